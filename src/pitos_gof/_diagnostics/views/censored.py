"""Reads the record of censored data from the values' intervals, never from the draws.

An interval of the line holds the values that are known to lie in it. What it should
hold is the null's count, less the null's share of the values that may lie in it.
"""

import math
from typing import Any

import numpy as np
from scipy import stats

from ..._common import SAME_EDGE, Floats, Ints, any_true, folding
from ..._evidence import ks_distance
from ..._sample import points_in
from ..records import OneSampleRecord
from .cuts import Cuts, Stretch
from .empirical import Empirical
from .intervals import Ranks
from .one_sample import OneSampleView

_LEAST_MASS = 1e-9  # a cell with less probability counts as a point


def _without_noise(ends: Floats) -> Floats:
    """Make one number of edges such as 0.4 + 0.2 and 0.6."""
    widths = ends[1] - ends[0]
    ends = ends.copy()
    if any_true(bounded := (widths > 0) & (widths < np.inf)):
        used = (widths > 0) & np.isfinite(ends)
        edges = np.unique(ends[used])
        edges = edges[
            np.diff(edges, prepend=-np.inf) > SAME_EDGE * widths[bounded].min()
        ]
        ends[used] = edges[edges.searchsorted(ends[used], "right") - 1]
    return ends


class CensoredView(OneSampleView):
    """A view of one censored sample. Each value lies in ``(low, high]``."""

    has_values = False

    def __init__(self, record: OneSampleRecord) -> None:
        super().__init__(record)
        assert record.censoring is not None
        self.bottom, self.top, censored = record.censoring[2:]
        low, self.high = _without_noise(record.censoring[:2])
        self.censored = censored > 0
        self.data = Empirical.of(points_in(low, self.high))
        self.low = np.where(low < self.high, low, np.nextafter(low, -np.inf))
        self.knots, first = np.unique(
            [*self.low, *self.high, -np.inf, np.inf], return_index=True
        )
        levels = np.concatenate([self.bottom, self.top, [0, 1]])[first]
        self.levels = np.maximum.accumulate(levels.clip(0, 1))
        if any_true((low < self.high) & np.isfinite(self.high - low)):
            self.breaks = self.knots[1:-1]

    @property
    def step(self) -> float:
        """There is no one grid."""
        return 0.0

    @property
    def has_one_null(self) -> bool:
        """It has, or the record would have another view."""
        return True

    def between(
        self, low: float, high: float, bottom: float, top: float
    ) -> tuple[int, float]:
        """Return the observed and expected counts in ``(low, high]``."""
        inside = (self.low >= low) & (self.high <= high)
        mass = self.top - self.bottom
        across = ~inside & (self.low < high) & (self.high > low) & (mass > 0)
        shared = np.minimum(self.top, top) - np.maximum(self.bottom, bottom)
        doubtful = (shared[across] / mass[across]).clip(0, 1).sum()
        return int(inside.sum()), max(0.0, float(self.n * (top - bottom) - doubtful))

    def counts(self, edges: Floats) -> tuple[Ints, Floats]:
        """Return each bin's observed count, and its expected count."""
        levels = self.cdf(edges)
        observed = np.empty(len(edges) - 1, dtype=np.int64)
        expected = np.empty(len(edges) - 1)
        for k in range(len(edges) - 1):
            observed[k], expected[k] = self.between(
                low=edges[k], high=edges[k + 1], bottom=levels[k], top=levels[k + 1]
            )
        return observed, expected

    def distance(self) -> float:
        """Return the largest gap between the CDFs that the data show."""
        least, most = self.ecdf_range(self.knots[1:-1])
        null = self.levels[1:-1]
        side = self.record.side
        return float(ks_distance(least - null, null - most, side))

    def _cuts(self) -> Cuts:
        return CensoredCuts(self)

    def cdf(self, at: Floats) -> Floats:
        """Return the null's CDF: exact for SciPy's families, else through the ends."""
        if self.null:
            return super().cdf(at)
        return np.asarray(np.interp(at, self.knots[1:-1], self.levels[1:-1]))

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
        least = np.sort(self.high).searchsorted(at, "right")
        most = np.sort(self.low).searchsorted(at)
        return least / self.n, most / self.n


