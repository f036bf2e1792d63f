"""The p-value of a table of counts, from a few numbers that describe its margins.

The null law of S hardly depends on the cells. At each of some levels, the logarithm of
its critical value is linear in these numbers. .tools/count_formula.py fits that.
"""

import functools
from importlib import resources

import numpy as np

from .._common import Floats
from .._evidence import CellTable, Margins, likely_tables
from .._statistic import CellStatistic
from . import simulation

# At which the critical values are fitted.
LEVELS = np.array(
    [0.95, 0.85, 0.7, 0.5, 0.35, 0.2, 0.1, 0.05, 0.025, 0.01, 0.003, 0.001]
)
# Beyond the last level, p is at least this over S. The true factor is about 1, and
# tests/calibration/test_count_formula.py checks that it is no more than this.
TAIL_FACTOR = 1.25
_FAR = 800  # beyond the logarithm of any float
_LOG_P = np.append(np.log(LEVELS), np.log(LEVELS[-1]) - _FAR)


def features(margins: Margins, side: int) -> Floats:
    """Return a row of numbers for each law.

    They were chosen from 30 by cross-validation. Each says how many cells count, or how
    far their counts are from normal.
    """
    n = margins.smaller[:, 0]
    expected = margins.smaller * margins.mass
    below = margins.cdf[:, 1:-1]
    imbalance = np.ones(len(n))
    sides = np.full(margins.smaller.shape, side)  # for the smaller sample
    if margins.samples == 2:
        first, second = margins.n
        imbalance = (abs(first - second) / (first + second))[:, 0]
        sides = np.where(first <= second, side, -side)
    # At each edge: the count's variance, and the mass of the tail that is tested.
    variance = below * (1 - below) / (1 / margins.n).sum(axis=0)
    tail = np.minimum(below, 1 - below)
    if side:
        tail = np.where(sides > 0, below, 1 - below)
    sparseness = 1 / (1 + margins.smaller * tail)

    occupied = np.log(np.minimum(expected, 1).sum(axis=1))
    columns = [
        np.ones(len(n)),
        occupied,
        occupied**2,
        np.log1p(np.minimum(expected / 5, 1).sum(axis=1)),  # as Pearson's test merges
        1 / n,
        1 / np.sqrt(n),
        1 / np.sqrt(1 + n - expected.max(axis=1)),
        1 / np.sqrt(1 + variance.max(axis=1)),
        np.minimum(variance, 1).mean(axis=1),
        sparseness.mean(axis=1),
        imbalance * np.sqrt(sparseness).mean(axis=1),
        (1 - imbalance) / likely_tables(margins) ** 0.25,  # mirror images have one S
    ]
    return np.column_stack(columns)


@functools.cache
def _fitted(recipe: str) -> tuple[Floats, Floats]:
    """Return each level's coefficients, and the range of the features in the fit."""
    path = resources.files(__package__) / "data" / "counts.npz"
    with path.open("rb") as file, np.load(file) as arrays:
        return arrays[recipe][2:], arrays[recipe][:2]


def pvalues(observed: Floats, table: CellTable, statistic: CellStatistic) -> Floats:
    """Return the p-value of each row, by interpolation between its critical values.

    Below the first it is 1, so that two equal samples get that.
    """
    coefficients, (least, most) = _fitted(statistic.recipe)
    known = features(table.margins, statistic.side).clip(least, most)
    # Unlike a matrix product, this gives a row the same digits in any batch.
    critical = (known[:, None] * coefficients).sum(axis=2)
    critical[:, -1] = np.maximum(critical[:, -1], np.log(TAIL_FACTOR / LEVELS[-1]))
    critical = np.maximum.accumulate(np.maximum(critical, 0), axis=1)
    knots = np.column_stack([critical, critical[:, -1] + _FAR])[table.law]

    log_s = np.log(simulation.threshold(observed))
    passed = np.count_nonzero(knots[:, :-1] < log_s[:, None], axis=1)
    rows = np.flatnonzero(passed)
    k = passed[rows] - 1
    part = (log_s[rows] - knots[rows, k]) / (knots[rows, k + 1] - knots[rows, k])
    pvalue = np.ones(len(observed))
    pvalue[rows] = np.exp(_LOG_P[k] + part * (_LOG_P[k + 1] - _LOG_P[k]))
    return pvalue
