"""Laws on categories with no order, for the tests of one sample and of two."""

import numpy as np
from scipy import stats

from pitos_gof import pitos


def zipf(k, power=1.0):
    shares = np.arange(1, k + 1.0) ** -power
    return shares / shares.sum()


def _changed(shares, factors):
    return shares * factors / (shares @ factors)


# The shares of both samples, and their sizes.
NULLS = {
    "5 equal": (zipf(5, 0), 60, 60),
    "rare ones": (zipf(40, 1.5), 80, 300),
    "mostly seen once": (zipf(2000, 0.7), 150, 150),
    "a small side": (zipf(12), 10, 500),
    "large": (zipf(100), 3000, 2000),
}


def alternatives():
    """Yield each case's name, its two laws, and its sizes."""
    rng = np.random.default_rng(0)
    for k, power in (4, 0), (12, 1), (50, 0), (50, 1), (300, 1):
        base = zipf(k, power)
        for sizes in (400, 400), (250, 1000):
            name = f"{k} categories, power {power}, {sizes}"
            noise = rng.normal(size=k)
            noise -= base @ noise
            noise /= np.sqrt(base @ noise**2)
            strength = 0.16 * k**0.25
            yield (
                f"all change, {name}",
                _changed(base, np.exp(strength * noise)),
                base,
                sizes,
            )
            one = np.ones(k)
            one[k // 3] += 0.2 / base[k // 3] ** 0.5 + 0.015 / base[k // 3]
            yield f"one grows, {name}", _changed(base, one), base, sizes
            new = np.append(0.975 * base, np.full(10, 0.0025))
            yield f"new ones, {name}", new, np.append(base, np.zeros(10)), sizes


# Known shares, and the size of a sample from them. All but the first are sparse.
KNOWN = {
    "4 equal shares, n = 200": (zipf(4, 0), 200),
    "0.97, 0.02 and 0.01, n = 20": (np.array([0.97, 0.02, 0.01]), 20),
    "0.9, and 100 of 0.001, n = 30": (np.append(0.9, np.full(100, 0.001)), 30),
    "20 that halve, n = 100": (0.5 ** np.arange(1, 21) / (1 - 0.5**20), 100),
    "50 as 1 / k^2, n = 50": (zipf(50, 2), 50),
    "500 as 1 / k, n = 100": (zipf(500), 100),
    "365 equal shares, n = 60": (zipf(365, 0), 60),
}


def null_pvalues(shares, n, count, rng):
    """Return a row of ours, and one of chisquare's, for samples from the shares."""
    x = rng.choice(len(shares), (count, n), p=shares)
    counts = np.array([np.bincount(each, minlength=len(shares)) for each in x])
    ours = pitos(x, dict(enumerate(shares)), axis=1)
    return np.array([ours.pvalue, stats.chisquare(counts, n * shares, axis=1).pvalue])


def _weighted(rng, shares, n):
    return rng.choice(len(shares), n, p=shares), {"weights": rng.lognormal(0, 0.8, n)}


def _oversampled(rng, shares, n):
    """Rare categories are drawn more often, and weigh less."""
    chances = np.sqrt(shares) / np.sqrt(shares).sum()
    x = rng.choice(len(shares), n, p=chances)
    return x, {"weights": (shares / chances)[x]}


def _in_households(rng, shares, n):
    """Half of the people answer as their household of five does."""
    groups = np.arange(n) // 5
    own, common = rng.choice(len(shares), (2, n), p=shares)
    return np.where(rng.random(n) < 0.5, own, common[groups]), {"groups": groups}


def _in_spells(rng, shares, n):
    spell = np.cumsum(rng.random(n) < 0.4)
    return rng.choice(len(shares), n + 1, p=shares)[spell], {"serial": True}


# Each returns codes that have the shares, and the arguments that declare their design.
DESIGNS = {
    "weighted": _weighted,
    "oversampled": _oversampled,
    "in households": _in_households,
    "in spells": _in_spells,
}
