"""Reads the rounding step from a sample's ties, where no one grid holds all the values.

Rounding piles the values on points that lie a step apart, like the teeth of a comb.
Neighbouring teeth are about equally tall. So about as many pairs of values lie one step
apart as are tied, and no other distance has more pairs. That still holds if some values
are off the grid, or if each group has a grid of its own, as residuals do.
"""

import math

import numpy as np
from scipy import special

from .._common import SINGLE_NOISE, Bools, Floats, Ints
from .._sample import Tally
from .lattice import tidy

# To bound the cost, distances are measured among this many distinct values, and from
# each to so many of the next. That spans a step if up to 64 groups have their own grid.
_MOST_DISTINCT = 192
_NEIGHBOURS_MEASURED = 64
_UPPER, _LOWER = np.nonzero(
    np.tri(_MOST_DISTINCT, k=-1) - np.tri(_MOST_DISTINCT, k=-1 - _NEIGHBOURS_MEASURED)
)
# Distances within this share of each other are the same. Values of 4 digits that are
# held as float32 keep to it.
_SAME_DISTANCE = 1e-3
# These two are in standard errors, and cleanly rounded data pass both in under 1% of
# samples. A step is in doubt if it has this many fewer pairs than there are ties.
_DOUBTFUL_SHORTAGE = 2.0
# A multiple of the step has nearly as many pairs as the step. So a longer distance wins
# only by this lead, and by this share of the pairs however many they are.
_CLEAR_LEAD = 2.5
_LEAST_LEAD = 0.02
# A true step has about one pair for each tie. The logarithms of counts have none, but
# the distance log 2 has about half a pair for each. This lies between the two.
_LEAST_SHARE_OF_TIES = 0.7
# A distance recurs by more than chance at this level, after Bonferroni's adjustment.
_LEVEL_FOR_A_STEP = 0.01
_DENSITY_ALLOWANCE = 3  # distances may be this much denser in places than on average
# Values that are all whole cents, say, have equal distances by chance. That is allowed
# for unless this share of the distinct values are tied. In real columns with more, the
# allowance would lose true steps, such as that of Galton's heights.
_MANY_TIED = 0.2
_FEWEST_FOR_HEAPS = 8  # among fewer distinct values, no count can be called unusual
# Gaps grow, or shrink, along a transformed grid. Five do so by chance 1 time in 60.
_FEWEST_CHANGES = 4
_SHARE_ONE_WAY = 0.9


def without_heaps(tally: Tally) -> Ints:
    """Return the counts, with the two largest cut down to the third.

    One or two heaps, as on 0, can hold most of the ties, and say nothing of a step.
    """
    if len(tally.counts) < _FEWEST_FOR_HEAPS:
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
    # If the counts are Poisson, the difference has a variance of about 3 times `ties`.
    return ties - neighbours <= _DOUBTFUL_SHORTAGE * math.sqrt(3 * ties)


def _densest(tally: Tally) -> Tally:
    """Return the run of `_MOST_DISTINCT` values that has the most ties."""
    if len(tally.values) <= _MOST_DISTINCT:
        return tally
    ties = np.append(0, (tally.counts - 1).cumsum())
    start = int((ties[_MOST_DISTINCT:] - ties[:-_MOST_DISTINCT]).argmax())
    return tally.take(slice(start, start + _MOST_DISTINCT))


def is_transformed_grid(tally: Tally) -> bool:
    """Tell whether the gaps all grow or all shrink, as between logs of counts."""
    # Between values that were each seen three times, a point is seldom missing.
    filled = np.flatnonzero(tally.counts >= 3)
    inner = filled[1:-1][(filled[2:] - filled[:-2]) == 2]
    growth = np.log(tally.gaps[inner] / tally.gaps[inner - 1])
    one_way = max(np.sum(growth > _SAME_DISTANCE), np.sum(growth < -_SAME_DISTANCE))
    return bool(
        len(inner) >= _FEWEST_CHANGES and one_way >= _SHARE_ONE_WAY * len(inner)
    )


def _distances(tally: Tally) -> tuple[Floats, Floats]:
    """Return the distances between distinct values in order, and the pairs at each."""
    upper = _UPPER[: _UPPER.searchsorted(len(tally.values))]
    lower = _LOWER[: len(upper)]
    distances = tally.values[upper] - tally.values[lower]
    pairs = tally.counts[upper] * tally.counts[lower].astype(float)
    order = distances.argsort()
    return distances[order], pairs[order]


def _groups_of_equal(distances: Floats, largest_value: float) -> Ints:
    """Return where each group of sorted distances starts that differ by noise alone."""
    # Many distances lie near each other by chance, so they must then agree better.
    noise = min(_SAME_DISTANCE, 0.01 / len(distances)) * distances[1:]
    noise += np.minimum(SINGLE_NOISE * largest_value, _SAME_DISTANCE * distances[1:])
    return np.flatnonzero(np.append(True, np.diff(distances) > noise))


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
    seen: float, distances: Floats, pairs: Floats, lattice: float
) -> float:
    """Return the chance that one multiple of a fine step has `seen` pairs or more."""
    expected = _density(distances) * lattice * pairs.mean()
    # Two tied values bring several pairs at once. A Poisson count of such clumps has
    # the right mean and variance.
    clump = pairs @ pairs / pairs.sum()
    return float(special.gammainc(seen / clump, expected / clump))


def _commonest_distance(tally: Tally, variance: float, lattice: float) -> float | None:
    """Return the least distance with about as many pairs as any, if it is a step."""
    values = tally.values
    if np.count_nonzero(tally.counts > 1) < 3:  # one or two tied values are heaps
        return None
    distances, pairs = _distances(tally)
    starts = _groups_of_equal(distances, abs(values).max())
    sizes = np.append(starts[1:], len(distances)) - starts
    totals = np.add.reduceat(pairs, starts)

    # A step recurs in three places at least, and is far wider than float noise.
    possible = sizes >= min(3, len(values) - 2)
    possible &= distances[starts] >= 100 * SINGLE_NOISE * math.sqrt(variance)
    (groups,) = possible.nonzero()
    groups = groups[~_near_by_chance(distances, starts[groups], sizes[groups])]
    if not len(groups):
        return None
    most = totals[groups].max()
    chance = _chance_on_a_lattice(most, distances, pairs, lattice)
    if chance * len(starts) > _LEVEL_FOR_A_STEP:
        return None

    lead = max(_CLEAR_LEAD * math.sqrt(2 * most), _LEAST_LEAD * most)
    shortest = groups[(totals[groups] >= max(most - lead, most / 2)).argmax()]
    step = float(distances[starts[shortest] + sizes[shortest] // 2])
    # If the step is wide, neighbouring teeth differ in height. Under a normal law, that
    # leaves this share of a pair for each tie.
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
        return _commonest_distance(_densest(tally), variance, lattice=0.0)

    # If many exact values lie between the teeth, the neighbours that are measured do
    # not reach the next tooth. So the tied values are first tried alone.
    enough_tied = len(tied.values) >= _NEIGHBOURS_MEASURED / 4
    crowded = len(tally.values) > _MOST_DISTINCT and enough_tied
    if crowded and (step := _commonest_distance(_densest(tied), variance, lattice)):
        return step
    return _commonest_distance(_densest(tally), variance, lattice)
