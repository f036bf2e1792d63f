"""Weighted, grouped and serial samples."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import Z, caught, rate_error
from scenarios import designs
from scipy import special, stats
from statsmodels.regression.linear_model import WLS

from pitos_gof import Frequencies, goodness_of_fit, pitos, pitos_2samp
from pitos_gof._evidence.heavy_weights import pareto_shape

TOO_LITTLE = "too little information"
in_a_study = pytest.mark.filterwarnings(f"ignore:.*{TOO_LITTLE}", "ignore::UserWarning")


@pytest.fixture
def survey(rng):
    u, design = designs.TUNING["survey"](rng, 1500)
    return special.ndtri(u), design


def test_a_weight_of_zero_drops_a_value(survey):
    x, design = survey
    weights = design["weights"]
    more = np.append(x, [np.nan, np.inf, 50]), np.append(weights, [0, 0, 0])
    assert pitos(more[0], "norm", weights=more[1]) == pitos(x, "norm", weights=weights)
    fits = [
        goodness_of_fit(stats.norm, v, weights=w).pvalue
        for v, w in (more, (x, weights))
    ]
    assert fits[0] == fits[1]
    assert pitos_2samp(more[0], x, weights=(more[1], None)) == pitos_2samp(
        x, x, weights=(weights, None)
    )


def test_the_effective_size(rng, survey):
    x, design = survey
    assert pitos(x, "norm").effective_n == len(x)
    # statsmodels' sandwich, for the weighted mean of the uniforms
    u = special.ndtr(x)
    fit = WLS(u, np.ones(len(u)), design["weights"]).fit(
        cov_type="cluster", cov_kwds={"groups": design["groups"]}
    )
    size = np.cov(u, aweights=design["weights"]) / fit.bse[0] ** 2
    assert pitos(u, **design).effective_n == pytest.approx(size, rel=0.05)
    weights = rng.lognormal(0, 0.5, 5000)
    kish = weights.sum() ** 2 / (weights @ weights)
    assert pitos(rng.random(5000), weights=weights).effective_n == pytest.approx(
        kish, rel=0.05
    )


def test_the_fit_and_the_distance_are_weighted(survey):
    x, design = survey
    weights = design["weights"] / design["weights"].sum()
    result = goodness_of_fit(stats.norm, x, **design)
    mean = weights @ x
    assert_allclose(
        result.fit_result.params, [mean, (weights @ (x - mean) ** 2) ** 0.5], atol=1e-6
    )
    order = x.argsort()
    gaps = weights[order].cumsum() - special.ndtr(x[order])
    distance = max(gaps.max(), (weights[order] - gaps).max())
    assert pitos(x, "norm", **design).distance == pytest.approx(distance)


@pytest.mark.parametrize(
    "test",
    [
        lambda x, design: (x + 0.5, pitos(x + 0.5, "norm", **design)),
        lambda x, design: (y := (1.4 * x).round(1), pitos(y, "norm", **design)),
        lambda x, design: (
            y := stats.poisson.ppf(special.ndtr(x), 3),
            pitos(y, stats.poisson(2), **design),
        ),
        lambda x, design: (
            y := np.exp(x / 2),
            goodness_of_fit(stats.norm, y, **design),
        ),
        lambda x, design: (
            x,
            pitos_2samp(x, x + 0.5, **designs.as_pair(design, design)),
        ),
    ],
)
def test_the_whole_result(survey, test):
    x, result = test(*survey)
    assert result.pvalue < 1e-3
    assert test(*survey)[1].pvalue == result.pvalue
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()
    assert "weighted, in groups: worth about" in result.summary()
    for region in result.regions():
        assert region.observed == np.sum((x >= region.low) & (x <= region.high))
    for kind in "hist", "ecdf", "qq":
        assert result.plot(kind).has_data()
    with pytest.raises(ValueError, match=r"pairs' p-values hold only.*regions"):
        _ = result.pairs


def test_batches_frames_and_missing_values(rng, survey):
    x, design = survey
    frame = pd.DataFrame({"a": x, "b": np.where(x > 2, np.nan, x)})
    batch = pitos(frame, "norm", nan_policy="omit", **design)
    kept = x <= 2
    assert batch.at("a") == pitos(x, "norm", **design)
    assert batch.at("b") == pitos(
        x[kept], "norm", **{k: v[kept] for k, v in design.items()}
    )
    assert np.isnan(pitos(frame, "norm", **design).pvalue).tolist() == [False, True]
    frame["c"] = np.where(x > 0, "high", "low")
    table = pitos_2samp(
        frame, frame, weights=(design["weights"], None), nan_policy="omit"
    ).to_pandas()
    assert "by weight" in table.departure["c"]


def test_a_null_for_each_count_is_deterministic(rng):
    means = rng.uniform(1, 5, 400)
    y = rng.poisson(means)
    first, second = (pitos(y, stats.poisson(means), serial=True) for _ in "12")
    assert first == second
    assert not first.randomized


def test_a_refused_step_is_not_rounding(rng):
    u, design = designs.TUNING["Metropolis"](rng, 2000)
    assert pitos(u, **design).resolution is None
    assert pitos(
        special.ndtri(u).round(1), "norm", **design
    ).resolution == pytest.approx(0.1)


def test_a_label_on_both_sides_pairs_the_values(rng):
    before = rng.normal(size=400)
    after = before + rng.normal(0.12, 0.1, 400)
    patients = np.arange(400)
    assert pitos_2samp(before, after, groups=(patients, patients)).pvalue < 0.001
    assert pitos_2samp(before, after, groups=(patients, patients + 400)).pvalue > 0.05


@pytest.mark.parametrize(
    ("change", "design", "cause"),
    [
        (np.array, {"groups": np.arange(300) % 4}, "groups are worth 4"),
        (np.array, {"weights": np.append(500, np.ones(299))}, "weights leave"),
        (np.cumsum, {"serial": True}, "random walk"),
        (np.sort, {"serial": True}, "sorted"),
        (lambda x: x + np.linspace(-3, 3, 300), {"serial": True}, "trend"),
        (np.cumsum, {"serial": True, "groups": np.arange(300) // 150}, "series are"),
    ],
)
def test_too_little_information(rng, change, design, cause):
    x = change(rng.normal(size=300))
    with pytest.warns(RuntimeWarning, match=f"{TOO_LITTLE}.*{cause}"):
        result = pitos(x, stats.norm(0, round(x.std())), **design)
    assert TOO_LITTLE in result.summary()


def chains(rng, steps, count, rho=0.5):
    """Return a column for each chain, as an ensemble sampler does."""
    return np.column_stack(
        [designs.autoregressive(rng, steps, rho) for _ in range(count)]
    )


def test_the_advice_on_a_few_groups_can_be_followed(rng):
    x = chains(rng, 500, 3).ravel() + 0.4
    chain = np.arange(1500) % 3
    with pytest.warns(RuntimeWarning, match="pass serial=True too"):
        assert pitos(x, "norm", groups=chain).pvalue > 0.01
    result = pitos(x, "norm", groups=chain, serial=True)
    assert result.pvalue < 1e-4
    assert "in groups, serial: worth about" in result.summary()


@pytest.mark.parametrize(("count", "rho"), [(2, 0.5), (4, 0.8), (32, 0.5)])
def test_several_series_are_worth_what_theory_says(rng, count, rho):
    n = 64_000
    x = chains(rng, n // count, count, rho).ravel()
    # Normal values with correlation r have the rank correlation 6 arcsin(r / 2) / pi.
    lags = np.arange(1, 200)
    effect = 1 + 2 * np.sum(6 / np.pi * np.arcsin(rho**lags / 2))
    result = pitos(x, "norm", groups=np.arange(n) % count, serial=True)
    # A variance from 128 terms has a relative error of 1 / 8.
    assert abs(np.log(result.effective_n * effect / n)) < Z / 8


def test_only_the_order_within_each_series_matters(rng):
    x = chains(rng, 300, 5)
    names = np.broadcast_to(np.array(list("ebadc")), x.shape)
    by_step = pitos(x.ravel() + 0.1, "norm", groups=names.ravel(), serial=True)
    chain = np.arange(5).repeat(300)
    by_chain = pitos(x.T.ravel() + 0.1, "norm", groups=chain, serial=True)
    assert by_step.statistic == pytest.approx(by_chain.statistic)


@in_a_study
@pytest.mark.parametrize("n", [256, 600, 3200])
@pytest.mark.parametrize("decimals", [0, 1, 12])
@pytest.mark.parametrize("design", ["groups", "serial"])
def test_rounding_error_settles_no_tie(rng, n, decimals, design):
    # Weights that differ in their last bits stand in for another machine's sums.
    equal = np.ones(n)
    nearly = 1 + np.finfo(float).eps * rng.integers(3, size=n)
    one = {"groups": np.arange(n) // 8} if design == "groups" else {"serial": True}
    two = designs.for_both(one)
    for _ in range(5):
        x, y = rng.normal(size=(2, n // 4)).round(decimals).repeat(4, axis=1)
        first, second = (pitos(x, "norm", weights=w, **one) for w in (equal, nearly))
        assert_allclose(first.statistic, second.statistic, rtol=1e-8)
        first, second = (
            pitos_2samp(x, y, weights=(w, w), **two) for w in (equal, nearly)
        )
        assert_allclose(first.statistic, second.statistic, rtol=1e-8)


def test_one_group_is_one_series(rng):
    x = designs.autoregressive(rng, 500, 0.5) + 0.2
    labelled = pitos(x, "norm", groups=["station"] * 500, serial=True)
    assert labelled.pvalue == pitos(x, "norm", serial=True).pvalue


def test_series_with_levels_of_their_own_count_as_groups(rng):
    x = (rng.normal(size=(200, 30)) + rng.normal(size=30)).ravel() / 2**0.5
    station = np.arange(6000) % 30
    as_groups = pitos(x, "norm", groups=station).effective_n
    as_series = pitos(x, "norm", groups=station, serial=True).effective_n
    assert as_series == pytest.approx(as_groups, rel=0.25)


@pytest.mark.parametrize(("steps", "count"), [(500, 32), (1000, 2), (100, 250)])
@pytest.mark.parametrize("record", [np.asarray, np.round])
def test_interleaved_series_are_named(rng, steps, count, record):
    x = record(chains(rng, steps, count, 0.9).ravel())
    call = rf"interleaved.*groups=np\.arange\(n\) % {count} with serial=True"
    with pytest.warns(RuntimeWarning, match=call):
        as_one = pitos(x, "norm", serial=True)
    with pytest.warns(RuntimeWarning, match=call):
        pitos_2samp(record(rng.normal(size=500)), x, serial=True)
    declared = pitos(x, "norm", groups=np.arange(len(x)) % count, serial=True)
    assert as_one.effective_n <= declared.effective_n


def test_a_rejection_under_heavy_weights_gives_their_pareto_k(rng):
    def importance_sample(scale):
        x = rng.normal(0, scale, 2000)
        weights = stats.norm.pdf(x) / stats.norm.pdf(x, 0, scale)
        result, seen = caught(pitos, x, "norm", weights=weights)
        return result.pvalue, seen.get(RuntimeWarning, "")

    narrow = [importance_sample(0.5) for _ in range(40)]
    shapes = [
        float(re.search(r"Pareto k = ([\d.]+)\).*wider proposal", message)[1])
        for pvalue, message in narrow
        if pvalue <= 0.05
    ]
    assert len(shapes) >= 3
    # The weights' true shape is 1 - scale^2, which a finite sample understates.
    assert 0.4 < np.median(shapes) < 0.75
    assert not any("Pareto" in message for pvalue, message in narrow if pvalue > 0.05)
    assert not any(importance_sample(1.3)[1] for _ in range(40))


@pytest.mark.parametrize("shape", [-0.3, 0.2, 0.5, 0.9])
def test_the_pareto_k_is_near_scipys_fit(rng, shape):
    weights = np.sort(stats.genpareto.rvs(shape, size=40_000, random_state=rng))
    excess = weights[-600:] - weights[-601]
    fitted = stats.genpareto.fit(excess, floc=0)[0]
    assert pareto_shape(rng.permutation(weights)) == pytest.approx(fitted, abs=0.02)


def test_heavy_weights_that_are_mere_noise_get_no_warning(rng):
    weights = rng.lognormal(0, 1.2, 3000)
    assert pitos(rng.normal(0.2, 1, 3000), "norm", weights=weights).pvalue < 0.05


ONES = np.ones(30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": -ONES}, "`weights` must be finite and not negative"),
        ({"weights": ONES * np.nan}, "`weights` must be finite"),
        ({"weights": ONES[1:]}, "`weights` has shape"),
        ({"groups": ONES[1:]}, "`groups` has shape"),
        ({"groups": [None] * 30}, "`groups` has no label"),
        ({"serial": True, "statistic": "pitos"}, "the paper's pairs"),
        ({"serial": True, "method": stats.MonteCarloMethod()}, "Leave `method` out"),
    ],
)
def test_errors(rng, options, message):
    with pytest.raises(ValueError, match=message):
        pitos(rng.random(30), **options)


def test_other_kinds_of_data_are_refused():
    for data in Frequencies([1, 2], [3, 4]), stats.CensoredData([1, 2], right=[3]):
        with pytest.raises(ValueError, match="holds only for independent"):
            pitos(data, "expon", serial=True)
    with pytest.raises(ValueError, match="must be a pair"):
        pitos_2samp(ONES, ONES, weights=ONES)


@in_a_study
def test_the_advice_on_dependence_can_be_followed(rng):
    series = (designs.TUNING["AR(1), 0.9"](rng, 1000)[0] for _ in range(20))
    rejected = [u for u in series if pitos(u, statistic="omnibus").pvalue < 0.01]
    text = pitos(rejected[0], statistic="omnibus").summary()
    assert "pass serial=True" in text
    assert "only sorted" in text
    assert np.median([pitos(u, serial=True).pvalue for u in rejected]) > 0.05


@pytest.mark.study
def test_the_interval_under_a_dependent_sampler(rng):
    def sampler(size):
        return np.array(
            [designs.TUNING["AR(1), 0.9"](rng, size[-1])[0] for _ in range(size[0])]
        )

    method = stats.MonteCarloMethod(n_resamples=39, rvs=sampler)
    count = 400
    lows = [
        pitos(sampler((1, 100))[0], method=method, statistic="omnibus")
        .distance_ci()
        .low
        for _ in range(count)
    ]
    assert np.mean(np.array(lows) > 0) <= 0.05 + Z * rate_error(0.05, count)
