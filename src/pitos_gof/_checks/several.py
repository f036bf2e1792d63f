"""The checks of two samples, for the oddest of several against its rest."""

from collections.abc import Iterator

import attrs
import numpy as np

from .._columns import Column
from .._common import TiesWarning
from .._evidence import PooledSamples
from .._sample import SeveralSamples
from .._several import Overall
from .findings import Finding
from .labels import check_labels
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
