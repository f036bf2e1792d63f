"""Varied calls whose numbers are kept in tests/fixtures/frozen_numbers.json.

A call's data come from a seed made of its name, so adding one moves no other.
"""

import csv
import itertools
import json
import warnings
import zlib
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from pitos_gof import (
    Draws,
    Frequencies,
    goodness_of_fit,
    pitos,
    pitos_2samp,
    pitos_ksamp,
)

FIXTURE = Path(__file__).parents[1] / "fixtures" / "frozen_numbers.json"
PUBLIC_DATA = Path(__file__).parents[2] / "docs" / "examples" / "data"
FEW = {"n_mc_samples": 99, "rng": 0}


class Call(NamedTuple):
    run: Callable  # of a generator
    # Whether its numbers are promised: the paper's test on untied data, on a discrete
    # null, with a stated resolution or asked for by name; and the omnibus and the
    # two-sample test on untied data.
    must_not_move: bool

    @property
    def tolerance(self):
        """The back ends agree to 1e-8, and searches for a fit to about 1e-5."""
        return 1e-7 if self.must_not_move else 1e-4


CALLS = {}


def each(title, *, must_not_move=False, **choices):
    """Register a function as one call for each combination of its arguments."""

    def register(function):
        for values in itertools.product(*choices.values()):
            options = dict(zip(choices, values, strict=True))
            name = ", ".join([title, *(f"{k}={v}" for k, v in options.items())])
            assert name not in CALLS
            CALLS[name] = Call(
                lambda rng, options=options: function(rng, **options), must_not_move
            )
        return function

    return register


def numbers_of(name):
    """Return a call's statistics and p-values, or the name of its exception."""
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    try:
        with warnings.catch_warnings(action="ignore"):
            result = CALLS[name].run(rng)
    except Exception as error:
        return {"raises": type(error).__name__}
    return {
        "statistic": np.ravel(result.statistic).tolist(),
        "pvalue": np.ravel(result.pvalue).tolist(),
    }


def agree(name, first, second):
    """Tell whether two outcomes of a call are the same, within its tolerance."""
    if "raises" in first or "raises" in second:
        return first == second
    return all(
        len(first[key]) == len(second[key])
        and np.allclose(first[key], second[key], CALLS[name].tolerance, 0, True)
        for key in ("statistic", "pvalue")
    )


def load():
    return json.loads(FIXTURE.read_text())


def save(entries):
    lines = [
        f"{json.dumps(name)}: {json.dumps(each)}" for name, each in entries.items()
    ]
    FIXTURE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


CONTINUOUS = {
    "uniform": stats.uniform(),
    "norm": stats.norm(10, 2),
    "expon": stats.expon(0, 3),
    "gamma": stats.gamma(2.5, 0, 4),
    "laplace": stats.laplace(),
}
DISCRETE = {
    "poisson": stats.poisson(3),
    "bernoulli": stats.bernoulli(0.3),
    "nbinom": stats.nbinom(5, 0.2),
}
STATISTICS = ["pitos", "omnibus"]
SIDES = ["less", "greater"]


def draw(rng, law, n, tilt=1.0):
    """Draw through the quantiles, since samplers change between versions."""
    return law.ppf(rng.random(n) ** tilt)


def normal(rng, n, tilt=1.0):
    return special.ndtri(rng.random(n) ** tilt)


def to_step(x, step):
    return np.round(x / step) * step


def public(name):
    """Return a public data set's column, or its only one."""
    file, _, column = name.partition("/")
    if not column:
        return np.loadtxt(PUBLIC_DATA / f"{file}.txt")
    with open(PUBLIC_DATA / f"{file}.csv", newline="") as lines:
        texts = np.array([row[column] for row in csv.DictReader(lines)])
    return texts if texts[0][0].isalpha() else texts.astype(float)


@each(
    "untied",
    must_not_move=True,
    statistic=STATISTICS,
    null=CONTINUOUS,
    n=[1, 7, 100, 2000],
    tilt=[1.0, 1.3],
)
def _(rng, statistic, null, n, tilt):
    law = CONTINUOUS[null]
    return pitos(draw(rng, law, n, tilt), law, statistic=statistic)


@each(
    "untied, one-sided",
    must_not_move=True,
    statistic=[None, "omnibus"],
    alternative=SIDES,
    n=[12, 300],
)
def _(rng, n, **options):
    return pitos(normal(rng, n, 1.2), "norm", **options)


