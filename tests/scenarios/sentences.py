"""How often the summary's sentence names the true kind of departure, or misleads.

Each case is drawn at sizes from 30 up. Rejections with p < 1e-6 (or a fit's least
p-value, with a statistic far past all its resamples) count as overwhelming, and the
rest as moderate. The constants of `text/shapes.py` were set on `TUNING` alone.
"""

# ruff: noqa: E501 (a case reads best on one line)

import collections
import warnings

import numpy as np
from scipy import stats

from pitos_gof import goodness_of_fit, pitos, pitos_2samp

PHRASES = {
    "low": "too low",
    "high": "too high",
    "wide": "too spread out",
    "narrow": "too close together",
    "left": "skewed to the left",
    "right": "skewed to the right",
    "heavy": "too heavy",
    "light": "too light",
    "modes": "two modes",
    "outliers": "outlier",
    "gap": "a gap",
    "bump": "a bump",
    "heap": "heap",
    "short": "short at",
}
SIZES = (30, 100, 300, 1000, 5000)
NORMAL = stats.norm()


def law(distribution):
    """Return a sampler of a frozen distribution."""
    return lambda n, rng: distribution.rvs(n, random_state=rng)


def standard(distribution):
    """Return a sampler with mean 0 and variance 1."""
    mean = distribution.mean()
    deviation = distribution.std()
    return lambda n, rng: (distribution.rvs(n, random_state=rng) - mean) / deviation


def mixed(bulk, share, extra):
    """Return a sampler of `bulk`, with a share of `extra`."""

    def draw(n, rng):
        x = bulk.rvs(n, random_state=rng)
        return np.where(rng.random(n) < share, extra.rvs(n, random_state=rng), x)

    return draw


def without(distribution, low, high):
    """Return a sampler that leaves out an interval."""

    def draw(n, rng):
        x = distribution.rvs(3 * n + 50, random_state=rng)
        return x[(x < low) | (x > high)][:n]

    return draw


def heaped(distribution, share, step):
    """Return a sampler of whole numbers, with a share moved to multiples of `step`."""

    def draw(n, rng):
        x = distribution.rvs(n, random_state=rng)
        return np.where(rng.random(n) < share, np.round(x / step) * step, x.round())

    return draw


def zeros_or(distribution):
    """Return a sampler of mostly zeros."""
    return mixed(distribution, 0.7, stats.randint(0, 1))


def censored(distribution):
    """Return a sampler with random censoring on the right."""

    def draw(n, rng):
        x, limit = distribution.rvs(n, random_state=rng), rng.exponential(1.5, n)
        return stats.CensoredData.right_censored(np.minimum(x, limit), x > limit)

    return draw


def known(null):
    """Return the omnibus against `null`."""
    return lambda x, rng: pitos(x, null, statistic="omnibus", rng=0)


def fitted(family, **parameters):
    """Return the fitted omnibus."""
    return lambda x, rng: goodness_of_fit(
        family,
        x,
        known_params=parameters,
        statistic="omnibus",
        n_mc_samples=199,
        rng=rng,
    )


def second(null):
    """Return the test against as many values from `null`."""
    return second_of(law(null))


def second_of(draw):
    """Return the test against as many values from a sampler."""
    return lambda x, rng: pitos_2samp(x, draw(len(x), rng))


