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
    Index,
    Ints,
    any_true,
    merge_equal,
)
from .._sample import SamplePairs, close_gaps, without_noise
from .counting import COARSE, FULL_END, THRONGED
from .counts_law import MOST_LISTED, CountsLaw, log_binomial
from .kinds import CategoryCounts, CellCounts, Evidence, PooledRanks
from .partition import nearest_edges, target_probabilities
from .ranks import cuts_between


@attrs.frozen(eq=False, kw_only=True)
class Pooled:
    """The distinct values of each pair of samples, and each sample's counts of them."""

    x: Floats  # in order, and then padding
    first: NDArray[np.integer[Any]]
    second: NDArray[np.integer[Any]]

    @classmethod
    def of(cls, samples: SamplePairs) -> "Pooled":
        """Pool each row's two samples. If either is empty, so is the row."""
        first, second = samples.ranks or (samples.first, samples.second)
        if samples.counts is None:
            # A stable sort merges two sorted runs in linear time.
            keys = np.concatenate([np.sort(first), np.sort(second)], axis=1)
        else:
            keys = np.concatenate([first, second], axis=1)
        split = first.shape[1]
        missing = np.isnan(keys)
        if any_true(missing) or not (first.size and second.size):
            empty = missing[:, :split].all(axis=1) | missing[:, split:].all(axis=1)
            keys[empty] = np.nan
        order = keys.argsort(axis=1, kind="stable")
        in_order = np.arange(len(keys))[:, None], order
        keys = keys[in_order]
        is_first = (order < split).view(np.int8)
        equal, near = close_gaps(keys, SINGLE_NOISE)
        if any_true(near):
            # Among untied values, float32's noise is no larger than many true gaps.
            near &= equal | close_gaps(keys, ARITHMETIC_NOISE)[1]
            for row in np.flatnonzero(near):
                keys[row] = without_noise(keys[row])
        x = keys
        if samples.ranks is not None:
            x = np.sort(np.hstack([samples.first, samples.second]))
        if samples.counts is None and not any_true(keys[:, 1:] == keys[:, :-1]):
            present = (~np.isnan(keys)).view(np.int8)
            return cls(
                x=x, first=is_first * present, second=present - is_first * present
            )

        if samples.counts is None:
            distinct, entries, firsts = merge_equal(keys, is_first)
            sizes = entries
        else:
            counts = np.hstack(samples.counts)[in_order]
            distinct, entries, sizes, firsts = merge_equal(
                keys, counts, counts * is_first
            )
        if samples.ranks is not None:
            distinct = np.take_along_axis(x, entries.cumsum(axis=1) - 1, 1)
        return cls(x=distinct, first=firsts, second=sizes - firsts)

    def values_at(self, ranks: Ints) -> Floats:
        """Return the value of one pooled rank, from 0, in each row."""
        below = (self.first + self.second).cumsum(axis=1)
        places = np.count_nonzero(below <= ranks[:, None], axis=1)
        places = np.minimum(places, self.x.shape[1] - 1)
        return np.asarray(self.x[np.arange(len(ranks)), places])

    def evidence(self, *, symmetric: bool) -> list[Evidence]:
        """Return the rows as ranks, or as counts if they are heavily tied.

        If the test is `symmetric`, the order of the two samples must change no bit.
        """
        groups: dict[tuple[int, int], list[int]] = {}
        sizes = self.first.sum(axis=1).tolist(), self.second.sum(axis=1).tolist()
        for row, pair in enumerate(zip(*sizes, strict=True)):
            groups.setdefault(pair, []).append(row)
        groups.pop((0, 0), None)

        found: list[Evidence] = []
        for (n_first, n_second), members in sorted(groups.items()):
            rows = np.array(members)
            first = self.first[rows]
            second = self.second[rows]
            swapped = None
            if symmetric:
                swapped = _out_of_standard_order(first, second, n_first - n_second)
                first, second = np.where(
                    swapped[:, None], [second, first], [first, second]
                )
                n_first, n_second = sorted([n_first, n_second])
            ties = first + second
            coarse = _is_coarse(ties, n_first, n_second)
            # Each piece of evidence, with the rows that it has of this group.
            pieces: list[tuple[Evidence, Index]] = []
            if not coarse.all():
                fine = ~coarse
                pieces.append((as_ranks(first[fine], ties[fine]), fine))
            for k in np.flatnonzero(coarse).tolist():
                pieces.append((_as_counts(first[k], ties[k]), [k]))
            for evidence, own in pieces:
                own_swapped = None if swapped is None else swapped[own]
                found.append(
                    attrs.evolve(evidence, rows=rows[own], swapped=own_swapped)
                )
        return found

    def as_categories(self) -> list[Evidence]:
        """Return each row as a table that ignores the labels and their order."""
        found: list[Evidence] = []
        for row in np.flatnonzero(self.first.sum(axis=1)):
            first = self.first[row].astype(np.int64)
            second = self.second[row].astype(np.int64)
            # Categories that were seen once differ in nothing but their side.
            once = first + second == 1
            first, second = (
                np.append(each[~once], each[once].sum()) for each in (first, second)
            )
            if first.sum() > second.sum():
                first, second = second, first
            totals = first + second
            order = np.lexsort((first, totals))[np.count_nonzero(totals == 0) :]
            total = int(totals.sum())
            law = CountsLaw(
                np.append(0, totals[order].cumsum()) / total, int(first.sum()), total
            )
            found.append(
                CategoryCounts(rows=np.array([row]), law=law, counts=first[None, order])
            )
        return found


