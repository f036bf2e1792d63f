"""Reads the rounding step from a sample's ties.

Rounded values form a comb. About as many pairs of them lie one step apart as are tied,
and more lie so far apart than any other distance. That still holds if some values are
off the grid, or if groups have grids of their own, as residuals do. A cell that is too
narrow leaves the comb for the test to find, and one that is too wide costs little.
"""

import math

import numpy as np
from scipy import special

from .._common import SINGLE_NOISE, Bools, Floats, Ints
from .._sample import Tally
from .lattice import tidy

# Distances are taken among this many distinct values, each to so many neighbours. That
# reaches across a step if up to 64 groups have their own grids.
_VALUES = 192
_NEIGHBOURS = 64
_SAME_DISTANCE = 1e-3  # relative; float32 values with 4 recorded digits keep this
# In standard errors: a shortage of pairs that casts doubt on a step, and the lead that
# another distance then needs. Clean data pass both in under 1% of samples.
_DOUBT = 2.0
_LEAD = 2.5
# A step has about as many pairs as there are ties, and a doubling among logarithms of
# counts has half as many. This lies between.
_LEAST_SHARE_OF_TIES = 0.7
# Distances are equal by more than chance if, at this many times their mean density, so
# tight a group would rarely be found anywhere. The allowance is for uneven density.
_DENSITY_ALLOWANCE = 3
_RARELY = 0.01


def without_heaps(tally: Tally) -> Tally:
    """Cut the two largest counts down to the third, since a heap is no comb."""
    if len(tally.counts) < 8:
        return tally
    third = np.partition(tally.counts, -3)[-3]
    return Tally(tally.values, np.minimum(tally.counts, max(third, 2)))


def pairs_at(tally: Tally, step: float) -> float:
    """Return the number of pairs of neighbours that are one step apart."""
    values, counts = tally
    adjacent = values[1:] - values[:-1] < 1.5 * step
    return float(counts[1:][adjacent] @ counts[:-1][adjacent].astype(float))


def explains_ties(tally: Tally, step: float) -> bool:
    """Tell whether a grid that all the values lie on leaves no comb."""
    tally = without_heaps(tally)
    ties = tally.tied_pairs
    # Among Poisson counts, this difference has a variance of 3 times its terms.
    return ties - pairs_at(tally, step) <= _DOUBT * math.sqrt(3 * ties)


def _densest(tally: Tally) -> Tally:
    """Return the values whose distances are counted: where the ties are thickest."""
    values, counts = tally
    if len(values) <= _VALUES:
        return tally
    ties = np.append(0, (counts - 1).cumsum())
    start = int((ties[_VALUES:] - ties[:-_VALUES]).argmax())
    return Tally(values[start : start + _VALUES], counts[start : start + _VALUES])


def is_transformed_grid(tally: Tally) -> bool:
    """Tell whether the gaps between well-filled values all grow, or all shrink."""
    filled = np.flatnonzero(tally.counts >= 3)
    inner = filled[1:-1][(filled[2:] - filled[:-2]) == 2]
    below = tally.values[inner] - tally.values[inner - 1]
    above = tally.values[inner + 1] - tally.values[inner]
    growth = np.log(above / below)
    one_way = max(np.sum(growth > _SAME_DISTANCE), np.sum(growth < -_SAME_DISTANCE))
    # Five gaps are in order by chance 1 time in 60.
    return bool(len(inner) >= 4 and one_way >= 0.9 * len(inner))


def _near_by_chance(distances: Floats, starts: Ints, places: Ints) -> Bools:
    """Mark the groups of sorted distances that exact values would form too."""
    widths = distances[starts + places - 1] - distances[starts]
    median = distances[len(distances) // 2]
    density = len(distances) / (2 * median)
    wide = widths > 0
    expected = _DENSITY_ALLOWANCE * density * widths[wide]
    # The Poisson chance that at least so many distances follow a group's first one.
    followers = places[wide] - 1
    chance = np.zeros(len(starts))
    chance[wide] = special.pdtrc(followers - 1, expected)
    bonferroni = chance * len(distances)  # since any distance could start a group
    return bonferroni > _RARELY


def _commonest_distance(tally: Tally, variance: float) -> float | None:
    """Return the least distance that has as many pairs as any, if it is a step."""
    values, counts = tally
    lower, offset = np.indices((len(values), _NEIGHBOURS)).reshape(2, -1)
    upper = lower + offset + 1
    lower, upper = lower[upper < len(values)], upper[upper < len(values)]
    if np.count_nonzero(counts > 1) < 3:  # one or two ties are heaps
        return None
    distances = values[upper] - values[lower]
    order = distances.argsort()
    distances = distances[order]
    weights = (counts[upper] * counts[lower].astype(float))[order]

    # Group the equal distances. Where they are many, some are near by chance.
    noise = min(_SAME_DISTANCE, 0.01 / len(distances)) * distances[1:]
    noise += np.minimum(
        SINGLE_NOISE * abs(values).max(), _SAME_DISTANCE * distances[1:]
    )
    starts = np.flatnonzero(np.append(True, np.diff(distances) > noise))
    pairs = np.add.reduceat(weights, starts)
    places = np.diff(starts, append=len(distances))
    pairs[distances[starts] < SINGLE_NOISE * np.sqrt(variance) * 100] = 0  # float noise
    pairs[places < min(3, len(values) - 2)] = 0  # a step recurs all along the range
    pairs[_near_by_chance(distances, starts, places)] = 0
    most = pairs.max()
    lead = max(_LEAD * math.sqrt(2 * most), 0.02 * most)
    best = int((pairs >= max(most - lead, most / 2)).argmax())
    step = float(np.median(distances[starts[best] : starts[best] + places[best]]))

    # Under a normal law, pairs thin out with their distance by this factor.
    thinning = np.exp(-np.square(step) / (4 * variance))
    if not most >= _LEAST_SHARE_OF_TIES * thinning * tally.tied_pairs or most == 0:
        return None
    return tidy(step, 1e-5 * step)


def step_from_ties(tally: Tally) -> float | None:
    """Return the step that the distances between the values show, if they show one."""
    centre = np.average(tally.values, weights=tally.counts)
    variance = np.average((tally.values - centre) ** 2, weights=tally.counts)
    tally = without_heaps(tally)
    values, counts = tally
    tied = counts > 1
    # Many exact values would crowd a step's neighbours out, so the tied go first.
    if len(values) > _VALUES and _NEIGHBOURS / 4 <= tied.sum() < len(values) / 5:
        only_tied = Tally(values[tied], counts[tied])
        if step := _commonest_distance(_densest(only_tied), variance):
            return step
    return _commonest_distance(_densest(tally), variance)
