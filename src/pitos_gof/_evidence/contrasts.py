"""The linear contrasts of cells' shares that a test under a design looks at."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._common import Floats, Ints
from .scores import smooth_scores

# Equally likely cells. A narrower feature would need more values than its design
# effect mostly leaves.
CELLS = 64
_WIDTHS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32)  # of runs, in cells
SCORES = 4  # two for location, and one each for spread and skew


def share_targets(n: float) -> Floats:
    """Return the cuts, with the outer cells halved until they expect one value."""
    cells = min(CELLS, max(int(n), 2))
    halvings = max(0, math.floor(math.log2(n / cells)))
    tail = 2.0 ** np.arange(-halvings, 0) / cells
    return np.concatenate([tail, np.arange(1, cells) / cells, 1 - tail[::-1]])


class Runs(NamedTuple):
    """Runs of cells. The first `edges` reach from the lowest cell up to each cut."""

    starts: Ints
    stops: Ints
    weights: Floats  # they sum to 1 for the edges, and to 1 for the other runs
    edges: int
    members: Floats  # a row for each run, with 1 for each of its cells


@functools.lru_cache(maxsize=32)
def runs_of(cells: int, ordered: bool) -> Runs:
    """Return the runs. Cells that have no order are taken singly."""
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
    low = np.concatenate(starts)
    high = np.concatenate(stops)
    cell = np.arange(cells)
    members = ((cell >= low[:, None]) & (cell < high[:, None])).astype(float)
    return Runs(low, high, np.concatenate(weights), edges, members)


def contrasts_of(masses: Floats, ordered: bool) -> Floats:
    """Return a row for each smooth score, and then one for each run."""
    u = (masses.cumsum() - masses / 2).clip(1e-12, 1 - 1e-12)
    scores = smooth_scores(u[None])[0]
    return np.vstack([scores, runs_of(len(masses), ordered).members])


def variances(contrasts: Floats, masses: Floats) -> Floats:
    """Return each contrast's variance for one value, in cells of these masses."""
    return np.asarray(np.maximum(contrasts**2 @ masses - (contrasts @ masses) ** 2, 0))


def projected(contrasts: Floats, masses: Floats, slopes: Floats) -> Floats:
    """Return what is left of each contrast, off the scores of fitted parameters.

    To first order, that part is the same for any fit that is near the true parameters.
    """
    scores = slopes / np.maximum(masses, 1e-300)
    information = scores @ slopes.T
    coefficients = contrasts @ slopes.T @ np.linalg.pinv(information, 1e-9)
    return np.asarray(contrasts - coefficients @ scores)