def _out_of_standard_order(first: Ints, second: Ints, more_in_first: int) -> Bools:
    """Put the smaller sample first, or of equal ones the first to lead in count."""
    if more_in_first:
        return np.full(len(first), more_in_first > 0)
    leads = first - second
    return np.asarray(leads[np.arange(len(leads)), (leads != 0).argmax(axis=1)] < 0)


def _is_coarse(ties: Ints, n_first: int, n_second: int) -> Bools:
    """Mark the rows whose ties, of these sizes, are too large for the tables."""
    if ties.max() == 1:
        return np.zeros(len(ties), dtype=bool)
    total = n_first + n_second
    sizes = ties.astype(float)
    sharers = np.einsum("ij,ij->i", sizes, sizes) / total - 1
    coarse = sharers > COARSE * total
    if log_binomial(total, n_first) <= math.log(MOST_LISTED):  # then counts are exact
        coarse = sharers > 0
    coarse |= sharers > THRONGED
    # A tie at an end hides a run there.
    last = np.count_nonzero(ties, axis=1) - 1
    end_tie = np.maximum(sizes[:, 0], sizes[np.arange(len(ties)), last])
    coarse |= (end_tie - 1) * min(n_first, n_second) > 2 * FULL_END * total
    return np.asarray(coarse)


def as_ranks(first: Ints, ties: Ints) -> PooledRanks:
    """Return rows of equal sizes, given each tie's size and the first sample's part."""
    if ties.max() == 1:
        total = np.count_nonzero(ties[0])
        return PooledRanks.of(np.arange(1, total + 1)[None], first[:, :total] > 0)
    shape = len(ties), -1
    tie = np.arange(ties.size).repeat(ties.ravel()).reshape(shape)
    runs = np.stack([first, ties - first], axis=2).ravel()
    is_first = np.tile([True, False], ties.size).repeat(runs).reshape(shape)
    return PooledRanks.of(cuts_between(tie), is_first)


def _as_counts(first: Ints, ties: Ints) -> CellCounts:
    """Return one row as a 2 x K table, in which light cells are merged."""
    below = ties[ties > 0].cumsum()
    first_below = first.cumsum()
    total = int(below[-1])
    n = int(first_below[-1])
    smaller = min(n, total - n)
    targets = target_probabilities(smaller, outermost=smaller / total)
    chosen = nearest_edges(targets, below / total)
    chosen = np.append(chosen[chosen < len(below) - 1], len(below) - 1)
    law = CountsLaw(np.append(0, below[chosen]) / total, n, population=total)
    return CellCounts.of(law, np.diff(first_below[chosen], prepend=0)[None])
