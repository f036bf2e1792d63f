"""The Kolmogorov-Smirnov distance of values from a null."""

import numpy as np

from .._common import Floats, Ints, folding


def ks_distance(above: Floats, below: Floats, side: int) -> Floats:
    """Return D, given how far the data's CDF lies above and below the other one.

    The last axis runs over the places compared, and NaN is padding.
    """
    if side > 0:
        gaps = above
    elif side < 0:
        gaps = below
    else:
        gaps = np.fmax(above, below)
    return np.asarray(abs(np.fmax.reduce(gaps, axis=-1, initial=0)))


def distance_at_values(
    top: Floats, mass: Floats | None, side: int, copies: Ints | None = None
) -> Floats:
    """Return each row's D, from the null's folded CDF and its jump at each value.

    Values that come with their `copies` are in order.
    """
    at_value = folding.unfold(top)
    below_value = at_value if mass is None else at_value - mass
    if copies is None:
        at_value = np.sort(at_value)
        below_value = at_value if mass is None else np.sort(below_value)
        copies = np.where(np.isnan(at_value), 0, 1)
    up_to = copies.cumsum(axis=1)
    n = copies.sum(axis=1, keepdims=True)
    above = up_to / n - at_value
    below = below_value - (up_to - copies) / n
    return np.where(n[:, 0] > 0, ks_distance(above, below, side), np.nan)
