"""Reads the record of censored data from the values' intervals, never from the draws.

An interval of the line holds the values that are known to lie in it. What it should
hold is the null's count, less the null's share of the values that may lie in it.
"""

import itertools
import math
from typing import Any

import numpy as np
from scipy import stats

from .._common import Floats, folding, some
from .._data import points_in
from .cuts import Cuts
from .record import Record
from .sample import Sample

_LEAST_MASS = 1e-9  # a cell with less probability counts as a point


def _without_noise(ends: Floats) -> Floats:
    """Make one number of edges such as 0.4 + 0.2 and 0.6."""
    widths, ends = ends[1] - ends[0], ends.copy()
    if some(bounded := (widths > 0) & (widths < np.inf)):
        used = (widths > 0) & np.isfinite(ends)
        edges = np.unique(ends[used])
        edges = edges[np.diff(edges, prepend=-np.inf) > 1e-6 * widths[bounded].min()]
        ends[used] = edges[edges.searchsorted(ends[used], "right") - 1]
    return ends


class CensoredSample(Sample):
    """A view of one censored sample. Each value lies in ``(low, high]``."""

    def __init__(self, record: Record) -> None:
        super().__init__(record)
        assert record.censoring is not None
        self.bottom, self.top, censored = record.censoring[2:]
        low, self.high = _without_noise(record.censoring[:2])
        self.censored, self.x = censored > 0, np.sort(points_in(low, self.high))
        with np.errstate(under="ignore"):
            self.low = np.where(low < self.high, low, np.nextafter(low, -np.inf))
        self.knots, first = np.unique(
            [*self.low, *self.high, -np.inf, np.inf], return_index=True
        )
        levels = np.concatenate([self.bottom, self.top, [0, 1]])[first]
        self.levels = np.maximum.accumulate(levels.clip(0, 1))
        if some((low < self.high) & np.isfinite(self.high - low)):
            self.breaks = self.knots[1:-1]

    @property
    def step(self) -> float:
        """There is no one grid."""
        return 0.0

    def kinds(self) -> dict[str, int]:
        """Count the values of each kind."""
        left, right = (
            int(np.isinf(end[self.censored]).sum()) for end in (self.low, self.high)
        )
        count = int(self.censored.sum())
        return {
            "exact": self.n - count,
            "left-censored": left,
            "right-censored": right,
            "in an interval": count - left - right,
        }

    def cdf(self, at: Floats) -> Floats:
        """Return the null's CDF: exact for SciPy's families, else through the ends."""
        if self._null:
            return super().cdf(at)
        return np.asarray(np.interp(at, self.knots[1:-1], self.levels[1:-1]))

    def between(
        self, low: float, high: float, bottom: float, top: float
    ) -> tuple[int, float]:
        """Return the count in ``(low, high]`` and its due, given the CDF at both."""
        inside = (self.low >= low) & (self.high <= high)
        across = (
            ~inside & (self.low < high) & (self.high > low) & (self.top > self.bottom)
        )
        shared = np.minimum(self.top, top) - np.maximum(self.bottom, bottom)
        doubtful = (shared[across] / (self.top - self.bottom)[across]).clip(0, 1).sum()
        return int(inside.sum()), max(0.0, float(self.n * (top - bottom) - doubtful))

    def counts(self, edges: Floats) -> tuple[Any, Floats]:
        """Return each bin's count and its due."""
        pieces = zip(
            itertools.pairwise(edges), itertools.pairwise(self.cdf(edges)), strict=True
        )
        seen, due = np.transpose(
            [self.between(*ends, *levels) for ends, levels in pieces]
        )
        return seen.astype(int), due

    def kaplan_meier(self) -> Any:
        """Return SciPy's estimate of the CDF, if the only censoring is on the right."""
        if not np.isinf(self.high[self.censored]).all():
            return None
        return stats.ecdf(
            stats.CensoredData(self.high[~self.censored], right=self.low[self.censored])
        ).cdf

    def ecdf_range(self, at: Floats) -> tuple[Floats, Floats]:
        """Return bounds on the data's CDF, or its Kaplan-Meier estimate twice."""
        if estimate := self.kaplan_meier():
            return estimate.evaluate(at), estimate.evaluate(at)
        least, most = (
            np.sort(self.high).searchsorted(at, "right"),
            np.sort(self.low).searchsorted(at),
        )
        return least / self.n, most / self.n

    def distance(self, side: int) -> float:
        """Return the largest gap between the CDFs that the data show."""
        least, most = self.ecdf_range(self.knots[1:-1])
        null = self.levels[1:-1]
        over, under = (least - null).max(initial=0), (null - most).max(initial=0)
        return float(over if side > 0 else under if side < 0 else max(over, under))


class CensoredCuts(Cuts):
    """The ends of all the values. One that spans cuts is shared by the null."""

    def __init__(self, sample: CensoredSample) -> None:
        self._sample, self.n = sample, sample.n
        knots, levels = sample.knots, sample.levels
        start, stop = knots.searchsorted(sample.low), knots.searchsorted(sample.high)
        mass = levels[stop] - levels[start]
        outside = sample.censored | (sample.top == 0) | (sample.bottom == 1)
        self.impossible = np.unique(stop[outside & (mass == 0)]) - 1
        shared = (stop > start + 1) & (mass > _LEAST_MASS)
        slopes = [
            np.bincount(k[shared], 1 / mass[shared], len(knots)) for k in (start, stop)
        ]
        gains = np.bincount(stop[~shared], minlength=len(knots)).astype(float)
        gains[1:] += np.maximum(np.cumsum(slopes[0] - slopes[1])[:-1], 0) * np.diff(
            levels
        )
        self.count, self.cdf = gains.cumsum().round(6), folding.fold(levels, 1 - levels)

    def weigh(
        self, seen: Any, mass: Any, count: float, total: float
    ) -> tuple[Any, Any]:
        """Discount one value, since the cuts can be drawn tight around any."""
        due = count * mass / total
        return super().weigh(
            np.where(seen > due, np.maximum(seen - 1, due), seen), mass, count, total
        )

    def describe(self, start: int, stop: int) -> tuple[float, float, int, float]:
        """Count only the values that are known to lie between the cuts."""
        sample = self._sample
        (low, high), (least, most) = (
            sample.knots[[start, stop]].tolist(),
            sample.support,
        )
        seen, due = sample.between(low, high, *sample.levels[[start, stop]])
        first = math.nextafter(low, math.inf) if start else min(least, high)
        return first, high if stop < self.last else max(most, first), seen, due
