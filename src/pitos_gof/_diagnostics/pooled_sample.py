"""Reads the record of two samples, with the second in the place of the null."""

import functools
from typing import Any

import numpy as np
from scipy import special

from .._common import Floats, Ints, folding, some
from .._data import find_grid
from .cuts import Cuts
from .record import Record
from .sample import Sample


class PooledSample(Sample):
    """A view of two samples. `n` is the first's size, and `x` holds both."""

    reference = "second sample"

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        assert record.second is not None
        self.second = int(record.second[0])
        self.size = size = self.n + self.second
        self.x, self.folded = record.x[0, :size], record.folded[:, : 2 * size]
        # How many of all values, and of the first sample's, lie below each cut.
        self.below, self.firsts = (
            np.append(0, half) for half in np.split(self.folded[0], 2)
        )

    @property
    def tied(self) -> bool:
        """Whether any two values are equal."""
        return some(np.diff(self.below) > 1)

    @functools.cached_property
    def step(self) -> float:
        """The step of the values' grid if they are tied, so that bins can follow it."""
        with np.errstate(all="ignore"):
            grid = find_grid(self.x) if self.tied else None
        return grid.step if grid else 0.0

    def _below(self, at: Floats) -> tuple[Floats, Floats]:
        """Count each sample's values up to these points."""
        pooled = self.x.searchsorted(at, "right")
        return self.firsts[pooled], pooled - self.firsts[pooled]

    def cdf(self, at: Floats) -> Floats:
        """Return the second sample's ECDF."""
        return self._below(at)[1] / self.second

    def counts(self, edges: Floats) -> tuple[Any, Floats]:
        """Return the first sample's counts, and the second's scaled to its size."""
        first, second = self._below(edges)
        return np.diff(first).astype(int), np.diff(second) * self.n / self.second

    def ecdf_gap(self, at: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the difference of the ECDFs, in its normal band under permutation."""
        first, second = self._below(at)
        pooled = first + second
        variance = (
            pooled * (self.size - pooled) / (self.n * self.second * (self.size - 1))
        )
        reach = special.ndtri(0.975) * np.sqrt(variance)
        return first / self.n - second / self.second, -reach, reach

    def distance(self, side: int) -> float:
        """Return the statistic of ``ks_2samp``."""
        gaps = self.firsts / self.n - (self.below - self.firsts) / self.second
        return abs(float((side * gaps if side else abs(gaps)).max()))


class PooledCuts(Cuts):
    """The places between distinct values of the two samples."""

    def __init__(self, sample: PooledSample) -> None:
        self._sample, self.n = sample, sample.n
        self._below, places = np.unique(
            sample.below.astype(np.int64), return_index=True
        )
        self.count = sample.firsts[places]
        share = (self._below - self.count) / sample.second
        self.cdf = folding.fold(share, 1 - share)

    def around(self, ranks: Ints) -> tuple[Ints, Ints]:
        """Return the cuts on both sides of the values of these pooled ranks."""
        above = self._below.searchsorted(ranks)
        return above - 1, above

    def weigh(
        self, seen: Any, mass: Any, count: float, total: float
    ) -> tuple[Any, Any]:
        """Return half the G statistic of the 2 x 2 table, and the pooled share."""
        others, all_others = (
            np.round(part * self._sample.second) for part in (mass, total)
        )
        share, ratio = (seen + others) / (count + all_others), 0
        for inside, size in (seen, count), (others, all_others):
            ratio += special.rel_entr(inside, size * share)
            ratio += special.rel_entr(size - inside, size * (1 - share))
        return ratio, (seen + others) / self._sample.size

    def describe(self, start: int, stop: int) -> tuple[float, float, int, float]:
        """End the interval on its least and greatest values, of either sample."""
        low, high = self._sample.x[[self._below[start], self._below[stop] - 1]].tolist()
        if low < high:
            low, high = low if start else -np.inf, high if stop < self.last else np.inf
        return (
            low,
            high,
            int(self.count[stop] - self.count[start]),
            self.n * self.mass(start, stop),
        )
