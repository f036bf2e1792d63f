"""Statistics whose first component is a mean over pairs of ranks."""

import abc
from typing import ClassVar

import numpy as np

from .. import _kernel
from .._common import Block, Bools, Floats, Signs, any_true, checkpoint, split
from .._evidence import Ordered
from .._kernel import pair_terms
from .base import Statistic
from .sequences import PairSequence

# Pairs to a kernel call: few enough that NumPy hears Ctrl-C, in little memory.
_CALL_PAIRS = 2**19


def spans_of(sequence: PairSequence) -> list[slice]:
    """Cut a sequence's blocks into tasks. Sums follow these cuts, in any thread."""
    return split(sequence.block_count, sequence.size / sequence.block_count)


class PairStatistic(Statistic[Ordered]):
    """A statistic's pairs, their terms, and the table of its null law.

    Its methods take `rows` as the kernel does, one for each sample: sorted, folded
    uniforms, or for two samples the counts below each cut.
    """

    table: ClassVar[str]  # its name among the shipped tables

    @abc.abstractmethod
    def sequence(self, n: int) -> PairSequence:
        """Return the pairs for `n` ranks."""

    def pair_pvalues(self, rows: Floats, block: Block) -> tuple[Floats, Signs]:
        """Return the coded p-value and the sign of each pair in each row."""
        return _kernel.active.pair_pvalues(rows, block)

    @abc.abstractmethod
    def terms(self, coded_p: Floats) -> Floats:
        """Return each pair's term in the mean."""

    def totals(self, rows: Floats, block: Block) -> Floats:
        """Return each row's totals over a block."""
        coded_p, signs = self.pair_pvalues(rows, block)
        return pair_terms.total_terms(self.terms(coded_p), coded_p, signs, block)

    def span_totals(self, rows: Floats, sequence: PairSequence, span: slice) -> Floats:
        """Return each row's totals over a span of the blocks."""
        by_block = []
        for block in sequence.blocks(span):
            step = max(1, _CALL_PAIRS // block.shape[1])
            pieces = []
            for start in range(0, len(rows), step):
                checkpoint()
                pieces.append(self.totals(rows[start : start + step], block))
            by_block.append(np.concatenate(pieces) if len(pieces) > 1 else pieces[0])
        return pair_terms.combine(by_block)

    def with_other_components(self, mean_term: Floats, rows: Floats) -> Floats:
        """Return all the components, given the first."""
        return mean_term[:, None]

    def from_totals(
        self, totals: Floats, rows: Floats, sequence: PairSequence
    ) -> tuple[Floats, Floats]:
        """Return the components, and the weight of the pairs in the mean."""
        weight = sequence.weight - totals[:, pair_terms.DROPPED]
        mean = totals[:, pair_terms.SUM] / (weight * pair_terms.TERM_SCALE)
        if any_true(all_on_medians := weight == 0):
            mean[all_on_medians] = -np.inf
        return self.with_other_components(mean, rows), weight

    def components(self, evidence: Ordered) -> Floats:
        rows = evidence.kernel_rows
        sequence = self.sequence(evidence.n)
        by_span = [self.span_totals(rows, sequence, s) for s in spans_of(sequence)]
        return self.from_totals(pair_terms.combine(by_span), rows, sequence)[0]

    def cost(self, evidence: Ordered) -> int:
        """Return the number of pairs."""
        return self.sequence(evidence.n).size

    def table_row(self, n: int) -> tuple[int, float]:
        """Return the size to look up in the table, and its share of all `n` values."""
        return n, 1.0

    def drift(self, n: int) -> float:
        """Return how far the null law at size `n` is shifted from its table's row."""
        return 0.0

    def is_least(self, value: Floats) -> Bools:
        """Mark the values that are an atom at the bottom of the null law."""
        return np.zeros(value.shape, dtype=bool)
