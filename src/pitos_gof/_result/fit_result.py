"""SciPy's ``FitResult``, with the likelihood of data that are rounded or censored."""

import collections
import contextlib
import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import stats

from .._columns import as_floats
from .._common import Floats, Ints, ignore_scipy_warnings, quietly
from .._fit import log_likelihoods
from .._null import Family, families
from .._sample import Cells, CensoredValues, read_values

_OWN_PLOTS = {
    "hist": "hist",
    "histogram": "hist",
    "cdf": "ecdf",
    "pp": "qq",
    "qq": "qq",
}


class _FitResult:
    """The fitted parameters, with their likelihood and a plot."""

    success = True
    message = "The fit succeeded."

    def __init__(
        self,
        family: Family,
        parameters: Sequence[float],
        *,
        data: Floats,
        cells: Cells | None,
        counts: Ints | None,
        censored: bool,
        within: tuple[float, float],
        draw: Callable[[str, Any], Any],
    ) -> None:
        names = families.parameter_names(family)
        self.params = collections.namedtuple("FitParams", names)(*np.array(parameters))
        self.discrete = families.is_discrete(family)
        self.pxf = family.pmf if self.discrete else family.pdf
        self._dist = family
        self._data = data
        self._censored = censored
        self._cells = cells
        self._counts = counts
        self._within = within
        self._draw = draw

    def __repr__(self) -> str:
        return f"  params: {self.params!r}\n success: True\n message: {self.message!r}"

    @quietly
    def nllf(self, params: Any = None, data: Any = None) -> float:
        """Return the negative log likelihood.

        A rounded or censored value counts by the probability of its cell.
        """
        family = self._dist
        parameters = np.array(self.params if params is None else params, dtype=float)
        x = self._data
        cells = self._cells
        counts = self._counts
        if data is not None:
            other = read_values(data, "data")
            if not isinstance(other, CensoredValues):
                return float(family.nnlf(parameters, as_floats(data, "data")))
            cells = other.cells
            counts = None
        if cells is not None:
            x = cells.centres
        with ignore_scipy_warnings():
            if counts is not None:  # a table, which may be truncated
                counted = np.diff(family.cdf(self._within, *parameters))[0]
                (found,) = log_likelihoods(family, parameters[None], x, cells, counts)
                return float(counts.sum() * np.log(counted) - found)
            if cells is None:
                return float(family.nnlf(parameters, x))
        return float(-log_likelihoods(family, parameters[None], x, cells)[0])

    @quietly
    def plot(self, ax: Any = None, *, plot_type: str = "hist") -> Any:
        """Draw the data against the fit, with no limit drawn as a value."""
        if plot_type.lower() not in _OWN_PLOTS:
            raise ValueError(f"`plot_type` must be one of {set(_OWN_PLOTS)}.")
        if not self._censored and self._counts is None:
            # SciPy's plots read two private fields. If those change, ours serve.
            with contextlib.suppress(AttributeError):
                return super().plot(ax, plot_type=plot_type)  # type: ignore[misc]
        return self._draw(_OWN_PLOTS[plot_type.lower()], ax)


@functools.cache
def fit_result_class() -> type[_FitResult]:
    """Return a class that is also SciPy's, so that `isinstance` finds it."""
    # SciPy keeps the class under a private name, so it is taken from a result.
    example = stats.goodness_of_fit(stats.norm, [0, 1, 3], n_mc_samples=1, rng=0)
    return type(
        "FitResult",
        (_FitResult, type(example.fit_result)),
        {"__doc__": _FitResult.__doc__},
    )
