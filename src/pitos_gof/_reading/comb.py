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
_MOST_DISTINCT = 192
_NEIGHBOURS_MEASURED = 64
_UPPER, _LOWER = np.nonzero(
    np.tri(_MOST_DISTINCT, k=-1) - np.tri(_MOST_DISTINCT, k=-1 - _NEIGHBOURS_MEASURED)
)
_SAME_DISTANCE = 1e-3  # relative; float32 values with 4 recorded digits keep this
# In standard errors: a shortage of pairs that casts doubt on a step, and the lead that
# another distance then needs. Clean data pass both in under 1% of samples.
_DOUBTFUL_SHORTAGE = 2.0
_CLEAR_LEAD = 2.5
# A step has about as many pairs as there are ties, and a doubling among logarithms of
# counts has half as many. This lies between.
_LEAST_SHARE_OF_TIES = 0.7
# Distances are equal by more than chance if, at this many times their mean density, so
# tight a group would rarely be found anywhere. The allowance is for uneven density.
_DENSITY_ALLOWANCE = 3
_LEVEL_FOR_A_STEP = 0.01
# A share of the distinct values. In real columns with more of them tied, allowing for
# a lattice would lose true steps, such as that of Galton's heights.
_MANY_TIED = 0.2


def without_heaps(tally: Tally) -> Ints:
    """Return the counts, with the two largest cut to the third: a heap is no comb."""
    if len(tally.counts) < 8:
        return tally.counts
    third = np.partition(tally.counts, -3)[-3]
    return np.asarray(np.minimum(tally.counts, max(third, 2)))


def _ties_and_neighbours(tally: Tally, step: float) -> tuple[float, float]:
    """Return the numbers of ordered pairs that are tied, and one step apart."""
    counts = without_heaps(tally).astype(float)
    below = np.where(tally.gaps < 1.5 * step, counts[:-1], 0)
    return float(counts @ (counts - 1)), float(below @ counts[1:])


def share_explained(tally: Tally, step: float) -> float:
    """Return the share of the ties that rounding to the values' own grid would give."""
    ties, neighbours = _ties_and_neighbours(tally, step)
    return neighbours / ties


def explains_ties(tally: Tally, step: float) -> bool:
    """Tell whether that share is 1, but for chance."""
    ties, neighbours = _ties_and_neighbours(tally, step)
    # Among Poisson counts, this difference has a variance of 3 times its terms.
    return ties - neighbours <= _DOUBTFUL_SHORTAGE * math.sqrt(3 * ties)


def _densest(tally: Tally) -> Tally:
    """Return the values whose distances are counted: where the ties are thickest."""
    if len(tally.values) <= _MOST_DISTINCT:
        return tally
    ties = np.append(0, (tally.counts - 1).cumsum())
    start = int((ties[_MOST_DISTINCT:] - ties[:-_MOST_DISTINCT]).argmax())
    return tally.take(slice(start, start + _MOST_DISTINCT))


def is_transformed_grid(tally: Tally) -> bool:
    """Tell whether the gaps between well-filled values all grow, or all shrink."""
    filled = np.flatnonzero(tally.counts >= 3)
    inner = filled[1:-1][(filled[2:] - filled[:-2]) == 2]
    growth = np.log(tally.gaps[inner] / tally.gaps[inner - 1])
    one_way = max(np.sum(growth > _SAME_DISTANCE), np.sum(growth < -_SAME_DISTANCE))
    # Five gaps are in order by chance 1 time in 60.
    return bool(len(inner) >= 4 and one_way >= 0.9 * len(inner))


def _density(distances: Floats) -> float:
    """Return how many of these sorted distances lie in a unit of length."""
    return float(len(distances) / (2 * distances[len(distances) // 2]))


def _near_by_chance(distances: Floats, starts: Ints, sizes: Ints) -> Bools:
    """Mark the groups of sorted distances that exact values would form too."""
    widths = distances[starts + sizes - 1] - distances[starts]
    expected = _DENSITY_ALLOWANCE * _density(distances) * widths
    # The Poisson chance that at least so many distances follow a group's first one.
    chance = special.pdtrc(sizes - 2, expected)
    bonferroni = chance * len(distances)  # since any distance could start a group
    return np.asarray(bonferroni > _LEVEL_FOR_A_STEP)


def _chance_on_a_lattice(
    pairs: float, distances: Floats, weights: Floats, lattice: float
) -> float:
    """Return the chance of so many pairs at one multiple of the values' last digit."""
    expected = _density(distances) * lattice * weights.mean()
    # Ties bring pairs in clumps: this scaled Poisson law has their mean and variance.
    clump = weights @ weights / weights.sum()
    return float(special.gammainc(pairs / clump, expected / clump))


def _commonest_distance(tally: Tally, variance: float, lattice: float) -> float | None:
    """Return the least distance that has as many pairs as any, if it is a step."""
    values = tally.values
    counts = tally.counts
    if np.count_nonzero(counts > 1) < 3:  # one or two ties are heaps
        return None
    upper = _UPPER[: _UPPER.searchsorted(len(values))]
    lower = _LOWER[: len(upper)]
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
    sizes = np.append(starts[1:], len(distances)) - starts

    # A step recurs all along the range, and is far wider than float noise.
    possible = sizes >= min(3, len(values) - 2)
    possible &= distances[starts] >= 100 * SINGLE_NOISE * math.sqrt(variance)
    (groups,) = possible.nonzero()
    groups = groups[~_near_by_chance(distances, starts[groups], sizes[groups])]
    if not len(groups):
        return None
    most = pairs[groups].max()
    if (
        _chance_on_a_lattice(most, distances, weights, lattice) * len(starts)
        > _LEVEL_FOR_A_STEP
    ):
        return None
    lead = max(_CLEAR_LEAD * math.sqrt(2 * most), 0.02 * most)
    best = groups[(pairs[groups] >= max(most - lead, most / 2)).argmax()]
    step = float(distances[starts[best] + sizes[best] // 2])

    # Under a normal law, pairs thin out with their distance by this factor.
    thinning = np.exp(-np.square(step) / (4 * variance))
    if not most >= _LEAST_SHARE_OF_TIES * thinning * tally.tied_pairs:
        return None
    return tidy(step, 1e-5 * step)


def step_from_ties(tally: Tally, lattice: float) -> float | None:
    """Return the step that the distances between the values show, if they show one.

    `lattice` is the step of a finer grid that holds all the values, or 0.
    """
    shares = tally.counts / tally.counts.sum()
    variance = float(shares @ (tally.values - shares @ tally.values) ** 2)
    tally = Tally(tally.values, without_heaps(tally))
    tied = tally.take(tally.counts > 1)
    if len(tied.values) >= _MANY_TIED * len(tally.values):
        # These fill much of any lattice, and their counts alone show a coarser step.
        return _commonest_distance(_densest(tally), variance, lattice=0.0)
    # Many exact values would crowd a step's neighbours out, so the tied go first.
    crowded = (
        len(tally.values) > _MOST_DISTINCT
        and len(tied.values) >= _NEIGHBOURS_MEASURED / 4
    )
    if crowded and (step := _commonest_distance(_densest(tied), variance, lattice)):
        return step
    return _commonest_distance(_densest(tally), variance, lattice)
