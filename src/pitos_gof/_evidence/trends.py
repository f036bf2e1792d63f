"""The evidence of trends: two scores of each value, summed along each covariate.

With z a value's normal score, they are z for the mean and (z^2 - 1) / sqrt(2) for the
spread. A discrete or rounded value gets their means over its interval of probability,
since a draw within it would waste most of what 0/1 data show.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Final, NamedTuple, Self

import attrs
import numpy as np
from scipy import stats

from .._common import ARITHMETIC_NOISE, SINGLE_NOISE, Bools, Floats, Ints, folding
from .._null import DrawnNull, Null
from .._sample import Covariate, CovariateScale
from .kinds import Evidence
from .pipeline import Transformed
from .strata import Strata, Totals

KINDS_OF_TREND: Final = "mean", "spread"
# Scores stop here, where a true model has one value in two million. A wilder one would
# hide every trend among the rest.
_FARTHEST = 5.0
_LAST_SCORE = 38.0  # beyond which a normal tail is 0 as a float
_NARROW_INTERVAL = 1e-3  # an interval of z that its middle stands for, to 7 digits

# Where no formula gives a mean, the CDF is summed between these quantiles of the data.
# Trends need only the means' ranks, and their shortest runs are one such step long.
_KNOTS = np.linspace(0, 1, 17)
# A covariate is one of these summaries of the draws, in any unit, if so many of its
# values have this correlation with it. That allows for float32.
_SUMMARIES: list[Callable[..., Floats]] = [np.mean, np.median, np.std, np.var]
_VALUES_COMPARED = 1000
_SAME_CORRELATION = 1 - 1e-6


class Scores(NamedTuple):
    """The scores of some samples, with 0 where there is no value."""

    of_kind: Floats  # with the axes (samples, kinds, values)
    # Of each z under the null, less what its interval hides: its observed information
    # on a shift. The axes are (samples, 1, values).
    variances: Floats


def _moments(top: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Return the means of z and of z^2 over each interval of probability."""
    ends = np.array([folding.step_down(top, mass), top])
    low, high = folding.normal_scores(ends).clip(-_LAST_SCORE, _LAST_SCORE)
    at_low, at_high = np.exp(-np.square([low, high]) / 2) / math.sqrt(2 * math.pi)
    first = (at_low - at_high) / mass
    second = 1 + (low * at_low - high * at_high) / mass
    middle = (low + high) / 2
    is_wide = high - low > _NARROW_INTERVAL
    return np.where(is_wide, first, middle), np.where(is_wide, second, middle**2)


def scores_of(transformed: Transformed, used: Bools) -> Scores:
    """Return the scores of the `used` values, with a row for each sample."""
    rows = transformed.layout.rows
    intervals = transformed.probabilities
    if intervals is None:
        z = folding.normal_scores(rows(transformed.uniforms))
        squares = z * z
        variances = np.ones(z.shape)
    else:
        z, squares = _moments(rows(intervals.top), rows(intervals.mass))
        variances = (1 - (squares - z * z)).clip(0, 1)
    spread = (np.minimum(squares, _FARTHEST**2) - 1) / math.sqrt(2)
    scores = np.stack([z.clip(-_FARTHEST, _FARTHEST), spread], axis=1)
    return Scores(
        np.where(used[:, None], scores, 0.0), np.where(used, variances, 0.0)[:, None]
    )


def _has_two_values(rows: Floats) -> Bools:
    least = np.fmin.reduce(rows, axis=1, keepdims=True, initial=np.inf)
    most = np.fmax.reduce(rows, axis=1, keepdims=True, initial=-np.inf)
    return np.asarray(~((rows > least) & (rows < most)).any(axis=1))


def are_zeros_and_ones(rows: Floats) -> Bools:
    """Mark the rows of 0/1 data."""
    return np.asarray(((rows == 0) | (rows == 1) | np.isnan(rows)).all(axis=1))


def _used(transformed: Transformed) -> Bools:
    return transformed.layout.rows(~np.isnan(transformed.sample.values))


def means_of(null: Null, x: Floats) -> Floats:
    """Return the mean of each value's null, or else of that cut to the data's range."""
    means = np.broadcast_to(null.mean(), x.shape)
    if not np.isfinite(means[~np.isnan(x)]).all():
        knots = np.unique(np.nanquantile(x, _KNOTS, method="nearest"))
        means = np.full(x.shape, knots[0])
        for low, high in itertools.pairwise(knots):
            cdf = null.folded_cdf_off_data(np.full(x.shape, (low + high) / 2))
            means += (high - low) * folding.complement(cdf)
    return means


def _along_the_means(transformed: Transformed) -> Strata:
    """Cut by the fitted means. Their float noise may follow the values, so it goes."""
    used = _used(transformed)
    rows = transformed.layout.rows
    values = rows(transformed.sample.values)
    means = rows(means_of(transformed.null, transformed.sample.values))
    means = np.where(used, means, np.nan)
    noise = ARITHMETIC_NOISE * np.fmax.reduce(abs(means) + abs(values), axis=1)[:, None]
    least = np.fmin.reduce(means, axis=1, keepdims=True)
    means = least + noise * np.round((means - least) / noise)
    return Strata.of(Covariate("fitted", "the fitted mean", means), used)


