"""Nulls that are made of others: one cut to an interval, or one for each row."""

from collections.abc import Sequence

import numpy as np

from .._common import Floats, folding
from .._sample import Shape, Support
from .base import Null
from .distributions import ContinuousFamily, from_family


class Truncated(Null):
    """The law of a value that is above `low` and at most `high`."""

    def __init__(self, null: Null, low: float, high: float) -> None:
        self._null = null
        self._ends = np.array([low, high])
        self.discrete = null.discrete
        self.may_jump = null.may_jump
        self.points = null.points
        finite = np.isfinite(self._ends)
        self._folded = np.array([0.0, -0.0])
        self._folded[finite] = null.folded_cdf_off_data(self._ends[finite])
        if folding.gap(self._folded[0], self._folded[1]) <= 0:
            raise ValueError(
                f"The histogram is truncated to its `edges`, where {null.label} has no "
                "probability. Check the parameters, and the edges' units."
            )

    @property
    def label(self) -> str:
        return f"{self._null.label}, truncated to the edges"

    def parameter_shape(self, data_shape: Shape) -> Shape:
        return ()

    def may_be_fitted(self) -> bool:
        return False

    def support(self) -> Support:
        low, high = self._null.support()
        return np.maximum(low, self._ends[0]), np.minimum(high, self._ends[1])

    def folded_cdf(self, x: Floats) -> Floats:
        bottom, top = self._folded
        folded = self._null.folded_cdf_off_data(x)
        mass = folding.gap(bottom, top)
        return folding.fold(
            folding.gap(bottom, folded) / mass, folding.gap(folded, top) / mass
        )

    def limits(self, x: Floats) -> tuple[Floats, Floats | None]:
        _, jump = self._null.limits(x)
        mass = folding.gap(self._folded[0], self._folded[1])
        return self.folded_cdf(x), None if jump is None else jump / mass


class Stacked(Null):
    """Each row has its own null. They are all discrete, or all continuous."""

    def __init__(self, nulls: Sequence[Null], width: int) -> None:
        self._nulls = nulls
        self._shape = len(nulls), width
        self.discrete = nulls[0].discrete
        self.may_jump = any(null.may_jump for null in nulls)
        self.least_mass = _as_rows([null.least_mass for null in nulls], 1)

    @property
    def label(self) -> str:
        return self._nulls[0].label

    def parameter_shape(self, data_shape: Shape) -> Shape:
        return self._shape

    def may_be_fitted(self) -> bool:
        return False

    def folded_cdf(self, x: Floats) -> Floats:
        return np.array(
            [null.folded_cdf(row) for null, row in zip(self._nulls, x, strict=True)]
        )

    def folded_cdf_off_data(self, x: Floats) -> Floats:
        both = zip(self._nulls, x, strict=True)
        return np.array([null.folded_cdf_off_data(row) for null, row in both])

    def limits(self, x: Floats) -> tuple[Floats, Floats | None]:
        found = [null.limits(row) for null, row in zip(self._nulls, x, strict=True)]
        top = np.array([own for own, _ in found])
        if all(jumps is None for _, jumps in found):
            return top, None
        masses = [0.0 if jumps is None else jumps for _, jumps in found]
        return top, _as_rows(masses, x.shape[1])

    def mean(self) -> Floats:
        return _as_rows([null.mean() for null in self._nulls], self._shape[1])

    def support(self) -> Support:
        ends = np.array(
            [_as_rows(null.support(), self._shape[1]) for null in self._nulls]
        )
        return ends[:, 0], ends[:, 1]


def _as_rows(arrays: Sequence[Floats | float], width: int) -> Floats:
    rows = np.empty((len(arrays), width))
    for row, array in zip(rows, arrays, strict=True):
        row[:] = array
    return rows


def as_one_null(nulls: Sequence[Null], width: int) -> Null:
    """Return one null for all the rows. Each has `width` sets of parameters."""
    specs = [null.scipy_spec for null in nulls if null.scipy_spec]
    first = nulls[0]
    one_family = len(specs) == len(nulls) and len({name for name, _ in specs}) == 1
    if not one_family or not isinstance(first, ContinuousFamily):
        return Stacked(nulls, width)
    # Then one call of SciPy serves all the rows.
    parameters = np.array([_as_rows(own, width) for _, own in specs])
    return from_family(first.family, parameters.swapaxes(0, 1))
