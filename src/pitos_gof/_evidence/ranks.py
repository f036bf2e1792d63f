"""Two samples as counts at the cuts between their pooled values.

Cut k lies after the k-th of the N pooled values. If that splits a tie, it moves to the
nearer end. A row of counts has two halves of N entries: how many values lie below each
cut, and how many of those are from the first sample.
"""

import functools
from collections.abc import Iterator
from typing import Self

import attrs
import numpy as np

from .._common import Bools, Floats, Ints, any_true, equal_rows, places_in_runs
from .kinds import Ordered, Sampler

# Shuffling all the ranks is the quicker way until one sample is about this many times
# the other.
_LOPSIDED = 8
_BATCH_RANKS = 2**15  # drawn at once, which then stay in the processor's cache


def halves(counts: Floats) -> tuple[Floats, Floats]:
    """Return how many of all values, and of the first sample's, lie below each cut."""
    total = counts.shape[1] // 2
    return counts[:, :total], counts[:, total:]


def cuts_between(values: Ints) -> Ints:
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
class PooledRanks(Ordered):
    """Two samples, as the counts below each cut."""

    n_first: int

    @classmethod
    def from_rows(cls, counts: Floats) -> "PooledRanks":
        """Return the evidence, given its rows of counts."""
        return cls(
            rows=np.arange(len(counts)),
            kernel_rows=counts,
            n=counts.shape[1] // 2,
            n_first=int(counts[0, -1]),
        )

    @classmethod
    def of(cls, cuts: Ints, is_first: Bools) -> "PooledRanks":
        """Return the evidence, given which sorted values are the first sample's."""
        return cls.from_rows(count_rows(cuts, is_first))

    @classmethod
    def draw(
        cls, cuts: Ints, n_first: int, count: int, rng: np.random.Generator
    ) -> "PooledRanks":
        """Return `count` random permutations."""
        return cls.of(cuts, shuffled(n_first, cuts.shape[1] - n_first, count, rng))

    @property
    def smaller(self) -> int:
        """The size of the smaller sample."""
        return min(self.n_first, self.n - self.n_first)

    @property
    def cuts(self) -> Ints:
        """How many pooled values lie below each cut, in each row."""
        return halves(self.kernel_rows)[0].astype(np.int64)

    def by_law(self) -> Iterator[tuple[Ints, Self]]:
        """Yield the rows that are tied alike, and the first of them."""
        for rows in equal_rows(self.cuts):
            first = rows[:1]
            yield (
                rows,
                attrs.evolve(
                    self, rows=self.rows[first], kernel_rows=self.kernel_rows[first]
                ),
            )

    @property
    def sampler(self) -> Sampler:
        """Permutes values that are tied as those of the first row are."""
        return functools.partial(PooledRanks.draw, self.cuts[:1], self.n_first)

    @property
    def batch(self) -> int:
        return max(1, _BATCH_RANKS // self.n)
