"""Notices a weighted, grouped or serial sample that is worth too little to judge."""

from collections.abc import Iterator

import numpy as np

from .._evidence import SampleShares
from .._hypothesis import Reduction
from .findings import Finding

# Below these, a design effect has too few degrees of freedom for any usual verdict.
_FEWEST_GROUPS = 7.5  # so that 8 nearly equal groups will do
_FEWEST_WEIGHTED = 10
_FEWEST_IN_A_SERIES = 20


def _doubt(shares: SampleShares) -> tuple[str, str] | None:
    """Return what is lacking, and a remedy."""
    units = float(shares.units.min())
    worth = float(shares.own_sizes.min())
    if shares.grouped and units < _FEWEST_GROUPS:
        return f"the groups are worth {units:.2g} of equal size", "Gather more groups."
    if shares.weighted and not shares.grouped and units < _FEWEST_WEIGHTED:
        return (
            f"the weights leave the worth of {units:.2g} values",
            "Look at the largest weights, or gather more values.",
        )
    if shares.serial and worth < _FEWEST_IN_A_SERIES:
        return (
            f"the series is worth {worth:.2g} independent values",
            "It is short for its memory, or it has a trend, or is a random walk, or is "
            "sorted. Test a longer series, or its differences; or if it is only "
            "sorted, leave out `serial`.",
        )
    return None


def check_information(reduction: Reduction) -> Iterator[Finding]:
    """Tell of the first sample that holds too little, and mark all that do."""
    doubts = {
        row: doubt for row, each in reduction.shares.items() if (doubt := _doubt(each))
    }
    if not doubts:
        return
    cause, remedy = next(iter(doubts.values()))
    where = ""
    if reduction.count > 1:
        where = f" in {len(doubts):,} of {reduction.count:,} samples"
    yield Finding(
        f"There is too little information for a sound p-value{where}: {cause}. "
        f"{remedy}",
        note="there is too little information for a sound p-value",
        rows=np.isin(np.arange(reduction.count), list(doubts)),
    )
