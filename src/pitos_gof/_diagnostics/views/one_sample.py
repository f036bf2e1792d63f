"""Reads one sample's record: its values, and what is known of its null."""

import functools
import math
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, stats

from ..._common import (
    SAME_EDGE,
    SAME_NUMBER,
    Floats,
    Ints,
    folding,
    ignore_scipy_warnings,
)
from ..._evidence import distance_at_values
from ..._null import families, from_family
from ..._reading import Grid
from ..._sample import MAX_N
from ..records import OneSampleRecord
from .base import Law, SampleView
from .cuts import Cuts, Stretch
from .empirical import Empirical


class Entries(NamedTuple):
    """A sample's entries in order, with the null's probability of each one's cell."""

    x: Floats  # a cell's centre
    counts: Ints
    top: Floats  # the folded CDF at the top of the cell
    mass: Floats  # NaN for an impossible value


class NullLaw:
    """The null's own figures, if it is one of SciPy's families."""

    def __init__(self, record: OneSampleRecord) -> None:
        self._family = getattr(stats, record.family) if record.family else None
        self._parameters = record.parameters[0]

    def quantile(self, probability: ArrayLike) -> Floats:
        """Return these quantiles."""
        if self._family is None:
            return np.full(np.shape(probability), np.nan)
        with ignore_scipy_warnings():
            return np.asarray(self._family.ppf(probability, *self._parameters))

    def moments(self) -> tuple[float, float, float]:
        """Return the mean, the standard deviation and the skewness."""
        if self._family is None or not families.defines(self._family, "_stats"):
            return np.nan, np.nan, np.nan
        with ignore_scipy_warnings():
            mean, variance, skewness = self._family.stats(
                *self._parameters, moments="mvs"
            )
        return float(mean), float(np.sqrt(variance)), float(skewness)


