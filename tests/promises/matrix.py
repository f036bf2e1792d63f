"""Every test, every kind of data, and the pairings of them that are not offered.

A new test joins `TESTS`, and a new kind of data `KINDS`. Each then gets every promise.
"""

import itertools
import zlib
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import attrs
import numpy as np
from scipy import stats

from pitos_gof import (
    Draws,
    Frequencies,
    goodness_of_fit,
    pitos,
    pitos_2samp,
    pitos_ksamp,
)
from pitos_gof._columns import read

from .containers import plain

NORMAL = stats.norm(10, 2)
POISSON = stats.poisson(4)
TREES = {"oak": 0.1, "ash": 0.05, "elm": 0.35, "yew": 0.3, "fir": 0.17, "box": 0.03}
RESAMPLES = {"n_mc_samples": 19, "rng": 0}


@attrs.frozen(eq=False)
class Drawn:
    """One sample, as the arrays that a user has, and the law that it is near to."""

    values: Any  # or a histogram's edges
    law: Any = NORMAL
    # The arrays that go with the values: weights, groups, against, counts or censored.
    beside: dict = attrs.field(factory=dict)
    serial: bool = False
    shares: Any = TREES  # in place of that law, for categories

    @property
    def is_histogram(self):
        return "bins" in self.beside

    @property
    def has_rows(self):
        """Whether it is passed as an array with an entry for each value."""
        return not {"counts", "bins", "censored"} & set(self.beside)

    def mapped(self, function):
        """Return it with a function applied to each of its arrays."""
        beside = {name: function(each) for name, each in self.beside.items()}
        return attrs.evolve(self, values=function(self.values), beside=beside)

    def arrays(self):
        return [self.values, *self.beside.values()]

    def data(self):
        if "counts" in self.beside:
            return Frequencies(self.values, self.beside["counts"])
        if "bins" in self.beside:
            return Frequencies.from_histogram(self.beside["bins"], self.values)
        if "censored" in self.beside:
            censored = plain(self.beside["censored"]).astype(bool)
            return stats.CensoredData.right_censored(plain(self.values), censored)
        return self.values

    def design(self):
        names = "weights", "groups", "against"
        arrays = {k: v for k, v in self.beside.items() if k in names}
        return arrays | ({"serial": True} if self.serial else {})


# Each kind makes a sample from uniforms, which may be far from uniform.


def exact(u, rng):
    return Drawn(NORMAL.ppf(u))


def rounded(u, rng):
    return Drawn(np.round(2 * NORMAL.ppf(u)) / 2)


def duplicated(u, rng):
    x = NORMAL.ppf(u)
    x[1::5] = x[: len(x) - 1 : 5]
    return Drawn(x)


def discrete(u, rng):
    return Drawn(POISSON.ppf(u).astype(int), POISSON)


def censored(u, rng):
    x = NORMAL.ppf(u)
    return Drawn(np.minimum(x, 12), beside={"censored": x > 12})


def frequencies(u, rng):
    values, counts = np.unique(rounded(u, rng).values, return_counts=True)
    return Drawn(values, beside={"counts": counts})


def histogram(u, rng):
    edges = np.array([-50.0, 7, 8, 9, 9.5, 11, 13, 70])
    return Drawn(edges, beside={"bins": np.histogram(NORMAL.ppf(u), edges)[0]})


def durations(u, rng):
    return Drawn((1000 * (3e7 * u).round()).astype(np.int64).astype("m8[ms]"))


def dates(u, rng):
    return Drawn(np.datetime64("2024-01-01", "ms") + durations(u, rng).values)


def categories(u, rng):
    cuts = np.cumsum(list(TREES.values()))[:-1]
    return Drawn(np.array(list(TREES))[cuts.searchsorted(u)])


def counted_categories(u, rng):
    values, counts = np.unique(categories(u, rng).values, return_counts=True)
    return Drawn(values, beside={"counts": counts})


def weighted(u, rng):
    return Drawn(NORMAL.ppf(u), beside={"weights": 0.5 + rng.random(len(u))})


def grouped(u, rng):
    return Drawn(NORMAL.ppf(u), beside={"groups": rng.integers(30, size=len(u))})


def serial(u, rng):
    return Drawn(NORMAL.ppf(u), serial=True)


def several_series(u, rng):
    return Drawn(NORMAL.ppf(u), beside={"groups": np.arange(len(u)) % 3}, serial=True)


def with_a_covariate(u, rng):
    doses = np.round(40 * u + 300 * rng.random(len(u)))
    return Drawn(NORMAL.ppf(u), beside={"against": doses})


def with_a_factor(u, rng):
    return attrs.evolve(
        rounded(u, rng), beside={"against": categories(rng.random(len(u)), rng).values}
    )


def survey_measurements(u, rng):
    """Rounded on two grids, as two interviewers might."""
    offsets = np.arange(len(u)) % 2 / np.pi
    x = np.round(NORMAL.ppf(u) - offsets) + offsets
    return Drawn(x, beside=weighted(u, rng).beside | grouped(u, rng).beside)


