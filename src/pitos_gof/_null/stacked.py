"""Many nulls as one, with a row of the data for each."""

from collections.abc import Sequence

import numpy as np

from .._common import Floats
from .._sample import Shape, Support
from .base import Null
from .distributions import ContinuousFamily, from_family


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
