"""Models that a user fits with a function of their own, at n = 200."""

import copy
import functools

import numpy as np
from scipy import special, stats

N = 200
X = np.column_stack([np.ones(N), np.random.default_rng(0).normal(size=(N, 2))])
LINEAR = X @ [1.0, 0.4, -0.3]
MEANS = np.exp(LINEAR)
_HAT = X @ np.linalg.pinv(X)


@functools.cache
def _template(family):
    return family(*[1] * family.numargs)


def frozen(family, *parameters):
    """Return ``family(*parameters)``. Freezing anew is most of a study's time."""
    law = copy.copy(_template(family))
    law.args = parameters
    return law


def _scoring(y, mean_of, slope_of, variance_of, start):
    """Return the means of a generalised linear model."""
    eta = _HAT @ start
    for _ in range(5):
        mean = mean_of(eta)
        slope = slope_of(mean)
        weighted = X.T * (slope**2 / variance_of(mean))
        eta = X @ np.linalg.solve(weighted @ X, weighted @ (eta + (y - mean) / slope))
    return mean_of(eta)


def _log_linear(y, excess=0.0):
    return _scoring(y, np.exp, np.array, lambda m: m + excess * m**2, np.log(y + 0.5))


def least_squares(y):
    line = _HAT @ y
    return frozen(stats.norm, line, np.std(y - line))


def poisson(y):
    return frozen(stats.poisson, _log_linear(y))


def negative_binomial(y):
    means = _log_linear(y)
    excess = max(np.sum((y - means) ** 2 - means) / np.sum(means**2), 1e-3)
    return frozen(stats.nbinom, 1 / excess, 1 / (1 + excess * _log_linear(y, excess)))


def binomial(y):
    def variance(mean):
        return mean * (1 - mean / 8)

    start = special.logit((y + 0.5) / 9)
    means = _scoring(y, lambda eta: 8 * special.expit(eta), variance, variance, start)
    return frozen(stats.binom, 8, means / 8)


def gev_by_l_moments(y):
    """Hosking, Wallis and Wood's (1985) estimate."""
    x = np.sort(y)
    rank = np.arange(N)
    b1 = np.mean(x * rank / (N - 1))
    b2 = np.mean(x * rank * (rank - 1) / (N - 1) / (N - 2))
    l2 = 2 * b1 - x.mean()
    z = l2 / (3 * b2 - x.mean()) - np.log(2) / np.log(3)
    c = 7.859 * z + 2.9554 * z**2
    scale = l2 * c / (1 - 2**-c) / special.gamma(1 + c)
    return frozen(
        stats.genextreme, c, x.mean() - scale * (1 - special.gamma(1 + c)) / c, scale
    )


def two_normals(y):
    """Fifteen steps of EM, from the split at the median."""
    upper = (y > np.median(y)).astype(float)
    for _ in range(15):
        members = np.array([1 - upper, upper])
        sizes = members.sum(axis=1)
        means = members @ y / sizes
        squares = (y - means[:, None]) ** 2
        variances = np.sum(members * squares, axis=1) / sizes
        logs = (
            np.log(sizes / variances**0.5)[:, None] - squares / variances[:, None] / 2
        )
        upper = special.expit(logs[1] - logs[0])
    parts = [
        stats.Normal(mu=m, sigma=v**0.5) for m, v in zip(means, variances, strict=True)
    ]
    return stats.Mixture(parts, weights=sizes / N)


def _overdispersed(rng, size):
    return rng.negative_binomial(size, size / (size + MEANS))


# Each is the function, and what draws a response.
TRUE = {
    "least squares": (least_squares, lambda r: r.normal(LINEAR)),
    "least squares, rounded": (
        least_squares,
        lambda r: r.normal(2 * LINEAR, 2).round(),
    ),
    "Poisson": (poisson, lambda r: r.poisson(MEANS)),
    "negative binomial": (negative_binomial, lambda r: _overdispersed(r, 3)),
    "binomial": (binomial, lambda r: r.binomial(8, special.expit(LINEAR - 1))),
    "GEV by L-moments": (
        gev_by_l_moments,
        lambda r: stats.genextreme.rvs(-0.1, size=N, random_state=r),
    ),
    "two normals": (two_normals, lambda r: r.normal(4 * (r.random(N) < 0.4))),
}
WRONG = {
    "negative binomial of size 10": (poisson, lambda r: _overdispersed(r, 10)),
    "5% extra zeros": (poisson, lambda r: r.poisson(MEANS) * (r.random(N) > 0.05)),
    "a variance of about 0.7 of the mean": (
        poisson,
        lambda r: r.binomial(
            np.ceil(3 * MEANS).astype(int), MEANS / np.ceil(3 * MEANS)
        ),
    ),
    "t(6) errors": (least_squares, lambda r: LINEAR + r.standard_t(6, N)),
    "gamma(16) errors": (least_squares, lambda r: LINEAR + r.gamma(16, size=N)),
}
