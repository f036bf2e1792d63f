"""P-values for tables of counts: from a list if they are few, and else by a formula.

Both follow from a row's own margins and statistic, so the batch makes no difference.
"""

from collections.abc import Iterator

import numpy as np

from .._common import Bools, Floats, Ints, equal_rows
from .._evidence import CellTable, likely_tables, list_tables, possible_tables
from .._statistic import OUTLIERS_SHARE, CellStatistic
from . import count_formula, simulation
from .accounts import Source
from .base import Calibrated

# Where a few tables hold most of the chance, the law of S is too lumpy for a formula.
# These limits leave it within the bounds of .tools/count_formula.py.
_MOST_POSSIBLE = 1000
_MOST_LIKELY = 30
_MOST_LIKELY_OF_TWO_CELLS = 200
_MOST_LISTED_CELLS = 12
# Leaving out the tables that are this rare saves most of the time, and mostly adds
# about 1e-6 to a p-value. They are listed if that saves little, or if S is far enough
# out for it to matter and the tables are no more than `_MOST_POSSIBLE`.
_RARE = 1e-7
_ALWAYS_IN_FULL = 250
_FAR_STATISTIC = 200
_LAWS_AT_ONCE = 64  # which bounds the memory


def is_listed(table: CellTable) -> Bools:
    """Mark the rows whose margins allow few tables, or make few likely."""
    listed = possible_tables(table.margins) <= _MOST_POSSIBLE
    if table.cells <= _MOST_LISTED_CELLS:
        most = _MOST_LIKELY_OF_TWO_CELLS if table.cells == 2 else _MOST_LIKELY
        listed |= likely_tables(table.margins) <= most
    return listed[table.law]


def _sums_over_lists(
    least: Floats,
    table: CellTable,
    groups: list[Ints],
    statistic: CellStatistic,
    rare: Floats,
) -> Iterator[tuple[float, float]]:
    """List one law for each group of rows, and yield two chances for each row.

    They are those of the listed tables whose S reaches its `least`, and of them all.
    """
    firsts = [rows[0] for rows in groups]
    margins = table.margins.take(table.law[firsts])
    counts, law, chances = list_tables(margins, rare[firsts])
    listed = CellTable.from_first(margins, law, counts, ordered=table.ordered)
    thresholds = [least[rows].tolist() for rows in groups]
    limits = np.array([max(each) for each in thresholds])
    values = statistic.values_up_to(listed, limits[law])
    ends = law.searchsorted(np.arange(len(groups) + 1))
    for own, start, stop in zip(thresholds, ends[:-1], ends[1:], strict=True):
        own_chances = chances[start:stop]
        own_values = values[start:stop]
        # The zeros keep the order of the sum, so that rounding cannot make a tail rise.
        tails = {s: np.where(own_values >= s, own_chances, 0).sum() for s in set(own)}
        total = own_chances.sum()
        yield from ((tails[s], total) for s in own)


def listed_tails(
    observed: Floats, table: CellTable, statistic: CellStatistic, rare: Floats
) -> Floats:
    """Return the chance of a statistic as large as each `observed`, in its margins.

    Tables that are `rare` count as extreme, as far as the formula's tail allows.
    """
    least = simulation.threshold(observed) * (1 - table.noise[table.law])
    groups = equal_rows(np.column_stack([table.margins.keys[table.law], rare]))
    sums = np.empty((len(observed), 2))
    for start in range(0, len(groups), _LAWS_AT_ONCE):
        some = groups[start : start + _LAWS_AT_ONCE]
        found = _sums_over_lists(least, table, some, statistic, rare)
        sums[np.concatenate(some)] = list(found)
    as_large, listed = sums.T
    left_out = np.where(rare > 0, np.maximum(1 - listed, rare), 0)
    as_large += np.minimum(left_out, count_formula.TAIL_FACTOR / observed)
    return np.asarray(as_large / (listed + left_out))


def _from_a_list(
    observed: Floats, table: CellTable, statistic: CellStatistic
) -> Calibrated:
    most_in_full = np.where(observed > _FAR_STATISTIC, _MOST_POSSIBLE, _ALWAYS_IN_FULL)
    in_full = possible_tables(table.margins)[table.law] <= most_in_full
    pvalue = listed_tails(observed, table, statistic, np.where(in_full, 0, _RARE))
    # A real value can lie farther out than the cells tell.
    if table.samples == 1 and table.ordered:
        outliers = OUTLIERS_SHARE * statistic.pairs_weight
        pvalue = np.maximum(pvalue, outliers * statistic.uncorrected(observed))
    return Calibrated(
        pvalue,
        [Source.ALL_COUNTS if each else Source.LIKELY_COUNTS for each in in_full],
    )


def _from_the_formula(
    observed: Floats, table: CellTable, statistic: CellStatistic
) -> Calibrated:
    pvalue = count_formula.pvalues(observed, table, statistic)
    return Calibrated.alike(pvalue, Source.FORMULA_FOR_COUNTS)


def by_default(
    observed: Floats, table: CellTable, statistic: CellStatistic
) -> Calibrated:
    """Return the p-value of each row."""
    listed = is_listed(table)
    pieces = []
    for marks, find in (listed, _from_a_list), (~listed, _from_the_formula):
        rows = np.flatnonzero(marks)
        if len(rows) == len(marks):
            return find(observed, table, statistic)
        if len(rows):
            pieces.append((rows, find(observed[rows], table.take(rows), statistic)))
    return Calibrated.gathered(len(observed), pieces)
