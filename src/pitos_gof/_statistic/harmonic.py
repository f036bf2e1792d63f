"""What the omnibus statistics share: S is the sum of weight / p over a few parts.

It is positive, so no part can mask another. A part's p-value need not be exact, since
S is calibrated as a whole. But none may be far too small in its tail, where the table
gives way to 1 / S.
"""

import math
from typing import Any, ClassVar

import numpy as np
from scipy import special

from .. import _kernel
from .._common import Block, Bools, Floats, Signs
from .._kernel import scoring
from .base import Statistic

PAIRS = "pairs"


class Harmonic(Statistic):
    """A weighted sum of 1 / p. Its first measure is the mean of 1 / p over pairs."""

    pairs_only = False
    kind: ClassVar[int]  # of the kernel's loop
    # For each measure: the part that it belongs to, and its weight.
    recipe: ClassVar[tuple[tuple[str, float], ...]]
    # The measures that are normal scores, positive for too high or too wide. The
    # others are 1 / p.
    signed: ClassVar[slice]

    _weights: ClassVar[Floats]

    def __init_subclass__(cls) -> None:
        cls._weights = np.array([weight for _, weight in cls.recipe])
        cls.measure_count, cls.pairs_weight = len(cls.recipe), cls.recipe[0][1]

    def scores(self, folded: Floats, block: Block) -> tuple[Floats, Signs]:
        """Return the kernel's scores."""
        return _kernel.active.score(folded, block, self.kind)

    def terms(self, score: Floats) -> Floats:
        """Return 1 / p."""
        return scoring.harmonic_terms(score)

    def totals(self, folded: Floats, block: Block) -> Floats:
        """Return the kernel's own totals."""
        return _kernel.active.total(folded, block, self.kind)

    def _score_pvalues(self, z: Floats) -> Floats:
        return np.asarray(special.erfc(abs(z) * math.sqrt(0.5)))

    def weighted(self, measures: Floats) -> Floats:
        """Return weight / p for each measure."""
        terms = measures.copy()
        with np.errstate(all="ignore"):
            terms[:, self.signed] = 1 / self._score_pvalues(measures[:, self.signed])
            terms *= self._weights
        return terms

    def value(self, measures: Floats) -> Floats:
        """Return S."""
        with np.errstate(over="ignore"):
            return np.asarray(self.weighted(measures).sum(axis=1))

    def floored(self, value: Floats) -> Bools:
        """Mark S = 1, where every p-value is 1."""
        return value < 1 + 1e-9

    def uncorrected(self, value: Floats) -> Floats:
        """Return min(1, 1 / S)."""
        with np.errstate(all="ignore"):
            return 1 / np.maximum(value, 1)


def unskewed(z: Any, skewness: Any) -> Floats:
    """Return the normal score of a standardised sum, by Wilson and Hilferty's rule."""
    root = np.cbrt(1 + skewness / 2 * z)
    return np.asarray(3 * z / (root * (root + 1) + 1) + skewness / 6)
