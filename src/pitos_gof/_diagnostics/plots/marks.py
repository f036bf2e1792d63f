"""What the plots share: the legend, and marks for regions and values off the axes."""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._common import Floats, Ints, require
from ..table import Comparison, Empirical, Stretch
from ..text import on_one_line, region_in_words, shares_in_words
from .value_axis import ValueAxis, show_dates

# From the Okabe-Ito palette. Red is an excess and blue a deficit, in every plot.
COLOURS = {"excess": "#D55E00", "deficit": "#0072B2"}
BAND = {"color": (0, 0, 0, 0.15), "linewidth": 0}
CATEGORIES_SHOWN = 25  # of the categories
_STRIP = 0.035  # the height of the marks of the regions, in heights of the Axes
_REGIONS_NAMED = 3  # regions in the legend, which more would let crowd out the data
_REGION = "pitos-region"
# By axis and end: where the mark stands in the Axes, its shape, and its text's place.
_MARKS = {
    ("x", "low"): ((0.0, 0.3), "<", (8, 0), "left"),
    ("x", "high"): ((1.0, 0.3), ">", (-8, 0), "right"),
    ("y", "low"): ((0.04, 0.03), "v", (8, 0), "left"),
    ("y", "high"): ((0.96, 0.97), "^", (-8, 0), "right"),
}


def names_of(table: Comparison) -> list[str]:
    """Return the two sides' names. A legend would skip one that starts with "_"."""
    names = map(on_one_line, table.names)
    return [f" {name}" if name.startswith("_") else name for name in names]


def label_categories(ax: Any, names: Iterable[Any], places: Ints | None = None) -> None:
    """Name some places, which by default are 0, 1, 2 and so on."""
    labels = list(map(on_one_line, names))
    upright = len(labels) * max(map(len, labels)) > 60  # letters that fit across
    rotation = 90 if upright else 0
    ticks = range(len(labels)) if places is None else places
    ax.set_xticks(ticks, labels, rotation=rotation, parse_math=False)


def mark_regions(
    ax: Any, table: Comparison, regions: list[Stretch], alpha: float, ends: Floats
) -> None:
    """Mark each region above the data: by a strip, or by an outline for a hint."""
    in_words = shares_in_words if table.weighted else region_in_words
    for rank, (region, own) in enumerate(zip(regions, ends, strict=True)):
        colour = COLOURS[region.kind]
        label = re.sub(" values( are)?", "", in_words(region, table), count=1)
        style = {"facecolor": colour, "edgecolor": colour}
        if region.pvalue <= alpha:
            edge = {"color": colour, "linewidth": 0.6, "linestyle": "--"}
            for end in own:
                ax.axvline(end, gid=_REGION, **edge)
        else:
            label += " (a hint)"
            style |= {"facecolor": "none", "linestyle": ":"}
        ax.axvspan(
            *own, gid=_REGION, label=label if rank < _REGIONS_NAMED else None, **style
        )


def mark_beyond(axis: ValueAxis, sample: Empirical, shown: Floats) -> None:
    """Point to the values past each end of the range that is `shown`."""
    ax = axis.axis.axes
    units = axis.table.variable.units
    pasts = {"low": sample.values < shown[0], "high": sample.values > shown[-1]}
    for end, past in pasts.items():
        beyond = sample.values[past]
        count = max(round(sample.counts[past].sum()), len(beyond))
        if not count:
            continue
        furthest = float(beyond.min() if end == "low" else beyond.max())
        text = f"{furthest:.4g}"
        if not units.are_floats and math.isfinite(furthest):
            text = units.in_words(furthest)
        place, marker, offset, side = _MARKS[axis.axis.axis_name, end]
        style = {"color": COLOURS["excess"], "clip_on": False, "zorder": 5}
        ax.scatter(*place, marker=marker, transform=ax.transAxes, **style)
        ax.annotate(
            f"1 at {text}" if count == 1 else f"{count:,} out to {text}",
            place,
            xytext=offset,
            xycoords="axes fraction",
            textcoords="offset points",
            ha=side,
            va="center",
            fontsize="small",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
        )


def finish(ax: Any) -> None:
    """Add the legend in room made for it above the data, and keep users' text plain."""
    legend = ax.legend(loc="upper left", fontsize="small", framealpha=1)
    for text in *legend.get_texts(), ax.xaxis.label, ax.yaxis.label:
        text.set_parse_math(False)
    legend.set_in_layout(False)
    figure = ax.figure.figure  # that of a subfigure too
    if engine := figure.get_layout_engine():  # which may shrink the Axes
        engine.execute(figure)
    height = legend.get_window_extent().height + 10 * figure.dpi / 72
    used = max(0.25, 1 - height / ax.bbox.height)
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform(np.array(ax.get_ylim()))
    top = bottom + (top - bottom) / (used - 1.5 * _STRIP)
    ax.set_ylim(scale.inverted().transform(np.array([bottom, top])))
    dates = require("matplotlib.dates", "plot", "plot()")
    if isinstance(ax.yaxis.get_major_locator(), dates.DateLocator):
        show_dates(ax.yaxis)  # since that room may lie beyond the year 9999
    for edge in ax.lines:
        if edge.get_gid() == _REGION:
            edge.set_ydata([0, used])
    for patch in ax.patches:
        if patch.get_gid() == _REGION:
            patch.set_y(used - _STRIP)
            patch.set_height(_STRIP)
