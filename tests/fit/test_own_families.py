"""Families that users write, and what we read of SciPy's private names."""

import subprocess
import sys

import numpy as np
import pytest
from oracles import caught
from scipy import special, stats

from pitos_gof import FittedParametersWarning, goodness_of_fit, pitos
from pitos_gof._fit.domains import Domain, listed_domains, shape_domains

STANDARD = {"loc": 0, "scale": 1}
OPTIONS = {"statistic": "omnibus", "n_mc_samples": 39, "rng": 0}


class Normal(stats.rv_continuous):
    def _argcheck(self, mu, sigma):
        return sigma > 1

    def _pdf(self, x, mu, sigma):
        return np.exp(-(((x - mu) / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))

    def _cdf(self, x, mu, sigma):
        return special.ndtr((x - mu) / sigma)

    def _ppf(self, q, mu, sigma):
        return mu + sigma * special.ndtri(q)


class Erlang(stats.rv_continuous):
    def _argcheck(self, k):
        return (k >= 1) & (k == np.round(k))

    def _logpdf(self, x, k):
        return special.xlogy(k - 1, x) - x - special.gammaln(k)

    def _cdf(self, x, k):
        return special.gammainc(k, x)

    def _ppf(self, q, k):
        return special.gammaincinv(k, q)


class Ordered(Normal):
    def _argcheck(self, mu, sigma):
        return (sigma > mu) & (sigma > 0)


class Holed(Normal):
    def _argcheck(self, mu, sigma):
        return (sigma > 0) & (abs(mu) > 0.7)


class Careless(Normal):
    def fit(self, x, *args, **kwds):
        return 0.0, 3.0, 0.0, 1.0


def test_domains_are_found_from_a_valid_point():
    assert shape_domains(Normal(), {}) == [Domain(-np.inf, np.inf), Domain(1, np.inf)]
    assert shape_domains(Erlang(a=0), {}) == [Domain(1, np.inf, whole=True)]
    assert shape_domains(Ordered(), {})[0] == Domain(-np.inf, np.inf)


@pytest.mark.parametrize("family", [Normal, Ordered, Careless])
@pytest.mark.parametrize("guess", [{"mu": -2}, {"mu": -2, "sigma": 2}])
def test_a_shape_that_may_be_negative(rng, family, guess):
    x = rng.normal(-2, 2, 200)
    result = goodness_of_fit(
        family(), x, known_params=STANDARD, guessed_params=guess, **OPTIONS
    )
    assert result.fit_result.params[:2] == pytest.approx([x.mean(), x.std()], rel=1e-3)
    assert result.pvalue > 0.025


def test_a_whole_shape_is_profiled(rng):
    x = rng.gamma(6, size=300)
    fits = {k: stats.gamma.fit(x, fa=k, floc=0) for k in range(1, 30)}
    best = min(fits.values(), key=lambda theta: stats.gamma.nnlf(theta, x))
    result = goodness_of_fit(Erlang(a=0), x, known_params={"loc": 0}, **OPTIONS)
    assert result.fit_result.params == pytest.approx(best, rel=1e-3)
    assert result.pvalue > 0.025


def test_a_search_in_doubt_warns_and_a_guess_settles_it(rng):
    x = rng.normal(-5, 1, 100)
    options = {"known_params": STANDARD, **OPTIONS}
    with pytest.warns(RuntimeWarning, match="cannot be trusted.*`guessed_params`"):
        goodness_of_fit(Holed(), x, **options)
    result = goodness_of_fit(Holed(), x, guessed_params={"mu": -4}, **options)
    assert result.fit_result.params.mu == pytest.approx(x.mean(), rel=1e-3)


def test_a_family_with_no_valid_point_in_sight_asks_for_one(rng):
    class Narrow(Normal):
        def _argcheck(self, mu, sigma):
            return (sigma > 123) & (sigma < 130)

    x = rng.normal(0, 126, 500)
    with pytest.raises(ValueError, match="Give valid ones in `guessed_params`"):
        goodness_of_fit(Narrow(), x, known_params=STANDARD, **OPTIONS)
    guess = {"mu": 0, "sigma": 125}
    result = goodness_of_fit(
        Narrow(), x, known_params=STANDARD, guessed_params=guess, **OPTIONS
    )
    assert result.fit_result.params.sigma == pytest.approx(
        np.clip(x.std(), 123, 130), 0.01
    )


@pytest.mark.parametrize("number", [int, float, np.float64, np.float32, np.int64])
def test_a_numbers_type_does_not_pick_the_model(rng, number):
    x = stats.pareto(3).rvs(100, random_state=rng)
    x = 2 * x / x.min()
    known = {"loc": 0, "scale": number(2)}
    with pytest.warns(FittedParametersWarning, match="pass their step as `resolution`"):
        result = goodness_of_fit(stats.pareto, x, known_params=known, **OPTIONS)
    assert result == goodness_of_fit(
        stats.pareto, x, known_params={"loc": 0}, **OPTIONS
    )
    rounded = goodness_of_fit(
        stats.pareto, x.round(1), known_params=known, resolution=0.1, **OPTIONS
    )
    assert "fitted b)" in rounded.summary()


@pytest.mark.parametrize("mean", [3.2, 3.27])
def test_a_numbers_type_does_not_pick_the_warning(mean):
    x = stats.poisson.ppf((np.arange(100) + 0.5) / 100, mean)
    x[-1] += round(100 * mean) - x.sum()
    said = [
        caught(pitos, x, "poisson", (kind(mean),), rng=0)[1]
        for kind in (float, np.float64)
    ]
    assert said[0] == said[1]
    assert bool(said[0]) == (mean == 3.27)


def test_scipy_still_lists_its_families_domains():
    assert listed_domains(stats.gamma) == [Domain(0, np.inf)]
    assert listed_domains(stats.binom) == [Domain(0, np.inf, whole=True), Domain(0, 1)]


def test_scipys_fit_result_is_still_built_as_we_build_it():
    x = [1.0, 2, 4, 9]
    theirs = stats.goodness_of_fit(stats.norm, x, n_mc_samples=1, rng=0).fit_result
    ours = goodness_of_fit(stats.norm, x, n_mc_samples=1, rng=0).fit_result
    assert isinstance(ours, type(theirs))
    assert ours.nllf() == pytest.approx(theirs.nllf())
    assert ours.plot().has_data()


@pytest.mark.heavy
def test_the_package_works_without_scipys_private_names():
    code = """
import sys
from scipy import stats
sys.modules["scipy.stats._result_classes"] = None
del type(stats.t)._shape_info
import pitos_gof
x = stats.t(4).rvs(99, random_state=0)
ours = pitos_gof.goodness_of_fit(stats.t, x, n_mc_samples=1, rng=0).fit_result
assert ours.nllf() < stats.t.nnlf(stats.t.fit(x), x) + 1e-3
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_pvalue_of_auto_is_the_docstrings(rng):
    result = goodness_of_fit(
        stats.norm, rng.normal(size=30), n_mc_samples="auto", rng=0
    )
    assert np.sum(result.null_distribution >= result.statistic) == 100
    assert result.pvalue == 100 / len(result.null_distribution)
    assert "100 / N" in type(result).__doc__
