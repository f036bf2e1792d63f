"""Several samples: nulls for the level, and departures for the power and the blame."""

import functools
import warnings

import numpy as np
from scipy import stats

from pitos_gof import TiesWarning, pitos_ksamp
from scenarios import real_columns
from scenarios.sampling import LEVEL, stream


@functools.cache
def _real_columns():
    return list(real_columns.columns().values())


def _real(rng, n):
    """Draw from a real column, which is another in each trial."""
    columns = _real_columns()
    return rng.choice(columns[rng.integers(len(columns))], n)


# Each draws all the values of one trial.
LAWS = {
    "untied": lambda rng, n: rng.normal(size=n),
    "rounded to 0.1 sd": lambda rng, n: rng.normal(size=n).round(1),
    "rounded to 1 sd": lambda rng, n: rng.normal(size=n).round(),
    "Poisson, mean 3": lambda rng, n: rng.poisson(3, n),
    "5 ratings": lambda rng, n: rng.choice(5, n, p=[0.1, 0.2, 0.35, 0.25, 0.1]),
    "half are 0": lambda rng, n: rng.exponential(size=n) * rng.integers(2, size=n),
    "0 or 1": lambda rng, n: rng.random(n) < 0.3,
    "Poisson, mean 0.1": lambda rng, n: rng.poisson(0.1, n),
    "4 categories": lambda rng, n: rng.choice(list("abcd"), n, p=[0.4, 0.3, 0.2, 0.1]),
    "many rare categories": lambda rng, n: np.char.add(
        "c", rng.zipf(1.7, n).astype(str)
    ),
    "real columns": _real,
}
SIZES = {
    "3 of 5": [5] * 3,
    "10 of 5": [5] * 10,
    "50 of 5": [5] * 50,
    "3 of 200": [200] * 3,
    "10 of 20": [20] * 10,
    "50 of 40": [40] * 50,
    "5, 30, 1000": [5, 30, 1000],
    "49 of 5, 500": [5] * 49 + [500],
}


def null_pvalues(law, sizes, count):
    rng = stream("several", law, sizes)
    ends = np.cumsum(SIZES[sizes])
    trials = (np.split(LAWS[law](rng, ends[-1]), ends[:-1]) for _ in range(count))
    with warnings.catch_warnings(action="ignore"):  # of labels that hardly repeat
        return np.array([pitos_ksamp(each).pvalue for each in trials])


# Each changes some standard normal values. `place` runs from -1 to 1 over the samples
# if all change, and is 1 if one does. `strength` falls as 1 / sqrt(n).


def shift(rng, x, place, strength):
    return x + 0.35 * strength * place


def scale(rng, x, place, strength):
    return x * np.exp(0.28 * strength * place)


def bump(rng, x, place, strength):
    moved = rng.random(len(x)) < 0.12 * strength
    return np.where(moved, rng.normal(0.7 * place, 0.02, len(x)), x)


def gap(rng, x, place, strength):
    low, high = stats.norm.cdf(0.5 * place) + 0.075 * strength**2 * np.array([-1, 1])
    u = stats.norm.cdf(x) * (1 - high + low)
    return stats.norm.ppf(np.where(u < low, u, u + high - low))


def outliers(rng, x, place, strength):
    moved = rng.random(len(x)) < 0.05 * strength**2
    return np.where(moved, np.copysign(4 + abs(place), place) + x / 4, x)


DEPARTURES = {each.__name__: each for each in (shift, scale, bump, gap, outliers)}
# If all the samples change, each does so by less: these give about the power of one.
_OF_EACH = {"shift": 0.55, "scale": 0.55, "bump": 0.7, "gap": 0.85, "outliers": 0.85}
SHAPES = (3, 100), (5, 40), (10, 100), (20, 400)  # how many samples, of what size


def draw(rng, departure, where, k, n):
    """Return the samples of one trial, of which "one" or "all" depart."""
    x = rng.normal(size=(k, n))
    strength = np.sqrt(100 / n)
    change = DEPARTURES[departure]
    if where == "one":
        return [change(rng, x[0], 1, strength), *x[1:]]
    strength *= _OF_EACH[departure]
    places = np.linspace(-1, 1, k)
    return [change(rng, *each, strength) for each in zip(x, places, strict=True)]


def powers(departure, where, k, n, count):
    """Return the power of pitos_ksamp, of anderson_ksamp and of kruskal."""
    rng = stream("several", departure, where, k, n)
    pvalues = []
    with warnings.catch_warnings(action="ignore"):  # that SciPy's p-value is capped
        for _ in range(count):
            x = draw(rng, departure, where, k, n)
            results = pitos_ksamp(x), stats.anderson_ksamp(x), stats.kruskal(*x)
            pvalues.append([each.pvalue for each in results])
    return np.mean(np.array(pvalues) <= LEVEL, axis=0)


def _at_real_quantiles(rng, x):
    columns = _real_columns()
    column = columns[rng.integers(len(columns))]
    return np.quantile(column, stats.norm.cdf(x), method="inverted_cdf")


# Each turns all the normal values of one trial into what is recorded.
RECORDS = {
    "untied": lambda rng, x: x,
    "rounded to 1 sd": lambda rng, x: x.round(),
    "4 categories": lambda rng, x: np.array([*"abcd"])[np.digitize(x, [-1, 0, 1])],
    "real columns": _at_real_quantiles,
}
# The sizes of the odd samples, and of the sound ones.
ONE_ODD = [
    ([60], [60] * 2),
    ([60], [60] * 4),
    ([60], [60] * 9),
    ([2000], [20] * 2),
    ([1000], [20] * 6),
    ([20], [20, 2000]),
    ([200], [20, 2000]),
    ([1000], [30, 1000]),
    ([400], [200, 100, 50, 25, 12]),
]
TWO_ODD = [([60] * 2, [60] * 8), ([20, 100], [20, 2000])]


def adjusted_pvalues(odd, sound, record, standard_errors, count):
    """Return the first odd sample's in each trial, and the least of the sound ones'.

    The odd ones are shifted up and down in turn, by that many standard errors of
    their difference from the sound ones.
    """
    rng = stream("blame", odd, sound, record, standard_errors)
    sizes = odd + sound
    shifts = np.zeros(len(sizes))
    for row, n in enumerate(odd):
        standard_error = np.sqrt(1 / n + 1 / sum(sound))
        shifts[row] = (-1) ** row * standard_errors * standard_error
    found = []
    for _ in range(count):
        x = RECORDS[record](rng, rng.normal(shifts.repeat(sizes)))
        # One shifted real column in 2,000 looks by chance as if on another grid.
        with warnings.catch_warnings(action="ignore", category=TiesWarning):
            result = pitos_ksamp(np.split(x, np.cumsum(sizes)[:-1]))
        found.append(result.to_pandas().adjusted_pvalue.to_numpy())
    found = np.array(found)
    return found[:, 0], found[:, len(odd) :].min(axis=1)
