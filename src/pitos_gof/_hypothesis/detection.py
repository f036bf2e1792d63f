"""Recognises a call whose parameters were fitted to its data."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from .._common import SAME_NUMBER, Bools, Floats, Ints, any_true
from .._evidence import OrderStatistics, Transformed
from .._fit import edges
from .._null import ContinuousFamily, DiscreteFamily
from .._sample import Sample
from . import signs_of_fit as signs

_FEWEST = 3  # values, to show any sign
# Misses, in standard errors, that are several times any that `signs_of_fit` allows.
_ONE_MATCHES = 1e-3
_BOTH_MATCH = 0.1


class DetectedFit(NamedTuple):
    """Marks the samples that show each sign of a fit."""

    centred: Bools  # on their own mean
    scaled: Bools  # by their own spread or mean
    matched: Bools  # by the null's parameters

    @property
    def samples(self) -> Bools:
        """Marks those that show any."""
        return self.centred | self.scaled | self.matched


def detect_fit(transformed: Transformed) -> DetectedFit | None:
    """Judge each sample alone, and return None if none looks fitted."""
    order_stats = transformed.order_stats
    null = transformed.null
    count = len(order_stats.n)
    if not count or not order_stats.x.shape[1]:
        return None
    suspects = []
    may_be_fitted = null.may_be_fitted()
    censored = transformed.sample.censored is not None
    if not (null.discrete or transformed.per_observation or censored):
        mean = _lone_mean(order_stats)
        suspects = _with_round_means(order_stats, mean)
        if may_be_fitted and mean is not None:
            may_be_fitted = not _is_another_normal(transformed, mean)
    if not (suspects or may_be_fitted):
        return None
    enough = order_stats.sizes >= _FEWEST
    if not any_true(enough):
        return None

    centred, scaled, matched = np.zeros((3, count), dtype=bool)
    if suspects:
        found = signs.look_standardised(
            order_stats.x[suspects], order_stats.counts[suspects]
        )
        centred[suspects], scaled[suspects] = found
    if not (centred | scaled).all() and may_be_fitted:
        matched = _shows_signs(transformed)
    fit = DetectedFit(centred & enough, scaled & enough, matched & enough)
    return fit if any_true(fit.samples) else None


def release_edges(transformed: Transformed, rows: Bools) -> OrderStatistics:
    """Free the values that pin an edge, in these rows."""
    if transformed.null.discrete or transformed.per_observation:
        return transformed.order_stats
    ends = _support_ends(transformed)
    # An edge at 0 is a known one, even beside a fitted scale.
    low, high = np.where(rows & (ends != 0), ends, np.nan)
    return edges.release(transformed.order_stats, low, high)


def _lone_mean(order_stats: OrderStatistics) -> float | None:
    """Return the mean of a single sample whose ties are not merged, or else None."""
    if len(order_stats.n) > 1 or order_stats.is_merged:
        return None
    n = order_stats.n.item()
    return np.add.reduce(order_stats.x[0, :n]).item() / n if n else None


def _with_round_means(order_stats: OrderStatistics, mean: float | None) -> list[int]:
    """Return the samples whose mean is about 0 or 1. This runs in every call."""
    x = order_stats.x
    counts = order_stats.counts
    n = order_stats.sizes
    if mean is not None:
        distance = min(abs(mean), abs(mean - 1))
        return [0] if distance < signs.Z_SCORE_NOISE / math.sqrt(n.item()) else []
    totals = np.einsum("ij,ij->i", x, counts)
    if any_true(padded := np.isnan(totals)):
        totals[padded] = np.nansum(x[padded] * counts[padded], axis=1)
    means = totals / n
    distances = np.minimum(abs(means), abs(means - 1))
    return list(np.flatnonzero(distances < signs.Z_SCORE_NOISE / np.sqrt(n)))


def _is_another_normal(transformed: Transformed, mean: float) -> bool:
    """Tell whether one sample's moments plainly differ from a normal null's.

    They are all that its likelihood sees, so this spares the commonest call the search.
    """
    spec = transformed.null.scipy_spec
    if spec is None or spec[0] != "norm":
        return False
    loc, scale = (each.item() for each in spec[1])
    n = transformed.order_stats.n.item()
    z = (transformed.order_stats.x[0, :n] - loc) / scale
    # In standard errors: the mean, and the variance about either centre, by n or n - 1.
    location = abs(mean - loc) / scale * math.sqrt(n)
    squares = z.dot(z).item()
    sums = squares, squares - location * location
    misses = [abs(each - divisor) for each in sums for divisor in (n, n - 1)]
    spread = min(misses) / math.sqrt(2 * n)
    median = (z.item((n - 1) // 2) + z.item(n // 2)) / 2
    if min(location, spread, abs(median)) < _ONE_MATCHES:
        return False
    return math.hypot(location, spread) > _BOTH_MATCH


def _counts(sample: Sample) -> Ints:
    """Return how often each entry was seen, with a row for each sample."""
    return sample.layout.rows(np.where(np.isnan(sample.values), 0, sample.counts))


def _support_ends(transformed: Transformed) -> Floats:
    """Return each sample's two edges. A plain CDF has one where it leaves 0 or 1."""
    layout = transformed.layout
    null = transformed.null
    order_stats = transformed.order_stats
    if not null.is_function:
        return layout.per_row(null.support())
    rows = np.arange(layout.count)
    first = np.zeros_like(order_stats.n)
    last = order_stats.n - 1
    ends = np.full((2, layout.count), np.nan)
    for k, (end, inner) in enumerate([(first, first + 1), (last, last - 1)]):
        at_bound = abs(order_stats.folded[rows, end]) < SAME_NUMBER
        if not any_true(at_bound):
            continue
        value = order_stats.x[rows, end]
        just_inside = np.nan_to_num(value + 1e-6 * (order_stats.x[rows, inner] - value))
        # A function may take the data and nothing else.
        with contextlib.suppress(ValueError):
            inside = null.folded_cdf_off_data(just_inside.reshape(layout.kept_shape))
            ends[k] = np.where(at_bound & (inside.ravel() != 0), value, np.nan)
    return ends


