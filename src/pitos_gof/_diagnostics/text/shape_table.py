"""A few dozen standard shapes, with their CDFs tabulated so that all fit at once."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._common import Floats, Ints

# The table runs to +-60 in steps of arcsinh, where even Cauchy's CDF is nearly
# straight.
_REACH = 4.8
_POINTS = 1201
_DIP = 0.85  # the density between two modes, over that at the lower one


def _skewed(t: Floats, skewness: float) -> Floats:
    """Return the CDF of Pearson's type III, with mean 0 and variance 1."""
    shape = 4 / skewness**2
    if skewness > 0:
        return np.asarray(
            special.gammainc(shape, np.maximum(shape + 2 * t / skewness, 0))
        )
    return np.asarray(special.gammaincc(shape, np.maximum(shape + 2 * t / skewness, 0)))


def _sinh_arcsinh(t: Floats, skew: float = 0.0, power: float = 1.0) -> Floats:
    """Return the CDF of Jones and Pewsey (2009)."""
    return np.asarray(special.ndtr(np.sinh(power * np.arcsinh(t) - skew)))


def _student(t: Floats, inverse_df: float) -> Floats:
    return np.asarray(special.stdtr(1 / inverse_df, t))


def _unit_student(t: Floats, inverse_df: float) -> Floats:
    return _student(t / math.sqrt(1 - 2 * inverse_df), inverse_df)


def _flat_topped(t: Floats, power: float) -> Floats:
    """Return the CDF of the generalised normal, with variance 1."""
    width = math.sqrt(math.gamma(1 / power) / math.gamma(3 / power))
    return np.asarray(
        (1 + np.sign(t) * special.gammainc(1 / power, abs(t / width) ** power)) / 2
    )


def _two_normals(t: Floats, apart: float, weight: float) -> Floats:
    """Return the CDF of two normals `apart` deviations apart, with variance 1."""
    t = t * math.sqrt(1 + weight * (1 - weight) * apart**2) + weight * apart
    return np.asarray((1 - weight) * special.ndtr(t) + weight * special.ndtr(t - apart))


class Shape(NamedTuple):
    """A distribution for the data's normal scores."""

    kind: str
    cdf: Callable[[Floats], Floats]
    # Whether it is tried where it stands, and whether at the best location and scale.
    stands: bool = True
    moves: bool = True
    modes: tuple[float, ...] = ()


def _two_modes() -> Iterator[Shape]:
    for apart, weight in itertools.product(
        [2.6, 3, 3.5, 4.2, 5.5, 9], np.arange(2, 9) / 10
    ):
        t = np.linspace(0, apart, 50)
        density = (1 - weight) * np.exp(-(t**2) / 2) + weight * np.exp(
            -((t - apart) ** 2) / 2
        )
        if density.min() < _DIP * min(density[0], density[-1]):
            spread = math.sqrt(1 + weight * (1 - weight) * apart**2)
            cdf = functools.partial(_two_normals, apart=apart, weight=weight)
            yield Shape(
                "two modes", cdf, modes=tuple((t[[0, -1]] - weight * apart) / spread)
            )


def _shapes() -> Iterator[Shape]:
    """Yield each kind at sizes that differ by about half from one to the next."""
    for kind, sign in ("right skew", 1), ("left skew", -1):
        for skewness in 0.1, 0.2, 0.35, 0.55, 0.8, 1.1, 1.5, 2, 2.8, 4:
            yield Shape(kind, functools.partial(_skewed, skewness=sign * skewness))
        for skew in 0.1, 0.25, 0.5, 0.9, 1.6:  # where these stand, they are shifts
            yield Shape(
                kind, functools.partial(_sinh_arcsinh, skew=sign * skew), stands=False
            )
    for inverse_df in 0.03, 0.06, 0.1, 0.16, 0.24, 0.34, 0.5, 0.75, 1.2:
        yield Shape("heavy tails", functools.partial(_student, inverse_df=inverse_df))
    for inverse_df in 0.03, 0.06, 0.1, 0.15, 0.2, 0.26, 0.33, 0.39, 0.45:
        cdf = functools.partial(_unit_student, inverse_df=inverse_df)
        yield Shape("heavy tails", cdf, moves=False)
    for power in 2.3, 2.7, 3.3, 4.5, 7, 15, 100:
        yield Shape("light tails", functools.partial(_flat_topped, power=power))
    yield from _two_modes()


@functools.cache
def shape_table() -> tuple[list[Shape], Floats]:
    """Return the shapes, and a row of each one's CDF."""
    shapes = list(_shapes())
    t = np.sinh(np.linspace(-_REACH, _REACH, _POINTS))
    return shapes, np.array([shape.cdf(t) for shape in shapes])


def tabulated_cdf(shapes: Ints, t: Floats) -> Floats:
    """Return the CDF of each of these shapes at its row of `t`."""
    place = (np.arcsinh(t) + _REACH) * ((_POINTS - 1) / (2 * _REACH))
    place = np.fmin(np.fmax(place, 0), _POINTS - 1.001)
    whole = place.astype(np.intp)
    index = whole + _POINTS * shapes[:, None]
    table = shape_table()[1].ravel()
    low = table.take(index)
    return np.asarray(low + (place - whole) * (table.take(index + 1) - low))
