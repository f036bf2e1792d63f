"""The tests of extreme cells, and Pearson's. See `cell_tests` for their form."""

import numpy as np
from scipy import special

from .._common import Bools, Floats, Ints
from .._evidence import CellTable
from .cell_tests import deviance, runs_and_edges

OUTLIERS_SHARE = 0.05  # of the weight that the pairs have on untied values
_PEARSON_EXPECTED = 5  # in each merged cell: Cochran's rule
# Beyond this p-value Pearson's statistic has a far heavier tail than its chi-square
# law, so the likelihood ratio must bear it out.
_PEARSON_TRUSTED_TO = 1e-3


def _beyond_extremes(table: CellTable) -> tuple[Floats, Floats]:
    """Return the mass beyond each sample's extreme cells: without them, and with them.

    The axes are (samples, rows, ends).
    """
    occupied = table.counts > 0
    first = occupied.argmax(axis=2)
    last = table.cells - 1 - occupied[..., ::-1].argmax(axis=2)
    row = np.arange(len(table.cdf))
    without = np.stack([table.cdf[row, first], 1 - table.cdf[row, last + 1]], axis=2)
    within = np.stack([table.cdf[row, first + 1], 1 - table.cdf[row, last]], axis=2)
    return without, within


def short_tails(table: CellTable, side: int) -> Floats:
    """Test whether a sample stops short at either end, by its mid-p.

    Of two samples, a short tail of one is a run of the other at that end.
    """
    missed = np.array(_beyond_extremes(table))
    if table.samples == 1:
        chance = (1 - missed) ** table.n
    else:
        total = table.n.sum(axis=0)
        others = np.round(total * (1 - missed))
        log_chance = special.gammaln(others + 1) - special.gammaln(others - table.n + 1)
        log_chance -= special.gammaln(total + 1) - special.gammaln(total - table.n + 1)
        chance = np.exp(log_chance)
    terms = 2 / (chance[0] + chance[1])
    if side > 0:  # the first sample lies lower
        return np.asarray((terms[0, :, 1:] + terms[1, :, :1]) / 2)
    if side < 0:
        return np.asarray((terms[0, :, :1] + terms[1, :, 1:]) / 2)
    return np.asarray((terms[..., :1] + terms[..., 1:]).sum(axis=0) / (2 * len(terms)))


def runs_and_outliers(table: CellTable, side: int) -> Floats:
    """Test one sample's runs and edges, and whether its extremes lie too far out."""
    tails = _beyond_extremes(table)[1][0]
    # An outermost cell has no end, so there the values themselves tell.
    in_outermost = table.counts[0].take([0, -1], axis=1) > 0
    tails = np.where(in_outermost, np.minimum(table.end_tails, tails), tails)
    terms = -0.5 / np.expm1(table.n[0] * np.log1p(-tails))
    outliers = terms[:, :1] + terms[:, 1:]
    of_runs = runs_and_edges(table, side)
    return np.asarray((1 - OUTLIERS_SHARE) * of_runs + OUTLIERS_SHARE * outliers)


def extremes(table: CellTable, side: int) -> Floats:
    """Test both extreme values by Bonferroni's bound, which needs no independence."""
    chance = 2 * table.n[0] * table.end_tails.min(axis=1, keepdims=True)
    return np.asarray(1 / np.minimum(chance, 1))


def _pearson_edges(table: CellTable) -> Bools:
    """Mark the edges that are left when cells are merged until each is full enough."""
    # The nudge keeps cells that expect exactly enough, whatever the rounding.
    enough = _PEARSON_EXPECTED - 1e-9
    expected_below = (table.smaller * table.cdf).T
    leaves_enough = table.smaller.T - expected_below >= enough
    reached = np.where(leaves_enough, expected_below, -np.inf)
    following = expected_below + enough
    kept = np.zeros(reached.shape, dtype=bool)
    needed = following[0].copy()
    for edge in np.flatnonzero((reached >= enough).any(axis=1)).tolist():
        kept[edge] = reached[edge] >= needed
        np.copyto(needed, following[edge], where=kept[edge])
    kept[[0, -1]] = True
    return kept.T


def _chi_square_tail(df: Ints, statistic: Floats) -> Floats:
    """Return the p-value, which is 1 if a single cell is left."""
    if df.max() <= 1:  # as in most tables that are listed, in a tenth of the time
        return np.where(df > 0, special.erfc(np.sqrt(statistic / 2)), 1)
    return np.where(df > 0, special.chdtrc(df, statistic), 1)


def chi_square(table: CellTable, side: int) -> Floats:
    """Test all the counts at once by Pearson's statistic, which finds roughness."""
    kept = _pearson_edges(table)
    df = np.count_nonzero(kept, axis=1, keepdims=True) - 2

    def merged(below: Floats) -> Floats:
        """Return each merged cell's amount in its last place, and 0 in the others."""
        at_last_kept = np.maximum.accumulate(np.where(kept, below, 0), axis=1)
        return np.asarray(at_last_kept[:, 1:] - at_last_kept[:, :-1])

    mass = np.maximum(merged(table.cdf), 1e-300)
    excess = merged(table.below[0]) - table.n[0] * mass
    pearson = (excess * excess / mass).sum(axis=1, keepdims=True) / table.n[0]
    if table.samples == 2:
        pearson *= (table.n[0] + table.n[1] - 1) / table.n[1]
    pvalue = _chi_square_tail(df, pearson)

    far = np.flatnonzero(pvalue < _PEARSON_TRUSTED_TO)
    if len(far):
        law = far if len(mass) > 1 else [0]
        ratio = np.zeros((len(far), 1))
        for n, sign in zip(table.n[:, law], (1, -1), strict=False):
            ratio += deviance(n * mass[law], sign * excess[far]).sum(axis=1)[:, None]
        borne_out = np.minimum(special.chdtrc(df[law], 2 * ratio), _PEARSON_TRUSTED_TO)
        pvalue[far] = np.maximum(pvalue[far], borne_out)
    return np.asarray(1 / pvalue)
