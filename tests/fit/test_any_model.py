"""`goodness_of_fit` with a function that fits the user's own model."""

import itertools
import multiprocessing
import pickle
import re
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from oracles import NEEDS_BINOMIAL, Z, fitted_pvalues, rate_error
from scenarios import models
from scipy import special, stats

from pitos_gof import FittedParametersWarning, Frequencies, goodness_of_fit, pitos

FEW = {"n_mc_samples": 39, "rng": 0}


def normal(y):
    return stats.norm(np.mean(y), np.std(y))


def test_a_function_agrees_with_its_family(rng):
    y = rng.gamma(12, size=150)
    options = {"n_mc_samples": 399, "rng": 0}
    own = goodness_of_fit(
        lambda y: models.frozen(stats.norm, y.mean(), y.std(ddof=1)), y, **options
    )
    family = goodness_of_fit(stats.norm, y, statistic="omnibus", **options)
    assert own.statistic_name == "omnibus"
    assert own.fit_result.args == pytest.approx(family.fit_result.params)
    assert (
        stats.ks_2samp(own.null_distribution, family.null_distribution).pvalue > 0.001
    )
    assert abs(own.pvalue - family.pvalue) < Z * 2**0.5 * rate_error(family.pvalue, 399)


@pytest.mark.parametrize(
    "convert",
    [
        lambda y: y.astype(np.int16),
        lambda y: y.astype(np.float32),
        lambda y: y.reshape(20, 5),
        lambda y: y.tolist(),
        lambda y: pd.Series(y, index=np.arange(100)[::-1], name="days"),
        lambda y: pl.Series("days", y),
    ],
)
def test_resamples_are_like_the_response(rng, convert):
    y = convert(rng.poisson(3, 100))
    seen = []

    def fit(y):
        seen.append(y)
        return stats.poisson(np.full(np.shape(y), np.mean(np.asarray(y))))

    goodness_of_fit(fit, y, n_mc_samples=5, rng=0)
    assert len(seen) == 7  # the data, 5 resamples, and one to see that the fit changes
    for each in seen:
        assert type(each) is type(y)
        assert np.shape(each) == np.shape(y)
        assert np.asarray(each).dtype == np.asarray(y).dtype
        assert getattr(each, "name", None) == getattr(y, "name", None)
        if isinstance(y, pd.Series):
            assert each.index.equals(y.index)


@pytest.mark.parametrize("resolution", [None, 0.5])
def test_resamples_are_rounded_like_the_response(rng, resolution):
    seen = []
    y = np.round(2 * rng.normal(size=200)) / 2
    goodness_of_fit(
        lambda y: seen.append(y) or normal(y), y, resolution=resolution, **FEW
    )
    assert np.all(np.array(seen) % 0.5 == 0)


@pytest.mark.parametrize(
    ("fit", "law"),
    [
        (
            lambda y: stats.Normal(mu=np.full(200, y.mean()), sigma=y.std()),
            stats.norm(),
        ),
        (lambda y: stats.Normal(mu=y.mean(), sigma=y.std()), stats.norm()),
        (models.two_normals, stats.norm()),
        (lambda y: stats.expon(y.min(), y.mean() - y.min()), stats.expon()),
        (lambda y: stats.poisson(y.mean()), stats.poisson(1)),
        pytest.param(
            lambda y: stats.Binomial(n=40, p=y.mean() / 40),
            stats.poisson(1),
            marks=NEEDS_BINOMIAL,
        ),
    ],
)
def test_kinds_of_distribution(rng, fit, law):
    y = rng.permutation(law.ppf(np.arange(1, 201) / 201))
    assert goodness_of_fit(fit, y, **FEW).pvalue > 0.025
    assert (
        goodness_of_fit(fit, 3 * y if hasattr(law, "pmf") else y**4, **FEW).pvalue
        == 0.025
    )


def test_missing_values_stay_in_their_places(rng):
    y = np.append(np.nan, rng.normal(size=50))

    def fit(y):
        assert np.isnan(y).tolist() == [True] + [False] * 50
        return stats.norm(0 * y + np.nanmean(y), np.nanstd(y))

    with pytest.raises(ValueError, match="nan_policy='omit'"):
        goodness_of_fit(fit, y)
    result = goodness_of_fit(fit, y, nan_policy="omit", **FEW)
    assert (result.n, result.n_failed) == (50, 0)


def test_workers_change_nothing_and_a_pass_is_quick(rng):
    y = rng.poisson(models.MEANS)
    options = {"n_mc_samples": "auto", "rng": 0}
    result = goodness_of_fit(models.poisson, y, **options)
    assert len(result.null_distribution) == round(100 / result.pvalue)
    assert (
        goodness_of_fit(models.poisson, y, workers=2, **options).pvalue == result.pvalue
    )


@pytest.mark.heavy
def test_a_pool_of_processes(rng):
    y = rng.poisson(models.MEANS)
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        result = goodness_of_fit(models.poisson, y, workers=pool.map, **FEW)
    assert result.pvalue == goodness_of_fit(models.poisson, y, **FEW).pvalue


def failing(every, by_nan=False):
    calls = itertools.count()

    def fit(y):
        call = next(calls)
        if call % every == 1:
            if by_nan:
                return stats.norm(np.nan, 1)
            raise ArithmeticError(f"no convergence in call {call}")
        return normal(y)

    return fit


@pytest.mark.parametrize("by_nan", [False, True])
def test_a_few_failures_are_drawn_again(rng, by_nan):
    result = goodness_of_fit(failing(15, by_nan), rng.normal(size=50), **FEW)
    assert (len(result.null_distribution), result.n_failed) == (39, 3)
    assert "3 more failed" in result.summary()


