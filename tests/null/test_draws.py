"""`Draws` as a known null."""

import pickle

import numpy as np
import pytest
from oracles import Z, rate_error
from scipy import signal, stats

from pitos_gof import Draws, pit, pitos, pitos_2samp


def test_a_value_is_uniform_over_the_places_that_it_shares():
    draws = np.tile([[1.0], [2], [2], [5]], 2000)
    places = {0: (0, 1), 1: (0, 2), 2: (1, 4), 3: (3, 4), 0.1 * 3 * 50 / 3: (3, 5)}
    for value, (low, high) in places.items():
        u = pit(np.full(2000, value), Draws(draws), rng=0)
        assert low <= 5 * u.min() < low + 0.02
        assert high - 0.02 < 5 * u.max() <= high


def test_untied_draws_give_the_test_of_the_ranks(rng):
    draws = rng.normal(size=(9, 300))
    y = rng.normal(0.1, size=300)
    ranks = np.sum(draws < y, axis=0)
    expected = pitos(ranks, stats.randint(0, 10), statistic="omnibus")
    result = pitos(y, Draws(draws))
    assert result.pvalue == pytest.approx(expected.pvalue)
    assert not result.randomized


def test_draws_may_lie_along_any_axes(rng):
    draws = rng.normal(size=(12, 50))
    y = rng.normal(size=50)
    expected = pitos(y, Draws(draws)).pvalue
    forms = Draws(draws.T, axis=1), Draws(draws.reshape(3, 4, 50), axis=(0, 1))
    for each in *forms, pickle.loads(pickle.dumps(forms[1])):
        assert pitos(y, each).pvalue == expected


RECORDINGS = {
    "exact": (np.copy, np.copy),
    "counts": (lambda x: np.exp(x / 2).round(),) * 2,
    "zeros": (lambda x: x.clip(0),) * 2,
    "only the data are rounded": (np.round, np.copy),
}


@pytest.mark.study
@pytest.mark.parametrize("recording", RECORDINGS)
@pytest.mark.parametrize("size", [1, 5, 40])
def test_level(rng, recording, size):
    count = 1000
    of_data, of_draws = RECORDINGS[recording]
    y, *draws = rng.normal(rng.normal(size=100), size=(size + 1, count, 100))
    null = Draws(of_draws(np.array(draws)))
    pvalue = pitos(of_data(y), null, axis=1, rng=rng).pvalue
    assert abs(np.mean(pvalue <= 0.05) - 0.05) <= Z * rate_error(0.05, count)


@pytest.mark.parametrize("summary", [np.mean, np.median, np.std, np.var])
def test_a_summary_of_the_draws_makes_no_trend(rng, summary):
    y, *draws = rng.normal(size=(6, 5000))
    column = 3 * summary(draws, axis=0) + 1
    assert pitos(y, Draws(draws), against=column).pvalue > 0.001
    # Any other function of them does, as the manual says.
    assert pitos(y, Draws(draws), against=np.exp(column)).pvalue < 1e-9


@pytest.mark.study
@pytest.mark.parametrize("recording", ["exact", "zeros"])
@pytest.mark.filterwarnings("ignore:There is too little")
def test_a_design_holds_the_level(rng, recording):
    count = 400
    record, _ = RECORDINGS[recording]
    noise = rng.normal(size=(2, 12, count, 300))
    groups = np.arange(300) // 10
    designs = [
        ({"serial": True}, signal.lfilter([1], [1, -0.6], noise[0])),
        ({"groups": groups}, noise[0] + noise[1][..., groups]),
    ]
    for design, values in designs:
        y, *draws = record(values)
        pvalue = pitos(y, Draws(draws), axis=1, **design).pvalue
        assert np.mean(pvalue <= 0.05) <= 0.05 + Z * rate_error(0.05, count)


def test_dependent_draws_cast_doubt_on_a_rejection(rng):
    groups = np.arange(300) // 15
    y, *draws = rng.normal(size=(101, 20))[:, groups] + rng.normal(size=(101, 300))
    y += 0.35 - y.mean()
    with pytest.warns(RuntimeWarning, match="depend on each other.*Pass `groups`"):
        assert pitos(y, Draws(draws)).pvalue < 0.05
    assert pitos(y, Draws(draws), groups=groups).pvalue > 0.05
    # No warning is due if the rejection would stand, or if the draws are quantiles.
    assert pitos(y + 3, Draws(draws)).pvalue < 1e-20
    assert pitos(y, Draws(np.sort(draws, axis=0))).pvalue < 0.05


@pytest.mark.parametrize(("shape", "axis"), [((50, 20), 0), ((5, 10, 20), (0, 1))])
def test_a_bare_array_of_draws_gets_a_pointer(rng, shape, axis):
    y = rng.normal(size=20)
    draws = rng.normal(size=shape)
    assert f"Draws(second, axis={axis})" in pitos(y, draws).summary()
    assert pitos(y, Draws(draws, axis=axis)).n == 20
    assert "Draws" not in pitos(y, rng.normal(size=(3, 20))).summary()
    with pytest.raises(ValueError, match=r"Draws\(second, axis=\(?1"):
        pitos(y, draws.T)


def test_bad_draws(rng):
    y = rng.normal(size=20)
    draws = rng.normal(size=(9, 20))
    for values in draws[:0], y:
        with pytest.raises(ValueError, match="one or more draws for each value"):
            Draws(values)
    with pytest.raises(ValueError, match="NaN among the draws for 1 of"):
        Draws(np.where(draws == draws.max(), np.nan, draws))
    for values in draws.T, draws[:, :1]:
        with pytest.raises(ValueError, match="Give each value its own draws"):
            pitos(y, Draws(values))
    with pytest.raises(TypeError, match="Leave `args` out"):
        pitos(y, Draws(draws), args=(1,))
    with pytest.raises(TypeError, match=r"pitos\(data, draws\)"):
        pitos_2samp(y, Draws(draws))
