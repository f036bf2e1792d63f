"""Calls that combine their arguments at random get an answer or a clear error."""

from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import special, stats

from pitos_gof import (
    Draws,
    Frequencies,
    goodness_of_fit,
    pit,
    pitos,
    pitos_2samp,
    pitos_ksamp,
)

from .containers import CONTAINERS, MASKS, MISSING, TABLES, plain
from .matrix import (
    BY_RANKS,
    FITTED,
    KINDS,
    OFFERED,
    TREES,
    fit_normal,
    fit_poisson,
    in_another_thread,
    samples_of,
)
from .verdicts import PLOTS, attempt, diagnose

DISTORTIONS = {
    "none": lambda u: u,
    "tilted": np.square,
    "far out": lambda u: 1e-12 * u,
    "constant": lambda u: 0 * u + 0.3,
    "two values": lambda u: np.where(u < 0.8, 0.2, 0.7),
    "a heap": lambda u: np.where(u < 0.4, 0.5, u),
    "sorted": np.sort,
}


def with_first(value):
    return lambda x: np.append(value, x[1:])[: len(x)]


# What may befall a column of numbers.
ACCIDENTS = {
    "NaN": with_first(np.nan),
    "infinity": with_first(np.inf),
    "minus infinity": with_first(-np.inf),
    "a zero": with_first(0),
    "a sentinel": with_first(-9999),
    "all NaN": lambda x: x * np.nan,
    "whole": np.round,
    "0 or 1": lambda x: x > 9,
    "float32": lambda x: x.astype(np.float32),
    "float16": lambda x: x.astype(np.float16),
    "bytes": lambda x: x.clip(0, 255).astype(np.uint8),
    "tiny": lambda x: x * 1e-30,
    "vast": lambda x: x * 1e30,
    "near overflow": lambda x: x * 1e300,
    "near underflow": lambda x: x * 1e-300,
    "far from 0": lambda x: x + 1e9,
    "negative": np.negative,
    "huge integers": lambda x: x.astype(np.int64) + 2**60,
    "text": lambda x: x.astype(str),
}

USUAL = object()  # an option that is left out
FORMS = ["array", "array", "container", "gaps"]
NULLS = {
    "norm": stats.norm(10, 2),
    "poisson": stats.poisson(4),
    "a name": "uniform",
    "expon": stats.expon(0, 10),
    "gamma's method": stats.gamma(25, scale=0.4).cdf,
    "bernoulli": stats.bernoulli(0.6),
    "listed": stats.rv_discrete(values=([0, 4, 10], [0.2, 0.5, 0.3])),
    "angles": stats.vonmises(2),
    "an object": stats.Normal(mu=10, sigma=2),
    "a mixture": stats.Mixture([stats.Normal(mu=mu, sigma=1) for mu in (8, 12)]),
    "a function": lambda x: special.ndtr((x - 10) / 2),
    "with an atom": lambda x: np.where(x < 0, 0, 0.4 + 0.6 * stats.expon.cdf(x, 0, 9)),
    "invalid": stats.norm(0, -1),
}
SHARES = {
    "true": TREES,
    "two of them": {"elm": 0.5, "yew": 0.5},
    "one": {"elm": 1, "yew": 0},
    "nearly one": dict.fromkeys(TREES, 1e-200) | {"elm": 1},
    "many": dict.fromkeys([*TREES, *range(494)], 0.002),
}
FAMILIES = {
    "norm": (stats.norm, None),
    "norm, known scale": (stats.norm, {"scale": 2}),
    "norm, all known": (stats.norm(10, 2), None),
    "expon": (stats.expon, None),
    "uniform": (stats.uniform, None),
    "logistic": (stats.logistic, None),
    "gamma": (stats.gamma, {"loc": 0}),
    "lognorm": (stats.lognorm, {"loc": 0}),
    "poisson": (stats.poisson, None),
    "nbinom": (stats.nbinom, None),
    "binom": (stats.binom, {"n": 30}),
}
FUNCTIONS = {
    "normal": fit_normal,
    "poisson": fit_poisson,
    "an object": lambda y: stats.Normal(mu=plain(y).mean(), sigma=plain(y).std()),
    "each value's own": lambda y: stats.norm(np.full(len(y), plain(y).mean()), 2),
    "a line": lambda y: stats.norm(plain(y).mean() + np.linspace(-1, 1, len(y)), 2),
    "draws": lambda y: Draws(plain(y).mean() + noise(19, len(y))),
    "cdf and rvs": lambda y: SimpleNamespace(
        cdf=fit_normal(y).cdf, rvs=fit_normal(y).rvs
    ),
}


def noise(*shape):
    return np.random.default_rng(0).normal(0, 2, shape)


