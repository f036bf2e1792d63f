"""A sample's own distribution, from its distinct values and their counts."""

import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._common import Floats


@attrs.frozen(eq=False, slots=False)
class Empirical:
    """Sorted values, and how often each occurs. Weights are scaled to sum to n."""

    values: Floats
    counts: NDArray[Any]

    @classmethod
    def of(cls, values: Floats, counts: NDArray[Any] | None = None) -> "Empirical":
        """Sort the entries, and leave out those that are empty."""
        if counts is None:
            return cls(np.sort(values), np.ones(len(values), dtype=np.int64))
        order = values.argsort(kind="stable")
        order = order[counts[order] > 0]
        return cls(values[order], counts[order])

    @functools.cached_property
    def below(self) -> NDArray[Any]:
        """The count before each entry, and then the total."""
        return np.append(0, self.counts.cumsum())

    @property
    def n(self) -> float:
        """The number of values."""
        return float(self.below[-1])

    def up_to(self, at: ArrayLike) -> NDArray[Any]:
        """Count the values that are at most each of these."""
        return np.asarray(self.below[self.values.searchsorted(np.asarray(at), "right")])

    def between(self, low: float, high: float) -> float:
        """Count the values from `low` to `high`, both included."""
        return float(self.up_to(high) - self.below[self.values.searchsorted(low)])

    def at_ranks(self, ranks: ArrayLike) -> Floats:
        """Return the values of these ranks, from 0."""
        places = self.below.searchsorted(np.asarray(ranks), "right") - 1
        return np.asarray(self.values[places.clip(0, len(self.values) - 1)])

    def quantile(self, probability: ArrayLike) -> Floats:
        """Return what ``numpy.quantile`` would give for the repeated values."""
        place = np.multiply(probability, self.n - 1)
        low = self.at_ranks(np.floor(place))
        high = self.at_ranks(np.ceil(place))
        return np.where(low == high, low, low + place % 1 * (high - low))

    def moments(self) -> tuple[float, float, float]:
        """Return the mean, the standard deviation with divisor n, and the skewness."""
        shares = self.counts / self.n
        mean = shares @ self.values
        centred = self.values - mean
        deviation = np.sqrt(shares @ centred**2)
        return float(mean), float(deviation), float(shares @ (centred / deviation) ** 3)

    def without(self, value: float) -> "Empirical":
        """Return the sample less all the copies of one value."""
        others = self.values != value
        return Empirical(self.values[others], self.counts[others])
