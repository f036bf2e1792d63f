"""Several samples, by way of their pooled values."""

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
    """A table of samples by distinct values, of which only the entries are held."""

    x: Floats  # those values, in order
    totals: Ints  # their counts in all the samples
    sizes: Ints  # of the samples
    # For each entry, in order of value: its sample, its place in `x`, and its count.
    owner: Ints
    place: Ints
    copies: Ints
    ordered: bool

    @classmethod
    def of(cls, samples: SeveralSamples, chosen: Bools) -> "PooledSamples":
        """Pool some of the samples, with one sort."""
        used = chosen.repeat(samples.lengths) & ~np.isnan(samples.values)
        values = samples.values[used]
        entries = samples.entries_used[chosen]
        owner = np.arange(len(entries)).repeat(entries)
        if samples.ranks is None and samples.copies is None:
            # NumPy sorts values far faster than their places, and then merges runs.
            for own in np.split(values, entries.cumsum()[:-1]):
                own.sort()
        keys = values if samples.ranks is None else samples.ranks[used]
        (keys,), (order,) = sorted_less_noise(keys[None])
        opens = np.append(True, keys[1:] != keys[:-1])
        copies = once_each(order.shape)
        if samples.copies is not None:
            copies = samples.copies[used][order]
        return cls(
            x=keys[opens] if samples.ranks is None else values[order[opens]],
            totals=np.add.reduceat(copies, np.flatnonzero(opens)),
            sizes=samples.sizes[chosen],
            owner=owner[order],
            place=opens.cumsum() - 1,
            copies=copies,
            ordered=not isinstance(samples.units, UnorderedLabels),
        )

    @property
    def total(self) -> int:
        """The number of values."""
        return int(self.sizes.sum())

    def against_the_rest(self, start: int, stop: int) -> Pooled:
        """Return a row for each of these samples, with all the others as its second."""
        shape = stop - start, len(self.x)
        first: NDArray[np.integer[Any]]
        if len(self.x) == self.total:  # untied values need only a byte each
            first = (self.owner == np.arange(start, stop)[:, None]).view(np.int8)
        else:
            own = (start <= self.owner) & (self.owner < stop)
            cells = (self.owner[own] - start) * len(self.x) + self.place[own]
            counts = np.bincount(cells, self.copies[own], math.prod(shape))
            first = counts.astype(np.int64).reshape(shape)
        return Pooled(
            x=np.broadcast_to(self.x, shape),
            first=first,
            second=self.totals.astype(first.dtype) - first,
        )

    def blocks(self) -> Iterator[Pooled]:
        """Yield those rows for all the samples, a few at a time."""
        step = max(1, _ENTRIES_AT_ONCE // len(self.x))
        for start in range(0, len(self.sizes), step):
            yield self.against_the_rest(start, min(start + step, len(self.sizes)))
