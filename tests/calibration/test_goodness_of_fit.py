"""The parametric bootstrap."""

import inspect
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import (
    DISCOVERIES,
    MICHELSON,
    Z,
    assert_level,
    fitted_pvalues,
    rate_error,
)
from scipy import stats

from pitos_gof import (
    FittedParametersWarning,
    SupportWarning,
    TiesWarning,
    goodness_of_fit,
    pitos,
    pitos_statistic,
)


def test_it_has_scipys_signature_fields_and_pvalue(rng):
    ours = inspect.signature(goodness_of_fit).parameters
    for name, parameter in inspect.signature(stats.goodness_of_fit).parameters.items():
        assert ours[name].kind == parameter.kind
        assert ours[name].default == parameter.default or name == "statistic"
    x = rng.normal(size=30)
    result = goodness_of_fit(stats.norm, x, n_mc_samples=99, rng=1)
    fit, statistic, pvalue, simulated = result
    assert (
        tuple(result._asdict()) == stats.goodness_of_fit(stats.norm, x, rng=1)._fields
    )
    assert_allclose(fit.params, [x.mean(), x.std(ddof=1)])
    with pytest.warns(FittedParametersWarning):
        assert statistic == pitos(x, "norm", fit.params).statistic
    assert pvalue == (1 + (simulated >= statistic).sum()) / 100
    assert (
        pvalue == goodness_of_fit(stats.norm, x, n_mc_samples=99, random_state=1).pvalue
    )
    assert_allclose(result.pairs.contribution.sum(), statistic)
    assert fit.plot().has_data()


@pytest.mark.parametrize(
    ("family", "options"),
    [
        (stats.norm, {}),
        (stats.norm, {"known_params": {"loc": 2}}),
        (stats.norm, {"known_params": {"loc": 2, "scale": 1}}),
        (stats.expon, {}),
        (stats.gamma, {"known_params": {"loc": 0}, "fit_params": {"a": 3}}),
        (stats.rayleigh, {"known_params": {"loc": 0}, "guessed_params": {"scale": 2}}),
    ],
)
def test_pitos_statistic_inside_scipy_gives_the_same_test(rng, family, options):
    x, count = rng.gamma(4, 0.5, 20), 999
    ours = goodness_of_fit(family, x, n_mc_samples=count, rng=rng, **options)
    theirs = stats.goodness_of_fit(
        family, x, statistic=pitos_statistic, n_mc_samples=count, rng=rng, **options
    )
    assert_allclose(ours.fit_result.params, theirs.fit_result.params, rtol=1e-8)
    assert_allclose(ours.statistic, theirs.statistic, rtol=1e-5)
    assert (
        stats.ks_2samp(ours.null_distribution, theirs.null_distribution).pvalue > 1e-4
    )


def test_pitos_statistic_alone(rng):
    x = rng.normal(size=(20, 3))
    assert_array_equal(pitos_statistic(stats.norm(), x, 0), pitos(x, "norm").statistic)
    with pytest.raises(ValueError, match="not continuous"):
        pitos_statistic(stats.poisson(2), [1, 2])


@pytest.mark.parametrize(
    "statistic", ["ad", "KS", "filliben", lambda d, x, axis: x.max(axis)]
)
@pytest.mark.parametrize("seed", ["rng", "random_state"])
def test_other_statistics_give_scipys_answer(rng, statistic, seed):
    x, options = (
        rng.normal(size=20),
        {"statistic": statistic, "n_mc_samples": 99, seed: 4},
    )
    ours = goodness_of_fit(stats.norm, x, **options)
    theirs = stats.goodness_of_fit(stats.norm, x, **options)
    assert ours.fit_result.params == theirs.fit_result.params
    assert ours[1:3] == theirs[1:3]
    assert_array_equal(ours.null_distribution, theirs.null_distribution)
    assert "SciPy's" in ours.summary()
    with pytest.raises(ValueError, match="statistic='pitos'"):
        ours.regions()


