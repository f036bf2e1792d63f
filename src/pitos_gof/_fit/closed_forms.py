"""Estimators that need no general search, for many samples at once.

Each estimator takes one sample a row and the known parameters, and returns a column
for every parameter. All are maximum likelihood, but for the normal scale, which has
n - 1 as its divisor as in `scipy.stats.goodness_of_fit`.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import elementwise

from .._common import Floats, Index
from .._null import Family, families

Parameters: TypeAlias = Mapping[str, float]
Columns: TypeAlias = tuple[Any, ...]

_LEAST_CONCENTRATION = 1e-8  # stays valid where the angles lean the other way
# Caps on iterations. tests/fit/test_estimators.py checks that they reach the maximum.
_DISC_STEPS = 60
_NEWTON_STEPS = 30
_NEWTON_TOLERANCE = 1e-10
# Counts with no overdispersion have n = infinity. This many times the mean is as good.
_POISSON_LIMIT = 1e4


def _root(
    equation: Callable[[Floats, Index], Floats], low: Floats, high: Floats
) -> Floats:
    """Solve ``equation(value, rows) = 0`` in each row; NaN where that fails."""
    found = elementwise.find_root(
        lambda value, rows: equation(value, rows.astype(int)),
        (low, high),
        args=(np.arange(len(high)),),
        tolerances={"xrtol": 1e-12},
    )
    return np.where(found.success, found.x, np.nan)


def _column(value: ArrayLike) -> Floats:
    return np.reshape(value, (-1, 1))


def _norm(x: Floats, known: Parameters) -> Columns:
    loc = known.get("loc", x.mean(axis=1))
    squares = ((x - _column(loc)) ** 2).sum(axis=1)
    degrees_of_freedom = x.shape[1] if "loc" in known else x.shape[1] - 1
    return loc, known.get("scale", np.sqrt(squares / degrees_of_freedom))


def _uniform(x: Floats, known: Parameters) -> Columns:
    low, high = x.min(axis=1), x.max(axis=1)
    if "scale" in known:
        return known.get("loc", (low + high - known["scale"]) / 2), known["scale"]
    loc = known.get("loc", low)
    return loc, high - loc


def _logistic(x: Floats, known: Parameters) -> Columns:
    centre, spread = _laplace(x, known)
    spread = known.get("scale", spread / np.log(4))
    z = (x - _column(centre)) / _column(spread)
    # Newton's method on a and b in b z - a, where the log likelihood is concave.
    a = np.zeros(len(x))
    b = np.ones(len(x))
    for _ in range(_NEWTON_STEPS):
        # Less the first and second derivatives of each value's log density.
        first = np.tanh((_column(b) * z - _column(a)) / 2)
        second = (1 - first**2) / 2
        gradient_a = 0.0 if "loc" in known else first.mean(1)
        gradient_b = 0.0 if "scale" in known else 1 / b - (first * z).mean(1)
        # The information matrix is [[aa, -ab], [-ab, bb]].
        aa = second.mean(1)
        bb = 1 / b**2 + (second * z**2).mean(1)
        ab = 0.0 if known else (second * z).mean(1)
        determinant = aa * bb - ab**2
        step_a = (bb * gradient_a + ab * gradient_b) / determinant
        step_b = (ab * gradient_a + aa * gradient_b) / determinant
        size = np.hypot(step_a, step_b / b)
        damping = 1 / np.maximum(1, 2 * size)
        a = a + damping * step_a
        b = b + damping * step_b
        if not (size > _NEWTON_TOLERANCE).any():
            break
    b[size > _NEWTON_TOLERANCE] = np.nan
    return centre + spread * a / b, spread / b


def _expon(x: Floats, known: Parameters) -> Columns:
    loc = known.get("loc", x.min(axis=1))
    return loc, known.get("scale", (x - _column(loc)).mean(axis=1))


def _laplace(x: Floats, known: Parameters) -> Columns:
    loc = known["loc"] if "loc" in known else np.median(x, axis=1)
    return loc, known.get("scale", abs(x - _column(loc)).mean(axis=1))


def _gumbel_r(x: Floats, known: Parameters) -> Columns:
    least = x.min(axis=1)
    above = x - _column(least)
    spread = above.mean(axis=1)

    def equation(scale: Floats, rows: Index) -> Floats:
        weights = np.exp(above[rows] / -_column(scale))
        tilted = (weights * above[rows]).sum(axis=1) / weights.sum(axis=1)
        return np.asarray(spread[rows] - tilted - scale)

    scale = known.get("scale") or _root(equation, spread / (x.shape[1] + 1), 2 * spread)
    return least - scale * np.log(np.exp(above / -_column(scale)).mean(axis=1)), scale


def _gumbel_l(x: Floats, known: Parameters) -> Columns:
    mirrored = _gumbel_r(-x, known)
    return -mirrored[0], mirrored[1]


def _weibull_min(x: Floats, known: Parameters) -> Columns:
    # The logarithm of a Weibull value is Gumbel, with scale 1 / c.
    fixed = {"scale": 1 / known["c"]} if "c" in known else {}
    logs = _gumbel_l(np.log(x - known["loc"]), fixed)
    return known.get("c", 1 / logs[1]), known["loc"], np.exp(logs[0])


def _lognorm(x: Floats, known: Parameters) -> Columns:
    logs = np.log(x - known["loc"])
    scale = known.get("scale", np.exp(logs.mean(axis=1)))
    s = np.sqrt(((logs - _column(np.log(scale))) ** 2).mean(axis=1))
    return known.get("s", s), known["loc"], scale


def _gamma(x: Floats, known: Parameters) -> Columns:
    y = x - known["loc"]
    mean = y.mean(axis=1)
    a: Any = known.get("a")
    if "scale" in known:
        target = np.log(y / known["scale"]).mean(axis=1)
        low = 1 / np.logaddexp(2, -target)
        high = np.exp(target) + 1
        a = _root(lambda a, rows: special.psi(a) - target[rows], low, high)
    elif a is None:
        # log(a) - psi(a) is nearly linear in 1 / a, so few Newton steps are needed.
        gap = np.log(_column(mean) / y).mean(axis=1)
        a = (1 + np.sqrt(1 + 4 * gap / 3)) / (4 * gap)
        for _ in range(5):
            excess = np.log(a) - special.psi(a) - gap
            step = excess / (a - a**2 * special.zeta(2, a))
            a = np.where(a < 1e6, 1 / (1 / a + step), a)  # the start is exact by there
    return a, known["loc"], known.get("scale", mean / a)


def _rayleigh(x: Floats, known: Parameters) -> Columns:
    return known["loc"], np.sqrt(((x - known["loc"]) ** 2).mean(axis=1) / 2)


def _pareto(x: Floats, known: Parameters) -> Columns:
    y = x - known["loc"]
    scale = known.get("scale", y.min(axis=1))
    return (
        known.get("b", 1 / np.log(y / _column(scale)).mean(axis=1)),
        known["loc"],
        scale,
    )


def _loguniform(x: Floats, known: Parameters) -> Columns:
    scale = known.get("scale", 1.0)  # the two shapes can stand in for it
    z = (x - known["loc"]) / scale
    return z.min(axis=1), z.max(axis=1), known["loc"], scale


def _vonmises(x: Floats, known: Parameters) -> Columns:
    scale = known["scale"]
    mean = np.exp(1j * x / scale).mean(axis=1)
    loc = known.get("loc", scale * np.angle(mean))
    kappa: Any = known.get("kappa")
    if kappa is None:
        length = np.maximum(
            (mean * np.exp(-1j * loc / scale)).real, _LEAST_CONCENTRATION
        )
        kappa = _root(
            lambda k, rows: special.i1e(k) / special.i0e(k) - length[rows],
            length,
            2 / (1 - length),
        )
    return kappa, loc, scale


def _wrapcauchy(x: Floats, known: Parameters) -> Columns:
    # The estimate is the point of the unit disc from which the angles look balanced.
    scale = known["scale"]
    z = np.exp(1j * x / scale)
    point = z.mean(axis=1)
    for _ in range(_DISC_STEPS):
        loc = known.get("loc", scale * np.angle(point))
        heading = np.exp(1j * loc / scale)
        c = known.get("c", np.maximum((point / heading).real, _LEAST_CONCENTRATION))
        point = _column(c * heading)
        imbalance = ((z - point) / (1 - point.conj() * z)).mean(axis=1, keepdims=True)
        point = ((imbalance + point) / (1 + point.conj() * imbalance))[:, 0]
    return c, loc, scale


def _poisson(x: Floats, known: Parameters) -> Columns:
    return x.mean(axis=1) - known["loc"], known["loc"]


def _geom(x: Floats, known: Parameters) -> Columns:
    return 1 / (x.mean(axis=1) - known["loc"]), known["loc"]


def _binom(x: Floats, known: Parameters) -> Columns:
    return known["n"], (x.mean(axis=1) - known["loc"]) / known["n"], known["loc"]


def _nbinom(x: Floats, known: Parameters) -> Columns:
    counts = x - known["loc"]
    mean = counts.mean(axis=1)
    n: Any = known.get("n")

    def gradient(log_n: Floats, rows: Index) -> Floats:
        n = np.exp(log_n)
        log_p = np.log(known["p"]) if "p" in known else -np.log1p(mean[rows] / n)
        gain = special.psi(counts[rows] + _column(n)) - _column(special.psi(n))
        return np.asarray(gain.mean(axis=1) + log_p)

    if n is None:
        low = np.full(len(x), np.log(1e-10))
        high = np.log(_POISSON_LIMIT * (mean + 1) / (1 - known.get("p", 0)))
        limit = (gradient(high, slice(None)) >= 0) & ("p" not in known)
        n = np.exp(
            np.where(limit, high, np.where(mean == 0, low, _root(gradient, low, high)))
        )
    return n, known.get("p", n / (n + mean)), known["loc"]


class _Entry(NamedTuple):
    estimate: Callable[[Floats, Parameters], Columns]
    known: tuple[str, ...] = ()  # the parameters that must be known
    free: tuple[str, ...] = ()  # and those that must not be


_ESTIMATORS: dict[str | None, _Entry] = {
    "norm": _Entry(_norm),
    "expon": _Entry(_expon),
    "uniform": _Entry(_uniform),
    "laplace": _Entry(_laplace),
    "logistic": _Entry(_logistic),
    "gumbel_r": _Entry(_gumbel_r, free=("loc",)),
    "gumbel_l": _Entry(_gumbel_l, free=("loc",)),
    "weibull_min": _Entry(_weibull_min, ("loc",), ("scale",)),
    "lognorm": _Entry(_lognorm, ("loc",)),
    "gamma": _Entry(_gamma, ("loc",)),
    "rayleigh": _Entry(_rayleigh, ("loc",)),
    "pareto": _Entry(_pareto, ("loc",)),
    "loguniform": _Entry(_loguniform, ("loc",), ("a", "b")),
    "reciprocal": _Entry(_loguniform, ("loc",), ("a", "b")),
    "vonmises": _Entry(_vonmises, ("scale",)),
    "wrapcauchy": _Entry(_wrapcauchy, ("scale",)),
    "poisson": _Entry(_poisson, ("loc",)),
    "geom": _Entry(_geom, ("loc",)),
    "binom": _Entry(_binom, ("n", "loc")),
    "nbinom": _Entry(_nbinom, ("loc",)),
}


def closed_form(
    family: Family, known: Parameters
) -> Callable[[Floats, Parameters], Columns] | None:
    """Return the estimator that covers this case, if there is one."""
    entry = _ESTIMATORS.get(families.scipy_name(family))
    if entry and set(entry.known) <= set(known) and set(entry.free).isdisjoint(known):
        return entry.estimate
    return None
