"""The tests of runs, edges and scores, which serve counts and designs alike.

A test takes a table and a side. It returns a column for each of its components, which
are 1 / p or z-scores, and costs O(K) for K cells. What follows from the margins alone
is found once for each law, and `by_row` hands it to that law's rows.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._common import Floats
from .._evidence import (
    SCORES,
    CellTable,
    ContrastPrecision,
    at_counts,
    middles,
    rank_scores,
    runs_of,
    smooth_scores,
    taken,
)
from .deviates import t_pvalues, wilson_hilferty, within

Test: TypeAlias = Callable[[CellTable, int], Floats]

# Half a count would bound the exact tail from above, and none would give about its
# mid-p. A quarter keeps the tails safe without wasting the weight of sparse runs.
_CONTINUITY = 0.25
# On counts, runs find bumps and gaps, and edges, with the other weight, wrong tails.
_RUNS_SHARE = 0.65
# As in `two_sample`: the gamma law is bounded on its light side, and a sum need not be.
_LIGHT_SIDE_CAP = 1.2
_TINY = 1e-300


def deviance(expected: Floats, excess: Floats) -> Floats:
    """Return o log(o / e) for an observed count o = e + `excess`."""
    # Near its mean, a count of 10^12 needs the digits that log1p keeps.
    log_ratio = np.log1p(np.maximum(excess / expected, -1 + 1e-16))
    return np.asarray((expected + excess) * log_ratio)


def pooled_share(shares: Floats, sizes: Floats) -> Floats:
    """Return the mean of two samples' shares, weighted by their effective sizes."""
    return np.asarray((sizes * within(shares, 0, 1)).sum(axis=0) / sizes.sum(axis=0))


def run_deviates(share: Floats, mass: Floats, sizes: Floats, step: float = 0) -> Floats:
    """Return the signed root of the likelihood ratio, for a sample's share of a run.

    It is positive if that exceeds the `mass`: the null's, or the pooled share if there
    are `sizes` for two samples. Their totals move by `step`.
    """
    mass = within(mass, _TINY, 1 - 1e-16)
    lead = sizes[0] * (within(share, 0, 1) - mass)
    excess = lead - within(lead, -_CONTINUITY * step, _CONTINUITY * step)
    rest = 1 - mass
    ratio = np.zeros_like(excess)
    for size, own in zip(sizes, (excess, -excess), strict=False):
        ratio += deviance(size * mass, own)
        ratio += deviance(size * rest, -own)
    return np.asarray(np.copysign(np.sqrt(2 * np.fmax(ratio, 0)), lead))


class _RunTotals(NamedTuple):
    """Some runs of a table, of which the first may be its edges."""

    table: CellTable
    totals: Floats  # of the first sample, in each row
    mass: Floats  # for each law
    precision: ContrastPrecision
    weights: Floats  # that are equal within each width

    @classmethod
    def of(cls, table: CellTable, which: slice) -> "_RunTotals":
        runs = runs_of(table.cells, table.ordered)

        def in_runs(below: Floats) -> Floats:
            totals = taken(below, runs.stops[which], axis=-1)
            totals -= taken(below, runs.starts[which], axis=-1)
            return totals

        precision = table.precision.take(slice(SCORES, None)).take(which)
        if table.is_counts or table.samples == 1:
            mass = in_runs(table.margins.cdf)
        else:
            mass = pooled_share(in_runs(table.below) / table.margins.n, precision.sizes)
        return cls(table, in_runs(table.below[0]), mass, precision, runs.weights[which])

    def deviates(self, totals: Floats) -> Floats:
        share = totals / self.table.margins.n[0]
        return run_deviates(share, self.mass, self.precision.sizes, self.precision.step)

    def mean(self, weights: Floats, side: int) -> Floats:
        """Return the weighted mean of 1 / p, in a column."""

        def term(totals: Floats) -> Floats:
            return weights / t_pvalues(-self.deviates(totals), self.precision.df, side)

        terms = at_counts(term, self.totals, self.table.law)
        return np.asarray(np.maximum(terms.sum(axis=1, keepdims=True), 1))


def _edges(table: CellTable) -> _RunTotals:
    return _RunTotals.of(table, slice(runs_of(table.cells, table.ordered).edges))


def _runs(table: CellTable) -> _RunTotals:
    return _RunTotals.of(table, slice(runs_of(table.cells, table.ordered).edges, None))


def edge_deviates(table: CellTable) -> Floats:
    """Return a z-score for each inner edge, positive if too much lies below it."""
    tested = _edges(table)
    return at_counts(tested.deviates, tested.totals, table.law)


def edges(table: CellTable, side: int) -> Floats:
    """Test the share below each edge."""
    tested = _edges(table)
    return tested.mean(tested.weights, side)


def runs(table: CellTable, side: int) -> Floats:
    """Test the share in each run, of cells that are about equally likely."""
    tested = _runs(table)
    return tested.mean(tested.weights, side)


