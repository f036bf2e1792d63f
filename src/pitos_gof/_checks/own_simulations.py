"""Notices a rejection by a test that is unfair to the model's own simulations too."""

from collections.abc import Iterator

import attrs
import numpy as np
from scipy import special, stats

from .._calibration import Bootstrapped
from .._common import (
    ARITHMETIC_NOISE,
    Floats,
    TiesWarning,
    any_true,
    ignore_scipy_warnings,
)
from .._evidence import means_of
from .._fit import UsersFit
from .._hypothesis import OneSampleReduction, resampler
from .._null import DrawnNull, Null
from .._path import Outcome
from .findings import LEVEL, Finding

_LEVEL_FOR_SIGNS = 0.001  # that a sound test shows shrinkage or dependence
_REFITS = 30  # whose cost is small beside that of the bootstrap
# A sound test rejects this share of them once in 10,000 calls with 19 resamples, and
# more rarely with more. Plain regressions on 400 real data sets had at most 8 of 30.
_MOST_REJECTED = 0.5
# Refits' means mostly vary more than the first fit's, by their own noise. Where random
# intercepts, a ridge or a smoother raised the level, it was under this share as much.
_SHRUNK = 0.95
_MOST_DRAWS = 200  # which give a design effect to within a tenth
_STILL_CLEAR = 0.01  # a p-value that stands, after allowing for dependence
# In standard errors, by which rounding biases the data's spread more than a resample's.
# Below this, fits of a normal by its moments rejected 6% of 360 true models at 0.05.
_UNEVEN_BIAS = 0.2

_RETURN_DRAWS = (
    "That happens if `dist` returns the law given its fitted random effects, which are "
    "shrunk. Return Draws of whole responses instead, each with new random effects. If "
    "it is a penalty that shrinks the fit, weaken that"
)


def _refits(fit: UsersFit, rng: np.random.Generator) -> Iterator[tuple[int, UsersFit]]:
    """Yield the numbers and the fits of a few resamples."""
    for number in range(int(min(_REFITS, fit.most_resamples - 1))):
        resample = attrs.evolve(fit.sample, values=fit.simulated(number, rng))
        try:
            yield number, fit.function.fit(resample)
        except stats.FitError:
            continue


def _spread_of_means(null: Null, values: Floats) -> float:
    """Return the deviation of the fitted means, or 0 if it is float noise."""
    with ignore_scipy_warnings():
        means = means_of(null, values)[~np.isnan(values)]
    spread = float(means.std())
    return spread if spread > ARITHMETIC_NOISE * np.nanmax(abs(values)) else 0.0


def _check_refits(
    reduction: OneSampleReduction, fit: UsersFit, account: Bootstrapped
) -> Iterator[Finding]:
    """Test a response from the fit of each of some resamples, as the data were.

    If those are unlike the resamples, then so were the data. This is a double bootstrap
    with one draw at its second level.
    """
    assert account.pvalue_of is not None
    rng = np.random.default_rng(0)
    found = []
    spreads = []
    for number, refit in _refits(fit, rng):
        evidence = resampler(reduction, refit)(range(number + 1, number + 2), rng)
        if len(evidence.rows):
            found.append(account.pvalue_of(evidence))
            spreads.append(_spread_of_means(refit.null, fit.sample.values))
    if not found:
        return
    pvalues = np.array(found)
    # Effects that are shrunk to nothing leave all later simulations alike.
    shares = np.array(spreads) / _spread_of_means(fit.null, fit.sample.values)
    are_less = (
        special.bdtr(np.sum(~(shares < _SHRUNK)), len(shares), 0.5) < _LEVEL_FOR_SIGNS
    )
    if np.mean(pvalues <= LEVEL) >= _MOST_REJECTED:
        sign = (
            f"the test also rejects {np.sum(pvalues <= LEVEL)} of {len(pvalues)} of "
            f"the model's own simulations, at a median p of {np.median(pvalues):.2g}"
        )
    elif are_less:
        sign = (
            "the model's own simulations are unlike what it was fitted to, and their "
            f"fitted means vary only {np.median(shares):.0%} as much"
        )
    else:
        return
    doubt = f"rejection cannot be trusted: {sign}. {_RETURN_DRAWS}"
    yield Finding(f"This {doubt}.", note=f"this {doubt}")


