"""SciPy's ``FitResult``, with the likelihood of data that are rounded or censored."""

import collections
import contextlib
import functools
from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from .._columns import as_floats
from .._common import Floats, Ints, ignore_scipy_warnings, quietly
from .._evidence import limits_at
from .._fit import log_likelihoods
from .._null import Family, families, from_family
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
        parameters = np.array(self.params if params is None else params, dtype=float)
        cells = self._cells
        if data is not None:
            other = read_values(data, "data")
            if not isinstance(other, CensoredValues):
                return cast(float, self._dist.nnlf(parameters, as_floats(data, "data")))
            cells = other.cells
        elif self._counts is not None:
            return self._of_table(parameters, self._counts)
        if cells is None:
            with ignore_scipy_warnings():
                return cast(float, self._dist.nnlf(parameters, self._data))
        return cast(
            float,
            -log_likelihoods(self._dist, parameters[None], cells.centres, cells)[0],
        )

    def _of_table(self, parameters: Floats, counts: NDArray[Any]) -> float:
        null = from_family(self._dist, [np.asarray(value) for value in parameters])
        with ignore_scipy_warnings():
            _, mass = limits_at(self._data, null, self._cells)
            density = self.pxf(self._data, *parameters)
            each = density if mass is None else np.where(mass > 0, mass, density)
            counted = np.diff(self._dist.cdf(self._within, *parameters))[0]
            return float(-counts @ np.log(each / counted))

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
def _fit_result_class() -> type[_FitResult]:
    """Return a class that is also SciPy's, so that `isinstance` finds it."""
    # SciPy keeps the class under a private name, so it is taken from a result.
    example = stats.goodness_of_fit(stats.norm, [0, 1, 3], n_mc_samples=1, rng=0)
    return type(
        "FitResult",
        (_FitResult, type(example.fit_result)),
        {"__doc__": _FitResult.__doc__},
    )


def make_fit_result(family: Family, parameters: Sequence[float], **fields: Any) -> Any:
    """Return the ``FitResult`` of a family at these parameters."""
    return _fit_result_class()(family, parameters, **fields)
