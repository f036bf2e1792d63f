"""The table: in these intervals, how much was seen, and how much was expected.

Its rows are intervals that cover the line, each open below and closed above. A cut is
the edge between two rows, and a run is the rows between two cuts. An exact value has a
row to itself, in which the null expects nothing, and so has the gap after it.
"""

import functools
import math
from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from ..._common import Bools, Floats, Ints, folding
from ..._evidence import ks_distance
from ..._sample import Units, UnorderedLabels
from ..._statistic import pooled_share, run_deviates
from .laws import Empirical, Law
from .precision import Precision

_VALUES_BESIDE = 5  # on each side, whose weights stand in for those of an empty run


class Spans(NamedTuple):
    """Some runs, by their cuts."""

    starts: Ints
    stops: Ints


NO_SPANS = Spans(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64))


class Stretch(NamedTuple):
    """A run, with its ends and counts as in `Region`."""

    start: int
    stop: int
    low: float
    high: float
    observed: int
    expected: float
    shares: tuple[float, float]  # of the sample and of the reference, by weight
    # If it was found as a region:
    evidence: float = 0.0
    pvalue: float = math.nan

    @property
    def kind(self) -> Literal["excess", "deficit"]:
        """Whether it is an "excess" or a "deficit"."""
        return "excess" if self.observed >= self.expected else "deficit"


