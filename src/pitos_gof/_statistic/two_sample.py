"""The statistic for two samples, which depends on their pooled ranks alone.

Its rows are the counts below each cut, and its components are:

pairs     the mean of 1 / p over 2 x 2 tables
location  the first sample's sum of midranks v, scaled to (-1, 1)
spread    its sum of -log(1 - v^2)
end runs  the mean of 1 / p for a run of either sample at either end
"""

import math
from typing import ClassVar, NamedTuple

import attrs
import numpy as np
from scipy import special

from .._common import CACHE, Block, Floats, Signs
from .._evidence import Ordered, halves, is_untied, tie_sizes
from .._kernel import pair_terms
from .._pairs import PairWeights
from .base import PAIRS
from .deviates import wilson_hilferty
from .harmonic import Component, HarmonicPairs
from .on_pairs import PairStatistic
from .sequences import LadderSequence, PairSequence

# These weights, and those below, are choices: see `harmonic`.
_SHARES = PairWeights(halton=0.34, ladder=0.06, marginal=0.05)
# A rung must be able to hold evidence: this many pooled values, whose least p-value is
# about 2 / 2^6 = 0.03, and on average this many from the smaller sample.
_SHORTEST_RUNG = 6
_LEAST_EXPECTED = 1 / 3
_VALUE_COST = 4  # permuting a pooled value takes as long as these pairs
# The columns of `end_runs`.
FIRST_LOWEST, SECOND_LOWEST, FIRST_HIGHEST, SECOND_HIGHEST = range(4)

# A rank sum is taken as a gamma, which is bounded on its light side where the sum need
# not be. So by choice, its deviate there is at most this many times the plain one.
_LIGHT_SIDE_CAP = 1.5


@attrs.frozen
class TwoSample(HarmonicPairs):
    """The two-sided test, for samples whose smaller has `smaller` values."""

    smaller: int = 1

    table = "two_samples"
    kind = pair_terms.TABLES
    definition: ClassVar[tuple[Component, ...]] = (
        Component(PAIRS, sum(_SHARES)),
        Component("location", 0.18),
        Component("spread", 0.17),
        Component("end runs", 0.2),
    )
    signed = slice(1, 3)

    def sequence(self, n: int) -> PairSequence:
        """Return the pairs of cuts among `n` pooled values."""
        shortest = max(_SHORTEST_RUNG, math.ceil(_LEAST_EXPECTED * n / self.smaller))
        return LadderSequence(n - 1, _SHARES, shortest)

    def table_row(self, n: int) -> tuple[int, float]:
        """Return the smaller size, and its share."""
        return self.smaller, self.smaller / n

    def cost(self, evidence: Ordered) -> int:
        """Return the work for one permutation, in pairs."""
        return PairStatistic.cost(self, evidence) + _VALUE_COST * evidence.n

    def with_other_components(self, mean_term: Floats, rows: Floats) -> Floats:
        runs = end_runs(rows).sum(axis=1) / 4
        return np.column_stack([mean_term, rank_z_scores(rows), runs])


@attrs.frozen
class OneSidedTwoSample(TwoSample):
    """The components that can point one way: marginal pairs, location and end runs."""

    table = "two_samples_one_sided"
    definition = (
        Component(PAIRS, 0.55),
        Component("location", 0.35),
        Component("end runs", 0.1),
    )
    signed = slice(1, 2)

    def sequence(self, n: int) -> PairSequence:
        """Return the marginal pairs."""
        return LadderSequence(n - 1, PairWeights(halton=0, ladder=0, marginal=1))

    def pair_pvalues(self, rows: Floats, block: Block) -> tuple[Floats, Signs]:
        """Return coded one-sided p-values."""
        coded_p, signs = super().pair_pvalues(rows, block)
        return pair_terms.one_sided(coded_p, signs == self.side), signs

    def totals(self, rows: Floats, block: Block) -> Floats:
        """Total the one-sided terms, which the kernel's own loop does not know."""
        return PairStatistic.totals(self, rows, block)

    def with_other_components(self, mean_term: Floats, rows: Floats) -> Floats:
        runs = end_runs(rows)[:, _towards(self.side)].sum(axis=1) / 2
        return np.column_stack([mean_term, rank_z_scores(rows)[:, 0], runs])