def single_categories(table: CellTable, side: int) -> Floats:
    """Test each category against the rest, which finds one large change."""
    if table.samples == 1:
        return runs(table, side)
    # A category's weight is that of the evidence that its pooled count can hold.
    weights = np.minimum(table.margins.pooled / 10, 1) ** 2
    return _runs(table).mean(weights / weights.sum(axis=1, keepdims=True), side)


def runs_and_edges(table: CellTable, side: int) -> Floats:
    """Test both. Of runs of one width, those that can hold more evidence weigh more."""
    runs = runs_of(table.cells, table.ordered)
    tested = _RunTotals.of(table, slice(None))
    mass = np.maximum(tested.mass, _TINY)
    weights = np.minimum(table.margins.smaller * mass, 1) * np.sqrt(mass)
    weights[:, : runs.edges] = (1 - _RUNS_SHARE) * runs.weights[: runs.edges]
    number = runs.of_each_width
    sums = np.add.reduceat(weights, runs.edges + number.cumsum() - number, axis=1)
    share = _RUNS_SHARE / len(number)
    weights[:, runs.edges :] *= (share / sums).repeat(number, axis=1)
    return tested.mean(weights, side)


def _standardised(table: CellTable, scores: Floats) -> tuple[Floats, Floats]:
    """Return each score's mean over its standard error, and the scores over their sd.

    For two samples it is the difference of their means. The `scores` have the axes
    (laws, scores, cells), and one that does not vary counts as 0.
    """
    mass = table.margins.mass[:, None]
    centred = scores - (mass * scores).sum(axis=2, keepdims=True)
    variance = (mass * centred * centred).sum(axis=2, keepdims=True)
    centred /= np.sqrt(np.where(variance > 1e-13, variance, np.inf))
    gaps = table.totals[0] / table.by_row(table.margins.n[0])
    if table.samples == 2:
        gaps -= table.totals[1] / table.by_row(table.margins.n[1])
    sizes = table.precision.take(slice(SCORES)).sizes
    means = (gaps[:, None] * table.by_row(centred)).sum(axis=2)
    return means / table.by_row(np.sqrt((1 / sizes).sum(axis=0))), centred


def plain_z_scores(table: CellTable, scores: Floats) -> Floats:
    """Return each score's mean, or two samples' difference, in standard errors."""
    return _standardised(table, scores)[0]


def scores_by_t(table: CellTable, side: int) -> Floats:
    """Test the means of the smooth scores, whose variances had to be estimated."""
    t = plain_z_scores(table, smooth_scores(middles(table.margins.cdf)))
    return 1 / t_pvalues(t, table.precision.take(slice(SCORES)).df, side)


def z_scores(table: CellTable, scores: Floats) -> Floats:
    """Return the normal deviates of the scores of counts, whose moments are known."""
    plain, standard = _standardised(table, scores)
    cubes = table.margins.mass[:, None] * standard * standard * standard
    skewness = cubes.sum(axis=2)
    fourth = (cubes * standard).sum(axis=2)
    size = table.margins.n[0]
    if table.samples == 2:  # drawing without replacement
        n, m = table.margins.n
        size = n * m / (n + m - 1)
        plain *= table.by_row(np.sqrt(1 - 1 / (n + m)))
        skewness *= (m - n) / np.maximum(n + m - 2, 1)
    # In excess of the gamma law that has this skewness.
    kurtosis = np.maximum(fourth - 3 - 1.5 * skewness**2, 0) / size
    skewness /= np.sqrt(size)

    # By about this much the sum moves, if one cell holds most values.
    largest = table.margins.mass.max(axis=1, keepdims=True)
    step = np.sqrt(largest / np.maximum(1 - largest, 1e-16) / size)
    skewness, kurtosis, step = map(table.by_row, (skewness, kurtosis, step))
    plain -= within(plain, -_CONTINUITY * step, _CONTINUITY * step)
    # A very rare cell can give a sum nearly all its skewness, while the others still
    # move it a little. The gamma law would take that little for a large deviate.
    on_heavy_side = np.maximum(abs(plain), 1)
    cap = np.where(skewness * plain > 0, on_heavy_side, _LIGHT_SIDE_CAP * abs(plain))
    z = within(wilson_hilferty(plain, skewness), -cap, cap)
    # To first order this is Cornish and Fisher's term for the kurtosis. Far out it
    # gives the sum an exponential tail.
    return np.asarray(z / np.sqrt(0.5 + np.sqrt(0.25 + kurtosis / 12 * z * z)))


def smooth_z_scores(table: CellTable, side: int) -> Floats:
    """Test one sample's location, spread and skew."""
    return z_scores(table, smooth_scores(middles(table.margins.cdf)))


def rank_z_scores(table: CellTable, side: int) -> Floats:
    """Test the location of two samples by their ranks, and with no side the spread."""
    scores = rank_scores(middles(table.margins.cdf))
    return z_scores(table, np.stack(scores[:1] if side else scores, axis=1))
