"""The three plots of a result. Matplotlib is imported on use."""

import math
from typing import Any

import numpy as np

from .._common import Floats, require
from .._kernel import scoring
from .bins import bin_edges, view
from .censored_sample import CensoredSample
from .pair_table import strongest_in_cells
from .pooled_sample import PooledSample
from .regions import Region
from .sample import Sample
from .summary import region_in_words

KINDS = ("hist", "pairs", "ecdf")
# From the Okabe-Ito palette. Red is an excess and blue a deficit, in every plot.
COLOURS = {"excess": "#D55E00", "deficit": "#0072B2"}
_HATCHES = {"excess": "//", "deficit": "\\\\"}
_ECDF_POINTS = 2000
_PAIR_BINS = 100
_REGION = "pitos-region"


def axes(ax: Any) -> Any:
    """Return `ax`, or else the current Axes, as SciPy's plots do."""
    return require("matplotlib.pyplot", "plot", "plot()").gca() if ax is None else ax


def _x_label(sample: Sample, hidden: int) -> str:
    apart = sample.record.per_observation
    label = "uniform scale (each value through its own null)" if apart else "value"
    why = "censored or " * isinstance(sample, CensoredSample)
    return f"{label} ({hidden:,} {why}beyond this range)" if hidden else label


def _data_label(sample: Sample) -> str:
    return "first sample" if isinstance(sample, PooledSample) else "data"


def _shade(
    ax: Any, sample: Sample, regions: list[Region], low: float, high: float
) -> None:
    pad = 0.0
    if sample.record.discrete:
        pad = np.diff(sample.support_points()).min(initial=1) / 2
    least = (high - low) / 200  # a narrow region must still show
    for region in regions:
        start, stop = np.clip([region.low - pad, region.high + pad], low, high)
        grow = max(0, least - (stop - start) / 2)
        colour = COLOURS[region.kind]
        ax.axvspan(
            start - grow,
            stop + grow,
            facecolor=(colour, 0.18),
            edgecolor=(colour, 0.55),
            hatch=_HATCHES[region.kind],
            linewidth=0,
            zorder=0.5,
            gid=_REGION,
            label=region_in_words(region, sample)
            .replace(" values", "")
            .replace(" from the second sample", ""),
        )


def _legend_on_top(ax: Any) -> None:
    """Add the legend, in room made for it above the data and the shaded regions."""
    entries = len(ax.get_legend_handles_labels()[1])
    line = 13 * ax.figure.dpi / 72 / ax.bbox.height  # of small text, in Axes heights
    (bottom, top), used = ax.get_ylim(), max(0.5, 1 - line * (entries + 0.7))
    ax.set_ylim(bottom, bottom + (top - bottom) / used)
    for patch in ax.patches:
        if patch.get_gid() == _REGION:
            patch.set_height(used)
    ax.legend(loc="upper left", fontsize="small", framealpha=1)


def histogram(ax: Any, sample: Sample, regions: list[Region]) -> None:
    """Draw the counts against the null's, with the regions shaded."""
    edges = bin_edges(sample, regions)
    counts, expected = sample.counts(edges)
    censored = isinstance(sample, CensoredSample)
    centres, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    # Bins differ in width, so their counts are brought to one.
    width = float(f"{np.median(widths):.{10 if sample.record.discrete else 1}g}")
    heights, curve = counts * width / widths, expected * width / widths
    bars: dict[str, Any] = {"color": "0.6", "label": _data_label(sample)}
    if sample.record.discrete:
        ax.bar(centres, heights, 0.8 * widths, **bars)
        ax.plot(centres[expected > 0], curve[expected > 0], "ko", ms=4, label="null")
        if np.ptp(edges) > 1.5:
            ax.xaxis.get_major_locator().set_params(integer=True)
    else:
        ax.stairs(heights, edges, fill=True, **bars)
        label = "null, less what censoring hides" if censored else sample.reference
        ax.plot(centres, curve, color="black", label=label)
    # In a far tail one value is evidence, but its bar is too short to see.
    faint = centres[(counts > 0) & (heights < heights.max() / 40) & (expected < 0.1)]
    ax.plot(faint, 0 * faint, "|", color="0.3", markersize=12)
    _shade(ax, sample, regions, edges[0], edges[-1])
    ax.set_xlabel(_x_label(sample, sample.n - counts.sum()))
    ax.set_ylabel(
        "count" if sample.record.discrete else f"count in a width of {width:g}"
    )
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])  # so that a region shows above its bars
    _legend_on_top(ax)


def _ecdf_points(sample: Sample, regions: list[Region]) -> Floats:
    if sample.record.discrete or sample.step:  # only cells' edges can be compared
        return bin_edges(sample, regions, finest=_ECDF_POINTS)
    low, high = view(sample, regions)
    x = np.unique(sample.x[(sample.x >= low) & (sample.x <= high)])
    x = x[np.linspace(0, len(x) - 1, min(len(x), _ECDF_POINTS)).astype(int)]
    return np.sort(
        np.hstack([x, np.nextafter(x, -np.inf), np.linspace(low, high, 400)])
    )


def _censored_cdf(
    ax: Any, sample: CensoredSample, at: Floats, regions: list[Region]
) -> None:
    """Draw what is known of the data's CDF, beside the null's."""
    knots = sample.knots[(sample.knots >= at[0]) & (sample.knots <= at[-1])]
    at = np.union1d(at, knots[:: len(knots) // _ECDF_POINTS + 1])
    ax.plot(at, sample.cdf(at), "k--", lw=1.2, label="null")
    if sample.kaplan_meier():
        known = at[at <= sample.knots[-2]]
        ax.step(
            known,
            sample.ecdf_range(known)[0],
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
        ax.fill_between(at, *sample.ecdf_range(at), **style)
    _shade(ax, sample, regions, at[0], at[-1])
    ax.set(xlabel=_x_label(sample, 0), ylabel="CDF")
    _legend_on_top(ax)


def ecdf(ax: Any, sample: Sample, regions: list[Region]) -> None:
    """Draw the ECDF less the null's CDF, in a pointwise band."""
    at = _ecdf_points(sample, regions)
    if isinstance(sample, CensoredSample):
        return _censored_cdf(ax, sample, at, regions)
    gap, lower, upper = sample.ecdf_gap(at)
    step = "pre" if sample.record.discrete else None
    band = {"color": (0, 0, 0, 0.15), "linewidth": 0, "label": "95% pointwise band"}
    ax.fill_between(at, lower, upper, step=step, **band)
    ax.axhline(0, color="0.5", linewidth=0.8)
    ax.plot(
        at,
        gap,
        "k",
        lw=1.2,
        ds="steps-pre" if step else "default",
        label=_data_label(sample),
    )
    _shade(ax, sample, regions, at[0], at[-1])
    hidden = int(((sample.x < at[0]) | (sample.x > at[-1])).sum())
    ax.set(
        xlabel=_x_label(sample, hidden),
        ylabel=f"ECDF \N{MINUS SIGN} {sample.reference} CDF",
    )
    _legend_on_top(ax)


def pair_plane(ax: Any, sample: Sample) -> None:
    """Draw the (i, j) plane, each cell coloured by its most telling pair."""
    n = sample.size
    # Cells are sized to hold a few pairs each, so that the picture has no holes.
    bins = n if n <= 30 else min(n, _PAIR_BINS, math.isqrt(sample.sequence.size // 6))
    cells, pairs = strongest_in_cells(sample, max(bins, 1))
    bins, (i, j, _) = max(bins, 1), pairs.block
    strength = -scoring.log_pvalues(pairs.score) / np.log(10)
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
