"""The result, its table of pairs, and its pickles."""

import copy
import pickle
import sys

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import paper_u
from scipy import special, stats

from pitos_gof import goodness_of_fit, pitos
from pitos_gof._diagnostics import pair_table

COLUMNS = ["i", "j", "weight", "x_i", "x_j", "u", "pvalue", "contribution"]


def test_it_acts_as_a_kstest_result(rng):
    result = pitos(rng.random(30))
    statistic, pvalue = result
    assert (result[0], result[-1], result[:]) == (
        statistic,
        pvalue,
        (statistic, pvalue),
    )
    assert len(result) == 2
    assert result == (statistic, pvalue)
    assert hash(result) == hash((statistic, pvalue))
    assert_array_equal(np.asarray(result), [statistic, pvalue])
    assert result.statistic_sign.dtype == np.int8
    assert repr(result).startswith("PitosResult(statistic=")
    assert len(repr(result)) < 200
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        result.pvalue = 1


def test_the_table_matches_the_paper(kernel, rng):
    x = rng.normal(3, 2, 15)
    table, u = pitos(x, "norm", (3, 2)).pairs, np.sort(special.ndtr((x - 3) / 2))
    expected = np.array(
        [float(paper_u(u, *ij)) for ij in zip(table.i, table.j, strict=True)]
    )
    assert_allclose(table.u, expected, rtol=1e-10)
    assert_allclose(table.pvalue, 2 * np.minimum(expected, 1 - expected), rtol=1e-9)
    assert_array_equal([table.x_i, table.x_j], np.sort(x)[[table.i - 1, table.j - 1]])
    for name in COLUMNS:
        assert not getattr(table, name).flags.writeable


@pytest.mark.parametrize("k", [0, 1, 7, 70_000, 10**9])
def test_smallest_streams_to_the_same_rows(rng, k):
    x = rng.random(2500)
    top, whole = pitos(x).pairs.smallest(k), pitos(x).pairs
    order = whole.pvalue.argsort()[:k]
    assert type(top) is type(whole)
    assert (np.diff(whole.i * 2501 + whole.j) > 0).all()
    for name in COLUMNS:
        assert_array_equal(getattr(top, name), getattr(whole, name)[order])
    assert_array_equal(top.smallest(1).j, top.j[:1])


def test_smallest_orders_pvalues_that_underflow(kernel):
    x = np.linspace(0.001, 0.999, 2000)
    x[1000:1200] = x[1000] + np.arange(200) * 1e-9
    result = pitos(x)
    top = result.pairs.smallest(3)
    assert (top.pvalue == 0).all()
    assert set(top.i) | set(top.j) <= set(range(1001, 1201))
    assert abs(top.i - top.j).min() > 170
    assert result.statistic_location == top.x_j[0]


def test_to_pandas(rng, monkeypatch):
    table = pitos(rng.random(10)).pairs
    frame = table.to_pandas()
    assert list(frame) == [*COLUMNS, "adjusted_pvalue"]
    assert_array_equal(frame["pvalue"], table.pvalue)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match="pip install pandas"):
        table.to_pandas()


def test_the_table_is_built_only_when_read(rng, monkeypatch):
    scans, scan = [], pair_table.scan
    monkeypatch.setattr(pair_table, "scan", lambda s: scans.append(1) or scan(s))
    result = pitos(rng.random(50))
    pickle.dumps((result, repr(result), result.pvalue, len(result.pairs)))
    assert not scans
    assert len(result.pairs.u) == len(result.pairs.i)
    assert len(scans) == 1


@pytest.mark.study
def test_a_huge_table_is_refused_but_streams(rng):
    result = pitos(rng.random(170_000))
    with pytest.raises(ValueError, match=r"20,000,000.*smallest"):
        result.pairs.to_pandas()
    assert result.pairs.smallest(2).x_j[0] == result.statistic_location


def test_later_changes_do_not_reach_it(rng):
    x, loc, pairs = rng.normal(size=30), np.array(0.0), np.array([[1, 5], [9, 2]])
    result = pitos(x, "norm", (loc,), pairs=pairs)
    expected = pitos(x.copy(), "norm", pairs=pairs.copy())
    x[:], loc[...], pairs[:] = 0, 5, 1
    assert result.pairs.to_pandas().equals(expected.pairs.to_pandas())
    assert result.summary() == expected.summary()


