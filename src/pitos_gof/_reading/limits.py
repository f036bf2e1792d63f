"""Finds whether a fixed censoring limit was applied before or after the rounding.

Before it, the limit cuts through a cell. After it, that cell is censored whole or not
at all, so the limit in effect lies on one of its edges. The cell's count tells which.
"""

import math

import numpy as np
from scipy import stats

from .._common import SAME_EDGE
from .._sample import Cells

_NEIGHBOURS = 2  # the cells whose counts say what a whole one holds


def _effective_floor(limit: float, rounding: Cells) -> float:
    """Return a lower limit where the counts put it, given the exact values' cells."""
    nearest = rounding.centres.argmin()
    step = rounding.steps[nearest]
    if step == 0 or rounding.high[nearest] <= limit:
        return limit
    # The cell that the limit is in, and the share of it that lies above the limit.
    bottom = rounding.low[nearest]
    bottom -= step * math.ceil((bottom - limit) / step - SAME_EDGE)
    share = 1 - (limit - bottom) / step
    if not SAME_EDGE < share < 1 - SAME_EDGE:
        return limit
    cell = np.floor((rounding.centres - bottom) / step)
    own = np.count_nonzero(cell == 0)
    total = np.count_nonzero(cell <= _NEIGHBOURS)
    shares = np.array([share, 1, 0])
    log_likelihood = stats.binom.logpmf(own, total, shares / (shares + _NEIGHBOURS))
    # A limit stays where the user put it unless the counts lean the other way.
    log_likelihood[0] += 0.5
    return [limit, bottom, bottom + step][int(log_likelihood.argmax())]


def with_limits_on_cells(censoring: Cells, rounding: Cells) -> Cells:
    """Return censored cells whose one limit on each side is where the counts put it."""
    exact = rounding.take(~censoring.wide)
    if not len(exact.centres):
        return censoring
    low = censoring.low
    high = censoring.high
    left = np.isinf(low)
    right = np.isinf(high)
    if len(floors := np.unique(high[left])) == 1:
        high = np.where(left, _effective_floor(floors[0], exact), high)
    if len(ceilings := np.unique(low[right])) == 1:
        mirrored = Cells(
            centres=-exact.centres, low=-exact.high, high=-exact.low, steps=exact.steps
        )
        low = np.where(right, -_effective_floor(-ceilings[0], mirrored), low)
    return Cells.between(low, high)
