"""Calls whose parameters were fitted to the data under test."""

import functools
import re
import warnings

import numpy as np
import pytest
from oracles import assert_level, caught, fitted_pvalues
from scipy import stats

from pitos_gof import FittedParametersWarning, SupportWarning, goodness_of_fit, pitos
from pitos_gof._checks import fitted as detection


def by_scipy(law, **fixed):
    def call(x):
        with warnings.catch_warnings(action="ignore"):
            return x, law.dist.name, law.dist.fit(x, **fixed)

    return law, call


def regression(y):
    t = np.linspace(0, 1, len(y))
    line = np.polyval(np.polyfit(t, y + t, 1), t)
    return y + t, stats.norm(line, (y + t - line).std(ddof=2))


NORMAL, GAMMA = stats.norm(5, 2), stats.gamma(3)
# The true law, and the arguments that people make from a sample of it.
CALLS = {
    "moments": (NORMAL, lambda x: (x, "norm", (x.mean(), x.std()))),
    "n - 1, frozen": (NORMAL, lambda x: (x, stats.norm(x.mean(), x.std(ddof=1)))),
    "scale alone": (NORMAL, lambda x: (x, stats.norm(5, x.std()).cdf)),
    "z-scores": (NORMAL, lambda x: (stats.zscore(x), "norm")),
    "z-scores, float32": (NORMAL, lambda x: (stats.zscore(x.astype("f4")), "norm")),
    "centred": (NORMAL, lambda x: (x - x.mean(), "norm", (0, 2))),
    "over the mean": (stats.expon(), lambda x: (x / x.mean(), "expon")),
    "partial": (
        NORMAL,
        lambda x: (x, functools.partial(stats.norm.cdf, loc=x.mean(), scale=x.std())),
    ),
    "object": (NORMAL, lambda x: (x, stats.Normal(mu=x.mean(), sigma=x.std()))),
    "lambda": (NORMAL, lambda x: (x, lambda v: stats.norm.cdf(v, x.mean(), x.std()))),
    "formula": (
        stats.expon(),
        lambda x: (x, lambda v, m: 1 - np.exp(-v / m), (x.mean(),)),
    ),
    "regression": (NORMAL, regression),
    "gamma by moments": (
        GAMMA,
        lambda x: (x, stats.gamma(x.mean() ** 2 / x.var(), scale=x.var() / x.mean())),
    ),
    "poisson": (stats.poisson(3), lambda x: (x, "poisson", (x.mean(),))),
    "geom": (stats.geom(0.3), lambda x: (x, stats.geom(1 / x.mean()))),
    "gamma": by_scipy(GAMMA),
    "gamma, loc fixed": by_scipy(GAMMA, floc=0),
    "weibull": by_scipy(stats.weibull_min(1.7)),
    "t": by_scipy(stats.t(5)),
    "t, shape alone": by_scipy(stats.t(5), floc=0, fscale=1),
    "beta": by_scipy(stats.beta(2, 3), floc=0, fscale=1),
    "lognorm": by_scipy(stats.lognorm(0.5)),
    "genpareto": by_scipy(stats.genpareto(0.15, 2, 0.2)),
    "laplace": by_scipy(stats.laplace()),
    "pareto": by_scipy(stats.pareto(3)),
    "pareto, loc fixed": by_scipy(stats.pareto(3), floc=0),
    "expon": by_scipy(stats.expon()),
    "uniform": by_scipy(stats.uniform()),
}


def run(rng, name, **options):
    law, make = CALLS[name]
    arguments = make(law.rvs(100, random_state=rng))
    return arguments[0], *caught(pitos, *arguments, rng=rng, **options)


@pytest.mark.parametrize("name", CALLS)
def test_the_warning_and_the_summary_tell_of_a_fit(rng, name):
    _, result, said = run(rng, name)
    assert "goodness_of_fit" in said[FittedParametersWarning]
    assert "look fitted" in result.summary()


@pytest.mark.study
def test_it_fires_on_95_percent_of_such_calls(rng):
    fired = [
        [FittedParametersWarning in run(rng, name)[2] for _ in range(12)]
        for name in CALLS
    ]
    assert np.mean(fired) >= 0.95
    assert np.mean(fired, axis=1).min() > 0.6


ROOT_2 = 2**0.5


