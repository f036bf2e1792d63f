"""Findings about a fit and its resamples."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from .._calibration import Bootstrapped
from .._common import (
    FittedParametersWarning,
    TiesWarning,
    any_true,
    ignore_scipy_warnings,
)
from .._fit import (
    FamilyFit,
    Fit,
    Model,
    UsersFit,
    edges,
    estimators,
    form_of,
    listed_domains,
    log_likelihoods,
)
from .._null import families
from .._path import Outcome
from .._reading import Recorded, Resolution
from .._sample import Histogram, Sample
from .findings import LEVEL, Finding
from .fitted import spell_call

_CLEAR_GAIN = 2.0  # in log likelihood: a miss of two standard errors
# Each fitted shape of a user's family is also tried this far off, relatively.
_SHAPE_MOVES = np.array([-1, -0.5, -0.2, -0.05, 0, 0.05, 0.2, 0.5, 1, 3])
# A density that is infinite at a point grows between these two distances from it, in
# standard form. The growth in its logarithm is that of a gamma shape of 0.99.
_TOWARDS_A_POLE = np.array([1e-5, 1e-9])
_LEAST_GROWTH = 0.09
# A sound bootstrap has about 0.3% of its statistics past T = 100. One is doubted if a
# binomial test at the level below shows more than 2%.
_MOST_HUGE = 0.02
_LEVEL_FOR_HUGE = 1e-4
_CLEAR_REJECTION = 0.01  # an uncalibrated p-value that would be a clear rejection


def _check_search(fit: FamilyFit) -> Iterator[Finding]:
    """Notice that the search for a user's own family may have missed the maximum."""
    model = fit.model
    family = model.family
    if not model.free or listed_domains(family) is not None:
        return
    if model.own_fit and estimators.has_own_fit(family):
        return
    form = form_of(family, model.known, model.guess)
    in_cells = model.grouped or fit.sample.censored is not None
    for k in form.free_shapes:
        tried = np.tile(fit.parameters, (1 + 2 * len(_SHAPE_MOVES), 1))
        value = fit.parameters[k]
        tried[1:, k] = np.append(
            value + max(abs(value), 1) * _SHAPE_MOVES, -value * (1 + _SHAPE_MOVES)
        )
        found = log_likelihoods(
            family, tried, fit.values, fit.sample.cells if in_cells else None
        )
        if found.max() > found[0] + _CLEAR_GAIN:
            cause = f"{form.names[k]}={tried[found.argmax(), k]:.4g} is likelier"
        elif form.domains[k].has_holes and form.names[k] not in model.guess:
            cause = f"the valid values of {form.names[k]} are not one interval"
        else:
            continue
        yield Finding(
            f"The search for the fit of {family.name} cannot be trusted: {cause}. A "
            "poor fit makes the p-value too small. Give a start near the best values "
            f"in `guessed_params`, or fix {form.names[k]} in `known_params`."
        )
        return


def _check_maximum(fit: FamilyFit) -> Iterator[Finding]:
    """Notice an exact value on which the fit has put an infinite density."""
    family = fit.model.family
    cells = fit.sample.cells
    x = fit.sample.values
    x = np.unique(x if cells is None else x[~cells.wide])
    if families.is_discrete(family) or len(x) < 2 or not fit.free:
        return
    *shapes, loc, scale = fit.parameters
    low, high = families.support(family, [*shapes, 0.0, 1.0])
    # The places that a fit can move, in standard form, each with its inner side.
    poles = [(float(low), 1), (float(high), -1)]
    poles = [each for k, each in enumerate(poles) if np.isnan(fit.known_ends[k])]
    if fit.fits_location and low < 0 < high:  # as in `dgamma`
        poles.append((0.0, 1))
    for pole, inward in poles:
        distances = abs(x - (loc + scale * pole))
        nearest, second = np.partition(distances, 1)[:2]
        if not nearest <= edges.PIN_REACH * second:
            continue
        close, closer = family.logpdf(pole + inward * _TOWARDS_A_POLE, *shapes)
        if closer - close > _LEAST_GROWTH:
            yield Finding(
                f"The likelihood of {family.name} has no maximum: it grows without "
                f"bound as an infinite density nears the value "
                f"{x[distances.argmin()]:.6g}, and the fit stops just short of that. "
                "The p-value allows for this, but `fit_result.nllf()` means nothing. "
                "If you know that point, fix it through `known_params`. If the data "
                "are rounded, pass their `resolution`.",
                note="the likelihood is unbounded, so it cannot compare families",
            )
            return


