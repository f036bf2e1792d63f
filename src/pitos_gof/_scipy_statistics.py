"""`goodness_of_fit` with one of SciPy's own statistics."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import stats

from ._calibration import BootstrappedByScipy
from ._common import RandomSource, Seed, ignore_scipy_warnings, warn
from ._diagnostics import AboutTheCall, record_one_sample
from ._evidence import Placement, transform
from ._fit import FamilyFit, Model
from ._hypothesis import OneSampleReduction
from ._null import families
from ._path import Outcome
from ._reading import Recorded
from ._result import PitosFitResult, assemble_fit
from ._sample import Sample, refuse_under_a_design
from ._statistic import NAMES, OneSampleChoice

_SCIPY_STATISTICS = ("ad", "ks", "cvm", "filliben")


def by_scipy(
    model: Model,
    passed: Sample,
    statistic: str | Callable[..., Any],
    count: int | None,
    seeds: Mapping[str, Seed],
    ours: Sequence[object],
    about: AboutTheCall,
) -> PitosFitResult:
    """Run `scipy.stats.goodness_of_fit`, and check its answer.

    It has none of the arguments in `ours`.
    """
    family = model.family
    samples = passed.repeated("data")
    refuse_under_a_design(
        samples.design is not None, "SciPy's bootstrap", "Leave out `statistic`."
    )
    needs_ours = count is None or any(value is not None for value in ours)
    if needs_ours or samples.cells is not None or families.is_discrete(family):
        raise ValueError(
            f"`statistic` is {statistic!r}, which SciPy computes, with no `pairs`, "
            "`resolution`, 'auto', censoring or discrete families. Pass "
            "statistic='pitos'."
        )
    # Each of SciPy's two names for a seed, and neither, has its own meaning.
    seeds = {name: value for name, value in seeds.items() if value is not None}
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
                known_params=model.known,
                fit_params=model.fit_params,
                guessed_params=model.guess,
                **seeds,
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
    for name, value in model.known.items():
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

    numbers = np.array(parameters, dtype=float)
    fit = FamilyFit(
        sample=samples,
        model=model,
        parameters=numbers,
        values=samples.values,
        reported=numbers,
        true_parameters=numbers,
    )
    with ignore_scipy_warnings():
        placement = Placement(RandomSource(None).new_rng, evenly=True)
        transformed = transform(samples, model.null(numbers), placement)
    name = str(getattr(statistic, "__name__", statistic))
    nothing = np.full(1, np.nan)
    outcome = Outcome(
        reduction=OneSampleReduction(transformed=transformed, evidence=[], fit=fit),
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
    recorded = Recorded(passed=samples, resolution=None, sample=samples, readings={})
    choice = OneSampleChoice(omnibus=np.zeros(1, dtype=bool))
    records = record_one_sample(outcome, recorded, choice, [], about)
    records.columns["test"] = [name]
    return assemble_fit(outcome, records)