def survey_answers(u, rng):
    villages = np.char.add("village ", grouped(u, rng).beside["groups"].astype(str))
    beside = {"weights": rng.integers(1, 4, len(u)), "groups": villages}
    return attrs.evolve(categories(u, rng), beside=beside)


KINDS = {
    kind.__name__.replace("_", " "): kind
    for kind in (
        *(exact, rounded, discrete, censored, frequencies, histogram),
        *(dates, durations, categories, weighted, grouped, serial),
        *(several_series, survey_measurements, survey_answers, duplicated),
        *(with_a_covariate, with_a_factor, counted_categories),
    )
}


# Each test takes a sample, and a second of its kind that only some of them use.


def known_null(statistic):
    def test(sample, _, **options):
        options = {"statistic": statistic, "rng": 0} | sample.design() | options
        return pitos(sample.data(), sample.law, **options)

    return test


def draws(sample, _, **options):
    """Quantiles are draws that serve in any order of the rows, and in any batch."""
    numbers = [getattr(x, "value", getattr(x, "magnitude", x)) for x in sample.law.args]
    quantiles = sample.law.dist.ppf(np.arange(1, 30) / 30, *numbers)
    shape = read(sample.values, "values").shape
    rows = np.broadcast_to(quantiles, (*shape, len(quantiles)))
    unit = getattr(sample.law.args[0], "unit", getattr(sample.law.args[0], "units", 1))
    options = {"rng": 0} | sample.design() | options
    return pitos(sample.data(), Draws(rows * unit, axis=-1), **options)


def two_samples(first, second, **options):
    if "against" in first.beside:  # which only this form of the call has
        return pitos(first.data(), second.data(), **first.design())
    design = {
        name: own if name == "serial" else (own, second.design()[name])
        for name, own in first.design().items()
    }
    return pitos_2samp(first.data(), second.data(), **design | options)


def shares(sample, _, **options):
    return pitos(sample.data(), sample.shares, **sample.design() | options)


def several_samples(first, second, workers=1, **options):
    """The test has no `workers`."""
    samples = {"first": first.data(), "second": second.data(), "third": second.data()}
    return pitos_ksamp(samples, **options)


def family(sample, _, **options):
    options = RESAMPLES | sample.design() | options
    return goodness_of_fit(sample.law.dist, sample.data(), **options)


def fit_normal(y):
    return stats.norm(plain(y).mean(), plain(y).std())


def fit_poisson(y):
    return stats.poisson(plain(y).mean())


def function(sample, _, **options):
    fit = fit_poisson if sample.law.dist.name == "poisson" else fit_normal
    return goodness_of_fit(fit, sample.data(), **RESAMPLES | sample.design() | options)


TESTS = {
    "default": known_null(None),
    "paper": known_null("pitos"),
    "omnibus": known_null("omnibus"),
    "draws": draws,
    "two samples": two_samples,
    "shares": shares,
    "several samples": several_samples,
    "family": family,
    "function": function,
}
FITTED = "family", "function"
ONE_SAMPLE = "default", "paper", "omnibus", "draws", *FITTED
DESIGNS = (
    *("weighted", "grouped", "serial", "several series"),
    *("survey measurements", "survey answers"),
)
COVARIATES = "with a covariate", "with a factor"
LABELS = "categories", "counted categories", "survey answers"
BY_RANKS = "two samples", "several samples"

# The tests, the kinds that they refuse, and what the error must say. The first holds.
_NOT_OFFERED = [
    (["paper", "function"], DESIGNS, "holds only for independent values"),
    (ONE_SAMPLE, ["dates", "durations"], "Convert them to numbers, such as seconds"),
    (ONE_SAMPLE, LABELS, "real numbers, not strings"),
    (["paper", "two samples", "shares"], COVARIATES, "`against` was given"),
    (
        ["draws"],
        ["censored", "frequencies", "histogram"],
        "each observation its own null",
    ),
    (["two samples"], ["censored"], "scipy.stats.logrank"),
    (["shares", "several samples"], ["censored", "histogram"], "holds intervals"),
    (["function"], ["censored", "histogram"], "Pass a SciPy family"),
]
NOT_OFFERED = {
    pairing: words
    for tests, kinds, words in reversed(_NOT_OFFERED)
    for pairing in itertools.product(tests, kinds)
}
# No call makes these: shares are of labels, and pitos_ksamp has no such options.
_NO_CALL = {
    *itertools.product(["shares"], set(KINDS) - set(LABELS)),
    *itertools.product(["several samples"], [*DESIGNS, *COVARIATES]),
}
OFFERED = [
    each
    for each in itertools.product(TESTS, KINDS)
    if each not in NOT_OFFERED and each not in _NO_CALL
]


def in_another_thread(function, tasks):
    """A `workers` argument, under which no task can lean on the caller's state."""
    with ThreadPoolExecutor(1) as pool:
        return list(pool.map(function, tasks))


def samples_of(kind, *, n=150, distort=lambda u: u**1.1, seed=0):
    """Return a sample from distorted uniforms, and a longer one from true ones."""
    rng = np.random.default_rng([zlib.crc32(kind.encode()), seed])
    first = KINDS[kind](distort(rng.random(n)), rng)
    return first, KINDS[kind](rng.random(n + n // 3), rng)
