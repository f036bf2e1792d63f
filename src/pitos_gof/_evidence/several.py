"""Several samples, by way of their pooled values."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import Bools, Floats, Ints, once_each
from .._sample import SeveralSamples, UnorderedLabels
from .pooling import Pooled, sorted_less_noise

_ENTRIES_AT_ONCE = 2**17  # of the samples' rows of counts, which then stay in the cache


@attrs.frozen(eq=False, slots=False, kw_only=True)
class PooledSamples:
    """The entries of some samples, in order of value."""

    values: Floats
    opens: Bools  # marks the first of each distinct value
    owner: NDArray[np.integer[Any]]  # the sample that each belongs to
    copies: Ints | None  # how many values each stands for, or None for one each
    sizes: Ints  # of the samples
    ordered: bool  # whether that order means anything

    @classmethod
    def of(cls, samples: SeveralSamples, chosen: Bools) -> "PooledSamples":
        """Pool some of the samples, with one sort."""
        used = chosen.repeat(samples.lengths) & ~np.isnan(samples.values)
        values = samples.values[used]
        entries = samples.entries_used[chosen]
        if samples.ranks is None and samples.copies is None:
            # NumPy sorts values far faster than their places, and then merges runs.
            for own in np.split(values, entries.cumsum()[:-1]):
                own.sort()
        keys = values if samples.ranks is None else samples.ranks[used]
        (keys,), (order,) = sorted_less_noise(keys[None])
        numbers = np.arange(len(entries), dtype=np.min_scalar_type(len(entries)))
        return cls(
            values=keys if samples.ranks is None else values[order],
            opens=np.append(True, keys[1:] != keys[:-1]),
            owner=numbers.repeat(entries)[order],
            copies=None if samples.copies is None else samples.copies[used][order],
            sizes=samples.sizes[chosen],
            ordered=not isinstance(samples.units, UnorderedLabels),
        )

    @functools.cached_property
    def total(self) -> int:
        """The number of values."""
        return int(self.sizes.sum())

    @functools.cached_property
    def is_untied(self) -> bool:
        """Whether each value is distinct, which spares all merging."""
        return bool(np.count_nonzero(self.opens) == self.total)

    @functools.cached_property
    def x(self) -> Floats:
        """The distinct values."""
        return self.values if self.is_untied else self.values[self.opens]

    @functools.cached_property
    def _place(self) -> Ints:
        return np.asarray(self.opens.cumsum() - 1)  # of each entry among those

    @functools.cached_property
    def totals(self) -> Ints:
        """Their counts in all the samples."""
        if self.is_untied:
            return once_each(self.x.shape)
        return np.bincount(self._place, self.copies).astype(np.int64)

    @functools.cached_property
    def masses(self) -> Floats:
        """Their shares of all the values."""
        return self.totals / self.total

    def sums_of(self, scores: Floats) -> Floats:
        """Return each sample's sum of a score, given that of each distinct value."""
        terms = scores if self.is_untied else scores[self._place]
        if self.copies is not None:
            terms = terms * self.copies
        return np.asarray(np.bincount(self.owner, terms), dtype=float)

    def against_the_rest(self, start: int, stop: int) -> Pooled:
        """Return a row for each of these samples, with all the others as its second."""
        shape = stop - start, len(self.x)
        first: NDArray[np.integer[Any]]
        if self.is_untied:  # a byte then holds each count
            numbers = np.arange(start, stop, dtype=self.owner.dtype)
            first = (self.owner == numbers[:, None]).view(np.int8)
            second = 1 - first
        else:
            own = (start <= self.owner) & (self.owner < stop)
            rows = self.owner[own].astype(np.int64) - start
            places = rows * shape[1] + self._place[own]
            copies = None if self.copies is None else self.copies[own]
            counts = np.bincount(places, copies, math.prod(shape))
            first = counts.astype(np.int64).reshape(shape)
            second = self.totals - first
        x = np.broadcast_to(self.x, shape)
        return Pooled(x=x, first=first, second=second, ordered=self.ordered)

    def blocks(self) -> Iterator[Pooled]:
        """Yield those rows for all the samples, a few at a time."""
        step = max(1, _ENTRIES_AT_ONCE // len(self.x))
        for start in range(0, len(self.sizes), step):
            yield self.against_the_rest(start, min(start + step, len(self.sizes)))
