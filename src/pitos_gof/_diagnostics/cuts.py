"""The places where a region can begin or end, and what lies between two of them."""

import abc
from typing import Any

import numpy as np
from scipy import special

from .._common import Floats, Ints, folding
from .sample import Sample

_SAME_VALUE = 1e-13  # relative float noise between copies of one atom


class Cuts(abc.ABC):
    """The cuts, in order.

    ``cdf[k]`` is the folded null CDF at cut k, and ``count[k]`` the number of
    observations below it.
    """

    n: int
    cdf: Floats
    count: Floats
    # The cells that the null cannot fill, as the cut that opens each.
    impossible: Ints = np.zeros(0, dtype=np.int64)

    @property
    def last(self) -> int:
        """The number of the last cut."""
        return len(self.count) - 1

    def around(self, ranks: Ints) -> tuple[Ints, Ints]:
        """Return the cuts just below and just above the values of these ranks."""
        below = self.count.searchsorted(ranks - 0.5, "right") - 1
        return below, self.count.searchsorted(ranks - 0.5)

    def mass(self, start: int, stop: int) -> float:
        """Return the null's probability between two cuts."""
        return max(0.0, float(folding.gap(self.cdf[start], self.cdf[stop])))

    def is_excess(self, start: int, stop: int) -> bool:
        """Tell whether the count between two cuts reaches what the null expects."""
        seen = self.count[stop] - self.count[start]
        return bool(seen >= self.n * self.mass(start, stop))

    def weigh(
        self, seen: Any, mass: Any, count: float, total: float
    ) -> tuple[Any, Any]:
        """Return an interval's log likelihood ratio, and its size as a share.

        It has `seen` of the `count` values, and `mass` of the `total` probability.
        """
        due = count * mass / total
        return special.rel_entr(seen, due) + special.rel_entr(
            count - seen, count - due
        ), mass

    @abc.abstractmethod
    def describe(self, start: int, stop: int) -> tuple[float, float, int, float]:
        """Return the closed interval between two cuts, its count, and the count due."""


class ValueCuts(Cuts):
    """The ends of the support, both edges of each cell, and each exact value.

    An exact value counts half on each side of its cut.
    """

    def __init__(self, sample: Sample) -> None:
        self._sample, self._half = sample, sample.step / 2
        x, top, mass = sample.limits()
        self._x = x
        self.n = n = sample.n
        cell = mass != 0
        with np.errstate(all="ignore"):
            same = np.diff(x) <= np.maximum(self._half, _SAME_VALUE * abs(x[1:]))
        joined = cell[1:] & cell[:-1] & same
        opens, closes = cell & np.append(True, ~joined), np.append(~joined, True)
        # Observation k offers cut 2k below it, and cut 2k + 1 at or above it.
        slots = np.flatnonzero(np.stack([opens, closes], axis=1))
        index, above = slots // 2, slots % 2 == 1
        cdf = top[index]
        cdf[~above] = folding.step_down(cdf[~above], np.nan_to_num(mass[index[~above]]))
        self.cdf = np.concatenate([[0.0], cdf, [-0.0]])
        count = index + np.where(cell[index], above, 0.5)
        self.count = np.concatenate([[0.0], count, [n]])
        self.impossible = np.flatnonzero(np.isnan(mass)[index] & ~above) + 1
        self._slots, self._cell = slots, cell

    def _bound(self, cut: int, inward: int, excess: bool) -> float:
        """Return a cut in data units, as a closed end of a region."""
        if cut in (0, self.last):
            low, high = self._sample.support
            return min(low, self._x[0]) if cut == 0 else max(high, self._x[-1])
        index, above = divmod(int(self._slots[cut - 1]), 2)
        value = float(self._x[index])
        if self._cell[index] and self._half:
            return value + (self._half if above else -self._half)
        inside = (above == (inward < 0)) if self._cell[index] else excess
        return value if inside else float(np.nextafter(value, inward * np.inf))

    def _bounds(self, start: int, stop: int, excess: bool) -> tuple[float, float]:
        """Return the closed interval between two cuts, in data units."""
        low, high = self._bound(start, 1, excess), self._bound(stop, -1, excess)
        least, most = self._bound(0, 1, excess), self._bound(self.last, -1, excess)
        low, high = max(low, least), min(high, most)
        if self._sample.record.discrete and self.mass(start, stop) > 0:
            return self._on_support(low, high)
        return float(low), float(high)

    def _on_support(self, low: float, high: float) -> tuple[float, float]:
        points = self._sample.support_points()
        if self._sample.record.points is None:
            near = np.round(np.array([low, high]) - points[0])[:, None] + [-1, 0, 1]
            points = near.ravel() + points[0]
        # The data's own copy of a point decides which side of a bound it is on.
        with np.errstate(all="ignore"):
            for side in ("left", "right"):
                own = self._x[
                    (self._x.searchsorted(points, side) - (side == "right")) % self.n
                ]
                points = np.where(
                    abs(own - points) <= _SAME_VALUE * abs(own), own, points
                )
        inside = points[(points >= low) & (points <= high)]
        return (
            (float(inside.min()), float(inside.max())) if len(inside) else (low, high)
        )

    def describe(self, start: int, stop: int) -> tuple[float, float, int, float]:
        """Count the values themselves, since those on a cut count half."""
        low, high = self._bounds(start, stop, self.is_excess(start, stop))
        seen = self._x.searchsorted(high, "right") - self._x.searchsorted(low)
        return low, high, int(seen), self.n * self.mass(start, stop)
