"""The parts of the test of several samples that look at them all at once.

Each is an analysis of the variance of some scores. It finds a small change in many
samples, of which none would show it against the rest.
"""

import abc
import math

import attrs
import numpy as np
from scipy import special

from .._common import Floats, Ints
from .._evidence import Pooled, PooledSamples, middles
from .cell_tests import rank_scores

AGAINST_THE_REST = "against the rest"
# The weights were chosen on tests/scenarios/several.py. With 0.3 for location, the test
# lost up to 0.17 of power to anderson_ksamp on shifts, and gained 0.01 on the mean.
AGAINST_THE_REST_WEIGHT = 0.4
_LOCATION_WEIGHT = 0.45
_SPREAD_WEIGHT = 0.15
_NO_VARIANCE = 1e-13  # relative: anything less is rounding error


def _squared_leverages(counts: Ints) -> float:
    """Return their sum over the values, in a fit of the means of groups so large."""
    return math.fsum(counts * (1 / counts - 1 / counts.sum()) ** 2)


@attrs.frozen(eq=False)
class Between(abc.ABC):
    """The share of a score's variance that lies between the samples: R squared.

    Several scores must be uncorrelated, and their shares are summed.
    """

    part: str  # which the test of two samples has too
    weight: float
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
        """A lower bound on the share."""
        return 0.0

    @abc.abstractmethod
    def terms(self, pairs: Pooled) -> Floats:
        """Return what each row's first sample adds to the share."""

    def moments(self) -> tuple[float, float]:
        """Return the share's mean and variance over all permutations.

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

    def pvalue(self, share: float) -> float:
        """Return the tail of the gamma law that has those moments, and that bound."""
        if self.pooled.total == len(self.pooled.sizes):  # all permutations are alike
            return 1.0
        mean, variance = self.moments()
        if variance <= _NO_VARIANCE * mean**2 or mean <= self.least:
            return 1.0
        scale = variance / (mean - self.least)
        shape = (mean - self.least) / scale
        return float(special.gammaincc(shape, max(share - self.least, 0) / scale))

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

    scores: Floats  # of the distinct values: over all, they sum to 0, and squared to 1

    @classmethod
    def of(
        cls, part: str, weight: float, pooled: PooledSamples, scores: Floats
    ) -> Between:
        centred = scores - np.sum(pooled.totals * scores) / pooled.total
        squares = np.sum(pooled.totals * centred**2)
        if squares < _NO_VARIANCE * pooled.total:
            return cls(part, weight, pooled, np.zeros(len(scores)))
        return cls(part, weight, pooled, centred / np.sqrt(squares))

    @property
    def dimensions(self) -> int:
        return 1 if self.scores.any() else 0

    @property
    def leverages(self) -> float:
        return float(np.sum(self.pooled.totals * np.square(self.scores**2)))

    def terms(self, pairs: Pooled) -> Floats:
        sums = (pairs.first * self.scores).sum(axis=1)
        return np.asarray(sums**2 / pairs.first.sum(axis=1))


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

    def terms(self, pairs: Pooled) -> Floats:
        total = self.pooled.total
        expected = pairs.first.sum(axis=1, keepdims=True) * (self.pooled.totals / total)
        return np.asarray(
            ((pairs.first - expected) ** 2 / expected).sum(axis=1) / total
        )


def between_samples(pooled: PooledSamples) -> list[Between]:
    """Return the parts that suit the values."""
    if not pooled.ordered:
        return [_OfCategories("chi-square", 1 - AGAINST_THE_REST_WEIGHT, pooled)]
    cdf = np.append(0, pooled.totals.cumsum()) / pooled.total
    ((location, spread),) = rank_scores(middles(cdf[None]))
    return [
        _OfScores.of("location", _LOCATION_WEIGHT, pooled, location),
        _OfScores.of("spread", _SPREAD_WEIGHT, pooled, spread),
    ]
