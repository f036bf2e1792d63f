"""Runs the checks of two samples, or of the oddest of several against its rest."""

from collections.abc import Iterator

import attrs
import numpy as np

from .._columns import Column
from .._common import TiesWarning, any_true
from .._evidence import PooledSamples
from .._hypothesis import TwoSampleReduction
from .._path import Outcome
from .._sample import SamplePairs, SeveralSamples
from .._several import Overall
from .findings import Finding
from .information import check_information
from .labels import check_labels
from .support import check_empty
from .two_steps import recorded_differently


def _the_rest(others: list[Column]) -> Column:
    """Return what messages need of them: a name, a kind and the labels."""
    if len(others) == 1:
        return others[0]
    labels = dict.fromkeys(label for each in others for label in each.labels)
    return attrs.evolve(others[0], argument="the_rest", labels=tuple(labels))


def check_several_samples(
    overall: Overall,
    pooled: PooledSamples,
    samples: SeveralSamples,
    columns: list[Column],
) -> Iterator[Finding]:
    """Notice labels that make poor categories, and recordings that differ."""
    if pooled.is_untied and pooled.ordered:
        return
    row = overall.oddest
    pair = samples.pair(row, samples.everyone)
    rest = _the_rest(columns[:row] + columns[row + 1 :])
    pair = attrs.evolve(pair, columns=[columns[row], rest])
    tested = np.array([overall.pvalue]), pooled.against_the_rest(row, row + 1), pair
    yield from check_labels(*tested)
    for _, advice in recorded_differently(*tested):
        yield Finding(advice, TiesWarning)


def check_two_samples(
    outcome: Outcome[TwoSampleReduction], samples: SamplePairs
) -> Iterator[Finding]:
    """Notice pairs that could not be tested, and the first whose recordings differ."""
    untested = np.isnan(outcome.pvalue)
    if any_true(untested):
        yield from check_empty(untested & ~samples.propagated)
    yield from check_information(outcome)
    tested = outcome.pvalue, outcome.reduction.pooled, samples
    yield from check_labels(*tested)
    for row, advice in recorded_differently(*tested):
        where = f"In sample {row} of the batch, " if len(untested) > 1 else ""
        yield Finding(where + advice, TiesWarning, rows=np.arange(len(untested)) == row)
        return
