"""What the plots share: their colours, and marks for values off the axes."""

import math
from typing import Any

from ..views import Empirical, SampleView

# From the Okabe-Ito palette. Red is an excess and blue a deficit, in every plot.
COLOURS = {"excess": "#D55E00", "deficit": "#0072B2"}
# By axis and end: where the mark stands in the Axes, its shape, and its text's place.
_MARKS = {
    ("x", "low"): ((0.0, 0.3), "<", (8, 0), "left"),
    ("x", "high"): ((1.0, 0.3), ">", (-8, 0), "right"),
    ("y", "low"): ((0.04, 0.03), "v", (8, 0), "left"),
    ("y", "high"): ((0.96, 0.97), "^", (-8, 0), "right"),
}


def mark_beyond(
    ax: Any, sample: Empirical, view: SampleView, *, axis: str, plain: bool = False
) -> None:
    """Point to the values past each end of an axis. `plain` ones have no units."""
    low, high = ax.get_xlim() if axis == "x" else ax.get_ylim()
    units = view.record.units
    for end, past in ("low", sample.values < low), ("high", sample.values > high):
        beyond = sample.values[past]
        count = max(round(sample.counts[past].sum()), len(beyond))
        if not count:
            continue
        furthest = float(beyond.min() if end == "low" else beyond.max())
        text = f"{furthest:.4g}"
        if not units.are_floats and not plain and math.isfinite(furthest):
            text = units.in_words(furthest)
        text = f"1 at {text}" if count == 1 else f"{count:,} out to {text}"
        place, marker, offset, side = _MARKS[axis, end]
        colour = COLOURS["excess"]
        ax.scatter(
            *place,
            marker=marker,
            color=colour,
            transform=ax.transAxes,
            clip_on=False,
            zorder=5,
        )
        ax.annotate(
            text,
            place,
            xytext=offset,
            xycoords="axes fraction",
            textcoords="offset points",
            ha=side,
            va="center",
            fontsize="small",
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 1},
        )
