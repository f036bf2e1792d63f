"""SciPy's ``FitResult``, with the likelihood of data that are rounded or censored."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from scipy import optimize, stats

from .._common import Floats, ignore_scipy_warnings
from .._fit import log_likelihoods
from .._null import Family, families
from .._sample import Cells, bounds_of, is_censored_data


@functools.cache
def _fit_result_class() -> Any:
    # SciPy keeps the class under a private name, so it is taken from a result.
    example = stats.goodness_of_fit(stats.norm, [0, 1, 3], n_mc_samples=1, rng=0)
    scipys: Any = type(example.fit_result)

    class FitResult(scipys):  # type: ignore[misc]
        """The fitted parameters, with their likelihood and a plot."""

        _cells: Cells | None = None
        # For censored data, draws one of our own kinds of plot on an Axes.
        _draw: Callable[[str, Any], Any] | None = None

        def nllf(self, params: Any = None, data: Any = None) -> float:
            """Return the negative log likelihood.

            A rounded or censored value counts by the probability of its cell.
            """
            cells = self._cells if data is None else None
            if is_censored_data(data):
                cells = Cells.between(*bounds_of(data, "data"))
            if cells is None:
                return cast(float, super().nllf(params, data))
            parameters = np.array(
                self.params if params is None else params, dtype=float
            )
            found = log_likelihoods(self._dist, parameters[None], cells.centres, cells)
            return cast(float, -found[0])

        def plot(self, ax: Any = None, *, plot_type: str = "hist") -> Any:
            """Draw the data against the fit, with no limit drawn as a value."""
            if self._draw is None or plot_type.lower() not in _OWN_PLOTS:
                return super().plot(ax, plot_type=plot_type)
            return self._draw(_OWN_PLOTS[plot_type.lower()], ax)

    return FitResult


_OWN_PLOTS = {
    "hist": "hist",
    "histogram": "hist",
    "cdf": "ecdf",
    "pp": "qq",
    "qq": "qq",
}


def make_fit_result(
    family: Family,
    parameters: Sequence[float],
    *,
    data: Floats,
    cells: Cells | None,
    draw: Callable[[str, Any], Any] | None,
) -> Any:
    """Return the ``FitResult`` of a family at these parameters."""
    found = optimize.OptimizeResult(
        x=np.array(parameters), success=True, message="The fit succeeded."
    )
    kind = _fit_result_class()
    result = kind.__new__(kind)
    result._cells = cells  # before SciPy's __init__, which checks the likelihood
    result._draw = draw
    with np.errstate(all="ignore"), ignore_scipy_warnings():
        result.__init__(family, data, families.is_discrete(family), found)
    return result
