"""Runs samples through the kernel: in this thread, or shared out among workers."""

import functools
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

import attrs
import numpy as np

from .. import _kernel
from .._common import Bools, Floats, Index, Ints, Runner, any_true, checkpoint, split
from .._kernel import pair_terms
from .._pairs import PairsLike
from .._transform import Counted, OrderStatistics, with_ties_unmerged
from .base import Statistic
from .count_tests import counts_below, tests_of
from .sequences import PairSequence

# Pairs to a kernel call: few enough that NumPy hears Ctrl-C, in little memory.
_CALL_PAIRS = 2**19


class SortedSamples(Protocol):
    """A batch that the kernel can take: `OrderStatistics`, or `Pooled`."""

    @property
    def x(self) -> Floats:
        """The sorted values, a row for each sample."""

    @property
    def n(self) -> Ints:
        """The number of values in each row, before its padding."""

    def kernel_rows(self, rows: Ints, n: int) -> Floats:
        """Return what the kernel takes, for some rows that have `n` values each."""


@attrs.frozen(eq=False, kw_only=True)
class Evaluation:
    """The statistic of each sample, and NaN where there was nothing to test."""

    statistic: Floats
    components: Floats  # a row for each sample
    # Of the pair with the smallest p-value: x_(j), and +1 if that lies too low.
    location: Floats
    sign: Floats
    weight: Floats  # of the pairs in the mean
    counted: Bools  # whether it is the statistic's form for counts

    @classmethod
    def blank(cls, count: int, component_count: int) -> "Evaluation":
        """Return an evaluation of NaN, to be filled."""
        return cls(
            statistic=np.full(count, np.nan),
            components=np.full((count, component_count), np.nan),
            location=np.full(count, np.nan),
            sign=np.full(count, np.nan),
            weight=np.full(count, np.nan),
            counted=np.zeros(count, dtype=bool),
        )

    def put(self, rows: Index, other: "Evaluation") -> None:
        """Fill some rows from another evaluation, which may have fewer components."""
        self.statistic[rows] = other.statistic
        self.components[rows, : other.components.shape[1]] = other.components
        self.location[rows] = other.location
        self.sign[rows] = other.sign
        self.weight[rows] = other.weight
        self.counted[rows] = other.counted

    def rescaled(self, components: Floats) -> "Evaluation":
        """Return the evaluation with these components, and pairs scaled to match."""
        with np.errstate(all="ignore"):
            ratio = self.components[:, 0] / components[:, 0]
        weight = self.weight * np.where(np.isfinite(ratio) & (ratio > 0), ratio, 1)
        return attrs.evolve(self, weight=weight, components=components)


def _spans(sequence: PairSequence) -> list[slice]:
    """Cut a sequence's blocks into tasks. Sums follow these cuts, in any thread."""
    return split(sequence.block_count, sequence.size / sequence.block_count)


