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
    DataFit,
    Parameters,
    UsersFit,
    estimators,
    form_of,
    listed_domains,
    log_likelihoods,
)
from .._null import Family, families
from .._path import Outcome
from .._reading import Resolution
from .._sample import Histogram, Sample
from .findings import LEVEL, Finding
from .fitted import spell_call

_CLEAR_GAIN = 2.0  # in log likelihood: a miss of two standard errors
# Each fitted shape of a user's family is also tried this far off, relatively.
_MOVES = np.array([-1, -0.5, -0.2, -0.05, 0, 0.05, 0.2, 0.5, 1, 3])


# A sound bootstrap has about 0.3% of its statistics past T = 100. One is doubted if a
# binomial test at the level below shows more than 2%.
_MOST_HUGE = 0.02
_CLEARLY = 1e-4
_HIDDEN = 0.01  # an uncalibrated p-value that would be a clear rejection


def check_search(fit: DataFit, samples: Sample) -> Iterator[Finding]:
    """Notice that the search for a user's own family may have missed the maximum."""
    model = fit.model
    family = model.family
    if not model.free or listed_domains(family) is not None:
        return
    if model.own_fit and estimators.has_own_fit(family):
        return
    form = form_of(family, model.known, model.guess)
    in_cells = model.grouped or samples.censored is not None
    for k in form.free_shapes:
        tried = np.tile(fit.parameters, (1 + 2 * len(_MOVES), 1))
        value = fit.parameters[k]
        tried[1:, k] = np.append(
            value + max(abs(value), 1) * _MOVES, -value * (1 + _MOVES)
        )
        found = log_likelihoods(
            family, tried, fit.values, fit.cells if in_cells else None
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


def _too_many_huge(account: Bootstrapped) -> str | None:
    fitted = len(account.null_distribution)
    if not special.bdtrc(account.n_huge - 1, fitted, _MOST_HUGE) < _CLEARLY:
        return None
    return (
        f"{account.n_huge:,} of {fitted:,} resamples have a huge or infinite "
        "statistic, so a large p-value means nothing"
    )


def check_model_resamples(outcome: Outcome[Any]) -> Iterator[Finding]:
    """Notice that a pass is worth little, since the model's own draws fail its fit."""
    (account,) = outcome.accounts
    assert isinstance(account, Bootstrapped)
    # Such resamples can hide a departure only if the data are among them.
    hidden = outcome.pvalue[0] > LEVEL and outcome.uncorrected[0] < _HIDDEN
    if hidden and (doubt := _too_many_huge(account)):
        yield Finding(
            f"{doubt}. Responses simulated from the model fail their own test: its fit "
            "leaves values outside its support, or is degenerate. Constrain the fit.",
            note=doubt,
        )


def check_refitting(fit: UsersFit, sample: Sample) -> Iterator[Finding]:
    """Notice that the user's function does not fit the response that it is given."""
    with ignore_scipy_warnings():
        ignored = fit.ignores_its_argument(sample)
    if ignored:
        yield Finding(
            "`dist` returns the same distribution whatever response it is given. If it "
            "fits the original data, the p-value is too large: fit its argument "
            "instead. If nothing is fitted, pass that distribution to pitos.",
            FittedParametersWarning,
            note="the function ignores its argument, so the fit was not allowed for",
        )


def check_resamples(account: Bootstrapped, family: Family) -> Iterator[Finding]:
    """Notice fits that failed, and resamples that fail their own test."""
    fitted = len(account.null_distribution)
    if account.n_failed:
        yield Finding(
            f"The fit failed on {account.n_failed:,} of {account.n_failed + fitted:,} "
            "resamples. They are left out, which can bias the p-value if they are "
            "many. Fix more parameters in `known_params`, or give `guessed_params`."
        )
    if doubt := _too_many_huge(account):
        yield Finding(
            f"{doubt}. Samples from the fitted {family.name} fail their own test: its "
            "draws do not follow its CDF, or they tie in floating point, or the fit is "
            "degenerate. Fix the parameter at fault, often `loc`, in `known_params`, "
            "or try another family.",
            note=doubt,
        )


def check_enough_cells(
    fit: DataFit, samples: Sample, pvalue: float
) -> Iterator[Finding]:
    """Notice a fit that passes only because it can match so few counts exactly."""
    free = fit.model.free
    in_cells = fit.cells is not None and any_true(fit.cells.wide)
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


def check_freed(
    family: Family, known: Parameters, held: Parameters, resolution: Resolution
) -> Iterator[Finding]:
    """Tell of the `known` parameters that were not `held`, since they look fitted."""
    still_known = {name: value for name, value in known.items() if name in held}
    for name in sorted(set(known) - set(held)):
        yield Finding(
            f"`known_params` gives {name}={known[name]:.6g}, which puts the edge of "
            "the support on an extreme value, so it looks fitted to these data. It was "
            "treated as fitted. If it is a known threshold that rounded values reach, "
            "pass their step as `resolution`. "
            f"{spell_call(family, still_known, resolution)}",
            FittedParametersWarning,
            note="a known parameter looks fitted, and was treated as fitted",
        )


def check_fit(
    outcome: Outcome[Any], fit: DataFit, samples: Sample
) -> Iterator[Finding]:
    """Notice all that casts doubt on a bootstrap."""
    (account,) = outcome.accounts
    with ignore_scipy_warnings():
        doubts = list(check_search(fit, samples))
    yield from doubts
    if isinstance(account, Bootstrapped):
        yield from check_resamples(account, fit.model.family)
    yield from check_enough_cells(fit, samples, outcome.pvalue[0])
