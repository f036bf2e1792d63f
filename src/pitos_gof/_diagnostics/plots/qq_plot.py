"""The Q-Q plot."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._common import Floats, folding
from ..._fit import Model
from ..views import (
    CensoredView,
    DesignedView,
    Empirical,
    OneSampleView,
    SampleView,
    TwoSampleView,
)
from .bands import Band, fitted_band, known_null_band, ranks_to_draw, two_sample_band
from .bin_edges import inside_fences, require_drawable
from .marks import COLOURS, mark_beyond

_BAND_STYLE = {"color": (0, 0, 0, 0.15), "linewidth": 0}
_LOOKS = 40  # the band's local level is near alpha / 20, at n from 100 to 10,000
_MARGIN = 0.08
_MOST_REFITTED = 10**6  # values in each resample. A known null's band is the wider.


class Points(NamedTuple):
    """What a Q-Q plot shows, with one entry for each rank drawn."""

    x: Floats
    y: Floats
    band: Band | None
    as_scores: bool = False  # if the null's quantiles are unknown


def _band_deviates(alpha: float) -> float:
    """Return about how many standard deviations wide a simultaneous band is."""
    return float(-special.ndtri(alpha / _LOOKS))


def _for_the_design(view: SampleView, band: Band, alpha: float) -> Band:
    """Widen a band of probabilities, on the scale of normal scores."""
    levels = ranks_to_draw(view.n) / (view.n + 1)
    factor = view.inflation(levels, _band_deviates(alpha))
    middle = special.ndtri(levels)
    ends = middle + (special.ndtri([band.lower, band.upper]) - middle) * factor
    lower, upper = special.ndtr(ends)
    return Band(lower, upper, band.coverage)


def _two_samples(view: TwoSampleView, alpha: float) -> Points:
    ranks = ranks_to_draw(view.n)
    least, most, coverage = two_sample_band(view.n, view.n_second, alpha)
    factor = view.inflation(ranks / (view.n + 1), _band_deviates(alpha))
    middle = (least + most) / 2
    least = np.floor(middle + (least - middle) * factor)
    most = np.ceil(middle + (most - middle) * factor)
    lower = np.where(least > 0, view.second.at_ranks(least - 1), -np.inf)
    upper = np.where(most < view.n_second, view.second.at_ranks(most), np.inf)
    x = view.second.at_ranks(np.ceil(ranks / (view.n + 1) * view.n_second) - 1)
    return Points(x, view.data.at_ranks(ranks - 1), Band(lower, upper, coverage))


def _censored(view: CensoredView) -> Points:
    """Place each exact value by Kaplan-Meier, or midway among its possible ranks."""
    exact = np.sort(view.high[~view.censored])
    exact = exact[ranks_to_draw(len(exact)) - 1]
    just_below = np.nextafter(view.knots[view.knots.searchsorted(exact) - 1], -np.inf)
    level = (view.ecdf_range(just_below)[0] + view.ecdf_range(exact)[1]) / 2
    if view.record.family is None:
        return Points(special.ndtri(level), special.ndtri(view.cdf(exact)), None, True)
    y = view.data.at_ranks(view.data.up_to(exact) - 1)  # a rounded value's centre
    return Points(view.reference.quantile(level), y, None)


def _one_sample(view: OneSampleView, band: Band) -> Points:
    ranks = ranks_to_draw(view.n)
    level = ranks / (view.n + 1)
    places = (
        view.entries.counts.cumsum()
        .searchsorted(ranks - 1e-6)
        .clip(max=len(view.entries.x) - 1)
    )
    x, top, mass = (
        each[places] for each in (view.entries.x, view.entries.top, view.entries.mass)
    )
    if view.record.family is None:
        # A value in a cell stands at the place in it that is nearest to the line.
        bottom = folding.step_down(top, np.nan_to_num(mass))
        y = special.ndtri(level).clip(
            folding.normal_scores(bottom), folding.normal_scores(top)
        )
        scores = Band(
            special.ndtri(band.lower), special.ndtri(band.upper), band.coverage
        )
        return Points(special.ndtri(level), y, scores, as_scores=True)
    steps = view.record.steps
    half_step = 0.0 if steps is None or view.record.per_observation else steps.max() / 2
    lower = view.reference.quantile(band.lower) - half_step
    upper = view.reference.quantile(band.upper) + half_step
    return Points(view.reference.quantile(level), x, Band(lower, upper, band.coverage))


def points_of(
    view: SampleView, alpha: float, fit: tuple[Model, Floats] | None
) -> Points:
    """Return the points and their band. `fit` is the model with its parameters."""
    if isinstance(view, TwoSampleView):
        return _two_samples(view, alpha)
    if isinstance(view, CensoredView):
        return _censored(view)
    assert isinstance(view, OneSampleView)
    if isinstance(view, DesignedView):  # a fit would only narrow it
        return _one_sample(
            view, _for_the_design(view, known_null_band(view.n, alpha), alpha)
        )
    if fit is None or view.n > _MOST_REFITTED:
        return _one_sample(view, known_null_band(view.n, alpha))
    return _one_sample(view, fitted_band(*fit, view.n, alpha))


def _fanned_out(x: Floats) -> Floats:
    """Spread the ranks that share a quantile, so that each shows by its own band."""
    distinct, first, group, copies = np.unique(
        x, return_index=True, return_inverse=True, return_counts=True
    )
    if len(distinct) < 2:
        return x
    place = (np.arange(len(x)) - first[group] + 0.5) / copies[group] - 0.5
    return np.asarray(x + place * np.diff(distinct).min())


def _limits(points: Points) -> tuple[float, float]:
    """Return a range of the vertical axis that wild values do not stretch."""
    y = points.y[np.isfinite(points.y)]
    x = points.x[np.isfinite(points.x)]
    if not len(x) or not len(y):
        return -1.0, 1.0
    low, high = inside_fences(Empirical.of(y))
    if np.ptp(x) <= 20 * (high - low):  # then the line fits in too
        low = min(low, x.min())
        high = max(high, x.max())
    margin = _MARGIN * (high - low or max(abs(low), 1.0))
    return low - margin, high + margin


def qq(
    ax: Any, view: SampleView, alpha: float, fit: tuple[Model, Floats] | None
) -> None:
    """Draw the ordered values against the reference's quantiles."""
    points = points_of(view, alpha, fit)
    x, y, band, as_scores = points
    low, high = _limits(points)
    require_drawable(low, high)
    if view.regions_end_on_values:
        x = _fanned_out(x)
    outside = np.zeros(len(x), dtype=bool)
    if band is not None:
        noise = 1e-9 * (high - low)
        outside = (y < band.lower - noise) | (y > band.upper + noise)
        label = f"{100 * band.coverage:.3g}% simultaneous band"
        if isinstance(view, TwoSampleView):
            label = f"{band.coverage:.0%} simultaneous band"
        if view.regions_end_on_values or view.step:
            label += " (at least, with ties)"
        lower, upper = np.clip([band.lower, band.upper], low, high)
        ax.fill_between(x, lower, upper, label=label, **_BAND_STYLE)
    line = x[np.isfinite(x)]
    ax.plot(line, line, color="0.4", linewidth=0.8)
    name = "exact values" if isinstance(view, CensoredView) else view.data_name
    if view.n > len(x) and band is not None:
        name += f" ({len(x):,} of {view.n:,} ranks)"
    ax.plot(x[~outside], y[~outside], "o", color="black", ms=2.5, label=name)
    if outside.any():
        style = {"color": COLOURS["excess"], "ms": 4, "label": "outside the band"}
        ax.plot(x[outside], y[outside], "x", **style)
    ax.set_ylim(low, high)
    mark_beyond(
        ax,
        Empirical.of(y) if as_scores or band is None else view.data,
        view,
        axis="y",
        plain=as_scores,
    )
    if as_scores:
        ax.set(
            xlabel="normal quantile", ylabel="normal score of the value, by the null"
        )
    else:
        ylabel = (
            "normal score of the value" if view.record.scale == "uniform" else "value"
        )
        ax.set(xlabel=f"quantile of the {view.reference_name}", ylabel=ylabel)
    ax.legend(loc="upper left", fontsize="small", framealpha=1)
