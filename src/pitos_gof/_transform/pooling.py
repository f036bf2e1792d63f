"""Two samples to counts at the cuts between their pooled values.

Cut k lies after the k-th of the N pooled values. If that splits a tie, it moves to the
nearer end. A row of counts has two halves of N entries: how many values lie below each
cut, and how many of those are from the first sample.
"""

from collections.abc import Iterator

import attrs
import numpy as np

from .._common import Bools, Floats, Ints, any_true, places_in_runs
from .._data import SamplePairs, has_near_ties, without_noise
from .checks import warn_empty

# Shuffling all the ranks is the quicker way until one sample is about this many times
# the other.
_LOPSIDED = 8


def halves(counts: Floats) -> tuple[Floats, Floats]:
    """Return how many of all values, and of the first sample's, lie below each cut."""
    total = counts.shape[1] // 2
    return counts[:, :total], counts[:, total:]


def cuts_between(values: Floats) -> Ints:
    """Return how many of each row's sorted values lie below each cut."""
    rank = np.arange(1, values.shape[1] + 1)
    tied = values[:, 1:] == values[:, :-1]
    if not any_true(tied):
        return rank[None]
    place, size = places_in_runs(np.insert(~tied, 0, True, axis=1))
    below = rank - 1 - place
    above = below + size
    return np.asarray(np.where(rank - below < above - rank, below, above))


def is_untied(cuts: Ints | Floats) -> bool:
    """Tell whether no row has a tie."""
    return not any_true(cuts != np.arange(1.0, cuts.shape[1] + 1))


def tie_sizes(cuts: Floats) -> Floats:
    """Return the size of each tie at one of its cuts, and 0 at the others."""
    sizes = cuts.copy()
    sizes[:, 1:] -= cuts[:, :-1]
    return sizes


def count_rows(cuts: Ints, is_first: Bools) -> Floats:
    """Return the rows of counts, given which sorted values are the first sample's."""
    rows, total = is_first.shape
    counts = np.empty((rows, 2 * total))
    below, first_below = halves(counts)
    below[:] = cuts
    if is_untied(cuts):
        first_below[:] = is_first.cumsum(axis=1, dtype=np.int32)
    else:
        running = np.zeros((rows, total + 1), dtype=np.int32)
        np.cumsum(is_first, axis=1, out=running[:, 1:])
        first_below[:] = np.take_along_axis(running, cuts, 1)
    return counts


def shuffled(first: int, second: int, count: int, rng: np.random.Generator) -> Bools:
    """Permute the ranks `count` times, and mark those of the first sample."""
    total = first + second
    smaller = min(first, second)
    if total < _LOPSIDED * smaller:
        return rng.permuted(np.tile(np.arange(total) < first, (count, 1)), axis=1)
    # The larger sample falls into the spacings of the smaller, at less cost.
    spacings = rng.dirichlet(np.ones(smaller + 1), count)
    larger_below = rng.multinomial(total - smaller, spacings)[:, :-1].cumsum(axis=1)
    in_smaller = np.zeros((count, total), dtype=bool)
    np.put_along_axis(in_smaller, larger_below + np.arange(smaller), True, 1)
    return in_smaller if first == smaller else ~in_smaller


@attrs.frozen(eq=False, kw_only=True)
class Pooled:
    """Pairs of samples, pooled and sorted. A short row ends in padding."""

    x: Floats
    counts: Floats
    # The sizes of the two samples. Both are 0 where there is nothing to test.
    n_first: Ints
    n_second: Ints

    @classmethod
    def of(cls, samples: SamplePairs) -> "Pooled":
        """Pool each row's two samples, leaving out NaN."""
        n_first = (~np.isnan(samples.first)).sum(axis=1)
        n_second = (~np.isnan(samples.second)).sum(axis=1)
        empty = (n_first == 0) | (n_second == 0)
        if any_true(empty & ~samples.propagates_nan):
            warn_empty()
        n_first[empty] = 0
        n_second[empty] = 0

        # A stable sort merges two sorted runs in linear time.
        first, second = samples.ranks or (samples.first, samples.second)
        keys = np.hstack([np.sort(first), np.sort(second)])
        order = keys.argsort(axis=1, kind="stable")
        keys = np.take_along_axis(keys, order, 1)
        is_first = order < samples.first.shape[1]

        for row in np.flatnonzero(has_near_ties(keys)):
            keys[row] = without_noise(keys[row])
        x = keys
        if samples.ranks is not None:
            x = np.sort(np.hstack([samples.first, samples.second]))

        totals = n_first + n_second
        if x.size and (totals == x.shape[1]).all():
            counts = count_rows(cuts_between(keys), is_first)
        else:
            counts = np.zeros((len(x), 2 * x.shape[1]))
            for total in np.unique(totals[totals > 0]):
                rows = totals == total
                cuts = cuts_between(keys[rows, :total])
                counts[rows, : 2 * total] = count_rows(cuts, is_first[rows, :total])
        return cls(x=x, counts=counts, n_first=n_first, n_second=n_second)

    @property
    def n(self) -> Ints:
        """The number of pooled values in each row."""
        return self.n_first + self.n_second

    def kernel_rows(self, rows: Ints, n: int) -> Floats:
        """Return the counts of some rows that have `n` pooled values each."""
        if self.counts.shape == (len(rows), 2 * n):
            return self.counts
        return self.counts[rows, : 2 * n].copy()

    def take(self, rows: Ints) -> "Pooled":
        """Return some rows that have the same sizes, with no padding."""
        total = int(self.n[rows[0]])
        if self.x.shape == (len(rows), total):
            return self
        return Pooled(
            x=self.x[rows, :total],
            counts=self.kernel_rows(rows, total),
            n_first=self.n_first[rows],
            n_second=self.n_second[rows],
        )

    def rows_of_equal_sizes(self) -> Iterator[Ints]:
        """Yield each group of rows that have the same two sizes."""
        sizes = set(zip(self.n_first.tolist(), self.n_second.tolist(), strict=True))
        for first, second in sorted(sizes - {(0, 0)}):
            yield np.flatnonzero((self.n_first == first) & (self.n_second == second))

    def out_of_standard_order(self) -> Bools:
        """Mark the rows to swap, so that the order of the arguments changes no bit.

        The smaller sample comes first, or of equal ones the first to lead in count.
        """
        if self.n_first[0] != self.n_second[0]:
            return self.n_first > self.n_second
        below, first_below = halves(self.counts)
        leads = 2 * first_below - below
        first_lead = leads[np.arange(len(leads)), (leads != 0).argmax(axis=1)]
        return np.asarray(first_lead < 0)

    def swapped(self, rows: Bools) -> "Pooled":
        """Return the pairs with the two samples exchanged in these rows."""
        if not any_true(rows):
            return self
        counts = self.counts.copy()
        below, first_below = halves(counts)
        np.subtract(below, first_below, out=first_below, where=rows[:, None])
        return Pooled(
            x=self.x,
            counts=counts,
            n_first=np.where(rows, self.n_second, self.n_first),
            n_second=np.where(rows, self.n_first, self.n_second),
        )
