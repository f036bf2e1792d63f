"""Fits to values that are rounded so coarsely that they lie in two cells, or three."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import assert_at_most, caught, fitted_pvalues
from scipy import optimize, special, stats

from pitos_gof import Frequencies, TiesWarning, goodness_of_fit

FEW = {"statistic": "omnibus", "n_mc_samples": 39, "rng": 0}


class WithItsOwnFit(stats.rv_continuous):
    def _cdf(self, x):
        return special.ndtr(x)

    def _ppf(self, q):
        return special.ndtri(q)

    def fit(self, x, *args, **known):
        return x.mean(), x.std()


def by_moments(y):
    return stats.norm(y.mean(), y.std())


def by_intervals(y):
    values, counts = np.unique(y, return_counts=True)

    def loss(parameters):
        low, high = stats.norm.cdf([values - 0.5, values + 0.5], *parameters)
        return -counts @ np.log(high - low)

    found = optimize.minimize(loss, [y.mean(), y.std()], method="Nelder-Mead")
    return stats.norm(*found.x)


@pytest.mark.parametrize("family", [stats.norm, stats.logistic, stats.laplace])
@pytest.mark.parametrize("counts", [[50, 50], [88, 12], [3000, 7000]])
@pytest.mark.parametrize(("start", "step"), [(0, 1), (170, 0.25)])
def test_two_neighbouring_cells_never_count_against_a_family(
    family, counts, start, step
):
    # A narrow member that lies across their border gives just these counts.
    x = np.repeat([start, start + step], counts)
    with pytest.warns(TiesWarning, match="nothing could be tested"):
        assert goodness_of_fit(family, x, resolution=step, **FEW).pvalue == 1


@pytest.mark.parametrize("family", [stats.vonmises, WithItsOwnFit(name="own")])
def test_nor_against_one_that_has_an_estimator_of_its_own(family):
    # The penalty on a large kappa stops `vonmises` just short of these counts.
    x = np.repeat([0, 0.25], [1400, 600])
    with pytest.warns(TiesWarning, match="nothing could be tested"):
        assert goodness_of_fit(family, x, resolution=0.25, **FEW).pvalue > 0.05


def test_three_bins_never_count_against_two_parameters():
    table = Frequencies.from_histogram([650, 880, 470], [0, 2, 4, np.inf])
    with pytest.warns(TiesWarning, match="nothing could be tested"):
        result = goodness_of_fit(stats.gamma, table, known_params={"loc": 0}, **FEW)
    assert result.pvalue == 1


def test_two_cells_that_lie_apart_count_against_it():
    x = np.repeat([0.0, 2.0], 50)
    assert goodness_of_fit(stats.norm, x, resolution=1, **FEW).pvalue == 1 / 40


def test_a_trend_is_still_found_in_two_cells():
    x = np.repeat([0.0, 1.0], 50)
    options = FEW | {"against": np.arange(100), "resolution": 1}
    assert goodness_of_fit(stats.norm, x, **options).pvalue == 1 / 40


@pytest.mark.parametrize("outer", [3, 23])
def test_three_cells_are_fitted_by_their_probabilities(outer):
    x = np.repeat([-1.0, 0, 1], [outer, 1000 - 2 * outer, outer])
    result, _ = caught(goodness_of_fit, stats.norm, x, resolution=1, **FEW)
    scale = 0.5 / stats.norm.isf(outer / 1000)
    assert_allclose(result.fit_result.params, [0, scale], atol=1e-3)
    assert result.pvalue == 1


@pytest.mark.release
@pytest.mark.study
@pytest.mark.filterwarnings("ignore::pitos_gof.TiesWarning", "ignore:The fit failed")
@pytest.mark.parametrize(
    "law", [stats.norm(0.2, 0.25), stats.norm(0, 0.4), stats.laplace(0, 0.2)]
)
def test_level(rng, law):
    x = law.rvs((400, 1000), random_state=rng).round()
    assert_at_most(fitted_pvalues(rng, law.dist, x, statistic="omnibus", resolution=1))


@pytest.mark.parametrize("counts", [[700, 300], [23, 954, 23]])
def test_a_function_that_rounding_biases_gets_a_warning_with_remedies(counts):
    x = np.repeat(np.arange(len(counts)), counts)
    with pytest.warns(TiesWarning, match="step of 1 biases the fit.*SciPy family"):
        result = goodness_of_fit(by_moments, x, **FEW)
    assert "cannot be trusted" in result.summary()
    for mended in by_intervals, stats.norm:
        assert caught(goodness_of_fit, mended, x, **FEW)[0].pvalue > 0.05


def test_so_does_a_regression(rng):
    doses = rng.normal(size=2000)
    x = rng.normal(0.3 + 0.1 * doses, 0.25).round()

    def line(y):
        means = np.polyval(np.polyfit(doses, y, 1), doses)
        return stats.norm(means, np.std(y - means))

    with pytest.warns(TiesWarning, match="biases the fit"):
        goodness_of_fit(line, x, resolution=1, **FEW)


@pytest.mark.parametrize(("function", "scale"), [(by_moments, 3), (by_intervals, 0.5)])
def test_a_rejection_that_rounding_cannot_explain_gets_none(rng, function, scale):
    x = rng.laplace(0, scale, 2000).round()
    result, warned = caught(goodness_of_fit, function, x, resolution=1, **FEW)
    assert result.pvalue == 1 / 40
    assert not warned
