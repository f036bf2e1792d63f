"""What the omnibus statistics share: S is the sum of weight / p over some components.

It is positive, so no component can mask another. A component's p-value need not be
exact, since S is calibrated as a whole. But none may be far too small in its tail,
where the table gives way to 1 / S.

The weights are choices, not estimates. What they are judged by is the power on the
departures of benchmarks/panel.py, which benchmarks/power.py measures.
"""

import math
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from .. import _kernel
from .._common import Block, Bools, Floats, Signs
from .._kernel import pair_terms
from .base import Statistic

PAIRS = "pairs"


class Component(NamedTuple):
    """One term of S."""

    part: str  # its name in a result's `parts`, which adds up those of one name
    weight: float


class HarmonicSum(Statistic):
    """A weighted sum of 1 / p. Its first component is the mean of 1 / p over pairs."""

    pairs_only = False
    kind: ClassVar[int]  # of the kernel's loop
    definition: ClassVar[tuple[Component, ...]]
    # The components that are held as z-scores, positive for too high or too wide. The
    # others are held as 1 / p.
    signed: ClassVar[slice]

    _weights: ClassVar[Floats]

    def __init_subclass__(cls) -> None:
        cls._weights = np.array([component.weight for component in cls.definition])
        cls.component_count = len(cls.definition)
        cls.pairs_weight = cls.definition[0].weight

    def pair_pvalues(self, rows: Floats, block: Block) -> tuple[Floats, Signs]:
        """Return the kernel's coded p-values and signs."""
        return _kernel.active.pair_pvalues(rows, block, self.kind)

    def terms(self, coded_p: Floats) -> Floats:
        """Return 1 / p."""
        return pair_terms.harmonic_terms(coded_p)

    def totals(self, rows: Floats, block: Block) -> Floats:
        """Return the kernel's own totals."""
        return _kernel.active.total(rows, block, self.kind)

    def weighted(self, components: Floats) -> Floats:
        """Return weight / p for each component."""
        terms = components.copy()
        with np.errstate(all="ignore"):
            terms[:, self.signed] = 1 / z_pvalues(components[:, self.signed], self.side)
            terms *= self._weights
        return terms

    def value(self, components: Floats) -> Floats:
        """Return S."""
        with np.errstate(over="ignore"):
            return np.asarray(self.weighted(components).sum(axis=1))

    def is_least(self, value: Floats) -> Bools:
        """Mark S = 1, where every p-value is 1."""
        return value < 1 + 1e-9

    def uncorrected(self, value: Floats) -> Floats:
        """Return min(1, 1 / S)."""
        with np.errstate(all="ignore"):
            return 1 / np.maximum(value, 1)


def z_pvalues(z: Floats, side: int) -> Floats:
    """Return the p-values of z-scores that are positive for values too high."""
    if side:
        return np.asarray(special.ndtr(side * z))
    return np.asarray(special.erfc(abs(z) * math.sqrt(0.5)))


def wilson_hilferty(z: Floats, skewness: Floats | float) -> Floats:
    """Return the normal deviate of a standardised sum that is taken as a gamma.

    That is 6 (r - 1) / g + g / 6 for a skewness g, with r^3 = 1 + g z / 2. This form
    also holds at g = 0.
    """
    root = np.cbrt(1 + skewness / 2 * z)
    return np.asarray(3 * z / (root * (root + 1) + 1) + skewness / 6)
