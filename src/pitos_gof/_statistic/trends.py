"""The part of a statistic that looks along covariates.

Each covariate has some contrasts of its strata, and each of those a z-score for the
mean and one for the spread. A *trend* is one covariate with one of the two kinds, and
its *strength* is the weighted mean of 1 / p over its contrasts. The part is the largest
of the strengths, each times the trend's weight.

The weights were chosen on tests/scenarios/regressions.py.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import attrs
import numpy as np
from scipy import special

from .._common import Floats
from .._evidence import STRATA, Evidence, Totals, TrendSearch
from .._sample import CovariateScale
from .base import Statistic

TRENDS = "trends"  # their name in a result's `parts`
TRENDS_SHARE = 0.5  # of the statistic
_OF_POLYNOMIALS = [0.25, 0.25, 0.1, 0.1]  # Legendre's, from the first degree
_OF_RUNS = {8: 0.1, 4: 0.1, 2: 0.1}  # by their length in strata; they overlap by half
_OF_A_BIAS = 0.5  # beside those, for the constant contrast along a forecast
_OF_KINDS = np.array([0.6, 0.4])  # the mean, and the spread
# Of the fitted means, beside 1 for each column. They follow the columns, and would
# otherwise take the blame from one in 7% of rejections.
_OF_THE_MEANS = 0.5
# A contrast is left out if a fit leaves it less than this share of its deviation.
_LEAST_DEVIATION_LEFT = 0.3
_NO_VARIANCE = 1e-9  # as a share of the sample's: anything less is rounding error


@functools.cache
def _contrasts(strata: int, scale: CovariateScale) -> tuple[Floats, Floats]:
    """Return a column for each contrast, and their weights."""
    if scale is CovariateScale.CATEGORIES:
        return np.eye(strata), np.ones(strata)
    places = np.arange(STRATA)
    middles = (2 * places + 1) / STRATA - 1
    polynomials = np.polynomial.legendre.legvander(middles, len(_OF_POLYNOMIALS))
    contrasts = [polynomials[:, 1:]]
    weights = list(_OF_POLYNOMIALS)
    if scale is CovariateScale.FORECAST:
        contrasts.append(polynomials[:, :1])
        weights.append(_OF_A_BIAS)
    for length, weight in _OF_RUNS.items():
        starts = np.arange(0, STRATA - length + 1, length // 2)
        offsets = places[:, None] - starts
        contrasts.append(np.where((offsets >= 0) & (offsets < length), 1.0, 0.0))
        weights += [weight / len(starts)] * len(starts)
    return np.hstack(contrasts), np.array(weights)


def contrast_deviates(totals: Totals, contrasts: Floats) -> Floats:
    """Return the z-score of each contrast, or NaN if it has no variance."""
    whole = totals.variances.sum(axis=-1, keepdims=True)
    mean: Floats | float = 0.0
    if (
        totals.scale is not CovariateScale.FORECAST
    ):  # a misfit that all values share is no trend
        mean = totals.variances @ contrasts / whole
    total = totals.scores @ contrasts - mean * totals.scores.sum(axis=-1, keepdims=True)
    variance = totals.variances @ contrasts**2 - mean**2 * whole
    return np.where(variance > _NO_VARIANCE * whole, total / np.sqrt(variance), np.nan)


class Strengths(NamedTuple):
    """Every trend of some samples. The axes are (samples, covariates, kinds)."""

    logs: Floats  # of the strengths, since those can overflow
    weights: Floats  # which sum to 1, and are 0 for a trend that has no contrast

    @property
    def weighted(self) -> Floats:
        """The logarithm of each strength times its weight."""
        return np.where(self.weights > 0, self.logs + np.log(self.weights), -np.inf)

    @property
    def largest(self) -> Floats:
        """The greatest of those, for each sample."""
        return np.asarray(self.weighted.max(axis=(1, 2)))


@attrs.frozen(eq=False)
class TrendStatistic:
    """The contrasts along each covariate of a search."""

    contrasts: list[tuple[Floats, Floats]]
    weights: Floats  # of the covariates

    @classmethod
    def of(cls, search: TrendSearch) -> Self:
        """Return the statistic for a search."""
        contrasts = [
            _contrasts(each.count, each.covariate.scale) for each in search.columns
        ]
        weights = [1.0] * len(contrasts)
        if search.along_means:
            contrasts.append(_contrasts(STRATA, CovariateScale.ORDERED))
            weights.append(_OF_THE_MEANS)
        return cls(contrasts, np.array(weights))

    @property
    def widths(self) -> list[int]:
        """The number of z-scores along each covariate."""
        return [len(_OF_KINDS) * len(weights) for _, weights in self.contrasts]

    def deviates(self, totals: Sequence[Totals]) -> Floats:
        """Return a row of z-scores for each sample."""
        return np.hstack(
            [
                contrast_deviates(own, matrix).reshape(len(own.scores), -1)
                for own, (matrix, _) in zip(totals, self.contrasts, strict=True)
            ]
        )

    def by_covariate(self, deviates: Floats) -> list[Floats]:
        """Return views of those z-scores. Together they can fill much memory."""
        return np.split(deviates, np.cumsum(self.widths)[:-1], axis=1)

    def strengths(self, deviates: Floats) -> Strengths:
        """Return the trends' strengths, from those z-scores."""
        logs = np.empty((len(deviates), len(self.contrasts), len(_OF_KINDS)))
        pieces = self.by_covariate(deviates)
        for k, (_, weights) in enumerate(self.contrasts):
            z = abs(pieces[k]).reshape(len(deviates), len(_OF_KINDS), -1)
            log_inverse_p = -special.log_ndtr(-z) - math.log(2)
            greatest = np.fmax.reduce(log_inverse_p, axis=2, keepdims=True)
            terms = np.nan_to_num(np.exp(log_inverse_p - greatest))
            mean = terms @ weights / (~np.isnan(z) @ weights)
            logs[:, k] = greatest[..., 0] + np.log(mean)
        weights = np.where(np.isnan(logs), 0, np.outer(self.weights, _OF_KINDS))
        total = np.maximum(weights.sum(axis=(1, 2), keepdims=True), 1e-300)
        return Strengths(logs, weights / total)


