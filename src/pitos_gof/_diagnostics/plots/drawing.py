"""The plots of a result. Matplotlib is imported on use."""

import math
import re
from typing import Any

import attrs
import numpy as np

from ..._common import Floats, require
from ..._fit import Model
from ..._kernel import pair_terms
from ..._sample import Integers, Labels, Times
from ..locating import Region, strongest_in_cells
from ..text import in_normal_scores, percents, region_in_words
from ..views import (
    CategoryView,
    CensoredView,
    Empirical,
    SampleView,
    TwoSampleView,
    view_of,
)
from .bin_edges import bin_edges, plot_range
from .marks import COLOURS, mark_beyond
from .qq_plot import qq

KINDS = ("hist", "pairs", "ecdf", "qq")
_STRIP = 0.035  # the height of the marks of the regions, in heights of the Axes
_ECDF_POINTS = 2000
_PAIR_BINS = 100
_MOST_CATEGORIES = 25
_DRAWABLE_DATES = "0001-01-01T00:00:01", "9999-12-31T23:59:58"  # in Matplotlib
_REGION = "pitos-region"


def axes(ax: Any) -> Any:
    """Return `ax`, or else the current Axes, as SciPy's plots do."""
    return require("matplotlib.pyplot", "plot", "plot()").gca() if ax is None else ax


def _x_label(view: SampleView, hidden: int) -> str:
    label = "value"
    if view.record.scale == "uniform":
        label = "normal score (each value through its own null)"
    if not hidden:
        return label
    if isinstance(view, CensoredView):
        return f"{label} ({hidden:,} censored or beyond this range)"
    return f"{label} ({hidden:,} beyond this range)"


def _mark(
    ax: Any, view: SampleView, region: Region, alpha: float, start: float, stop: float
) -> None:
    """Mark a region above the data: by a strip, or by its outline if it is a hint."""
    colour = COLOURS[region.kind]
    label = region_in_words(region, view).replace(" values", "")
    label = label.replace(view.expected_from, "")
    if view.weighted:
        ours, theirs = percents(*view.shares(region))
        label = f"{label.rpartition(': ')[0]}: {ours}, against {theirs}"
    is_hint = not region.pvalue <= alpha
    ax.axvspan(
        start,
        stop,
        facecolor="none" if is_hint else colour,
        edgecolor=colour,
        linestyle=":" if is_hint else "-",
        gid=_REGION,
        label=f"{label} (a hint)" if is_hint else label,
    )
    for end in () if is_hint else (start, stop):
        ax.axvline(end, color=colour, linewidth=0.6, linestyle="--", gid=_REGION)


def _mark_regions(
    ax: Any,
    view: SampleView,
    regions: list[Region],
    alpha: float,
    low: float,
    high: float,
) -> None:
    pad = 0.0
    if view.regions_end_on_values:
        pad = (view.step or np.diff(view.support_points()).min(initial=1)) / 2
    least = (high - low) / 200  # a narrow region must still show
    for region in regions:
        start, stop = np.clip([region.low - pad, region.high + pad], low, high)
        grow = max(0, least - (stop - start) / 2)
        _mark(ax, view, region, alpha, start - grow, stop + grow)


def _legend_on_top(ax: Any) -> None:
    """Add the legend, in room made for it above the data and the regions' marks."""
    entries = len(ax.get_legend_handles_labels()[1])
    line = 13 * ax.figure.dpi / 72 / ax.bbox.height  # of small text, in Axes heights
    (bottom, top) = ax.get_ylim()
    used = max(0.5, 1 - line * (entries + 0.7))
    ax.set_ylim(bottom, bottom + (top - bottom) / (used - 1.5 * _STRIP))
    for edge in ax.lines:
        if edge.get_gid() == _REGION:
            edge.set_ydata([0, used])
    for patch in ax.patches:
        if patch.get_gid() == _REGION:
            patch.set_y(used - _STRIP)
            patch.set_height(_STRIP)
    ax.legend(loc="upper left", fontsize="small", framealpha=1)