@attrs.frozen(eq=False, kw_only=True)
class Variable:
    """What was measured, and where its values can lie."""

    name: Any  # or None
    units: Units
    in_scores: bool = False  # whether each value was put through its own null
    seen: Empirical  # in either sample. A point of each class stands for its values.
    support: tuple[float, float] = (-math.inf, math.inf)
    points: Floats | None = None  # if it takes no values between these
    cells: float = math.inf  # how many values or classes it can take
    # If it lies on one grid: the width of the cells, and the centre of one of them.
    step: float = 0.0
    origin: float = 0.0


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Comparison:
    """A sample beside its reference: a null, or a second sample."""

    # At each cut, from -inf to inf:
    edges: Floats
    cdf: Floats  # the reference's, folded
    # The sample's count up to it, with any weights scaled to sum to n. A value whose
    # cell spans several rows is shared among them, as the null would share it.
    below: Floats
    recorded: Ints  # the same for the values as they were written, if not censored

    n: int
    n_second: int = 0
    precision: Precision
    weighted: bool = False
    censored: Spans = NO_SPANS  # one for each such value
    impossible: Spans = NO_SPANS  # these hold values that the null cannot give
    slack: float = 0.0  # how far a run's mass may be from the null's own

    side: int
    free: int = 0  # the number of parameters that were fitted
    variable: Variable
    names: tuple[str, str] = ("data", "null")
    data: Empirical | None  # unless only classes of the values are known
    reference: Law

    @property
    def last(self) -> int:
        """The number of the last cut."""
        return len(self.edges) - 1

    @property
    def ordered(self) -> bool:
        """Whether the order of the rows means anything."""
        return not isinstance(self.variable.units, UnorderedLabels)

    @property
    def is_censored(self) -> bool:
        """Whether any value is."""
        return len(self.censored.starts) > 0

    @functools.cached_property
    def levels(self) -> Floats:
        """The reference's share up to each cut."""
        return folding.unfold(self.cdf)

    @functools.cached_property
    def places(self) -> Floats:
        """The edges, but halfway between any points that the values must lie on."""
        points = self.variable.points
        in_classes = self.data is None and not self.n_second
        if points is None or in_classes or not np.isfinite(points).any():
            return self.edges
        points = points[np.isfinite(points)]
        gaps = np.diff(points)[[0, -1]] if len(points) > 1 else np.ones(2)
        around = np.concatenate([points[:1] - gaps[0], points, points[-1:] + gaps[1]])
        halfway = around[:-1] / 2 + around[1:] / 2
        inner = halfway[points.searchsorted(self.edges[1:-1], "right")]
        return np.concatenate([[-np.inf], inner, [np.inf]])

    @functools.cached_property
    def exact(self) -> Bools:
        """Marks the rows of values that have no probability under the null."""
        if self.n_second:
            return np.zeros(self.last, dtype=bool)
        return np.asarray((np.diff(self.below) > 0) & (self.cdf[1:] == self.cdf[:-1]))

    def masses(self, starts: Ints | int, stops: Ints | int) -> Floats:
        """Return the reference's probability of some runs."""
        return np.maximum(folding.gap(self.cdf[starts], self.cdf[stops]), 0)

    def counts(self, starts: Ints | int, stops: Ints | int) -> Floats:
        """Return the sample's count in some runs."""
        return self.below[stops] - self.below[starts]

    def shares(self, starts: Ints | int, stops: Ints | int) -> Floats:
        """Return the sample's share in some runs."""
        return self.counts(starts, stops) / self.n

    def is_excess(self, start: int, stop: int) -> bool:
        """Tell whether a run holds at least what the reference expects."""
        return bool(self.counts(start, stop) >= self.n * self.masses(start, stop))

    def deviates(
        self, starts: Ints, stops: Ints, sizes: Floats, step: float = 0.0
    ) -> Floats:
        """Return some runs' excesses as normal deviates, as `run_deviates` does."""
        shares, masses = self.shares(starts, stops), self.masses(starts, stops)
        if self.n_second:
            masses = pooled_share(np.array([shares, masses]), sizes)
        return run_deviates(shares, masses, sizes, step)

    def deviate(self, start: int, stop: int) -> float:
        """Return one run's, at the sizes of the samples as a whole."""
        sizes = self.precision.sizes[:, None]
        return float(self.deviates(np.array([start]), np.array([stop]), sizes)[0])

    def design_effect(self, levels: Floats, deviates: float) -> Floats:
        """Return the CDF's variance at some levels, over that of independent values.

        It is for a bound of so many `deviates`.
        """
        independent = 1 / self.n + (1 / self.n_second if self.n_second else 0)
        return 1 / self.precision.sizes_at(levels, deviates) / independent

    @functools.cached_property
    def count_range(self) -> tuple[Floats, Floats]:
        """The least and the most that each count can be, for the censoring."""
        if not self.is_censored:
            return self.below, self.below
        cuts = np.arange(self.last + 1)
        surely = np.sort(self.censored.stops).searchsorted(cuts, "right")
        possibly = np.sort(self.censored.starts).searchsorted(cuts)
        return 1.0 * (self.recorded + surely), 1.0 * (self.recorded + possibly)

    @property
    def kaplan_meier(self) -> Floats | None:
        """That estimate of the CDF at each cut, if all censoring is on the right."""
        if not self.is_censored or np.any(self.censored.stops < self.last):
            return None
        at_risk = self.n - self.count_range[1][1:] + np.diff(self.recorded)
        hazard = np.diff(self.recorded) / np.maximum(at_risk, 1)
        return np.append(0, 1 - np.cumprod(1 - hazard))

    @property
    def ecdf_range(self) -> tuple[Floats, Floats]:
        """Bounds on the data's CDF at each cut, or else an estimate of it twice."""
        if (estimate := self.kaplan_meier) is not None:
            return estimate, estimate
        least, most = self.count_range
        return least / self.n, most / self.n

    @property
    def surpluses(self) -> Floats:
        """Each row's share of the sample, less that of the reference."""
        return np.diff(self.below / self.n - self.levels)

    def distance(self) -> float:
        """Return D, or with no order the total variation: the most D in any order."""
        if not self.ordered:
            return float(abs(self.surpluses).sum() / 2)
        least, most = (each[1:-1] for each in self.ecdf_range)
        levels = self.levels[1:-1]
        return float(ks_distance(least - levels, levels - most, self.side))

    def known_inside(self, start: int, stop: int) -> int:
        """Count the values that are known to lie in a run."""
        starts, stops = self.censored
        inside = np.count_nonzero((starts >= start) & (stops <= stop))
        return int(self.recorded[stop] - self.recorded[start] + inside)

    def possibly_inside(self, start: int, stop: int) -> int:
        """Count the values that may lie in a run."""
        starts, stops = self.censored
        across = np.count_nonzero((starts < stop) & (stops > start))
        return int(self.recorded[stop] - self.recorded[start] + across)

    def stretch(self, start: int, stop: int) -> Stretch:
        """Return what lies between two cuts."""
        observed = self.known_inside(start, stop)
        mass = float(self.masses(start, stop))
        share = float(self.shares(start, stop))
        expected = self.n * mass
        if self.weighted:
            expected /= self._mean_weight(start, stop)
        elif self.is_censored:  # less the null's part of those that may lie inside
            expected = max(0.0, expected - (self.n * share - observed))
        else:
            share = observed / self.n
        low, high = self._ends(start, stop)
        return Stretch(start, stop, low, high, observed, expected, (share, mass))

    def _mean_weight(self, start: int, stop: int) -> float:
        recorded = self.recorded
        if recorded[start] == recorded[stop]:
            ranks = np.clip(
                recorded[start] + [-_VALUES_BESIDE, _VALUES_BESIDE], 0, self.n
            )
            start = int(recorded.searchsorted(ranks[0], "right")) - 1
            stop = int(recorded.searchsorted(ranks[1]))
        weight = max(float(self.counts(start, stop)), 1e-300)
        return float(weight / (recorded[stop] - recorded[start]))

    def _ends(self, start: int, stop: int) -> tuple[float, float]:
        """Return a run as a closed interval, within the support and on any points."""
        variable = self.variable
        least = min(variable.support[0], variable.seen.values[0])
        most = max(variable.support[1], variable.seen.values[-1])
        low, high = self.edges[[start, stop]]
        if high == -np.finfo(float).max and not variable.seen.between(high, high):
            return -math.inf, -math.inf  # the row that holds such values
        if variable.points is not None:
            first, past = variable.points.searchsorted([low, high], "right")
            inside = variable.points[first if start else 0 : past]
            if len(inside) == 1:
                return float(inside[0]), float(inside[0])
            if len(inside):
                low, high = inside[[0, -1]]
        elif variable.seen.between(low, math.nextafter(low, math.inf)):
            low = math.nextafter(low, math.inf)
        low = least if start == 0 else min(max(low, least), high)
        high = most if stop == self.last else max(min(high, most), low)
        return float(min(low, high)), float(high)
