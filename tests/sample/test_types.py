"""Integers past 2^53, dates, tables, and SciPy's conventions for two samples."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
from oracles import caught
from scipy import stats

from pitos_gof import TiesWarning, pitos, pitos_2samp


def test_huge_integers_keep_their_ranks(rng):
    result = pitos_2samp(np.full(30, 2**60), np.full(30, 2**60 + 1))
    assert result.pvalue == pytest.approx(2 / stats.binom.pmf(30, 60, 0.5) / 2**60)
    assert (result.regions()[0].low, result.statistic_location) == (2**60, 2**60)
    x, y = rng.integers([[0], [30]], [[100], [130]], (2, 60))
    expected = pitos_2samp(x, y)
    assert pitos_2samp(x + 2**62, (y + 2**62).astype(np.uint64)) == expected
    # Far apart, so that no one origin would keep them exact.
    x, y = (np.where(v < 50, v - 2**62, v + 2**62) for v in (x, y))
    assert pitos_2samp(x, y) == expected


def test_one_sample_of_huge_integers_names_float64(rng):
    x = rng.integers(2**55, 2**55 + 1000, 300)
    said = caught(pitos, x, stats.randint(2**55, 2**55 + 1000), rng=0)[1]
    assert list(said) == [RuntimeWarning]
    assert "float64" in said[RuntimeWarning]
    assert pitos(x - 2**55, stats.randint(0, 1000), rng=0).pvalue > 1e-3


def zoned(dates):
    return (
        pd.Series(dates)
        .dt.tz_localize("UTC")
        .dt.tz_convert(datetime.timezone(datetime.timedelta(hours=9)))
    )


START = np.datetime64("2024-01-01", "s")
SECOND = np.timedelta64(1, "s")


@pytest.mark.parametrize(
    ("convert", "words"),
    [
        (lambda s: START + s * SECOND, "2024-01-0"),
        (lambda s: (START + s * SECOND).astype("M8[ns]"), "2024-01-0"),
        (lambda s: zoned(START + s * SECOND), "UTC"),
        (lambda s: zoned(START + s * SECOND).tolist(), "UTC"),
        (lambda s: (START + s * SECOND).tolist(), "2024-01-0"),
        (lambda s: s.astype("m8[s]"), "seconds"),
        (lambda s: pd.to_timedelta(s, unit="s"), "seconds"),
    ],
)
def test_dates_and_durations(rng, convert, words):
    x, y = rng.integers(0, 10 * 86_400, (2, 500))
    x = x[abs(x - 3.5 * 86_400) > 43_200]
    expected = pitos_2samp(x, y)
    result = pickle.loads(pickle.dumps(pitos_2samp(convert(x), convert(y))))
    assert result == expected
    assert words in result.summary()
    zero = START if words != "seconds" else np.timedelta64(0, "s")
    assert (result.regions()[0].low - zero) / SECOND == expected.regions()[0].low
    assert (result.statistic_location - zero) / SECOND == expected.statistic_location
    assert (result.pairs.smallest(1).x_j - zero) / SECOND == expected.statistic_location
    assert repr(result.pairs.smallest(1))
    ax = result.plot()
    if words == "seconds":
        assert ax.get_xlabel() == "duration in days"
    else:
        assert np.mean(ax.get_xlim()) == pytest.approx(
            START.astype("M8[D]").astype(int) + 5, abs=1
        )


def test_nat_is_missing_and_the_summary_says_so(rng):
    x, y = START + SECOND * rng.integers(0, 10**6, (2, 40))
    x[:3] = np.datetime64("NaT", "s")
    summary = pitos_2samp(x, y).summary()
    assert "3 of 40 in data1 and 0 of 40 in data2" in summary
    assert "nan_policy='omit'" in summary
    assert "()" not in summary
    assert pitos_2samp(x, y, nan_policy="omit") == pitos_2samp(x[3:], y)
    assert "missing values: 1 of 3" in pitos([0.1, np.nan, 0.4]).summary()


def test_times_of_different_kinds_are_refused_and_steps_are_matched(rng):
    data1, data2 = START + SECOND * rng.integers(0, 30 * 86_400, (2, 400))
    with pytest.raises(TypeError, match="with a time zone.*both to one kind"):
        pitos_2samp(zoned(data1), data2)
    with pytest.raises(TypeError, match="holds dates, and `data2` numbers"):
        pitos_2samp(data1, np.arange(5))
    data1 = data1.astype("M8[D]")
    code = caught(pitos_2samp, data1, data2)[1][TiesWarning].partition(" by ")[2][:-1]
    assert pitos_2samp(data1, eval(code)) == pitos_2samp(data1, data2.astype("M8[D]"))


def test_columns_are_matched_by_name(rng):
    first, second = (
        pd.DataFrame(rng.normal([0, 5, 9], 1, (50, 3)), columns=list("abc"))
        for _ in "12"
    )
    expected = pitos_2samp(first, second)
    assert pitos_2samp(first, second[["c", "a", "b"]]) == expected
    assert pitos_2samp(first.T, second[["c", "a", "b"]].T, axis=1) == expected
    renamed = second.set_axis(["b", "x", "y"], axis=1)
    with pytest.raises(ValueError, match="has 'a', 'c', which `data2` lacks.*to_numpy"):
        pitos_2samp(first, renamed)
    assert pitos_2samp(first.to_numpy(), renamed.to_numpy()) == expected


def test_a_third_sample_is_named(rng):
    with pytest.raises(TypeError, match="two samples.*pitos_ksamp"):
        pitos_2samp(*rng.random((3, 9)))


@pytest.mark.parametrize("fields", [{}, {"random_state": np.random}])
def test_permutations_follow_numpys_global_seed_as_scipys_do(rng, global_seed, fields):
    x, y = rng.normal(size=(2, 30))

    def run():
        return pitos_2samp(x, y, method=stats.PermutationMethod(999, **fields)).pvalue

    global_seed(0)
    first, second = run(), run()
    global_seed(0)
    assert run() == first != second


def test_the_distance_uses_the_mended_cdf(rng):
    law = stats.norminvgauss(1.25, 0.5)
    x = law.rvs(100, random_state=rng)
    u = np.append(law.cdf(x[1:]), 1)
    x[0] = 300
    assert caught(pitos, x, law)[0].distance == pytest.approx(
        stats.kstest(u, "uniform")[0]
    )
