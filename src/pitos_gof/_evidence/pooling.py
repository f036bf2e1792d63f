"""Two samples to evidence, by way of their pooled values."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import (
    ARITHMETIC_NOISE,
    SINGLE_NOISE,
    Bools,
    Floats,
    Ints,
    Signs,
    any_true,
    entries_at,
    equal_rows,
    in_blocks,
    merge_equal,
)
from .._sample import (
    CountedPairs,
    SamplePairs,
    UnorderedLabels,
    close_gaps,
    without_noise,
)
from .cell_table import CellTable
from .counting import ALWAYS_COUNTED, COARSE, FULL_END
from .kinds import Evidence
from .listing import log_binomial
from .partition import is_nearest, target_probabilities
from .ranks import PooledRanks, count_rows, cuts_between

MOST_PERMUTATIONS = 20_000  # of ranks that are listed by default: about 8 against 8


@attrs.frozen(eq=False, kw_only=True)
class Pooled:
    """The distinct values of each pair of samples, and each sample's counts of them."""

    x: Floats  # in order, and then padding
    first: NDArray[np.integer[Any]]
    second: NDArray[np.integer[Any]]
    ordered: bool = True  # whether that order means anything

    @classmethod
    def of(cls, samples: SamplePairs) -> "Pooled":
        """Pool each row's two samples. If either is empty, so is the row."""
        first, second = samples.ranks or (samples.first, samples.second)
        if isinstance(samples, CountedPairs):
            keys, order = _in_order(first, second)
            counts = np.take_along_axis(np.hstack(samples.counts), order, 1)
            own = np.where(order < first.shape[1], counts, 0)
            x, entries, sizes, firsts = merge_equal(keys, counts, own)
        else:
            keys, is_first = in_blocks(_interleaved, first, second)
            if any_true(keys[:, 1:] == keys[:, :-1]):
                x, sizes, firsts = merge_equal(keys, is_first)
            else:
                x = keys
                sizes = (~np.isnan(keys)).view(np.int8)
                firsts = is_first & sizes
            entries = sizes
        if samples.ranks is not None:
            values = np.sort(np.hstack([samples.first, samples.second]))
            x = np.take_along_axis(values, entries.cumsum(axis=1) - 1, 1)
        ordered = not isinstance(samples.units, UnorderedLabels)
        return cls(x=x, first=firsts, second=sizes - firsts, ordered=ordered)

    def values_at(self, ranks: Ints) -> Floats:
        """Return the value of one pooled rank, from 0, in each row."""
        sizes = self.first + self.second
        places = entries_at(sizes, ranks) if sizes.max() > 1 else ranks
        return np.asarray(self.x[np.arange(len(ranks)), places])

    def evidence(self, *, symmetric: bool) -> list[Evidence]:
        """Return the rows as ranks, or as counts if they are heavily tied.

        If the test is `symmetric`, the order of the two samples must change no bit.
        """
        if not self.ordered:
            return self._as_categories()
        sizes = np.stack([self.first.sum(axis=1), self.second.sum(axis=1)], axis=1)
        tested = sizes[:, 0] > 0
        if not any_true(tested):
            return []
        is_coarse = tested & in_blocks(_is_coarse, self.first, self.second)
        found: list[Evidence] = []
        fine = np.flatnonzero(tested & ~is_coarse)
        for alike in equal_rows(sizes[fine]):
            counts, swapped = self._counts(fine[alike], symmetric)
            ranks = as_ranks(counts[0], counts[0] + counts[1])
            found.append(attrs.evolve(ranks, rows=fine[alike], swapped=swapped))
        if any_true(is_coarse):
            rows = np.flatnonzero(is_coarse)
            counts, swapped = self._counts(rows, symmetric)
            found += _tables(rows, in_blocks(_cuts_after, *counts), counts, swapped)
        return found

    def _counts(self, rows: Ints, symmetric: bool) -> tuple[Ints, Bools]:
        """Return both samples' counts in some rows, and which were swapped."""
        counts = np.array([self.first[rows], self.second[rows]])
        swapped = np.zeros(len(rows), dtype=bool)
        if symmetric:
            # The smaller sample goes first, or of equal ones the first to lead.
            leads = counts[0] - counts[1]
            more = leads.sum(axis=1)
            first_lead = leads[np.arange(len(rows)), (leads != 0).argmax(axis=1)]
            swapped = np.where(more == 0, first_lead < 0, more > 0)
            counts[:, swapped] = counts[::-1, swapped]
        return counts, swapped

    def _as_categories(self) -> list[Evidence]:
        """Return the rows as tables that ignore the labels and their order."""
        rows = np.flatnonzero(self.first.any(axis=1))
        if not len(rows):
            return []
        counts = np.array([self.first[rows], self.second[rows]], dtype=np.int64)
        # Categories that were seen once differ in nothing but their side.
        once = np.where(counts.sum(axis=0) == 1, counts, 0)
        counts = np.dstack([counts - once, once.sum(axis=2)])
        swapped = counts[0].sum(axis=1) > counts[1].sum(axis=1)
        counts[:, swapped] = counts[::-1, swapped]
        order = np.lexsort([counts[0], counts.sum(axis=0)])
        counts = np.take_along_axis(counts, order[None], axis=2)
        occupied = counts.sum(axis=0) > 0
        return _tables(rows, occupied, counts, swapped, ordered=False)


