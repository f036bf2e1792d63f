"""The signs that a null's parameters were fitted to the sample under test.

A fitted parameter equals a moment of the sample, makes the likelihood's slope vanish,
or puts the support's edge on the extreme value. Each test here takes one sample a
row, with NaN where there is no value, and marks the rows. Callers silence NumPy.
"""

import contextlib
import itertools
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._common import Bools, Floats, Ints, folding, hushed
from .._data import Cells, Layout
from .._null import Null, families, is_long
from .._transform import Ranked
from . import estimators
from .edges import PIN_REACH

# The chance that a known null shows the sign: for all the slopes together, and for
# each other sign. They add up to about 0.1%.
_CHANCE_OF_ALL, _CHANCE = 5e-4, 5e-5
_STEP = 1e-6  # relative, for the slope of a log density
_CDF_STEP = 1e-4  # and for the second difference of a CDF
_KINKED, _MOST_REFITTED = ("triang", "trapezoid", "laplace_asymmetric"), 10_000


class Moments(NamedTuple):
    """Each sample's size, mean and standard deviation, with n as the divisor."""

    n: Ints
    mean: Floats
    spread: Floats

    @classmethod
    def of(cls, x: Floats) -> "Moments":
        """Return the moments of each row."""
        n = (~np.isnan(x)).sum(axis=1)
        mean = np.nansum(x, axis=1) / n
        return cls(n, mean, np.sqrt(np.nansum((x - mean[:, None]) ** 2, axis=1) / n))

    def near(self, one: Any, other: Any, chance: float = _CHANCE / 4) -> Bools:
        """Tell whether two numbers differ by so small a share of a standard error."""
        return np.asarray(abs(one - other) < chance * self.spread / np.sqrt(self.n))

    def is_spread(self, value: Any, chance: float = _CHANCE / 4) -> Bools:
        """Tell whether `value` is the standard deviation, with either divisor."""
        unbiased = self.spread * np.sqrt(self.n / (self.n - 1))
        return self.near(value, self.spread, chance) | self.near(
            value, unbiased, chance
        )


def standardised(x: Floats) -> tuple[Bools, Bools]:
    """Mark the sorted rows that were centred by their mean, and those scaled."""
    moments = Moments.of(x)
    z_scores = moments.near(moments.mean, 0, 5e-3) & moments.is_spread(1, 5e-3)
    # Rounded or symmetric values can have a round mean of themselves.
    first, last = x[:, 0], x[np.arange(len(x)), moments.n - 1]
    exact = ~moments.near(first + last, 2 * moments.mean)
    centred = moments.near(moments.mean, 0, 1e-8) & exact
    scaled = moments.near(moments.mean, 1, 1e-8) & exact & (first >= 0)
    for row in np.flatnonzero(z_scores | centred | scaled):
        if not (is_long(first[row]) or is_long(last[row])):
            z_scores[row] = centred[row] = scaled[row] = False
    return z_scores | centred, z_scores | scaled


def is_grid_point(x: Floats, value: Floats) -> Bools:
    """Mark the sorted rows that have ties, and the value in this column among theirs.

    The mean or the median of values on a grid often falls on it by chance.
    """
    among = (abs(x - value) <= 1e-12 * abs(value)).any(axis=1)
    return np.asarray(among & (x[:, 1:] == x[:, :-1]).any(axis=1))


