"""The Q-Q plot."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._common import Floats, folding
from ..._fit import Model
from ..table import Comparison, Empirical, Estimated
from .bands import Band, fitted_band, known_null_band, ranks_to_draw, two_sample_band
from .marks import BAND, COLOURS, mark_beyond, names_of
from .value_axis import ValueAxis, fits_a_log_axis, needs_log

_LOOKS = 40  # the band's local level is near alpha / 20, at n from 100 to 10,000
_MARGIN = 0.08


class Points(NamedTuple):
    """What a Q-Q plot shows, with one entry for each rank drawn."""

    x: Floats
    y: Floats
    band: Band | None
    as_scores: bool = False  # if the null's quantiles are unknown


def _widening(table: Comparison, levels: Floats, alpha: float) -> Floats:
    """Return how much wider a band must be than that of independent values."""
    effect = table.design_effect(levels, -special.ndtri(alpha / _LOOKS))
    return np.asarray(np.sqrt(effect).round(9))


def _of_two_samples(table: Comparison, second: Empirical, alpha: float) -> Points:
    ranks = ranks_to_draw(table.n)
    levels = ranks / (table.n + 1)
    least, most, coverage = two_sample_band(table.n, table.n_second, alpha)
    middle = (least + most) / 2
    least, most = middle + ([least, most] - middle) * _widening(table, levels, alpha)
    least, most = np.floor(least), np.ceil(most)
    lower = np.where(least > 0, second.at_ranks(least - 1), -np.inf)
    upper = np.where(most < table.n_second, second.at_ranks(most), np.inf)
    x = second.at_ranks(np.ceil(levels * table.n_second) - 1)
    # Each row holds one of the values seen, or in a histogram none.
    stops = table.below.searchsorted(ranks - 1e-6).clip(max=table.last)
    values = table.variable.seen.values
    y = values[values.searchsorted(table.edges[stops], "right") - 1]
    return Points(x, y, Band(lower, upper, round(coverage, 2)))


def _of_censored(table: Comparison) -> Points:
    """Place each exact value by Kaplan-Meier, or midway among its possible ranks.

    If there is none, the ends of the intervals stand in.
    """
    lower = upper = ranks_to_draw(table.last - 1)
    if exact := table.recorded[-1]:
        upper = table.recorded.searchsorted(ranks_to_draw(exact))
        lower = upper - 1
    least, most = table.ecdf_range
    levels = (least[lower] + most[upper]) / 2
    x = table.reference.quantile(levels)
    if np.isnan(x).any():
        scores = folding.normal_scores(table.cdf[upper])
        return Points(special.ndtri(levels), scores, None, as_scores=True)
    return Points(x, (table.edges[lower] + table.edges[upper]) / 2, None)


def _of_one_sample(table: Comparison, band: Band, alpha: float) -> Points:
    ranks = ranks_to_draw(table.n)
    levels = ranks / (table.n + 1)
    middle = special.ndtri(levels)
    ends = special.ndtri([band.lower, band.upper])
    ends = middle + (ends - middle) * _widening(table, levels, alpha)
    stops = table.below.searchsorted(ranks - 1e-6).clip(max=table.last)
    x = table.reference.quantile(levels)
    if np.isnan(x).any():
        # A value in a cell stands at the place in it that is nearest to the line.
        y = middle.clip(*folding.normal_scores(table.cdf[[stops - 1, stops]]))
        return Points(middle, y, Band(ends[0], ends[1], band.coverage), as_scores=True)
    low, high = table.edges[[stops - 1, stops]]
    lower, upper = table.reference.quantile(special.ndtr(ends))
    if table.data is None:  # and so does one in a bin
        return Points(x, x.clip(low, high), Band(lower, upper, band.coverage))
    # A value is outside the band only if all of its cell is.
    y = table.data.at_ranks(ranks - 1e-6)
    lower -= np.nan_to_num(high - y)
    upper += np.nan_to_num(y - low)
    return Points(x, y, Band(lower, upper, band.coverage))


def points_of(
    table: Comparison, alpha: float, fit: tuple[Model, Floats] | None
) -> Points:
    """Return the points and their band. `fit` is the model with its parameters."""
    if isinstance(table.reference, Empirical):
        return _of_two_samples(table, table.reference, alpha)
    if table.is_censored:
        return _of_censored(table)
    # Under a design, a fit would only narrow the band.
    if fit is None or isinstance(table.precision, Estimated):
        return _of_one_sample(table, known_null_band(table.n, alpha), alpha)
    return _of_one_sample(table, fitted_band(*fit, table.n, alpha), alpha)


def _fanned_out(x: Floats) -> Floats:
    """Spread the ranks that share a quantile, so that each shows by its own band."""
    distinct, first, group, copies = np.unique(
        x, return_index=True, return_inverse=True, return_counts=True
    )
    if len(distinct) < 2:
        return x
    place = (np.arange(len(x)) - first[group] + 0.5) / copies[group] - 0.5
    return np.asarray(x + place * np.diff(distinct).min())


def _limits(axis: ValueAxis, points: Points) -> Floats:
    """Return a range of the vertical axis that wild values do not stretch."""
    low, high = axis.inside_fences(Empirical.of(points.y, np.ones(len(points.y))))
    x = axis.even(points.x[np.isfinite(points.x)])
    if len(x) and np.ptp(x) <= 20 * (high - low):  # then the line fits in too
        low, high = min(low, x.min()), max(high, x.max())
    margin = _MARGIN * (high - low or max(abs(low), 1.0))
    return axis.uneven([low - margin, high + margin])


def _on_log_axes(table: Comparison, quantiles: Floats) -> bool:
    """Tell whether the values need them, and the reference's quantiles allow them."""
    values = table.variable.seen.values
    if not needs_log(table.variable) or (values[0] > 0 and np.any(quantiles == 0)):
        return False
    return fits_a_log_axis(np.append(values, quantiles))