class OneSampleView(SampleView):
    """A view of one sample, against a distribution."""

    record: OneSampleRecord

    def __init__(self, record: OneSampleRecord) -> None:
        self.record = record
        self.n = int(record.n[0])
        self.size = self.n
        self.data = Empirical.of(record.x[0], record.counts[0])
        self.discrete = record.discrete
        self.null = None  # unless it is one of SciPy's, which can be made again
        if record.family:
            parameters = [np.asarray(value) for value in record.parameters[0]]
            self.null = from_family(getattr(stats, record.family), parameters)

    @property
    def label(self) -> str:
        """The null, in words."""
        if self.record.label or self.null is None:
            return self.record.label
        return self.null.label

    def description(self) -> dict[str, str]:
        """Return the summary's lines on what was tested."""
        record = self.record
        lines = {"null": self.label, "n": f"{self.n:,}"}
        lines["statistic"] = f"({record.names[0]})"
        if record.per_observation:
            lines["scale"] = "normal scores: each value through its own null"
        if record.censoring is not None and self.n:
            lines["n"] += f": {_kinds_of_censoring(record.censoring)}"
        if record.randomized[0]:
            where = self._where_drawn()
            lines["randomized"] = f"within {where}; the p-value varies with `rng`"
        return lines

    def _where_drawn(self) -> str:
        steps = self.record.steps
        censored = self.record.censoring is not None
        if steps is None or not steps.any():
            if censored:
                return "the censored values' intervals"
            return "the jumps of the null's CDF"
        if censored:
            return "the censored values' intervals and rounding cells"
        if np.ptp(steps):
            return "rounding cells of varying width"
        return f"rounding cells of width {steps[0, 0]:.6g}"

    @property
    def support(self) -> tuple[float, float]:
        """The ends of the null's support."""
        low, high = (
            self.record.parameters[0] if self.null is None else self.null.support()
        )
        return float(low), float(high)

    @property
    def reference(self) -> Law:
        """The null."""
        return NullLaw(self.record)

    def _each_rank(self) -> tuple[Floats, Floats]:
        record = self.record.with_each_value()
        return record.x[0], record.folded

    def _centres(self, x: Floats) -> Floats:
        """Return the points of the grid on which the values were read to lie."""
        record = self.record
        if (
            record.origins is None
            or record.steps is None
            or np.isnan(record.origins[0])
        ):
            return x
        return Grid(record.steps[0, 0], record.origins[0])(x).centres

    @functools.cached_property
    def step(self) -> float:
        """The width of the cells if they form one grid, and otherwise 0."""
        steps = self.record.steps
        if (
            steps is None
            or self.record.per_observation
            or np.ptp(steps)
            or not steps[0, 0]
        ):
            return 0.0
        step = float(steps[0, 0])
        gaps = np.diff(self._centres(self.data.values[np.isfinite(self.data.values)]))
        # On one grid, cells are a whole step apart or equal, give or take their noise.
        overlap = (gaps > 0.02 * step) & (gaps < 0.98 * step)
        return 0.0 if overlap.any() else step

    @property
    def grid_point(self) -> float:
        """The centre of one of those cells."""
        return float(self._centres(self.data.at_ranks([self.n // 2]))[0])

    @property
    def blurred(self) -> bool:
        """Whether the values stand for cells that are not those of one grid."""
        steps = self.record.steps
        if steps is None or self.record.per_observation:
            return False
        return bool(steps.any()) and not self.step

    @property
    def half_cell(self) -> float:
        """Half of the step, or of the least gap between a discrete null's points."""
        if self.discrete and not self.step:
            return float(np.diff(self.support_points()).min(initial=1) / 2)
        return self.step / 2

    @property
    def has_one_null(self) -> bool:
        """Whether there is one distribution for the data to have a distance from."""
        return self.record.censoring is None

    @functools.cached_property
    def entries(self) -> Entries:
        """The entries. Where cells overlap they have no order, so uniforms stand in."""
        return self._entries()

    def _entries(self) -> Entries:
        record = self.record
        if self.blurred and self.n <= MAX_N:
            record = record.with_each_value()
        x = record.x[0]
        folded = record.folded[0]
        counts = record.counts[0]
        if record.top is None or record.mass is None:
            return Entries(x, counts, folded, np.zeros(len(x)))

        impossible = np.isnan(folded)
        top = record.top[0]
        mass = record.mass[0]
        if record.per_observation or self.blurred:
            placed = np.where(impossible, top, folded)
            return Entries(
                np.sort(x), counts, placed, np.where(impossible, np.nan, 0.0)
            )
        if self.discrete:
            impossible |= mass == 0
        order = x.argsort(kind="stable")
        mass = np.where(impossible, np.nan, mass)
        return Entries(self._centres(x[order]), counts[order], top[order], mass[order])

    def value_at(self, probability: Floats) -> Floats:
        """Return the null's quantiles: exact for SciPy's families, else by the data."""
        if self.null is not None:
            return self.reference.quantile(probability)
        x, _, top, _ = self.entries
        return np.asarray(
            np.interp(probability, folding.unfold(top), x + self.step / 2)
        )

    def cdf(self, at: Floats) -> Floats:
        """Return the null's CDF: exact for SciPy's families, else through the data."""
        if self.null is None:
            return self._interpolated_cdf(at)
        return folding.unfold(self.null.folded_cdf(at))

    def _interpolated_cdf(self, at: Floats) -> Floats:
        x, _, top, mass = self.entries
        half_cell = self.half_cell
        upper = folding.unfold(top)
        lower = upper - np.nan_to_num(mass)
        bottoms = np.where(lower < upper, np.nextafter(x - half_cell, -np.inf), np.nan)
        knots = np.concatenate([x + half_cell, bottoms, self.support])
        values = np.concatenate([upper, lower, [0, 1]])
        if self.discrete:  # a point's mass reaches to its cell's edge
            knots[-2:] += -half_cell, half_cell
        known = np.isfinite(knots)
        knots, first = np.unique(knots[known], return_index=True)
        values = np.maximum.accumulate(values[known][first])
        if len(knots) < 2:
            return np.full_like(at, upper[0])
        if mass.any() and not half_cell:  # a cubic cannot follow a jump
            return np.asarray(np.interp(at, knots, values))
        curve = interpolate.PchipInterpolator(knots, values)
        return np.asarray(curve(at.clip(knots[0], knots[-1])))

    def support_points(self) -> Floats:
        """Return a discrete null's listed points, or two neighbours of its lattice."""
        if self.record.points is not None:
            return self.record.points
        if self.null is not None:
            anchor = self.record.parameters[0, -1]  # loc
        elif np.isfinite(self.support[0]):
            anchor = self.support[0]
        else:
            anchor = 0.0
        return np.array([anchor, anchor + 1])

    def distance(self) -> float:
        """Return the statistic of ``kstest``, but true to any atoms."""
        record = self.record
        if record.distance is not None:
            return float(record.distance[0])
        if record.censoring is not None:  # and each value has its own null
            return np.nan
        return self._distance_of_uniforms()

    @property
    def released(self) -> bool:
        """Whether exact values' uniforms were moved off the null's CDF."""
        kept = self.record.distance
        return kept is not None and abs(kept[0] - self._distance_of_uniforms()) > 1e-12

    def _distance_of_uniforms(self) -> float:
        record = self.record
        top = record.folded if record.top is None else record.top
        copies = record.counts if record.has_repeats else None
        return float(distance_at_values(top, record.mass, record.side, copies)[0])

    def _cuts(self) -> Cuts:
        return ValueCuts(self)


def _kinds_of_censoring(censoring: Floats) -> str:
    """Return text such as "142 exact, 58 right-censored"."""
    low, high, _, _, censored = censoring
    left = int(np.isinf(low).sum())
    right = int(np.isinf(high).sum())
    counts = {
        "exact": int((censored == 0).sum()),
        "left-censored": left,
        "right-censored": right,
        "in an interval": int(censored.sum()) - left - right,
    }
    return ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)


class ValueCuts(Cuts):
    """The ends of the support, both edges of each cell, and each exact value.

    An exact value counts half on each side of its cut.
    """

    def __init__(self, view: OneSampleView) -> None:
        self._view = view
        self._half_cell = view.step / 2
        self.n = view.n
        x, counts, top, mass = view.entries
        self._x = x
        self._in_cell = mass != 0

        same = np.diff(x) <= np.maximum(self._half_cell, SAME_NUMBER * abs(x[1:]))
        share_a_cell = self._in_cell[1:] & self._in_cell[:-1] & same
        has_cut_below = self._in_cell & np.append(True, ~share_a_cell)
        has_cut_above = np.append(~share_a_cell, True)
        # For each inner cut: the entry beside it, and whether it is at or above that.
        index, side = np.stack([has_cut_below, has_cut_above], axis=1).nonzero()
        above = side == 1
        self._index = index
        self._above = above

        bottom = folding.step_down(top[index], np.nan_to_num(mass[index]))
        self.cdf = np.concatenate([[0.0], np.where(above, top[index], bottom), [-0.0]])
        own_share = np.where(self._in_cell[index], side, 0.5)
        below = (counts.cumsum() - counts)[index] + own_share * counts[index]
        self.count = np.concatenate([[0.0], below, [self.n]])
        self.impossible = np.flatnonzero(np.isnan(mass)[index] & ~above) + 1
        if not self._in_cell.any() and not view.blurred and view.released:
            # Freeing a value from a fitted edge moves each uniform by under 1 / n.
            self.slack = 2 / self.n

    def places(self) -> Floats:
        """Return where the cuts are: halfway to the next point, if it is discrete."""
        half_cell = self._view.half_cell * self._in_cell[self._index]
        inner = self._x[self._index] + np.where(self._above, half_cell, -half_cell)
        return np.concatenate([[-np.inf], inner, [np.inf]])

    def _bound(self, cut: int, inward: int, excess: bool) -> float:
        """Return a cut in data units, as a closed end of a region."""
        view = self._view
        if cut == 0:
            return float(min(view.support[0], view.data.values[0]))
        if cut == self.last:
            return float(max(view.support[1], view.data.values[-1]))
        index = self._index[cut - 1]
        above = self._above[cut - 1]
        value = float(self._x[index])
        if view.blurred and not self._in_cell[index]:
            placed = float(view.value_at(folding.unfold(self.cdf[cut])))
            return placed if math.isfinite(placed) else value
        if not self._in_cell[index]:
            value_is_inside = excess
        elif self._half_cell:
            # A stray value half way between two points belongs to the upper one.
            edge = value + self._half_cell if above else value - self._half_cell
            stray = view.data.at_ranks(self.count[cut])
            if abs(stray - edge) <= SAME_EDGE * view.step:
                return float(stray) if inward > 0 else math.nextafter(stray, -math.inf)
            return edge
        else:  # an atom
            value_is_inside = above == (inward < 0)
        return value if value_is_inside else math.nextafter(value, inward * math.inf)

    def _on_support(self, low: float, high: float) -> tuple[float, float]:
        """Narrow an interval to the points of a discrete null."""
        points = self._view.support_points()
        if self._view.record.points is None:
            near = np.round(np.array([low, high]) - points[0])[:, None] + [-1, 0, 1]
            points = near.ravel() + points[0]
        # The data's own copy of a point decides which side of a bound it is on.
        for side, offset in ("left", 0), ("right", -1):
            place = self._x.searchsorted(points, cast(Any, side)) + offset
            copy = self._x[place % len(self._x)]
            is_copy = abs(copy - points) <= SAME_NUMBER * abs(copy)
            points = np.where(is_copy, copy, points)
        inside = points[(points >= low) & (points <= high)]
        if not len(inside):
            return low, high
        return float(inside.min()), float(inside.max())

    def describe(self, start: int, stop: int) -> Stretch:
        """Count the recorded values themselves, since those on a cut count half."""
        view = self._view
        excess = self.is_excess(start, stop)
        low = max(self._bound(start, 1, excess), self._bound(0, 1, excess))
        high = min(self._bound(stop, -1, excess), self._bound(self.last, -1, excess))
        low, high = sorted([low, high])
        mass = self.mass(start, stop)
        if view.discrete and mass > 0:
            low, high = self._on_support(low, high)
        elif self.slack and view.null is not None:
            mass = float(np.diff(view.cdf(np.array([low, high])))[0])
        return Stretch(low, high, int(view.data.between(low, high)), self.n * mass)
