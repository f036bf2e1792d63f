"""The first sample's sums of two scores of the pooled ranks, as normal scores.

They allow for ties, and for the sums' skewness and coarseness under permutation, which
are large for a small sample among heavy ties. Callers silence NumPy.
"""

from typing import NamedTuple

import numpy as np

from .._common import CACHE, Floats
from .._transform import is_untied, tie_sizes
from .harmonic import unskewed


class _Scores(NamedTuple):
    """What depends on the ties alone. The second axis runs over the two scores."""

    drops: Floats  # each cut's score less the next one's, to apply to running counts
    squares: Floats  # the pooled values' centred sums of squares
    cubes: Floats
    step: Floats  # by about how much the sum moves, if one tie holds most values

    @classmethod
    def of(cls, pooled: Floats) -> "_Scores":
        n, sizes = pooled.shape[1], tie_sizes(pooled)
        scores = np.empty((len(pooled), 2, n))
        v = scores[:, 0] = (2 * pooled - sizes) / n - 1
        scores[:, 1] = -np.log(np.maximum(1 - v * v, 1 / n))
        scores -= np.einsum("rk,rsk->rs", sizes / n, scores)[..., None]
        weighted = sizes[:, None] * scores * scores
        squares, cubes = (
            weighted.sum(axis=2),
            np.einsum("rsk,rsk->rs", weighted, scores),
        )
        bulk = sizes.max(axis=1, keepdims=True) / n
        scores[..., :-1] -= scores[..., 1:]
        return cls(
            scores, squares, cubes, bulk * np.sqrt(squares / (n * bulk * (1 - bulk)))
        )

    @property
    def nbytes(self) -> int:
        return self.drops.nbytes


def rank_scores(counts: Floats) -> Floats:
    """Return each row's scores for location and spread."""
    n = counts.shape[1] // 2
    pooled, firsts, m = counts[:, :n], counts[:, n:], counts[:, -1:]
    if is_untied(pooled):
        scores = CACHE.get(("rank scores", n), lambda: _Scores.of(pooled[:1]))
    else:  # permutations share their ties
        scores = _Scores.of(pooled[:1] if (pooled == pooled[0]).all() else pooled)
    total = np.einsum("...k,...sk->...s", firsts, scores.drops)
    pairs = m * (n - m) / (n * (n - 1))
    deviation = np.sqrt(pairs * scores.squares)
    skewness = pairs * (n - 2 * m) / max(n - 2, 1) * scores.cubes / deviation**3
    size = np.maximum(abs(total) - scores.step / 2, 0) / deviation
    z = unskewed(np.copysign(size, total), skewness)
    # The gamma law is bounded on its light side, where the sum need not be.
    most = np.where(skewness * total * size < 0, 1.5 * size, np.inf)
    return np.where(scores.squares > 1e-12, np.minimum(np.maximum(z, -most), most), 0)
