"""`goodness_of_fit` with a function that fits the user's own model."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from ._checks import check_model_resamples, check_one_sample, check_refitting, report
from ._common import each_warning_once, ignore_scipy_warnings
from ._diagnostics import record_one_sample
from ._evidence import Placement
from ._fit import UsersFit, arguments
from ._hypothesis import FittedModel, OneSampleReduction
from ._null import Null
from ._pairs import PairsLike
from ._path import Outcome, Resampling, retest_with_a_fit
from ._reading import Recorded, Resolution, read_under
from ._result import PitosFitResult, assemble_model
from ._sample import (
    Design,
    Frequencies,
    Sample,
    is_censored_data,
    labels_of,
    refuse_under_a_design,
)
from ._statistic import NAMES, OneSampleChoice


def refuse_for_a_function(
    parameters: Mapping[str, object], statistic: object, design: Design | None
) -> None:
    """Refuse the arguments that only a family can take."""
    for name, given in parameters.items():
        if given:
            raise ValueError(
                f"`{name}` was given, but `dist` is a function, which sets all the "
                "parameters itself. Fix them or start them inside it."
            )
    if statistic is not None and str(statistic).lower() not in NAMES:
        raise ValueError(
            f"`statistic` is {statistic!r}, but SciPy's statistics need a family, and "
            "`dist` is a function. Leave `statistic` out."
        )
    refuse_under_a_design(
        design is not None,
        "the simulation from a fitted model",
        "Put the dependence into the model, or test its parameters as fixed with "
        "pitos.",
    )


def _response(data: Any) -> Any:
    """Return the values one by one, as the function takes them."""
    if is_censored_data(data) or (
        isinstance(data, Frequencies) and data.edges is not None
    ):
        raise TypeError(
            "`data` is censored or a histogram, but `dist` is a function, which is "
            "given plain values. Pass a SciPy family, or the values themselves."
        )
    if isinstance(data, Frequencies):
        return np.repeat(data.values, data.counts)
    return data


def _read(
    fit: UsersFit, null: Null, passed: Sample, resolution: Resolution, *, guess: bool
) -> Recorded:
    if not isinstance(resolution, str | None) and np.ndim(resolution) > 1:
        resolution = np.broadcast_to(resolution, fit.shape).ravel()
    recorded = read_under(null, passed, resolution, guess=np.array([guess]))
    # Integers are rounded even if none are tied, and so their resamples must be.
    if fit.dtype.kind in "iu" and recorded.sample.cells is None and not null.discrete:
        return read_under(null, passed, 1.0, guess=np.array([guess]))
    return recorded


def _test(
    fit: UsersFit,
    null: Null,
    choice: OneSampleChoice,
    resampling: Resampling,
    sample: Sample,
) -> Outcome[OneSampleReduction]:
    placement = Placement(resampling.source.new_rng, choice.omnibus)
    return resampling.run(sample, FittedModel(fit, null, placement), choice)


def _fit_and_test(
    fit: UsersFit, choice: OneSampleChoice, resampling: Resampling, sample: Sample
) -> Outcome[OneSampleReduction]:
    """Test another reading, whose values may have moved, against a fit of its own."""
    fit = fit.widened_for(sample.values)
    try:
        null = fit.refit(sample.values)
    except Exception as error:  # the user's code may raise anything
        raise stats.FitError from error
    return _test(fit, null, choice, resampling, sample)


def _taken_as_fitted(null: Null) -> list[str]:
    """Return what a model is taken to fit: its location, unless it has an edge."""
    if any(np.isfinite(end).any() for end in null.ends()):
        return ["scale"]
    return ["loc"]


def check_model(
    function: Any,
    data: Any,
    *,
    name: str | None,
    pairs: PairsLike,
    resolution: Resolution,
    nan_policy: str,
    resampling: Resampling,
) -> PitosFitResult:
    """Test the model, with a new fit for each resample."""
    response = _response(data)
    passed = arguments.read_response(response, nan_policy)
    fit = UsersFit.of(function, response)
    choice = OneSampleChoice(
        omnibus=np.array([name == "omnibus"]), pairs=pairs, fitted=True
    )

    with each_warning_once():
        law = function(response)
        null = fit.null_of(law)
        recorded = _read(fit, null, passed, resolution, guess=name == "omnibus")
        outcome = _test(fit, null, choice, resampling, recorded.sample)
        test = functools.partial(_fit_and_test, fit, choice)
        retest = functools.partial(retest_with_a_fit, test)
        findings = check_one_sample(
            outcome, recorded, resolution, choice, retest, fitted=_taken_as_fitted(null)
        )
        findings += check_refitting(fit, null, recorded.sample)
    findings = report([*findings, *check_model_resamples(outcome)])
    with ignore_scipy_warnings():
        record = record_one_sample(
            outcome,
            passed,
            names=choice.names,
            readings=recorded.readings,
            findings=findings,
            free=["by your function"],
            labels=labels_of(data, 0),
        )
    return assemble_model(outcome, record, law)