def test_many_failures_are_an_error(rng):
    with pytest.raises(stats.FitError, match="no convergence in call 1$"):
        goodness_of_fit(failing(2), rng.normal(size=50), **FEW)


def test_a_failure_on_the_data_is_shown_as_it_is(rng):
    y = rng.normal(size=50)
    with pytest.raises(ZeroDivisionError):
        goodness_of_fit(lambda y: 1 / 0, y)
    with pytest.raises(ValueError, match="CDF is NaN"):
        goodness_of_fit(lambda y: stats.norm(np.nan), y)
    with pytest.raises(TypeError, match="return the fitted distribution"):
        goodness_of_fit(np.mean, y)
    with pytest.raises(ValueError, match=r"shape \(3,\)"):
        goodness_of_fit(lambda y: stats.norm(y[:3]), y)


def test_the_fits_warnings_appear_once(rng):
    def fit(y):
        warnings.warn(f"the mean is {y.mean()}", stacklevel=1)
        return normal(y)

    with pytest.warns(UserWarning, match="the mean") as seen:
        goodness_of_fit(fit, rng.normal(size=50), **FEW)
    assert len(seen) == 1


@pytest.mark.parametrize(
    "option",
    [
        {"known_params": {"loc": 0}},
        {"fit_params": {"loc": 0}},
        {"guessed_params": {"loc": 0}},
        {"statistic": "ad"},
    ],
)
def test_what_needs_a_family_is_refused(rng, option):
    with pytest.raises(ValueError, match=f"`{next(iter(option))}`"):
        goodness_of_fit(normal, rng.normal(size=50), **option)


def test_a_table_is_its_values():
    table, y = (
        Frequencies(range(4), [30, 20, 9, 3]),
        np.repeat(range(4), [30, 20, 9, 3]),
    )
    found = [
        goodness_of_fit(lambda y: stats.poisson(y.mean()), each, **FEW)
        for each in (table, y)
    ]
    assert found[0].pvalue == found[1].pvalue


def test_counts_are_described_for_a_modeller(rng):
    y = rng.poisson(3 * models.MEANS) * (rng.random(models.N) > 0.2)
    result = pickle.loads(
        pickle.dumps(goodness_of_fit(lambda y: models.poisson(y), y, **FEW))
    )
    (means,) = result.fit_result.args
    text = result.summary()
    assert (
        f"too many zeros: {np.sum(y == 0)} seen, {np.exp(-means).sum():.2g} expected"
        in text
    )
    assert (
        "too much spread: the squared Pearson residuals average "
        f"{np.mean((y - means) ** 2 / means):.3g}" in text
    )


def test_words_and_plots_are_in_normal_scores_and_regions_are_not(rng):
    z = rng.normal(0, 1.5, models.N)
    result = pitos(models.LINEAR + z, stats.norm(models.LINEAR), statistic="omnibus")
    region = result.regions()[0]
    assert result.scale == "uniform"
    assert 0 <= region.low < region.high <= 1
    side, end, seen = re.search(
        r"regions .* (above|below) (\S+): (\d+) seen", result.summary()
    ).groups()
    assert (
        int(seen)
        == region.observed
        == np.sum(z > float(end) if side == "above" else z < float(end))
    )
    assert float(end) == pytest.approx(
        special.ndtri(region.low if side == "above" else region.high), abs=0.02
    )
    assert "normal score" in result.plot().get_xlabel()


@pytest.mark.study
@pytest.mark.parametrize(
    "name",
    [
        name if name == "Poisson" else pytest.param(name, marks=pytest.mark.release)
        for name in models.TRUE
    ],
)
@pytest.mark.filterwarnings(
    "ignore::pitos_gof.TiesWarning",
    "ignore:.*huge or infinite",
    "ignore:This rejection",
)
def test_level(rng, name):
    fit, draw = models.TRUE[name]
    count = 600
    rate = np.mean(fitted_pvalues(rng, fit, (draw(rng) for _ in range(count))) <= 0.05)
    assert abs(rate - 0.05) <= Z * rate_error(0.05, count)


@pytest.mark.study
@pytest.mark.release
@pytest.mark.parametrize(
    ("name", "target"),
    list(zip(models.WRONG, [0.48, 0.33, 0.73, 0.47, 0.65], strict=True)),
)
def test_power(rng, name, target):
    fit, draw = models.WRONG[name]
    count = 150
    samples = (draw(rng) for _ in range(count))
    power = np.mean(fitted_pvalues(rng, fit, samples, count=199) <= 0.05)
    assert power >= target - Z * rate_error(target, count)


@pytest.mark.parametrize("kind", ["normal", "counts", "missing"])
def test_a_function_that_fits_the_original_data_is_noticed(rng, kind):
    group = np.arange(200) % 4
    y = rng.poisson(3 + group) if kind == "counts" else rng.normal(group)
    if kind == "missing":
        y[:5] = np.nan

    def fit(response):
        means = np.array([np.nanmean(response[group == g]) for g in range(4)])[group]
        return stats.poisson(means) if kind == "counts" else stats.norm(means)

    options = {"n_mc_samples": 99, "rng": 0, "nan_policy": "omit"}
    with pytest.warns(FittedParametersWarning, match="fit its argument instead"):
        goodness_of_fit(lambda _: fit(y), y, **options)
    assert goodness_of_fit(fit, y, **options).pvalue > 0.01


def test_a_function_that_fits_nothing_is_sent_to_pitos(rng):
    y = rng.normal(size=200)
    with pytest.warns(FittedParametersWarning, match="pass that distribution to pitos"):
        goodness_of_fit(lambda _: stats.norm(), y, n_mc_samples=99, rng=0)
    assert pitos(y, stats.norm()).pvalue > 0.01
