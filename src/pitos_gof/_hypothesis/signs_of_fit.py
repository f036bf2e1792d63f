"""The signs that a null's parameters were fitted to the sample under test.

A fitted parameter equals a moment of the sample, makes the likelihood's gradient
vanish, or puts the support's edge on the extreme value. Each test here takes one sample
a row, with NaN where there is no value, and marks the rows.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy import special

from .._common import SAME_NUMBER, Bools, Floats, Ints, any_true, folding
from .._evidence import OrderStatistics
from .._fit import edges, log_densities
from .._null import Family, Null, families, has_many_digits
from .._sample import Cells, Layout, Sample

# The chance that a known null shows the sign: for the whole gradient, and for each
# other sign. They add up to about 0.1%, which tests/checks measures.
_CHANCE_OF_ALL = 5e-4
_CHANCE_OF_EACH = 5e-5
# In standard errors: how far z-scores that were held as float32 miss 0 and 1.
Z_SCORE_NOISE = 5e-3
# A true null may be called fitted this often, at most. That matters for parameters such
# as 1/3 or 0.125, which people do choose.
_COINCIDENCE = 0.02
# Those of small fractions, and of dice, roulette wheels and packs of cards.
_SIMPLE_DENOMINATORS = np.array([*range(2, 17), 20, 32, 36, 37, 38, 40, 52, 64])
# Terms of one size reach the Cauchy-Schwarz bound of 1. This allows for a few others.
_ONE_SIZE = 0.995
_STEP = 1e-6  # relative, for the first difference of a log density
_CDF_STEP = 1e-4  # and for the second difference of a CDF


class SuspectFit(NamedTuple):
    """A family whose parameters may have been fitted."""

    family: Family
    columns: list[Floats]  # each parameter, with a row for each sample
    computed: list[int]  # those that have the digits of a fit


class Moments(NamedTuple):
    """Each sample's size, mean and standard deviation, with n as the divisor."""

    n: Ints
    mean: Floats
    spread: Floats
    standard_error: Floats  # of the mean

    @classmethod
    def of(cls, x: Floats, counts: Ints) -> "Moments":
        """Return the moments of each row."""
        x = np.where(np.isnan(x), 0.0, x)
        n = counts.sum(axis=1)
        mean = (counts * x).sum(axis=1) / n
        squares = (counts * (x - mean[:, None]) ** 2).sum(axis=1)
        spread = np.sqrt(squares / n)
        return cls(n, mean, spread, spread / np.sqrt(n))

    def near(
        self,
        one: Floats | float,
        other: Floats | float,
        chance: float = _CHANCE_OF_EACH / 4,
    ) -> Bools:
        """Tell whether two numbers differ by so small a share of a standard error."""
        return np.asarray(np.abs(one - other) < chance * self.standard_error)

    def is_spread(
        self, value: Floats | float, chance: float = _CHANCE_OF_EACH / 4
    ) -> Bools:
        """Tell whether `value` is the standard deviation, with either divisor."""
        unbiased = self.spread * np.sqrt(self.n / (self.n - 1))
        is_unbiased = self.near(value, unbiased, chance)
        return is_unbiased | self.near(value, self.spread, chance)


def look_standardised(x: Floats, counts: Ints) -> tuple[Bools, Bools]:
    """Mark the sorted rows that were centred by their mean, and those scaled."""
    moments = Moments.of(x, counts)
    z_scores = moments.near(moments.mean, 0, Z_SCORE_NOISE)
    z_scores &= moments.is_spread(1, Z_SCORE_NOISE)
    # Rounded or symmetric values can have a round mean of themselves.
    first = x[:, 0]
    last = np.fmax.reduce(x, axis=1)
    exact = ~moments.near(first + last, 2 * moments.mean)
    centred = moments.near(moments.mean, 0, 1e-8) & exact
    scaled = moments.near(moments.mean, 1, 1e-8) & exact & (first >= 0)
    for row in np.flatnonzero(z_scores | centred | scaled):
        if not (has_many_digits(first[row]) or has_many_digits(last[row])):
            z_scores[row] = centred[row] = scaled[row] = False
    return z_scores | centred, z_scores | scaled


