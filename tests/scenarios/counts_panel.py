"""Departures from coarse nulls.

Each shrinks as 1/sqrt(n), so its power is about the same at any n. The weights of the
statistics for counts were chosen on `cases`, and never on `held_out`.
"""

import numpy as np
from scipy import stats


def _rounded(step, law):
    points = np.arange(-int(7 / step), int(7 / step) + 1) * step
    return points, np.diff(law.cdf(np.append(points - step / 2, points[-1] + step / 2)))


def case(name, null, points, masses):
    return name, null, points, masses / masses.sum()


def cases(n):
    """Yield (name, null, points, their probabilities under the departure)."""
    r = (100 / n) ** 0.5

    for step in 0.1, 0.5:
        null = stats.norm()
        laws = {
            "shifted": stats.norm(0.28 * r),
            "wider": stats.norm(0, 1 + 0.2 * r),
            "narrower": stats.norm(0, 1 - 0.18 * r),
            "t": stats.t(7 / r),
        }
        for name, law in laws.items():
            yield case(f"step {step}, {name}", null, *_rounded(step, law))
        points, masses = _rounded(step, null)
        heap = np.isclose(points, 1) * 3.3 * np.sqrt(masses / n)
        yield case(f"step {step}, a heap", null, points, masses + heap)

    k, null = np.arange(30), stats.poisson(3)
    yield case("Poisson, more", null, k, stats.poisson.pmf(k, 3 + 0.5 * r))
    yield case("Poisson, wider", null, k, stats.nbinom.pmf(k, 7 / r, 7 / (7 + 3 * r)))
    yield case("Poisson, zeros", null, k, null.pmf(k) + 0.07 * r * (k == 0))

    k, null = np.arange(6), stats.randint(0, 6)
    yield case("die, one face", null, k, 1 + 0.8 * r * (k == 2))
    yield case("die, tilted", null, k, 1 + 0.17 * r * (k - 2.5))
    yield case("die, even faces", null, k, 1 + 0.3 * r * (-1) ** k)

    k, null = np.arange(2), stats.bernoulli(0.02)
    yield case("rare event", null, k, null.pmf(k) + 0.039 * r * (2 * k - 1))

    if n >= 1000:
        k, null = np.arange(100), stats.randint(0, 100)
        yield case("100 values, even ones", null, k, 1 + 0.75 * r * (-1) ** k)
        yield case("100 values, rough", null, k, np.exp(0.75 * r * np.sin(k * k)))


def held_out(n):
    """Yield other departures, in the same form."""
    r = (100 / n) ** 0.5

    k, null = np.arange(13), stats.binom(12, 0.35)
    clustered = stats.betabinom.pmf(k, 12, 8 / r, 8 / r * 0.65 / 0.35)
    yield case("binomial, clustered", null, k, clustered)
    yield case(
        "binomial, a dip", null, k, null.pmf(k) * np.where(k == 5, 1 - 0.6 * r, 1)
    )

    k, null = np.arange(1, 120), stats.geom(0.2)
    yield case(
        "geometric, ageing", null, k, -np.diff(0.8 ** np.arange(120) ** (1 + 0.1 * r))
    )
    yield case(
        "geometric, few ones", null, k, null.pmf(k) * np.where(k == 1, 1 - 0.6 * r, 1)
    )

    k = np.arange(1, 10)
    null = stats.rv_discrete(values=(k, np.log10(1 + 1 / k)))
    yield case("Benford, flatter", null, k, null.pmf(k) + 0.05 * r)
    k, null = np.arange(10), stats.randint(0, 10)
    yield case("last digits, 0 and 5", null, k, np.where(k % 5 == 0, 1 + r, 1))
    k, null = np.arange(12), stats.randint(0, 12)
    yield case("months, a season", null, k, 1 + 0.45 * r * np.cos(np.pi * k / 6 + 1))

    null = stats.norm()
    points, masses = _rounded(0.25, null)
    yield case("step 0.25, skewed", null, *_rounded(0.25, stats.pearson3(0.9 * r)))
    gap = abs(points + 0.6) < 0.3
    yield case(
        "step 0.25, a gap", null, points, masses * np.where(gap, 1 - 0.85 * r, 1)
    )
    cut = np.where(points > stats.norm.isf(5 / n), 0, masses)
    yield case("step 0.25, a cut tail", null, points, cut)
    far = abs(abs(points) - 4) < 0.6
    yield case("step 0.25, outliers", null, points, masses + np.where(far, 0.15 / n, 0))


def null_masses(null, points):
    """Return the null's probabilities of the points, or of their cells."""
    if hasattr(null, "pmf"):
        masses = null.pmf(points)
    else:
        half = (points[1] - points[0]) / 2
        masses = null.cdf(points + half) - null.cdf(points - half)
    return masses / masses.sum()
