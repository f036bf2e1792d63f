"""Nulls from `scipy.stats`: the classic families, and the newer objects."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from .._common import Bools, Floats, Ints, any_true, folding, warn
from .._sample import Layout, Shape, Support
from . import families, objects
from .base import (
    CDF_NOISE,
    FAR_TAIL,
    Null,
    both_tails,
    falls,
    jumps_at,
    least_steps,
    snap,
)
from .digits import has_long_text
from .families import Family

# Families whose CDF is a formula that cannot fall, so that the check is spared.
_SAFE = {
    "beta",
    "cauchy",
    "chi2",
    "expon",
    "gamma",
    "laplace",
    "logistic",
    "lognorm",
    "t",
}

# The commonest families on the whole line, and those on the circle.
_WITHOUT_EDGES = {"cauchy", "laplace", "logistic", "norm", "t", *families.CIRCLE_STARTS}

_MOST_SUMMED = 5000  # support points: 40 kB for each row of a batch


class ContinuousFamily(Null):
    """A classic continuous family, with its parameters."""

    def __init__(self, family: Family, parameters: list[Floats]) -> None:
        self.family = family
        self.parameters = parameters
        self.computed: list[bool] = []  # for each parameter, if the caller passed them
        self._name = families.scipy_name(family)
        self._support: Support | None = None
        self._shapes = [value.shape for value in parameters if value.ndim]
        if self._name:
            self.scipy_spec = self._name, parameters
        # A CDF that SciPy must integrate has no jump, and nor has any of its own.
        is_users = not (self._name or isinstance(family, stats.rv_histogram))
        self.may_jump = is_users and families.defines(family, "_cdf")
        self.never_falls = self._name in ("norm", "uniform")
        self.has_edges = self._name not in _WITHOUT_EDGES
        if self._name in families.CIRCLE_STARTS:
            *_, loc, scale = parameters
            self.circle = (
                loc + scale * families.CIRCLE_STARTS[self._name],
                2 * np.pi * scale,
            )

    @property
    def label(self) -> str:
        return families.describe(self.family, self.parameters)

    def parameter_shape(self, data_shape: Shape) -> Shape:
        return np.broadcast_shapes(*self._shapes) if self._shapes else ()

    def may_be_fitted(self) -> bool:
        return any(self.computed)

    def of_sample(self, row: int, layout: Layout) -> Null | None:
        if not self.parameter_shape(layout.shape):
            return self
        return from_family(self.family, layout.per_row(self.parameters)[:, row])

    def safe_range(self) -> tuple[float, float] | None:
        if self.circle:
            return None
        if families.defines(self.family, "_cdf") or self._name == "zipf":
            return super().safe_range()
        if not self.discrete:  # a quadrature for each point
            return None
        low, high = map(float, self.support())
        return (low, min(high, low + _MOST_SUMMED - 2)) if np.isfinite(low) else None

    def _standardised(self, x: Floats) -> Floats:
        """Return (x - loc) / scale, or NaN where the scale is invalid."""
        loc, scale = self.parameters
        if scale.ndim or not float(scale) > 0:
            scale = np.where(scale > 0, scale, np.nan)
        return (loc - x) / -scale  # in this order, 0.0 and -0.0 give one number

    def folded_cdf(self, x: Floats) -> Floats:
        # The two commonest nulls skip SciPy's argument handling.
        if self._name == "uniform":
            z = self._standardised(x)
            return folding.fold(z, 1 - z)
        if self._name == "norm":
            z = self._standardised(x)
            tail: Floats = special.ndtr(np.copysign(z, -1))
            return np.copysign(tail, np.negative(z, out=z), out=tail)
        if self.circle:
            x = np.clip(x, *self.support())
        lower = np.asarray(self.family.cdf(x, *self.parameters), dtype=float)
        if self.computed and self._name not in _SAFE:
            lower = self._mend(x, lower)
        survival = functools.partial(self._survival, x, lower)
        return both_tails(lower, survival, trusted=self._name is not None)

    def limits(self, x: Floats) -> tuple[Floats, Floats | None]:
        folded = self.folded_cdf(x)
        if not self.may_jump:
            return folded, None

        def cdf(near: Floats) -> Floats:
            return np.asarray(self.family.cdf(near, *self.parameters))

        # On the lower edge SciPy gives 0 whatever `_cdf` says, so look just past it.
        top = cdf(x + least_steps(x))
        jumps = jumps_at(x, top, cdf)
        if jumps is None:
            return folded, None
        return np.where(jumps > 0, folding.fold(top, 1 - top), folded), jumps

    def _survival(self, x: Floats, lower: Floats) -> Floats:
        if self._name is None:  # all of it is needed, to check it against the CDF
            return np.asarray(self.family.sf(x, *self.parameters))
        upper = 1 - lower
        far = upper < 2 * FAR_TAIL
        arguments = [
            np.broadcast_to(array, far.shape)[far] if array.ndim else array
            for array in (x, *self.parameters)
        ]
        upper[far] = self.family.sf(*arguments)
        return upper

    def _fallen(self, x: Floats, lower: Floats) -> Bools:
        if not self.parameter_shape(x.shape):
            return falls(x, lower)
        if families.defines(self.family, "_cdf"):
            return np.zeros(x.shape, dtype=bool)
        # A quadrature that misses the bulk gives about 0, however far above it is.
        loc = self.parameters[-2]
        nearer = self.family.cdf(loc + (x - loc) / 100, *self.parameters)
        return np.asarray((x > loc) & (lower < nearer - CDF_NOISE))

    def _mend(self, x: Floats, lower: Floats) -> Floats:
        """Where SciPy's CDF falls, take it from the upper tail, or refuse."""
        if not any_true(fallen := self._fallen(x, lower)):
            return lower
        problem = (
            f"The CDF of {self.label} falls as x grows, first at "
            f"{x[fallen].min():.6g}, so SciPy cannot compute it there."
        )
        lower = np.where(fallen, 1 - self.family.sf(x, *self.parameters), lower)
        if any_true(self._fallen(x, lower)):
            raise ValueError(
                f"{problem} As `cdf`, pass a function that is right at every value, "
                "such as one that gives 0 or 1 beyond the range where SciPy's holds."
            )
        warn(f"{problem} Its survival function was used instead.")
        return lower

    def support(self) -> Support:
        if self.circle:
            return self.circle[0], self.circle[0] + self.circle[1]
        if not self.has_edges:
            return super().support()
        if self._support is None:  # kept, since SciPy's checks are slow
            self._support = families.support(self.family, self.parameters)
        return self._support

    def holes(self, x: Floats) -> Bools | None:
        if not isinstance(self.family, stats.rv_histogram):
            return None
        return np.asarray(self.family.pdf(x, *self.parameters) == 0)

    def _moment(self, letter: str) -> Floats | float:
        if not families.defines(self.family, "_stats"):  # SciPy would integrate
            return np.nan
        return np.asarray(self.family.stats(*self.parameters, moments=letter))

    def mean(self) -> Floats | float:
        return self._moment("m")

    def variance(self) -> Floats | float:
        return self._moment("v")

    def responses(
        self, numbers: range, present: Bools, rng: np.random.Generator
    ) -> Floats:
        parameters = [  # which may be missing where the response is
            each[present] if each.shape == present.shape else each
            for each in self.parameters
        ]
        draws = np.full((len(numbers), len(present)), np.nan)
        shape = len(numbers), int(present.sum())
        draws[:, present] = families.draw(self.family, parameters, shape, rng)
        return draws


