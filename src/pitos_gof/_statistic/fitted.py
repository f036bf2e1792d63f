"""The omnibus statistic when parameters are fitted.

A fit takes up most of a shift or a change of scale, so the weight goes to the skewness
and kurtosis of the normal scores z. It also shrinks each measure's null law by its own
amount, so the resamples set their scales.
"""

import math

import numpy as np
from scipy import special

from .._common import Floats
from .._pairs import PairsLike, Shares
from .harmonic import PAIRS
from .omnibus import Omnibus
from .sequences import Ladder, Sequence

# z^3 - 3 z and z^4 - 6 z^2 over their deviations, by least squares on the kernel's
# tallies. They need no normal quantiles, and have 98% and 100% of the variance.
_HERMITE = np.array(
    [[-2.694, 0, -8.523, 0, 5.437, 0], [0, 4.292, 0, -13.068, 0, 3.356]]
) / np.sqrt([[6], [24]])
_HERMITE_MEANS = np.array([0, -2.942]) / math.sqrt(24)
_STRAIGHT, _NORMAL_TO = 3.0, 2.9
_SHARES, _HALTON_PAIRS = Shares(halton=0.08, ladder=0.065, marginal=0.015), 300
_MATCHED_TAIL, _LEAST_REACH = 0.02, 0.02


class FittedOmnibus(Omnibus):
    """The omnibus's parts, with one more, on scales that resamples set."""

    recipe = (
        (PAIRS, sum(_SHARES)),
        ("location", 0.07),
        ("location", 0.05),
        ("spread", 0.15),
        ("skew", 0.41),
        ("kurtosis", 0.11),
        ("short tails", 0.03),
        ("widest gap", 0.02),
    )
    signed = slice(1, 6)

    def sequence(self, n: int, pairs: PairsLike = None) -> Sequence:
        """Return fewer far pairs, since a fit takes up much of what they see."""
        return Ladder(n, _SHARES, count=_HALTON_PAIRS)

    def _scores(self, sums: Floats, n: int) -> Floats:
        shape = (sums[:, None, :6] * _HERMITE).sum(axis=2) / math.sqrt(n)
        # Single far values make these heavy-tailed, which asinh undoes.
        shape = _STRAIGHT * np.arcsinh(
            (shape - _HERMITE_MEANS * math.sqrt(n)) / _STRAIGHT
        )
        return np.hstack([super()._scores(sums, n)[:, :3], shape])

    def rescale(self, reference: Floats, measures: Floats) -> Floats:
        """Return measures on scales where the `reference` has its nominal quantiles.

        Each is matched at its median and in its tail. Unlike a rank, the result goes
        on growing beyond the reference.
        """
        signed = np.zeros(self.measure_count, dtype=bool)
        signed[self.signed] = True
        tail = min(max(_MATCHED_TAIL, 4 / len(reference)), 0.25)
        with np.errstate(all="ignore"):
            reference, own = (
                np.where(signed, m, np.log(m)).clip(-1e3, 1e3)
                for m in (reference, measures)
            )
            low, middle, high = np.quantile(reference, [tail, 0.5, 1 - tail], axis=0)
            reach = np.where((own < middle) & signed, middle - low, high - middle)
            # A fit can hold a measure constant, and then it has nothing to say.
            share = (own - middle) / np.maximum(reach, _LEAST_REACH)
            inverse = np.maximum(2 * (2 * tail) ** -share, 1)
            # Farther out, a fit does not thin the tail of 1 / p.
            inverse = np.minimum(inverse, np.exp(np.maximum(own - high, 0)) / tail)
            # Nor is a score normal out there, least of all one that the fit holds down.
            z = -special.ndtri(tail) * abs(share)
            z = np.minimum(
                z, _NORMAL_TO + (1 - _NORMAL_TO / z).clip(0) * abs(own - middle)
            )
            return np.asarray(np.where(signed, np.copysign(z, share), inverse))
