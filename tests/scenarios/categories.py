"""Pairs of laws on categories with no order: the shares on each side, and the sizes."""

import numpy as np


def zipf(k, power=1.0):
    shares = np.arange(1, k + 1.0) ** -power
    return shares / shares.sum()


def _changed(shares, factors):
    return shares * factors / (shares @ factors)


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
