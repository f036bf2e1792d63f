"""`goodness_of_fit` with one of SciPy's own statistics."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy import stats

from ._calibration import BootstrappedByScipy
from ._common import RandomSource, ignore_scipy_warnings, warn
from ._diagnostics import record_one_sample
from ._evidence import Placement, transform
from ._fit import Parameters
from ._hypothesis import OneSampleReduction
from ._null import Family, families, from_family
from ._path import Outcome
from ._result import PitosFitResult, assemble_fit
from ._sample import Sample
from ._statistic import NAMES

_SCIPY_STATISTICS = ("ad", "ks", "cvm", "filliben")


def by_scipy(
    family: Family,
    samples: Sample,
    statistic: str | Callable[..., Any],
    count: int | None,
    options: Mapping[str, Any],
    ours: Mapping[str, object],
) -> PitosFitResult:
    """Run `scipy.stats.goodness_of_fit` with these `options`, and check its answer.

    It has none of the arguments in `ours`.
    """
    needs_ours = count is None or any(value is not None for value in ours.values())
    if needs_ours or samples.cells is not None or families.is_discrete(family):
        raise ValueError(
            f"`statistic` is {statistic!r}, which SciPy computes, with no `pairs`, "
            "`resolution`, 'auto', censoring or discrete families. Pass "
            "statistic='pitos'."
        )
    # Each of SciPy's two names for a seed, and neither, has its own meaning.
    options = {name: value for name, value in options.items() if value is not None}
    if not callable(statistic) and str(statistic).lower() not in _SCIPY_STATISTICS:
        raise ValueError(
            f"`statistic` must be one of {(*NAMES, *_SCIPY_STATISTICS)} or a callable, "
            f"not {statistic!r}."
        )
    try:
        with ignore_scipy_warnings():
            found = stats.goodness_of_fit(
                family,
                samples.values,
                statistic=statistic,
                n_mc_samples=count,
                **options,
            )
    except ValueError as error:
        if callable(statistic):  # the error may be the user's own
            raise
        raise ValueError(
            f"`statistic` is {statistic!r}, which SciPy computes, and SciPy failed on "
            f"these data ({error}). Check that they lie in the family's support, or "
            "pass statistic='pitos', which has its own fit."
        ) from error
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
        transformed = transform(
            samples, null, Placement(RandomSource(None).new_rng, True)
        )
    name = str(getattr(statistic, "__name__", statistic))
    nothing = np.full(1, np.nan)
    outcome = Outcome(
        reduction=OneSampleReduction(transformed=transformed, evidence=[]),
        statistic=np.array([found.statistic]),
        pvalue=np.array([found.pvalue]),
        uncorrected=nothing,
        location=nothing,
        sign=nothing,
        weight=nothing,
        components=nothing[None],
        statistics=[None],
        accounts=[
            BootstrappedByScipy(null_distribution=found.null_distribution, name=name)
        ],
    )
    return assemble_fit(
        outcome,
        record_one_sample(
            outcome,
            samples,
            names=[name],
            remarks=fit_params_remark(options["fit_params"]),
        ),
        family=family,
        parameters=np.array(parameters, dtype=float),
        data=samples.values,
    )


def fit_params_remark(fitted: Parameters) -> dict[str, str]:
    """Return the summary's line on `fit_params`, by its heading."""
    if not fitted:
        return {}
    given = ", ".join(f"{name}={value:.6g}" for name, value in fitted.items())
    return {"fit_params": f"resamples were drawn at {given}"}