def _shows_signs(transformed: Transformed) -> Bools:
    """Mark the samples that show any of the signs of a fit."""
    null = transformed.null
    order_stats = transformed.order_stats
    found = np.zeros(len(order_stats.n), dtype=bool)
    if not (transformed.per_observation or null.discrete):
        found |= signs.on_edge(order_stats, *_support_ends(transformed))
    if type(null) is ContinuousFamily or type(null) is DiscreteFamily:
        return _signs_in_family(transformed, null, found)
    if null.discrete or transformed.sample.censored is not None:
        return found
    return found | _signs_in_cdf(transformed)


def _signs_in_family(
    transformed: Transformed, null: ContinuousFamily, found: Bools
) -> Bools:
    """Add the signs that a family's parameters show to those already `found`."""
    layout = transformed.layout
    order_stats = transformed.order_stats
    x = layout.rows(transformed.sample.values)
    # The parameters get a row for each sample, as wide as each needs.
    columns = [
        layout.rows(value)
        if layout.varies_within_sample(value.shape)
        else layout.per_row([value]).T
        for value in null.parameters
    ]
    computed = [k for k, is_computed in enumerate(null.computed) if is_computed]
    suspect = signs.SuspectFit(null.family, columns, computed)
    censoring = None
    if transformed.sample.censored is not None:
        censoring = transformed.sample.cells

    loc = len(columns) - 2
    on_grid = np.zeros_like(found)
    if censoring is None and not transformed.per_observation:
        if loc in computed and not null.discrete:
            on_grid = signs.is_grid_point(transformed.sample, columns[loc])
        found = found | signs.matches_moments(order_stats, suspect, on_grid)
    by_chance = np.zeros_like(found)
    if null.discrete and not transformed.per_observation:
        by_chance = signs.matches_by_chance(suspect, order_stats.sizes)
    if (found | by_chance).all():
        return found & ~by_chance
    gradients = signs.family_gradients(x, suspect, censoring)
    if any_true(on_grid):
        gradients[computed.index(loc)][on_grid] = np.nan
    return (found | signs.vanish(gradients, _counts(transformed.sample))) & ~by_chance


def _signs_in_cdf(transformed: Transformed) -> Bools:
    """Mark the samples whose location or scale looks fitted, by the CDF alone."""
    layout = transformed.layout
    values = transformed.sample.values
    x = layout.rows(values)
    ordered = transformed.sample.sorted_rows
    rows = np.arange(len(x))
    n = np.count_nonzero(~np.isnan(ordered), axis=1)
    width = np.nan_to_num(ordered[rows, 3 * n // 4] - ordered[rows, n // 4])
    try:
        gradients = signs.cdf_gradients(values, transformed.null, layout, width)
    except ValueError:  # a table that refuses values beyond its range
        return np.zeros(len(x), dtype=bool)
    # Sums of values on a grid can hit a known null's moments by chance: the mean if it
    # is a grid point, and the spread if the grid is coarse.
    location, scale = gradients
    counts = _counts(transformed.sample)
    moments = signs.Moments.of(x, counts)
    location[signs.is_grid_point(transformed.sample, moments.mean[:, None])] = np.nan
    distinct = n - np.count_nonzero(np.diff(ordered) == 0, axis=1)
    scale[2 * distinct < moments.n] = np.nan
    return signs.vanish([location, scale], counts)
