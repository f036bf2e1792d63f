"""The parts of the statistic of several samples, and their weights.

Beside each sample's test against the rest, there are analyses of the variance of some
scores. They find a small change in many samples, of which none would show it alone.
"""

import abc
import math

import attrs
import numpy as np
from scipy import special

from .._common import Floats, Ints
from .._evidence import PooledSamples, rank_scores

AGAINST_THE_REST = "against the rest"
# The weights were chosen on tests/scenarios/several.py. With 0.5 for this, and 0.6 of
# the remainder for location, the test lost up to 0.17 to anderson_ksamp on shifts.
_AGAINST_THE_REST_WEIGHT = 0.4
_LOCATION_SHARE = 0.75
# At that weight, one of k samples rejects at 0.05 if k times its p-value is below this.
_REJECTS_ALONE = 1 / 60
_NO_VARIANCE = 1e-13  # relative: anything less is rounding error


def weight_against_the_rest(pooled: PooledSamples) -> float:
    """Return the weight of the mean of 1 / p over the samples.

    One that is too small and too tied ever to reject, as five values of 0 or 1 are
    among many samples, gives up half of its own. That keeps the level near 0.05.
    """
    rarest = np.maximum(pooled.totals.min(), pooled.sizes) / pooled.total
    least_pvalues = rarest**pooled.sizes
    can_reject = len(pooled.sizes) * least_pvalues <= _REJECTS_ALONE
    return _AGAINST_THE_REST_WEIGHT * float(np.where(can_reject, 1, 0.5).mean())


def _squared_leverages(counts: Ints) -> float:
    """Return their sum over the values, in a fit of the means of groups so large."""
    return math.fsum(counts * (1 / counts - 1 / counts.sum()) ** 2)


@attrs.frozen(eq=False)
class Between(abc.ABC):
    """R squared: how much of a score's variance lies between the samples.

    Several scores must be uncorrelated, and their R squared are summed.
    """

    part: str  # which the test of two samples has too
    share: float  # of the weight that all such parts have
    pooled: PooledSamples

    @property
    @abc.abstractmethod
    def dimensions(self) -> int:
        """The number of scores."""

    @property
    @abc.abstractmethod
    def leverages(self) -> float:
        """The sum of the values' squared leverages, in a regression on the scores."""

    @property
    def least(self) -> float:
        """A lower bound on R squared."""
        return 0.0

    @property
    @abc.abstractmethod
    def r_squared(self) -> float:
        """That of the samples as they are, with the same bits in any order."""

    def moments(self) -> tuple[float, float]:
        """Return the mean and variance of R squared over all permutations.

        These are from Kazi-Aoual, Hitier, Sabatier and Lebreton (1995).
        """
        n = float(self.pooled.total)
        p = self.dimensions
        q = len(self.pooled.sizes) - 1
        if_normal = 2 * p * q * (n - 1 - p) * (n - 1 - q) / (n - 1)
        # The excess kurtosis of the scores and of the samples' indicators.
        of_scores = n * (n + 1) * self.leverages - (n - 1) * p * (p + 2)
        of_samples = n * (n + 1) * _squared_leverages(self.pooled.sizes)
        of_samples -= (n - 1) * q * (q + 2)
        variance = if_normal + of_scores * of_samples / (n * (n - 3))
        return p * q / (n - 1), variance / ((n + 1) * (n - 1) * (n - 2))

    def pvalue(self) -> float:
        """Return the tail of the gamma law that has those moments, and that bound."""
        if self.pooled.total == len(self.pooled.sizes):  # all permutations are alike
            return 1.0
        mean, variance = self.moments()
        if variance <= _NO_VARIANCE * mean**2 or mean <= self.least:
            return 1.0
        scale = variance / (mean - self.least)
        shape = (mean - self.least) / scale
        excess = max(self.r_squared - self.least, 0)
        return float(special.gammaincc(shape, excess / scale))

    def pvalue_from_samples(self, pvalues: Floats) -> float:
        """Return about the same, from this part's p-value for each against the rest.

        Those allow for each sample's skewness and coarseness. So this loses power near
        the usual levels, but holds far out, where the gamma law's tail is too light.
        """
        sizes = self.pooled.sizes
        squares = special.chdtri(self.dimensions, pvalues) * (1 - sizes / sizes.sum())
        df = self.dimensions * (len(sizes) - 1)
        return float(special.chdtrc(df, math.fsum(squares)))


@attrs.frozen(eq=False)
class _OfScores(Between):
    """For the ranks themselves, this is the test of Kruskal and Wallis."""

    scores: Floats  # of the distinct values, with a mean of 0 over all the values
    variance: float
    fourth_moment: float

    @classmethod
    def of(
        cls, part: str, share: float, pooled: PooledSamples, scores: Floats
    ) -> Between:
        centred = scores - pooled.masses @ scores
        squares = centred * centred
        variance = float(pooled.masses @ squares)
        squares *= squares
        fourth_moment = float(pooled.masses @ squares)
        return cls(part, share, pooled, centred, variance, fourth_moment)

    @property
    def dimensions(self) -> int:
        return 1

    @property
    def leverages(self) -> float:
        return self.fourth_moment / self.variance**2 / self.pooled.total

    @property
    def r_squared(self) -> float:
        sums = self.pooled.sums_of(self.scores)
        between = math.fsum(sums**2 / self.pooled.sizes)
        return between / self.variance / self.pooled.total

    def pvalue(self) -> float:
        return super().pvalue() if self.variance > _NO_VARIANCE else 1.0


class _OfCategories(Between):
    """Pearson's statistic over n: the scores are the categories' indicators."""

    @property
    def dimensions(self) -> int:
        return len(self.pooled.x) - 1

    @property
    def leverages(self) -> float:
        return _squared_leverages(self.pooled.totals)

    @property
    def least(self) -> float:
        """Sparse tables lie near this bound, which makes their law skewed."""
        return max(len(self.pooled.x) / float(self.pooled.sizes.max()) - 1, 0)

    @property
    def r_squared(self) -> float:
        terms = []
        for pairs in self.pooled.blocks():
            expected = pairs.first.sum(axis=1, keepdims=True) * self.pooled.masses
            terms += ((pairs.first - expected) ** 2 / expected).sum(axis=1).tolist()
        return math.fsum(terms) / self.pooled.total


def between_samples(pooled: PooledSamples) -> list[Between]:
    """Return the parts that suit the values."""
    if not pooled.ordered:
        return [_OfCategories("chi-square", 1, pooled)]
    midranks = pooled.totals.cumsum() - pooled.totals / 2
    location, spread = rank_scores(midranks / pooled.total)
    return [
        _OfScores.of("location", _LOCATION_SHARE, pooled, location),
        _OfScores.of("spread", 1 - _LOCATION_SHARE, pooled, spread),
    ]