def _check_rounding(fit: UsersFit) -> Iterator[Finding]:
    """Notice that the function takes coarsely rounded values as exact.

    Rounding adds a twelfth of the squared step to a variance, which is some share b of
    the data's. Resamples are wider, so their share is less by about b squared.
    """
    values = fit.sample.values
    if fit.sample.cells is None or fit.null.discrete:
        return
    used = ~np.isnan(values)
    step = np.median(fit.sample.cells.steps[used])
    with ignore_scipy_warnings():
        means = means_of(fit.null, values)
    spread = np.nanstd(values - means)
    share = (step / spread) ** 2 / 12
    if not share**2 * np.sqrt(used.sum() / 2) > _UNEVEN_BIAS:
        return
    rng = np.random.default_rng(0)
    numbers = range(int(min(_REFITS, fit.most_resamples)))
    exact = np.nanstd(fit.draw(numbers, rng) - means, axis=1) / spread
    responses = np.array([fit.simulated(number, rng) for number in numbers])
    rounded = np.nanstd(responses - means, axis=1) / spread
    # A fit that allows for the rounding matches the data with its rounded simulations.
    is_taken_as_exact = abs(np.median(exact) - 1) < abs(np.median(rounded) - 1)
    on_one_side = min(np.sum(rounded < 1), np.sum(rounded >= 1))
    is_clear = special.bdtr(on_one_side, len(rounded), 0.5) < _LEVEL_FOR_SIGNS
    if is_taken_as_exact and is_clear:
        doubt = (
            f"rejection cannot be trusted: rounding to a step of {step:.3g} biases the "
            f"fit, whose own simulations spread {np.median(rounded):.0%} as much as "
            "the data. Let `dist` fit each value as the interval that it stands for, "
            "or pass a SciPy family, which is fitted so"
        )
        yield Finding(f"This {doubt}.", TiesWarning, note=f"this {doubt}")


def _design_effect(rows: Floats) -> float:
    """Return that of the draws' ranks for shift or spread, if it is clearly over 1."""
    ranks = stats.rankdata(rows, axis=0) - (len(rows) + 1) / 2
    effects = []
    for scores in ranks, abs(ranks):
        centred = scores - scores.mean(axis=0)
        effects.append(np.sum(centred.sum(axis=1) ** 2) / np.sum(centred**2))
    effect = float(np.fmax(*effects))
    df = len(rows) - 1
    return effect if special.chdtrc(df, df * effect) < _LEVEL_FOR_SIGNS else 1.0


def _check_independence(null: DrawnNull, x: Floats, pvalue: float) -> Iterator[Finding]:
    """Notice that the values within a draw depend on each other enough to matter."""
    rows = null.rows[:: len(null.rows) // _MOST_DRAWS + 1]
    rows = rows.reshape(len(rows), -1)[:, ~np.isnan(x).ravel()]
    if not any_true(rows[1:] < rows[:-1]):  # they were sorted, so no draw is a whole
        return
    effect = _design_effect(rows)
    if effect > 1 and special.ndtr(special.ndtri(pvalue) / effect**0.5) > _STILL_CLEAR:
        doubt = (
            "rejection cannot be trusted: the values within each draw depend on each "
            f"other, with a design effect of {effect:.2g}, so the test rejects the "
            "model's own simulations too often. Pass `groups` or `serial` to say how, "
            "or pass goodness_of_fit a function that fits the model and returns Draws"
        )
        yield Finding(f"This {doubt}.", note=f"this {doubt}")


def check_own_simulations(outcome: Outcome[OneSampleReduction]) -> list[Finding]:
    """After a rejection of one sample, look at the simulations of its model."""
    reduction = outcome.reduction
    transformed = reduction.transformed
    sample = transformed.sample
    (account,) = outcome.accounts
    (pvalue,) = outcome.pvalue
    if not pvalue <= LEVEL or transformed.order_stats.refuted[0] or sample.design:
        return []
    fit = reduction.fit
    if isinstance(fit, UsersFit) and isinstance(account, Bootstrapped):
        findings = list(_check_rounding(fit))
        if transformed.per_observation and not findings:
            findings += _check_refits(reduction, fit, account)
        return findings
    if transformed.per_observation and isinstance(transformed.null, DrawnNull):
        return list(_check_independence(transformed.null, sample.values, pvalue))
    return []
