"""Fitting functions that return draws, or a model with atoms, or a shrunk one."""

import functools
import pickle
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from oracles import Z, fitted_pvalues, rate_error
from scenarios.regressions import Triples
from scipy import special, stats

from pitos_gof import Draws, FittedParametersWarning, goodness_of_fit, pit, pitos

FEW = {"n_mc_samples": 39, "rng": 0}
TRIPLES = Triples(40)


@pytest.fixture
def triples(rng):
    return TRIPLES.respond(rng, rng.normal(size=120))


@pytest.mark.parametrize("asked", [30, 9999, "auto"])
@pytest.mark.parametrize("workers", [1, 2])
def test_each_row_of_the_draws_is_a_resample_once(triples, asked, workers):
    seen = []

    def fit(y):
        seen.append(y)
        return TRIPLES.by_draws(y, rows=60)

    result = goodness_of_fit(fit, triples, n_mc_samples=asked, rng=0, workers=workers)
    count = 30 if asked == 30 else 60
    assert len(result.null_distribution) == count
    rows = result.fit_result.values[:count]
    assert sorted(each[0] for each in seen[1 : count + 1]) == sorted(rows[:, 0])
    assert "dependence" not in result.summary()
    stored = pickle.loads(pickle.dumps(result)).fit_result
    np.testing.assert_array_equal(stored.values[:count], rows)


def test_draws_take_rounded_missing_and_two_dimensional_responses(triples):
    def fit(y):
        rows = TRIPLES.by_draws(np.nan_to_num(y).ravel()).values
        return Draws(np.where(np.isnan(y), np.nan, rows.reshape(-1, 40, 3)))

    y = triples.round(1).reshape(40, 3)
    y[0] = np.nan
    result = goodness_of_fit(fit, y, nan_policy="omit", **FEW)
    assert (result.n, result.resolution) == (117, 0.1)
    assert goodness_of_fit(fit, np.exp(y).round(1), nan_policy="omit", **FEW).departure


def test_bad_draws(triples):
    with pytest.raises(ValueError, match=r"18 responses.*Simulate 199"):
        goodness_of_fit(functools.partial(TRIPLES.by_draws, rows=18), triples)
    with pytest.raises(ValueError, match=r"Draws\(values, axis=1\)"):
        goodness_of_fit(lambda y: Draws(TRIPLES.by_draws(y).values.T), triples)
    with pytest.warns(FittedParametersWarning, match="fit its argument"):
        goodness_of_fit(lambda _: TRIPLES.by_draws(triples), triples, **FEW)


@pytest.mark.parametrize(
    ("deviation", "sign"), [(0.7, "also rejects"), (0.4, "own simulations")]
)
def test_a_law_given_its_random_effects_gets_a_warning(rng, deviation, sign):
    model = Triples(1000)
    y = model.respond(rng, rng.normal(size=3000), deviation)
    with pytest.warns(RuntimeWarning, match=f"{sign}.*Return Draws"):
        result = goodness_of_fit(model.given_its_effects, y, **FEW)
    assert result.pvalue <= 0.05
    assert "Return Draws" in result.summary()
    assert goodness_of_fit(model.by_draws, y, **FEW).pvalue > 0.05


def test_a_strong_penalty_gets_that_warning(rng):
    x = rng.normal(size=400)
    y = rng.normal(2 * x)

    def ridge(penalty, y):
        line = x * (x @ y) / (x @ x + penalty)
        return stats.norm(line, np.std(y - line))

    with pytest.warns(RuntimeWarning, match="weaken that"):
        goodness_of_fit(functools.partial(ridge, 200), y, **FEW)
    pvalues = fitted_pvalues(
        rng, functools.partial(ridge, 1), rng.normal(2 * x, size=(20, 400))
    )
    assert np.sum(pvalues <= 0.05) <= stats.binom.isf(0.001, 20, 0.05)


@pytest.mark.study
@pytest.mark.release
@pytest.mark.parametrize("deviation", [0.4, 0.7, 1.2])
def test_such_a_law_is_seldom_rejected_in_silence(rng, deviation):
    count = 400
    model = Triples(500)
    silent = 0
    for errors in rng.normal(size=(count, 1500)):
        y = model.respond(rng, errors, deviation)
        with warnings.catch_warnings(record=True, action="always") as seen:
            result = goodness_of_fit(
                model.given_its_effects, y, n_mc_samples=99, rng=rng
            )
        silent += result.pvalue <= 0.05 and not seen
    assert silent / count <= 0.05


