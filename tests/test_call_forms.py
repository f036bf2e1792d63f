"""Every way to call `kstest` on one sample, and the ways beyond it."""

import inspect
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from pitos_gof import goodness_of_fit, pitos

GAMMA = stats.gamma(2.5, 1, 3)


def test_the_signature_starts_as_kstests():
    ours = list(inspect.signature(pitos).parameters.values())[:9]
    theirs = list(inspect.signature(stats.kstest).parameters.values())
    assert [(p.name, p.kind) for p in ours] == [(p.name, p.kind) for p in theirs]
    assert [p.default for p in ours[2:]] == [p.default for p in theirs[2:]]


def test_names_and_samplers_draw_n_values():
    x = stats.t.rvs(4, size=35, random_state=np.random.default_rng(5))
    expected = pitos(x, "t", (4,))
    assert pitos("t", "t", (4,), 35, rng=5) == expected
    assert pitos(stats.t.rvs, "t", (4,), N=35, rng=5) == expected
    assert pitos(lambda df, size: x[:size], "t", (4,), N=35) == expected
    assert pitos("norm", "norm").n == 20


def test_the_papers_methods_agree(rng):
    x = rng.random(20)
    for name in "auto", "approx", "asymp":
        assert pitos(x, "uniform", (), 20, "two_sided", name) == pitos(x)
    assert pitos(x, mode="exact") == pitos(x, method="exact") != pitos(x)


@pytest.mark.parametrize("keepdims", [False, True])
@pytest.mark.parametrize(
    ("shape", "axis"),
    [
        *[((4, 5, 6), axis) for axis in (0, 1, -1, None, (0, 2), (2, 1), (0, 1, 2))],
        ((5,), 0),
        ((1, 3), 0),
        ((0, 3), 1),
        ((0, 3), 0),
        ((0,), 0),
    ],
)
def test_shapes_match_kstest(rng, shape, axis, keepdims):
    x = rng.normal(size=shape)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        ours = pitos(x, "norm", axis=axis, keepdims=keepdims)
        theirs = stats.kstest(x, "norm", axis=axis, keepdims=keepdims)
    assert list(ours._asdict()) == list(theirs._asdict())
    for name, value in theirs._asdict().items():
        assert np.shape(getattr(ours, name)) == np.shape(value)
        assert_array_equal(np.isnan(getattr(ours, name)), np.isnan(value))
    assert type(ours.pvalue) is type(theirs.pvalue)


def test_a_batch_is_its_samples_to_the_bit(kernel, rng):
    x = rng.normal(size=(6, 3, 5, 2))
    x[rng.random(x.shape) < 0.2] = np.nan
    batch = pitos(x, "norm", axis=(0, 2), nan_policy="omit")
    for a, b in np.ndindex(3, 2):
        values = x[:, a, :, b][~np.isnan(x[:, a, :, b])]
        single, taken = pitos(values, "norm"), batch.at((a, b))
        assert taken._asdict() == single._asdict()
        assert taken.n == len(values)
        assert_array_equal(taken.pairs.pvalue, single.pairs.pvalue)


def test_a_batch_goes_through_the_kernel_at_once(kernel, rng, monkeypatch):
    calls, total = [], kernel.total
    monkeypatch.setattr(
        kernel, "total", lambda u, b: calls.append(len(u)) or total(u, b)
    )
    pitos(rng.random((200, 20)), axis=1)
    assert calls == [200]


def test_nan_policies():
    x = np.ma.array([[0.1, np.nan, 0.7], [0.2, np.nan, 0.9]], mask=[[0] * 3, [0, 1, 0]])
    result = pitos(x, axis=1)
    assert np.isnan(list(result.at(0)._asdict().values())).all()
    assert result.at(1) == pitos([0.2, 0.9])
    assert pitos(x, axis=1, nan_policy="omit").at(0) == pitos([0.1, 0.7])
    assert pitos(x[1], nan_policy="raise").n == 2
    with pytest.raises(ValueError, match="contains nan"):
        pitos(x, axis=1, nan_policy="raise")


@pytest.mark.parametrize("x", [[], [np.nan], np.ma.masked_all(3)])
@pytest.mark.parametrize("method", ["auto", "exact", stats.MonteCarloMethod(9)])
@pytest.mark.parametrize("resolution", [None, "auto", 0.1])
def test_an_empty_sample_gives_nan_and_a_warning(x, method, resolution):
    with pytest.warns(RuntimeWarning, match="too small"):
        result = pitos(x, nan_policy="omit", method=method, resolution=resolution)
    assert np.isnan(result).all()
    assert result.n == 0


def test_a_scalar_is_a_sample_of_one():
    assert pitos(0.3).pvalue == pytest.approx(0.69)


def test_the_callers_arrays_and_error_state_are_left_alone(rng):
    x = rng.normal(size=200) * 15
    x.flags.writeable = False

    def overwrites_its_input(values):
        return special.ndtr(np.divide(values, 15, out=values), out=values)

    assert_allclose(pitos(x, overwrites_its_input), pitos(x, "norm", (0, 15)), 1e-7)
    with np.errstate(all="raise"):
        for options in (
            {},
            {"resolution": 0.1},
            {"alternative": "less"},
            {"mode": "exact"},
        ):
            result = pitos(x, "norm", **options)
            assert result.pvalue < 1e-100
            assert result.regions()
            assert result.pairs.contribution.sum() > 1e100