@pytest.mark.study
@pytest.mark.parametrize("n", [10, 100])
@pytest.mark.parametrize(
    "law",
    [
        stats.norm(),
        stats.norm(ROOT_2, np.pi),
        stats.gamma(ROOT_2, ROOT_2, np.pi),
        stats.expon(ROOT_2, np.pi),
        stats.laplace(ROOT_2, np.pi),
        stats.poisson(3.0),
    ],
    ids=lambda law: f"{law.dist.name}{len(law.args)}",
)
def test_it_fires_on_under_a_fifth_of_a_percent_of_known_nulls(
    rng, monkeypatch, law, n
):
    monkeypatch.setattr(
        detection, "LEVEL_FOR_A_BATCH", 1
    )  # so that a batch reports every sign
    x = law.rvs((10_000, n), random_state=rng)
    said = caught(pitos, x, law, axis=1, pairs=[[1, 1]], rng=rng)[1]
    found = re.search(r"in (\d+) of", said.get(FittedParametersWarning, "in 0 of"))
    assert int(found[1]) < 20


def test_a_known_centre_on_the_grid_of_the_data_is_no_fit(rng):
    x = 2.54 * rng.normal(68, 3, (500, 100)).round()  # inches, held as cm
    assert np.mean(np.median(x, axis=1) == 2.54 * 68) > 0.5
    pitos(x, "norm", (2.54 * 68, 7.62), axis=1, resolution=2.54, rng=rng)
    with pytest.warns(FittedParametersWarning, match="in 500 of 500"):
        pitos(x.T, "norm", (x.mean(axis=1), x.std(axis=1)), resolution=2.54, rng=rng)


def test_the_pvalue_is_kept_and_a_batch_marks_its_own_samples(rng):
    x = rng.normal(size=(2, 60))
    x[1] = stats.zscore(x[1])
    with pytest.warns(FittedParametersWarning, match="in 1 of 2 samples") as seen:
        result = pitos(x, "norm", axis=1)
    assert seen[0].filename == __file__
    np.testing.assert_allclose(result, pitos(stats.norm.cdf(x), axis=1), rtol=1e-6)
    assert ["fitted" in result.at(k).summary() for k in (0, 1)] == [False, True]


def test_parameters_fitted_to_other_data_are_known_ones(rng):
    train, test = GAMMA.rvs((2, 200), random_state=rng)
    assert "fitted" not in pitos(test, "gamma", stats.gamma.fit(train)).summary()


def follow(message, x, **options):
    call = re.search(r"goodness_of_fit\(.*\)", message)[0]

    def test(*args, **given):
        return goodness_of_fit(*args, **given | options)

    return eval(call, {"goodness_of_fit": test, "stats": stats, "x": x})


@pytest.mark.parametrize(
    ("name", "fitted"),
    [
        ("moments", "loc, scale"),
        ("z-scores", "loc, scale"),
        ("scale alone", "scale"),
        ("gamma, loc fixed", "a, scale"),
        ("pareto, loc fixed", "b, scale"),
        ("poisson", "mu"),
    ],
)
def test_the_call_that_it_spells_out_runs(rng, name, fitted):
    x, _, said = run(rng, name)
    assert "n_mc_samples='auto'" in said[FittedParametersWarning]
    assert (
        f"fitted {fitted})" in follow(said[FittedParametersWarning], x, rng=0).summary()
    )


@pytest.mark.study
@pytest.mark.parametrize("name", ["z-scores", "pareto, loc fixed", "uniform"])
def test_the_call_that_it_spells_out_holds_the_level(rng, name):
    runs = (run(rng, name) for _ in range(600))
    options = {"n_mc_samples": 19, "rng": rng}
    pvalues = [
        follow(said[FittedParametersWarning], x, **options)[2] for x, _, said in runs
    ]
    assert_level(pvalues)
    assert_level(pvalues, 0.5)


def advice_on_rounded_data(x, name, statistic=None):
    fit = getattr(stats, name).fit(x)
    said = caught(pitos, x, name, fit, statistic=statistic)[1]
    return said.get(FittedParametersWarning)


@pytest.mark.parametrize("statistic", [None, "omnibus"])
@pytest.mark.parametrize("name", ["norm", "expon"])
def test_the_call_that_it_spells_out_takes_tied_data(rng, name, statistic):
    x = getattr(stats, name)(0, 6).rvs(100, random_state=rng).round(1)
    result = follow(advice_on_rounded_data(x, name, statistic), x, rng=0)
    assert result.resolution == 0.1
    assert result.pvalue > 0.001


@pytest.mark.study
def test_a_mean_of_rounded_values_is_a_fit_despite_its_few_digits(rng):
    x = rng.exponential(6, (200, 100)).round(1)
    assert np.mean([bool(advice_on_rounded_data(row, "expon")) for row in x]) >= 0.95


