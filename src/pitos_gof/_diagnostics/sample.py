"""Reads one sample's record: its values, its pairs, and what is known of its null."""

from typing import Any

import numpy as np
from scipy import interpolate, stats

from .._common import Floats, folding
from .._null import from_family
from .._statistic import Custom, Sequence
from .record import Record


class Sample:
    """A view of a record that holds one sample."""

    reference = "null"  # what the data are compared with
    breaks: Floats | None = None  # the only places where a bin may end, if any

    def __init__(self, record: Record) -> None:
        self.record, self.n = record, int(record.n[0])
        self.size = self.n  # the number of ranks
        self.x = record.x[0, : self.n]
        self.folded = record.folded[:, : self.n]  # a batch of one, for the kernel
        self._null = None
        if record.family:
            parameters = [np.asarray(value) for value in record.parameters[0]]
            self._null = from_family(getattr(stats, record.family), parameters)

    @property
    def label(self) -> str:
        """The null, in words."""
        return self.record.label or (self._null.label if self._null else "")

    @property
    def sequence(self) -> Sequence:
        """The pairs that were tested."""
        if self.n in self.record.pairs:
            return Custom(self.n, self.record.pairs[self.n])
        return self.record.statistic.sequence(self.size)

    @property
    def support(self) -> tuple[float, float]:
        """The ends of the null's support."""
        with np.errstate(all="ignore"):
            low, high = (
                self._null.support() if self._null else self.record.parameters[0]
            )
        return float(low), float(high)

    @property
    def step(self) -> float:
        """The width of the cells if they form one grid, and otherwise 0."""
        steps = self.record.steps
        if steps is None or self.record.per_observation or np.ptp(steps):
            return 0.0
        step = float(steps[0, 0])
        gaps = np.diff(np.sort(self.x[np.isfinite(self.x)]))
        return 0.0 if ((gaps > 0.1 * step) & (gaps < 0.7 * step)).any() else step

    def limits(self) -> tuple[Floats, Floats, Floats]:
        """Return the sorted values, the folded CDF above each, and each one's mass.

        The mass is NaN for an impossible value. Cells that overlap have no order,
        so there the uniforms that were drawn stand in.
        """
        record, folded = self.record, self.folded[0]
        if record.top is None or record.mass is None:
            return self.x, folded, np.zeros(self.n)
        impossible = np.isnan(folded)
        top, mass = record.top[0, : self.n], record.mass[0, : self.n]
        rounded = record.steps is not None and record.steps.any()
        if record.per_observation or (rounded and not self.step):
            drawn = np.where(impossible, top, folded)
            return np.sort(self.x), drawn, np.where(impossible, np.nan, 0.0)
        order = self.x.argsort(kind="stable")
        impossible |= record.discrete & (mass == 0)
        return self.x[order], top[order], np.where(impossible, np.nan, mass)[order]

    def cdf(self, at: Floats) -> Floats:
        """Return the null's CDF: exact for SciPy's families, else through the data."""
        with np.errstate(all="ignore"):
            if self._null:
                return folding.unfold(self._null.tails(at))
            x, top, mass = self.limits()
            upper, half = folding.unfold(top), self.step / 2
            if self.record.discrete and not half:
                half = np.diff(self.support_points()).min(initial=1) / 2
            lower = upper - np.nan_to_num(mass)
            below = np.where(lower < upper, np.nextafter(x - half, -np.inf), np.nan)
            knots = np.concatenate([x + half, below, self.support])
            values = np.concatenate([upper, lower, [0, 1]])
            if self.record.discrete:  # a point's mass reaches to its cell's edge
                knots[-2:] += -half, half
            known = np.isfinite(knots)
            knots, first = np.unique(knots[known], return_index=True)
            values = np.maximum.accumulate(values[known][first])
            if len(knots) < 2:
                return np.full_like(at, upper[0])
            if mass.any() and not half:  # a cubic cannot follow a jump
                return np.asarray(np.interp(at, knots, values))
            curve = interpolate.PchipInterpolator(knots, values)
            return np.asarray(curve(at.clip(knots[0], knots[-1])))

    def counts(self, edges: Floats) -> tuple[Any, Floats]:
        """Return how many values each bin holds, and how many it should."""
        seen = np.diff(np.sort(self.x).searchsorted(edges, "right"))
        return seen, self.n * np.diff(self.cdf(edges))

    def ecdf_gap(self, at: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the ECDF less the null's CDF, and the ends of a 95% pointwise band."""
        null, n = self.cdf(at).clip(0, 1), self.n
        lower, upper = stats.binom.ppf([[0.025], [0.975]], n, null) / n - null
        return np.sort(self.x).searchsorted(at, "right") / n - null, lower, upper

    def support_points(self) -> Floats:
        """Return a discrete null's listed points, or two neighbours of its lattice."""
        if self.record.points is not None:
            return self.record.points
        if self._null:
            anchor = self.record.parameters[0, -1]  # loc
        else:
            anchor = self.support[0] if np.isfinite(self.support[0]) else 0.0
        return np.array([anchor, anchor + 1])