def test_a_frozen_distribution_is_fully_known(rng):
    x = rng.normal(1, 2, 25)
    result = goodness_of_fit(stats.norm(1, 2), x, rng=rng)
    expected = pitos(x, "norm", (1, 2), method="exact")
    assert result.fit_result.params == (1, 2)
    assert result.statistic == expected.statistic
    assert abs(result.pvalue - expected.pvalue) <= Z * rate_error(expected.pvalue, 9999)


@pytest.mark.parametrize(
    ("law", "known"),
    [
        (stats.t(5), {}),
        (stats.beta(2, 3), {"loc": 0, "scale": 1}),
        (stats.genextreme(0.1), {}),
    ],
)
def test_other_families_reach_scipys_optimum(rng, law, known):
    x = law.rvs(60, random_state=rng)
    result = goodness_of_fit(law.dist, x, known_params=known, n_mc_samples=5, rng=rng)
    fixed = {f"f{key}": value for key, value in known.items()}
    ours, theirs = result.fit_result.params, law.dist.fit(x, **fixed)
    assert_allclose(ours, theirs, atol=1e-3)  # SciPy's optimiser stops at 1e-4
    assert law.dist.nnlf(ours, x) <= law.dist.nnlf(theirs, x) + 1e-5
    assert np.isfinite(result.null_distribution).sum() == 5


class Stuck(type(stats.expon)):
    """An exponential family whose fit stays where it starts."""

    def fit(self, data, loc=None, scale=None):
        return np.sort(data)[2] if loc is None else loc, data.std()


def test_a_fit_that_misses_values_is_restarted_or_refused(rng, monkeypatch):
    family, x = Stuck(a=0), rng.exponential(size=30)
    result = goodness_of_fit(family, x, n_mc_samples=20, rng=rng)
    assert result.fit_result.params.loc < x.min()
    assert result.n_failed == 0
    monkeypatch.setattr(family, "fit", lambda data, **starts: (1, 1))
    with pytest.raises(ValueError, match="leave values outside the support"):
        goodness_of_fit(family, x)


def test_michelson_passes_as_normal():
    for resolution in 10, "auto":
        result = goodness_of_fit(
            stats.norm, MICHELSON, resolution=resolution, n_mc_samples=199, rng=0
        )
        assert result.pvalue > 0.05
        assert (result.resolution, result.randomized) == (10, True)
    with pytest.warns(TiesWarning, match="resolution=10"):
        goodness_of_fit(stats.norm, MICHELSON, statistic="pitos", n_mc_samples=9, rng=0)


@pytest.mark.study
def test_discoveries_are_overdispersed():
    def median_pvalue(family):  # over seeds, since the counts are randomised
        results = [
            goodness_of_fit(family, DISCOVERIES, n_mc_samples=499, rng=k)
            for k in range(9)
        ]
        assert results[0].fit_result.plot().has_data()
        return np.median([result.pvalue for result in results])

    assert median_pvalue(stats.poisson) < 0.05 < median_pvalue(stats.nbinom)


# The true law, the known parameters, and the rounding step.
FITTED = {
    "norm": (stats.norm(5, 2), {}, None),
    "expon": (stats.expon(5, 2), {}, None),
    "uniform": (stats.uniform(5, 2), {}, None),
    "pareto": (stats.pareto(3, 5, 2), {"scale": 2}, None),
    "gamma": (stats.gamma(2), {"loc": 0}, None),
    "poisson": (stats.poisson(3), {}, None),
    "geom": (stats.geom(0.3), {}, None),
    "binom": (stats.binom(9, 0.4), {"n": 9}, None),
    "nbinom": (stats.nbinom(2, 0.3), {}, None),
    "rounded norm": (stats.norm(5.1, 2), {}, 0.5),
    "rounded gamma with zeros": (stats.gamma(1.2), {"loc": 0}, 0.2),
    "rounded expon": (stats.expon(5.08, 2), {}, 0.2),
    "rounded uniform": (stats.uniform(5.04, 2), {}, 0.1),
}


