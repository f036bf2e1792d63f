"""The omnibus statistic for one sample.

With v = 2 u - 1 and e = -log(4 u (1 - u)), its measures are:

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
from .._common import Floats
from .._kernel import scoring
from .._pairs import PairsLike, Shares
from .harmonic import PAIRS, Harmonic, unskewed
from .sequences import Ladder, Sequence

_SHARES = Shares(halton=0.29, ladder=0.045, marginal=0.035)
_GAP_WEIGHT = 0.015
_ENDS, _INWARD = np.array([0, -1, 0]), np.array([1.0, -1, 1])

# Moments of the scores for a uniform u. tests/statistic checks them against mpmath.
SPREAD_MEAN = 13 / 6 - math.log(4)
SPREAD_VARIANCE = 4 - math.pi**2 / 3 + 2 / 9 + 1 / 45
SPREAD_SKEWNESS = 2.2203182833
SKEW_SLOPE = 8 / 3 - math.log(4)
SKEW_VARIANCE = 0.3848587702
# The skew score has exponential tails. This flattens its sum's, to stay above them.
_TAIL_GUARD = 1.5
# The four scores, standardised, from the first five of the kernel's tallies.
_SCORES = np.array(
    [[1, 0, 0, 0, 0], [1, 0, -1, 0, 0], [0, 0.5, 0, 1, 0], [-SKEW_SLOPE, 0, 0, 0, 1]]
) / np.sqrt([[1 / 3], [8 / 105], [SPREAD_VARIANCE], [SKEW_VARIANCE]])


class Omnibus(Harmonic):
    """The sum of weight / p over the parts above."""

    table = "omnibus"
    kind = scoring.HARMONIC
    recipe: ClassVar[tuple[tuple[str, float], ...]] = (
        (PAIRS, sum(_SHARES)),
        ("location", 0.195),
        ("location", 0.04),
        ("spread", 0.14),
        ("skew", 0.03),
        ("short tails", 0.21),
        ("widest gap", _GAP_WEIGHT),
    )
    signed = slice(1, 5)

    def sequence(self, n: int, pairs: PairsLike = None) -> Sequence:
        """Return the short sequence."""
        return Ladder(n, _SHARES)

    def _scores(self, sums: Floats, n: int) -> Floats:
        z: Floats = (sums[:, None, :5] * _SCORES).sum(axis=2) / math.sqrt(n)
        wide = z[:, 2] - SPREAD_MEAN * math.sqrt(n / SPREAD_VARIANCE)
        z[:, 2] = unskewed(wide, SPREAD_SKEWNESS / math.sqrt(n))
        guard = _TAIL_GUARD / (n * SKEW_VARIANCE)
        z[:, 3] /= np.sqrt(0.5 + np.sqrt(0.25 + guard / 4 * z[:, 3] ** 2))
        return z

    def measures(self, mean_term: Floats, folded: Floats) -> Floats:
        """Return the measures, in the order of `recipe`."""
        n, sums = folded.shape[1], _kernel.active.tally(folded)
        out = np.empty((len(folded), self.measure_count))
        with np.errstate(all="ignore"):
            out[:, 0], out[:, self.signed] = mean_term, self._scores(sums, n)
            out[:, -2] = short_tails(folded).sum(axis=1) / 3
            out[:, -1] = sums[:, -1] / (scoring.TERM_SCALE * (n - 1)) if n > 1 else 1
        # NaN stood for an impossible value.
        out[np.isnan(out)] = np.inf
        return out

    def drift(self, n: int) -> float:
        """Return the growth of S with n that averaging ever more 1 / p brings.

        A weighted mean of many 1 / p lies near the entropy of its weights.
        """
        return _drift(n)


@functools.lru_cache(maxsize=256)
def _drift(n: int) -> float:
    entropy = Ladder(n, _SHARES).plan.entropy()
    return sum(_SHARES) * entropy + _GAP_WEIGHT * math.log(n)


def short_tails(folded: Floats) -> Floats:
    """Return 1 / p for a short lower tail, a short upper one, and a short range."""
    n, missed = folded.shape[1], folded.take(_ENDS, axis=1) * _INWARD
    missed += np.signbit(missed)
    both = np.minimum(missed[:, 0] + missed[:, 1], 1, out=missed[:, 2])
    inverse: Floats = (1 - missed) ** -n
    if n > 1:
        inverse[:, 2] *= (1 - both) / (1 + (n - 1) * both)
    else:
        inverse[:, 2] = 1
    return inverse