@pytest.mark.parametrize("name", ["pareto", "expon", "uniform"])
def test_a_fitted_edge_no_longer_rejects(rng, name):
    runs = [run(rng, name) for _ in range(20)]
    assert all(list(said) == [FittedParametersWarning] for *_, said in runs)
    assert np.mean([result.pvalue < 0.01 for _, result, _ in runs]) <= 0.1


def test_a_fitted_edge_is_treated_as_goodness_of_fit_does(rng):
    x = rng.exponential(size=50)
    expected = goodness_of_fit(stats.expon, x, n_mc_samples=1, rng=0)
    for null in (
        stats.expon(*stats.expon.fit(x)),
        lambda v: stats.expon.cdf(v, *stats.expon.fit(x)),
    ):
        result, said = caught(pitos, x, null)
        assert list(said) == [FittedParametersWarning]
        assert result.statistic == pytest.approx(expected.statistic, rel=1e-6)
        assert result.distance == pytest.approx(
            stats.kstest(x, "expon", stats.expon.fit(x))[0]
        )


def test_the_convention_for_power_laws(rng):
    x = stats.pareto(2, 0, 3).rvs(80, random_state=rng)
    options = {"n_mc_samples": 99, "rng": 0}
    with pytest.warns(FittedParametersWarning, match=r"known_params=\{'loc': 0.0\}"):
        result = goodness_of_fit(
            stats.pareto, x, known_params={"loc": 0, "scale": x.min()}, **options
        )
    assert result == goodness_of_fit(
        stats.pareto, x, known_params={"loc": 0}, **options
    )
    assert result.fit_result.params == pytest.approx(stats.pareto.fit(x, floc=0))
    assert "treated as fitted" in result.summary()


def test_an_edge_with_no_sign_of_a_fit_still_refutes(rng):
    x = rng.random(50)
    scaled = (x - x.min()) / np.ptp(x)
    with pytest.warns(SupportWarning, match="their own minimum or range"):
        assert pitos(scaled).pvalue == 0
    assert goodness_of_fit(stats.uniform, scaled, n_mc_samples=99, rng=0).pvalue > 0.01


def test_a_minimum_with_few_digits_is_still_a_fit(rng):
    x = stats.pareto(2, 0, 3).rvs(30, random_state=rng).round(3)
    known, options = {"loc": 0, "scale": x.min()}, {"n_mc_samples": 99, "resolution": 0}
    with pytest.warns(FittedParametersWarning):
        result = goodness_of_fit(stats.pareto, x, known_params=known, rng=0, **options)
    assert result.statistic < 100


def test_a_fit_passed_to_goodness_of_fit_as_known(rng):
    x = rng.normal(size=40)
    with pytest.warns(FittedParametersWarning, match=r"\(stats.norm, x, n_mc"):
        result = goodness_of_fit(
            stats.norm(*stats.norm.fit(x)), x, n_mc_samples=9, rng=0
        )
    assert "look fitted" in result.summary()


def test_a_function_that_takes_only_the_data_still_works(rng):
    x = np.sort(rng.normal(size=30))
    values = stats.norm.cdf(x)
    assert pitos(x, lambda v: values).pvalue == pytest.approx(pitos(x, "norm").pvalue)


@pytest.mark.study
@pytest.mark.release
def test_the_advice_for_a_regression_holds_the_level(rng):
    assert "a function that fits" in run(rng, "regression")[2][FittedParametersWarning]
    samples = rng.normal(size=(600, 100))
    t = np.linspace(0, 1, 100)  # which `regression` adds
    assert_level(fitted_pvalues(rng, lambda y: regression(y - t)[1], samples))


def test_a_function_is_judged_by_its_values_and_not_by_how_it_was_written(rng):
    x = rng.normal(5, 2, 100)
    hidden = f"{x.mean()} {x.std()}"  # no number that a function could be seen to hold

    def fitted(t):
        return stats.norm.cdf(t, *map(float, hidden.split()))

    def known(t, mean=x.mean()):  # noqa: B008
        return stats.norm.cdf(t, 5, 2)

    assert list(caught(pitos, x, fitted)[1]) == [FittedParametersWarning]
    assert not caught(pitos, x, known)[1]


@pytest.mark.parametrize("statistic", ["pitos", "omnibus"])
def test_a_fitted_edge_is_released_in_a_batch_as_alone(rng, statistic):
    x = 2.5 + rng.exponential(size=(20, 100))
    x[1:] += 0.01
    null = stats.expon(x[0].min(), 1)
    with pytest.warns(FittedParametersWarning):
        alone = pitos(x[0], null, statistic=statistic)
    with pytest.warns(FittedParametersWarning, match="1 of 20"):
        batch = pitos(x, null, statistic=statistic, axis=1)
    assert batch.at(0) == alone
    assert alone.pvalue > 0.001
