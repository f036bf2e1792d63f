"""The omnibus statistic for one sample.

With v = 2 u - 1 and e = -log(4 u (1 - u)), its components are:

pairs        the mean of 1 / p over a short list of pairs
location     the sums of v, and of v - v^3, which suits nulls with heavy tails
spread       the sum of e + v^2 / 2
skew         the sum of v e, less its regression on v
short tails  the mean of 1 / p for the least value, the greatest and their range
widest gap   the mean of 1 / p over the spacings
"""

import functools
import math
from typing import ClassVar

import numpy as np

from .. import _kernel
from .._common import Floats, folding
from .._evidence import SKEW_SLOPE
from .._kernel import pair_terms
from .._pairs import PairWeights
from .base import PAIRS
from .deviates import wilson_hilferty
from .harmonic import Component, HarmonicPairs
from .sequences import LadderSequence, PairSequence

# These weights, and those below, are choices: see `harmonic`.
_SHARES = PairWeights(halton=0.29, ladder=0.045, marginal=0.035)
_GAP_WEIGHT = 0.015

# Moments of the scores for a uniform u. tests/statistic checks them against mpmath.
SPREAD_MEAN = 13 / 6 - math.log(4)
SPREAD_VARIANCE = 4 - math.pi**2 / 3 + 2 / 9 + 1 / 45
SPREAD_SKEWNESS = 2.2203182833
SKEW_VARIANCE = 0.3848587702
# The skew score has exponential tails. This flattens its sum's, to stay above them:
# far out, z^2 / 2 becomes the sum / sqrt(1.5), and the score's own rate is 1.
_TAIL_GUARD = 1.5

# The four scores over their deviations, from the kernel's sums of v, v^2, v^3, e, v e.
SCORE_COEFFICIENTS = np.array(
    [
        [1, 0, 0, 0, 0],
        [1, 0, -1, 0, 0],
        [0, 0.5, 0, 1, 0],
        [-SKEW_SLOPE, 0, 0, 0, 1],
    ]
) / np.sqrt([[1 / 3], [8 / 105], [SPREAD_VARIANCE], [SKEW_VARIANCE]])


class Omnibus(HarmonicPairs):
    """The sum of weight / p over the components above."""

    table = "omnibus"
    kind = pair_terms.HARMONIC
    definition: ClassVar[tuple[Component, ...]] = (
        Component(PAIRS, sum(_SHARES)),
        Component("location", 0.195),
        Component("location", 0.04),
        Component("spread", 0.14),
        Component("skew", 0.03),
        Component("short tails", 0.21),
        Component("widest gap", _GAP_WEIGHT),
    )
    signed: ClassVar[slice] = slice(1, 5)

    def sequence(self, n: int) -> PairSequence:
        return LadderSequence(n, _SHARES)

    def _z_scores(self, sums: Floats, n: int) -> Floats:
        """Return the signed components, from the kernel's sums."""
        z: Floats = (sums[:, None, :5] * SCORE_COEFFICIENTS).sum(axis=2) / math.sqrt(n)
        spread = z[:, 2] - SPREAD_MEAN * math.sqrt(n / SPREAD_VARIANCE)
        z[:, 2] = wilson_hilferty(spread, SPREAD_SKEWNESS / math.sqrt(n))
        guard = _TAIL_GUARD / (n * SKEW_VARIANCE)
        z[:, 3] /= np.sqrt(0.5 + np.sqrt(0.25 + guard / 4 * z[:, 3] ** 2))
        return z

    def with_other_components(self, mean_term: Floats, rows: Floats) -> Floats:
        """Return the components, in the order of `definition`."""
        n = rows.shape[1]
        sums = _kernel.active.score_sums(rows)
        found = np.empty((len(rows), self.component_count))
        found[:, 0] = mean_term
        found[:, self.signed] = self._z_scores(sums, n)
        found[:, -2] = short_tails(rows).sum(axis=1) / 3
        if n > 1:
            found[:, -1] = sums[:, -1] / (pair_terms.TERM_SCALE * (n - 1))
        else:
            found[:, -1] = 1
        # NaN stood for an impossible value.
        found[np.isnan(found)] = np.inf
        return found

    def drift(self, n: int) -> float:
        """Return the growth of S with n that averaging ever more 1 / p brings.

        A weighted mean of many 1 / p lies near the entropy of its weights.
        """
        return _drift(n)


@functools.lru_cache(maxsize=256)
def _drift(n: int) -> float:
    entropy = LadderSequence(n, _SHARES).pairs.entropy()
    return sum(_SHARES) * entropy + _GAP_WEIGHT * math.log(n)


def short_tails(folded: Floats) -> Floats:
    """Return 1 / p for a short lower tail, a short upper one, and a short range."""
    n = folded.shape[1]
    # The probability that the sample leaves out: below, above, and both together.
    missed = np.empty((len(folded), 3))
    missed[:, 0] = folding.unfold(folded[:, 0])
    missed[:, 1] = folding.complement(folded[:, -1])
    both = np.minimum(missed[:, 0] + missed[:, 1], 1)
    missed[:, 2] = both
    inverse: Floats = (1 - missed) ** -n
    if n > 1:  # the range is Beta(n - 1, 2)
        inverse[:, 2] *= (1 - both) / (1 + (n - 1) * both)
    else:
        inverse[:, 2] = 1
    return inverse
