"""The tests of categories, in one sample or two. See `cell_tests` for their form."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._common import Floats, equal_rows
from .._evidence import CellTable, Margins, log_binomial
from .cell_tests import deviance, z_scores

# Up to this deviation of a count, the moments of its term are summed exactly.
_LARGEST_SUMMED_SD = 8
# The sum runs so far on each side of the mean, which is 5 such deviations.
_COUNTS_SUMMED = 40
_LEAST_DF = 1e-3  # so that a G which cannot vary still has a law
# A second value in a sparse category adds 4 log 2 more to G than the first did.
_HALF_A_STEP = 2 * math.log(2)


def rarity(table: CellTable, side: int) -> Floats:
    """Test whether one sample's categories are the rarer, which finds new ones."""
    return z_scores(table, np.log(table.margins.mass)[:, None])


def _g_terms(first: Floats, expected: Floats, of_second: Floats | None) -> Floats:
    """Return each category's term of the likelihood ratio statistic.

    Any second sample expects `of_second`. Known shares are like an endless one.
    """
    excess = first - expected
    other = -excess if of_second is None else deviance(of_second, -excess)
    return np.asarray(2 * (deviance(expected, excess) + other))


def _likely_counts(masses: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """Return a row of the first sample's counts for each mass, and their chances."""
    n, total = sizes[0], sizes.sum()
    first = np.round(n * masses) + np.arange(-_COUNTS_SUMMED, _COUNTS_SUMMED + 1.0)
    possible = (first >= 0) & (first <= n)
    if len(sizes) == 1:
        log_weights = special.xlogy(first, masses) + special.xlog1py(n - first, -masses)
    else:
        second = np.round(total * masses) - first
        possible &= (second >= 0) & (second <= sizes[1])
        log_weights = log_binomial(sizes[1], second)
    log_weights += log_binomial(n, first)
    chances = special.softmax(np.where(possible, log_weights, -np.inf), axis=1)
    return np.where(possible, first, np.round(n * masses)), chances


def _term_moments(masses: Floats, sizes: Floats) -> Floats:
    """Return the mean of that term, its variance, and its covariance with the count."""
    rest = 1 - masses
    moments = np.array([rest, 2 * rest**2, np.zeros(len(masses))])
    rare = masses * rest / np.sum(1 / sizes) < _LARGEST_SUMMED_SD**2
    own = masses[rare, None]
    first, chances = _likely_counts(own, sizes)
    terms = _g_terms(first, sizes[0] * own, sizes[1] * own if len(sizes) > 1 else None)
    mean = (chances * terms).sum(axis=1)
    terms -= mean[:, None]
    variance = (chances * terms**2).sum(axis=1)
    covariance = (chances * terms * (first - sizes[0] * own)).sum(axis=1)
    moments[:, rare] = mean, variance, covariance
    return moments


def _dependence(mass: Floats, occupied: Floats) -> Floats:
    """Return the factor for the terms' covariances, which is exact for full cells."""
    if_independent = (occupied * (1 - mass) ** 2).sum(axis=1)
    factor: Floats = (occupied.sum(axis=1) - 1) / if_independent
    return np.maximum(factor, 1)


class _LawOfG(NamedTuple):
    """Under the null, (G - shift) / scale is about chi-square. Each law has its own."""

    df: Floats
    shift: Floats
    scale: Floats


def _law_of_g(margins: Margins) -> _LawOfG:
    """Match the mean and the variance of G, which rare categories move far."""
    mass = margins.mass
    if margins.samples == 2:  # so that equal counts are summed over once
        mass = margins.pooled / margins.total
    moments = np.empty((3, *mass.shape))
    sizes = np.hstack(list(margins.n))
    for rows in equal_rows(sizes):
        masses, places = np.unique(mass[rows].ravel(), return_inverse=True)
        found = _term_moments(masses, sizes[rows[0]])
        moments[:, rows] = found[:, places.reshape(len(rows), -1)]
    mean, variance, covariance = moments.sum(axis=2)
    if margins.samples == 2:
        df = np.maximum(_dependence(mass, np.ones_like(mass)) * variance / 2, _LEAST_DF)
        return _LawOfG(df, mean - df, np.ones(len(df)))

    # Known shares can be far rarer than a second sample's, and G then moves in long
    # steps. So the law is stretched, and corrected for continuity.
    expected = margins.total * mass
    sparse_share = moments[1].sum(axis=1, where=expected < 1) / variance
    # The counts' sum is fixed, so what follows it cancels.
    variance -= covariance**2 / margins.total[:, 0]
    variance *= _dependence(mass, np.minimum(expected, 1))
    scale = np.maximum(variance / (2 * mean), 1)
    df = np.maximum(variance / (2 * scale**2), _LEAST_DF)
    return _LawOfG(df, mean - scale * (df - _HALF_A_STEP * sparse_share), scale)


def likelihood_ratio(table: CellTable, side: int) -> Floats:
    """Test the whole table, which finds many small changes."""
    if table.cells == 1:
        return np.ones((len(table.rows), 1))
    margins = table.margins
    first, *others = map(table.by_row, margins.n * margins.mass)
    g = _g_terms(table.totals[0], first, others[0] if others else None).sum(axis=1)
    df, shift, scale = map(table.by_row, _law_of_g(margins))
    pvalue = special.chdtrc(df, np.maximum((g - shift) / scale, 0))
    return np.asarray(1 / pvalue)[:, None]