def histogram(ax: Any, view: SampleView, regions: list[Region], alpha: float) -> None:
    """Draw the counts against the null's, with the regions marked."""
    edges = bin_edges(view, regions)
    counts, expected = view.counts(edges)
    censored = isinstance(view, CensoredView)
    centres = (edges[1:] + edges[:-1]) / 2
    widths = np.diff(edges)
    # Bins differ in width, so their counts are brought to one.
    width = float(f"{np.median(widths):.{10 if view.discrete else 1}g}")
    heights = counts * width / widths
    curve = expected * width / widths
    bars: dict[str, Any] = {"color": "0.6", "label": view.data_name}
    if view.discrete:
        ax.bar(centres, heights, 0.8 * widths, **bars)
        ax.plot(centres[expected > 0], curve[expected > 0], "ko", ms=4, label="null")
        if np.ptp(edges) > 1.5:
            ax.xaxis.get_major_locator().set_params(integer=True)
    else:
        ax.stairs(heights, edges, fill=True, **bars)
        label = "null, less what censoring hides" if censored else view.reference_name
        ax.plot(centres, curve, color="black", label=label)
    # In a far tail one value is evidence, but its bar is too short to see.
    faint = centres[(counts > 0) & (heights < heights.max() / 40) & (expected < 0.1)]
    ax.plot(faint, np.zeros(len(faint)), "|", color="0.3", markersize=12)
    _mark_regions(ax, view, regions, alpha, edges[0], edges[-1])
    ax.set_xlabel(_x_label(view, round(view.n - counts.sum())))
    count = "weighted count" if view.weighted else "count"
    ax.set_ylabel(count if view.discrete else f"{count} in a width of {width:g}")
    ax.set_ylim(bottom=0)
    _legend_on_top(ax)


def category_bars(
    ax: Any, view: TwoSampleView, regions: list[Region], alpha: float
) -> None:
    """Draw the two samples' shares of each category, or of those that differ most."""
    shares = view.in_first / view.n, view.in_second / view.n_second
    shown = np.arange(len(view.x))
    if isinstance(view, CategoryView):
        shown = np.sort(np.argsort(-view.evidence())[:_MOST_CATEGORIES])
        shown = shown[np.argsort(-view.seen.counts[shown], kind="stable")]
    places = np.arange(len(shown))
    ax.bar(places, shares[0][shown], color="0.6", label=view.data_name)
    ax.plot(places, shares[1][shown], "ko", ms=4, label=view.reference_name)
    for region in regions:
        inside = places[(view.x[shown] >= region.low) & (view.x[shown] <= region.high)]
        if len(inside):
            _mark(ax, view, region, alpha, inside.min() - 0.4, inside.max() + 0.4)
    labels = [str(label) for label in view.record.units.restore(view.x[shown])]
    ax.set_xticks(
        places, labels, rotation=90 if len(shown) > 8 else 0, parse_math=False
    )
    name = str(view.record.labels[0]) if view.record.labels else "category"
    if len(shown) < len(view.x):
        name += f" (the {len(shown)} of {len(view.x):,} that differ most)"
    ax.set(xlabel=name, ylabel="share of the sample")
    _legend_on_top(ax)


def _ecdf_points(view: SampleView, regions: list[Region]) -> Floats:
    if (
        view.discrete
        or view.step
        or not (view.has_values or isinstance(view, CensoredView))
    ):  # only cells' edges can be compared
        return bin_edges(view, regions, finest=_ECDF_POINTS)
    low, high = plot_range(view, regions)
    x = view.seen.values
    x = np.unique(x[(x >= low) & (x <= high)])
    x = x[np.linspace(0, len(x) - 1, min(len(x), _ECDF_POINTS)).astype(int)]
    return np.sort(
        np.hstack([x, np.nextafter(x, -np.inf), np.linspace(low, high, 400)])
    )