def _in_order(first: Floats, second: Floats) -> tuple[Floats, Ints]:
    """Return each row's pooled entries in order, less noise, and their origins."""
    keys = np.concatenate([first, second], axis=1)
    split = first.shape[1]
    missing = np.isnan(keys)
    if any_true(missing) or not (first.size and second.size):
        empty = missing[:, :split].all(axis=1) | missing[:, split:].all(axis=1)
        keys[empty] = np.nan
    return sorted_less_noise(keys)


def sorted_less_noise(keys: Floats) -> tuple[Floats, Ints]:
    """Return each row in order, with ties that noise has split made whole again."""
    order = keys.argsort(axis=1, kind="stable")
    keys = keys[np.arange(len(keys))[:, None], order]
    equal, near = close_gaps(keys, SINGLE_NOISE)
    if any_true(near):
        # Among untied values, float32's noise is no larger than many true gaps.
        near &= equal | close_gaps(keys, ARITHMETIC_NOISE)[1]
        for row in np.flatnonzero(near):
            keys[row] = without_noise(keys[row])
    return keys, order


def _interleaved(first: Floats, second: Floats) -> tuple[Floats, Signs]:
    """Return each row's pooled values in order, and a 1 at the first sample's."""
    # A stable sort merges two sorted runs in linear time.
    keys, order = _in_order(np.sort(first), np.sort(second))
    return keys, (order < first.shape[1]).view(np.int8)


def _is_coarse(first: Ints, second: Ints) -> Bools:
    """Mark the rows with ties too large for a test of ranks, given their counts."""
    ties = first + second
    if ties.max() <= 1:
        return np.zeros(len(ties), dtype=bool)
    sizes = ties.astype(float)
    total = sizes.sum(axis=1)
    smaller = np.minimum(first.sum(axis=1), second.sum(axis=1))
    sharers = np.einsum("ij,ij->i", sizes, sizes) / total - 1
    # The list of permutations knows no ties.
    is_listed = log_binomial(total, smaller) <= math.log(MOST_PERMUTATIONS)
    coarse = sharers > np.where(
        is_listed, 0, np.minimum(COARSE * total, ALWAYS_COUNTED)
    )
    # A tie at an end hides a run there.
    last = np.count_nonzero(ties, axis=1) - 1
    end_tie = np.maximum(sizes[:, 0], sizes[np.arange(len(ties)), last])
    coarse |= (end_tie - 1) * smaller > 2 * FULL_END * total
    return np.asarray(coarse)


def as_ranks(first: Ints, ties: Ints) -> PooledRanks:
    """Return rows of equal sizes, given each tie's size and the first sample's part."""
    return PooledRanks.from_rows(in_blocks(_rank_rows, first, ties))


def _rank_rows(first: Ints, ties: Ints) -> Floats:
    if ties.max() == 1:
        total = np.count_nonzero(ties[0])
        return count_rows(np.arange(1, total + 1)[None], first[:, :total] > 0)
    shape = len(ties), -1
    tie = np.arange(ties.size).repeat(ties.ravel()).reshape(shape)
    runs = np.stack([first, ties - first], axis=2).ravel()
    is_first = np.tile([True, False], ties.size).repeat(runs).reshape(shape)
    return count_rows(cuts_between(tie), is_first)


def _cuts_after(first: Ints, second: Ints) -> Bools:
    """Mark the ties that end a cell, given their counts. Light ones are merged."""
    ties = first + second
    below = ties.cumsum(axis=1)
    totals = below[:, -1:]
    shares = below / totals
    sizes = np.column_stack([np.minimum(first.sum(axis=1), second.sum(axis=1)), totals])
    cuts = below == totals
    for rows in equal_rows(sizes):
        smaller, total = sizes[rows[0]].tolist()
        targets = target_probabilities(smaller, outermost=smaller / total)
        cuts[rows] |= is_nearest(targets, shares[rows])
    return np.asarray(cuts & (ties > 0))


def _tables(
    rows: Ints, cuts: Bools, counts: Ints, swapped: Bools, *, ordered: bool = True
) -> list[Evidence]:
    """Return a table for each number of cells, given the entries that end a cell."""
    below = counts.cumsum(axis=2, dtype=np.int64)
    cells = np.count_nonzero(cuts, axis=1)
    found: list[Evidence] = []
    for number in np.unique(cells).tolist():
        own = cells == number
        in_cells = below[:, own][:, cuts[own]].reshape(2, -1, number).copy()
        in_cells[..., 1:] -= in_cells[..., :-1]
        table = CellTable.pooled_from(
            in_cells, rows=rows[own], swapped=swapped[own], ordered=ordered
        )
        found.append(table)
    return found