def _with_forecast(transformed: Transformed) -> list[Covariate]:
    """Return the covariates, and mark any that is the null's chance of a 1."""
    covariates = list(transformed.sample.covariates)
    x = transformed.sample.values
    if not (covariates and are_zeros_and_ones(transformed.layout.rows(x)).all()):
        return covariates
    used = ~np.isnan(x)
    chances = means_of(transformed.null, x)[used]
    for k, each in enumerate(covariates):
        if np.allclose(each.values[used], chances, rtol=SINGLE_NOISE, atol=0):
            words = "the forecast" if each.name == 0 else each.words
            covariates[k] = attrs.evolve(
                each, words=words, scale=CovariateScale.FORECAST
            )
    return covariates


def _made_fair(draws: Floats, x: Floats, covariate: Floats) -> Floats:
    """Return a covariate, with each value as one more draw if it sums up the draws.

    Where the draws' own mean is high by chance, a value tends to lie below them. So a
    true null has a trend along it.
    """
    used = np.isfinite(covariate + x)
    own = np.broadcast_to(np.moveaxis(draws, 0, -1), (*x.shape, len(draws)))
    step = np.count_nonzero(used) // _VALUES_COMPARED + 1
    some = tuple(places[::step] for places in used.nonzero())
    for summary in _SUMMARIES:
        found = summary(own[some], axis=-1)
        if (
            len(found) > 2
            and abs(np.corrcoef(found, covariate[some])[0, 1]) > _SAME_CORRELATION
        ):
            line = stats.linregress(found, covariate[some])
            pooled = summary(np.concatenate([own, x[..., None]], axis=-1), axis=-1)
            return np.where(used, line.intercept + line.slope * pooled, covariate)
    return covariate


@attrs.frozen(eq=False)
class TrendSearch:
    """Where a test looks for trends, in its data and in any resamples of them."""

    columns: list[Strata]
    along_means: bool  # whether it looks along each sample's own fitted means, last

    @classmethod
    def of(cls, transformed: Transformed, *, along_means: bool) -> Self | None:
        """Return the search for these data, unless nothing varies."""
        covariates = _with_forecast(transformed)
        along_means &= transformed.per_observation
        if not (covariates or along_means):
            return None
        if along_means:
            means = _along_the_means(transformed).covariate.values
            along_means = bool(np.nanmin(means) < np.nanmax(means))
        rows = transformed.layout.rows
        used = _used(transformed)
        if isinstance(transformed.null, DrawnNull):
            fair = functools.partial(
                _made_fair, transformed.null.rows, transformed.sample.values
            )
            covariates = [each.rearranged(fair) for each in covariates]
        columns = [Strata.of(each.rearranged(rows), used) for each in covariates]
        return cls(columns, along_means) if columns or along_means else None

    def scored(self, transformed: Transformed) -> "Scored":
        """Return the scores of some samples, with the strata to sum them in."""
        strata = list(self.columns)
        if self.along_means:
            strata.append(_along_the_means(transformed))
        values = transformed.layout.rows(transformed.sample.values)
        scores = scores_of(transformed, _used(transformed))
        return Scored(self, strata, scores, _has_two_values(values))


@attrs.frozen(eq=False, slots=False)
class Scored:
    """The scores of a batch, and its strata along each covariate."""

    search: TrendSearch
    strata: list[Strata]
    scores: Scores
    is_binary: Bools  # marks the samples whose spread follows from their mean

    @functools.cached_property
    def totals(self) -> list[Totals]:
        """The sums along each covariate."""
        scores, by_null = self.scores
        information = np.maximum(by_null.sum(axis=2, keepdims=True), 1e-300)
        centred = scores - by_null * scores.sum(axis=2, keepdims=True) / information
        # As in a quasi-likelihood, too much spread everywhere is no trend.
        dispersion = np.square(centred).sum(axis=2, keepdims=True) / information
        expected = np.maximum(dispersion, 1) * by_null

        def with_variances(tested: Floats) -> tuple[Floats, Floats]:
            # The null's variance leaves a sum skewed one way, and its own squares twice
            # as much the other way. So this blend leaves it nearly normal.
            variances = (2 * expected + tested * tested) / 3
            variances[self.is_binary, 1] = 0
            return tested, variances

        relative = with_variances(centred)
        found = []
        for strata in self.strata:
            scale = strata.covariate.scale
            terms = (
                with_variances(scores) if scale is CovariateScale.FORECAST else relative
            )
            found.append(Totals(strata.sums(terms[0]), strata.sums(terms[1]), scale))
        return found

    def added_to(self, evidence: Evidence, rows: Ints) -> Evidence:
        """Return other evidence of some of these samples, with their totals."""
        return attrs.evolve(evidence, trends=[each.take(rows) for each in self.totals])
