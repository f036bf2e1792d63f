"""P-values for tables of counts: from a list if they are few, and else by a formula.

Both follow from a row's own margins and statistic, so the batch makes no difference.
"""

from typing import Any

import numpy as np

from .._common import Bools, Floats
from .._evidence import CellTable, likely_tables, list_tables, possible_tables
from .._statistic import OUTLIERS_SHARE, CellStatistic, Statistic
from . import count_formula, simulation
from .accounts import Source
from .base import Calibrated

# Where a few tables hold most of the chance, the law of S is too lumpy for a formula.
# These limits leave it within the bounds of .tools/count_formula.py.
_MOST_POSSIBLE = 1000
_MOST_LIKELY = 30
_MOST_LIKELY_OF_TWO_CELLS = 200
_MOST_CELLS = 12
# Leaving out the tables that are this rare saves most of the time, and mostly adds
# about 1e-6 to a p-value. They are listed if that saves little, or if S is far enough
# out for it to matter and the tables are no more than `_MOST_POSSIBLE`.
_RARE = 1e-7
_ALWAYS_IN_FULL = 250
_FAR = 200
_LAWS_AT_ONCE = 64  # which bounds the memory


def is_listed(table: CellTable) -> Bools:
    """Mark the rows whose margins allow few tables, or make few likely."""
    listed = possible_tables(table) <= _MOST_POSSIBLE
    if table.cells <= _MOST_CELLS:
        most = _MOST_LIKELY_OF_TWO_CELLS if table.cells == 2 else _MOST_LIKELY
        listed |= likely_tables(table) <= most
    return np.broadcast_to(listed, table.rows.shape)


def listed_tails(
    observed: list[Floats], laws: CellTable, statistic: Statistic[Any], rare: float
) -> list[Floats]:
    """Return the chance of a statistic as large as each `observed`, under each law.

    Tables that are `rare` count as extreme, as far as the formula's tail allows.
    """
    counts, origins, chances = list_tables(laws, rare)
    listed = laws.take(origins).with_counts(counts)
    values = statistic.value(statistic.components(listed))
    ends = origins.searchsorted(np.arange(len(observed) + 1)).tolist()
    found = []
    for law, own in enumerate(observed):
        order = ends[law] + values[ends[law] : ends[law + 1]].argsort()
        tails = np.append(0, chances[order[::-1]].cumsum())
        as_large = tails[simulation.count_as_large(own, values[order])]
        left_out = max(1 - tails[-1], rare) if rare else 0
        as_large += np.minimum(left_out, count_formula.TAIL_FACTOR / own)
        found.append(as_large / (tails[-1] + left_out))
    return found


def _from_a_list(
    observed: Floats, table: CellTable, statistic: CellStatistic, rare: float = 0
) -> Floats:
    pvalue = np.empty(len(observed))
    groups = table.same_laws()
    for start in range(0, len(groups), _LAWS_AT_ONCE):
        some = groups[start : start + _LAWS_AT_ONCE]
        laws = table.take(np.array([rows[0] for rows in some]))
        found = listed_tails([observed[rows] for rows in some], laws, statistic, rare)
        pvalue[np.concatenate(some)] = np.concatenate(found)
    if table.samples == 2:
        return pvalue
    # A real value can lie farther out than the listed cells tell.
    outliers = OUTLIERS_SHARE * statistic.pairs_weight
    return np.maximum(pvalue, outliers * statistic.uncorrected(observed))


def _from_the_likely(
    observed: Floats, table: CellTable, statistic: CellStatistic
) -> Floats:
    return _from_a_list(observed, table, statistic, _RARE)


def by_default(
    observed: Floats, table: CellTable, statistic: CellStatistic
) -> Calibrated:
    """Return the p-value of each row."""
    most_in_full = np.where(observed > _FAR, _MOST_POSSIBLE, _ALWAYS_IN_FULL)
    in_full = possible_tables(table) <= most_in_full
    listed = is_listed(table)
    pieces = []
    for source, marks, find in [
        (Source.ALL_COUNTS, in_full, _from_a_list),
        (Source.LIKELY_COUNTS, listed & ~in_full, _from_the_likely),
        (Source.FORMULA_FOR_COUNTS, ~listed, count_formula.pvalues),
    ]:
        rows = np.flatnonzero(marks)
        if len(rows):
            own = table if len(rows) == len(marks) else table.take(rows)
            pvalue = find(observed[rows], own, statistic)
            pieces.append((rows, Calibrated.alike(pvalue, source)))
    return Calibrated.gathered(len(observed), pieces)