def quietly(function):
    """Return a fitting function whose own arithmetic gives no warning."""

    def fit(y):
        if not len(plain(y)):
            return stats.norm(np.nan)
        with np.errstate(all="ignore"):
            return function(y)

    return fit


class RandomCall:
    """Makes one call, given a function that picks one of some named options."""

    def __init__(self, pick):
        self.pick = pick
        self.is_batch = None

    def one_of(self, name, options):
        return options[self.pick(name, list(options))]

    def seldom(self, name, options, usual=None):
        """Pick one of the options a quarter of the time, so that most calls run."""
        if self.pick(f"with {name}", [False, False, False, True]):
            return self.pick(name, list(options))
        return usual

    def samples(self, test):
        offered = [kind for kind in KINDS if (test, kind) in OFFERED]
        kind = self.pick("kind", offered)
        n = self.pick("n", [30, 3, 5, 8, 12, 60, 200, 1500])
        n = self.seldom("a tiny n", [0, 1, 2, 2, 4], usual=n)
        distort = self.one_of("distortion", DISTORTIONS)
        seed = self.pick("seed", range(20))
        first, second = samples_of(kind, n=n, distort=distort, seed=seed)
        if self.seldom("the same sample twice", [True]):
            second = first
        accident = self.seldom("accident", ACCIDENTS)
        if accident and first.values.dtype.kind in "fi":
            first = attrs.evolve(first, values=ACCIDENTS[accident](first.values))
            if self.pick("to both", [False, True]) and second.values.dtype.kind in "fi":
                second = attrs.evolve(second, values=ACCIDENTS[accident](second.values))
        if accident and first.values.dtype.kind == "M":
            never = np.datetime64(
                self.pick("never", ["9999-12-31", "0001-01-01"]), "ms"
            )
            late = np.arange(n) % self.pick("how many", [100, 2]) == 0
            first = attrs.evolve(first, values=np.where(late, never, first.values))
        return first, second

    def design(self, n, seed):
        rng = np.random.default_rng(seed)
        choices = {
            "equal weights": {"weights": np.ones(n)},
            "some weights of 0": {"weights": rng.integers(3, size=n)},
            "all weights 0": {"weights": np.zeros(n)},
            "heavy weights": {"weights": rng.lognormal(0, 8, n)},
            "one group": {"groups": np.zeros(n)},
            "a group each": {"groups": np.arange(n)},
            "unequal series": {"groups": rng.geometric(0.6, n), "serial": True},
            "weighted series": {"weights": rng.random(n), "serial": True},
            "along columns": {"against": rng.normal(size=(n, 3)).round()},
            "along dates": {"against": np.arange(n).astype("M8[D]")},
            "along labels": {"against": rng.geometric(0.3, n).astype(str)},
            "along nothing": {"against": np.where(np.arange(n) % 2, np.nan, 1)},
        }
        return choices.get(self.seldom("design", choices), {})

    def data(self, sample, *, may_be_a_batch):
        """Return the sample in some container."""
        if "censored" in sample.beside:
            x = plain(np.nan_to_num(sample.values.astype(float)))
            side = self.pick("censoring", ["right", "left", "intervals", "overlapping"])
            if side == "intervals":
                return stats.CensoredData(interval=np.floor(x)[:, None] + [0, 1])
            if side == "overlapping":
                return stats.CensoredData(interval=x[:, None] + [0, 1])
            censor = getattr(stats.CensoredData, f"{side}_censored")
            return censor(x, sample.beside["censored"])
        if sample.is_histogram:
            bins = self.pick("bins", [slice(None), slice(3, 4), slice(2, 4)])
            low, high, _ = bins.indices(len(sample.beside["bins"]))
            edges = sample.values[low : high + 1]
            if edges.dtype.kind == "f" and self.seldom("an open bin", [True]):
                edges = np.append(edges[:-1], np.inf)
            truncated = self.pick("truncated", [False, True])
            counts = sample.beside["bins"][bins]
            return attempt(
                Frequencies.from_histogram, counts, edges, truncated=truncated
            )
        values = self.contained(sample.values, may_be_a_batch and sample.has_rows)
        if sample.has_rows:
            return values
        return attempt(Frequencies, values, sample.beside["counts"])

    def contained(self, x, may_be_a_batch):
        if self.is_batch is None:  # two samples are both batches, or neither is
            self.is_batch = may_be_a_batch and bool(self.seldom("a batch", [True]))
        is_awkward = x.dtype == np.float16 or len(x) < 3  # for some libraries
        if self.is_batch:
            columns = {"a": x, "b": x[::-1].copy(), "c": x[:1].repeat(len(x))}
            if is_awkward:
                return np.column_stack(list(columns.values()))
            return self.one_of("table", TABLES)(columns)
        form = "array" if is_awkward else self.pick("form", FORMS)
        if form == "container" and (x.dtype.kind != "f" or np.isfinite(x).all()):
            return self.one_of("container", CONTAINERS)(x)
        if form == "gaps":
            gaps = np.arange(len(x)) % self.pick("every", [7, 7, 2, 1]) == 0
            return self.one_of("container", MISSING | MASKS)(x, gaps)
        return x

    def options(self, **choices):
        picked = {
            name: self.seldom(name, each, USUAL) for name, each in choices.items()
        }
        return {name: value for name, value in picked.items() if value is not USUAL}

    def make(self):
        """Return the function, its arguments and its options."""
        test = self.pick("test", ["default", *BY_RANKS, "shares", *FITTED])
        first, second = self.samples(test)
        n = len(first.values)
        data = self.data(
            first, may_be_a_batch=test not in ("family", "several samples")
        )
        design = first.design()
        if first.has_rows and test != "function":
            design = design or self.design(n, 0)
        along = {
            "axis": [(0,), -1, None],
            "keepdims": [True],
            "nan_policy": ["omit", "raise"],
        }
        sides = ["less", "greater"]
        reading = {"statistic": ["omnibus", "pitos"], "resolution": ["auto", 0, 0.5, 9]}
        if test == "two samples":
            other = second.design()
            if design and not other:
                other = self.design(len(second.values), 1)
            pairs = {
                name: True if name == "serial" else (design.get(name), other.get(name))
                for name in design | other
                if name != "against"
            }
            method = [stats.PermutationMethod(19, rng=0), "exact"]
            options = self.options(alternative=sides, method=method, **along)
            other_data = self.data(second, may_be_a_batch=True)
            return pitos_2samp, (data, other_data), options | pairs
        if test == "several samples":
            others = [second, *self.pick("others", [[], [first], [second, first]])]
            samples = [data, *(self.data(x, may_be_a_batch=False) for x in others)]
            errors = [each for each in samples if isinstance(each, Exception)]
            return pitos_ksamp, errors or [samples], self.options(nan_policy=["omit"])
        if test == "shares":
            options = self.options(method=[stats.MonteCarloMethod(19, rng=0)], **along)
            return pitos, (data, self.one_of("shares", SHARES)), options | design
        if test == "default":
            own_nulls = {
                "each value's own": stats.norm(np.linspace(9, 11, n), 2),
                "forecasts": stats.bernoulli(np.linspace(0, 1, n)),
                "draws": Draws(10 + noise(7, n)),
                "tied draws": Draws(4 + noise(1, n).round()),
            }
            null = self.one_of("null", NULLS | own_nulls)
            if self.pick("only transform", [False] * 9 + [True]):
                return pit, (data, null), self.options(resolution=reading["resolution"])
            method = ["exact", stats.MonteCarloMethod(19, rng=0)]
            sampler = np.random.default_rng(0).normal
            method.append(
                stats.MonteCarloMethod(19, rvs=lambda size: sampler(10, 2, size))
            )
            options = self.options(alternative=sides, method=method, **along, **reading)
            return pitos, (data, null), options | design | {"rng": 0}
        options = self.options(nan_policy=["omit"], **reading)
        options |= design | {"n_mc_samples": 19, "rng": 0}
        if test == "function":
            fit = quietly(self.one_of("function", FUNCTIONS))
            return goodness_of_fit, (fit, data), options
        family, known = self.one_of("family", FAMILIES)
        if self.pick("by SciPy", [False] * 9 + [True]):
            options["statistic"] = "ad"
        return goodness_of_fit, (family, data), options | {"known_params": known}

    def check(self):
        """Make the call, use its result, and return that or its error."""
        function, args, options = self.make()
        if any(isinstance(each, Exception) for each in args):
            return None
        if function not in (pit, pitos_ksamp):
            options |= self.options(workers=[2, in_another_thread])
        outcome = attempt(function, *args, **options)
        if isinstance(outcome, Exception) or function is pit:
            return outcome
        assert not np.any((outcome.pvalue < 0) | (outcome.pvalue > 1))
        plots = [self.pick("plot", PLOTS)]
        diagnose(outcome, plots)
        if function in (pitos, pitos_2samp):
            assert len(attempt(outcome.to_pandas)) == np.size(outcome.pvalue)
            if np.size(outcome.pvalue) > 1:
                diagnose(outcome.at((-1,) * np.ndim(outcome.pvalue)), plots)
        return outcome


def random_calls(count):
    @given(st.data())
    @settings(max_examples=count, suppress_health_check=list(HealthCheck))
    def check(data):
        RandomCall(
            lambda name, each: data.draw(st.sampled_from(each), label=name)
        ).check()

    check()


@pytest.mark.heavy
def test_some_random_calls():
    random_calls(300)


@pytest.mark.study
@pytest.mark.release
def test_many_random_calls():
    random_calls(10_000)
