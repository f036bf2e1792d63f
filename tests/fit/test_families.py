"""The batched search, on the families that have no closed form."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import (
    Z,
    assert_at_most,
    assert_level,
    caught,
    fitted_pvalues,
    rate_error,
)
from scenarios.alternatives import FAMILIES as TRUTH
from scipy import optimize, stats

from pitos_gof import goodness_of_fit
from pitos_gof._fit import estimators
from pitos_gof._fit.densities import FAST_DENSITIES, log_densities

OTHERS = {"pearson3": (1.2, 3, 2), "exponnorm": (1.5, 3, 2), "pareto": (3, 1, 2)}


def draw(rng, name, size):
    family = getattr(stats, name)
    return family, family.rvs(*(TRUTH | OTHERS)[name], size=size, random_state=rng)


@pytest.mark.parametrize("name", FAST_DENSITIES)
def test_the_quick_densities_are_scipys(name):
    family = getattr(stats, name)
    shapes = [np.array(2.0), np.array(0.7)][: family.numargs]
    parameters = [*shapes, np.array(-1.5), np.array(3.0)]
    x = family.ppf([0.001, 0.3, 0.999], *parameters)
    assert_allclose(log_densities(family, x, parameters), family.logpdf(x, *parameters))


@pytest.mark.study
@pytest.mark.parametrize("name", TRUTH | OTHERS)
def test_a_fit_is_at_least_as_likely_as_the_truth(rng, name):
    (family, x), truth = draw(rng, name, (12, 200)), (TRUTH | OTHERS)[name]
    resamples = estimators.fit(family, x, {}, {}, start=np.array(truth, dtype=float))
    for row, found in zip(x, resamples, strict=True):
        assert family.nnlf(found, row) <= family.nnlf(truth, row)
    # The data get the same estimator, with no start at the truth.
    for row, found in zip(x[:3], resamples, strict=False):
        alone = estimators.fit(family, row[None], {}, {})[0]
        assert family.nnlf(alone, row) == pytest.approx(
            family.nnlf(found, row), abs=1e-2
        )
        with np.errstate(all="ignore"):
            polished = optimize.minimize(family.nnlf, alone, row, "Nelder-Mead")
        assert polished.fun > family.nnlf(alone, row) - 0.15  # an edge's standoff


@pytest.mark.parametrize("name", TRUTH)
def test_units_do_not_change_the_pvalue(rng, name):
    family, x = draw(rng, name, 60)
    first, *others = (
        goodness_of_fit(family, values, n_mc_samples=99, rng=1)
        for values in (x, x * 1e-7, x * 1e5 + 3e7)
    )
    for other in others:
        assert other.pvalue == first.pvalue
        assert other.statistic == pytest.approx(first.statistic, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize(
    "law", [stats.gamma(0.5), stats.beta(0.5, 0.7), stats.genpareto(-1.2)]
)
def test_an_unbounded_likelihood_still_has_an_estimate(rng, law):
    x = law.rvs(400, random_state=rng)
    with pytest.warns(RuntimeWarning, match="has no maximum"):
        result = goodness_of_fit(law.dist, x, n_mc_samples=99, rng=rng)
    assert_allclose(result.fit_result.params, [*law.args, 0, 1], atol=0.25)
    assert (result.n_failed, result.pvalue > 0.01) == (0, True)
    assert "unbounded" in result.summary()


@pytest.mark.parametrize("unit", [1, 1e-6, 2540])
@pytest.mark.parametrize(
    ("family", "shape"),
    [
        (stats.gamma, 0.6),
        (stats.pearson3, 2.6),
        (stats.pearson3, -2.6),
        (stats.weibull_min, 0.7),
        (stats.dgamma, 0.5),
    ],
)
def test_an_unbounded_likelihood_is_named_and_the_remedies_work(
    rng, family, shape, unit
):
    x = unit * family.rvs(shape, size=300, random_state=rng)
    options = {"n_mc_samples": 19, "rng": rng}
    with pytest.warns(RuntimeWarning, match="has no maximum.*`resolution`"):
        goodness_of_fit(family, x, **options)
    step = unit / 100
    result, said = caught(
        goodness_of_fit, family, step * (x / step).round(), resolution=step, **options
    )
    assert "no maximum" not in said.get(RuntimeWarning, "")
    assert np.isfinite(result.fit_result.nllf())
    if family is stats.pearson3:  # a gamma law, whose edge is -2 / skew
        family, x = stats.gamma, np.sign(shape) * (x + unit * 2 / shape)
    goodness_of_fit(family, x, known_params={"loc": 0}, **options)


@pytest.mark.parametrize("law", [stats.expon(), stats.uniform(), stats.gamma(3)])
def test_a_finite_density_on_a_fitted_edge_gets_no_warning(rng, law):
    x = law.rvs(200, random_state=rng)
    assert not caught(goodness_of_fit, law.dist, x, n_mc_samples=19, rng=rng)[1]


def test_a_gap_in_genpareto_data_is_found():
    x = stats.genpareto(0.15, 2, 0.2).rvs(200, random_state=0)
    x = x[(x < 2.1) | (x > 2.2)]
    assert (
        goodness_of_fit(stats.genpareto, x, n_mc_samples=199, rng=0).pvalue == 1 / 200
    )


def test_skewnorm_cannot_hide_a_misfit_behind_an_edge():
    x = np.random.default_rng(0).exponential(size=100) ** 2
    result = goodness_of_fit(stats.skewnorm, x, n_mc_samples=199, rng=0)
    assert result.pvalue == 1 / 200
    assert np.isfinite(result.null_distribution).all()


@pytest.mark.study
@pytest.mark.filterwarnings("ignore:The likelihood of .* has no maximum")
@pytest.mark.parametrize(
    ("law", "known"),
    [
        (stats.pearson3(2.5), {}),
        (stats.pearson3(-2.5), {}),
        (stats.genpareto(-1.1), {"loc": 0}),
        (stats.vonmises(2, 2.5), {}),
        (stats.vonmises(2, 100, 180 / np.pi), {"scale": 180 / np.pi}),
        (stats.vonmises_line(2, 2.5), {}),
        (stats.wrapcauchy(0.5, 2.5), {}),
    ],
    ids=lambda value: getattr(getattr(value, "dist", None), "name", ""),
)
def test_resamples_pass_their_own_test(rng, law, known):
    x = law.ppf(rng.random(60))
    result = goodness_of_fit(law.dist, x, known_params=known, n_mc_samples=99, rng=rng)
    assert (result.null_distribution > 100).sum() <= 3
    assert result.statistic < 100
    assert all(getattr(result.fit_result.params, key) == known[key] for key in known)


class Sharp(stats.rv_continuous):
    """An exponential family that does not report its edge."""

    def _cdf(self, x):
        return -np.expm1(-np.maximum(x, 0))

    def _ppf(self, u):
        return -np.log1p(-u)

    def fit(self, data):
        return stats.expon.fit(data)


def test_an_edge_is_found_from_the_fitted_cdf(rng):
    x, options = rng.exponential(size=40), {"n_mc_samples": 50, "rng": 0}
    result = goodness_of_fit(Sharp(), x, **options)
    assert result.statistic == pytest.approx(
        goodness_of_fit(stats.expon, x, **options)[1]
    )
    assert np.isfinite(result.null_distribution).all()


@pytest.mark.parametrize("known", [{}, {"loc": 2}, {"kappa": 3}, {"scale": 1}])
def test_vonmises_fits_as_scipy_does(rng, known):
    x = rng.vonmises(2, 3, 80)
    ours = goodness_of_fit(stats.vonmises, x, known_params=known, n_mc_samples=1)[0]
    theirs = stats.vonmises.fit(x, **{f"f{key}": value for key, value in known.items()})
    assert_allclose(ours.params, theirs, rtol=1e-8)


def test_known_parameters_are_honoured_or_refused(rng):
    class Deaf(type(stats.norm)):
        def fit(self, data, **fixed):
            return data.mean(), data.std()

    x, options = (
        rng.vonmises(0, 2, 50),
        {"known_params": {"scale": 2}, "n_mc_samples": 9},
    )
    with pytest.raises(ValueError, match="ignore the known ones"):
        goodness_of_fit(Deaf(), x, **options)
    with pytest.raises(ValueError, match="ignores. Pass statistic='pitos'"):
        goodness_of_fit(stats.vonmises, x, statistic="ks", rng=0, **options)
    assert goodness_of_fit(stats.vonmises, x, **options).fit_result.params.scale == 2
    with pytest.warns(RuntimeWarning, match="For degrees"):
        goodness_of_fit(stats.vonmises, np.degrees(x), n_mc_samples=9)


def test_rounded_angles(rng):
    step = np.radians(10)
    x = (rng.vonmises(3, 2, 100) / step).round() * step
    result = goodness_of_fit(
        stats.vonmises, x, resolution=step, n_mc_samples=199, rng=0
    )
    assert result.pvalue > 0.01
    assert result.null_distribution.max() < 1e4


@pytest.mark.parametrize("statistic", ["pitos", "omnibus"])
def test_the_net_catches_draws_that_do_not_follow_the_cdf(rng, statistic):
    class Astray(type(stats.norm)):
        def _rvs(self, size=None, random_state=None):
            return random_state.standard_cauchy(size)

    x, options = rng.exponential(size=100), {"n_mc_samples": 99, "statistic": statistic}
    with pytest.warns(RuntimeWarning, match="huge or infinite.*try another family"):
        result = goodness_of_fit(Astray(), x, rng=0, **options)
    assert "means nothing" in result.summary()
    assert goodness_of_fit(stats.norm, x, rng=0, **options).pvalue == 0.01


def test_the_net_catches_draws_that_tie_and_a_known_loc_mends_it(rng):
    x, options = rng.gamma(0.08, size=100), {"n_mc_samples": 99, "rng": 0}
    said = caught(goodness_of_fit, stats.gamma, x + 1, resolution=0, **options)[1]
    assert "often `loc`" in said[RuntimeWarning]
    assert goodness_of_fit(stats.gamma, x, known_params={"loc": 0}, **options)[2] > 0.01


@pytest.mark.parametrize(
    ("law", "known"),
    [
        (stats.zipf(1.6), {}),
        (stats.logser(0.8), {}),
        (stats.betabinom(12, 2, 3), {"n": 12}),
    ],
    ids=["zipf", "logser", "betabinom"],
)
class TestDiscrete:
    def test_the_fit_and_the_cdf_are_scipys(self, rng, law, known):
        x = law.rvs(200, random_state=rng)
        result = goodness_of_fit(law.dist, x, known_params=known, n_mc_samples=9, rng=0)
        *held, _ = params = result.fit_result.params
        fixed = held[: len(known)]
        theirs = optimize.minimize(
            lambda free: -law.dist.logpmf(x, *fixed, *free).sum(),
            law.args[len(known) :],
            method="Nelder-Mead",
        )
        assert_allclose(held[len(known) :], theirs.x, rtol=1e-3)
        k = np.arange(200)
        gaps = stats.ecdf(x).cdf.evaluate(k) - law.dist.cdf(k, *params)
        assert result.distance == pytest.approx(abs(gaps).max())

    @pytest.mark.study
    @pytest.mark.release
    def test_level(self, rng, law, known):
        options = {"known_params": known, "n_mc_samples": 9, "rng": rng}
        samples = law.rvs((400, 60), random_state=rng)
        assert_level([goodness_of_fit(law.dist, x, **options)[2] for x in samples], 0.5)


def test_auto_stops_at_the_hundredth_extreme_resample(rng):
    x = rng.normal(size=20)
    result = goodness_of_fit(stats.norm, x, n_mc_samples="auto", rng=rng)
    extreme = result.null_distribution >= result.statistic
    assert (extreme.sum(), extreme[-1]) == (100, True)
    assert result.pvalue == 100 / len(extreme)
    result = goodness_of_fit(stats.norm, x**4, n_mc_samples="auto", rng=rng)
    assert len(result.null_distribution) == 9999
    assert (
        result.pvalue
        == (1 + (result.null_distribution >= result.statistic).sum()) / 1e4
    )


@pytest.mark.study
@pytest.mark.parametrize("statistic", ["pitos", "omnibus"])
def test_auto_is_valid_and_cheap(rng, statistic):
    options = {"n_mc_samples": "auto", "statistic": statistic, "rng": rng}
    results = [
        goodness_of_fit(stats.norm, x, **options) for x in rng.normal(size=(500, 15))
    ]
    for level in 0.05, 0.5:
        assert_level([result.pvalue for result in results], level)
    # It stops within 300 resamples if 100 of them are extreme: for p above 1/3.
    cheap = np.mean([len(result.null_distribution) < 300 for result in results])
    assert cheap >= 2 / 3 - Z * rate_error(2 / 3, len(results))


@pytest.mark.release
@pytest.mark.study
@pytest.mark.filterwarnings("ignore:The likelihood of .* has no maximum")
@pytest.mark.parametrize("name", TRUTH)
def test_level_and_power_against_a_spike(rng, name):
    """A smaller form of the study in benchmarks/harness/extensions.py."""
    family, x = draw(rng, name, (400, 100))
    pvalues = fitted_pvalues(rng, family, x)
    assert_at_most(pvalues)
    assert_level(pvalues, 0.5)
    x[:, :15] = family.ppf(rng.uniform(0.6, 0.61, (400, 15)), *TRUTH[name])
    assert np.mean(fitted_pvalues(rng, family, x[:15]) <= 0.05) > 0.8


@pytest.mark.parametrize("seed", ["global", "rng", "random_state"])
def test_scipys_statistics_take_scipys_seeds(rng, seed):
    x, found = rng.normal(size=20), []
    state = np.random.get_state()  # noqa: NPY002
    for test in goodness_of_fit, stats.goodness_of_fit:
        np.random.seed(3)  # noqa: NPY002
        options = {} if seed == "global" else {seed: np.random.RandomState(3)}
        if seed == "rng" and np.lib.NumpyVersion(np.__version__) < "2.2.0":
            options = {seed: np.random.default_rng(3)}
        found.append(test(stats.norm, x, statistic="ad", n_mc_samples=50, **options)[3])
    np.random.set_state(state)  # noqa: NPY002
    assert_array_equal(*found)


def test_none_leaves_a_parameter_free(rng):
    x, options = rng.normal(size=20), {"n_mc_samples": 9, "rng": 0}
    given = goodness_of_fit(stats.norm, x, known_params={"loc": None}, **options)
    assert given == goodness_of_fit(stats.norm, x, **options)


@pytest.mark.parametrize("statistic", ["pitos", "ks"])
def test_none_of_scipys_warnings_get_through(rng, statistic):
    x, filters = rng.gamma(2.5, size=30), list(warnings.filters)
    with pytest.warns(RuntimeWarning, match="non-integer"):
        stats.erlang.fit(x)
    result, said = caught(
        goodness_of_fit, stats.erlang, x, statistic=statistic, n_mc_samples=3, rng=0
    )
    assert (said, caught(repr, result)[1], warnings.filters) == ({}, {}, filters)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("step", [0, 0.1, 1])
def test_a_known_shape_may_be_infinite(rng, side, step):
    x = abs(rng.normal(0, 2, 400))
    recorded = side * (step * (x / step).round() if step else x)
    a, b = sorted([0, side * np.inf])
    options = {"known_params": {"a": a, "b": b, "loc": 0}, "statistic": "omnibus"}
    result = goodness_of_fit(
        stats.truncnorm, recorded, n_mc_samples=99, rng=rng, **options
    )
    half_normal_scale = np.sqrt(np.mean(x**2))
    tolerance = 1e-4 + step / 20
    assert result.fit_result.params.scale == pytest.approx(half_normal_scale, tolerance)
    assert (result.n_failed, result.pvalue > 0.01) == (0, True)


@pytest.mark.parametrize("name", ["loc", "scale"])
def test_a_known_loc_or_scale_may_not_be_infinite(rng, name):
    with pytest.raises(ValueError, match=f"{name}=inf.*check the known parameters"):
        goodness_of_fit(stats.norm, rng.random(20), known_params={name: np.inf})
