"""`goodness_of_fit` with one of SciPy's own statistics."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from ._common import RandomSource, ignore_scipy_warnings, warn
from ._data import Samples
from ._diagnostics import OneSampleRecord
from ._null import Family, from_family
from ._result import PitosFitResult, assemble_fit
from ._statistic import NAMES, Evaluation, Paper
from ._transform import Placement, transform

_SCIPY_STATISTICS = ("ad", "ks", "cvm", "filliben")


def by_scipy(
    family: Family,
    samples: Samples,
    *,
    statistic: str | Callable[..., Any],
    count: int,
    options: dict[str, Any],
) -> PitosFitResult:
    """Run `scipy.stats.goodness_of_fit` with these `options`, and check its answer."""
    if not callable(statistic) and str(statistic).lower() not in _SCIPY_STATISTICS:
        raise ValueError(
            f"`statistic` must be one of {(*NAMES, *_SCIPY_STATISTICS)} or a callable, "
            f"not {statistic!r}."
        )
    with np.errstate(all="ignore"), ignore_scipy_warnings():
        found = stats.goodness_of_fit(
            family, samples.values, statistic=statistic, n_mc_samples=count, **options
        )
    parameters = found.fit_result.params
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
    with ignore_scipy_warnings():
        placement = Placement(RandomSource(None).new_rng, evenly=True)
        transformed = transform(samples, null, None, placement)
    # The record holds no pairs: its weight of NaN says so.
    evaluation = Evaluation.blank(1, 1)
    statistic_name = getattr(statistic, "__name__", statistic)
    record = OneSampleRecord.of(
        transformed,
        evaluation,
        statistic=Paper(),
        sequences={},
        method=f"SciPy's parametric bootstrap of {statistic_name}, {count:,} resamples",
        notes=[],
    )
    return assemble_fit(
        evaluation,
        statistic=found.statistic,
        pvalue=found.pvalue,
        null_distribution=found.null_distribution,
        n_failed=0,
        record=record,
        family=family,
        parameters=np.array(parameters, dtype=float),
        data=samples.values,
    )
