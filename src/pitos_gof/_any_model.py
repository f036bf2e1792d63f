"""`goodness_of_fit` with a function that fits the user's own model."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import stats

from ._checks import check_model_resamples, check_one_sample, check_refitting, report
from ._columns import as_numbers, check_parameters, read, repeated
from ._common import ignore_scipy_warnings
from ._diagnostics import record_one_sample
from ._evidence import Placement
from ._fit import UsersFit, arguments
from ._hypothesis import FittedModel, OneSampleReduction
from ._null import Null, parameters_of
from ._pairs import PairsLike
from ._path import Outcome, Resampling, retest_with_a_fit
from ._reading import Recorded, Resolution, read_under
from ._result import PitosFitResult, assemble_model
from ._sample import (
    BinnedValues,
    CensoredValues,
    CountedValues,
    Design,
    Sample,
    Values,
    check_size,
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


def _response(data: Any, values: Values) -> Any:
    """Return the values one by one, as the function takes them."""
    if isinstance(values, CensoredValues | BinnedValues):
        raise TypeError(
            "`data` is censored or a histogram, but `dist` is a function, which is "
            "given plain values. Pass a SciPy family, or the values themselves."
        )
    if isinstance(values, CountedValues):
        check_size(int(values.counts.sum()), "data")
        return repeated(data.values, values.counts)
    return data


def _read(
    fit: UsersFit, passed: Sample, resolution: Resolution, *, guess: bool
) -> Recorded:
    null = fit.null
    if not isinstance(resolution, str | None) and np.ndim(resolution) > 1:
        resolution = np.broadcast_to(resolution, fit.shape).ravel()
    recorded = read_under(null, passed, resolution, guess=np.array([guess]))
    # Integers are rounded even if none are tied, and so their resamples must be.
    if fit.dtype.kind in "iu" and recorded.sample.cells is None and not null.discrete:
        return read_under(null, passed, 1.0, guess=np.array([guess]))
    return recorded


def _test(
    fit: UsersFit,
    choice: OneSampleChoice,
    resampling: Resampling,
    sample: Sample,
) -> Outcome[OneSampleReduction]:
    placement = Placement(resampling.source.new_rng, choice.omnibus)
    return resampling.run(sample, FittedModel(fit, placement), choice)


def _fit_and_test(
    fit: UsersFit, choice: OneSampleChoice, resampling: Resampling, sample: Sample
) -> Outcome[OneSampleReduction]:
    """Test another reading, whose values may have moved, against a fit of its own."""
    fit = fit.with_response(sample.values)
    try:
        _ = fit.null
    except Exception as error:  # the user's code may raise anything
        raise stats.FitError from error
    return _test(fit, choice, resampling, sample)


def _taken_as_fitted(null: Null) -> list[str]:
    """Return what a model is taken to fit: its location, unless it has an edge."""
    if any(np.isfinite(end).any() for end in null.support()):
        return ["scale"]
    return ["loc"]


def check_model(
    function: Any,
    data: Any,
    values: Values,
    *,
    name: str | None,
    pairs: PairsLike,
    resolution: Resolution,
    nan_policy: str,
    resampling: Resampling,
) -> PitosFitResult:
    """Test the model, with a new fit for each resample."""
    response = _response(data, values)
    column = as_numbers(read(response, "data"))
    passed = arguments.read_response(column, nan_policy)
    fit = UsersFit(function, response, column.shape, column.values.dtype)
    check_parameters(column, {"dist": parameters_of(fit.law)})
    choice = OneSampleChoice(
        omnibus=np.array([name == "omnibus"]), pairs=pairs, fitted=True
    )

    recorded = _read(fit, passed, resolution, guess=name == "omnibus")
    outcome = _test(fit, choice, resampling, recorded.sample)
    test = functools.partial(_fit_and_test, fit, choice)
    retest = functools.partial(retest_with_a_fit, test)
    findings = check_one_sample(
        outcome, recorded, resolution, choice, retest, fitted=_taken_as_fitted(fit.null)
    )
    findings += check_refitting(fit, recorded.sample)
    findings = report([*findings, *check_model_resamples(outcome)])
    with ignore_scipy_warnings():
        record = record_one_sample(
            outcome,
            passed,
            names=choice.names,
            readings=recorded.readings,
            findings=findings,
            free=["by your function"],
            labels=values.sample_names(0),
        )
    return assemble_model(outcome, record, fit.law)
