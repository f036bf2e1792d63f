"""Recognises a call whose parameters were fitted to its data."""

import contextlib
import math
from typing import NamedTuple

import attrs
import numpy as np
from scipy import special

from .._common import Bools, Floats, any_true
from .._data import Samples
from .._fit import edges
from .._null import ContinuousFamily, DiscreteFamily, Null
from .._transform import Transformed
from . import signs

# The chance that a known null shows each kind of sign, from the bounds in `signs`.
_CHANCE_STANDARDISED = 1e-4
_CHANCE_OF_SIGNS = 1e-3
RARELY = 0.01  # a batch is reported if chance would give so many signs less often
_FEWEST = 3  # values, to show any sign


class DetectedFit(NamedTuple):
    """Marks the samples that look fitted, and those that were standardised."""

    samples: Bools
    centred: Bools
    scaled: Bools


def detect_fit(transformed: Transformed) -> DetectedFit | None:
    """Return the samples whose null looks fitted to them, if there are any."""
    order_stats = transformed.order_stats
    null = transformed.null
    if transformed.layout.n < _FEWEST or not len(order_stats.n):
        return None
    if order_stats.copies is not None:  # see `may_show_fit`
        return None
    with np.errstate(all="ignore"):
        suspects = []
        censored = transformed.uniforms.censored is not None
        if not (null.discrete or transformed.per_observation or censored):
            suspects = _with_round_means(order_stats.x)
        if not (suspects or null.may_be_fitted()):
            return None
        centred = np.zeros(len(order_stats.n), dtype=bool)
        scaled = np.zeros(len(order_stats.n), dtype=bool)
        if suspects:
            rows = order_stats.x[suspects]
            centred[suspects], scaled[suspects] = signs.standardised(rows)
        fitted = _beyond_chance(centred | scaled, _CHANCE_STANDARDISED)
        if not fitted.all() and null.may_be_fitted():
            fitted |= _beyond_chance(_shows_signs(transformed), _CHANCE_OF_SIGNS)
    fitted &= order_stats.n >= _FEWEST
    return DetectedFit(fitted, centred, scaled) if any_true(fitted) else None


def may_show_fit(samples: Samples, null: Null) -> bool:
    """Tell, cheaply, whether `detect_fit` has anything to look into."""
    if null.may_be_fitted():
        return True
    with np.errstate(all="ignore"):
        return not null.discrete and bool(_with_round_means(samples.sorted_rows))


def release_fitted_edges(fit: DetectedFit, transformed: Transformed) -> Transformed:
    """Free the values that pin the edges of a detected fit."""
    if transformed.null.discrete or transformed.per_observation:
        return transformed
    with np.errstate(all="ignore"):
        ends = _support_ends(transformed)
    # An edge at 0 is a known one, even beside a fitted scale.
    low, high = np.where(fit.samples & (ends != 0), ends, np.nan)
    order_stats = edges.release(transformed.order_stats, low, high)
    return attrs.evolve(transformed, order_stats=order_stats, released=True)


def _beyond_chance(marked: Bools, chance: float) -> Bools:
    """Keep the marks, unless a batch so large would often have as many by chance."""
    if special.bdtrc(marked.sum() - 1, len(marked), chance) < RARELY:
        return marked
    return np.zeros_like(marked)


def _with_round_means(x: Floats) -> list[int]:
    """Return the samples whose mean is about 0 or 1. This runs in every call."""
    if len(x) == 1 and not math.isnan(mean := float(x.sum()) / x.size):
        distance = min(abs(mean), abs(mean - 1))
        return [0] if distance < signs.Z_SCORE_NOISE / math.sqrt(x.size) else []
    n = np.count_nonzero(~np.isnan(x), axis=1)
    means = np.nansum(x, axis=1) / n
    distances = np.minimum(abs(means), abs(means - 1))
    return list(np.flatnonzero(distances < signs.Z_SCORE_NOISE / np.sqrt(n)))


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
        at_bound = abs(order_stats.folded[rows, end]) < signs.SAME_NUMBER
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
    if null.discrete or transformed.uniforms.censored is not None:
        return found
    return found | _signs_in_cdf(transformed)


def _signs_in_family(
    transformed: Transformed, null: ContinuousFamily, found: Bools
) -> Bools:
    """Add the signs that a family's parameters show to those already `found`."""
    layout = transformed.layout
    ordered = transformed.order_stats.x
    x = layout.rows(transformed.uniforms.values)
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
    if transformed.uniforms.censored is not None:
        censoring = transformed.uniforms.cells

    loc = len(columns) - 2
    on_grid = np.zeros_like(found)
    if censoring is None and not transformed.per_observation:
        if loc in computed and not null.discrete:
            on_grid = signs.is_grid_point(ordered, columns[loc])
        found = found | signs.matches_moments(ordered, suspect, on_grid)
        if len(x) == 1 and not found[0] and not null.discrete:
            found |= signs.is_scipys_fit(x, transformed.order_stats, suspect)
    if found.all():
        return found
    gradients = signs.family_gradients(x, suspect, censoring)
    if any_true(on_grid):
        gradients[computed.index(loc)][on_grid] = np.nan
    return found | signs.vanish(gradients, ~np.isnan(x))


def _signs_in_cdf(transformed: Transformed) -> Bools:
    """Mark the samples whose location or scale looks fitted, by the CDF alone."""
    layout = transformed.layout
    values = transformed.uniforms.values
    x = layout.rows(values)
    ordered = transformed.samples.sorted_rows
    rows = np.arange(len(x))
    n = transformed.order_stats.n
    width = np.nan_to_num(ordered[rows, 3 * n // 4] - ordered[rows, n // 4])
    try:
        gradients = signs.cdf_gradients(values, transformed.null, layout, width)
    except ValueError:  # a table that refuses values beyond its range
        return np.zeros(len(x), dtype=bool)
    # Sums of values on a grid can hit a known null's moments by chance: the mean if it
    # is a grid point, and the spread if the grid is coarse.
    location, scale = gradients
    mean = np.nansum(ordered, axis=1, keepdims=True) / n[:, None]
    location[signs.is_grid_point(ordered, mean)] = np.nan
    repeated = (np.diff(ordered) == 0).sum(axis=1)
    scale[2 * repeated > n] = np.nan
    return signs.vanish([location, scale], ~np.isnan(x))
