"""Exact values that lie nearer to an edge than float64 can tell."""

import numpy as np
import pytest
from oracles import assert_at_most, assert_level, caught, fitted_pvalues
from scipy import stats

from pitos_gof import SupportWarning, TiesWarning, goodness_of_fit, pit, pitos

LAWS = [
    stats.beta(0.1, 0.2),
    stats.beta(0.05, 0.05),
    stats.beta(0.1, 0.2, loc=3, scale=7),
    stats.gamma(0.2, loc=-5e6, scale=1e6),
    stats.gamma(0.005),  # which underflows to 0
]


@pytest.mark.parametrize("statistic", [None, "pitos", "omnibus"])
@pytest.mark.parametrize("law", LAWS, ids=lambda law: f"{law.dist.name}{law.args}")
def test_values_on_a_steep_edge_leave_the_level(rng, law, statistic):
    x = law.rvs((400, 1000), random_state=rng)
    assert np.isin(x, law.support()).any(axis=1).mean() > 0.1
    result, said = caught(pitos, x, law, axis=1, statistic=statistic, rng=rng)
    assert SupportWarning not in said
    assert_at_most(result.pvalue)


def test_the_summary_says_which_values_have_cells(rng):
    x = np.append(rng.beta(0.1, 0.2, 5000), 1)
    assert (
        "too near an edge"
        in pitos(x, "beta", (0.1, 0.2), statistic="omnibus").summary()
    )
    assert 0.99 < pit(x, "beta", (0.1, 0.2), rng=rng)[-1] < 1
    assert caught(pitos, x, "beta", (0.1, 0.2), resolution=0)[0].pvalue == 0


@pytest.mark.parametrize("statistic", [None, "pitos", "omnibus"])
@pytest.mark.parametrize("edge", [0, 1])
@pytest.mark.parametrize("n", [20, 5000])
def test_a_value_on_an_edge_with_a_finite_density_still_refutes(
    rng, n, edge, statistic
):
    with pytest.warns(SupportWarning):
        assert pitos(np.append(rng.random(n), edge), statistic=statistic).pvalue == 0


def test_the_cells_hide_no_wrong_shape_and_no_other_ties(rng):
    x = rng.beta(0.05, 0.05, 5000)
    assert caught(pitos, x, "beta", (0.05, 0.06), statistic="omnibus")[0].pvalue < 1e-4
    heaped = np.append(x, [0.4] * 5)
    result, said = caught(pitos, heaped, "beta", (0.05, 0.05), statistic="omnibus")
    assert result.pvalue == 0
    assert TiesWarning in said


def test_a_fit_counts_those_values_by_their_cells(rng):
    x = rng.beta(0.05, 0.05, 5000)
    options = {"known_params": {"loc": 0, "scale": 1}, "statistic": "omnibus"}
    result = goodness_of_fit(stats.beta, x, n_mc_samples=19, rng=rng, **options)
    # The standard error of each shape is 2% of it.
    np.testing.assert_allclose(result.fit_result.params[:2], 0.05, rtol=0.08)
    assert result.n_failed == 0


@pytest.mark.parametrize("statistic", [None, "omnibus"])
@pytest.mark.parametrize("missed", [[3], [10], [3, 10]])
def test_resamples_may_reach_an_edge_that_the_data_missed(rng, missed, statistic):
    x = stats.beta(0.1, 0.1, loc=3, scale=7).rvs(500, random_state=rng)
    x = x[abs(x[:, None] - missed).min(axis=1) > 1e-10]
    options = {"known_params": {"loc": 3, "scale": 7}, "statistic": statistic}
    result, _ = caught(
        goodness_of_fit, stats.beta, x, n_mc_samples=19, rng=0, **options
    )
    assert result.n_failed == 0
    assert np.isfinite(result.null_distribution).all()


@pytest.mark.study
@pytest.mark.release
def test_the_level_after_such_a_fit(rng):
    samples = rng.beta(0.05, 0.1, (400, 500))
    options = {"known_params": {"loc": 0, "scale": 1}, "statistic": "omnibus"}
    assert_level(fitted_pvalues(rng, stats.beta, samples, **options))
