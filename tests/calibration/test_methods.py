"""Calibrated, Monte Carlo and one-sided p-values."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import Z, assert_at_most, assert_level, rate_error
from scipy import special, stats

from pitos_gof import SupportWarning, generate_pairs, pitos
from pitos_gof._calibration.tables import tabulated
from pitos_gof._statistic.cauchy import OneSided, Paper

ALTERNATIVES = ["two-sided", "less", "greater"]


@pytest.mark.study
@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize(
    ("n", "count"), [(1, 10**5), (2, 10**5), (7, 10**5), (53, 50_000), (333, 20_000)]
)
@pytest.mark.release
def test_exact_pvalues_are_uniform(rng, n, count, alternative):
    x = rng.random((count, n))
    pvalues = pitos(x, axis=1, method="exact", alternative=alternative).pvalue
    for level in 0.001, 0.01, 0.05, 0.2, 0.45:
        assert_level(pvalues, level)
    if alternative == "two-sided":
        assert stats.kstest(pvalues, "uniform").pvalue > 1e-4


@pytest.mark.parametrize("alternative", ALTERNATIVES[:2])
@pytest.mark.parametrize("n", [2, 50, 51, 777, 10_000, 10**7])
def test_the_table_falls_smoothly_into_the_cauchy_tail(n, alternative):
    t = np.sinh(np.linspace(-20 if alternative == "two-sided" else 1e-9, 20, 40_001))
    p = tabulated(
        np.concatenate([t, [1e290, np.inf]]),
        n,
        Paper() if alternative == "two-sided" else OneSided(alternative),
    )
    assert (np.diff(p) <= 0).all()
    assert (p[1:-2] / p[:-3] > 0.9).all()
    assert 0.95 < p[-2] / stats.cauchy.sf(1e290) < 1.4
    assert (p[0] <= 1, p[-1]) == (True, 0)


def test_exact_uses_each_samples_own_size(rng):
    x = rng.random((2, 80))
    x[0, 5:] = np.nan
    batch = pitos(x, axis=1, nan_policy="omit", method="exact")
    assert batch.at(0) == pitos(x[0, :5], method="exact")
    assert batch.at(1) == pitos(x[1], method="exact")


@pytest.mark.parametrize("options", [{"method": "exact"}, {"alternative": "less"}])
def test_tables_refuse_custom_pairs(options):
    with pytest.raises(ValueError, match="MonteCarloMethod"):
        pitos([0.1, 0.2], pairs=[[1, 1]], **options)


@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_monte_carlo_on_one_pair_finds_its_beta_pvalue(alternative):
    x, count = [0.1, 0.15, 0.2, 0.7, 0.9], 20_000
    lower = stats.beta.cdf(0.2, 3, 3)
    expected = {"two-sided": 2 * lower, "greater": lower, "less": 1}[alternative]
    method = stats.MonteCarloMethod(count, rng=0)
    result = pitos(x, pairs=[[3, 3]], method=method, alternative=alternative)
    assert abs(result.pvalue - expected) <= Z * rate_error(expected, count)


def test_monte_carlo_honours_its_fields(rng):
    x = rng.random(12)

    def run(**fields):
        return pitos(x, method=stats.MonteCarloMethod(999, **fields)).pvalue

    assert run(rng=1) == run(rng=1, batch=7) != run(rng=2)
    assert run(rng=1) == pitos(x, method=stats.MonteCarloMethod(999), rng=1).pvalue
    assert pitos(x / 100, method=stats.MonteCarloMethod(49)).pvalue == 1 / 50
    with pytest.raises(ValueError, match="n_resamples"):
        pitos(x, method=stats.MonteCarloMethod(0))


def test_monte_carlo_with_a_sampler_matches_scipy(rng):
    x, sizes = rng.normal(2, 1, 15), []
    stream = np.random.default_rng(1)

    def sampler(size):
        sizes.append(size)
        return stream.normal(2, 1, size)

    method = stats.MonteCarloMethod(500, batch=200, rvs=sampler)
    theirs = stats.monte_carlo_test(
        x,
        lambda size: np.random.default_rng(1).normal(2, 1, size),
        lambda x, axis: pitos(x, "norm", (2,), axis=axis).statistic,
        n_resamples=500,
        alternative="greater",
    )
    assert tuple(pitos(x, "norm", (2,), method=method)) == (
        theirs.statistic,
        theirs.pvalue,
    )
    assert sizes == [(200, 15), (200, 15), (100, 15)]
    with pytest.raises(ValueError, match=r"`method\.rvs` must return"):
        pitos(x, "norm", method=stats.MonteCarloMethod(rvs=lambda size: x))


@pytest.mark.study
def test_monte_carlo_levels(rng):
    def pairs(n):
        return generate_pairs(n, size=3 * n, distribution=stats.uniform())

    x = rng.normal(size=(5000, 20))
    method = stats.MonteCarloMethod(200_000, rng=rng)
    assert_level(pitos(x, "norm", axis=1, pairs=pairs, method=method).pvalue)
    method = stats.MonteCarloMethod(19, rvs=rng.normal)
    assert_level(
        pitos(x.round(1), "norm", axis=1, method=method, resolution=0.1, rng=rng)[1]
    )


@pytest.mark.parametrize(("alternative", "sign"), [("greater", 1), ("less", -1)])
def test_the_one_sided_statistic(kernel, rng, alternative, sign):
    x, j = np.sort(rng.normal(size=40)), np.arange(1, 41)
    u = special.betainc(j, 41 - j, special.ndtr(x))
    p = u if alternative == "greater" else 1 - u
    result = pitos(x, "norm", alternative=alternative)
    assert_allclose(result.statistic, np.maximum(1 / np.tan(np.pi * p), 0).mean())
    assert (result.statistic_location, result.statistic_sign) == (x[p.argmin()], sign)
    assert_array_equal([result.pairs.i, result.pairs.j], [j, j])
    assert_allclose([result.pairs.u, result.pairs.pvalue], [u, p])
    assert_allclose(result.pairs.contribution.sum(), result.statistic)


@pytest.mark.parametrize("shift", [-3, 3])
def test_one_sided_tests_point_as_kstests_do(rng, shift):
    x = rng.normal(shift, 1, 60)
    for alternative in "less", "greater":
        rejects = stats.kstest(x, "norm", alternative=alternative).pvalue < 0.05
        pvalue = pitos(x, "norm", alternative=alternative).pvalue
        assert pvalue < 1e-20 if rejects else pvalue == 1


def test_a_value_below_the_support_counts_on_one_side():
    for alternative, expected in ("greater", 0), ("less", 1):
        with pytest.warns(SupportWarning):
            assert pitos([-1, 0.1, 0.2], alternative=alternative).pvalue == expected


def test_one_sided_tests_refuse_conditional_pairs():
    with pytest.raises(ValueError, match="i != j"):
        pitos(
            [0.1, 0.2],
            pairs=[[1, 2]],
            alternative="less",
            method=stats.MonteCarloMethod(),
        )


@pytest.mark.study
def test_one_sided_power_and_quiet(rng):
    z = rng.normal(size=(10_000, 100))

    def assert_leads(x, factor):
        ours = pitos(x, "norm", alternative="less", axis=1).pvalue <= 0.05
        theirs = stats.kstest(x, "norm", alternative="less", axis=1).pvalue <= 0.05
        lead = ours.astype(float) - factor * theirs
        assert lead.mean() > -Z * stats.sem(lead)

    assert_leads(z + 0.2, 1)
    assert_leads(z * 1.3, 2)
    # Values only ever lowered: by a shift, and by a local squeeze that leaves a gap.
    for lowered in z - 0.1, np.where(abs(z) < 0.3, -0.3 + (z + 0.3) / 10, z):
        assert_at_most(pitos(lowered, "norm", alternative="less", axis=1).pvalue)


@pytest.mark.study
def test_scipy_power_works_as_with_kstest():
    def power(test, scale):
        sampler = functools.partial(np.random.default_rng(0).normal, 0, scale)
        return stats.power(
            functools.partial(test, cdf="norm"),
            lambda size: sampler(size=size),
            [10, 25],
            n_resamples=2000,
            significance=0.05,
        )

    for pvalues in power(pitos, 1).pvalues:
        assert_level(pvalues)
    ours, theirs = power(pitos, 2), power(stats.kstest, 2)
    assert ours.pvalues.shape == theirs.pvalues.shape
    assert (ours.power > theirs.power).all()
