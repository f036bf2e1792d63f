"""The first sample's sums of two scores of the pooled ranks, as z-scores.

They allow for ties, and for the sums' skewness and coarseness under permutation, which
are large for a small sample among heavy ties.
"""

from typing import NamedTuple

import numpy as np

from .._common import CACHE, Floats
from .._evidence import halves, is_untied, tie_sizes
from .deviates import wilson_hilferty

# The gamma law is bounded on its light side, where the sum need not be. There its
# deviate may be at most this many times the plain one.
_LIGHT_SIDE_CAP = 1.5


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
    """Return each row's z-scores for location and spread."""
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