# Each case: the true kind and then others that are also true of it, a sampler, a test.
TUNING = [
    ("high", law(stats.norm(0.4)), known(NORMAL)),
    ("high", law(stats.norm(5)), known(NORMAL)),
    ("low", law(stats.norm(-1.5)), known(NORMAL)),
    ("wide", law(stats.norm(0, 1.4)), known(NORMAL)),
    ("narrow", law(stats.norm(0, 0.6)), known(NORMAL)),
    ("right short", standard(stats.gamma(4)), known(NORMAL)),
    ("left", standard(stats.skewnorm(-6)), known(NORMAL)),
    ("heavy outliers", standard(stats.t(3)), known(NORMAL)),
    ("heavy outliers wide", law(stats.t(4)), known(NORMAL)),
    ("light short", standard(stats.beta(1.5, 1.5)), known(NORMAL)),
    ("modes gap light", mixed(stats.norm(-0.87, 0.5), 0.5, stats.norm(0.87, 0.5)), known(NORMAL)),
    ("outliers heavy", mixed(NORMAL, 0.01, stats.norm(7)), known(NORMAL)),
    ("bump", mixed(NORMAL, 0.08, stats.norm(1, 0.04)), known(NORMAL)),
    ("gap", without(NORMAL, 0.3, 0.6), known(NORMAL)),
    ("short low narrow left", without(NORMAL, 1.4, np.inf), known(NORMAL)),
    ("high wide", law(stats.expon(0, 1.5)), known(stats.expon())),
    ("high", law(stats.logistic(0.8)), known(stats.logistic())),
    ("heap", heaped(stats.norm(40, 10), 0.3, 5), known(stats.norm(40, 10))),
    ("high", law(stats.poisson(4.8)), known(stats.poisson(4))),
    ("wide", law(stats.nbinom(5, 0.5)), known(stats.poisson(5))),
    ("right short", law(stats.expon()), fitted(stats.norm)),
    ("right outliers", law(stats.lognorm(0.4)), fitted(stats.norm)),
    ("heavy outliers", law(stats.t(3)), fitted(stats.norm)),
    ("light short", law(stats.uniform()), fitted(stats.norm)),
    ("modes gap light", mixed(NORMAL, 0.4, stats.norm(4)), fitted(stats.norm)),
    ("outliers heavy left", mixed(NORMAL, 0.01, stats.norm(-9)), fitted(stats.norm)),
    ("narrow", law(stats.binom(10, 0.5)), fitted(stats.poisson, loc=0)),
    ("heap wide left", mixed(stats.poisson(4), 0.12, stats.randint(0, 1)), fitted(stats.poisson, loc=0)),
    ("low", law(stats.norm(-0.6)), second(NORMAL)),
    ("wide", law(stats.norm(0, 1.7)), second(NORMAL)),
    ("heavy outliers", standard(stats.t(3)), second(NORMAL)),
    ("right short", standard(stats.expon()), second(NORMAL)),
    ("bump", mixed(NORMAL, 0.12, stats.norm(-0.5, 0.03)), second(NORMAL)),
    ("high wide", law(stats.poisson(3.8)), second(stats.poisson(3))),
]  # fmt: skip
HELD_OUT = [
    ("low", law(stats.t(5, -0.5)), known(stats.t(5))),
    ("high", law(stats.norm(103, 4)), known(stats.norm(100, 4))),
    ("wide", law(stats.laplace(0, 1.6)), known(stats.laplace())),
    ("narrow light", law(stats.beta(2, 2)), known(stats.uniform())),
    ("low narrow", law(stats.gamma(3, 0, 0.7)), known(stats.gamma(3))),
    ("right outliers", standard(stats.gumbel_r()), known(NORMAL)),
    ("heavy outliers", standard(stats.laplace()), known(NORMAL)),
    ("modes gap wide", mixed(stats.norm(-2), 0.5, stats.norm(2)), known(NORMAL)),
    ("outliers heavy", mixed(stats.expon(), 0.02, stats.uniform(12, 20)), known(stats.expon())),
    ("bump", mixed(stats.uniform(), 0.07, stats.uniform(0.6, 0.02)), known(stats.uniform())),
    ("gap", without(stats.gamma(2), 1.5, 1.9), known(stats.gamma(2))),
    ("short low narrow light", without(stats.expon(), 2.5, np.inf), known(stats.expon())),
    ("low", law(stats.binom(20, 0.26)), known(stats.binom(20, 0.3))),
    ("heap", mixed(stats.poisson(9), 0.1, stats.randint(10, 11)), known(stats.poisson(9))),
    ("left short", law(stats.beta(6, 1.5)), fitted(stats.norm)),
    ("right short", law(stats.chi2(6)), fitted(stats.norm)),
    ("heavy outliers", law(stats.laplace()), fitted(stats.norm)),
    ("light short", law(stats.beta(2, 2)), fitted(stats.norm)),
    ("modes gap light", mixed(NORMAL, 0.5, stats.norm(3.5)), fitted(stats.norm)),
    ("gap modes", without(NORMAL, -0.5, -0.2), fitted(stats.norm)),
    ("narrow", law(stats.weibull_min(1.6)), fitted(stats.expon, loc=0)),
    ("wide", law(stats.nbinom(4, 0.4)), fitted(stats.poisson, loc=0)),
    ("high", law(stats.t(4, 0.7)), second(stats.t(4))),
    ("narrow", law(stats.logistic(0, 0.55)), second(stats.logistic())),
    ("gap modes", without(NORMAL, -0.2, 0.3), second(NORMAL)),
    ("modes gap light", mixed(stats.norm(-0.9, 0.44), 0.5, stats.norm(0.9, 0.44)), second(NORMAL)),
    ("short low narrow left", without(NORMAL, 1.0, np.inf), second(NORMAL)),
    ("wide", law(stats.nbinom(3, 1 / 3)), second(stats.poisson(6))),
]  # fmt: skip
# Data that real columns have and the cases above lack.
AWKWARD = [
    ("high wide", zeros_or(stats.lognorm(0.8, 0, 60)), second_of(zeros_or(stats.lognorm(0.8, 0, 30)))),
    ("wide", zeros_or(stats.norm(50, 16)), second_of(zeros_or(stats.norm(50, 8)))),
    ("high wide", law(stats.norm(850, 60)), known(NORMAL)),
    ("low narrow", law(stats.gamma(3, 0, 0.1)), second(stats.gamma(3, 9))),
    ("wide", law(stats.nbinom(0.5, 0.02)), fitted(stats.poisson, loc=0)),
    ("wide modes", law(stats.randint(0, 80)), fitted(stats.poisson, loc=0)),
    ("high", law(stats.norm(0.5)), known(lambda x: NORMAL.cdf(x))),
    ("wide", law(stats.norm(0, 1.5)), known(lambda x: NORMAL.cdf(x))),
    ("low", censored(stats.norm(-0.6)), known(NORMAL)),
    ("narrow", censored(stats.norm(0, 0.6)), known(NORMAL)),
    ("narrow", censored(stats.weibull_min(2)), fitted(stats.expon, loc=0)),
    ("bump gap modes wide", mixed(stats.beta(0.3, 0.3), 0.4, stats.norm(0.4, 0.02)), known(stats.norm(0.5, 0.2))),
]  # fmt: skip
PARTS = {"tuning": TUNING, "held out": HELD_OUT, "awkward": AWKWARD}