class CensoredCuts(Cuts):
    """The ends of all the values. One that spans cuts is shared by the null."""

    ranks_known = False

    def __init__(self, view: CensoredView) -> None:
        self._view = view
        self.n = view.n
        levels = view.levels
        start = view.knots.searchsorted(view.low)
        stop = view.knots.searchsorted(view.high)
        self.value_ends = start, stop
        self.in_classes = not any_true(levels[stop - 1] - levels[start] > _LEAST_MASS)
        mass = levels[stop] - levels[start]
        needs_mass = view.censored | (view.top == 0) | (view.bottom == 1)
        self.impossible = np.unique(stop[needs_mass & (mass == 0)]) - 1

        # A shared value adds to the count at a rate of 1 / mass, between its ends.
        shared = (stop > start + 1) & (mass > _LEAST_MASS)
        opening = np.bincount(start[shared], 1 / mass[shared], len(levels))
        closing = np.bincount(stop[shared], 1 / mass[shared], len(levels))
        rates = np.maximum(np.cumsum(opening - closing)[:-1], 0)
        gains = np.bincount(stop[~shared], minlength=len(levels)).astype(float)
        gains[1:] += rates * np.diff(levels)
        self.count = gains.cumsum().round(6)
        self.cdf = folding.fold(levels, 1 - levels)

    def places(self) -> Floats:
        """Return where the cuts are."""
        return np.asarray(self._view.knots)

    def ranks(self, starts: Ints, stops: Ints, excess: bool) -> Ranks:
        """Count the values known to be inside, or else all those that may be."""
        low, high = self.value_ends
        inside = np.empty(len(starts), dtype=np.int64)
        for k, (start, stop) in enumerate(zip(starts, stops, strict=True)):
            if excess:
                inside[k] = np.count_nonzero((low >= start) & (high <= stop))
            else:
                inside[k] = np.count_nonzero((low < stop) & (high > start))
        tail = (starts == 0) | (stops == self.last)
        # An upper tail has the same bounds as a lower one.
        first = np.where(tail, 0, 1)
        last = inside if excess else first + inside + 1
        return Ranks(self.n, first, last, floating=True)

    def distance_range(self) -> tuple[float, float]:
        """Return bounds on D that hold wherever the censored values lie."""
        low, high = (np.sort(ends) for ends in self.value_ends)
        cuts = np.arange(self.last + 1)
        least = high.searchsorted(cuts, "right") / self.n
        most = low.searchsorted(cuts) / self.n
        levels = self._view.levels
        shown = ks_distance(least - levels, levels - most, side=0)
        hidden = ks_distance(most[1:] - levels[:-1], levels[1:] - least[:-1], side=0)
        return float(shown), float(hidden)

    def likelihood_ratio(
        self, observed: Floats, mass: Floats, count: float, total: float
    ) -> tuple[Floats, Floats]:
        """Discount one value, since the cuts can be drawn tight around any."""
        expected = count * mass / total
        less_one = np.maximum(observed - 1, expected)
        observed = np.where(observed > expected, less_one, observed)
        return super().likelihood_ratio(observed, mass, count, total)

    def describe(self, start: int, stop: int) -> Stretch:
        """Count only the values that are known to lie between the cuts."""
        view = self._view
        low, high = view.knots[[start, stop]].tolist()
        observed, expected = view.between(low, high, *view.levels[[start, stop]])
        if start == 0:
            low = min(view.support[0], high)
        else:
            low = math.nextafter(low, math.inf)
        if stop == self.last:
            high = max(view.support[1], low)
        return Stretch(low, high, observed, expected)
