"""The search for trends after a fit, and in what a result says of it."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracles import ROOT, Z, rate_error
from scenarios import regressions
from scenarios.models import frozen
from scipy import special, stats

from pitos_gof import TiesWarning, Trend, goodness_of_fit, pitos

FEW = {"n_mc_samples": 39, "rng": 0}


@pytest.fixture
def bent(rng):
    """The covariates, a function that fits a plane, and a response with a square."""
    X = regressions.covariates(rng, 200)
    y = regressions.line(X) + X[:, 0] ** 2 + rng.normal(size=200)
    return X, regressions.least_squares(X), y


def test_a_bend_shows_along_the_fitted_mean_or_else_its_column(bent):
    X, fit, y = bent
    assert goodness_of_fit(fit, y, **FEW).trends()[0] == Trend("fitted", "mean", 0.025)
    frame = pd.DataFrame(X, columns=["dose", "age", "sex"])
    for against, name in (X, 0), (frame, "dose"), (frame.dose, "dose"), (X[:, ::-1], 2):
        result = goodness_of_fit(fit, y, against=against, **FEW)
        assert result.trends()[0] == Trend(name, "mean", 0.025)
        assert sum(result.parts.values()) == pytest.approx(1)
    for options in {"against": False}, {"statistic": "pitos"}:
        result = goodness_of_fit(fit, y, **FEW, **options)
        assert not result.trends()
        assert "trends" not in result.parts


@pytest.mark.parametrize(
    "law",
    [
        lambda mean, scale: stats.Normal(mu=mean, sigma=scale),
        lambda mean, scale: stats.t(1, mean, scale / 2),  # which has no mean
        lambda mean, scale: stats.Normal() * scale + mean,
    ],
)
def test_any_kind_of_law_has_means_to_look_along(bent, law):
    _, fit, y = bent
    result = goodness_of_fit(lambda y: law(*fit(y).args), y, **FEW)
    assert result.trends()[0].against == "fitted"


def test_a_mean_that_varies_by_float_noise_is_constant(rng):
    def fit(y):
        return stats.norm(y - (y - y.mean()), y.std())

    y = rng.normal(size=100)
    assert np.ptp(fit(y).args[0]) > 0
    expected = goodness_of_fit(fit, y, against=False, **FEW).statistic
    assert goodness_of_fit(fit, y, **FEW).statistic == expected


@pytest.mark.parametrize("family", [stats.norm, stats.poisson, stats.poisson(5)])
def test_a_family_looks_along_the_rows_that_it_keeps(rng, family):
    time = np.linspace(0, 1, 150)
    y = rng.poisson(3 + 4 * time).astype(float)
    y[::10] = np.nan
    options = {"against": {"time": time}, "nan_policy": "omit", **FEW}
    assert goodness_of_fit(family, y, **options).trends()[0].against == "time"


def test_a_family_with_nothing_free_takes_values_on_no_grid():
    x = np.tile([8.3, 11.05, 11.05], 10)
    with warnings.catch_warnings(action="ignore", category=TiesWarning):
        result = goodness_of_fit(stats.norm(10, 2), x, against=np.arange(30) % 3, **FEW)
    assert result.trends()[0].kind == "mean"


def test_the_sentence_on_concrete_has_the_datas_own_figures():
    X = pd.read_csv(ROOT / "docs/examples/data/concrete.csv")
    y = X.pop("strength").to_numpy()
    fit = regressions.least_squares(X.to_numpy())
    young = X.age <= 7
    expected = (
        "values lie below the model where age is at most 7 (mean "
        f"{y[young].mean():.3g}, against {fit(y).mean()[young].mean():.3g}), and above"
    )
    result = goodness_of_fit(fit, y, against=X, **FEW)
    assert result.departure.startswith(expected)
    assert "trends       the mean along age (p = 0.025)" in result.summary()


DAYS = np.datetime64("2024-01-01") + np.arange(320).astype("m8[D]")
SIZES = pd.Categorical.from_codes(np.arange(320) // 80, list("SMLX"), ordered=True)
COLUMNS = {
    "numbers": (np.arange(320) / 8, "at least 30"),
    "huge integers": (np.arange(320) + 2**60, f"at least {2**60 + 240}"),
    "dates": (DAYS, "at least 2024-08-28"),
    "durations": (DAYS - DAYS[0], "at least 240 days"),
    "ordered categories": (SIZES, "'X'"),
    "text": (np.array(SIZES), "'X'"),
}


@pytest.mark.parametrize("kind", COLUMNS)
@pytest.mark.parametrize(
    ("loc", "scale", "way"),
    [(2, 1, "lie above"), (-2, 1, "lie below"), (0, 3, "spread more than")],
)
def test_the_sentence_says_where_and_which_way(rng, kind, loc, scale, way):
    column, place = COLUMNS[kind]
    x = rng.normal(size=320)
    x[240:] = loc + scale * rng.permutation(special.ndtri((np.arange(80) + 0.5) / 80))
    result = pickle.loads(pickle.dumps(pitos(x, "norm", against={"it": column})))
    assert result.departure.startswith(f"values {way} the model where it is {place} (")
    figure = Figure()
    assert result.plot("trend", figure.subplots()).get_xlabel().startswith("it")
    figure.draw_without_rendering()


def test_each_telling_column_gets_a_panel(rng):
    X = rng.normal(size=(500, 4))
    result = pitos(rng.normal(X[:, 1] + X[:, 3] / 2), "norm", against=X)
    figure = Figure(figsize=(10, 4))
    ax = figure.subplots()
    assert result.plot("trend", ax) is ax
    assert [each.get_xlabel() for each in figure.axes] == ["column 1", "column 3"]


def test_the_plot_of_forecasts_is_a_reliability_diagram(rng):
    p = np.repeat([0.1, 0.4, 0.6, 0.9], 100)
    y = rng.random(400) < 0.5
    ax = pitos(y, stats.bernoulli(p), against=p, rng=0).plot("trend")
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    shares = y.reshape(4, -1).mean(axis=1)
    np.testing.assert_allclose(lines["data"], np.column_stack([p[::100], shares]))
    np.testing.assert_allclose(lines["model"][:, 1], p[::100])


def test_a_trend_survives_a_pickle():
    trend = Trend(("dose", 2), "spread", 0.01)
    assert pickle.loads(pickle.dumps(trend)) == trend


@pytest.mark.study
def test_columns_hold_the_level(rng):
    count = 400
    X = regressions.covariates(rng, 60)
    fit = regressions.least_squares(X)
    rejected = [
        goodness_of_fit(fit, y, against=X, n_mc_samples=19, rng=rng).pvalue <= 0.05
        for y in rng.normal(regressions.line(X), size=(count, 60))
    ]
    assert abs(np.mean(rejected) - 0.05) <= Z * rate_error(0.05, count)


@pytest.mark.study
@pytest.mark.release
def test_a_few_fitted_means_hold_the_level(rng):
    count = 1000
    group = np.arange(90) % 3

    def fit(y):
        return frozen(stats.poisson, (np.bincount(group, y) / 30)[group])

    pvalues = [
        goodness_of_fit(fit, y, n_mc_samples=39, rng=rng).pvalue
        for y in rng.poisson(2 + group / 4, size=(count, 90))
    ]
    assert abs(np.mean(np.array(pvalues) <= 0.05) - 0.05) <= Z * rate_error(0.05, count)


@pytest.mark.study
@pytest.mark.release
@pytest.mark.parametrize("name", regressions.TRUE)
@pytest.mark.parametrize("against", [None, "X"])
def test_level(name, against):
    count = 400
    rate = regressions.study(name, against, count).rejected
    assert abs(rate - 0.05) <= Z * rate_error(0.05, count)


@pytest.mark.study
@pytest.mark.release
@pytest.mark.parametrize(("against", "target"), [(None, 0.52), ("X", 0.72)])
def test_mean_power_and_the_guilty_column(against, target):
    count = 100
    rates = {
        name: regressions.study(name, against, count) for name in regressions.WRONG
    }
    power = np.mean([each.rejected for each in rates.values()])
    assert power >= target - Z * rate_error(target, count * len(rates))
    if against:
        guilty = [k for k, v in regressions.WRONG.items() if v.guilty is not None]
        assert np.mean([rates[name].named for name in guilty]) >= 0.9
