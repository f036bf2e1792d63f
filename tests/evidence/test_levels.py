"""The test holds its level, and its power, on the data that people really have."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import planted
from scipy import special, stats

from pitos_gof import pit, pitos, rosenblatt

pytestmark = pytest.mark.study

REPLICATIONS = 12_000
# At 12,000 the standard error is 0.002, and 0.04 is 4 of them from the true 0.048.
MARGIN = 0.01 * np.sqrt(12_000 / REPLICATIONS)


def rain(rng, size):
    def cdf(x):
        return np.where(x < 0, 0, 1 - 0.6 * np.exp(-abs(x)))

    return rng.exponential(size=size) * (rng.random(size) < 0.6), cdf, None


def listed(rng, size):
    values, chances = [-1.5, 0, 0.1, 7], [0.1, 0.6, 0.25, 0.05]
    return (
        rng.choice(values, size, p=chances),
        stats.rv_discrete(values=(values, chances)),
        None,
    )


def binomial_object(rng, size):
    if not hasattr(stats, "Binomial"):
        pytest.skip("stats.Binomial came with SciPy 1.16")
    return rng.binomial(10, 0.3, size), stats.Binomial(n=10, p=0.3), None


def mixed_steps(rng, size):
    steps = rng.choice([0.5, 0.01], size[1])
    return (rng.normal(size=size) / steps).round() * steps, "norm", steps


def regression(rng, size):
    mu, sigma = rng.normal(0, 5, size[1]), rng.uniform(0.5, 3, size[1])
    return rng.normal(mu, sigma, size), stats.norm(mu, sigma), None


def count_regression(rng, size):
    mu = rng.gamma(2, 2, size[1])
    return rng.poisson(mu, size), stats.poisson(mu), None


def joint(law):
    def case(rng, size):
        shape = 0.7 ** abs(np.subtract.outer(*[np.arange(size[1])] * 2))
        model = law(np.arange(size[1]), shape)
        return rosenblatt(model.rvs(size[0], random_state=rng), model), "uniform", None

    return case


def count_series(rng, size):
    y, mean = np.zeros(size), np.ones(size)
    for k in range(size[1]):
        mean[:, k] += y[:, k - 1] / 2 if k else 0
        y[:, k] = rng.poisson(mean[:, k])
    # Millions of calls of a model would be slow. `pit` draws the very same values.
    u = pit(y, stats.poisson(mean), rng=1)
    direct = rosenblatt(
        y[:2], lambda past: stats.poisson(1 + past[-1:].sum() / 2), rng=1
    )
    assert_allclose(direct, u[:2], rtol=1e-12)
    return u, "uniform", None


CASES = {
    "continuous": lambda rng, size: (rng.normal(size=size), "norm", None),
    "2 decimals": lambda rng, size: (rng.normal(size=size).round(2), "norm", 0.01),
    "whole numbers": lambda rng, size: (rng.normal(size=size).round(), "norm", 1),
    "auto": lambda rng, size: (rng.exponential(size=size).round(1), "expon", "auto"),
    "auto, float32": lambda rng, size: (
        rng.normal(1e5, 1, size).astype(np.float32),
        stats.norm(1e5),
        "auto",
    ),
    "mixed steps": mixed_steps,
    "poisson": lambda rng, size: (rng.poisson(3, size), stats.poisson(3).cdf, None),
    "geom with loc": lambda rng, size: (
        rng.geometric(0.4, size) + 0.1,
        stats.geom(0.4, loc=0.1),
        None,
    ),
    "listed": listed,
    "Binomial": binomial_object,
    "rain": rain,
    "regression": regression,
    "count regression": count_regression,
    "multivariate normal": joint(stats.multivariate_normal),
    "multivariate t": joint(lambda loc, shape: stats.multivariate_t(loc, shape, df=4)),
    "count series": count_series,
}


@pytest.mark.release
@pytest.mark.parametrize("n", [30, 300])
@pytest.mark.parametrize("name", CASES)
def test_level(rng, name, n):
    x, null, resolution = CASES[name](rng, (REPLICATIONS, n))
    pvalues = pitos(x, null, axis=1, resolution=resolution, rng=rng).pvalue
    assert 0.05 - MARGIN <= np.mean(pvalues <= 0.05) <= 0.05 + MARGIN


def test_the_middle_gap_survives_rounding(rng):
    x = planted(rng, (2000, 200), gap=(0.45, 0.55)).round(3)
    assert np.mean(pitos(x, axis=1, resolution=0.001, rng=rng).pvalue <= 0.05) >= 0.95


def test_ignoring_dependence_is_detected(rng):
    walks = rng.normal(size=(200, 50)).cumsum(axis=1)
    u = special.ndtr(walks / np.sqrt(np.arange(1, 51)))
    assert np.mean(pitos(u, axis=1).pvalue <= 0.05) > 0.9
