"""The statistic T, a mean of Cauchy terms: the paper's, and its one-sided form."""

import numpy as np

from .. import _kernel
from .._common import Block, Bools, Floats, Signs
from .._kernel import scoring
from .._pairs import PairsLike, custom_block
from .base import Statistic
from .sequences import Custom, Default, Marginal, Sequence


class Paper(Statistic):
    """The paper's test."""

    table = "two_sided"
    has_formula = True

    def sequence(self, n: int, pairs: PairsLike = None) -> Sequence:
        """Return the paper's sequence, or the caller's."""
        return Default(n) if pairs is None else Custom(n, custom_block(pairs, n))

    def terms(self, score: Floats) -> Floats:
        """Return cot(pi p)."""
        return scoring.cauchy_terms(score)

    def totals(self, folded: Floats, block: Block) -> Floats:
        """Return the kernel's own totals."""
        return _kernel.active.total(folded, block)

    def uncorrected(self, value: Floats) -> Floats:
        """Return the paper's p."""
        return _cauchy_tail(value)


class OneSided(Statistic):
    """The marginal pairs alone. By symmetry, one table serves both sides."""

    table = "one_sided"

    def sequence(self, n: int, pairs: PairsLike = None) -> Sequence:
        """Return the pairs (i, i), or the caller's choice among them."""
        if pairs is None:
            return Marginal(n)
        block = custom_block(pairs, n)
        if (block[0] != block[1]).any():
            raise ValueError(
                "`pairs` has pairs with i != j, which react to departures both ways. "
                "With a one-sided `alternative`, pass pairs (i, i) only."
            )
        return Custom(n, block)

    def scores(self, folded: Floats, block: Block) -> tuple[Floats, Signs]:
        """Return the scores of one-sided p-values."""
        score, sign = super().scores(folded, block)
        # NaN marks an impossible value, which refutes the null from either side.
        toward = (sign == self.side) | np.isnan(folded[:, block[1] - 1])
        return scoring.one_sided(score, toward), sign

    def terms(self, score: Floats) -> Floats:
        """Return no negative terms, so that crossing CDFs cannot cancel."""
        return np.maximum(scoring.cauchy_terms(score), 0)

    def uncorrected(self, value: Floats) -> Floats:
        """Return the Cauchy tail."""
        return _cauchy_tail(value)

    def floored(self, value: Floats) -> Bools:
        """Mark T = 0."""
        return ~(value > 0)


def _cauchy_tail(value: Floats) -> Floats:
    with np.errstate(under="ignore"):  # this form is accurate for large T
        return np.arctan2(1, value) / np.pi
