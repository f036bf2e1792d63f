"""Runs samples through the kernel: in this thread, or shared out among workers."""

import functools
from collections.abc import Mapping
from typing import NamedTuple, Protocol

import attrs
import numpy as np

from .. import _kernel
from .._common import Floats, Index, Ints, Runner, any_true, checkpoint, split
from .._kernel import pair_terms
from .._pairs import PairsLike
from .._transform import OrderStatistics
from .base import Statistic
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

    @classmethod
    def blank(cls, count: int, component_count: int) -> "Evaluation":
        """Return an evaluation of NaN, to be filled."""
        return cls(
            statistic=np.full(count, np.nan),
            components=np.full((count, component_count), np.nan),
            location=np.full(count, np.nan),
            sign=np.full(count, np.nan),
            weight=np.full(count, np.nan),
        )

    def put(self, rows: Index, other: "Evaluation") -> None:
        """Fill some rows from another evaluation."""
        for field in attrs.fields(Evaluation):
            getattr(self, field.name)[rows] = getattr(other, field.name)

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


def evaluate_one_sample(
    order_stats: OrderStatistics,
    sequences: Mapping[int, PairSequence],
    statistic: Statistic,
    runner: Runner,
) -> Evaluation:
    """Run a batch through the kernel, and let an impossible value refute the null."""
    evaluation = evaluate(order_stats, sequences, statistic, runner)
    if not statistic.side and any_true(order_stats.refuted):
        # The caller's own pairs may pass over such a value.
        evaluation.statistic[order_stats.refuted] = np.inf
        evaluation.components[order_stats.refuted, 0] = np.inf
    return evaluation
