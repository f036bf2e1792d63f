"""Places rounded values within their cells, where a fit cannot take them as they are.

Rounding can put a value on a known edge, where no density can be fitted. It hides
where in its cell a fitted edge lies. And its ties pull a median, or a peak of the
density, onto the grid.
"""

from collections.abc import Callable

import numpy as np

from .._common import SAME_EDGE, Floats, places_in_runs


def spread_ties(x: Floats, steps: Floats, ends: tuple[float, float]) -> Floats:
    """Return each row sorted, with tied values spread evenly over their cell."""
    order = x.argsort(axis=1)
    widths = np.fmin(steps, 2 * np.fmin(x - ends[0], ends[1] - x))
    x, widths = (
        np.take_along_axis(np.broadcast_to(a, x.shape), order, 1) for a in (x, widths)
    )
    before, size = places_in_runs(np.diff(x, prepend=-np.inf) > SAME_EDGE * widths)
    return np.asarray(x + widths * ((before + 0.5) / size - 0.5))


def inside_known_ends(x: Floats, steps: Floats, ends: tuple[float, float]) -> Floats:
    """Replace a value whose cell straddles an end by the middle of the part inside."""
    low = np.fmax(x - steps / 2, ends[0])
    high = np.fmin(x + steps / 2, ends[1])
    cut = (low < high) & ((low == ends[0]) | (high == ends[1]))
    return np.where(cut, (low + high) / 2, x)


def spread_lowest_cell(
    x: Floats, steps: Floats, edge: Floats, cdf: Callable[[Floats], Floats]
) -> Floats:
    """Spread the values of each row's lowest cell, if a fitted `edge` is in it.

    The cell's count says how much of it is inside the support, at the density that
    the fit gives that part. A refit then finds the edge there.
    """
    rows = np.arange(len(x))
    lowest = x.argmin(axis=1)
    value = x[rows, lowest, None]
    step = np.broadcast_to(steps, x.shape)[rows, lowest, None]
    members = x < value + step / 2
    top = value + step / 2
    members &= edge[:, None] >= value - step / 2
    if not members.any():
        return x
    count = members.sum(axis=1, keepdims=True)
    density = abs(cdf(top) - cdf(edge[:, None])) / (top - edge[:, None])
    width = np.fmin(step, count / x.shape[1] / density)
    return np.where(members, top - width * members.cumsum(axis=1) / count, x)
