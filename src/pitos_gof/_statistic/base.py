"""What the later stages need to know of a statistic."""

import abc
from typing import Generic, NamedTuple, TypeVar

import attrs
import numpy as np

from .._common import Floats, Ints
from .._evidence import Evidence

# The sign of the evidence for each alternative. As in kstest, "greater" means that the
# data's CDF is the greater, so that the values lie lower.
SIDES = {"two-sided": 0, "greater": 1, "less": -1}
PAIRS = "pairs"

_Evidence = TypeVar("_Evidence", bound=Evidence)


class Evaluation(NamedTuple):
    """The statistic of each sample of some evidence."""

    statistic: Floats
    components: Floats  # a row for each sample
    # Where the evidence is strongest: the rank from 0, and +1 if its value is too low.
    rank: Ints
    sign: Floats
    weight: Floats  # of the pairs in the mean

    def rescaled(self, components: Floats, statistic: Floats) -> "Evaluation":
        """Return the evaluation with these components, and pairs scaled to match."""
        ratio = self.components[:, 0] / components[:, 0]
        weight = self.weight * np.where(np.isfinite(ratio) & (ratio > 0), ratio, 1)
        return self._replace(statistic=statistic, components=components, weight=weight)


@attrs.frozen
class Statistic(abc.ABC, Generic[_Evidence]):
    """Turns one kind of evidence into some components, and those into a number."""

    alternative: str = "two-sided"

    @property
    def signed(self) -> slice:
        """The components that are z-scores, positive for values too high or wide."""
        return slice(0)

    @property
    def side(self) -> int:
        """The sign of the evidence that counts, or 0 for both."""
        return SIDES[self.alternative]

    @property
    def component_count(self) -> int:
        """The number of components."""
        return 1

    @property
    def pairs_weight(self) -> float:
        """The weight of the first component, which is a mean over pairs or runs."""
        return 1.0

    @property
    def quicker(self) -> list[str]:
        """The arguments that choose a quicker statistic."""
        return []

    @abc.abstractmethod
    def components(self, evidence: _Evidence) -> Floats:
        """Return a row of components for each of many samples, in this thread."""

    @abc.abstractmethod
    def cost(self, evidence: _Evidence) -> int:
        """Return the work for one sample, in pairs."""

    def rescaled(self, components: Floats, reference: Floats) -> Floats:
        """Return the components to combine, given those of a bootstrap's resamples."""
        return components

    def value(self, components: Floats) -> Floats:
        """Return the statistic."""
        return components[:, 0]

    def parts(self, components: Floats) -> dict[str, Floats]:
        """Return each part's share of the statistic."""
        return {PAIRS: np.ones(len(components))}

    def uncorrected(self, value: Floats) -> Floats:
        """Return the p-value that the statistic would have with a single term."""
        return 1 / np.maximum(value, 1)
