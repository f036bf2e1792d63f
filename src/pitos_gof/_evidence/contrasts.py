"""The linear contrasts of cells that the tests look at: scores, edges and runs."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._common import Floats, Ints

SCORES = 4  # two for location, and one each for spread and skew
SKEW_SLOPE = 8 / 3 - math.log(4)  # of the regression of v e on v, for a uniform
# Of runs, in cells. Wide ones see much what the edges do, so fewer are needed.
_WIDTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256, 512)


def rank_scores(u: Floats) -> list[Floats]:
    """Return the scores v and e, for location and spread, of uniforms or midranks."""
    return [2 * u - 1, -np.log(4 * u * (1 - u))]


def smooth_scores(u: Floats) -> Floats:
    """Return the scores for location (two), spread and skew, on a new second axis."""
    v, e = rank_scores(u)
    return np.stack([v, v - v * v * v, e + v * v / 2, v * (e - SKEW_SLOPE)], axis=1)


def middles(cdf: Floats) -> Floats:
    """Return the middle of each cell on the probability scale, where it is scored."""
    middle = (cdf[:, 1:] + cdf[:, :-1]) / 2
    return np.minimum(np.maximum(middle, 1e-15), 1 - 1e-15)


class Runs(NamedTuple):
    """Runs of cells. The first `edges` reach from the lowest cell up to each cut."""

    starts: Ints
    stops: Ints
    weights: Floats  # they sum to 1 for the edges, and to 1 for the other runs
    edges: int
    of_each_width: Ints  # how many of those others there are


@functools.lru_cache(maxsize=256)
def runs_of(cells: int, ordered: bool) -> Runs:
    """Return the runs. Cells that have no order are taken singly.

    As on the ladder of pairs, runs of d cells begin about every d / 4 cells.
    """
    edges = cells - 1 if ordered else 0
    starts = [np.zeros(edges, dtype=np.int64)]
    stops = [np.arange(1, edges + 1)]
    weights = [np.ones(edges) / max(edges, 1)]
    widths = [w for w in _WIDTHS if w == 1 or (ordered and w <= cells / 2)]
    for width in widths:
        count = math.ceil((cells - width) / max(1, width // 4)) + 1
        first = np.linspace(0, cells - width, count).round().astype(np.int64)
        starts.append(first)
        stops.append(first + width)
        weights.append(np.full(count, 1 / count / len(widths)))
    return Runs(
        starts=np.concatenate(starts),
        stops=np.concatenate(stops),
        weights=np.concatenate(weights),
        edges=edges,
        of_each_width=np.array([len(each) for each in starts[1:]]),
    )


def contrasts_of(masses: Floats, ordered: bool) -> Floats:
    """Return a row for each smooth score, and then one for each run."""
    scores = smooth_scores(middles(np.append(0, masses.cumsum())[None]))[0]
    runs = runs_of(len(masses), ordered)
    cell = np.arange(len(masses))
    members = (cell >= runs.starts[:, None]) & (cell < runs.stops[:, None])
    return np.vstack([scores, members])


def single_cells(cells: int, ordered: bool) -> slice:
    """Return the rows of `contrasts_of` that each take one cell."""
    first = SCORES + runs_of(cells, ordered).edges
    return slice(first, first + cells)


def variances(contrasts: Floats, masses: Floats) -> Floats:
    """Return each contrast's variance for one value, in cells of these masses."""
    return np.asarray(np.maximum(contrasts**2 @ masses - (contrasts @ masses) ** 2, 0))
