"""The plot of a batch: each sample's distance, with its interval."""

from typing import Any

import numpy as np

from ..text import on_one_line
from ..triage import Triage
from .marks import COLOURS, finish

_MOST_ROWS = 60


def draw_batch(ax: Any, triage: Triage) -> None:
    """Draw the first rows of the summary's table, in its order."""
    alpha = triage.alpha
    tested = [row for row in triage.in_order() if triage.known[row]]
    rows = tested[:_MOST_ROWS][::-1]
    heights = np.arange(len(rows))
    figures = [triage[row].diagnosis.differences(alpha) for row in rows]
    keys = "distance", "distance_low", "distance_high"
    found = np.array([[each[key] for each in figures] for key in keys])
    rejected = triage.adjusted_pvalue[rows] <= alpha
    if_rejected = f"rejected at {alpha:g}, after Holm's adjustment"
    for marked, colour, label in (
        (rejected, COLOURS["excess"], if_rejected),
        (~rejected, "0.45", "not rejected"),
    ):
        if marked.any():
            distance, low, high = found[:, marked]
            ax.hlines(heights[marked], low, high, colour)
            ax.plot(distance, heights[marked], "o", color=colour, ms=4, label=label)
    if (changed := triage.missing_changed[rows]).any():
        gaps = np.array([triage[row].missing_gap for row in rows])
        style = {"color": COLOURS["deficit"], "label": "change in the share missing"}
        ax.plot(gaps[changed], heights[changed], "s", ms=4, **style)
    names = [on_one_line(triage.names[row]) for row in rows]
    ax.set_yticks(heights, names, fontsize="small", parse_math=False)
    ax.set_xlim(left=0)
    confidence = f"{100 * (1 - alpha):g}%"
    ax.set_xlabel(f"distance between the distributions, with its {confidence} interval")
    ax.set_ylabel(triage.noun)
    if len(rows) < len(tested):
        ax.set_title(f"the first {len(rows)} of {len(tested):,}", fontsize="medium")
    if rows:
        finish(ax)
