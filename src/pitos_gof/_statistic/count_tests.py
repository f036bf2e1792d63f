"""The tests of extreme cells, and Pearson's. See `cell_tests` for their form."""

import functools

import numpy as np
from scipy import special

from .._common import Bools, Floats, Ints
from .._evidence import CellTable, Margins, at_counts, running
from .cell_tests import deviance, runs_and_edges

OUTLIERS_SHARE = 0.05  # of the weight that the pairs have on untied values
_PEARSON_EXPECTED = 5  # in each merged cell: Cochran's rule
# Beyond this p-value Pearson's statistic has a far heavier tail than its chi-square
# law, so the likelihood ratio must bear it out.
_PEARSON_TRUSTED_TO = 1e-3


def _empty_at_ends(table: CellTable) -> Ints:
    """Return how many cells each sample leaves empty, in a column for each end.

    Those are the first sample's lower and upper end, and then the second's.
    """
    columns = []
    for below in table.below:
        columns.append(np.count_nonzero(below[:, 1:] == 0, axis=1))
        columns.append(np.count_nonzero(below[:, :-1] == below[:, -1:], axis=1))
    return np.array(columns).T


def _mass_at_ends(margins: Margins, cells: Ints) -> Floats:
    """Return the mass of so many cells at each sample's two ends."""
    from_ends = np.array([margins.cdf, 1 - margins.cdf[:, ::-1]])
    laws = np.arange(len(margins))[:, None]
    ends = [0, 1] * margins.samples
    return np.asarray(from_ends[ends, laws, np.minimum(cells, margins.cells)])


def _stopping_short(margins: Margins, empty: Ints) -> Floats:
    """Return 1 over the mid-p that a sample leaves these end cells empty."""
    n = margins.n[..., 0].T.repeat(2, axis=1)
    missed = _mass_at_ends(margins, np.array([empty, empty + 1]))
    if margins.samples == 1:
        chance = (1 - missed) ** n
    else:
        total = margins.total
        others = np.round(total * (1 - missed))
        log_chance = special.gammaln(others + 1) - special.gammaln(others - n + 1)
        log_chance -= special.gammaln(total + 1) - special.gammaln(total - n + 1)
        chance = np.exp(log_chance)
    return np.asarray(2 / (chance[0] + chance[1]))


def short_tails(table: CellTable, side: int) -> Floats:
    """Test whether a sample stops short at either end, by its mid-p.

    Of two samples, a short tail of one is a run of the other at that end.
    """
    empty = _empty_at_ends(table)
    stopping_short = functools.partial(_stopping_short, table.margins)
    terms = at_counts(stopping_short, empty, table.law)
    if side > 0:  # the first sample stops short above, and the second below
        terms = terms[:, [1, 2]]
    elif side < 0:
        terms = terms[:, [0, 3]]
    return np.asarray(terms.sum(axis=1, keepdims=True) / terms.shape[1])


def runs_and_outliers(table: CellTable, side: int) -> Floats:
    """Test one sample's runs and edges, and whether its extremes lie too far out."""
    empty = _empty_at_ends(table)
    mass_at_ends = functools.partial(_mass_at_ends, table.margins)
    tails = at_counts(mass_at_ends, empty + 1, table.law)
    # An outermost cell has no end, so there the values themselves tell.
    tails = np.where(empty == 0, np.minimum(table.end_tails, tails), tails)
    terms = -0.5 / np.expm1(table.by_row(table.margins.n[0]) * np.log1p(-tails))
    outliers = terms[:, :1] + terms[:, 1:]
    of_runs = runs_and_edges(table, side)
    return np.asarray((1 - OUTLIERS_SHARE) * of_runs + OUTLIERS_SHARE * outliers)


def extremes(table: CellTable, side: int) -> Floats:
    """Test both extreme values by Bonferroni's bound, which needs no independence."""
    chance = 2 * table.margins.n[0] * table.end_tails.min(axis=1, keepdims=True)
    return np.asarray(1 / np.minimum(chance, 1))


def _pearson_edges(margins: Margins) -> Bools:
    """Mark the edges that are left when cells are merged until each is full enough."""
    # The nudge keeps cells that expect exactly enough, whatever the rounding.
    enough = _PEARSON_EXPECTED - 1e-9
    expected_below = margins.smaller * margins.cdf
    leaves_enough = margins.smaller - expected_below >= enough
    kept = np.zeros(leaves_enough.shape, dtype=bool)
    for law, reached in enumerate(np.where(leaves_enough, expected_below, 0).tolist()):
        needed = enough
        for edge, expected in enumerate(reached):
            if expected >= needed:
                kept[law, edge] = True
                needed = expected + enough
    kept[:, [0, -1]] = True
    return kept


def _chi_square_tail(df: Ints, statistic: Floats) -> Floats:
    """Return the p-value, which is 1 if a single cell is left."""
    # Listed tables have few cells, for which these forms take a tenth of the time.
    pvalue = np.where(df > 0, special.erfc(np.sqrt(statistic / 2)), 1)
    np.exp(-statistic / 2, out=pvalue, where=df == 2)
    many = np.flatnonzero(df > 2)
    pvalue[many] = special.chdtrc(df[many], statistic[many])
    return pvalue


def _merged(below: Floats, kept: Bools) -> Floats:
    """Return each merged cell's amount in its last place, and 0 in the others."""
    at_last_kept = running(np.maximum, np.where(kept, below, 0))
    return np.asarray(at_last_kept[:, 1:] - at_last_kept[:, :-1])


def chi_square(table: CellTable, side: int) -> Floats:
    """Test all the counts at once by Pearson's statistic, which finds roughness."""
    margins = table.margins
    kept = _pearson_edges(margins)
    df = (np.count_nonzero(kept, axis=1) - 2)[table.law]
    mass = np.maximum(_merged(margins.cdf, kept), 1e-300)
    expected = table.by_row(margins.n[0] * mass)
    excess = _merged(table.below[0], table.by_row(kept)) - expected
    pearson = (excess * excess / expected).sum(axis=1)
    if table.samples == 2:
        pearson *= table.by_row((margins.total - 1) / margins.n[1])[:, 0]
    pvalue = _chi_square_tail(df, pearson)

    far = np.flatnonzero(pvalue < _PEARSON_TRUSTED_TO)
    if len(far):
        ratio = np.zeros(len(far))
        for n, sign in zip(margins.n, (1, -1), strict=False):
            own_expected = (n * mass)[table.law[far]]
            ratio += deviance(own_expected, sign * excess[far]).sum(axis=1)
        of_ratio = _chi_square_tail(df[far], 2 * ratio)
        borne_out = np.minimum(of_ratio, _PEARSON_TRUSTED_TO)
        pvalue[far] = np.maximum(pvalue[far], borne_out)
    return 1 / pvalue[:, None]
