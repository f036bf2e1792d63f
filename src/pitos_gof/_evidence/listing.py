"""Lists the tables of counts that some margins allow, each with its chance."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._common import Floats, Ints
from .cell_table import CellTable


class Listing(NamedTuple):
    """Tables within each row's margins, in the order of those rows."""

    counts: Ints  # of the first sample
    origins: Ints  # the row that each belongs to
    chances: Floats


def log_binomial(n: Any, k: Any) -> Any:
    """Return the logarithm of "n choose k", for numbers or arrays."""
    return -np.log1p(n) - special.betaln(n - k + 1, k + 1)


def possible_tables(table: CellTable) -> Floats:
    """Return a bound on the number of tables that have each row's margins."""
    n = table.smaller[:, 0]
    bounds = [log_binomial(n + table.cells - 1, n)]
    if table.samples == 2:
        bounds.append(log_binomial(table.n.sum(axis=0)[:, 0], n))
        choices = np.log1p(table.pooled)
        bounds.append(choices.sum(axis=1) - choices.max(axis=1))  # the last follows
    return np.asarray(np.exp(np.min(bounds, axis=0)).round())


def count_variances(table: CellTable) -> Floats:
    """Return the variance of the first sample's count in each cell."""
    size = 1 / (1 / table.n).sum(axis=0)
    return np.asarray(size * table.mass * (1 - table.mass))


def likely_tables(table: CellTable) -> Floats:
    """Return about how many tables are likely: 1 over the chance of the likeliest."""
    logs = np.log1p(2 * np.pi * count_variances(table)) / 2
    return np.asarray(np.exp(logs.sum(axis=1) - logs.max(axis=1)))  # the last follows


def _log_chances(
    laws: CellTable, cell: int, origins: Ints, taken: Ints, left: Ints
) -> Floats:
    """Return the log chance that a cell takes these many, of the values left."""
    if laws.samples == 1:
        share = (laws.mass[:, cell] / laws.mass[:, cell:].sum(axis=1))[origins]
        in_turn = special.xlogy(taken, share) + special.xlog1py(left - taken, -share)
        return np.asarray(in_turn + log_binomial(left, taken))
    here = laws.pooled[origins, cell]
    after = laws.pooled[:, cell + 1 :].sum(axis=1)[origins]
    ways = log_binomial(here, taken) + log_binomial(after, left - taken)
    return np.asarray(ways - log_binomial(here + after, left))


def _ranges(laws: CellTable, log_rare: float) -> tuple[Ints, Ints]:
    """Return the least and the greatest count of each cell, but for rare ones."""
    # Bernstein's inequality: binomial tails are the heavier, even for two samples.
    variance = laws.smaller * laws.mass * (1 - laws.mass)
    third = -log_rare / 3
    reach = third + np.sqrt(third**2 + 6 * third * np.maximum(variance, 1e-300))
    room = laws.pooled if laws.samples == 2 else laws.n[0]
    least = np.maximum(laws.n[0] * laws.mass - reach, 0)
    most = np.minimum(laws.n[0] * laws.mass + reach, room)
    return least.astype(np.int64), most.astype(np.int64)


def list_tables(laws: CellTable, rare: float) -> Listing:
    """Return the tables that are no rarer than `rare`, for the margins of each row."""
    log_rare = np.log(rare)
    least, most = _ranges(laws, log_rare)
    least_after = least.sum(axis=1, keepdims=True) - least.cumsum(axis=1)
    most_after = most.sum(axis=1, keepdims=True) - most.cumsum(axis=1)

    origins = np.arange(len(laws.rows))
    counts = np.zeros((len(origins), laws.cells), dtype=np.int64)
    left = laws.n[0, :, 0].astype(np.int64)
    log_chances = np.zeros(len(origins))
    for cell in range(laws.cells - 1):
        # Each table so far branches into one for each count that the cell can take.
        low = np.maximum(left - most_after[origins, cell], least[origins, cell])
        high = np.minimum(left - least_after[origins, cell], most[origins, cell])
        choices = np.maximum(high - low + 1, 0)
        parent = np.arange(len(left)).repeat(choices)
        taken = np.arange(len(parent)) + (low + choices - choices.cumsum())[parent]
        log_chances = log_chances[parent]
        log_chances += _log_chances(laws, cell, origins[parent], taken, left[parent])

        kept = log_chances >= log_rare
        parent = parent[kept]
        origins = origins[parent]
        log_chances = log_chances[kept]
        counts = counts[parent]
        counts[:, cell] = taken[kept]
        left = left[parent] - taken[kept]
    counts[:, -1] = left
    return Listing(counts, origins, np.exp(log_chances))
