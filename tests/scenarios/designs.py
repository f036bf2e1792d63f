"""Ways to draw a sample that is weighted, grouped or serial, under a true null.

Each is ``draw(rng, n)``, and gives values that are uniform, after any weighting, and
the keywords that declare the design. `TUNING` set the formula for the p-value.
"""

import functools

import numpy as np
from scipy import signal, special, stats
from scipy.special import ndtr

from pitos_gof import goodness_of_fit, pitos, pitos_2samp

from .panel import PANEL


def filtered(rng, n, top, bottom):
    """Return a stationary ARMA series of standard normal values."""
    run_in = 400
    response = signal.lfilter(top, bottom, np.arange(run_in) == 0)
    series = signal.lfilter(top, bottom, rng.normal(size=n + run_in))[run_in:]
    return series / np.linalg.norm(response)


def autoregressive(rng, n, rho):
    return filtered(rng, n, [1.0], [1, -rho])


def _series(make):
    return lambda rng, n: (make(rng, n), {"serial": True})


def _arma(top, bottom):
    return _series(lambda rng, n: ndtr(filtered(rng, n, top, bottom)))


def _volatile(rng, n):
    return (1 + rng.choice([-1, 1], n) * ndtr(autoregressive(rng, n, 0.9))) / 2


def _drift(rng, n):
    return ndtr(0.2**0.5 * autoregressive(rng, n, 0.95) + 0.8**0.5 * rng.normal(size=n))


def metropolis(rng, n, reach=2.4):
    chain = [rng.normal()]
    for move, slack in zip(rng.normal(0, reach, n), rng.exponential(2, n), strict=True):
        here = chain[-1]
        chain.append(here + move if (here + move) ** 2 < here**2 + slack else here)
    return ndtr(chain[1:])


def _sticky(rng, n):
    """A fresh value at 3 steps in 10, and otherwise the last one again."""
    return rng.random(n + 1)[np.cumsum(rng.random(n) < 0.3)]


def _with_effects(rng, labels, rho):
    shared = rng.normal(size=labels.max() + 1)[labels]
    return ndtr(rho**0.5 * shared + (1 - rho) ** 0.5 * rng.normal(size=len(labels)))


def _groups(rng, n, count, rho, spread=0.0):
    sizes = rng.lognormal(0, spread, count)
    labels = rng.choice(count, n, p=sizes / sizes.sum())
    return _with_effects(rng, labels, rho), {"groups": labels}


def _twins(rng, n):
    labels = np.arange(n) // 2
    return _with_effects(rng, labels, 0.9), {"groups": labels}


def _groups_of_own_spread(rng, n):
    labels = rng.integers(25, size=n)
    size = _with_effects(rng, labels, 0.5)
    return (1 + rng.choice([-1, 1], n) * size) / 2, {"groups": labels}


def _importance(rng, n, proposal):
    x = proposal.rvs(n, random_state=rng)
    weights = np.exp(stats.norm.logpdf(x) - proposal.logpdf(x))
    return ndtr(x).clip(1e-300, 1 - 1e-16), {"weights": weights}


def _survey(rng, n):
    """High values are up to four times as likely to be asked, in 60 districts."""
    u, design = _groups(rng, 6 * n, 60, 0.1)
    chance = (1 + 3 * u) / 15
    asked = rng.random(6 * n) < chance
    return u[asked], {"weights": 1 / chance[asked], "groups": design["groups"][asked]}


def _oversampled_tail(rng, n):
    """The top tenth is asked eight times as often."""
    top = rng.random(n) < 0.8 / 1.7
    u = np.where(top, rng.uniform(0.9, 1, n), rng.uniform(0, 0.9, n))
    return u, {"weights": np.where(top, 1.0, 8.0)}


def _weighted_series(rng, n):
    return ndtr(autoregressive(rng, n, 0.6)), {
        "serial": True,
        "weights": rng.gamma(2, size=n),
    }


TUNING = {
    "independent, declared serial": _arma([1.0], [1]),
    "AR(1), 0.5": _arma([1.0], [1, -0.5]),
    "AR(1), 0.9": _arma([1.0], [1, -0.9]),
    "overlapping forecasts": _arma(np.ones(8), [1]),
    "volatile spells": _series(_volatile),
    "drift under noise": _series(_drift),
    "Metropolis": _series(metropolis),
    "30 groups": functools.partial(_groups, count=30, rho=0.2),
    "12 groups": functools.partial(_groups, count=12, rho=0.1),
    "100 unequal groups": functools.partial(_groups, count=100, rho=0.4, spread=0.8),
    "noisy weights": lambda rng, n: (
        rng.random(n),
        {"weights": rng.lognormal(0, 0.8, n)},
    ),
    "importance, wider": functools.partial(_importance, proposal=stats.norm(0, 1.6)),
    "importance, off centre": functools.partial(
        _importance, proposal=stats.t(5, 0.7, 1.2)
    ),
    "survey": _survey,
}
_FURTHER = {
    "AR(1), -0.6": _arma([1.0], [1, 0.6]),
    "weekly season": _arma([1.0], [1, 0, 0, 0, 0, 0, 0, -0.6]),
    "sticky chain": _series(_sticky),
    "weighted series": _weighted_series,
    "twins": _twins,
    "groups of their own spread": _groups_of_own_spread,
    "oversampled tail": _oversampled_tail,
}
DESIGNS = TUNING | _FURTHER

# The designs on which power is measured, with their sizes.
FOR_POWER = {
    "AR(1), 0.5": 300,
    "AR(1), 0.9": 1500,
    "overlapping forecasts": 400,
    "volatile spells": 500,
    "Metropolis": 500,
    "independent, declared serial": 100,
    "30 groups": 150,
    "noisy weights": 200,
    "importance, wider": 130,
}


@functools.cache
def _sorted_draws(departure):
    size, draw = PANEL[departure]
    return np.sort(draw(np.random.default_rng(0), (1, 200_000), size)[0])


def departed(u, departure):
    """Pass uniforms through the quantile function of one of the panel's departures."""
    draws = _sorted_draws(departure)
    return np.interp(u * (len(draws) - 1), np.arange(len(draws)), draws).clip(
        1e-15, 1 - 1e-15
    )


def as_pair(first, second):
    """Return the keywords for two samples that were drawn apart."""
    pair = {name: (first[name], second[name]) for name in first}
    if "groups" in pair:
        pair["groups"] = first["groups"], -1 - second["groups"]
    if "serial" in pair:
        pair["serial"] = True
    return pair


def for_both(design):
    """Return the keywords that give two samples this design. Groups then pair them."""
    return {
        name: value if name == "serial" else (value, value)
        for name, value in design.items()
    }


def _two_samples(rng, draw, n):
    (u, first), (v, second) = draw(rng, n), draw(rng, n)
    return pitos_2samp(u, v, **as_pair(first, second))


def _one_sample(test):
    def run(rng, draw, n):
        u, design = draw(rng, n)
        return test(u, design)

    return run


TESTS = {
    "known": _one_sample(lambda u, design: pitos(u, **design)),
    "normal": _one_sample(
        lambda u, design: goodness_of_fit(stats.norm, special.ndtri(u), **design)
    ),
    "gamma": _one_sample(
        lambda u, design: goodness_of_fit(
            stats.gamma, special.gammaincinv(3, u), known_params={"loc": 0}, **design
        )
    ),
    "two samples": _two_samples,
}
