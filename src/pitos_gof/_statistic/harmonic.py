"""What the omnibus statistics share: S is the sum of weight / p over some components.

It is positive, so no component can mask another. A component's p-value need not be
exact, since S is calibrated as a whole. But none may be far too small in its tail,
where the table gives way to 1 / S.

The weights are choices, not estimates. What they are judged by is the power on the
departures of tests/scenarios/panel.py and tests/scenarios/counts_panel.py, which
benchmarks/power.py measures.
"""

import abc
import functools
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .. import _kernel
from .._common import Block, Bools, Floats, Signs
from .._kernel import pair_terms
from .base import Statistic
from .deviates import z_pvalues
from .on_pairs import PairStatistic


class Component(NamedTuple):
    """One term of S."""

    part: str  # its name in a result's `parts`, which adds up those of one name
    weight: float


def shares_of_sum(terms: Floats) -> Floats:
    """Return each term's share of its row's sum. Infinite terms share equally."""
    largest = terms.max(axis=1, keepdims=True)
    terms = np.where(terms == largest, 1.0, terms / largest)
    return np.asarray(terms / terms.sum(axis=1, keepdims=True))


class HarmonicSum(Statistic[Any]):
    """A weighted sum of 1 / p. Its components are held as 1 / p, or as z-scores."""

    @property
    @abc.abstractmethod
    def definition(self) -> tuple[Component, ...]:
        """Each component's name and weight."""

    @property
    def component_count(self) -> int:
        return len(self.definition)

    @property
    def pairs_weight(self) -> float:
        """The weight of the mean over pairs, or over runs of cells."""
        return self.definition[0].weight

    def weighted(self, components: Floats) -> Floats:
        """Return weight / p for each component."""
        terms = components.copy()
        terms[:, self.signed] = 1 / z_pvalues(components[:, self.signed], self.side)
        terms *= _weights(self.definition)
        return terms

    def value(self, components: Floats) -> Floats:
        return np.asarray(self.weighted(components).sum(axis=1))

    def pvalue_of(self, part: str, components: Floats) -> float:
        """Return that of a part which has one component, given one sample's."""
        k = [each.part for each in self.definition].index(part)
        (terms,) = self.weighted(components[None, : self.component_count])
        return float(self.definition[k].weight / terms[k])

    def parts(self, components: Floats) -> dict[str, Floats]:
        terms = shares_of_sum(self.weighted(components))
        shares: dict[str, Floats] = {}
        for component, column in zip(self.definition, terms.T, strict=True):
            shares[component.part] = shares.get(component.part, 0.0) + column
        return shares


class HarmonicPairs(HarmonicSum, PairStatistic):
    """Such a sum, whose first component is the mean of 1 / p over pairs."""

    kind: ClassVar[int]  # of the kernel's loop

    def pair_pvalues(self, rows: Floats, block: Block) -> tuple[Floats, Signs]:
        return _kernel.active.pair_pvalues(rows, block, self.kind)

    def terms(self, coded_p: Floats) -> Floats:
        """Return 1 / p."""
        return pair_terms.harmonic_terms(coded_p)

    def totals(self, rows: Floats, block: Block) -> Floats:
        """Return the kernel's own totals."""
        return _kernel.active.total(rows, block, self.kind)

    def is_least(self, value: Floats) -> Bools:
        """Mark S = 1, where every p-value is 1."""
        return value < 1 + 1e-9


@functools.cache
def _weights(definition: tuple[Component, ...]) -> Floats:
    return np.array([component.weight for component in definition])