def test_a_batch_points_to_at(rng):
    batch = pitos(rng.random((2, 3, 10)), axis=-1)
    for use in lambda: batch.pairs, batch.regions:
        with pytest.raises(ValueError, match=r"result\.at\(index\)"):
            use()
    assert batch.at((-1, 0)).pvalue == batch.pvalue[1, 0]
    for index in 0, (2, 0), (0, 0, 0):
        with pytest.raises(IndexError, match=r"shape, \(2, 3\)"):
            batch.at(index)


def test_a_nan_result_has_no_diagnostics():
    result = pitos([0.1, np.nan])
    assert "nan" in result.summary()
    with pytest.raises(ValueError, match="is NaN"):
        result.regions()


@pytest.mark.parametrize(
    "null",
    [lambda x: special.ndtr(x), stats.make_distribution(stats.logistic)(), "norm"],
)
def test_it_pickles_with_any_null(rng, null):
    result = pitos(rng.normal(1, 1, 60).round(1), null, resolution=0.1, rng=rng)
    result.regions()
    for restored in pickle.loads(pickle.dumps(result)), copy.deepcopy(result):
        assert restored._asdict() == result._asdict()
        assert restored.summary() == result.summary()
        assert_array_equal(restored.pairs.pvalue, result.pairs.pvalue)


def test_a_fit_result_pickles(rng):
    result = goodness_of_fit(stats.norm, rng.normal(size=20), n_mc_samples=9, rng=rng)
    params = result.fit_result.params
    restored = pickle.loads(pickle.dumps(result))
    assert restored == result
    assert restored.fit_result.params == params
    assert_array_equal(restored.null_distribution, result.null_distribution)


def test_the_habits_of_a_named_tuple(rng):
    results = [pitos(x) for x in rng.random((3, 20))]
    pairs = [tuple(result) for result in results]
    frame = pd.DataFrame(results)
    assert list(frame) == ["statistic", "pvalue"]
    assert_array_equal(frame, pairs)
    assert (max(results), sorted(results)) == (max(pairs), sorted(pairs))
    assert results[0] <= pairs[0] <= results[0]
    assert results[0] + (1,) == (*pairs[0], 1)
    assert (1,) + results[0] == (1, *pairs[0])
    assert 2 * results[0] == results[0] + results[0] == pairs[0] * 2
    assert (results[0].index(pairs[0][1]), results[0].count(-9)) == (1, 0)


@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
@pytest.mark.parametrize("null", [stats.norm.cdf, special.ndtr, stats.Normal().cdf])
@pytest.mark.parametrize("resolution", [None, 0.25])
@pytest.mark.filterwarnings("ignore:The verdict depends on how")
def test_distance_is_kstests(rng, alternative, null, resolution):
    x = rng.normal(0.2, 1, (40, 3))
    x = (4 * x).round() / 4 if resolution else x
    x[:5, 1] = np.nan
    options = {"alternative": alternative, "nan_policy": "omit"}
    result = pitos(x, null, resolution=resolution, rng=rng, **options)
    expected = stats.kstest(x, null, **options).statistic
    assert_allclose(result.distance, expected)
    assert_allclose(pickle.loads(pickle.dumps(result)).at(1).distance, expected[1])


@pytest.mark.parametrize("null", [stats.poisson(3), lambda k: stats.poisson.cdf(k, 3)])
def test_distance_to_a_discrete_null_is_the_largest_gap(rng, null):
    x, k = rng.poisson(3, 50), np.arange(30)
    gaps = stats.ecdf(x).cdf.evaluate(k) - stats.poisson.cdf(k, 3)
    assert pitos(x, null).distance == pytest.approx(abs(gaps).max())


@pytest.mark.parametrize("statistic", ["pitos", "omnibus", "ad"])
def test_distance_to_a_fitted_null(rng, statistic):
    x = rng.exponential(size=30) + 1
    options = {"statistic": statistic, "n_mc_samples": 9, "rng": 0}
    result = goodness_of_fit(stats.expon, x, known_params={"loc": 0}, **options)
    assert result.distance == pytest.approx(stats.kstest(x, "expon", (0, x.mean()))[0])
