"""A distribution that is given by simulations, and the null that they make."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._columns import as_floats, computed
from .._common import SAME_NUMBER, Bools, Floats, any_true, folding, quietly, stored
from .._sample import Layout, Shape
from .base import Null

_COMPARED_AT_ONCE = 2**22  # pairs of a draw and a value, which take a byte each


@stored
class Draws:
    """A distribution for each value, given by simulations from it.

    Pass it to `pitos` or `pit` as the null of ensemble forecasts or of posterior
    predictions. Each value is then ranked among its own draws, with ties broken at
    random, which is exact for any number of them. Or return it from a function that
    you pass to `goodness_of_fit`, with a whole simulated response in each draw.

    Parameters
    ----------
    values : array_like
        The simulations. Without `axis`, they have the shape of the data.
    axis : int or tuple of int, optional
        The axes along which the draws lie, such as ``(0, 1)`` for chains and steps.

    Attributes
    ----------
    values, axis
        As given.

    Examples
    --------
    An ensemble of 20 members that is too sure of itself, on 300 days:

    >>> import numpy as np
    >>> from pitos_gof import Draws, pitos
    >>> rng = np.random.default_rng(0)
    >>> signal = rng.normal(size=300)
    >>> outcomes = rng.normal(signal, 1)
    >>> members = rng.normal(signal, 0.7, size=(20, 300))
    >>> bool(pitos(outcomes, Draws(members)).pvalue < 0.001)
    True
    """

    @quietly
    def __init__(self, values: ArrayLike, axis: int | tuple[int, ...] = 0) -> None:
        self.values = computed(values)
        self.axis = axis
        floats = as_floats(self.values, "values")
        layout = Layout.of(floats.shape, axis)
        if not layout.n or not layout.result_shape:
            raise ValueError(
                f"`values` has shape {floats.shape}, with the draws along axis {axis}. "
                "Give one or more draws for each value of the data. To compare the "
                "data with one set of draws, call pitos_2samp."
            )
        rows = layout.rows(floats).T
        missing = np.isnan(rows)
        # A value that is itself missing needs no draws.
        if partly := np.count_nonzero(missing.any(axis=0) & ~missing.all(axis=0)):
            raise ValueError(
                f"`values` has NaN among the draws for {partly:,} of the data's "
                "values. Leave out the draws that failed, or those values."
            )
        self._rows = rows.reshape(layout.n, *layout.result_shape)

    def __repr__(self) -> str:
        return f"Draws(<{len(self._rows):,} of shape {self._rows.shape[1:]}>)"

    def _store(self) -> dict[str, Any]:
        return {"values": self.values, "axis": self.axis}


def _are_whole(rows: Floats) -> bool:
    # The first draw settles it for most.
    return not any(any_true(np.floor(each) < each) for each in (rows[0], rows))


def _but_for_noise(x: Floats) -> tuple[Floats, Floats]:
    """Return the two ends of the range in which a draw equals each value."""
    return x * (1 - SAME_NUMBER), x * (1 + SAME_NUMBER)


class DrawnNull(Null):
    """Ranks each value among itself and its M draws, which gives M + 1 equal places.

    The value's interval of probability is the places that it shares with equal draws.
    """

    may_jump = True

    def __init__(self, rows: Floats) -> None:
        self.rows = rows  # a draw in each
        self.discrete = _are_whole(rows)
        self.least_mass = 1 / (len(rows) + 1)

    @classmethod
    def of(cls, draws: Draws) -> "DrawnNull":
        """Return the null that the user's object describes."""
        return cls(draws._rows)

    @property
    def label(self) -> str:
        count = len(self.rows)
        return f"{count:,} {'draws' if count > 1 else 'draw'} for each value"

    def parameter_shape(self, data_shape: Shape) -> Shape:
        return self.rows.shape[1:]

    def check_layout(self, layout: Layout) -> None:
        own = self.rows.shape[1:]
        if not layout.is_covered_by(own):
            raise ValueError(
                f"The Draws are {len(self.rows):,} of shape {own}, and the data have "
                f"shape {layout.shape}. Give each value its own draws, and name the "
                "axis that they lie along, as in Draws(values, axis=1)."
            )

    def may_be_fitted(self) -> bool:
        return False

    def _count(self, compare: Callable[[Floats, Floats], Bools], x: Floats) -> Floats:
        """Return how many of its draws stand in some relation to each value."""
        own = self.rows.shape[1:]
        rows = self.rows.reshape(-1, *[1] * (x.ndim - len(own)), *own)
        counts = np.where(np.isnan(x) | np.isnan(rows[0]), np.nan, 0)
        step = math.ceil(_COMPARED_AT_ONCE / max(x.size, 1))
        for start in range(0, len(rows), step):
            counts += compare(rows[start : start + step], x).sum(axis=0, dtype=np.int32)
        return counts

    def _at_most(self, x: Floats) -> Floats:
        return self._count(np.less_equal, np.maximum(*_but_for_noise(x)))

    def _fold(self, at_most: Floats) -> Floats:
        places = len(self.rows) + 1
        return folding.fold((at_most + 1) / places, (places - at_most - 1) / places)

    def folded_cdf(self, x: Floats) -> Floats:
        return self._fold(self._at_most(x))

    def limits(self, x: Floats) -> tuple[Floats, Floats]:
        at_most = self._at_most(x)
        below = self._count(np.less, np.minimum(*_but_for_noise(x)))
        return self._fold(at_most), (at_most - below + 1) / (len(self.rows) + 1)

    def mean(self) -> Floats:
        return np.asarray(self.rows.mean(axis=0))

    @property
    def most_responses(self) -> int:
        return len(self.rows)

    def responses(
        self, numbers: range, present: Bools, rng: np.random.Generator
    ) -> Floats:
        return np.where(present, self.rows[numbers.start : numbers.stop], np.nan)

    def without(self, number: int) -> "DrawnNull":
        return DrawnNull(np.delete(self.rows, number % len(self.rows), axis=0))
