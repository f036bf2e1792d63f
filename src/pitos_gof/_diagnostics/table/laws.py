"""The distributions on the two sides of a comparison, as far as each is known."""

import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import interpolate

from ..._common import SAME_NUMBER, Floats, folding, ignore_scipy_warnings
from ..._null import Family, Null, families, from_family


class Law:
    """A distribution's plain figures, which are NaN where they are not known."""

    def cdf(self, at: Floats) -> Floats:
        """Return the CDF."""
        return np.full(np.shape(at), np.nan)

    def quantile(self, probability: ArrayLike) -> Floats:
        """Return these quantiles."""
        return np.full(np.shape(probability), np.nan)

    def moments(self) -> tuple[float, float, float]:
        """Return the mean, the standard deviation and the skewness."""
        return np.nan, np.nan, np.nan


@attrs.frozen(eq=False)
class Interpolated(Law):
    """A distribution whose CDF is known only at some places."""

    places: Floats
    levels: Floats

    def cdf(self, at: Floats) -> Floats:
        """Return the CDF, as a smooth curve through those places unless it jumps."""
        finite = np.isfinite(self.places)
        places, levels = self.places[finite], self.levels[finite]
        size = abs(places).max(initial=0)  # in whose units no slope overflows
        apart = np.diff(places, prepend=-np.inf) > SAME_NUMBER * size
        if apart.sum() < 2 or np.diff(levels, prepend=0)[~apart].any():
            return np.asarray(np.interp(at, places, levels))
        places, levels = places[apart], levels[apart]
        curve = interpolate.PchipInterpolator(places / size, levels)
        return np.asarray(curve(np.clip(at, places[0], places[-1]) / size))


@attrs.frozen(eq=False, slots=False)
class Parametric(Law):
    """One of SciPy's families, which can be made again from its parameters."""

    family: Family
    parameters: Floats

    @functools.cached_property
    def null(self) -> Null:
        """The distribution as the test had it."""
        return from_family(self.family, self.parameters)

    def cdf(self, at: Floats) -> Floats:
        return folding.unfold(self.null.folded_cdf(at))

    def quantile(self, probability: ArrayLike) -> Floats:
        with ignore_scipy_warnings():
            return np.asarray(self.family.ppf(probability, *self.parameters))

    def moments(self) -> tuple[float, float, float]:
        if not families.defines(self.family, "_stats"):  # SciPy would integrate
            return super().moments()
        with ignore_scipy_warnings():
            moments = self.family.stats(*self.parameters, moments="mvs")
        mean, variance, skewness = moments
        return float(mean), float(np.sqrt(variance)), float(skewness)


@attrs.frozen(eq=False, slots=False)
class Empirical(Law):
    """Sorted values, and how often each occurs. Weights are scaled to sum to n."""

    values: Floats
    counts: NDArray[Any]

    @classmethod
    def of(cls, values: Floats, counts: NDArray[Any]) -> "Empirical":
        """Sort the entries, and leave out those that are empty."""
        if np.all(values[1:] >= values[:-1]) and counts.all():  # which spares a copy
            return cls(values, counts)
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

    def cdf(self, at: Floats) -> Floats:
        return np.asarray(self.up_to(at) / self.n)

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
