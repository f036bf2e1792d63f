"""Notices a rejection by a test that rejects the model's own simulations too."""

from collections.abc import Iterator

import attrs
import numpy as np
from scipy import special, stats

from .._calibration import Bootstrapped, simulation
from .._common import Floats, any_true
from .._fit import UsersFit
from .._hypothesis import KnownNull, OneSampleReduction, resampler
from .._null import DrawnNull
from .._path import OneSampleTest, Outcome
from .._sample import Sample
from .findings import LEVEL, Finding

_SIMULATIONS = 30
_MOST_DRAWS = 200  # against which each is ranked: more would only take longer
_BY_CHANCE = 0.001  # that a sound test's simulations look so bad
_NOTE = "the model's own simulations are rejected too, so the p-value is too small"


def _of_second_fits(
    outcome: Outcome[OneSampleReduction], fit: UsersFit, account: Bootstrapped
) -> Floats:
    """Return the p-values of responses that are drawn from the fits of resamples.

    If those are like the resamples, then the resamples are like the data. This is the
    fast double bootstrap of Davidson and MacKinnon (2007), used as a check.
    """
    assert account.statistic_of is not None
    rng = np.random.default_rng(0)
    found = []
    for number in range(int(min(_SIMULATIONS, fit.most_resamples - 1))):
        resample = attrs.evolve(fit.sample, values=fit.simulated(number, rng))
        try:
            second = fit.function.fit(resample)
        except stats.FitError:
            continue
        draw = resampler(outcome.reduction, second)
        evidence = draw(range(number + 1, number + 2), rng)
        if len(evidence.rows):
            found += list(account.statistic_of(evidence))
    return simulation.pvalue(np.array(found), account.null_distribution)


def _of_draws(test: OneSampleTest, sample: Sample, null: DrawnNull) -> Floats:
    """Return the p-values of some of the draws, each tested against others."""
    if not any_true(null.rows[1:] < null.rows[:-1]):  # sorted, so no draw is a whole
        return np.empty(0)
    rows = null.rows[:: len(null.rows) // _MOST_DRAWS + 1]
    rng = np.random.default_rng(0)
    found = []
    for number in np.unique(np.linspace(0, len(rows) - 1, _SIMULATIONS, dtype=int)):
        values = np.where(np.isnan(sample.values), np.nan, rows[number])
        recorded = Sample.recorded(
            values, sample.cells, lambda: rng, sample.layout.axes
        )
        drawn = attrs.evolve(sample, values=recorded.values, cells=recorded.cells)
        assert isinstance(test.hypothesis, KnownNull)
        others = attrs.evolve(test.hypothesis, null=DrawnNull(rows).without(number))
        found += list(test._replace(hypothesis=others).retest(drawn, np.arange(1)))
    return np.array(found)


def _are_too_small(pvalues: Floats, least: float) -> bool:
    """Combine p-values by Stouffer's rule. Each was at `least` this large."""
    z = special.ndtri(pvalues[~np.isnan(pvalues)].clip(least, 1 - least))
    # They share the simulations that they were compared with, and so their error.
    variance = len(z) * (1 + len(z) * least)
    return bool(len(z) and special.ndtr(z.sum() / np.sqrt(variance)) < _BY_CHANCE)


def check_own_simulations(
    test: OneSampleTest, outcome: Outcome[OneSampleReduction]
) -> Iterator[Finding]:
    """After a rejection of one sample, test some simulations as it was tested."""
    transformed = outcome.reduction.transformed
    fit = outcome.reduction.fit
    (account,) = outcome.accounts
    if not outcome.pvalue[0] <= LEVEL or transformed.order_stats.refuted[0]:
        return
    if isinstance(fit, UsersFit) and isinstance(account, Bootstrapped):
        pvalues = _of_second_fits(outcome, fit, account)
        least = 1 / (len(account.null_distribution) + 1)
        advice = (
            "That happens if `dist` returns the law given its fitted random effects, "
            "which are shrunk, or given other estimates for every few values. Return "
            "Draws of whole responses instead, each with new random effects."
        )
    elif isinstance(transformed.null, DrawnNull):
        pvalues = _of_draws(test, transformed.sample, transformed.null)
        least = 1 / _MOST_DRAWS
        advice = (
            "The values within a draw depend on each other, as the data then may. Pass "
            "`groups` or `serial` to say how, or pass goodness_of_fit a function that "
            "fits the model and returns the Draws."
        )
    else:
        return
    if _are_too_small(pvalues, least):
        yield Finding(
            "This rejection cannot be trusted: the test also rejects "
            f"{np.sum(pvalues <= LEVEL)} of {len(pvalues)} of the model's own "
            f"simulations, whose median p-value is {np.nanmedian(pvalues):.2g}. "
            f"{advice}",
            note=f"{_NOTE}. {advice}",
        )
