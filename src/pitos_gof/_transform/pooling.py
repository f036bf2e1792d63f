"""Two samples to counts at the cuts between their pooled values."""

import numpy as np

from .._common import Bools, Floats, Ints, some


def cuts_between(values: Floats) -> Ints:
    """Return how many of each row's sorted values lie below each cut.

    Cut k lies after the k-th value. If that splits a tie, it moves to the nearer end.
    """
    n = values.shape[1]
    rank, tied = np.arange(1, n + 1), values[:, 1:] == values[:, :-1]
    if not some(tied):
        return rank[None]
    closes = np.ones(values.shape, dtype=bool)
    closes[:, :-1] = ~tied
    below = np.maximum.accumulate(closes * rank, axis=1)
    above = np.minimum.accumulate(np.where(closes, rank, n)[:, ::-1], axis=1)[:, ::-1]
    return np.where(rank - below < above - rank, below, above)


def count_rows(cuts: Ints, is_first: Bools) -> Floats:
    """Return the rows that the two-sample statistic takes."""
    rows, n = is_first.shape
    counts = np.empty((rows, 2 * n))
    counts[:, :n] = cuts
    if len(cuts) == 1 and not some(np.diff(cuts[0], prepend=0) != 1):
        counts[:, n:] = is_first.cumsum(axis=1, dtype=np.int32)
    else:
        running = np.zeros((rows, n + 1), dtype=np.int32)
        np.cumsum(is_first, axis=1, out=running[:, 1:])
        counts[:, n:] = np.take_along_axis(running, cuts, 1)
    return counts


def shuffled(first: int, second: int, count: int, rng: np.random.Generator) -> Bools:
    """Deal the ranks at random, `count` times, and mark those of the first sample."""
    n, least = first + second, min(first, second)
    if n < 8 * least:
        return rng.permuted(np.tile(np.arange(n) < first, (count, 1)), axis=1)
    # The larger sample falls into the spacings of the smaller, at less cost.
    spacings = rng.dirichlet(np.ones(least + 1), count)
    places = rng.multinomial(n - least, spacings)[:, :-1].cumsum(axis=1)
    marks = np.zeros((count, n), dtype=bool)
    np.put_along_axis(marks, places + np.arange(least), True, 1)
    return marks if first == least else ~marks
