"""Runs the checks of a one-sample test, in the order in which they matter."""

from collections.abc import Iterator, Mapping

import numpy as np

from .._common import SupportWarning, TiesWarning, any_true
from .._evidence import Transformed
from .._hypothesis import OneSampleReduction
from .._path import Outcome
from .._reading import Reading, Recorded, Resolution
from .._sample import Support
from .._statistic import OneSampleChoice
from .direction import Retest, check_direction
from .findings import LEVEL, Finding
from .fitted import check_signs_of_fit
from .near_ties import check_near_ties
from .support import HUGE_INTEGERS, check_censoring, check_support, check_tested
from .ties import EDGE_ODDS, check_coarseness, check_end_cells, check_piles, check_ties


def check_values(
    transformed: Transformed,
    readings: Mapping[int, Reading],
    resolution: Resolution,
    *,
    guessed: bool,
    edge_odds: float = EDGE_ODDS,
    known_ends: Support | None = None,
) -> Iterator[Finding]:
    """Notice values that the null cannot give, and ties that no cells explain.

    After a fit, `known_ends` are those of the support that were not fitted.
    """
    sample = transformed.sample
    null = transformed.null
    if sample.blurred:
        yield HUGE_INTEGERS
        return
    yield from check_support(transformed)
    if (
        sample.cells is None
        and not any_true(transformed.order_stats.ties)
        and not transformed.per_observation
    ):
        return
    yield from _check_readings(
        readings, sample.layout.count, asked=isinstance(resolution, str)
    )

    if null.is_function and sample.censored is None:
        with np.errstate(all="ignore"):
            piles = list(check_piles(transformed))
        if piles:  # a hidden atom also leaves ties, which are then no sign of rounding
            yield from piles
            return
    declared = np.full(sample.layout.count, not isinstance(resolution, str | None))
    declared[list(readings)] = True
    inferred = guessed and resolution is None
    yield from check_ties(transformed, declared=declared, inferred=inferred)
    if sample.censored is not None:
        yield from check_censoring(transformed, known_ends)
    elif null.discrete or null.circle:
        return
    elif transformed.per_observation:
        if sample.cells is None:
            yield from check_coarseness(
                sample.values, sample.layout, transformed.order_stats, null
            )
    else:
        category = SupportWarning if inferred else TiesWarning
        with np.errstate(all="ignore"):
            found = list(
                check_end_cells(transformed, odds=edge_odds, category=category)
            )
        yield from found


def _check_readings(
    readings: Mapping[int, Reading], count: int, *, asked: bool
) -> Iterator[Finding]:
    if uneven := [reading for reading in readings.values() if reading.uneven]:
        yield Finding(
            f"In {len(uneven)} of {count} samples the tied values lie on no grid, "
            "and so many share each that guessing their cells can make the p-value too "
            "small. If they are transformed from rounded values, test those against "
            "the transformed null, or pass each value's interval as "
            "scipy.stats.CensoredData."
        )
    if asked and (
        heaped := [reading for reading in readings.values() if reading.heaped]
    ):
        yield Finding(
            f"resolution='auto' found cells, but in {len(heaped)} of {count} "
            "samples the values are tied far more often than they explain. The "
            "test reads that as heaping. If some values were rounded more "
            "coarsely than others, pass an array with each value's step as "
            "`resolution`.",
            TiesWarning,
        )


def check_one_sample(
    outcome: Outcome[OneSampleReduction],
    recorded: Recorded,
    resolution: Resolution,
    choice: OneSampleChoice,
    retest: Retest,
    *,
    known_ends: Support | None = None,
) -> list[Finding]:
    """Return what is to be said of a test. `retest` runs it on another reading."""
    transformed = outcome.reduction.transformed
    guessed = any_true(choice.omnibus)
    findings = [
        *check_tested(transformed),
        *check_signs_of_fit(outcome.reduction, resolution),
        *check_values(
            transformed,
            recorded.readings,
            resolution,
            guessed=guessed,
            edge_odds=EDGE_ODDS if known_ends is None else 1000,
            known_ends=known_ends,
        ),
    ]
    if guessed and not findings and any_true(outcome.pvalue <= LEVEL):
        findings += check_direction(transformed, outcome.pvalue, retest)
        if resolution is None and not transformed.per_observation:
            findings += check_near_ties(outcome)
    return findings