@each("untied, method", must_not_move=True, statistic=STATISTICS, method=["exact", 199])
def _(rng, statistic, method):
    if method != "exact":
        method = stats.MonteCarloMethod(method, rng=1)
    return pitos(rng.random(60) ** 1.2, method=method, statistic=statistic)


@each("untied batch with NaN", must_not_move=True, statistic=STATISTICS, axis=[0, 1])
def _(rng, **options):
    x = np.where(rng.random((30, 6)) < 0.1, np.nan, normal(rng, (30, 6)))
    return pitos(x, "norm", nan_policy="omit", **options)


OTHER_NULLS = {
    "function": lambda: special.ndtr,
    "object": lambda: stats.Normal(mu=0.1, sigma=1.1),
    "mixture": lambda: stats.Mixture([stats.Normal(mu=m, sigma=1) for m in (-1, 1)]),
    "one for each value": lambda: stats.norm(np.linspace(-0.5, 0.5, 150)),
}


@each("untied, forms", must_not_move=True, statistic=STATISTICS, null=OTHER_NULLS)
def _(rng, statistic, null):
    return pitos(normal(rng, 150), OTHER_NULLS[null](), statistic=statistic)


@each("own pairs", must_not_move=True)
def _(rng):
    return pitos(rng.random(9), pairs=[[1, 5], [9, 2], [4, 4]])


@each("paper, discrete", must_not_move=True, null=DISCRETE, n=[15, 400], tilt=[1, 1.3])
def _(rng, null, n, tilt):
    return pitos(draw(rng, DISCRETE[null], n, tilt), DISCRETE[null], rng=1)


@each("paper, stated", must_not_move=True, null=["norm", "gamma"], step=[0.01, 0.5, 2])
def _(rng, null, step):
    law = CONTINUOUS[null]
    return pitos(to_step(draw(rng, law, 200), step), law, resolution=step, rng=1)


@each("paper, by name on ties", must_not_move=True, step=[0.001, 0.1])
def _(rng, step):
    return pitos(to_step(normal(rng, 40), step), "norm", statistic="pitos")


@each(
    "two untied",
    must_not_move=True,
    sizes=[(1, 4), (6, 7), (30, 30), (25, 400), (1500, 900)],
    alternative=["two-sided", *SIDES],
    tilt=[1.0, 1.4],
)
def _(rng, sizes, alternative, tilt):
    return pitos_2samp(normal(rng, sizes[0], tilt), normal(rng, sizes[1]), alternative)


@each("two untied, permuted", must_not_move=True, n=[8, 80])
def _(rng, n):
    method = stats.PermutationMethod(199, rng=1)
    return pitos_2samp(*normal(rng, (2, n)), method=method)


@each("two untied, batch", must_not_move=True)
def _(rng):
    return pitos_2samp(normal(rng, (40, 5)), normal(rng, (70, 5), 1.2))


TYPES = {
    "dates": lambda k: np.datetime64("2020-01-01", "s") + k.astype("m8[s]"),
    "durations": lambda k: k.astype("m8[ms]"),
    "huge integers": lambda k: k + 2**62,
}