def _span_totals(
    rows: Floats, sequence: PairSequence, statistic: Statistic, span: slice
) -> Floats:
    """Return each row's totals over a span of the blocks."""
    by_block = []
    for block in sequence.blocks(span):
        step = max(1, _CALL_PAIRS // block.shape[1])
        pieces = []
        for start in range(0, len(rows), step):
            checkpoint()
            pieces.append(statistic.totals(rows[start : start + step], block))
        by_block.append(np.concatenate(pieces) if len(pieces) > 1 else pieces[0])
    return pair_terms.combine(by_block)


def _mean_term(totals: Floats, sequence: PairSequence) -> Floats:
    """Return the mean term: minus infinity if every pair sits on its median."""
    weight = sequence.weight - totals[:, pair_terms.DROPPED]
    with np.errstate(all="ignore"):
        mean = totals[:, pair_terms.SUM] / (weight * pair_terms.TERM_SCALE)
    return np.where(weight > 0, mean, -np.inf)


def compute_components(
    rows: Floats, sequence: PairSequence, statistic: Statistic
) -> Floats:
    """Return the statistic's components for each row, in this thread."""
    by_span = [_span_totals(rows, sequence, statistic, s) for s in _spans(sequence)]
    return statistic.components(_mean_term(pair_terms.combine(by_span), sequence), rows)


def compute_statistic(
    rows: Floats, sequence: PairSequence, statistic: Statistic
) -> Floats:
    """Return the statistic of each row, in this thread."""
    return statistic.value(compute_components(rows, sequence, statistic))


def sequences_for(
    sizes: Ints, statistic: Statistic, pairs: PairsLike = None
) -> dict[int, PairSequence]:
    """Return the sequence of pairs for each sample size in a batch."""
    return {n: statistic.sequence(n, pairs) for n in sorted(set(sizes.tolist()) - {0})}


class _Group(NamedTuple):
    """Samples of one size that share their tasks: one for each span of blocks."""

    members: Ints
    rows: Floats
    sequence: PairSequence
    spans: list[slice]

    def evaluation(self, totals: Floats, x: Floats, statistic: Statistic) -> Evaluation:
        mean_term = _mean_term(totals, self.sequence)
        components = statistic.components(mean_term, self.rows)
        if statistic.side:
            sign = np.full(len(totals), float(statistic.side))
        else:
            sign = totals[:, pair_terms.SIGN]
        return Evaluation(
            statistic=statistic.value(components),
            components=components,
            location=x[self.members, totals[:, pair_terms.RANK_J].astype(int) - 1],
            sign=sign,
            weight=self.sequence.weight - totals[:, pair_terms.DROPPED],
            counted=np.zeros(len(totals), dtype=bool),
        )


def evaluate(
    batch: SortedSamples,
    sequences: Mapping[int, PairSequence],
    statistic: Statistic,
    runner: Runner,
) -> Evaluation:
    """Run every sample of a batch through the kernel."""
    groups = []
    for n, sequence in sequences.items():
        members = (batch.n == n).nonzero()[0]
        if not len(members):
            continue
        rows = batch.kernel_rows(members, n)
        spans = _spans(sequence)
        # A long sequence is shared out by its blocks, so that each is made once.
        for piece in split(len(members), sequence.size / len(spans) ** 2):
            groups.append(_Group(members[piece], rows[piece], sequence, spans))

    tasks = []
    sizes = []
    for members, rows, sequence, spans in groups:
        for span in spans:
            tasks.append(
                functools.partial(_span_totals, rows, sequence, statistic, span)
            )
            sizes.append(len(members) * (span.stop - span.start))
    _kernel.warn_if_slow(sum(len(each.members) * each.sequence.size for each in groups))
    one_block = all(sequence.block_count == 1 for sequence in sequences.values())
    results = iter(runner.run(tasks, sizes, "samples" if one_block else "blocks"))

    found = []
    for group in groups:
        totals = pair_terms.combine([next(results) for _ in group.spans])
        found.append(group.evaluation(totals, batch.x, statistic))
    if len(found) == 1 and len(found[0].statistic) == len(batch.n):
        return found[0]  # spares a small test the copying
    evaluation = Evaluation.blank(len(batch.n), statistic.component_count)
    for group, each in zip(groups, found, strict=True):
        evaluation.put(group.members, each)
    return evaluation


def evaluate_counts(counted: Counted, statistic: Statistic) -> Evaluation:
    """Return the statistic's form for counts. Edges of cells stand in for the pairs."""
    statistic = statistic.on_counts()
    tests = tests_of(counted.law)
    with np.errstate(all="ignore"):
        components = statistic.count_components(
            tests, counted.counts, counted.end_tails
        )
        edge, too_many_below = tests.strongest_edge(
            counts_below(counted.counts), statistic.side
        )
    # The last value below that edge lies too low, or the first above it too high.
    first_above = (counted.cell_of < edge[:, None]).sum(axis=1)
    place = np.where(too_many_below, first_above - 1, first_above)
    last = (counted.cell_of < len(counted.law.mass)).sum(axis=1) - 1
    return Evaluation(
        statistic=statistic.value(components),
        components=components,
        location=counted.x[np.arange(len(place)), place.clip(0, last)],
        sign=np.where(too_many_below, 1.0, -1.0),
        weight=np.ones(len(place)),
        counted=np.ones(len(place), dtype=bool),
    )


def with_counts(
    evaluation: Evaluation, groups: Sequence[Counted], statistic: Statistic
) -> Evaluation:
    """Return the evaluation with these groups of samples tested as counts."""
    if not groups:
        return evaluation
    whole = Evaluation.blank(
        len(evaluation.sign), statistic.on_counts().component_count
    )
    whole.put(slice(None), evaluation)
    for group in groups:
        whole.put(group.rows, evaluate_counts(group, statistic))
    return whole


def others_than(groups: Sequence[Counted], sizes: Ints) -> Ints:
    """Return the sizes of a batch's samples, with 0 for those that were counted."""
    if not groups:
        return sizes
    sizes = sizes.copy()
    for group in groups:
        sizes[group.rows] = 0
    return sizes


def evaluate_one_sample(
    order_stats: OrderStatistics,
    sequences: Mapping[int, PairSequence],
    statistic: Statistic,
    runner: Runner,
    groups: Sequence[Counted] = (),
) -> Evaluation:
    """Test `groups` as counts, and run the rest of a batch through the kernel."""
    sizes = others_than(groups, order_stats.sizes)
    if order_stats.copies is None:
        rest = order_stats if not groups else attrs.evolve(order_stats, n=sizes)
        evaluation = evaluate(rest, sequences, statistic, runner)
    else:
        rows = np.flatnonzero(sizes)
        evaluation = Evaluation.blank(len(sizes), statistic.component_count)
        if len(rows):
            rest = with_ties_unmerged(order_stats, rows)
            evaluation.put(rows, evaluate(rest, sequences, statistic, runner))
    if not statistic.side and any_true(order_stats.refuted):
        # An impossible value refutes the null, though the caller's pairs may miss it.
        evaluation.statistic[order_stats.refuted] = np.inf
        evaluation.components[order_stats.refuted, 0] = np.inf
    return with_counts(evaluation, groups, statistic)
