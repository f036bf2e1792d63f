"""Censored and binned data, under known and fitted nulls."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import Z, assert_at_most, assert_level, fitted_pvalues, rate_error
from scipy import special, stats
from scipy.stats import CensoredData

from pitos_gof import (
    FittedParametersWarning,
    SupportWarning,
    TiesWarning,
    goodness_of_fit,
    pit,
    pitos,
)
from pitos_gof._reading import with_censoring_rule
from pitos_gof._sample import Cells, read_values

MIXED = CensoredData([0.9, 0.1], left=[0.2], right=[0.7, 0.5], interval=[[0.3, 0.6]])


def bounds_of(data, argument):
    cells = read_values(data, argument).cells
    return cells.low, cells.high


def at_limit(rng, x, law):
    limit = law.ppf(0.3)
    return CensoredData.left_censored(np.maximum(x, limit), x < limit)


def at_end(rng, x, law):
    end = law.ppf(0.7)
    return CensoredData.right_censored(np.minimum(x, end), x > end)


def at_random(rng, x, law):
    times = law.ppf(rng.beta(7 / 3, 1, len(x)))  # these come first 30% of the time
    return CensoredData.right_censored(np.minimum(x, times), x > times)


def partly_binned(rng, x, law):
    edges = law.ppf([0.1, 0.2, 0.3, 0.4])
    inside = (x > edges[0]) & (x <= edges[-1])
    k = edges.searchsorted(x[inside])
    return CensoredData(x[~inside], interval=np.stack([edges[k - 1], edges[k]], axis=1))


def rounded_down(rng, x, law):
    low = np.floor(x * 4) / 4
    return CensoredData(interval=np.stack([low, low + 0.25], axis=1))


WAYS = [at_limit, at_end, at_random, partly_binned, rounded_down]


def sample(rng, way, law, n):
    return way(rng, law.rvs(n, random_state=rng), law)


def test_scipys_container_is_read():
    low, high = bounds_of(MIXED, "data")
    assert low.tolist() == [0.9, 0.1, -np.inf, 0.7, 0.5, 0.3]
    assert high.tolist() == [0.9, 0.1, 0.2, np.inf, np.inf, 0.6]
    ends = [[1, 1], [-np.inf, 2], [3, np.inf]]
    assert_array_equal(
        np.transpose(bounds_of(CensoredData(interval=ends), "data")), ends
    )
    with pytest.raises(TypeError, match="Upgrade pitos_gof"):
        bounds_of(CensoredData.__new__(CensoredData), "data")


@pytest.mark.parametrize("cdf", ["uniform", lambda v: v, stats.Uniform(a=0.0, b=1.0)])
def test_each_value_is_drawn_evenly_in_its_cell(cdf):
    u = np.array([pit(MIXED, cdf, rng=seed) for seed in range(200)]).T
    assert_allclose(u[:2], [[0.9] * 200, [0.1] * 200])
    for row, cell in zip(
        u[2:], [(0, 0.2), (0.7, 0.3), (0.5, 0.5), (0.3, 0.3)], strict=True
    ):
        assert stats.kstest(row, "uniform", cell).pvalue > 1e-4
    assert_allclose(pitos(MIXED, cdf, rng=3), pitos(u[:, 3]))


def test_with_nothing_censored_it_is_an_array(rng):
    x, options = rng.normal(size=30), {"n_mc_samples": 9, "rng": 0}
    assert pitos(CensoredData(x), "norm") == pitos(x, "norm")
    assert goodness_of_fit(stats.norm, CensoredData(x), **options) == goodness_of_fit(
        stats.norm, x, **options
    )


def test_a_discrete_null_is_censored_above_the_limit():
    data = CensoredData([1], left=[1], right=[4])
    u = np.array([pit(data, stats.poisson(3), rng=seed) for seed in range(200)])
    zero, one, four = stats.poisson.cdf([0, 1, 4], 3)
    assert_allclose(
        [u.min(axis=0), u.max(axis=0)], [[zero, 0, four], [one, one, 1]], atol=0.01
    )


def test_resolution_is_for_the_exact_values(rng):
    x = rng.exponential(size=300)
    data = CensoredData(x[x <= 1].round(1), right=[1] * (x > 1).sum())
    with pytest.warns(TiesWarning, match=r"resolution=0\.1"):
        caught_ties = pitos(
            CensoredData([0.3, 0.3, 0.5, 0.8], right=[1, 1]), "expon", statistic="pitos"
        )
    assert caught_ties.pvalue == 0
    for resolution in 0.1, "auto":
        u = pit(data, "expon", resolution=resolution, rng=0)
        assert (
            u[: (x <= 1).sum()].max() < stats.expon.cdf(1) < u[(x <= 1).sum() :].min()
        )
    result = pitos(data, "expon", statistic="omnibus")
    assert (result.randomized, result.pvalue > 0.01) == (False, True)
    options = {"known_params": {"loc": 0}, "n_mc_samples": 99, "rng": 0}
    assert (
        goodness_of_fit(stats.expon, data, statistic="omnibus", **options).pvalue > 0.01
    )


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("law", "known"),
    [
        (stats.weibull_min(1.5), {"loc": 0}),
        (stats.lognorm(0.5), {"loc": 0}),
        (stats.norm(), {}),
    ],
    ids=["weibull", "lognorm", "norm"],
)
def test_fits_agree_with_scipys(rng, way, law, known):
    data = sample(rng, way, law, 100)
    result = goodness_of_fit(law.dist, data, known_params=known, n_mc_samples=9, rng=0)
    theirs = law.dist.fit(data, **{f"f{key}": value for key, value in known.items()})
    assert_allclose(result.fit_result.params, theirs, atol=1e-3)
    assert result.n_failed == 0
    with pytest.warns(FittedParametersWarning, match="goodness_of_fit"):
        pitos(data, law.dist, tuple(result.fit_result.params))


def resampled(rng, data, x):
    own = Cells.between(*bounds_of(data, "data"))
    cells = with_censoring_rule(own).record(x[None], lambda: rng)
    return (end[0] for end in (cells.low, cells.high))


@pytest.mark.parametrize("way", [at_limit, at_end, partly_binned, rounded_down])
def test_resamples_are_censored_at_the_same_places(rng, way):
    law = stats.norm()
    x = 1.5 * rng.normal(size=500)
    ours = resampled(rng, sample(rng, way, law, 100), x)
    for found, expected in zip(ours, bounds_of(way(rng, x, law), "data"), strict=True):
        assert_allclose(np.sort(found), np.sort(expected), atol=1e-12)


def test_open_classes_and_uneven_bins(rng):
    data = CensoredData(left=[1], right=[9], interval=[[1, 2], [5, 9], [5, 9]])
    low, high = resampled(rng, data, np.array([-7, 1.5, 3, 6, 50]))
    assert (low.tolist(), high.tolist()) == (
        [-np.inf, 1, 2, 5, 9],
        [1, 2, 5, 9, np.inf],
    )


def test_random_limits_follow_their_kaplan_meier_estimate(rng):
    low, high = bounds_of(data := sample(rng, at_random, stats.expon(), 60), "data")
    reverse = stats.ecdf(CensoredData.right_censored(low, low == high)).cdf
    limits, ends = resampled(rng, data, np.full(40_000, 1e9))
    drawn = [np.mean(np.isinf(ends) & (limits <= t)) for t in reverse.quantiles]
    assert_allclose(drawn, reverse.probabilities, atol=0.01)  # 4 standard errors


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (CensoredData([1, 2, 3], interval=[[0, 2], [1, 3]]), "intervals overlap"),
        (CensoredData([1, 2, 3, 4], left=[3], right=[1]), "current-status"),
        (CensoredData([1, 2, 3], right=[4.5], interval=[[4, 5]]), "falls inside"),
    ],
)
def test_patterns_that_cannot_be_reproduced(data, text):
    with pytest.raises(ValueError, match=f"{text}.*use `pitos`"):
        goodness_of_fit(stats.norm, data)
    assert 0 < pitos(data, "norm", (2, 2), rng=0).pvalue <= 1


def test_data_that_say_too_little():
    with pytest.warns(RuntimeWarning, match="All 9 values are left- or right-censored"):
        pitos(CensoredData(right=[1] * 9), "expon")
    for data in CensoredData(right=[1, 2, 3, 4]), CensoredData([1, 2], right=[3] * 9):
        with pytest.raises(ValueError, match="too few values that are exact"):
            goodness_of_fit(stats.norm, data)
    assert (
        goodness_of_fit(
            stats.norm, data, known_params={"scale": 1}, n_mc_samples=1, rng=0
        ).n
        == 11
    )
    with pytest.raises(TypeError, match="CensoredData"):
        pitos(MIXED, [1, 2])
    with pytest.raises(ValueError, match="statistic='pitos'"):
        goodness_of_fit(stats.norm, MIXED, statistic="ad")


@pytest.mark.parametrize("empty", [{"left": [-1]}, {"interval": [[-2, -1]]}])
def test_an_interval_of_probability_zero(empty):
    data = CensoredData([1, 2, 3.5], **empty)
    with pytest.warns(SupportWarning, match="probability 0"):
        result = pitos(data, "expon")
    assert result.pvalue == 0
    assert result.regions()[0].expected == 0
    with pytest.raises(ValueError, match="probability 0"):
        goodness_of_fit(stats.expon, data, known_params={"loc": 0})


def test_the_summary_counts_each_kind():
    text = "6: 2 exact, 1 left-censored, 2 right-censored, 1 in an interval"
    assert text in pitos(MIXED, rng=0).summary()


@pytest.mark.study
@pytest.mark.parametrize("statistic", [None, "omnibus"])
@pytest.mark.parametrize("null", ["expon", lambda v: -special.expm1(-np.maximum(v, 0))])
@pytest.mark.parametrize("way", WAYS)
def test_diagnostics_show_only_what_was_observed(rng, way, null, statistic):
    data = sample(rng, way, stats.weibull_min(2.5), 150)
    low, high = bounds_of(data, "data")
    result = pickle.loads(pickle.dumps(pitos(data, null, statistic=statistic, rng=0)))
    assert result.regions()
    for region in result.regions():
        start = -np.inf if region.low <= 0 else np.nextafter(region.low, -np.inf)
        inside = np.where(low == high, low > start, low >= start) & (
            high <= region.high
        )
        assert region.observed == inside.sum()
        assert max(region.observed, region.expected) > 3
        assert (region.observed >= region.expected) == (region.kind == "excess")
    shown = result.pairs.x_j
    assert np.isin(shown[~np.isnan(shown)], low[low == high]).all()
    figure, panels = plt.subplots(1, 3, dpi=30)
    for kind, ax in zip(["hist", "ecdf", "pairs"], panels, strict=True):
        result.plot(kind, ax)
    figure.canvas.draw()
    if way in (at_end, at_random):
        (line,) = [
            line for line in panels[1].lines if line.get_label() == "Kaplan-Meier"
        ]
        estimate, times = stats.ecdf(data).cdf, np.append(low, np.nextafter(low, 0))
        assert_allclose(line.get_ydata(), estimate.evaluate(line.get_xdata()))
        gaps = estimate.evaluate(times) - stats.expon.cdf(times)
        assert result.distance == pytest.approx(abs(gaps).max())


@pytest.mark.study
@pytest.mark.parametrize("statistic", ["pitos", "omnibus"])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.release
def test_level_under_a_known_null(rng, way, statistic):
    law = stats.expon()
    samples = (sample(rng, way, law, 60) for _ in range(1200))
    pvalues = [pitos(x, law, statistic=statistic, rng=rng).pvalue for x in samples]
    assert_level(pvalues)


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize("statistic", ["pitos", "omnibus"])
@pytest.mark.parametrize("way", WAYS)
def test_level_under_a_fitted_null(rng, way, statistic):
    samples = (sample(rng, way, stats.expon(), 60) for _ in range(400))
    pvalues = fitted_pvalues(
        rng, stats.expon, samples, known_params={"loc": 0}, statistic=statistic
    )
    assert_at_most(pvalues)
    assert_level(pvalues, 0.5)


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize("way", [at_end, at_random])
def test_an_exponential_is_rejected_for_a_weibull(rng, way):
    samples = (sample(rng, way, stats.weibull_min(1.5), 100) for _ in range(120))
    assert (
        np.mean(
            fitted_pvalues(
                rng,
                stats.expon,
                samples,
                99,
                known_params={"loc": 0},
                statistic="omnibus",
            )
            <= 0.05
        )
        >= 0.7
    )


def test_float_noise_in_the_edges_hides_no_bin(rng):
    low = np.floor(5 * rng.weibull(2, 200)) / 5
    data = CensoredData(interval=np.column_stack([low, low + 0.2]))
    assert (
        pitos(data, "expon", rng=0).plot().get_xlabel() == "value"
    )  # none is left out


def test_a_monte_carlo_sampler_is_binned_as_the_data_were(rng):
    def binned(x):
        return CensoredData(interval=np.column_stack([np.floor(x), np.floor(x) + 1]))

    def pvalue(**options):
        method = stats.MonteCarloMethod(1999, **options)
        return pitos(data, "norm", statistic="omnibus", method=method).pvalue

    data = binned(stats.norm.ppf((np.arange(40) + 0.5) / 40, 0.2))
    expected = pvalue(rng=rng)  # from uniforms, spread over the same cells
    assert 0.1 < expected < 0.9
    error = np.sqrt(2) * rate_error(expected, 1999)
    assert pvalue(rvs=rng.standard_normal) == pytest.approx(expected, abs=Z * error)


@pytest.mark.parametrize("censored", [False, True])
def test_a_lifetime_rounded_to_zero_is_pointed_to_resolution(rng, censored):
    x = np.append(0, 10 * rng.weibull(1.5, 99)).round()
    data = CensoredData.right_censored(x.clip(max=12), x > 12) if censored else x
    options = {"known_params": {"loc": 0}, "n_mc_samples": 99, "rng": 0}
    with pytest.raises(ValueError, match="0 is on the edge .* pass `resolution`"):
        goodness_of_fit(stats.weibull_min, data, statistic="pitos", **options)
    result = goodness_of_fit(stats.weibull_min, data, resolution=1, **options)
    assert result.fit_result.params.c == pytest.approx(1.5, abs=Z * 0.15)


def test_a_known_null_has_one_statistic_in_both_functions(rng):
    x = rng.normal(size=200)
    data = stats.CensoredData.right_censored(np.minimum(x, 1), x > 1)
    known = pitos(data, "norm", statistic="omnibus")
    fitted = goodness_of_fit(stats.norm(), data, statistic="omnibus", rng=0)
    assert fitted.statistic == known.statistic
    assert fitted.pvalue == pytest.approx(known.pvalue, abs=0.1)