def _censored_cdf(
    ax: Any, view: CensoredView, at: Floats, regions: list[Region], alpha: float
) -> None:
    """Draw what is known of the data's CDF, beside the null's."""
    knots = view.knots[(view.knots >= at[0]) & (view.knots <= at[-1])]
    at = np.union1d(at, knots[:: len(knots) // _ECDF_POINTS + 1])
    ax.plot(at, view.cdf(at), "k--", lw=1.2, label="null")
    if view.kaplan_meier():
        known = at[at <= view.knots[-2]]
        ax.step(
            known,
            view.ecdf_range(known)[0],
            "k",
            where="post",
            lw=1.2,
            label="Kaplan-Meier",
        )
    else:
        style = {
            "facecolor": "0.75",
            "edgecolor": "0.3",
            "label": "bounds on the data's CDF",
        }
        ax.fill_between(at, *view.ecdf_range(at), **style)
    _mark_regions(ax, view, regions, alpha, at[0], at[-1])
    ax.set(xlabel=_x_label(view, 0), ylabel="CDF")
    _legend_on_top(ax)


def ecdf(ax: Any, view: SampleView, regions: list[Region], alpha: float) -> None:
    """Draw the ECDF less the null's CDF, in a pointwise band."""
    at = _ecdf_points(view, regions)
    if isinstance(view, CensoredView):
        return _censored_cdf(ax, view, at, regions, alpha)
    gap, lower, upper = view.ecdf_gap(at)
    # Each gap between the CDFs holds from the value before its edge to the one after.
    step = "mid" if view.discrete or view.step else None
    band = {"color": (0, 0, 0, 0.15), "linewidth": 0, "label": "95% pointwise band"}
    ax.fill_between(at, lower, upper, step=step, **band)
    ax.axhline(0, color="0.5", linewidth=0.8)
    ax.plot(
        at,
        gap,
        "k",
        lw=1.2,
        ds="steps-mid" if step else "default",
        label=view.data_name,
    )
    _mark_regions(ax, view, regions, alpha, at[0], at[-1])
    hidden = round(view.n - view.data.between(at[0], at[-1]))
    ax.set(
        xlabel=_x_label(view, hidden),
        ylabel=f"ECDF \N{MINUS SIGN} {view.reference_name} CDF",
    )
    _legend_on_top(ax)


def pair_plane(ax: Any, view: SampleView) -> None:
    """Draw the (i, j) plane, each cell coloured by its most telling pair."""
    n = view.size
    # Cells are sized to hold a few pairs each, so that the picture has no holes.
    bins = n if n <= 30 else min(n, _PAIR_BINS, math.isqrt(view.sequence.size // 6))
    cells, pairs = strongest_in_cells(view, max(bins, 1))
    bins = max(bins, 1)
    (i, j, _) = pairs.block
    strength = -pair_terms.log_pvalues(pairs.coded_p) / np.log(10)
    # x_(j) lying low crowds the interval below it; a marginal pair's is its near tail.
    interval_below = np.where(i == j, j <= (n + 1) / 2, i < j)
    limit = max(3.0, strength[np.isfinite(strength)].max(initial=0))
    image = np.full(bins**2, np.nan)
    image[cells] = (
        strength.clip(max=limit) * pairs.sign * np.where(interval_below, 1, -1)
    )
    colours = require("matplotlib", "plot", "plot()").colormaps["RdBu_r"]
    drawn = ax.imshow(
        image.reshape(bins, bins).T,
        origin="lower",
        extent=(0.5, n + 0.5, 0.5, n + 0.5),
        cmap=colours.with_extremes(bad="0.8"),
        vmin=-limit,
        vmax=limit,
        interpolation="nearest",
    )
    ax.figure.colorbar(
        drawn,
        ax=ax,
        extend="both" if np.isinf(strength).any() else "neither",
        label="signed \N{MINUS SIGN}log10 p\n"
        "between i and j: blue too few, red too many",
    )
    note = f"\n(strongest pair in each of {bins} x {bins} cells)" if bins < n else ""
    ax.set(xlabel=f"rank i, given{note}", ylabel="rank j, tested")
    for axis in ax.xaxis, ax.yaxis:
        axis.get_major_locator().set_params(integer=True, nbins=4, min_n_ticks=1)


def _in_plot_units(
    view: SampleView, regions: list[Region], units: Times
) -> tuple[SampleView, list[Region]]:
    """Return dates as Matplotlib counts them, and durations in a readable unit."""
    tick = np.timedelta64(1, np.datetime_data(np.dtype(units.dtype))[0])  # type: ignore[call-overload]
    if units.are_dates:
        dates = require("matplotlib.dates", "plot", "plot()")
        ends = view.seen.values[[0, -1]]
        first, last = dates.date2num(units.restore(ends))
        ticks_in_unit = np.ptp(ends) / (last - first) if last > first else 1.0
        zero = ends[0] - first * ticks_in_unit
    else:
        ticks_in_unit = float(_duration_unit(view) / tick)
        zero = -float(units.origin)
    shown = attrs.evolve(units, origin=units.origin + round(zero), scale=ticks_in_unit)
    record = attrs.evolve(
        view.record, x=(view.record.x - zero) / ticks_in_unit, units=shown
    )
    moved = [
        attrs.evolve(
            r, low=(r.low - zero) / ticks_in_unit, high=(r.high - zero) / ticks_in_unit
        )
        for r in regions
    ]
    return view_of(record), moved


def _duration_unit(view: SampleView) -> Any:
    """Return the largest unit of which the longest duration has at least 3."""
    longest = abs(view.record.units.restore(view.seen.values[[0, -1]])).max()
    own = np.datetime_data(longest.dtype)[0]
    for name in () if own in "YM" else ("D", "h", "m", "s", "ms", "us"):
        unit = np.array(1, dtype=f"timedelta64[{name}]")[()]
        if longest >= 3 * unit:
            return unit
    return np.array(1, dtype=longest.dtype)[()]


def draw(
    ax: Any,
    kind: str,
    view: SampleView,
    *,
    regions: list[Region],
    alpha: float,
    fit: tuple[Model, Floats] | None,
) -> None:
    """Draw one of the `KINDS`. `fit` is the fitted model, with its parameters."""
    if kind == "pairs":
        return pair_plane(ax, view)
    if isinstance(view, TwoSampleView) and isinstance(view.record.units, Labels):
        if kind != "hist":
            raise ValueError(
                f"`kind` is {kind!r}, but categories have only the plot 'hist'."
            )
        return category_bars(ax, view, regions, alpha)
    view, regions = in_normal_scores(view, regions)
    units = view.record.units
    name = "value"
    if isinstance(units, Times) and units.are_dates:
        name = "date (UTC)" if units.zoned else "date"
    elif isinstance(units, Times):
        name = f"duration in {str(_duration_unit(view)).split()[1]}"
    elif isinstance(units, Integers):
        name = f"value less {units.origin}"
    if view.record.labels and view.record.scale == "data":
        name = str(view.record.labels[0]) + ("" if name == "value" else f": {name}")
    if isinstance(units, Times):
        view, regions = _in_plot_units(view, regions, units)
    if kind == "qq":
        qq(ax, view, alpha, fit)
        in_units = [ax.yaxis, ax.xaxis]
    else:
        {"hist": histogram, "ecdf": ecdf}[kind](ax, view, regions, alpha)
        known = view.seen
        if isinstance(view, CensoredView):
            known = Empirical.of(view.high[~view.censored])
        mark_beyond(ax, known, view, axis="x")
        in_units = [ax.xaxis]
    in_units[0].set_label_text(in_units[0].get_label_text().replace("value", name, 1))
    if isinstance(units, Times) and units.are_dates:
        dates = require("matplotlib.dates", "plot", "plot()")
        drawable = dates.date2num(np.array(_DRAWABLE_DATES, dtype="datetime64[s]"))
        for axis in in_units:
            low, high = np.clip(axis.get_view_interval(), *drawable)
            if low == high:
                raise ValueError(
                    "Matplotlib draws only the years 1 to 9999. To plot these dates, "
                    "test them as integers."
                )
            ax.set(**{f"{axis.axis_name}lim": (low, high)})
            axis.axis_date()
            axis.set_major_formatter(
                dates.ConciseDateFormatter(axis.get_major_locator())
            )
        ax.set_ylabel(re.sub(r"(width of \S+)", r"\1 days", ax.get_ylabel()))
