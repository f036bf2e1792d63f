"""The statistic T, a mean of Cauchy terms: the paper's, and its one-sided form."""

import numpy as np

from .. import _kernel
from .._common import Block, Bools, Floats, Signs
from .._kernel import pair_terms
from .._pairs import PairsLike, custom_block
from .base import Statistic
from .sequences import CustomSequence, MarginalSequence, PairSequence, PaperSequence


class Paper(Statistic):
    """The paper's test."""

    table = "two_sided"
    has_formula = True

    def sequence(self, n: int, pairs: PairsLike = None) -> PairSequence:
        """Return the paper's sequence, or the caller's."""
        return (
            PaperSequence(n)
            if pairs is None
            else CustomSequence(n, custom_block(pairs, n))
        )

    def terms(self, coded_p: Floats) -> Floats:
        """Return cot(pi p)."""
        return pair_terms.cauchy_terms(coded_p)

    def totals(self, rows: Floats, block: Block) -> Floats:
        """Return the kernel's own totals."""
        return _kernel.active.total(rows, block)

    def uncorrected(self, value: Floats) -> Floats:
        """Return the paper's p."""
        return _cauchy_tail(value)


class OneSided(Statistic):
    """The marginal pairs alone. By symmetry, one table serves both sides."""

    table = "one_sided"

    def sequence(self, n: int, pairs: PairsLike = None) -> PairSequence:
        """Return the pairs (i, i), or the caller's choice among them."""
        if pairs is None:
            return MarginalSequence(n)
        block = custom_block(pairs, n)
        if (block[0] != block[1]).any():
            raise ValueError(
                "`pairs` has pairs with i != j, which react to departures both ways. "
                "With a one-sided `alternative`, pass pairs (i, i) only."
            )
        return CustomSequence(n, block)

    def pair_pvalues(self, rows: Floats, block: Block) -> tuple[Floats, Signs]:
        """Return coded one-sided p-values."""
        coded_p, sign = super().pair_pvalues(rows, block)
        # NaN marks an impossible value, which refutes the null from either side.
        toward = (sign == self.side) | np.isnan(rows[:, block[1] - 1])
        return pair_terms.one_sided(coded_p, toward), sign

    def terms(self, coded_p: Floats) -> Floats:
        """Return no negative terms, so that crossing CDFs cannot cancel."""
        return np.maximum(pair_terms.cauchy_terms(coded_p), 0)

    def uncorrected(self, value: Floats) -> Floats:
        """Return the Cauchy tail, or for counts min(1, 1 / S)."""
        return 1 / np.maximum(value, 1) if self.counted else _cauchy_tail(value)

    def is_least(self, value: Floats) -> Bools:
        """Mark T = 0."""
        return ~(value > 0)


def _cauchy_tail(value: Floats) -> Floats:
    with np.errstate(under="ignore"):  # this form is accurate for large T
        return np.arctan2(1, value) / np.pi