@pytest.mark.release
@pytest.mark.study
@pytest.mark.filterwarnings("ignore:The verdict depends on how")
@pytest.mark.parametrize("name", FITTED)
def test_level(rng, name):
    law, known, step = FITTED[name]
    slow = name in ("pareto", "nbinom")
    x = law.rvs(((600 if slow else 2000), 50), random_state=rng)
    x = (x / step).round() * step if step else x
    pvalues = fitted_pvalues(rng, law.dist, x, known_params=known, resolution=step)
    assert_level(pvalues)
    assert_level(pvalues, 0.5)


@pytest.mark.release
@pytest.mark.study
@pytest.mark.filterwarnings("ignore:The verdict depends on how")
@pytest.mark.parametrize(
    ("law", "known", "step"),
    [
        (stats.expon(), {}, 0.5),
        (stats.norm(0.3), {}, 1.5),
        (stats.laplace(0.2), {}, 0.5),
        (stats.gamma(1.2), {"loc": 0}, 1),
    ],
)
def test_level_when_rounding_biases_the_fit(rng, law, known, step):
    x = (law.rvs((400, 400), random_state=rng) / step).round() * step
    pvalues = fitted_pvalues(rng, law.dist, x, known_params=known, resolution=step)
    assert_level(pvalues)
    assert_level(pvalues, 0.5)


def test_angles_are_tested_around_their_fitted_centre(rng):
    x, options = (
        rng.vonmises(0, 2, 40),
        {"known_params": {"scale": 1}, "n_mc_samples": 9},
    )
    turned = (x + 3 + np.pi) % (2 * np.pi) - np.pi
    first, second = (
        goodness_of_fit(stats.vonmises, v, rng=0, **options) for v in (x, turned)
    )
    assert_allclose(first.statistic, second.statistic, rtol=1e-6)
    assert second.n_failed == 0


@pytest.mark.study
@pytest.mark.parametrize(
    ("family", "truth"),
    [
        (stats.expon, stats.gamma(4)),
        (stats.uniform, stats.norm()),
        (stats.pareto, stats.norm(9)),
    ],
)
def test_power_with_a_fitted_edge(rng, family, truth):
    samples = truth.rvs((30, 100), random_state=rng)
    assert np.mean(fitted_pvalues(rng, family, samples) <= 0.05) > 0.8


def test_the_rest_are_tested_given_the_value_on_a_fitted_edge(rng):
    x = np.sort(rng.exponential(size=20))
    result = goodness_of_fit(stats.expon, x, n_mc_samples=1, rng=rng)
    rest = stats.expon.cdf(x, *result.fit_result.params)
    assert_allclose(result.statistic, pitos((1 + 20 * rest) / 21).statistic, rtol=1e-7)


def test_a_value_on_a_known_edge_still_counts():
    with pytest.warns(SupportWarning):
        result = goodness_of_fit(
            stats.expon, [0, 1, 2.5], known_params={"loc": 0}, n_mc_samples=9, rng=0
        )
    assert (result.statistic, result.pvalue) == (np.inf, 0.1)


class Fussy(type(stats.norm)):
    """A normal family whose fit fails if the mean is above 0."""

    def fit(self, data):
        if data.mean() > 0:
            raise stats.FitError("no")
        return data.mean(), data.std()


def test_failed_fits_are_counted_and_left_out():
    with pytest.warns(RuntimeWarning, match=r"failed on \d+ of 400") as caught:
        result = goodness_of_fit(
            Fussy(), [-2.001, -1, 0.5, 2.5], n_mc_samples=400, rng=0
        )
    assert caught[0].filename == __file__
    assert abs(result.n_failed / 400 - 0.5) < Z * rate_error(0.5, 400)
    simulated = result.null_distribution
    assert len(simulated) == np.isfinite(simulated).sum() == 400 - result.n_failed
    assert result.pvalue == (1 + (simulated >= result.statistic).sum()) / (
        len(simulated) + 1
    )
    assert f"{result.n_failed} more failed" in result.summary()