def _check_resamples(outcome: Outcome[Any], fit: Fit) -> Iterator[Finding]:
    """Notice fits that failed, and resamples that fail their own test."""
    (account,) = outcome.accounts
    if not isinstance(account, Bootstrapped):
        return
    fitted = len(account.null_distribution)
    if isinstance(fit, FamilyFit) and account.n_failed:
        yield Finding(
            f"The fit failed on {account.n_failed:,} of {account.n_failed + fitted:,} "
            "resamples. They are left out, which can bias the p-value if they are "
            "many. Fix more parameters in `known_params`, or give `guessed_params`."
        )
    if not special.bdtrc(account.n_huge - 1, fitted, _MOST_HUGE) < _LEVEL_FOR_HUGE:
        return
    doubt = (
        f"{account.n_huge:,} of {fitted:,} resamples have a huge or infinite "
        "statistic, so a large p-value means nothing"
    )
    if isinstance(fit, FamilyFit):
        yield Finding(
            f"{doubt}. Samples from the fitted {fit.model.family.name} fail their own "
            "test: its draws do not follow its CDF, or they tie in floating point, or "
            "the fit is degenerate. Fix the parameter at fault, often `loc`, in "
            "`known_params`, or try another family.",
            note=doubt,
        )
    elif outcome.pvalue[0] > LEVEL and outcome.uncorrected[0] < _CLEAR_REJECTION:
        # Such resamples can hide a departure only if the data are among them.
        yield Finding(
            f"{doubt}. Responses simulated from the model fail their own test: its fit "
            "leaves values outside its support, or is degenerate. Constrain the fit.",
            note=doubt,
        )


def _check_refitting(fit: UsersFit) -> Iterator[Finding]:
    """Notice that the user's function does not fit the response that it is given."""
    with ignore_scipy_warnings():
        ignored = fit.ignores_its_argument()
    if ignored:
        yield Finding(
            "`dist` returns the same distribution whatever response it is given. If it "
            "fits the original data, the p-value is too large: fit its argument "
            "instead. If nothing is fitted, pass that distribution to pitos.",
            FittedParametersWarning,
            note="the function ignores its argument, so the fit was not allowed for",
        )


def _check_enough_cells(
    fit: FamilyFit, samples: Sample, pvalue: float
) -> Iterator[Finding]:
    """Notice a fit that passes only because it can match so few counts exactly."""
    free = fit.model.free
    in_cells = samples.cells is not None and any_true(samples.cells.wide)
    if not free or not (in_cells or families.is_discrete(fit.model.family)):
        return
    cells = len(samples.tally(0).values)
    if isinstance(samples, Histogram):
        cells = int(np.count_nonzero(samples.bin_counts))
    elif samples.censored is not None:
        return
    if cells > len(free) + 1 or pvalue <= LEVEL:
        return
    doubt = (
        f"the data have {cells} distinct values, whose counts {len(free)} fitted "
        "parameters can match, so nothing could be tested"
    )
    yield Finding(
        f"A large p-value means little here: {doubt}. Fix some of "
        f"{', '.join(free)} in `known_params`, or use data recorded to a finer step.",
        TiesWarning,
        note=doubt,
    )


def _check_freed(model: Model, resolution: Resolution) -> Iterator[Finding]:
    """Tell of the parameters that were given as known, but were fitted."""
    for name, value in model.freed.items():
        yield Finding(
            f"`known_params` gives {name}={value:.6g}, which puts the edge of "
            "the support on an extreme value, so it looks fitted to these data. It was "
            "treated as fitted. If it is a known threshold that rounded values reach, "
            "pass their step as `resolution`. "
            f"{spell_call(model.family, model.known, resolution)}",
            FittedParametersWarning,
            note="a known parameter looks fitted, and was treated as fitted",
        )


def check_fit(outcome: Outcome[Any], fit: Fit, recorded: Recorded) -> list[Finding]:
    """Return all that casts doubt on a fit, or on its resamples."""
    findings = list(_check_resamples(outcome, fit))
    if isinstance(fit, UsersFit):
        return [*_check_refitting(fit), *findings]
    assert isinstance(fit, FamilyFit)
    with ignore_scipy_warnings():
        return [
            *_check_freed(fit.model, recorded.resolution),
            *_check_search(fit),
            *_check_maximum(fit),
            *findings,
            *_check_enough_cells(fit, recorded.sample, outcome.pvalue[0]),
        ]
