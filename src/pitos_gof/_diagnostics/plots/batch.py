"""The plot of a batch: each sample's distance, with its interval."""

from typing import Any

import numpy as np

from ..._common import Bools
from ..locating import distance_interval
from ..records import Record
from ..views import distances, view_of
from .marks import COLOURS

_MOST_SHOWN = 60


def draw_batch(
    ax: Any, record: Record, names: list[Any], rejected: Bools, alpha: float
) -> None:
    """Draw the largest distances, with the largest on top."""
    distance = distances(record)
    tested = np.flatnonzero(~np.isnan(distance))
    rows = tested[distance[tested].argsort(kind="stable")][-_MOST_SHOWN:]
    heights = np.arange(len(rows))
    ends = np.array(
        [distance_interval(view_of(record.take(row)), alpha) for row in rows.tolist()]
    )
    ends = ends.reshape(-1, 2)
    for marked, colour, label in (
        (
            rejected[rows],
            COLOURS["excess"],
            f"rejected at {alpha:g}, after Holm's adjustment",
        ),
        (~rejected[rows], "0.45", "not rejected"),
    ):
        if marked.any():
            ax.hlines(heights[marked], ends[marked, 0], ends[marked, 1], colour)
            ax.plot(
                distance[rows][marked],
                heights[marked],
                "o",
                color=colour,
                ms=4,
                label=label,
            )
    ax.set_yticks(
        heights, [str(names[row]) for row in rows], fontsize="small", parse_math=False
    )
    ax.set_xlim(left=0)
    ax.set_xlabel(
        f"distance between the distributions, with its {100 * (1 - alpha):g}% interval"
    )
    ax.set_ylabel("sample" if record.labels is None else "column")
    if len(rows) < len(tested):
        ax.set_title(f"the {len(rows)} largest of {len(tested):,}", fontsize="medium")
    if len(rows):
        ax.legend(loc="lower right", fontsize="small")