@pytest.mark.study
def test_resamples_run_in_bounded_memory(rng):
    x = rng.normal(size=50)
    tracemalloc.start()
    goodness_of_fit(stats.norm, x, n_mc_samples=200_000, pairs=[[1, 50]], rng=rng)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000 * x.nbytes / 4


@pytest.mark.parametrize(
    ("dist", "data", "options", "error", "text"),
    [
        (stats.norm, [1, np.nan, 2, 3], {}, ValueError, "`data` has 1 NaN"),
        (stats.norm, [2, 2, 2, 2], {}, ValueError, "`data` is constant"),
        (stats.norm, [1, 2], {}, ValueError, "too few"),
        (stats.norm(), [], {}, ValueError, "too few"),
        (stats.norm, [[1, 2, 3]], {}, ValueError, "one-dimensional"),
        (stats.norm, list("abc"), {}, TypeError, "`data`.*strings"),
        (
            stats.norm,
            [1, 2, 4],
            {"known_params": {"mu": 0}},
            ValueError,
            "'loc', 'scale'",
        ),
        (
            stats.norm,
            [1, 2, 4],
            {"known_params": {"scale": -1}},
            ValueError,
            "scale=-1",
        ),
        (stats.norm(), [1, 2, 4], {"known_params": {"loc": 0}}, ValueError, "frozen"),
        (stats.norm([0, 1]), [1, 2], {}, ValueError, "Give one number"),
        (stats.Normal(), [1, 2, 4], {}, TypeError, r"pitos\(data, dist\)"),
        (stats.Normal, [1, 2, 4], {}, TypeError, "pass scipy.stats.norm"),
        (stats.binom, [1, 2, 4], {}, ValueError, "binom with n known"),
        (stats.betabinom, [1, 2, 4], {}, ValueError, "betabinom with n known"),
        (stats.norm, [1, 2, 4], {"n_mc_samples": 10**12}, ValueError, r"limit.*10\^8"),
        (
            stats.norm,
            [1, 2, 4],
            {"n_mc_samples": "all"},
            TypeError,
            "integer or 'auto'",
        ),
        (stats.geom, [0, 0, 1], {}, ValueError, "cannot be fitted by geom"),
        (
            stats.gamma,
            [-1, 2, 4],
            {"known_params": {"loc": 0}},
            ValueError,
            "cannot be fitted",
        ),
        (stats.norm, [1, 2, 4], {"n_mc_samples": 9.5}, TypeError, "`n_mc_samples`"),
        (
            stats.norm,
            [1, 2, 4],
            {"statistic": "chi2"},
            ValueError,
            "`statistic` must be",
        ),
        (
            stats.norm,
            [1, 2, 4],
            {"statistic": "ad", "resolution": 1},
            ValueError,
            "SciPy",
        ),
        (stats.norm, [1, 2, 4], {"rng": 1, "random_state": 1}, TypeError, "only one"),
    ],
)
def test_bad_input(dist, data, options, error, text):
    with pytest.raises(error, match=text):
        goodness_of_fit(dist, data, **options)


def test_scipys_own_failure_is_named_with_a_remedy(rng):
    x = rng.gamma(3, size=30)
    options = {"known_params": {"loc": 0}, "n_mc_samples": 9, "rng": 0}
    with pytest.raises(ValueError, match="SciPy failed.*support"):
        goodness_of_fit(stats.gamma, -x, statistic="ad", **options)
    for statistic in "ad", "pitos":
        assert goodness_of_fit(stats.gamma, x, statistic=statistic, **options).n == 30
