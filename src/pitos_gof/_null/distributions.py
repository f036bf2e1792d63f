"""Nulls from `scipy.stats`: the classic families, and the newer objects."""

from typing import Any

import numpy as np
from scipy import special, stats

from .._common import Bools, Floats, folding
from .._data import Shape
from . import families
from .base import Null, both_tails, snap


class Continuous(Null):
    """A classic continuous family, with its parameters."""

    def __init__(self, family: Any, parameters: list[Floats]) -> None:
        self._family, self._parameters = family, parameters
        self._name = families.stock_name(family)
        if self._name:
            self.recipe = self._name, parameters

    @property
    def label(self) -> str:
        return families.describe(self._family, self._parameters)

    def parameter_shape(self, data_shape: Shape) -> Shape:
        shapes = [value.shape for value in self._parameters if value.ndim]
        return np.broadcast_shapes(*shapes) if shapes else ()

    def tails(self, x: Floats) -> Floats:
        # The two commonest nulls skip SciPy's argument handling.
        if self._name in ("norm", "uniform"):
            loc, scale = self._parameters
            if scale.ndim or not float(scale) > 0:
                scale = np.where(scale > 0, scale, np.nan)
            z = (x - loc) / scale
            if self._name == "uniform":
                return folding.fold(z, 1 - z)
            np.negative(z, out=z)
            tail: Floats = special.ndtr(np.copysign(z, -1))
            return np.copysign(tail, z, out=tail)
        family, parameters = self._family, self._parameters
        return both_tails(family.cdf(x, *parameters), lambda: family.sf(x, *parameters))

    def support(self) -> tuple[Any, Any]:
        if self._name == "norm":
            return super().support()
        low, high = self._family.support(*self._parameters)
        return low, high

    def holes(self, x: Floats) -> Bools | None:
        if not isinstance(self._family, stats.rv_histogram):
            return None
        return np.asarray(self._family.pdf(x, *self._parameters) == 0)


class Discrete(Continuous):
    """A classic discrete family on the integers, shifted by loc."""

    discrete = True

    def _standard(self, x: Floats) -> Floats:
        # SciPy's own x - loc can miss the integer by rounding, and give a pmf of 0.
        loc = self._parameters[-1]
        return snap(x - loc, np.round(x - loc), abs(x) + abs(loc))

    def tails(self, x: Floats) -> Floats:
        k, shapes = np.floor(self._standard(x)), self._parameters[:-1]
        family = self._family
        return both_tails(family.cdf(k, *shapes), lambda: family.sf(k, *shapes))

    def limits(self, x: Floats) -> tuple[Floats, Floats]:
        mass = self._family.pmf(self._standard(x), *self._parameters[:-1])
        return self.tails(x), np.where(np.isinf(x), 0.0, mass)


class PoissonBinomial(Discrete):
    """``poisson_binom``, whose one shape parameter is itself a vector."""

    def __init__(self, family: Any, parameters: list[Floats]) -> None:
        super().__init__(family, parameters)
        self.recipe = None

    def parameter_shape(self, data_shape: Shape) -> Shape:
        chances, loc = self._parameters
        return np.broadcast_shapes(chances.shape[:-1], loc.shape)


class Listed(Discrete):
    """A distribution made by ``rv_discrete(values=...)``."""

    def __init__(self, family: Any, parameters: list[Floats]) -> None:
        super().__init__(family, parameters)
        self._values, self._mass = np.array([family.xk, family.pk], dtype=float)
        if parameters[-1].size == 1:
            self.points = self._values[self._mass > 0] + parameters[-1].item()

    @property
    def label(self) -> str:
        return f"rv_discrete on {len(self._values)} values"

    def tails(self, x: Floats) -> Floats:
        return self.limits(x)[0]

    def limits(self, x: Floats) -> tuple[Floats, Floats]:
        values, mass, loc = self._values, self._mass, self._parameters[-1]
        nearest = ((values[:-1] + values[1:]) / 2).searchsorted(x - loc)
        k = snap(x - loc, values[nearest], abs(values[nearest]) + abs(loc))
        table = folding.fold(
            np.append(0, mass.cumsum()), np.append(mass[::-1].cumsum()[::-1], 0)
        )
        top = np.where(np.isnan(k), np.nan, table[values.searchsorted(k, "right")])
        return top, np.where(k == values[nearest], mass[nearest], 0.0)


def from_family(family: Any, parameters: list[Floats]) -> Null:
    """Return the null for a classic family with all its parameters."""
    if not families.is_discrete(family):
        return Continuous(family, parameters)
    if families.stock_name(family) == "poisson_binom":
        return PoissonBinomial(family, parameters)
    return (Listed if hasattr(family, "xk") else Discrete)(family, parameters)


class Modern(Null):
    """One of SciPy's newer objects, such as ``stats.Normal()`` or a `Mixture`."""

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        # SciPy does not export this base class.
        ancestors = [kind.__name__ for kind in type(distribution).__mro__]
        self.discrete = "DiscreteDistribution" in ancestors

    @property
    def label(self) -> str:
        return " ".join(str(self._distribution).split())

    def parameter_shape(self, data_shape: Shape) -> Shape:
        return np.asarray(self.support()[0]).shape

    def tails(self, x: Floats) -> Floats:
        if self.discrete:  # such a CDF may interpolate between the integers
            x = np.floor(snap(x, np.round(x), abs(x)))
        law = self._distribution
        return both_tails(law.cdf(x), lambda: law.ccdf(x))

    def limits(self, x: Floats) -> tuple[Floats, Floats | None]:
        if not self.discrete:
            return super().limits(x)
        mass = self._distribution.pmf(snap(x, np.round(x), abs(x)))
        return self.tails(x), np.where(np.isinf(x), 0.0, mass)

    def support(self) -> tuple[Any, Any]:
        low, high = self._distribution.support()
        return low, high

    def holes(self, x: Floats) -> Bools | None:
        if not isinstance(self._distribution, stats.Mixture):
            return None
        return np.asarray(self._distribution.pdf(x) == 0)
