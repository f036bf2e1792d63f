"""Independent sources of expected values, and bounds for simulated rates."""

import collections
import math
import warnings
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from pitos_gof import goodness_of_fit

ROOT = Path(__file__).parents[1]
DATA = Path(__file__).parent / "fixtures"
MICHELSON = np.loadtxt(ROOT / "docs/examples/data/michelson.txt")
DISCOVERIES = np.loadtxt(ROOT / "docs/examples/data/discoveries.txt")
WARP = stats.beta(0.7, 0.7)
# A correct rate strays this many standard errors once in 16,000 checks.
Z = 4
NEEDS_BINOMIAL = pytest.mark.skipif(
    not hasattr(stats, "Binomial"), reason="stats.Binomial came with SciPy 1.16"
)


def halton(index, base):
    """The paper's Algorithm S2."""
    f, x = 1, 0
    while index > 0:
        f = f / base
        x = x + (index % base) * f
        index = index // base
    return x


def paper_pairs(n, m=None, ppf=WARP.ppf):
    """The paper's Algorithm S3. A symmetric law has its median at 1/2 exactly."""
    m = math.ceil(10 * n * math.log(n)) + n if m is None else m
    u = np.array([[halton(k, 2), halton(k, 3)] for k in range(1, m - n + 1)])
    x = ppf(u)
    x[abs(x - 0.5) < 1e-14] = 0.5
    pairs = [(math.ceil(n * a), math.ceil(n * b)) for a, b in x]
    return pairs + [(r, r) for r in range(1, n + 1)]


def ladder_weights(n, halton, ladder, marginal):
    """The omnibus's weight for each pair, as the manual defines them."""
    weights = collections.Counter()
    count, share = halton
    for pair in paper_pairs(n, n + count)[:count]:
        weights[pair] += share / count
    distances = sorted({round(2 ** (k / 2)) for k in range(40)})
    distances = [d for d in distances if d <= max(0.6 * n, 1)]
    for d in distances:
        stride = max(1, d // 4)
        lower_ranks = range(1 + (n - d - 1) % stride // 2, n - d + 1, stride)
        for low in lower_ranks:
            # Each is given the rank that is nearer to its end.
            pair = (low, low + d) if 2 * low + d <= n + 1 else (low + d, low)
            weights[pair] += ladder / len(distances) / len(lower_ranks)
    ranks = distances + [max(k * (n + 1) // 18, 1) for k in range(1, 10)]
    for rank in ranks + [n + 1 - rank for rank in ranks]:
        weights[rank, rank] += marginal / (2 * len(ranks))
    return weights


def paper_u(x, i, j):
    """Step 2 of the paper's Algorithm S1, for sorted x, in mpmath."""
    n, x_i, x_j = len(x), mp.mpf(x[i - 1]), mp.mpf(x[j - 1])
    if i == j:
        z, a, b = x_j, j, n - j + 1
    elif i < j:
        z, a, b = (x_j - x_i) / (1 - x_i), j - i, n - j + 1
    else:
        z, a, b = x_j / x_i, j, i - j
    return mp.betainc(a, b, 0, z, regularized=True)


def paper_test(x, pairs):
    """The paper's Algorithm S1, less the pairs on their median: T and p*."""
    with mp.workdps(120):
        u = {pair: paper_u(sorted(x), *pair) for pair in set(pairs)}
        p = [2 * min(u[pair], 1 - u[pair]) for pair in pairs]
        terms = [mp.tan(mp.pi * (0.5 - value)) for value in p if value <= 1 - 1e-10]
        if not terms:
            return -math.inf, 1.0
        t = mp.fsum(terms) / len(terms)
        return float(t), float(min(1, 1.15 * (0.5 - mp.atan(t) / mp.pi)))


def beta_tail(a, b, z, one_less_z):
    """2 min(I, 1 - I) for I = I_z(a, b), and whether I is the smaller.

    Sums the binomial terms outward from the mean, exactly but for 40-digit rounding.
    """
    low = z * b < one_less_z * a
    if not low:
        a, b, z, one_less_z = b, a, one_less_z, z
    trials = a + b - 1
    first = mp.binomial(trials, a) * z**a * one_less_z ** (b - 1)
    unit = 1 << 140
    odds, term, total, k = int(z / one_less_z * unit), unit, 0, a
    while term >> 60:
        total += term
        term = term * odds * (trials - k) // (k + 1) >> 140
        k += 1
    tail = first * total / unit
    return 2 * min(tail, 1 - tail), low == (tail < 0.5)


def rate_error(rate, count):
    return math.sqrt(rate * (1 - rate) / count)


def rejection_rate(pvalues, level):
    """With fewer samples, the bounds on a rate of 0.05 would reach from 0 to 0.1."""
    assert len(pvalues) >= 400, f"{len(pvalues)} samples cannot show a rate"
    return np.mean(np.asarray(pvalues) <= level)


def assert_level(pvalues, level=0.05):
    """The rejection rate is `level`, within Monte Carlo error."""
    error = Z * rate_error(level, len(pvalues))
    assert error < level, f"{len(pvalues)} samples give no lower bound at {level}"
    rate = rejection_rate(pvalues, level)
    assert abs(rate - level) <= error, rate


def planted(rng, n, bump=None, gap=None):
    """Uniform data with a bump (low, high, share), a gap (low, high), or both."""
    x = rng.random(n)
    if gap:
        x *= 1 - (gap[1] - gap[0])
        x += (x > gap[0]) * (gap[1] - gap[0])
    if bump:
        x = np.where(rng.random(n) < bump[2], rng.uniform(*bump[:2], n), x)
    return x


def significant(x, digits):
    """Round to significant digits, as text does."""
    return np.reshape([float(f"{v:.{digits}g}") for v in np.ravel(x)], np.shape(x))


def assert_at_most(pvalues, level=0.05):
    """The rejection rate is no more than `level`, within Monte Carlo error."""
    rate = rejection_rate(pvalues, level)
    assert rate <= level + Z * rate_error(level, len(pvalues)), rate


def assert_rate_within(pvalues, low, high, level=0.05):
    """The rejection rate is in a range, within Monte Carlo error."""
    rate, count = rejection_rate(pvalues, level), len(pvalues)
    assert low - Z * rate_error(low, count) <= rate, rate
    assert rate <= high + Z * rate_error(high, count), rate


def caught(function, *args, **options):
    """Return a call's result, and its warnings' messages by category."""
    with warnings.catch_warnings(record=True, action="always") as seen:
        result = function(*args, **options)
    return result, {warning.category: str(warning.message) for warning in seen}


def fitted_pvalues(rng, family, samples, count=19, **options):
    """Return the p-value of `goodness_of_fit` for each sample."""
    options |= {"n_mc_samples": count, "rng": rng}
    return np.array([goodness_of_fit(family, x, **options).pvalue for x in samples])
