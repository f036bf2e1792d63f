"""Notices a weighted, grouped or serial sample that cannot support its verdict."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._evidence import SampleShares
from .._path import Outcome
from .findings import LEVEL, Finding

# Below these, a design effect has too few degrees of freedom for any usual verdict.
_FEWEST_GROUPS = 7.5  # so that 8 nearly equal groups will do
_FEWEST_WEIGHTED = 10
# A series that is worth less than the first may be rejected wrongly. One that is worth
# less than the second, as most random walks are, can show nothing.
_FEWEST_TO_REJECT_A_SERIES = 20
_FEWEST_IN_A_SERIES = 6
# In tests/scenarios/crossed_designs.py, weights with a Pareto shape k above this raised
# the level, and took a true null's p-value down to about 10^(-20 k) at the least.
_LIGHTEST_TAIL = 0.1
_DIGITS_PER_SHAPE = 30


def _too_little(shares: SampleShares, pvalue: float) -> str | None:
    units = float(shares.units.min())
    worth = float(shares.own_sizes.min())
    counts_groups = shares.grouped and not shares.serial
    if counts_groups and units < _FEWEST_GROUPS:
        return (
            f"the groups are worth {units:.2g} of equal size. Gather more groups, or "
            "if each is a series, pass serial=True too."
        )
    if shares.weighted and not counts_groups and units < _FEWEST_WEIGHTED:
        return (
            f"the weights leave the worth of {units:.2g} values. Look at the largest "
            "weights, or gather more values."
        )
    fewest = _FEWEST_TO_REJECT_A_SERIES if pvalue <= LEVEL else _FEWEST_IN_A_SERIES
    if not shares.serial or worth >= fewest:
        return None
    if shares.grouped:
        return (
            f"the series are worth {worth:.2g} independent values. They are short for "
            "their memory, or have trends, or differ from each other. Test longer "
            "series, or more of them."
        )
    return (
        f"the series is worth {worth:.2g} independent values. It is short for its "
        "memory, or it has a trend, or is a random walk, or is sorted. Test a longer "
        "series, or its differences; or if it is only sorted, leave out `serial`."
    )


def _interleaved(shares: SampleShares, pvalue: float) -> str | None:
    count = next(filter(None, shares.interleaved), None)
    if count is None:
        return None
    return (
        f"values that lie {count} apart are correlated, and closer ones hardly. If "
        f"they are {count} independent chains or stations, pass groups=np.arange(n) % "
        f"{count} with serial=True, for a stronger test. A season looks alike, and "
        "has been allowed for."
    )


def _heavy_weights(shares: SampleShares, pvalue: float) -> str | None:
    shape = max(filter(None, shares.pareto_shapes), default=0)
    if (
        shape < _LIGHTEST_TAIL
        or not 10 ** (-_DIGITS_PER_SHAPE * shape) < pvalue <= LEVEL
    ):
        return None
    return (
        f"they follow the values, and have a heavy tail (Pareto k = {shape:.2f}). The "
        "sample may lack its largest weights by chance, which can reject a true null. "
        "Sample more often where the weights are large, as with a wider proposal."
    )


class _Doubt(NamedTuple):
    headline: str
    details: Callable[[SampleShares, float], str | None]


_DOUBTS = (
    _Doubt("there is too little information for a sound p-value", _too_little),
    _Doubt("the series looks like several that are interleaved", _interleaved),
    _Doubt("the weights cannot support this rejection", _heavy_weights),
)


def check_information(outcome: Outcome[Any]) -> Iterator[Finding]:
    """For each doubt, tell of the first sample that raises it, and mark all that do."""
    reduction = outcome.reduction
    for headline, details in _DOUBTS:
        found = {
            row: text
            for row, shares in reduction.shares.items()
            if (text := details(shares, outcome.pvalue[row]))
        }
        if not found:
            continue
        where = ""
        if reduction.count > 1:
            where = f" in {len(found):,} of {reduction.count:,} samples"
        yield Finding(
            f"{headline.capitalize()}{where}: {next(iter(found.values()))}",
            note=headline,
            rows=np.isin(np.arange(reduction.count), list(found)),
        )
