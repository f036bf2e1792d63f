"""What the later stages need to know of a statistic."""

import abc
from typing import ClassVar, Self

import attrs
import numpy as np

from .. import _kernel
from .._common import Block, Bools, Floats, Ints, Signs
from .._kernel import pair_terms
from .._pairs import PairsLike
from .count_tests import CountTests, counts_below
from .sequences import PairSequence

# The sign of the evidence for each alternative. As in kstest, "greater" means that the
# data's CDF is the greater, so that the values lie lower.
SIDES = {"two-sided": 0, "greater": 1, "less": -1}


@attrs.frozen
class Statistic(abc.ABC):
    """A statistic: its pairs, their terms, and the table of its null law.

    Its methods take `rows` as the kernel does, one for each sample: sorted, folded
    uniforms, or for two samples the counts of `pooling`.
    """

    alternative: str = "two-sided"
    # Whether ties need no option and no draws, as with statistic="omnibus".
    takes_ties: bool = False
    # Whether this is its form for tied samples, which is computed from their counts.
    counted: bool = False

    table: ClassVar[str]  # its name among the shipped tables
    has_formula: ClassVar[bool] = False  # whether the paper's p* holds for it
    pairs_only: ClassVar[bool] = True  # whether it has no other components

    @property
    def component_count(self) -> int:
        """The number of columns that `components` gives."""
        return 1

    @property
    def pairs_weight(self) -> float:
        """The weight of the mean term, in the statistic."""
        return 1.0

    def on_counts(self) -> Self:
        """Return the form for tied samples."""
        return attrs.evolve(self, counted=True)

    @property
    def side(self) -> int:
        """The sign of the evidence that counts, or 0 for both."""
        return SIDES[self.alternative]

    @abc.abstractmethod
    def sequence(self, n: int, pairs: PairsLike = None) -> PairSequence:
        """Return the pairs for samples of size `n`: the caller's own, if given."""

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

    def components(self, mean_term: Floats, rows: Floats) -> Floats:
        """Return all that the statistic is made from, with a row for each sample."""
        return mean_term[:, None]

    def count_components(
        self, tests: CountTests, counts: Ints, end_tails: Floats | None = None
    ) -> Floats:
        """Return the components of the form for counts. Callers silence NumPy."""
        return tests.intervals(counts_below(counts), runs_share=0, side=self.side)[
            :, None
        ]

    def value(self, components: Floats) -> Floats:
        """Return the statistic."""
        return components[:, 0]

    def table_row(self, n: int) -> tuple[int, float]:
        """Return the size to look up in the table, and its share of all `n` values."""
        return n, 1.0

    def drift(self, n: int) -> float:
        """Return how far the null law at size `n` is shifted from its table's row."""
        return 0.0

    @abc.abstractmethod
    def uncorrected(self, value: Floats) -> Floats:
        """Return the p-value that the statistic would have with a single pair."""

    def is_least(self, value: Floats) -> Bools:
        """Mark the values that are an atom at the bottom of the null law."""
        return np.zeros(value.shape, dtype=bool)
