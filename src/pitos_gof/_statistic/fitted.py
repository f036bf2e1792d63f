"""The omnibus statistic when parameters are fitted.

A fit takes up most of a shift or a change of scale, so the weight goes to the skewness
and kurtosis of the normal scores. It also shrinks each component's null law by its own
amount, so the resamples set their scales.
"""

import math

import numpy as np
from scipy import special

from .._common import Floats
from .._evidence import CellTable, middles, rank_scores, smooth_scores
from .._pairs import PairWeights
from .base import PAIRS
from .cell_tests import plain_z_scores
from .harmonic import Component
from .omnibus import Omnibus
from .sequences import LadderSequence, PairSequence

# With z the normal score of u, the Hermite polynomials z^3 - 3 z and z^4 - 6 z^2 over
# their deviations, by least squares on the kernel's sums of v, v^2, v^3, e, v e and
# e^2. They need no normal quantiles, and have 98% and 100% of the variance.
# tests/statistic/test_fitted.py derives them again.
HERMITE_COEFFICIENTS = np.array(
    [
        [-2.694, 0, -8.523, 0, 5.437, 0],
        [0, 4.292, 0, -13.068, 0, 3.356],
    ]
) / np.sqrt([[6], [24]])
_HERMITE_MEANS = np.array([0, -2.942]) / math.sqrt(24)
# Single far values make those sums heavy-tailed. asinh undoes that, and leaves them
# nearly as they are within this many deviations.
STRAIGHT_TO = 3.0
# These weights, and those below, are judged by docs/results/power_fitted.csv.
_SHARES = PairWeights(halton=0.08, ladder=0.065, marginal=0.015)
_FEWER_HALTON_PAIRS = 300

# Components are matched at this tail, about where one of them decides a test at 0.05.
# With few resamples it is wider, so that some lie beyond it.
_MATCHED_TAIL = 0.02
_FEWEST_BEYOND = 4
# A fit can hold a component constant. This floor keeps its noise from being magnified.
_LEAST_REACH = 0.02
# Few cells leave a component only a remainder, whose spread changes with the fit. With
# the floor above, an exponential in unit bins had a level of 0.085; with this, 0.06.
LEAST_REACH_ON_COUNTS = 0.1
# Resamples vouch for a z-score's normality to about here, a two-sided p of 0.004.
_NORMAL_TO = 2.9
_LARGEST = 1e3  # beyond the logarithm of any float, so it only tames infinities


class FittedOmnibus(Omnibus):
    """The omnibus's components, with one more, on scales that resamples set."""

    definition = (
        Component(PAIRS, sum(_SHARES)),
        Component("location", 0.07),
        Component("location", 0.05),
        Component("spread", 0.15),
        Component("skew", 0.41),
        Component("kurtosis", 0.11),
        Component("short tails", 0.03),
        Component("widest gap", 0.02),
    )
    signed = slice(1, 6)

    def rescaled(self, components: Floats, reference: Floats) -> Floats:
        return rescale(components, reference=reference, signed=self.signed)

    def sequence(self, n: int) -> PairSequence:
        """Return fewer far pairs, since a fit takes up much of what they see."""
        return LadderSequence(n, _SHARES, count=_FEWER_HALTON_PAIRS)

    def _z_scores(self, sums: Floats, n: int) -> Floats:
        location_and_spread = super()._z_scores(sums, n)[:, :3]
        hermite = (sums[:, None, :6] * HERMITE_COEFFICIENTS).sum(axis=2) / math.sqrt(n)
        hermite -= _HERMITE_MEANS * math.sqrt(n)
        shape = STRAIGHT_TO * np.arcsinh(hermite / STRAIGHT_TO)
        return np.hstack([location_and_spread, shape])


def scores_of_cells(table: CellTable, side: int) -> Floats:
    """Test location and spread on counts, and then the Hermite polynomials."""
    u = middles(table.margins.cdf)
    v, e = rank_scores(u)
    basis = np.stack([v, v * v, v * v * v, e, v * e, e * e], axis=1)
    hermite = np.einsum("sb,rbk->rsk", HERMITE_COEFFICIENTS, basis)
    scores = np.concatenate([smooth_scores(u)[:, :3], hermite], axis=1)
    # The resamples allow for the sums' skewness, which a fit changes.
    return STRAIGHT_TO * np.arcsinh(plain_z_scores(table, scores) / STRAIGHT_TO)


def rescale(
    components: Floats,
    *,
    reference: Floats,
    signed: slice,
    least_reach: float = _LEAST_REACH,
) -> Floats:
    """Return components on scales where the `reference` has its nominal quantiles.

    Let y be a z-score, or the logarithm of a 1 / p. Among the reference let m be its
    median, and q its quantile at the tail t on y's side. Then y lies a share
    s = (y - m) / |q - m| of the way to q, and becomes::

        1 / p = 2 (2 t)^-s         which is 2 at m, and 1 / t at q
        z     = s ndtri(1 - t)     which is 0 at m, and the normal quantile at q

    Unlike a rank, these go on growing beyond the reference. But nothing vouches for
    their rate out there, so each is held to that of the component before rescaling.
    """
    is_z = np.zeros(components.shape[1], dtype=bool)
    is_z[signed] = True
    tail = min(max(_MATCHED_TAIL, _FEWEST_BEYOND / len(reference)), 0.25)

    def as_y(values: Floats) -> Floats:
        y = np.log(values, where=~is_z, out=values.copy())
        return np.asarray(y.clip(-_LARGEST, _LARGEST))

    y = as_y(components)
    low, median, high = np.quantile(as_y(reference), [tail, 0.5, 1 - tail], axis=0)
    reach = np.where(is_z & (y < median), median - low, high - median)
    share = (y - median) / np.maximum(reach, least_reach)

    inverse_p = np.maximum(2 * (2 * tail) ** -share, 1)
    inverse_p = np.minimum(inverse_p, np.exp(np.maximum(y - high, 0)) / tail)

    z = -special.ndtri(tail) * abs(share)
    beyond_normal = 1 - _NORMAL_TO / np.maximum(z, _NORMAL_TO)  # as a share of y - m
    z = np.minimum(z, _NORMAL_TO + beyond_normal * abs(y - median))
    return np.asarray(np.where(is_z, np.copysign(z, share), inverse_p))
