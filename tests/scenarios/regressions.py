"""Regressions, right and wrong, on three covariates that are drawn for each sample.

Each entry is a `Scenario`. The weights of the trends were chosen on `TRUE` and `WRONG`.
`HELD_OUT` had no part in that.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from pitos_gof import Draws, goodness_of_fit

from .models import frozen
from .sampling import LEVEL, stream


class Scenario(NamedTuple):
    fitter: Callable  # from the covariates to the function that fits a response
    respond: Callable  # from a generator and the covariates to a response
    guilty: int | None = None  # the one covariate along which the model is wrong


def covariates(rng, n):
    """Return a normal column, a uniform one and one of 0 and 1."""
    return np.column_stack(
        [rng.normal(size=n), rng.uniform(-1.7, 1.7, n), rng.random(n) < 0.4]
    )


def _with_intercept(X):
    return np.column_stack([np.ones(len(X)), X])


def least_squares(X):
    design = _with_intercept(X)
    inverse = np.linalg.pinv(design)

    def fit(y):
        mean = design @ (inverse @ y)
        return frozen(stats.norm, mean, np.std(y - mean, ddof=design.shape[1]))

    return fit


def _by_newton(design, y, mean_of, variance_of):
    """Return the means of a generalised linear model with its canonical link."""
    coefficients = np.zeros(design.shape[1])
    ridge = 1e-9 * np.eye(len(coefficients))
    for _ in range(50):
        mean = mean_of(design @ coefficients)
        information = (design.T * variance_of(mean)) @ design + ridge
        step = np.linalg.solve(information, design.T @ (y - mean))
        coefficients += step / max(1, abs(step).max())
        if abs(step).max() < 1e-6:
            break
    return mean_of(design @ coefficients)


def poisson(X):
    design = _with_intercept(X)
    return lambda y: frozen(stats.poisson, _by_newton(design, y, np.exp, np.array))


def logistic(X):
    design = _with_intercept(X)

    def fit(y):
        chances = _by_newton(design, y, special.expit, lambda p: p * (1 - p))
        return frozen(stats.bernoulli, chances)

    return fit


def line(X):
    return X @ [0.7, 0.3, 0.4]


def rate(X):
    return np.exp(1 + 0.5 * line(X))


def coins(rng, log_odds):
    return (rng.random(len(log_odds)) < special.expit(log_odds)).astype(int)


def _normal(bend=lambda X: 0, scale=lambda X: 1, guilty=None):
    def respond(rng, X):
        return line(X) + bend(X) + scale(X) * rng.normal(size=len(X))

    return Scenario(least_squares, respond, guilty)


def _counts(means, guilty=None):
    return Scenario(poisson, lambda rng, X: rng.poisson(means(X)), guilty)


def _binary(log_odds, guilty=None):
    return Scenario(logistic, lambda rng, X: coins(rng, log_odds(X)), guilty)


def _rounded(step):
    def respond(rng, X):
        return step * np.round((line(X) + rng.normal(size=len(X))) / step)

    return Scenario(least_squares, respond)


TRUE = {
    "least squares": _normal(),
    "Poisson": _counts(rate),
    "Poisson, mostly zeros": _counts(lambda X: rate(X) / 12),
    "logistic": _binary(lambda X: 1.5 * line(X)),
    "logistic, rare": _binary(lambda X: line(X) - 2.5),
    "least squares, rounded to 0.1": _rounded(0.1),
    "least squares, rounded to 1": _rounded(1),
}

WRONG = {
    "a missing square": _normal(lambda X: 0.3 * X[:, 0] ** 2, guilty=0),
    "a missing square, in a weak covariate": _normal(
        lambda X: 0.4 * X[:, 1] ** 2, guilty=1
    ),
    "a local bump": _normal(lambda X: 1.2 * (abs(X[:, 0] - 0.5) < 0.2), guilty=0),
    "spread grows with the mean": _normal(scale=lambda X: np.exp(0.3 * line(X))),
    "spread differs by group": _normal(scale=lambda X: 1 + 0.6 * X[:, 2], guilty=2),
    "t(5) errors": Scenario(
        least_squares, lambda rng, X: line(X) + rng.standard_t(5, len(X))
    ),
    "gamma(16) errors": Scenario(
        least_squares, lambda rng, X: line(X) + rng.gamma(16, 0.25, len(X))
    ),
    "Poisson, a missing square": _counts(
        lambda X: rate(X) * np.exp(-0.17 * X[:, 0] ** 2), guilty=0
    ),
    "Poisson, the wrong link": _counts(lambda X: np.maximum(4 + 2.6 * line(X), 0.1)),
    "Poisson, too much spread": Scenario(
        poisson, lambda rng, X: rng.negative_binomial(10, 10 / (10 + rate(X)))
    ),
    "Poisson, extra zeros": Scenario(
        poisson, lambda rng, X: rng.poisson(rate(X)) * (rng.random(len(X)) > 0.07)
    ),
    "logistic, a missing square": _binary(
        lambda X: 1.5 * line(X) + 0.9 * (X[:, 0] ** 2 - 1), guilty=0
    ),
}

HELD_OUT = {
    "an interaction of two numbers": _normal(lambda X: 0.5 * X[:, 0] * X[:, 1]),
    "an interaction with the group": _normal(lambda X: 1.0 * X[:, 0] * X[:, 2]),
    "a step": _normal(lambda X: 1.2 * (X[:, 1] > 0.5), guilty=1),
    "a wave": _normal(lambda X: 0.5 * np.sin(4 * X[:, 1]), guilty=1),
    "a plateau": _normal(lambda X: -1.2 * np.maximum(X[:, 0] - 0.5, 0), guilty=0),
    "spread is least in the middle": _normal(
        scale=lambda X: 0.6 + 0.5 * abs(X[:, 1]), guilty=1
    ),
    "Poisson, a threshold": _counts(
        lambda X: rate(X) * np.where(X[:, 1] < -1.2, 0.4, 1), guilty=1
    ),
    "logistic, an interaction": _binary(
        lambda X: 1.5 * line(X) + 1.5 * X[:, 0] * X[:, 1]
    ),
    "logistic, a floor of 0.2": _binary(
        lambda X: special.logit(0.2 + 0.8 * special.expit(5 * line(X) - 3))
    ),
}

SCENARIOS = TRUE | WRONG | HELD_OUT


class Rates(NamedTuple):
    rejected: float
    # The shares of the rejections that have the guilty column first, and that warn.
    named: float
    warned: float


def study(name, against, count):
    """Test samples of 200 with 199 refits. `against` is False, None or "X"."""
    fitter, respond, guilty = SCENARIOS[name]
    named = []
    warned = []
    for k in range(count):
        rng = stream("regressions", name, k)
        X = covariates(rng, 200)
        options = {"against": X if against == "X" else against, "rng": rng}
        with warnings.catch_warnings(record=True, action="always") as seen:
            result = goodness_of_fit(
                fitter(X), respond(rng, X), n_mc_samples=199, **options
            )
        if result.pvalue <= LEVEL:
            named.append([each.against for each in result.trends()[:1]] == [guilty])
            warned.append(bool(seen))
    rejections = max(len(named), 1)
    return Rates(len(named) / count, sum(named) / rejections, sum(warned) / rejections)


class Triples(NamedTuple):
    """Groups of three values with a random intercept, fitted by moments."""

    count: int

    def respond(self, rng, errors, deviation=0.7):
        return rng.normal(0, deviation, self.count).repeat(3) + errors

    def _variances(self, y):
        within = y.reshape(-1, 3).var(axis=1, ddof=1).mean()
        return within, max(y.reshape(-1, 3).mean(axis=1).var(ddof=1) - within / 3, 0)

    def given_its_effects(self, y):
        within, between = self._variances(y)
        effects = y.reshape(-1, 3).mean(axis=1) - y.mean()
        effects *= between / (between + within / 3)
        return frozen(stats.norm, y.mean() + effects.repeat(3), np.sqrt(within))

    def by_draws(self, y, rows=99, seed=0):
        within, between = self._variances(y)
        rng = np.random.default_rng(seed)
        effects = rng.normal(0, np.sqrt(between), (rows, self.count)).repeat(3, axis=1)
        return Draws(rng.normal(y.mean() + effects, np.sqrt(within)))