def matches_moments(
    x: Floats, family: Any, columns: list[Floats], free: list[int], on_grid: Bools
) -> Bools:
    """Mark the sorted rows whose spread the null has too, or a centre off the grid."""
    moments, rows = Moments.of(x), np.arange(len(x))
    values = [column[:, 0] for column in columns]
    median = (x[rows, (moments.n - 1) // 2] + x[rows, moments.n // 2]) / 2
    found = np.zeros(len(x), dtype=bool)
    for k in free:
        centre = moments.near(values[k], median, 1e-9) & is_long(values[k][0])
        centre |= moments.near(values[k], moments.mean)
        found |= (centre & ~on_grid) | moments.is_spread(values[k])
    if not found.all() and families.defines(family, "_stats"):
        mean, variance = family.stats(*values, moments="mv")
        found |= moments.near(mean, moments.mean) & ~on_grid
        found |= moments.is_spread(np.sqrt(variance))
    return found


def on_edge(ranked: Ranked, low: Floats, high: Floats) -> Bools:
    """Mark the rows whose extreme value is nearer to an edge than chance allows."""
    rows, last = np.arange(len(ranked.n)), ranked.n - 1
    found = np.zeros(len(rows), dtype=bool)
    for edge, end, inner, side in (low, 0, 1, 1), (high, last, last - 1, -1):
        value = ranked.x[rows, end]
        away, gap = abs(value - edge), abs(ranked.x[rows, inner] - value)
        tail = ranked.n * folding.unfold(side * ranked.folded[rows, end])
        near = (away <= 1e-13 * abs(value)) & (tail < 0.1)
        # Beside the edge means inside it, but for rounding.
        inside = (tail > 0) | (away <= 1e-5 * gap)
        near |= (away <= PIN_REACH * gap) & (tail < _CHANCE) & inside
        for row in np.flatnonzero(near):  # a round edge is a known one
            found[row] |= is_long(edge[row])
    return found


def is_scipys_fit(
    x: Floats, ranked: Ranked, family: Any, columns: list[Floats], free: list[int]
) -> bool:
    """Repeat SciPy's fit on one sample, where it may have stopped short of a maximum.

    That is slow, so it is done only for a kinked density or a surprising extreme.
    """
    n, name = int(ranked.n[0]), families.stock_name(family)
    if (
        len(free) < 2
        or n > _MOST_REFITTED
        or not (name and families.defines(family, "_ppf"))
    ):
        return False
    tails = n * folding.unfold(ranked.folded[0, [0, n - 1]] * [1, -1])
    if name not in _KINKED and tails.min() > 0.01 and tails.max() < 6:
        return False
    values = [column.item() for column in columns]
    named = enumerate(zip(families.parameter_names(family), values, strict=True))
    fixed = {f"f{key}": value for k, (key, value) in named if k not in free}
    with hushed(), contextlib.suppress(*estimators.FIT_ERRORS):
        return np.allclose(
            family.fit(x[~np.isnan(x)], **fixed), values, rtol=1e-7, atol=0
        )
    return False


def family_slopes(
    x: Floats,
    family: Any,
    columns: list[Floats],
    free: list[int],
    censoring: Cells | None,
) -> list[Floats]:
    """Return the slope of each value's log likelihood in each free parameter."""
    discrete, slopes = families.is_discrete(family), []

    def density(x: Floats, *parameters: Floats) -> Any:
        exact = (family.logpmf if discrete else family.logpdf)(x, *parameters)
        if censoring is None:
            return exact
        low, high = (family.cdf(end, *parameters) for end in censoring.bounds())
        return np.where(censoring.wide, np.log(high - low), exact)

    for k in free:
        shape = k < len(columns) - (1 if discrete else 2)
        size = np.maximum(abs(columns[k]), 1e-3) if shape else columns[-1]
        step = _STEP * (
            size if size.shape[1] == 1 else abs(size).mean(axis=1, keepdims=True)
        )
        up, down = (
            density(x, *columns[:k], columns[k] + change, *columns[k + 1 :])
            for change in (step, -step)
        )
        slopes.append(up - down)
    return slopes


def cdf_slopes(x: Floats, null: Null, layout: Layout, width: Floats) -> list[Floats]:
    """Return the slopes for a shift and for a change of scale, from the CDF alone."""
    x = np.where(np.isfinite(x), x, x.flat[np.isfinite(x).argmax()])
    middle, slopes = null.tails_beyond(x), []
    shift = _CDF_STEP * width.reshape(layout.kept_shape)
    ratio = np.exp(
        np.minimum(_CDF_STEP, shift / abs(x).mean(layout.axes, keepdims=True))
    )
    for before, after in (x - shift, x + shift), (x / ratio, x * ratio):
        below = folding.gap(null.tails_beyond(before), middle)
        above = folding.gap(middle, null.tails_beyond(after))
        slopes.append(layout.rows((above - below) / (above + below)))
    return slopes


def vanish(slopes: list[Floats], present: Bools) -> Bools:
    """Mark the rows where some of the slopes sum to 0 more nearly than by chance."""
    scores = np.where(present, slopes, 0.0).transpose(1, 0, 2)
    size = np.sqrt((scores**2).sum(axis=2, keepdims=True))
    # A median's slope takes two values, and often sums to 0 of itself.
    coarse = (
        abs(scores).sum(axis=2)
        > 0.995 * np.sqrt(present.sum(axis=1))[:, None] * size[..., 0]
    )
    usable = np.isfinite(size[..., 0]) & (size[..., 0] > 0) & ~coarse
    scores = np.where(usable[..., None], scores / size, 0.0)
    sums, gram = scores.sum(axis=2), scores @ scores.transpose(0, 2, 1)
    found, count = np.zeros(len(sums), dtype=bool), len(slopes)
    for k in range(1, count + 1):
        for subset in map(list, itertools.combinations(range(count), k)):
            matrix = gram[:, subset][:, :, subset] + 1e-9 * np.eye(k)
            part = sums[:, subset]
            score = (part * np.linalg.solve(matrix, part[..., None])[..., 0]).sum(
                axis=1
            )
            chance = _CHANCE_OF_ALL if k == count else _CHANCE
            found |= usable[:, subset].all(axis=1) & (
                special.chdtr(k, abs(score)) < chance
            )
    return found
