"""The plot of the pairs."""

import math
from typing import Any

import numpy as np

from ..._common import require
from ..._kernel import pair_terms
from ..pair_table import Ranked, strongest_in_cells

_PAIR_BINS = 100  # each way, so that a cell is a few pixels wide


def draw_pairs(ax: Any, ranked: Ranked) -> None:
    """Draw the (i, j) plane, each cell coloured by its most telling pair."""
    n = len(ranked.x)
    # Cells are sized to hold a few pairs each, so that the picture has no holes.
    bins = n if n <= 30 else min(n, _PAIR_BINS, math.isqrt(ranked.sequence.size // 6))
    bins = max(bins, 1)
    cells, pairs = strongest_in_cells(ranked, bins)
    i, j, _ = pairs.block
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