@pytest.mark.study
@pytest.mark.release
@pytest.mark.parametrize("has_its_own_seed", [True, False])
@pytest.mark.filterwarnings("ignore::pitos_gof.TiesWarning", "ignore:This rejection")
def test_draws_hold_the_level(rng, has_its_own_seed):
    count = 1000
    pvalues = []
    for k in range(count):
        seed = k if has_its_own_seed else rng
        fit = functools.partial(TRIPLES.by_draws, rows=39, seed=seed)
        y = TRIPLES.respond(rng, rng.normal(size=120))
        pvalues.append(goodness_of_fit(fit, y, rng=rng).pvalue)
    assert abs(np.mean(np.array(pvalues) <= 0.05) - 0.05) <= Z * rate_error(0.05, count)


class ZeroInflated(stats.rv_continuous):
    """A gamma of shape 2, or else 0."""

    def _cdf(self, x, zeros):
        return zeros + (1 - zeros) * special.gammainc(2, x)

    def _rvs(self, zeros, size=None, random_state=None):
        return random_state.gamma(2, size=size) * (random_state.random(size) > zeros)


ZERO_INFLATED = ZeroInflated(a=0, name="zero_inflated")
EXPOSURES = np.linspace(0.5, 3, 150)


def as_a_family(y):
    return ZERO_INFLATED(
        np.mean(y == 0), scale=EXPOSURES * np.mean((y / EXPOSURES)[y > 0]) / 2
    )


def as_an_object(y):
    zeros = np.mean(y == 0)
    scale = EXPOSURES * np.mean((y / EXPOSURES)[y > 0]) / 2

    def cdf(x):
        return np.where(x < 0, 0, zeros + (1 - zeros) * special.gammainc(2, x / scale))

    def rvs(rng):
        return rng.gamma(2, scale) * (rng.random(150) > zeros)

    return SimpleNamespace(cdf=cdf, rvs=rvs)


@pytest.mark.parametrize("loc", [0, -3.5])
def test_an_atom_in_a_family_of_ones_own_is_drawn_within(rng, loc):
    law = ZERO_INFLATED(0.3, loc=loc)
    u = pit(np.full(1000, loc), law, rng=0)
    assert 0 < u.min() < 0.01
    assert 0.29 < u.max() <= 0.3
    assert pit(loc + 1, law) == pytest.approx(0.3 + 0.7 * stats.gamma.cdf(1, 2))
    assert pitos(law.rvs(500, random_state=rng), law, rng=0).pvalue > 0.001


@pytest.mark.parametrize("fit", [as_a_family, as_an_object])
def test_a_fitted_atom_passes_or_shows_its_trend(rng, fit):
    y = ZERO_INFLATED.rvs(0.3, scale=EXPOSURES, random_state=rng)
    assert goodness_of_fit(fit, y, n_mc_samples=99, rng=0).pvalue > 0.01
    y[:60] = 0
    (first, *_) = goodness_of_fit(fit, y, **FEW).trends()
    assert (first.against, first.kind) == ("fitted", "mean")


@pytest.mark.study
@pytest.mark.release
@pytest.mark.parametrize("fit", [as_a_family, as_an_object])
@pytest.mark.parametrize("digits", [2, 20])
@pytest.mark.filterwarnings("ignore::pitos_gof.TiesWarning", "ignore:This rejection")
def test_an_atom_holds_the_level(rng, fit, digits):
    count = 600
    samples = ZERO_INFLATED(0.3, 0, EXPOSURES).rvs((count, 150), rng).round(digits)
    rate = np.mean(fitted_pvalues(rng, fit, samples) <= 0.05)
    assert abs(rate - 0.05) <= Z * rate_error(0.05, count)


def test_an_object_gives_the_answer_of_the_law_that_it_wraps(rng):
    def fit(y):
        return stats.poisson(EXPOSURES * y.sum() / EXPOSURES.sum())

    def wrapped(y):
        law = fit(y)
        return SimpleNamespace(cdf=law.cdf, sf=law.sf, rvs=law.rvs, mean=law.mean)

    y = rng.poisson(EXPOSURES**2)
    found, expected = (goodness_of_fit(each, y, **FEW) for each in (wrapped, fit))
    assert found.statistic == pytest.approx(expected.statistic)
    assert found.trends() == expected.trends()


def test_bad_objects(rng):
    y = rng.normal(size=20)
    with pytest.raises(TypeError, match="an object with `cdf` and `rvs`"):
        goodness_of_fit(lambda y: SimpleNamespace(cdf=special.ndtr), y)
    one_value = SimpleNamespace(cdf=special.ndtr, rvs=lambda: 0.0)
    with pytest.raises(ValueError, match="return one whole response"):
        goodness_of_fit(lambda y: one_value, y)
