"""The tests of two samples of categories. See `cell_tests` for their form."""

import numpy as np
from scipy import special

from .._common import Floats, Ints, equal_rows
from .._evidence import CellTable, Margins
from .cell_tests import deviance, z_scores

# Up to this deviation of a count, the moments of its term are summed exactly.
_MOST_SUMMED = 8
_REACH = 40  # counts on each side of the mean that are summed over: 5 such deviations


def rarity(table: CellTable, side: int) -> Floats:
    """Test whether one sample's categories are the rarer, which finds new ones."""
    return z_scores(table, np.log(table.margins.pooled)[:, None])


def _g_terms(first: Floats, totals: Ints, share: Floats | float) -> Floats:
    """Return each category's term of the likelihood ratio statistic."""
    expected = np.asarray(totals * share)
    excess = first - expected
    of_second = deviance(np.asarray(totals - expected), -excess)
    return np.asarray(2 * (deviance(expected, excess) + of_second))


def _term_moments(totals: Ints, n: float, m: float) -> Floats:
    """Return the mean and the variance of that term, for categories of these totals."""
    share = n / (n + m)
    rest = 1 - totals / (n + m)
    means = rest.copy()
    variances = 2 * rest**2
    rare = totals * share * (1 - share) * rest < _MOST_SUMMED**2
    own = totals[rare, None]
    first = np.round(own * share) + np.arange(-_REACH, _REACH + 1.0)
    table = np.array([first, own - first, n - first, m - own + first])
    possible = (table >= 0).all(axis=0)
    log_weights = -special.gammaln(np.maximum(table, 0) + 1).sum(axis=0)
    chances = special.softmax(np.where(possible, log_weights, -np.inf), axis=1)
    terms = np.where(possible, _g_terms(first, own, share), 0)
    means[rare] = (chances * terms).sum(axis=1)
    variances[rare] = (chances * terms**2).sum(axis=1) - means[rare] ** 2
    return np.array([means, variances])


def _g_moments(margins: Margins) -> tuple[Floats, Floats]:
    """Return the mean and the variance of the likelihood ratio under permutation.

    Rare categories take both far from those of a chi-square law.
    """
    moments = np.empty((2, *margins.pooled.shape))
    sizes = np.hstack(list(margins.n))
    for rows in equal_rows(sizes):
        totals, places = np.unique(margins.pooled[rows].ravel(), return_inverse=True)
        found = _term_moments(totals, *sizes[rows[0]])
        moments[:, rows] = found[:, places.reshape(len(rows), -1)]
    mean, variance = moments.sum(axis=2)
    # The terms are dependent, and this factor is exact for full cells.
    dependence = (margins.cells - 1) / ((1 - margins.mass) ** 2).sum(axis=1)
    return mean, dependence * variance


def likelihood_ratio(table: CellTable, side: int) -> Floats:
    """Test the whole table, which finds many small changes."""
    if table.cells == 1:
        return np.ones((len(table.rows), 1))
    margins = table.margins
    pooled = table.by_row(margins.pooled)
    share = table.by_row(margins.n[0] / margins.total)
    g = _g_terms(table.totals[0], pooled, share).sum(axis=1)
    # A chi-square law with G's variance is moved to G's mean, so that its tail is G's.
    mean, variance = map(table.by_row, _g_moments(margins))
    df = np.maximum(variance / 2, 1e-3)
    return np.asarray(1 / special.chdtrc(df, np.maximum(g - mean + df, 0)))[:, None]
