"""Cuts the probability scale into the cells in which a tied sample is counted.

The cuts aim at some target probabilities, and each moves to the nearer edge of the
recorded cell that it falls in. So a coarse cell stays as it is, and fine ones merge.
"""

import math
from typing import NamedTuple

import numpy as np

from .._common import Bools, Floats, Ints, folding
from .._null import Null

# Each cell costs time. So targets lie 5 expected values apart, as Pearson's cells do,
# within these bounds on their number.
_EXPECTED_PER_CELL = 5
_FEWEST_CELLS = 64
MOST_CELLS = 1024
# Towards each end they go on by this factor, until only 1 sample in 500 passes them.
_TAIL_RATIO = 4
_OUTERMOST_EXPECTED = 0.002
# The search on a lattice splits a stretch into this many pieces in each round.
# These three set its speed, and not its result.
_PIECES = 32
_FIRST_PROBES = 512
_OUTWARD = np.geomspace(1 / 8, 8, 7)  # steps, in lengths of the range so far
_FARTHEST_INDEX = 2.0**50  # which still leaves a float the bits for half a step


def target_probabilities(n: int, outermost: float = _OUTERMOST_EXPECTED) -> Floats:
    """Return the targets for `n` values, of which the end cells expect `outermost`."""
    count = min(max(n // _EXPECTED_PER_CELL, _FEWEST_CELLS), 2 * n, MOST_CELLS)
    steps = math.ceil(math.log(n / count / outermost, _TAIL_RATIO))
    tail = float(_TAIL_RATIO) ** np.arange(-steps, 0) / count
    return np.concatenate([tail, np.arange(1, count) / count, 1 - tail[::-1]])


def is_nearest(targets: Floats, edges: Floats) -> Bools:
    """Mark the edges that are the nearest to a target, in each sorted row."""
    # Each edge reaches half way to its neighbours.
    reach = np.full((*edges.shape[:-1], edges.shape[-1] + 1), np.inf)
    reach[..., 0] = -np.inf
    reach[..., 1:-1] = (edges[..., :-1] + edges[..., 1:]) / 2
    # The nudge settles the ties of a symmetric law whatever the rounding.
    passed = (targets * (1 - 1e-13)).searchsorted(reach, "right")
    return np.asarray(passed[..., 1:] > passed[..., :-1])


def nearest_edges(targets: Floats, edges: Floats) -> Ints:
    """Return the numbers of those edges, in one row."""
    return np.flatnonzero(is_nearest(targets, edges))


class Lattice(NamedTuple):
    """Cells of one width, around the points ``(k + phase) * step``."""

    step: float
    phase: float

    @classmethod
    def through(cls, point: float, step: float) -> "Lattice":
        """Return the lattice that has this point, the same from any of its points."""
        return cls(step, round(point / step % 1, 6) % 1)

    def edge_above(self, index: Floats) -> Floats:
        """Return the upper edge of each cell."""
        return (index + self.phase + 0.5) * self.step


class Partition(NamedTuple):
    """The inner cuts: the null's CDF at each, and on a lattice their places."""

    cdf: Floats
    boundaries: Floats | None = None


def _inner(cdf: Floats) -> Bools:
    """Mark the sorted cuts that have some probability on both sides."""
    return (cdf > 0) & (cdf < 1) & (cdf > np.append(0, cdf[:-1]))


def partition_of_lattice(
    null: Null, lattice: Lattice, n: int, *, near: tuple[float, float]
) -> Partition | None:
    """Return the partition, if the null's CDF can be had all along the lattice.

    The search starts with the range `near`, on which the result does not depend.
    """
    safe = null.safe_range()
    if safe is None:
        return None
    bounds = np.round(np.divide(safe, lattice.step) - lattice.phase)
    bounds[0] -= 1
    first, last = bounds.clip(-_FARTHEST_INDEX, _FARTHEST_INDEX)
    start, stop = np.round(np.divide(near, lattice.step)).clip(first, last)
    margin = max(stop - start, 8)
    count = int(min(stop - start + 2 * margin + 1, _FIRST_PROBES))
    wanted = np.linspace(start - margin, stop + margin, count)
    targets = target_probabilities(n)
    index = np.empty(0)
    cdf = np.empty(0)
    while len(wanted):
        new = np.setdiff1d(wanted.round().clip(first, last), index)
        if not len(new):
            break
        found = folding.unfold(null.folded_cdf_off_data(lattice.edge_above(new)))
        if np.isnan(found).any():
            return None
        index = np.append(index, new)
        order = index.argsort()
        index = index[order]
        cdf = np.maximum.accumulate(np.append(cdf, found)[order])

        # Split each stretch of several cells that holds a target, and go on outward
        # if a target lies beyond all.
        above = cdf.searchsorted(targets)
        holds_targets = np.bincount(above, minlength=len(index) + 1)[1:-1] > 0
        holds = 1 + np.flatnonzero(holds_targets & (index[1:] - index[:-1] > 1))
        probes = []
        if len(holds):
            probes.append(np.linspace(index[holds - 1], index[holds], _PIECES + 1))
        outward = max(index[-1] - index[0], 1) * _OUTWARD
        if above[0] == 0:
            probes.append(index[0] - np.ceil(outward))
        if above[-1] == len(index):
            probes.append(index[-1] + np.ceil(outward))
        wanted = np.concatenate([[], *probes], axis=None)
    chosen = nearest_edges(targets, cdf)
    chosen = chosen[_inner(cdf[chosen])]
    return Partition(cdf[chosen], lattice.edge_above(index[chosen]))


def partition_around(top: Floats, mass: Floats, n: int) -> Partition:
    """Return the partition that splits none of these cells, which are in order."""
    high = folding.unfold(top[mass > 0])
    low = high - mass[mass > 0]
    targets = target_probabilities(n)
    cell = high[:-1].searchsorted(targets)
    inside = (targets > low[cell]) & (targets < high[cell])
    nearer = np.where(targets < (low + high)[cell] / 2, low[cell], high[cell])
    # Rounding makes one number of a cell's top and the next one's bottom.
    cuts = np.unique(np.where(inside, nearer, targets).round(13))
    return Partition(cuts[_inner(cuts)])


def partition_of_edges(null: Null, edges: Floats, n: int) -> Partition:
    """Return the partition that follows a histogram's edges."""
    edges = edges[np.isfinite(edges)]
    cdf = np.maximum.accumulate(folding.unfold(null.folded_cdf_off_data(edges)))
    chosen = nearest_edges(target_probabilities(n), cdf)
    chosen = chosen[_inner(cdf[chosen])]
    return Partition(cdf[chosen], edges[chosen])