class DiscreteFamily(ContinuousFamily):
    """A classic discrete family on the integers, shifted by loc."""

    discrete = True

    def nearest_atoms(self, x: Floats) -> Floats:
        loc = self.parameters[-1]
        return np.asarray(np.round(x - loc) + loc)

    def _standard(self, x: Floats) -> Floats:
        # SciPy's own x - loc can miss the integer by rounding, and give a pmf of 0.
        loc = self.parameters[-1]
        return snap(x - loc, np.round(x - loc), abs(x) + abs(loc))

    def folded_cdf(self, x: Floats) -> Floats:
        k = np.floor(self._standard(x))
        family = self.family
        shapes = self.parameters[:-1]
        # SciPy sums the mass afresh for each value if it has no formula.
        if self._name == "zipf":
            (power,) = shapes
            upper = special.zeta(power, k.clip(0, 1e300) + 1) / special.zeta(power)
            upper = np.where(power > 1, upper, np.nan)
            return folding.fold(1 - upper, upper)
        summed = None if families.defines(family, "_cdf") else self._summed(k, shapes)
        lower = family.cdf(k, *shapes) if summed is None else summed

        def survival() -> Floats:
            if families.defines(family, "_sf"):
                return np.asarray(family.sf(k, *shapes))
            return np.asarray(1 - lower)

        return both_tails(lower, survival, trusted=self._name is not None)

    def _summed(self, k: Floats, shapes: list[Floats]) -> Floats | None:
        """Return the CDF from one running sum for each row, if that is short."""
        first = np.fmin.reduce(self.family.support(*shapes)[0], axis=None)
        size = k.max(initial=0) - first + 1
        varies_in_row = any(shape.ndim and shape.shape[-1] > 1 for shape in shapes)
        if varies_in_row or not 0 < size <= _MOST_SUMMED:
            return None
        table = self.family.pmf(first + np.arange(-1, size), *shapes).cumsum(axis=-1)
        table = np.broadcast_to(table, (*k.shape[:-1], table.shape[-1]))
        return np.take_along_axis(table, (k - first + 1).clip(0).astype(int), -1)

    def limits(self, x: Floats) -> tuple[Floats, Floats]:
        mass = self.family.pmf(self._standard(x), *self.parameters[:-1])
        return self.folded_cdf(x), np.where(np.isinf(x), 0.0, mass)


