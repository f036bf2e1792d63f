"""The statistic T, a mean of Cauchy terms: the paper's, and its one-sided form."""

import attrs
import numpy as np

from .. import _kernel
from .._common import Block, Bools, Floats, Signs
from .._kernel import pair_terms
from .on_pairs import PairStatistic
from .sequences import CustomSequence, MarginalSequence, PairSequence, PaperSequence


@attrs.frozen
class CauchyMean(PairStatistic):
    """A mean of Cauchy terms, over the default pairs or the caller's own."""

    custom: CustomSequence | None = None

    def uncorrected(self, value: Floats) -> Floats:
        """Return the Cauchy tail, which is the paper's p."""
        # This form is accurate for large T.
        return np.arctan2(1, value) / np.pi


class Paper(CauchyMean):
    """The paper's test."""

    table = "two_sided"

    @property
    def quicker(self) -> list[str]:
        """The omnibus, unless the caller chose the pairs."""
        return [] if self.custom else ["statistic='omnibus'"]

    def sequence(self, n: int) -> PairSequence:
        """Return the paper's sequence, or the caller's."""
        return self.custom or PaperSequence(n)

    def terms(self, coded_p: Floats) -> Floats:
        """Return cot(pi p)."""
        return pair_terms.cauchy_terms(coded_p)

    def totals(self, rows: Floats, block: Block) -> Floats:
        """Return the kernel's own totals."""
        return _kernel.active.total(rows, block)


class OneSided(CauchyMean):
    """The marginal pairs alone. By symmetry, one table serves both sides."""

    table = "one_sided"

    def sequence(self, n: int) -> PairSequence:
        """Return the pairs (i, i), or the caller's choice among them."""
        return self.custom or MarginalSequence(n)

    def pair_pvalues(self, rows: Floats, block: Block) -> tuple[Floats, Signs]:
        """Return coded one-sided p-values."""
        coded_p, sign = super().pair_pvalues(rows, block)
        # NaN marks an impossible value, which refutes the null from either side.
        toward = (sign == self.side) | np.isnan(rows[:, block[1] - 1])
        return pair_terms.one_sided(coded_p, toward), sign

    def terms(self, coded_p: Floats) -> Floats:
        """Return no negative terms, so that crossing CDFs cannot cancel."""
        return np.maximum(pair_terms.cauchy_terms(coded_p), 0)

    def is_least(self, value: Floats) -> Bools:
        """Mark T = 0."""
        return ~(value > 0)