def is_grid_point(sample: Sample, value: Floats) -> Bools:
    """Mark the rows that have ties, and the value in this column among theirs.

    The mean or the median of values on a grid often falls on it by chance.
    """
    x = sample.sorted_rows
    size = np.maximum(abs(value), abs(x[:, :1]))
    among = (abs(x - value) <= 1e-12 * size).any(axis=1)
    return np.asarray(among & sample.tied)


def matches_by_chance(suspect: SuspectFit, n: Ints) -> Bools:
    """Mark the rows of counts whose mean would often equal a simple null's exactly.

    A sum of n counts hits its expectation with a chance of 1 / sqrt(2 pi n variance).
    """
    values = [column[:, 0] for column in suspect.columns]
    variance = suspect.family.var(*values)
    often = 1 / np.sqrt(2 * np.pi * n * variance) > _COINCIDENCE
    for k in suspect.computed:
        scaled = values[k][:, None] * _SIMPLE_DENOMINATORS
        often &= (abs(scaled - scaled.round()) < 1e-9).any(axis=1)
    return np.asarray(often)


def matches_moments(
    order_stats: OrderStatistics, suspect: SuspectFit, on_grid: Bools
) -> Bools:
    """Mark the sorted rows whose spread the null has too, or a centre off the grid."""
    moments = Moments.of(order_stats.x, order_stats.counts)
    values = [column[:, 0] for column in suspect.columns]
    computed = [values[k] for k in suspect.computed]
    centres = list(computed)
    spreads = list(computed)
    # A parameter with few digits equals the median of rounded values by chance.
    medians = [each for each in computed if has_many_digits(each.item(0))]
    if families.defines(suspect.family, "_stats"):
        mean, variance = suspect.family.stats(*values, moments="mv")
        centres.append(mean)
        spreads.append(np.sqrt(variance))
    is_centre = moments.near(np.array(centres), moments.mean).any(axis=0)
    if medians:
        lower = order_stats.values_at((moments.n - 1) // 2)
        median = (lower + order_stats.values_at(moments.n // 2)) / 2
        is_centre |= moments.near(np.array(medians), median, 1e-9).any(axis=0)
    is_spread = moments.is_spread(np.array(spreads)).any(axis=0)
    return np.asarray((is_centre & ~on_grid) | is_spread)


def family_gradients(
    x: Floats, suspect: SuspectFit, censoring: Cells | None
) -> list[Floats]:
    """Return each value's gradient in each computed parameter, up to a factor."""
    family, columns, computed = suspect

    def log_likelihood(parameters: list[Floats]) -> Floats:
        exact = log_densities(family, x, parameters)
        if censoring is None:
            return exact
        top = family.cdf(censoring.high, *parameters)
        mass = top - family.cdf(censoring.low, *parameters)
        return np.asarray(np.where(censoring.wide, np.log(mass), exact))

    gradients = []
    for k in computed:
        is_shape = k < family.numargs
        size = np.maximum(abs(columns[k]), 1e-3) if is_shape else abs(columns[-1])
        step = _STEP * size
        if step.shape[1] > 1:  # each value has its own parameter, and all move alike
            step = step.mean(axis=1, keepdims=True)
        up = [*columns[:k], columns[k] + step, *columns[k + 1 :]]
        down = [*columns[:k], columns[k] - step, *columns[k + 1 :]]
        gradients.append(log_likelihood(up) - log_likelihood(down))
    return gradients


def vanish(gradients: list[Floats], counts: Ints) -> Bools:
    """Mark the rows where some gradients sum to 0 more nearly than by chance.

    This is Rao's score test for each subset of the parameters, read in its lower tail.
    """
    count = len(gradients)
    scores = np.where(counts > 0, gradients, 0.0)  # by parameter, sample and value
    scores /= np.sqrt((counts * scores**2).sum(axis=2, keepdims=True))
    z = (counts * scores).sum(axis=2)
    found = np.zeros(len(counts), dtype=bool)
    # A subset's statistic is no less than any member's z^2, which rules most out.
    usable = z**2 < special.chdtri(count, 1 - _CHANCE_OF_ALL)
    if not any_true(usable):
        return found
    mean_size = (counts * abs(scores)).sum(axis=2) / np.sqrt(counts.sum(axis=1))
    usable &= mean_size > 0  # or else the squares overflowed
    # A median's gradient takes two values, and often sums to 0 of itself.
    usable &= mean_size <= _ONE_SIZE

    for k in range(1, count + 1):
        chance = _CHANCE_OF_ALL if k == count else _CHANCE_OF_EACH
        for subset in map(list, itertools.combinations(range(count), k)):
            rows = usable[subset].all(axis=0)
            if any_true(rows):
                chi_square = _rao_statistic(scores[subset][:, rows], counts[rows])
                found[rows] |= special.chdtr(k, chi_square) < chance
    return found


def _rao_statistic(scores: Floats, counts: Ints) -> Floats:
    """Return each sample's score statistic, with the information that it shows."""
    scores = scores.transpose(1, 0, 2)
    weighted = counts[:, None] * scores
    sums = weighted.sum(axis=2, keepdims=True)
    ridge = 1e-9 * np.eye(scores.shape[1])  # two parameters may have one effect
    information = weighted @ scores.transpose(0, 2, 1) + ridge
    return np.asarray(abs((sums * np.linalg.solve(information, sums)).sum(axis=(1, 2))))


def on_edge(order_stats: OrderStatistics, low: Floats, high: Floats) -> Bools:
    """Mark the rows whose extreme value is nearer to an edge than chance allows."""
    rows = np.arange(len(order_stats.n))
    last = order_stats.n - 1
    found = np.zeros(len(rows), dtype=bool)
    second = np.minimum(last, 1)  # a histogram may have one entry
    for edge, end, inner, side in (low, 0, second, 1), (high, last, last - second, -1):
        if not any_true(np.isfinite(edge) & (edge != 0)):
            continue
        value = order_stats.x[rows, end]
        away = abs(value - edge)
        gap = abs(order_stats.x[rows, inner] - value)
        tail = order_stats.sizes * folding.unfold(side * order_stats.folded[rows, end])
        near = (away <= SAME_NUMBER * abs(value)) & (tail < 0.1)
        # Beside the edge means inside it, but for rounding.
        inside = (tail > 0) | (away <= 1e-5 * gap)
        near |= (away <= edges.PIN_REACH * gap) & (tail < _CHANCE_OF_EACH) & inside
        for row in np.flatnonzero(near):  # a round edge is a known one
            found[row] |= has_many_digits(edge[row])
    return found


def cdf_gradients(x: Floats, null: Null, layout: Layout, width: Floats) -> list[Floats]:
    """Return the gradients in location and in scale, from the CDF alone."""
    x = np.where(np.isfinite(x), x, x.flat[np.isfinite(x).argmax()])
    middle = null.folded_cdf_off_data(x)
    gradients = []
    shift = _CDF_STEP * width.reshape(layout.kept_shape)
    ratio = np.exp(
        np.minimum(_CDF_STEP, shift / abs(x).mean(layout.axes, keepdims=True))
    )
    for before, after in (x - shift, x + shift), (x / ratio, x * ratio):
        below = folding.gap(null.folded_cdf_off_data(before), middle)
        above = folding.gap(middle, null.folded_cdf_off_data(after))
        gradients.append(layout.rows((above - below) / (above + below)))
    return gradients