@pytest.mark.parametrize(
    ("x", "options", "error", "text"),
    [
        ([1], {"cdf": "nrom"}, ValueError, "Did you mean 'norm'"),
        ([1], {"cdf": "Gaussian"}, ValueError, "Did you mean 'norm'"),
        ([1], {"cdf": "kstest"}, ValueError, "names no distribution"),
        ("gama", {}, ValueError, "`rvs`.*Did you mean 'gamma'"),
        ([1], {"statistic": "ks"}, ValueError, "`statistic` must be"),
        ([1], {"method": stats.MonteCarloMethod(10**12)}, ValueError, r"limit.*10\^8"),
        ([1], {"cdf": None}, TypeError, "`cdf` must be a distribution"),
        ([1], {"cdf": stats.Normal}, TypeError, "is the class Normal"),
        ([1], {"cdf": "gamma"}, TypeError, r"gamma takes \(a, loc, scale\)"),
        ([1], {"cdf": "t", "args": 3}, TypeError, "`args` must be a tuple"),
        ([1], {"cdf": GAMMA, "args": (1,)}, TypeError, "already has its parameters"),
        ([1], {"cdf": stats.Normal().cdf, "args": (1,)}, TypeError, "already has"),
        (None, {}, TypeError, "`rvs`.*None"),
        ([1, 2], {"cdf": lambda x: float(x > 0)}, TypeError, "numpy.vectorize"),
        (pd.Series(["0.1"]), {}, TypeError, "`rvs`.*strings"),
        ([0.1j], {}, TypeError, "`rvs`.*complex"),
        (np.array([0.1, 1j], dtype=object), {}, TypeError, "`rvs`.*complex"),
        (pd.date_range("2020", periods=2, tz="UTC"), {}, TypeError, "`rvs`.*dates"),
        ([[1], [1, 2]], {}, ValueError, "`rvs` is not a rectangular"),
        ([-2, -1], {"cdf": stats.norm.pdf}, ValueError, "a density"),
        ([1, 2], {"cdf": GAMMA.sf}, ValueError, "not a CDF"),
        ([-1, 0, 1], {"cdf": lambda x: stats.norm.pdf(x)}, ValueError, "decreases"),
        ([0.5, 2], {"cdf": lambda x: x}, ValueError, r"outside \[0, 1\]"),
        ([1, 2], {"cdf": lambda x: 0.5}, ValueError, "returned shape"),
        ([1], {"cdf": lambda x: None}, TypeError, "must return probabilities"),
        ([0.1, 0.2], {"pairs": [[0, 1]]}, ValueError, "`pairs` holds the rank 0"),
        ([0.1, 0.2], {"pairs": [[1, 3]]}, ValueError, r"rank 3.*1\.\.2"),
        ([0.1, 0.2], {"pairs": [[1, 1.5]]}, ValueError, "rank 1.5"),
        ([0.1, 0.2], {"pairs": [[True, True]]}, TypeError, "not integers"),
        ([0.1, 0.2], {"pairs": [1, 2]}, ValueError, "`pairs` has shape"),
        (np.broadcast_to(0.5, 10**8 + 1), {}, ValueError, r"limit.*10\^8"),
        ("norm", {"N": 10**8 + 1}, ValueError, "`N`.*limit"),
        ([0.1], {"alternative": "both"}, ValueError, "`alternative`"),
        ([0.1], {"method": "fast"}, ValueError, "`method`"),
        ([0.1], {"method": "exact", "mode": "exact"}, TypeError, "only one"),
        ([0.1], {"nan_policy": "drop"}, ValueError, "`nan_policy`"),
        ([0.1], {"axis": 1}, np.exceptions.AxisError, "`axis`"),
        ([0.1], {"axis": (0, -1)}, ValueError, "`axis` names an axis twice"),
        ([0.1], {"axis": 0.5}, TypeError, "`axis`"),
        ([0.1], {"rng": "seed"}, TypeError, "`rng`"),
        ([0.1], {"workers": 0}, ValueError, "`workers`"),
        ([0.1], {"workers": 1.5}, TypeError, "`workers`"),
    ],
)
def test_bad_input(x, options, error, text):
    with pytest.raises(error, match=text):
        pitos(x, **options)


@pytest.mark.parametrize(
    "call",
    [
        lambda x: pitos(15 * x, "norm", statistic="omnibus"),
        lambda x: pitos(x.round(1), "uniform", (-9, 99), statistic="omnibus"),
        lambda x: pitos(x, 1e3 + np.tile(x, 9)),
        lambda x: pitos(stats.CensoredData(x * x, right=[0, 9], left=[0.1]), "expon"),
        lambda x: goodness_of_fit(
            stats.gamma,
            x**4,
            known_params={"loc": 0},
            n_mc_samples=19,
            statistic="omnibus",
        ),
    ],
)
def test_the_extensions_ignore_the_callers_error_state(rng, call):
    x = rng.normal(size=60)
    x.flags.writeable = False
    with np.errstate(all="raise"):
        result = call(x)
        assert result.summary(0.999)
        assert sum(result.parts.values()) == pytest.approx(1)
        assert 0 < result.distance <= 1
