"""What the omnibus statistics share: S is the sum of weight / p over some components.

It is positive, so no component can mask another. A component's p-value need not be
exact, since S is calibrated as a whole. But none may be far too small in its tail,
where the table gives way to 1 / S.

The weights are choices, not estimates. What they are judged by is the power on the
departures of benchmarks/panel.py and benchmarks/counts_panel.py, which
benchmarks/power.py measures.
"""

import functools
from typing import ClassVar, NamedTuple

import numpy as np

from .. import _kernel
from .._common import Block, Bools, Floats, Signs
from .._kernel import pair_terms
from .base import Statistic
from .deviates import z_pvalues

PAIRS = "pairs"
CHI_SQUARE = "chi-square"


class Component(NamedTuple):
    """One term of S."""

    part: str  # its name in a result's `parts`, which adds up those of one name
    weight: float


class HarmonicSum(Statistic):
    """A weighted sum of 1 / p. Its first component is the mean of 1 / p over pairs."""

    pairs_only = False
    kind: ClassVar[int]  # of the kernel's loop
    on_values: ClassVar[tuple[Component, ...]]
    # The form for counts has the same components, and may have Pearson's after them.
    on_cells: ClassVar[tuple[Component, ...]]
    # The components that are held as z-scores, positive for too high or too wide. The
    # others are held as 1 / p.
    signed: ClassVar[slice]

    @property
    def definition(self) -> tuple[Component, ...]:
        """The components of this form."""
        return self.on_cells if self.counted else self.on_values

    @property
    def component_count(self) -> int:
        """The number of components."""
        return len(self.definition)

    @property
    def pairs_weight(self) -> float:
        """The weight of the mean over pairs, or over runs of cells."""
        return self.definition[0].weight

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
            terms *= _weights(self.definition)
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


@functools.cache
def _weights(definition: tuple[Component, ...]) -> Floats:
    return np.array([component.weight for component in definition])
