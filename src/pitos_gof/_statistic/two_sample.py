"""The statistic for two samples, which depends on their pooled ranks alone.

A row holds N + N counts for the N pooled values. Entry k of the first half is the
number of values below cut k, and entry k of the second is how many of those are from
the first sample. Cut k lies after the k-th value, or at the nearer end of its tie.

pairs     the mean of 1 / p over 2 x 2 tables
location  the first sample's sum of midranks v, scaled to (-1, 1)
spread    its sum of -log(1 - v^2)
end runs  the mean of 1 / p for a run of either sample at either end
"""

import math
from typing import ClassVar

import attrs
import numpy as np
from scipy import special

from .._common import Block, Floats, Signs
from .._kernel import scoring
from .._pairs import PairsLike, Shares
from .base import Statistic
from .harmonic import PAIRS, Harmonic
from .rank_sums import rank_scores
from .sequences import Ladder, Sequence

_SHARES = Shares(halton=0.34, ladder=0.06, marginal=0.05)
# A rung must be able to hold evidence: this many pooled values, and on average this
# many from the smaller sample.
_SHORTEST_RUNG, _LEAST_EXPECTED = 6, 1 / 3


@attrs.frozen
class TwoSample(Harmonic):
    """The two-sided test, for samples whose smaller has `least` values."""

    least: int = 1

    table = "two_samples"
    kind = scoring.TABLES
    recipe: ClassVar[tuple[tuple[str, float], ...]] = (
        (PAIRS, sum(_SHARES)),
        ("location", 0.18),
        ("spread", 0.17),
        ("end runs", 0.2),
    )
    signed = slice(1, 3)

    def sequence(self, n: int, pairs: PairsLike = None) -> Sequence:
        """Return the pairs of cuts among `n` pooled values."""
        shortest = max(_SHORTEST_RUNG, math.ceil(_LEAST_EXPECTED * n / self.least))
        return Ladder(n - 1, _SHARES, shortest)

    def table_row(self, n: int) -> tuple[int, float]:
        """Return the smaller size, and its share."""
        return self.least, self.least / n

    def measures(self, mean_term: Floats, folded: Floats) -> Floats:
        """Return the four measures."""
        with np.errstate(all="ignore"):
            runs = end_runs(folded).sum(axis=1) / 4
            return np.column_stack([mean_term, rank_scores(folded), runs])


@attrs.frozen
class OneSidedTwoSample(TwoSample):
    """The parts that can point one way: marginal pairs, location and end runs."""

    table = "two_samples_one_sided"
    recipe = ((PAIRS, 0.55), ("location", 0.35), ("end runs", 0.1))
    signed = slice(1, 2)

    def sequence(self, n: int, pairs: PairsLike = None) -> Sequence:
        """Return the marginal pairs."""
        return Ladder(n - 1, Shares(halton=0, ladder=0, marginal=1))

    def scores(self, folded: Floats, block: Block) -> tuple[Floats, Signs]:
        """Return the scores of one-sided p-values."""
        score, sign = super().scores(folded, block)
        return scoring.one_sided(score, sign == self.side), sign

    def totals(self, folded: Floats, block: Block) -> Floats:
        """Total the one-sided scores, which the kernel's own loop does not know."""
        return Statistic.totals(self, folded, block)

    def _score_pvalues(self, z: Floats) -> Floats:
        return np.asarray(special.ndtr(self.side * z))

    def measures(self, mean_term: Floats, folded: Floats) -> Floats:
        """Return the three measures."""
        with np.errstate(all="ignore"):
            runs = end_runs(folded)[:, [0, 3] if self.side > 0 else [1, 2]]
            location = rank_scores(folded)[:, 0]
            return np.column_stack([mean_term, location, runs.sum(axis=1) / 2])


def end_runs(counts: Floats) -> Floats:
    """Return 1 / p for runs at the bottom of each sample, then at the top of each."""
    n = counts.shape[1] // 2
    pooled, firsts = counts[:, :n], counts[:, n:]
    m, rows = firsts[:, -1:], np.arange(len(counts))
    runs = np.empty((len(counts), 4))
    for k, own in enumerate([pooled - firsts, firsts]):
        # A run of one sample lasts while the other's count stays at 0, or at its end.
        last = (own > 0).argmax(axis=1) - 1
        runs[:, k] = np.where(last < 0, 0, pooled[rows, last])
        runs[:, k + 2] = n - pooled[rows, (own == own[:, -1:]).argmax(axis=1)]
    sizes = np.hstack([m, n - m, m, n - m])
    log_p = special.gammaln(sizes + 1) - special.gammaln(sizes - runs + 1)
    log_p -= special.gammaln(n + 1) - special.gammaln(n - runs + 1)
    return np.asarray(np.exp(-log_p))
