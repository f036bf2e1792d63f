"""Lists the tables of counts that some margins allow, each with its chance."""

import functools
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._common import Floats, Ints
from .cell_table import Margins
from .many_tables import at_counts


class Listing(NamedTuple):
    """Tables within the margins of some laws, in the order of those laws."""

    counts: Ints  # of the first sample, by columns
    law: Ints  # that each belongs to
    chances: Floats


def log_binomial(n: Any, k: Any) -> Any:
    """Return the logarithm of "n choose k", for numbers or arrays."""
    return -np.log1p(n) - special.betaln(n - k + 1, k + 1)


def possible_tables(laws: Margins) -> Floats:
    """Return a bound on the number of tables that each law allows."""
    n = laws.smaller[:, 0]
    bound = log_binomial(n + laws.cells - 1, n)
    if laws.samples == 2:
        bound = np.minimum(bound, log_binomial(laws.total[:, 0], n))
        choices = np.log1p(laws.pooled)
        but_the_last = choices.sum(axis=1) - choices.max(axis=1)  # which follows
        bound = np.minimum(bound, but_the_last)
    return np.asarray(np.rint(np.exp(bound)))


def _count_variances(laws: Margins) -> Floats:
    """Return the variance of the first sample's count in each cell."""
    size = 1 / (1 / laws.n).sum(axis=0)
    return np.asarray(size * laws.mass * (1 - laws.mass))


def likely_tables(laws: Margins) -> Floats:
    """Return about how many tables are likely: 1 over the chance of the likeliest."""
    logs = np.log1p(2 * np.pi * _count_variances(laws)) / 2
    return np.asarray(np.exp(logs.sum(axis=1) - logs.max(axis=1)))  # the last follows


def _log_chances(
    laws: Margins, cell: int, law: Ints, taken: Ints, left: Ints
) -> Floats:
    """Return the log chance that a cell takes these many, of the values left."""
    if laws.samples == 1:
        share = (laws.mass[:, cell] / laws.mass[:, cell:].sum(axis=1))[law]
        in_turn = special.xlogy(taken, share) + special.xlog1py(left - taken, -share)
        return np.asarray(in_turn + log_binomial(left, taken))
    here = laws.pooled[:, cell]
    after = laws.pooled[:, cell + 1 :].sum(axis=1)

    def log_ways(values: Ints, chosen: Ints) -> Floats:
        return at_counts(functools.partial(log_binomial, values), chosen, law)

    ways = log_ways(here, taken) + log_ways(after, left - taken)
    return ways - log_ways(here + after, left)


def _ranges(laws: Margins, log_rare: Floats) -> tuple[Ints, Ints]:
    """Return the least and the greatest count of each cell, but for rare ones."""
    # Bernstein's inequality: binomial tails are the heavier, even for two samples.
    variance = laws.smaller * laws.mass * (1 - laws.mass)
    third = -log_rare[:, None] / 3
    reach = third + np.sqrt(third**2 + 6 * third * np.maximum(variance, 1e-300))
    room = laws.pooled if laws.samples == 2 else laws.n[0]
    least = np.maximum(laws.n[0] * laws.mass - reach, 0)
    most = np.minimum(laws.n[0] * laws.mass + reach, room)
    return least.astype(np.int64), most.astype(np.int64)


def list_tables(laws: Margins, rare: Floats) -> Listing:
    """Return the tables that are no rarer than their law's `rare`."""
    log_rare = np.log(rare)
    least, most = _ranges(laws, log_rare)
    least_after = least.sum(axis=1, keepdims=True) - least.cumsum(axis=1)
    most_after = most.sum(axis=1, keepdims=True) - most.cumsum(axis=1)

    law = np.arange(len(laws))
    counts = np.zeros((laws.cells, len(law)), dtype=np.int64)
    left = laws.n[0, :, 0].astype(np.int64)
    log_chances = np.zeros(len(law))
    for cell in range(laws.cells - 1):
        # Each table so far branches into one for each count that the cell can take.
        low = np.maximum(left - most_after[law, cell], least[law, cell])
        high = np.minimum(left - least_after[law, cell], most[law, cell])
        choices = np.maximum(high - low + 1, 0)
        parent = np.arange(len(left)).repeat(choices)
        taken = np.arange(len(parent)) + (low + choices - choices.cumsum())[parent]
        law = law[parent]
        log_chances = log_chances[parent]
        log_chances += _log_chances(laws, cell, law, taken, left[parent])

        kept = log_chances >= log_rare[law]
        parent = parent[kept]
        law = law[kept]
        log_chances = log_chances[kept]
        counts = counts.take(parent, axis=1)
        counts[cell] = taken[kept]
        left = left[parent] - taken[kept]
    counts[-1] = left
    return Listing(counts.T, law, np.exp(log_chances))