def _standardise(z: Floats, reference: Floats) -> None:
    """Give z-scores, in place, the scales on which the `reference` is standard."""
    defined = ~np.isnan(reference)
    count = defined.sum(axis=0)
    mean = reference.sum(axis=0, where=defined) / count
    deviation = np.sqrt(np.square(reference - mean).sum(axis=0, where=defined) / count)
    z -= mean
    z /= np.where(deviation > _LEAST_DEVIATION_LEFT, deviation, np.nan)


@attrs.frozen(kw_only=True)
class WithTrends(Statistic[Any]):
    """A statistic of all the values together, joined with the trends for a bootstrap.

    The z-scores of the trends follow its own components.
    """

    together: Statistic[Any]
    trends: TrendStatistic

    @property
    def component_count(self) -> int:
        return self.together.component_count + sum(self.trends.widths)

    def cost(self, evidence: Evidence) -> int:
        return self.together.cost(evidence)

    def components(self, evidence: Evidence) -> Floats:
        own = self.together.components(evidence)
        return np.hstack([own, self.trends.deviates(evidence.trends)])

    def split(self, components: Floats) -> list[Floats]:
        """Return the components of the values together, and those of the trends."""
        return np.split(components, [self.together.component_count], axis=1)

    def rescaled(self, components: Floats, reference: Floats) -> Floats:
        found = components.copy()
        own, z = self.split(found)
        own_reference, z_reference = self.split(reference)
        own[:] = self.together.rescaled(own, own_reference)
        for pieces in zip(
            *map(self.trends.by_covariate, (z, z_reference)), strict=True
        ):
            _standardise(*pieces)
        return found

    def value(self, components: Floats) -> Floats:
        own, z = self.split(components)
        of_trends = np.exp(self.trends.strengths(z).largest)
        return np.asarray(
            (1 - TRENDS_SHARE) * self.together.value(own) + TRENDS_SHARE * of_trends
        )
