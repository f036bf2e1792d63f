"""Runs the checks of a one-sample test, in the order in which they matter."""

from collections.abc import Iterator

import numpy as np

from .._common import Bools, any_true
from .._evidence import Transformed
from .._fit import Fit
from .._hypothesis import OneSampleReduction
from .._path import OneSampleTest, Outcome
from .._reading import Recorded
from .after_a_fit import check_fit
from .findings import LEVEL, Finding
from .fitted import check_signs_of_fit
from .information import check_information
from .own_simulations import check_own_simulations
from .readings import check_readings
from .support import HUGE_INTEGERS, check_censoring, check_support, check_tested
from .ties import check_guesses, check_piles, check_ties, default_changed


def check_values(
    transformed: Transformed, declared: Bools, fit: Fit | None = None
) -> Iterator[Finding]:
    """Notice values that the null cannot give, and ties that are not `declared`."""
    sample = transformed.sample
    if sample.blurred:
        yield HUGE_INTEGERS
        return
    yield from check_support(transformed)
    if sample.design is not None:  # ties are then no evidence
        return
    if sample.cells is None and not any_true(transformed.order_stats.ties):
        return
    if transformed.null.is_function and sample.censored is None:
        piles = list(check_piles(transformed))
        if piles:  # a hidden atom also leaves ties, which are then no sign of rounding
            yield from piles
            return
    yield from check_ties(transformed, declared)
    yield from check_censoring(transformed, fit.known_ends if fit else None)


def check_one_sample(
    test: OneSampleTest, outcome: Outcome[OneSampleReduction], recorded: Recorded
) -> list[Finding]:
    """Return what is to be said of a test's outcome."""
    reduction = outcome.reduction
    transformed = reduction.transformed
    sample = recorded.sample
    findings: list[Finding] = []
    if reduction.shares:
        findings += check_information(outcome)
    if reduction.signs_of_fit is not None:
        findings += check_signs_of_fit(reduction, recorded.resolution)
    # Exact, untied values that pass can have none of the other faults.
    is_exact = sample.cells is None and transformed.probabilities is None
    is_plain = is_exact and not sample.blurred and not any_true(sample.tied)
    fails = ~(outcome.pvalue > LEVEL) | transformed.order_stats.refuted
    if not is_plain or any_true(fails):
        declared = np.full(reduction.count, recorded.is_stated)
        declared[list(recorded.readings)] = True
        findings = [
            *_check_recording(test, outcome, recorded),
            *check_tested(transformed),
            *findings,
            *check_values(transformed, declared, reduction.fit),
        ]
    if reduction.fit is not None:
        findings += check_fit(outcome, reduction.fit, recorded)
    if reduction.count == 1:
        findings += check_own_simulations(outcome)
    return findings


def _check_recording(
    test: OneSampleTest, outcome: Outcome[OneSampleReduction], recorded: Recorded
) -> list[Finding]:
    """Return the one warning on how the values were read, if one is due."""
    if recorded.sample.blurred:
        return []
    choice = test.choice
    guessed = choice.omnibus | isinstance(recorded.resolution, str)
    # The paper's test guesses nothing, but a null for each value hides ties from it.
    if outcome.reduction.transformed.per_observation and recorded.resolution is None:
        guessed = guessed | recorded.sample.tied
    doubts = list(check_readings(test, outcome, recorded, guessed))
    doubts = doubts or list(check_guesses(test, outcome, recorded))
    if choice.by_default and any_true(choice.omnibus):
        return [default_changed(recorded, choice.omnibus, doubts)]
    return doubts
