"""Other tests of uniformity. Each takes sorted rows, and rejects when large."""

import numpy as np
from scipy import special


def _ranks(u):
    return np.arange(1, u.shape[1] + 1), u.shape[1]


def anderson_darling(u):
    i, n = _ranks(u)
    return -n - (np.log(u) + np.log1p(-u[:, ::-1])) @ (2 * i - 1) / n


def neyman_barton(u):
    centred = u - 0.5  # the paper's polynomials are for centred data
    first = (2 * np.sqrt(3) * centred).sum(axis=1)
    second = (np.sqrt(5) * (6 * centred**2 - 0.5)).sum(axis=1)
    return (first**2 + second**2) / u.shape[1]


def kolmogorov_smirnov(u):
    i, n = _ranks(u)
    return np.maximum(i / n - u, u - (i - 1) / n).max(axis=1)


def cramer_von_mises(u):
    i, n = _ranks(u)
    return 1 / (12 * n) + ((u - (i - 0.5) / n) ** 2).sum(axis=1)


def berk_jones(u):
    """Berk and Jones (1979): the largest binomial divergence of the ECDF."""
    i, n = _ranks(u)
    return np.maximum(_divergence(i / n, u), _divergence((i - 1) / n, u)).max(axis=1)


def _divergence(p, q):
    return special.rel_entr(p, q) + special.rel_entr(1 - p, 1 - q)


def zhang_a(u):
    """Zhang's (2002) Z_A."""
    i, n = _ranks(u)
    return -(np.log(u) @ (1 / (n - i + 0.5)) + np.log1p(-u) @ (1 / (i - 0.5)))


RIVALS = {
    "AD": anderson_darling,
    "NB": neyman_barton,
    "KS": kolmogorov_smirnov,
    "CvM": cramer_von_mises,
    "BJ": berk_jones,
    "ZA": zhang_a,
}


def power(null, alternative, level):
    """Return the power at exactly `level`, splitting ties at random."""
    null, alternative = null.round(9), alternative.round(9)
    critical = np.quantile(null, 1 - level, method="inverted_cdf")
    share = (level - np.mean(null > critical)) / np.mean(null == critical)
    return float(
        np.mean(alternative > critical) + share * np.mean(alternative == critical)
    )


def two_sample_ks(firsts):
    """Take rows that mark the first sample among the sorted pooled values."""
    one, other = (m.cumsum(axis=1) / m[0].sum() for m in (firsts, ~firsts))
    return abs(one - other).max(axis=1)


def two_sample_zhang_a(firsts):
    """Zhang's (2006) Z_A for two samples, negated so that large rejects."""
    k, n = _ranks(firsts)
    total = 0
    for marks in firsts, ~firsts:
        size = marks[0].sum()
        share = (marks.cumsum(axis=1) - marks / 2) / size
        total -= size * (special.entr(share) + special.entr(1 - share))
    return total @ (1 / ((k - 0.5) * (n - k + 0.5)))