def is_overwhelming(result):
    """Tell whether the evidence leaves no doubt."""
    if hasattr(result, "null_distribution"):
        return result.statistic > 1000 * result.null_distribution.max()
    return result.pvalue < 1e-6


def kinds_named(result):
    """Return the kinds that the summary's sentence names."""
    return [kind for kind, phrase in PHRASES.items() if phrase in result.departure]


def study(cases, repeats, details=False):
    """Count the rejections by the strength of their evidence, and by their sentence."""
    counts = collections.Counter()
    for number, (truths, draw, test) in enumerate(cases):
        truths = truths.split()
        said = collections.Counter()
        for n in SIZES:
            rng = np.random.default_rng([number, n])
            for _ in range(repeats):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    result = test(draw(n, rng), rng)
                if result.pvalue > 0.05:
                    continue
                strength = "overwhelming" if is_overwhelming(result) else "moderate"
                kinds = kinds_named(result)
                counts[strength, "rejections"] += 1
                if not set(kinds) <= set(truths):
                    counts[strength, "misleading"] += 1
                elif truths[0] in kinds:
                    counts[strength, "named"] += 1
                    continue
                said[f"{strength[0]}{n}:{'+'.join(kinds) or 'nothing'}"] += 1
        if details and said:
            print(number, truths, dict(said))
    return counts