class PoissonBinomial(DiscreteFamily):
    """``poisson_binom``, whose one shape parameter is itself a vector."""

    def __init__(self, family: Family, parameters: list[Floats]) -> None:
        super().__init__(family, parameters)
        self.scipy_spec = None

    def parameter_shape(self, data_shape: Shape) -> Shape:
        chances, loc = self.parameters
        return np.broadcast_shapes(chances.shape[:-1], loc.shape)

    def of_sample(self, row: int, layout: Layout) -> Null | None:
        return Null.of_sample(self, row, layout)


class ListedDiscrete(DiscreteFamily):
    """A distribution made by ``rv_discrete(values=...)``."""

    def __init__(self, family: Family, parameters: list[Floats]) -> None:
        super().__init__(family, parameters)
        self._values, self._mass = np.array([family.xk, family.pk], dtype=float)
        if parameters[-1].size == 1:
            self.points = self._values[self._mass > 0] + parameters[-1].item()

    @property
    def label(self) -> str:
        return f"rv_discrete on {len(self._values)} values"

    def _nearest(self, x: Floats) -> Ints:
        midpoints = (self._values[:-1] + self._values[1:]) / 2
        return np.asarray(midpoints.searchsorted(x - self.parameters[-1]))

    def nearest_atoms(self, x: Floats) -> Floats:
        return np.asarray(self._values[self._nearest(x)] + self.parameters[-1])

    def folded_cdf(self, x: Floats) -> Floats:
        return self.limits(x)[0]

    def limits(self, x: Floats) -> tuple[Floats, Floats]:
        values = self._values
        mass = self._mass
        loc = self.parameters[-1]
        nearest = self._nearest(x)
        k = snap(x - loc, values[nearest], abs(values[nearest]) + abs(loc))
        cdf = np.append(0, mass.cumsum())
        survival = np.append(mass[::-1].cumsum()[::-1], 0)
        top = folding.fold(cdf, survival)[values.searchsorted(k, "right")]
        top = np.where(np.isnan(k), np.nan, top)
        return top, np.where(k == values[nearest], mass[nearest], 0.0)


def from_family(family: Family, given: Iterable[ArrayLike]) -> ContinuousFamily:
    """Return the null for a classic family, given all its parameters."""
    parameters = [np.asarray(each) for each in given]
    if not families.is_discrete(family):
        return ContinuousFamily(family, parameters)
    if families.scipy_name(family) == "poisson_binom":
        return PoissonBinomial(family, parameters)
    if hasattr(family, "xk"):
        return ListedDiscrete(family, parameters)
    return DiscreteFamily(family, parameters)


class DistributionObject(Null):
    """One of SciPy's newer objects, such as ``stats.Normal()`` or a `Mixture`."""

    def __init__(self, distribution: Any) -> None:
        self._distribution = objects.mended(distribution)
        # SciPy does not export this base class.
        ancestors = [kind.__name__ for kind in type(distribution).__mro__]
        self.discrete = "DiscreteDistribution" in ancestors

    @functools.cached_property
    def label(self) -> str:
        return " ".join(str(self._distribution).split())

    def may_be_fitted(self) -> bool:
        return has_long_text(self.label)

    def parameter_shape(self, data_shape: Shape) -> Shape:
        return np.asarray(self.support()[0]).shape

    def folded_cdf(self, x: Floats) -> Floats:
        if self.discrete:  # such a CDF may interpolate between the integers
            x = np.floor(snap(x, np.round(x), abs(x)))
        law = self._distribution
        return both_tails(law.cdf(x), lambda: law.ccdf(x))

    def limits(self, x: Floats) -> tuple[Floats, Floats | None]:
        if not self.discrete:
            return super().limits(x)
        mass = self._distribution.pmf(snap(x, np.round(x), abs(x)))
        return self.folded_cdf(x), np.where(np.isinf(x), 0.0, mass)

    def support(self) -> Support:
        low, high = self._distribution.support()
        return low, high

    def holes(self, x: Floats) -> Bools | None:
        if not isinstance(self._distribution, stats.Mixture):
            return None
        return np.asarray(self._distribution.pdf(x) == 0)

    def variance(self) -> Floats:
        return np.asarray(self._distribution.variance())

    def mean(self) -> Floats | float:
        try:
            return np.asarray(self._distribution.mean(method="formula"))
        except NotImplementedError:
            return super().mean()

    def responses(
        self, numbers: range, present: Bools, rng: np.random.Generator
    ) -> Floats:
        shape = len(numbers), len(present)
        own = self.parameter_shape(shape)
        if own and own != present.shape:  # it is broadcast
            draws = self._distribution.icdf(rng.random(shape))
        else:
            draws = self._distribution.sample(shape[: len(shape) - len(own)], rng=rng)
        return np.where(present, np.asarray(draws, dtype=float), np.nan)