def qq(
    ax: Any, table: Comparison, alpha: float, fit: tuple[Model, Floats] | None
) -> None:
    """Draw the ordered values against the reference's quantiles."""
    points = points_of(table, alpha, fit)
    x, y, band, as_scores = points
    log = not as_scores and _on_log_axes(table, x)
    across, up = (ValueAxis(table, axis, log=log) for axis in (ax.xaxis, ax.yaxis))
    low, high = limits = _limits(up, points)
    is_tied = np.any(np.diff(y) == 0)
    if table.variable.points is not None and is_tied:
        x = _fanned_out(x)
    inside = np.ones(len(x), dtype=bool)
    name, reference = names_of(table)
    if band is None:
        name = "exact values" if table.recorded[-1] else "ends of the intervals"
    else:
        noise = 1e-9 * (high - low)
        inside = ~((y < band.lower - noise) | (y > band.upper + noise))
        label = f"{100 * band.coverage:.3g}% simultaneous band"
        label += " (at least, with ties)" if is_tied else ""
        lower, upper = up.at(np.clip([band.lower, band.upper], low, high))
        ax.fill_between(up.at(x), lower, upper, label=label, **BAND)
        name += f" ({len(x):,} of {table.n:,} ranks)" if table.n > len(x) else ""
    line = up.at(x[(x >= low) & (x <= high)])
    ax.plot(line, line, color="0.4", linewidth=0.8)
    shown = np.where((y >= low) & (y <= high), up.at(y), np.nan)
    ax.plot(up.at(x[inside]), shown[inside], "o", color="black", ms=2.5, label=name)
    if not inside.all():
        style = {"color": COLOURS["excess"], "ms": 4, "label": "outside the band"}
        ax.plot(up.at(x[~inside]), shown[~inside], "x", **style)
    ax.set_ylim(up.at(limits))
    drawn = Empirical.of(y, np.ones(len(y)))
    mark_beyond(up, drawn if as_scores or table.data is None else table.data, limits)
    if as_scores:
        ax.set_xlabel("normal quantile")
        ax.set_ylabel("normal score of the value, by the null")
    else:
        ax.set(xlabel=f"quantile of {reference}", ylabel=up.name)
        across.finish()
        up.finish()
