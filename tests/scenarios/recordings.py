"""How often a true model is rejected in silence for the way that it was recorded."""

import warnings

import numpy as np
from scipy import stats

from pitos_gof import goodness_of_fit, pitos, pitos_2samp


def some_to_a_decimal(share):
    return lambda x, rng: np.where(rng.random(len(x)) < share, x.round(1), x.round())


def less_group_means(groups):
    def record(x, rng):
        centres = rng.normal(0, 3, (groups, 1))
        values = (x.reshape(groups, -1) + centres).round(1)
        return (values - values.mean(axis=1, keepdims=True)).ravel()

    return record


def less_a_weak_covariate(x, rng):
    x, covariate = x.round(), rng.normal(size=len(x))
    return x - 0.01 * covariate


def one_imputed(x, rng):
    x = x.round()
    x[0] = x[1:].mean()
    return x


def half_single(x, rng):
    x = x.round(1)
    return np.where(rng.random(len(x)) < 0.5, x.astype(np.float32), x)


def left_censored_after(x, rng):
    x = x.round(1)
    return stats.CensoredData.left_censored(np.maximum(x, 0.5), x < 0.5)


def right_censored_after(x, rng):
    x = x.round()
    return stats.CensoredData.right_censored(np.minimum(x, 12), x >= 12)


def rounded(x, rng):
    return x.round()


def converted(step, decimals):
    return lambda x, rng: ((x / step).round() * step).round(decimals)


NORMAL = stats.norm(70, 10)
WEIBULL = stats.weibull_min(1.5, scale=10)
AT_ZERO = {"loc": 0}
# The true law, n, the recording, and the parameters that a fit is told.
RECORDINGS = {
    "whole numbers": (NORMAL, 400, rounded, {}),
    "fives": (NORMAL, 400, converted(5, 0), {}),
    "a tenth given to a decimal": (NORMAL, 1000, some_to_a_decimal(0.1), {}),
    "most given to a decimal": (NORMAL, 1000, some_to_a_decimal(0.7), {}),
    "one value imputed": (NORMAL, 400, one_imputed, {}),
    "inches as whole cm": (stats.norm(172.72, 7.62), 500, converted(2.54, 0), {}),
    "pounds as kg, one decimal": (
        stats.norm(72.6, 9.1),
        500,
        converted(0.45359, 1),
        {},
    ),
    "Celsius as whole Fahrenheit": (NORMAL, 500, converted(1.8, 0), {}),
    "km as whole miles": (NORMAL, 1000, converted(0.62137, 0), {}),
    "less the means of 3 groups": (stats.norm(0, 0.4), 150, less_group_means(3), {}),
    "less the means of 8 groups": (stats.norm(0, 0.4), 800, less_group_means(8), {}),
    "less the means of 30 groups": (stats.norm(0, 0.4), 1500, less_group_means(30), {}),
    "less a weak covariate": (NORMAL, 300, less_a_weak_covariate, {}),
    "half in float32": (stats.norm(5, 1), 1000, half_single, {}),
    "float16": (stats.norm(5, 1), 1000, lambda x, rng: x.astype(np.float16), {}),
    "ages, rounded down": (stats.norm(40, 5), 1000, lambda x, rng: np.floor(x), {}),
    "durations, rounded up": (WEIBULL, 500, lambda x, rng: np.ceil(x), AT_ZERO),
    "durations, rounded down": (WEIBULL, 500, lambda x, rng: np.floor(x), AT_ZERO),
    "uniform, rounded down": (
        stats.uniform(0, 100),
        1000,
        lambda x, rng: np.floor(x),
        {},
    ),
    "gamma with a free edge": (stats.gamma(1.2, scale=5), 500, rounded, {}),
    "a lower limit after rounding": (
        stats.lognorm(0.8),
        1000,
        left_censored_after,
        AT_ZERO,
    ),
    "an upper limit after rounding": (WEIBULL, 1000, right_censored_after, AT_ZERO),
}
# Two samples of one law that were recorded differently.
PAIRS = {
    "float32 against float64": (
        stats.norm(5, 1),
        1000,
        lambda x: x.round(1).astype(np.float32),
        lambda x: x.round(1),
    ),
    "whole against one decimal": (
        stats.norm(50, 10),
        300,
        np.round,
        lambda x: x.round(1),
    ),
    "fives against whole": (
        stats.norm(50, 10),
        300,
        lambda x: 5 * (x / 5).round(),
        np.round,
    ),
    "rounded against exact": (stats.norm(50, 10), 300, np.round, lambda x: x),
    "sums against decimals": (
        stats.norm(5, 1),
        1000,
        lambda x: (10 * x).round() * 0.1,
        lambda x: x.round(1),
    ),
}


def outcome(test, *args, **options):
    """Return a p-value, and whether any warning came with it."""
    with warnings.catch_warnings(record=True, action="always") as said:
        return test(*args, **options).pvalue, bool(said)


def outcomes(name, way, count, rng):
    """Return p-values, and whether each came with a warning."""
    found = []
    for _ in range(count):
        if name in PAIRS:
            law, n, first, second = PAIRS[name]
            x, y = law.rvs((2, n), random_state=rng)
            found.append(outcome(pitos_2samp, first(x), second(y)))
            continue
        law, n, record, known = RECORDINGS[name]
        x = record(law.rvs(n, random_state=rng), rng)
        if way == "known":
            found.append(outcome(pitos, x, law, statistic="omnibus"))
        elif way == "fitted":
            options = {"statistic": "omnibus", "n_mc_samples": 19, "rng": rng}
            found.append(
                outcome(goodness_of_fit, law.dist, x, known_params=known, **options)
            )
        else:
            y = record(law.rvs(n, random_state=rng), rng)
            found.append(outcome(pitos_2samp, x, y))
    pvalues, warned = np.transpose(found)
    return pvalues, warned > 0


def ways(name):
    """Return the tests that apply to a recording."""
    if name in PAIRS:
        return ["two samples"]
    if "limit" in name:
        return ["known", "fitted"]
    return ["known", "fitted", "two samples"]
