"""Two samples to counts at the cuts between their pooled values."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from .._common import Bools, Floats, Ints, places_in_runs, some
from .._data import Layout
from .checks import warn_empty
from .ranking import Ranked


def cuts_between(values: Floats) -> Ints:
    """Return how many of each row's sorted values lie below each cut.

    Cut k lies after the k-th value. If that splits a tie, it moves to the nearer end.
    """
    n = values.shape[1]
    rank, tied = np.arange(1, n + 1), values[:, 1:] == values[:, :-1]
    if not some(tied):
        return rank[None]
    before, size = places_in_runs(np.insert(~tied, 0, True, axis=1))
    below = rank - 1 - before
    above = below + size
    return np.asarray(np.where(rank - below < above - rank, below, above))


def is_untied(cuts: Any) -> bool:
    """Tell whether no row has a tie."""
    return not some(cuts != np.arange(1.0, cuts.shape[1] + 1))


def tie_sizes(cuts: Floats) -> Floats:
    """Return the size of each tie at one of its cuts, and 0 at the others."""
    sizes = cuts.copy()
    sizes[:, 1:] -= cuts[:, :-1]
    return sizes


def count_rows(cuts: Ints, is_first: Bools) -> Floats:
    """Return the rows that the two-sample statistic takes."""
    rows, n = is_first.shape
    counts = np.empty((rows, 2 * n))
    counts[:, :n] = cuts
    if is_untied(cuts):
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


@attrs.frozen(eq=False)
class Pool:
    """Pairs of samples, pooled and sorted. A short row ends in padding."""

    x: Floats
    counts: Floats
    sizes: Ints  # of the two samples; both 0 where there is nothing to test
    layout: Layout

    @classmethod
    def of(
        cls, first: Floats, second: Floats, spoiled: Bools, layout: Layout
    ) -> "Pool":
        """Pool each row's two samples, leaving out NaN."""
        sizes = np.stack([(~np.isnan(x)).sum(axis=1) for x in (first, second)], axis=1)
        if some(empty := (sizes == 0).any(axis=1) & ~spoiled):
            warn_empty()
        sizes[empty | spoiled] = 0
        # A stable sort merges two sorted runs in linear time.
        x = np.hstack([np.sort(first), np.sort(second)])
        order = x.argsort(axis=1, kind="stable")
        x, is_first = np.take_along_axis(x, order, 1), order < first.shape[1]
        totals = sizes.sum(axis=1)
        if len(x) and x.shape[1] and (totals == x.shape[1]).all():
            return cls(x, count_rows(cuts_between(x), is_first), sizes, layout)
        counts = np.zeros((len(x), 2 * x.shape[1]))
        for n in np.unique(totals[totals > 0]):
            rows = totals == n
            counts[rows, : 2 * n] = count_rows(
                cuts_between(x[rows, :n]), is_first[rows, :n]
            )
        return cls(x, counts, sizes, layout)

    def groups(self) -> Iterator[tuple[Ints, Ranked]]:
        """Yield the rows that have the same two sizes, as the kernel takes them."""
        for m, n in sorted(set(map(tuple, self.sizes.tolist())) - {(0, 0)}):
            rows = np.flatnonzero((self.sizes == (m, n)).all(axis=1))
            x, counts, total = self.x, self.counts, np.full(len(rows), m + n)
            if x.shape != (len(rows), m + n):
                x, counts = x[rows, : m + n], counts[rows, : 2 * (m + n)].copy()
            yield rows, Ranked(x, counts, total, None, None, 0 * total, total < 0)


def in_standard_order(ranked: Ranked, may_swap: bool) -> tuple[Ranked, Bools]:
    """Count the smaller sample, or the first to lead, and mark the swaps."""
    n = ranked.x.shape[1]
    pooled, firsts = ranked.folded[:, :n], ranked.folded[:, n:]
    lead = pooled[:, -1] - 2 * firsts[:, -1]
    if may_swap and not lead[0]:
        leads = 2 * firsts - pooled
        lead = leads[np.arange(len(leads)), (leads != 0).argmax(axis=1)]
    if not some(swapped := (lead < 0) & may_swap):
        return ranked, swapped
    counts = ranked.folded.copy()
    np.subtract(pooled, firsts, out=counts[:, n:], where=swapped[:, None])
    return attrs.evolve(ranked, folded=counts), swapped
