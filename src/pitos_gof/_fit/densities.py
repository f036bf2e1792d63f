"""Quick log densities of the families that people fit most, in standard form.

SciPy's `logpdf` spends most of its time on checks and on work that is the same for
every value. Each density here returns the part that varies with z, and the rest. Each
`frame` returns a centre and a width that follow the law as its shapes change.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._common import Floats
from .._null import Family, families

_LOG_ROOT_2_PI = math.log(2 * math.pi) / 2


class FastDensity(NamedTuple):
    """One family's two functions."""

    density: Callable[..., tuple[Floats, Any]]
    frame: Callable[..., tuple[Any, Any]] = lambda *shapes: (0.0, 1.0)


def _gamma(z: Floats, a: Floats) -> tuple[Floats, Any]:
    return (a - 1) * np.log(z) - z, -special.gammaln(a)


def _chi2(z: Floats, df: Floats) -> tuple[Floats, Any]:
    body, rest = _gamma(z / 2, df / 2)
    return body, rest - math.log(2)


def _weibull(z: Floats, c: Floats) -> tuple[Floats, Any]:
    logs = np.log(z)
    return (c - 1) * logs - np.exp(c * logs), np.log(c)


def _lognorm(z: Floats, s: Floats) -> tuple[Floats, Any]:
    logs = np.log(z)
    return logs * (logs * (-0.5 / s**2) - 1), -np.log(s) - _LOG_ROOT_2_PI


def _invgauss(z: Floats, mu: Floats) -> tuple[Floats, Any]:
    return -1.5 * np.log(z) - (z / mu - 1) ** 2 / (2 * z), -_LOG_ROOT_2_PI


def _t(z: Floats, df: Floats) -> tuple[Floats, Any]:
    rest = np.log(special.poch(df / 2, 0.5) / np.sqrt(df * np.pi))
    return -(df + 1) / 2 * np.log1p(z * z / df), rest


def _beta(z: Floats, a: Floats, b: Floats) -> tuple[Floats, Any]:
    return (a - 1) * np.log(z) + (b - 1) * np.log(1 - z), -special.betaln(a, b)


def _genpareto(z: Floats, c: Floats) -> tuple[Floats, Any]:
    c = np.where(c == 0, 1e-100, c)
    return -(1 + 1 / c) * np.log1p(c * z), 0.0


def _genextreme(z: Floats, c: Floats) -> tuple[Floats, Any]:
    c = np.where(c == 0, 1e-100, c)
    logs = np.log1p(-c * z) / c
    return (1 - c) * logs - np.exp(logs), 0.0


def _skewnorm(z: Floats, a: Floats) -> tuple[Floats, Any]:
    return special.log_ndtr(a * z) - z * z / 2, math.log(2) - _LOG_ROOT_2_PI


def _skewnorm_frame(a: Floats) -> tuple[Floats, Floats]:
    mean = a / np.sqrt((1 + a * a) * np.pi / 2)
    return mean, np.sqrt(1 - mean * mean)


def _beta_frame(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    return a / (a + b), np.sqrt(a * b / (a + b + 1)) / (a + b)


_GAMMA = FastDensity(_gamma, lambda a: (a, np.sqrt(a)))
FAST_DENSITIES: dict[str | None, FastDensity] = {
    "beta": FastDensity(_beta, _beta_frame),
    "cauchy": FastDensity(lambda z: (-np.log(1 + z * z), -math.log(math.pi))),
    "chi2": FastDensity(_chi2, lambda df: (df, np.sqrt(df))),
    "erlang": _GAMMA,
    "expon": FastDensity(lambda z: (-z, 0.0)),
    "gamma": _GAMMA,
    "genextreme": FastDensity(_genextreme),
    "genpareto": FastDensity(_genpareto),
    "invgauss": FastDensity(
        _invgauss, lambda mu: (mu / (1 + mu), (mu / (1 + mu)) ** 1.5)
    ),
    "lognorm": FastDensity(_lognorm, lambda s: (1.0, s)),
    "norm": FastDensity(lambda z: (z * z / -2, -_LOG_ROOT_2_PI)),
    "pareto": FastDensity(
        lambda z, b: (-(b + 1) * np.log(z), np.log(b)), lambda b: (1.0, 1 / b)
    ),
    "skewnorm": FastDensity(_skewnorm, _skewnorm_frame),
    "t": FastDensity(_t),
    "weibull_min": FastDensity(_weibull, lambda c: (1.0, 1 / c)),
}


def standard_log_density(
    family: Family, z: Floats, shapes: list[Floats]
) -> tuple[Floats, Floats | float]:
    """Return the log density or mass, as a part that varies with `z` and the rest."""
    if fast := FAST_DENSITIES.get(families.scipy_name(family)):
        return fast.density(z, *shapes)
    return families.log_density(family)(z, *shapes), 0.0


def log_densities(family: Family, x: Floats, parameters: list[Floats]) -> Floats:
    """Return the log density or mass. Outside the support, that may be any number."""
    if families.is_discrete(family):
        parameters = [*parameters, np.ones(())]  # as its scale
    *shapes, loc, scale = parameters
    body, rest = standard_log_density(family, (x - loc) / scale, shapes)
    return np.asarray(body + rest - np.log(scale))
