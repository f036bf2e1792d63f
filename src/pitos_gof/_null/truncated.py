"""A null, given that the values lie in an interval."""

import numpy as np

from .._common import Floats, folding
from .._sample import Shape, Support
from .base import Null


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
