"""`goodness_of_fit` with one of SciPy's own statistics."""

from typing import Any

import numpy as np
from scipy import stats

from ._common import Floats, folding, hushed, warn
from ._data import Layout
from ._diagnostics import Record
from ._null import from_family
from ._result import PitosFitResult, assemble_fit
from ._statistic import NAMES, Outcome, Paper
from ._transform import Prepared, Uniforms, rank

_SCIPY_STATISTICS = ("ad", "ks", "cvm", "filliben")


def by_scipy(
    family: Any, x: Floats, statistic: Any, count: int, options: dict[str, Any]
) -> PitosFitResult:
    """Run `scipy.stats.goodness_of_fit` with these `options`, and check its answer."""
    if not callable(statistic) and str(statistic).lower() not in _SCIPY_STATISTICS:
        raise ValueError(
            f"`statistic` must be one of {(*NAMES, *_SCIPY_STATISTICS)} or a callable, "
            f"not {statistic!r}."
        )
    with np.errstate(all="ignore"), hushed():
        found = stats.goodness_of_fit(
            family, x, statistic=statistic, n_mc_samples=count, **options
        )
    parameters, layout = found.fit_result.params, Layout(x.shape, (0,))
    for name, value in options["known_params"].items():
        if not np.isclose(getattr(parameters, name), value, rtol=1e-9, atol=0):
            raise ValueError(
                f"`known_params` gives {name}={value:g}, which SciPy's fit of "
                f"{family.name} ignores. Pass statistic='pitos'."
            )
    if undefined := int(np.isnan(found.null_distribution).sum()):
        warn(
            f"The statistic is NaN on {undefined:,} of {count:,} resamples, which "
            "SciPy counts as not extreme, so the p-value is too small. Use "
            "statistic='pitos'."
        )
    null = from_family(family, [np.asarray(value, dtype=float) for value in parameters])
    with np.errstate(all="ignore"), hushed():
        u = np.clip(family.cdf(x, *parameters), 0, 1)
    uniforms = Uniforms(folding.fold(u, 1 - u), x)
    prepared = Prepared(layout, null, uniforms, rank(uniforms, layout))
    name = getattr(statistic, "__name__", statistic)
    words = f"SciPy's parametric bootstrap of {name}, {count:,} resamples"
    # The record holds no pairs: its weight of NaN says so.
    nothing = Outcome.blank(1, 1)
    record = Record.of(prepared, {}, nothing, Paper(), words)
    numbers = found.statistic, found.pvalue, found.null_distribution
    return assemble_fit(*numbers, 0, nothing, record, family, parameters, x)
