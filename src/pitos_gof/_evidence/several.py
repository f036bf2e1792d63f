"""Several samples, by way of their pooled values."""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from .._common import Bools, Floats, Ints
from .._sample import SeveralSamples, UnorderedLabels
from .pooling import Pooled, sorted_less_noise

_ENTRIES_AT_ONCE = 2**17  # of the samples' rows of counts, which then stay in the cache


@attrs.frozen(eq=False, slots=False, kw_only=True)
class PooledSamples:
    """A table of samples by distinct values, of which only the entries are held."""

    x: Floats  # those values, in order
    totals: Ints  # their counts in all the samples
    sizes: Ints  # of the samples
    # For each entry, sample by sample: its sample, its place in `x`, and its count.
    owner: Ints
    place: Ints
    copies: Ints
    ordered: bool

    @classmethod
    def of(cls, samples: SeveralSamples, chosen: Bools) -> "PooledSamples":
        """Pool some of the samples, with one sort."""
        used = chosen.repeat(samples.lengths) & ~np.isnan(samples.values)
        values = samples.values[used]
        keys = values if samples.ranks is None else samples.ranks[used]
        keys, (order,) = sorted_less_noise(keys[None], kind="quicksort")
        opens = np.append(True, keys[0, 1:] != keys[0, :-1])
        place = np.empty(len(order), dtype=np.int64)
        place[order] = opens.cumsum() - 1
        owner = (chosen.cumsum() - 1).repeat(samples.lengths)[used]
        copies = np.ones_like(place) if samples.copies is None else samples.copies[used]
        return cls(
            x=values[order[opens]],
            totals=np.bincount(place, copies).astype(np.int64),
            sizes=np.bincount(owner, copies).astype(np.int64),
            owner=owner,
            place=place,
            copies=copies,
            ordered=not isinstance(samples.units, UnorderedLabels),
        )

    @property
    def total(self) -> int:
        """The number of values."""
        return int(self.sizes.sum())

    def against_the_rest(self, start: int, stop: int) -> Pooled:
        """Return a row for each of these samples, with all the others as its second."""
        own = slice(*self.owner.searchsorted([start, stop]))
        shape = stop - start, len(self.x)
        cells = (self.owner[own] - start) * len(self.x) + self.place[own]
        first = np.bincount(cells, self.copies[own], math.prod(shape)).reshape(shape)
        dtype: type[np.integer[Any]] = np.int8 if self.totals.max() == 1 else np.int64
        first = first.astype(dtype)
        return Pooled(
            x=np.broadcast_to(self.x, shape),
            first=first,
            second=self.totals.astype(dtype) - first,
        )

    def blocks(self) -> Iterator[Pooled]:
        """Yield those rows for all the samples, a few at a time."""
        step = max(1, _ENTRIES_AT_ONCE // len(self.x))
        for start in range(0, len(self.sizes), step):
            yield self.against_the_rest(start, min(start + step, len(self.sizes)))
