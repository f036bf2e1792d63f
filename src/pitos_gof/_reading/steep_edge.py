"""Finds values that lie nearer to an edge of the support than float64 can tell.

Where a density is infinite at an edge, the last few doubles before it hold real
probability: under beta(0.1, 0.2), one value in 5,000 is exactly 1.
"""

import math

import numpy as np

from .._common import ARITHMETIC_NOISE, Floats, Ints, any_true
from .._sample import Cells, ListedCells, Support, Tally

# The cells' ends, as distances from the edge relative to its size. The first cell holds
# all that float noise may have merged. Beyond the last, a tie is rare at 10^6 values.
_DISTANCES = 2 * ARITHMETIC_NOISE * 2.0 ** np.arange(11)
# The power of the distance by which the CDF leaves the edge is estimated from this
# share of the values, or from this many. A finite density has a power of 1 or more.
_NEAREST_SHARE = 0.1
_FEWEST_NEAREST = 10
_STEEP = 0.6
# The number of values that this power must put on the last double: to explain one that
# is there, and to expect one there in 1 resample of 50.
_PLAUSIBLE = 1e-4
_LIKELY = 0.02


def _size(value: float) -> float:
    return max(abs(value), float(np.finfo(float).tiny))


def _expected_on_edge(distances: Floats, counts: Ints, edge: float) -> float:
    """Return how many values a steep edge would hold, given these rising distances."""
    wanted = max(_NEAREST_SHARE * counts.sum(), _FEWEST_NEAREST)
    last = min(int(counts.cumsum().searchsorted(wanted)), len(counts) - 1)
    nearer = counts[:last].sum()
    logs = np.log(distances[: last + 1])
    power = nearer / (counts[:last] @ (logs[last] - logs[:last]))  # Hill's estimate
    if not power < _STEEP:
        return 0.0
    log_last_double = math.log(_size(edge)) + math.log(np.finfo(float).eps)
    return float(nearer * np.exp(power * (log_last_double - logs[last])))


def likely_reached(tally: Tally, ends: Support) -> Floats:
    """Return the ends of the support that other samples like this one would lie on."""
    reached = []
    for inward, end in zip((1, -1), map(float, ends), strict=True):
        distances = inward * (tally.values[::inward] - end)
        inside = (distances > 0) & (distances < np.inf)
        counts = tally.counts[::inward][inside]
        if len(counts) < _FEWEST_NEAREST:
            continue
        if _expected_on_edge(distances[inside], counts, end) > _LIKELY:
            reached.append(end)
    return np.array(reached)


def cells_at_steep_edges(tally: Tally, on_edge: Floats) -> ListedCells | None:
    """Return cells around such an edge, if that explains all the ties."""
    values = tally.values
    if len(values) < _FEWEST_NEAREST:
        return None
    extremes = float(values[0]), float(values[-1])
    sizes = [_size(each) for each in extremes]
    reach = _DISTANCES[-1] * np.array(sizes)
    start, stop = values.searchsorted([values[0] + reach[0], values[-1] - reach[1]])
    # Cells that are wide beside the values' range would blur them all.
    if any_true(tally.counts[start:stop] > 1) or reach.max() > 1e-3 * np.ptp(values):
        return None

    cells = []
    for inward, extreme, size, near in zip(
        (1, -1), extremes, sizes, (slice(start), slice(stop, None)), strict=True
    ):
        offsets = size * _DISTANCES
        is_on_edge = any_true(abs(on_edge - extreme) <= offsets[0])
        if not (is_on_edge or any_true(tally.counts[near] > 1)):
            continue
        distances = abs(values - extreme)[::inward][1:]
        counts = tally.counts[::inward][1:]
        if _expected_on_edge(distances, counts, extreme) <= _PLAUSIBLE:
            return None
        ends = (extreme + inward * np.append(-offsets[0], offsets))[::inward]
        cells.append([ends[:-1], ends[1:]])
    if not cells:
        return None
    low, high = np.hstack(cells)
    centres = low + (high - low) / 2
    return ListedCells(Cells(centres=centres, low=low, high=high, steps=high - low))