@each("two untied, types", must_not_move=True, of=TYPES)
def _(rng, of):
    ticks = (1e12 * rng.random(200) ** np.repeat([1, 1.3], 100)).astype(np.int64)
    return pitos_2samp(TYPES[of](ticks[:100] // 1000), TYPES[of](ticks[100:] // 1000))


@each("rounded", null=CONTINUOUS, step=[0.02, 0.25], n=[40, 1000], tilt=[1.0, 1.2])
def _(rng, null, step, n, tilt):
    law = CONTINUOUS[null]
    return pitos(to_step(draw(rng, law, n, tilt), step), law)


@each("rounded, options", alternative=["two-sided", *SIDES], resolution=["auto", 0.5])
def _(rng, **options):
    x = to_step(normal(rng, 200, 1.1), 0.5)
    return pitos(x, "norm", statistic="omnibus", **options)


@each("counts", null=DISCRETE, n=[8, 300, 20_000], alternative=["two-sided", "less"])
def _(rng, null, n, alternative):
    law = DISCRETE[null]
    x = draw(rng, law, n, 1.02)
    return pitos(x, law, alternative=alternative, statistic="omnibus")


@each("two tied", null=DISCRETE, n=[6, 80, 3000], alternative=["two-sided", "greater"])
def _(rng, null, n, alternative):
    law = DISCRETE[null]
    return pitos_2samp(draw(rng, law, n, 1.1), draw(rng, law, 2 * n), alternative)


def labels(rng, n, count, tilt=1.0):
    return (count * rng.random(n) ** (2 * tilt)).astype(int).astype(str).astype(object)


@each("categories", count=[2, 9, 60, 400], n=[30, 900], tilt=[1.0, 1.3])
def _(rng, count, n, tilt):
    return pitos_2samp("c" + labels(rng, n, count, tilt), "c" + labels(rng, n, count))


def censored(rng, pattern):
    x = draw(rng, CONTINUOUS["gamma"], 150)
    if pattern == "intervals":
        return stats.CensoredData(interval=3 * (x // 3)[:, None] + [0, 3])
    if pattern == "detection limit":
        return stats.CensoredData.left_censored(np.maximum(x, 4), x < 4)
    ends = 15.0 if pattern == "end of study" else 40 * rng.random(150)
    return stats.CensoredData.right_censored(np.minimum(x, ends), x > ends)


PATTERNS = ["end of study", "varied ends", "detection limit", "intervals"]


@each("censored", pattern=PATTERNS, statistic=["omnibus"])
@each("censored", must_not_move=True, pattern=PATTERNS, statistic=["pitos"])
def _(rng, pattern, statistic):
    data = censored(rng, pattern)
    return pitos(data, CONTINUOUS["gamma"], statistic=statistic, rng=1)


@each("censored, fitted", pattern=PATTERNS)
def _(rng, pattern):
    options = {"known_params": {"loc": 0}, "statistic": "omnibus"}
    return goodness_of_fit(stats.weibull_min, censored(rng, pattern), **options, **FEW)


def table(rng, form, n):
    if form == "values":
        x = draw(rng, DISCRETE["poisson"], n)
        return Frequencies(*np.unique(x, return_counts=True)), DISCRETE["poisson"]
    edges = [-1.5, -1, 0, 0.4, 1, 2]
    if form == "bins":
        edges = [-np.inf, *edges, np.inf]
    counts, _ = np.histogram(normal(rng, n), edges)
    truncated = form == "truncated"
    return Frequencies.from_histogram(counts, edges, truncated=truncated), stats.norm()


@each(
    "table",
    form=["values", "bins", "truncated"],
    n=[60, 50_000],
    test=["known", "two samples", "fitted"],
)
def _(rng, form, n, test):
    data, law = table(rng, form, n)
    if test == "fitted":
        return goodness_of_fit(law.dist, data, **FEW)
    return pitos(data, law if test == "known" else table(rng, form, n)[0])


def designed(rng, design, step):
    x = normal(rng, 600)
    options = {}
    if "weights" in design:
        options["weights"] = 0.2 + rng.random(600)
    if "groups" in design:
        options["groups"] = np.arange(600) // 10
        x = 0.8 * x + 0.6 * normal(rng, 60).repeat(10)
    if "serial" in design:
        options["serial"] = True
        x = 0.8 * x + 0.6 * np.roll(x, 1)
    return to_step(x, step) if step else x, options


@each(
    "design",
    design=["weights", "groups", "serial", "weights and groups", "weights and serial"],
    step=[0, 0.5],
    test=["known", "two samples", "fitted"],
)
def _(rng, design, step, test):
    x, options = designed(rng, design, step)
    if test == "known":
        return pitos(x, stats.norm(0.1), **options)
    if test == "fitted":
        return goodness_of_fit(stats.norm, x, **options)
    y, _ = designed(rng, design, step)
    pairs = {k: v if k == "serial" else (v, v) for k, v in options.items()}
    return pitos_2samp(x, y + 0.5 * (y > 1), **pairs)


@each("fitted", family=["norm", "expon", "gamma"], statistic=STATISTICS, step=[0, 0.5])
def _(rng, family, statistic, step):
    law = CONTINUOUS[family]
    x = draw(rng, law, 120)
    options = {"statistic": statistic, **FEW}
    if family == "gamma":
        options["known_params"] = {"loc": 0}
    if step:
        return goodness_of_fit(law.dist, to_step(x, step), resolution=step, **options)
    return goodness_of_fit(law.dist, x, **options)


@each("fitted counts", family=["poisson", "nbinom"], statistic=STATISTICS)
def _(rng, family, statistic):
    law = DISCRETE[family]
    return goodness_of_fit(law.dist, draw(rng, law, 150), statistic=statistic, **FEW)


@each("fitted, SciPy's statistic", statistic=["ad", "ks"])
def _(rng, statistic):
    return goodness_of_fit(stats.norm, normal(rng, 50), statistic=statistic, **FEW)


TIMES = np.linspace(0, 3, 120)
FUNCTIONS = {
    "line": lambda y: stats.norm(
        line := np.polyval(np.polyfit(TIMES, y, 1), TIMES), np.std(y - line)
    ),
    "object": lambda y: stats.Normal(mu=y.mean(), sigma=y.std()),
}


@each("function", fit=FUNCTIONS, statistic=STATISTICS, step=[0, 0.25])
def _(rng, fit, statistic, step):
    y = TIMES + normal(rng, 120)
    options = {"statistic": statistic, "against": False, **FEW}
    if step:
        return goodness_of_fit(
            FUNCTIONS[fit], to_step(y, step), resolution=step, **options
        )
    return goodness_of_fit(FUNCTIONS[fit], y, **options)


@each("function of counts", statistic=STATISTICS)
def _(rng, statistic):
    y = draw(rng, stats.poisson(1 + TIMES), 120).astype(int)

    def fit(y):
        return stats.poisson((1 + TIMES) * y.sum() / (1 + TIMES).sum())

    return goodness_of_fit(fit, y, statistic=statistic, against=False, **FEW)


@each("trends", call=["fitted mean", "columns", "known null", "forecasts", "draws"])
def _(rng, call):
    y = TIMES + normal(rng, 120)
    columns = {"time": TIMES, "arm": np.tile(["a", "b", "c"], 40)}
    if call == "known null":
        return pitos(y, stats.norm(TIMES), against=columns)
    if call == "forecasts":
        p = special.ndtr(TIMES - 1)
        return pitos(y > 1, stats.bernoulli(p), against=p, rng=0)
    if call == "draws":
        return pitos(
            y, Draws(TIMES + normal(rng, 1200).reshape(10, 120)), against=TIMES
        )
    against = columns if call == "columns" else None
    return goodness_of_fit(FUNCTIONS["line"], y, against=against, **FEW)


REAL = ["faithful", "huron", "michelson", "newcomb", "discoveries", "iris/width"]
REAL += ["quakes/depth", "quakes/mag", "quine/Days", "lung/days", "innsbruck/rain"]


@each("real", column=REAL, test=["known", "fitted", "halves"])
def _(rng, column, test):
    x = public(column)
    if test == "fitted":
        return goodness_of_fit(stats.norm, x, **FEW)
    first, second = np.array_split(x, 2)
    if test == "halves":
        return pitos_2samp(first, second)
    return pitos(second, stats.norm(first.mean(), first.std()))


@each("real survey", column=["education", "importance"], weighted=[False, True])
def _(rng, column, weighted):
    answers = public(f"election_study/{column}")
    weights = public("election_study/weight")
    urban = public("election_study/urban") == "urban"
    pair = (weights[urban], weights[~urban]) if weighted else None
    return pitos_2samp(answers[urban], answers[~urban], weights=pair)


@each("several samples", decimals=[9, 1, 0], sizes=[(6, 6, 6), (30, 80, 200, 25)])
def _(rng, decimals, sizes):
    samples = [normal(rng, n) + 0.1 * k for k, n in enumerate(sizes)]
    return pitos_ksamp([each.round(decimals) for each in samples])


@each("several samples of categories")
def _(rng):
    return pitos_ksamp((6 * rng.random((4, 50)) ** 2).astype(int).astype(str))


@each("known shares", n=[12, 300], weighted=[False, True])
def _(rng, n, weighted):
    labels = (4 * rng.random(n) ** 2).astype(int)
    weights = 1 + rng.random(n) if weighted else None
    return pitos(labels, {0: 0.5, 1: 0.2, 2: 0.2, 3: 0.1}, weights=weights)


@each("dates in two units, with the year 9999")
def _(rng):
    days = (3000 * rng.random((2, 100))).astype("M8[D]")
    days[0, :30] = "9999-12-31"
    days[1, :30] = "2200-01-01"
    return pitos_2samp(days[0].astype("M8[us]"), days[1].astype("M8[ns]"))


@each("categories as decimals and as floats")
def _(rng):
    first, second = (3 * rng.random((2, 100))).astype(int)
    decimals = np.array([Decimal("0.1"), Decimal("0.2"), "other"], dtype=object)
    return pitos_2samp(decimals[first], np.array([0.1, 0.2, "other"], object)[second])


@each("two constant samples, weighted", alternative=["two-sided", *SIDES])
def _(rng, alternative):
    return pitos_2samp(*np.ones((2, 40)), alternative, weights=1 + rng.random((2, 40)))


@each("one bin", null=["function", "object"], truncated=[False, True])
def _(rng, null, truncated):
    data = Frequencies.from_histogram([50], [-3, 3], truncated=truncated)
    return pitos(data, OTHER_NULLS[null]())
