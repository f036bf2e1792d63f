"""Finds the atoms of a CDF that does not declare them."""

from collections.abc import Callable

import numpy as np

from .._common import SAME_NUMBER, Floats
from .base import CDF_NOISE

# A jump is a rise that hardly grows over a much longer step. A CDF as steep as x^0.1
# grows by 64^0.1 > 1.5, so it has none.
_LONGER_STEP = 64
_MOST_GROWTH = 1.5


def least_steps(x: Floats) -> Floats:
    """Return a step from each value that is just more than float noise."""
    size = np.where(np.isfinite(x), abs(x), 0)
    # At 0 there is no relative step, so the nearest other value lends its scale.
    return SAME_NUMBER * np.where(x == 0, size[size > 0].min(initial=1), size)


def jumps_at(x: Floats, top: Floats, cdf: Callable[[Floats], Floats]) -> Floats | None:
    """Return by how much a CDF jumps to its `top` at each value, or None if never."""
    step = least_steps(x)
    rise = top - cdf(x - step)
    jumps = rise > CDF_NOISE * top
    if jumps.any():
        jumps &= top - cdf(x - _LONGER_STEP * step) < _MOST_GROWTH * rise
    return np.where(jumps, rise, 0.0) if jumps.any() else None
