"""The distributions of the studies. The first are from Covington and Miller (2025)."""

import numpy as np
from scipy import special, stats


class Uniforms:
    """A mixture of uniforms, each given as (weight, low, high)."""

    def __init__(self, *parts):
        self.weight, self.low, self.high = np.transpose(parts)

    def draw(self, rng, size):
        part = rng.choice(len(self.weight), size, p=self.weight)
        return rng.uniform(self.low[part], self.high[part])

    def logpdf(self, u):
        parts = zip(self.weight, self.low, self.high, strict=True)
        return np.log(sum(w / (b - a) * ((u >= a) & (u <= b)) for w, a, b in parts))


class Beta:
    def __init__(self, a, b):
        self.a, self.b = a, b

    def draw(self, rng, size):
        return rng.beta(self.a, self.b, size)

    def logpdf(self, u):
        u = u.clip(1e-300, 1 - 1e-16)  # small shapes give draws that round to an end
        kernel = (self.a - 1) * np.log(u) + (self.b - 1) * np.log1p(-u)
        return kernel - special.betaln(self.a, self.b)


class LaplaceAsNormal:
    def draw(self, rng, size):
        return special.ndtr(rng.laplace(size=size))

    def logpdf(self, u):
        z = special.ndtri(u.clip(1e-300, 1 - 1e-16))
        return stats.laplace.logpdf(z) - stats.norm.logpdf(z)


class Hundredths:
    def draw(self, rng, size):
        return rng.integers(1, 100, size) / 100

    def logpdf(self, u):
        return np.where(u == u.round(2), 0, -np.inf)


# The paper only draws these. The parameters are from its authors' experiments,
# github.com/ctcovington/PITOS-Experiments.
BUMPS_AND_GAPS = {
    "Bump (edges)": Uniforms((0.9, 0, 1), (0.05, 0, 0.01), (0.05, 0.99, 1)),
    "Gap (edges)": Uniforms((1, 0.05, 0.95)),
    "Bump (middle)": Uniforms((0.85, 0, 1), (0.15, 0.45, 0.55)),
    "Gap (middle)": Uniforms((0.5, 0, 0.45), (0.5, 0.55, 1)),
    "Bump (sides)": Uniforms((0.7, 0, 1), (0.15, 0.2, 0.3), (0.15, 0.7, 0.8)),
    "Gap (sides)": Uniforms((0.25, 0, 0.2), (0.5, 0.3, 0.7), (0.25, 0.8, 1)),
}
REGULAR = {
    "Uniform (the null)": Beta(1, 1),
    "Beta(1.2, 0.8)": Beta(1.2, 0.8),
    "Beta(0.6, 0.6)": Beta(0.6, 0.6),
    "Beta(1.6, 1.6)": Beta(1.6, 1.6),
    "Laplace as normal": LaplaceAsNormal(),
    "Discrete uniform": Hundredths(),
}


def _random_beta(mean, shape, scale, heavy=None):
    def choose(rng):
        while True:
            mu, sigma = rng.beta(mean, mean) if mean else 0.5, rng.gamma(shape, scale)
            a, b = mu * sigma, (1 - mu) * sigma
            if heavy in (None, min(a, b) <= 1):
                return Beta(a, b)

    return choose


def _with_bump(rng, low, high):
    share = rng.uniform(0, 0.1)
    return Uniforms((share, low, high), (1 - share, 0, 1))


def _random_bump(rng):
    centre = rng.uniform(0.001, 0.999)
    return _with_bump(rng, centre - 0.001, centre + 0.001)


def _random_gap(rng):
    centre, half = rng.uniform(0.1, 0.9), rng.uniform(0.025, 0.1)
    left = (centre - half) / (1 - 2 * half)
    return Uniforms((left, 0, centre - half), (1 - left, centre + half, 1))


# Each draws one distribution at random.
SCENARIOS = {
    "Symmetric heavy": _random_beta(None, 3, 1 / 2, heavy=True),
    "Symmetric light": _random_beta(None, 5, 1 / 2, heavy=False),
    "Asymmetric heavy": _random_beta(2, 3, 1 / 2, heavy=True),
    "Asymmetric light": _random_beta(2, 5, 1 / 2, heavy=False),
    "Outliers": lambda rng: _with_bump(rng, 0, rng.uniform(0, 0.01)),
    "Nearly uniform": _random_beta(50, 100, 1 / 50),
    "Random bump": _random_bump,
    "Random gap": _random_gap,
}


def _gapped(rng, n):
    z = rng.normal(size=3 * n)
    return z[abs(z - 0.5) > 0.2][:n]


# Ours, for the tests of normality with fitted parameters.
NOT_NORMAL = {
    "Normal (the null)": lambda rng, n: rng.normal(size=n),
    "Skewed: gamma(10)": lambda rng, n: rng.gamma(10, size=n),
    "Heavy tails: t(5)": lambda rng, n: rng.standard_t(5, n),
    "Light tails: beta(2, 2)": lambda rng, n: rng.beta(2, 2, n),
    "Contaminated: 5% at 3 times the scale": lambda rng, n: rng.normal(
        0, np.where(rng.random(n) < 0.05, 3, 1)
    ),
    "Gapped: none from 0.3 to 0.7": _gapped,
}


def die(rng, size, chances=None):
    return rng.choice(np.arange(1, 7), size, p=chances)


def halves(x):
    return (2 * x).round() / 2


FACES = np.arange(6) - 2.5
# The null, its resolution, and samples of it: as they are, shifted, and spread by t.
COARSE = {
    "Poisson(3)": (
        stats.poisson(3),
        None,
        lambda rng, size, t: rng.poisson(3 + 1.7 * t, size),
        lambda rng, size, t: rng.poisson(rng.gamma(2 / t, 1.5 * t, size)),
    ),
    "a die": (
        stats.randint(1, 7),
        None,
        lambda rng, size, t: die(rng, size, special.softmax(0.6 * t * FACES)),
        lambda rng, size, t: die(rng, size, special.softmax(0.4 * t * FACES**2)),
    ),
    "normal, in halves": (
        stats.norm(),
        0.5,
        lambda rng, size, t: halves(rng.normal(t, 1, size)),
        lambda rng, size, t: halves(rng.normal(0, 1 + 0.8 * t, size)),
    ),
}


# The families that people fit, with the parameters that their samples are drawn at.
FAMILIES = {
    "gamma": (3, 5, 2),
    "weibull_min": (1.7, 3, 2),
    "t": (5, 100, 20),
    "beta": (2, 3, 1, 10),
    "chi2": (4, 1, 30),
    "genextreme": (0.1, 50, 8),
    "genpareto": (0.15, 2, 0.2),
    "skewnorm": (3, 0, 0.01),
    "cauchy": (7, 2),
    "invgauss": (0.5, 0, 300),
}