def end_runs(counts: Floats) -> Floats:
    """Return 1 / p for runs at the bottom of each sample, then at the top of each."""
    below, first_below = halves(counts)
    total = below.shape[1]
    rows = np.arange(len(counts))
    runs = np.empty((len(counts), 4))
    for k, others_below in enumerate([below - first_below, first_below]):
        # A run of one sample lasts while the other's count stays at 0, or at its end.
        last_cut = (others_below > 0).argmax(axis=1) - 1
        runs[:, k] = np.where(last_cut < 0, 0, below[rows, last_cut])
        first_cut = (others_below == others_below[:, -1:]).argmax(axis=1)
        runs[:, k + 2] = total - below[rows, first_cut]
    n_first = first_below[:, -1:]
    sizes = np.hstack([n_first, total - n_first, n_first, total - n_first])
    # A run of r from a sample of m has the chance C(m, r) / C(total, r).
    log_p = special.gammaln(sizes + 1) - special.gammaln(sizes - runs + 1)
    log_p -= special.gammaln(total + 1) - special.gammaln(total - runs + 1)
    return np.asarray(np.exp(-log_p))


def _towards(side: int) -> list[int]:
    """Return the end runs that point to the side tested."""
    if side > 0:
        return [FIRST_LOWEST, SECOND_HIGHEST]
    return [SECOND_LOWEST, FIRST_HIGHEST]


class _RankScores(NamedTuple):
    """What depends on the ties alone. The second axis runs over the two scores."""

    drops: Floats  # each cut's score less the next one's, to apply to running counts
    squares: Floats  # the pooled values' centred sums of squares
    cubes: Floats
    step: Floats  # by about how much the sum moves, if one tie holds most values

    @classmethod
    def of(cls, below: Floats) -> "_RankScores":
        total = below.shape[1]
        sizes = tie_sizes(below)
        v = (2 * below - sizes) / total - 1  # the midranks, scaled to (-1, 1)
        scores = np.stack([v, -np.log(np.maximum(1 - v * v, 1 / total))], axis=1)
        scores -= np.einsum("rk,rsk->rs", sizes / total, scores)[..., None]
        weighted_squares = sizes[:, None] * scores * scores
        squares = weighted_squares.sum(axis=2)
        cubes = np.einsum("rsk,rsk->rs", weighted_squares, scores)
        largest_tie = sizes.max(axis=1, keepdims=True) / total
        variance = total * largest_tie * (1 - largest_tie)
        step = largest_tie * np.sqrt(squares / variance)
        scores[..., :-1] -= scores[..., 1:]
        return cls(drops=scores, squares=squares, cubes=cubes, step=step)

    @property
    def nbytes(self) -> int:
        return self.drops.nbytes


def rank_z_scores(counts: Floats) -> Floats:
    """Return each row's z-scores for location and spread.

    They allow for ties, and for the sums' skewness and coarseness under permutation,
    which are large for a small sample among heavy ties.
    """
    below, first_below = halves(counts)
    total = below.shape[1]
    n_first = first_below[:, -1:]
    if is_untied(below):
        scores = CACHE.get(("rank scores", total), lambda: _RankScores.of(below[:1]))
    else:
        scores = _RankScores.of(below)
    sums = np.einsum("...k,...sk->...s", first_below, scores.drops)

    # The moments of a sum of values that are drawn without replacement.
    factor = n_first * (total - n_first) / (total * (total - 1))
    deviation = np.sqrt(factor * scores.squares)
    third = factor * (total - 2 * n_first) / max(total - 2, 1) * scores.cubes
    skewness = third / deviation**3

    size = np.maximum(abs(sums) - scores.step / 2, 0) / deviation
    z = wilson_hilferty(np.copysign(size, sums), skewness)
    cap = np.where(skewness * sums * size < 0, _LIGHT_SIDE_CAP * size, np.inf)
    return np.where(scores.squares > 1e-12, np.minimum(np.maximum(z, -cap), cap), 0)
