"""A table of drift: its order, its verdicts, missing values and sparse categories."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from oracles import rate_error
from scipy import stats

from pitos_gof import Frequencies, goodness_of_fit, pitos, pitos_2samp


def first_words(summary):
    return [line.split()[0] for line in summary.splitlines()[2:]]


def test_rejected_columns_are_sorted_by_how_far_they_surely_moved(rng):
    before, after = (
        pd.DataFrame(rng.normal(size=(50_000, 4)), columns=[*"abcd"]) for _ in range(2)
    )
    after.loc[:499, "a"] = 0.5  # a heap of 1%
    after["c"] += 0.15
    after.loc[:9_999, "d"] = np.nan
    result = pitos_2samp(after, before, nan_policy="omit")
    assert result.at("a").pvalue < result.at("c").pvalue
    assert first_words(result.summary()) == [*"dcab"]
    labels = [each.get_text() for each in result.plot().get_yticklabels()]
    assert labels == [*"bacd"]


def test_the_verdict_follows_the_bounds(rng):
    shifts = np.linspace(0, 0.4, 21)
    x, y = rng.normal(shifts, 1, (4000, 21)), rng.normal(size=(4000, 21))
    table = pitos_2samp(x, y).to_pandas(tolerance=0.07)
    distance = stats.ks_2samp(x, y).statistic
    reach = stats.kstwobign.isf(0.05) * np.sqrt(2 / 4000)
    expected = np.select(
        [distance - reach > 0.07, distance + reach <= 0.07],
        ["differs", "close enough"],
        "cannot tell",
    )
    assert len(set(expected)) == 3
    assert table.verdict.tolist() == expected.tolist()
    assert "verdict" not in pitos_2samp(x, y).to_pandas()


def with_tail(rng, n, ratio, sign):
    """Return normal values whose outer 0.5% on one side is `ratio` times as heavy."""
    u = rng.random(n)
    inside = 0.005 + (u - 0.005 * ratio) * 0.995 / (1 - 0.005 * ratio)
    return sign * stats.norm.ppf(np.where(u < 0.005 * ratio, u / ratio, inside))


TESTS = {
    "one sample": lambda x, y: pitos(x, "norm", statistic="omnibus"),
    "rounded": lambda x, y: pitos(x.round(1), "norm", statistic="omnibus"),
    "weighted": lambda x, y: pitos(x, "norm", weights=1 + (y > 0)),
    "two samples": pitos_2samp,
    "unequal samples": lambda x, y: pitos_2samp(x[::2], y),
}


@pytest.mark.parametrize("test", TESTS)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("ratio", [0.15, 0.7, 1, 1.5, 4])
def test_only_a_tail_twice_or_half_as_heavy_stops_close_enough(rng, test, sign, ratio):
    result = TESTS[test](with_tail(rng, 50_000, ratio, sign), rng.normal(size=50_000))
    (row,) = result.to_pandas(tolerance=0.05).itertuples()
    assert row.distance_high < 0.05
    assert row.verdict == ("close enough" if 0.5 < ratio < 2 else "cannot tell")
    if row.verdict == "cannot tell":
        amount = "too many" if ratio > 1 else "too few"
        assert row.departure.rpartition("; ")[2].startswith(amount)


@pytest.mark.parametrize("nan_policy", ["omit", "propagate"])
@pytest.mark.parametrize("values", [np.arange(500.0), ["a", "b"] * 250])
def test_a_column_that_goes_missing_is_in_the_headline(values, nan_policy):
    before = pd.DataFrame({"kept": values, "lost": values})
    after = before.assign(lost=before.lost.where(np.arange(500) % 5 < 2))
    result = pitos_2samp(after, before, nan_policy=nan_policy)
    headline, _, first, _ = result.summary().splitlines()
    assert ": 1 rejected" in headline
    assert "1 for the share of missing values" in headline
    assert first.startswith("lost")
    assert "60% against 0%" in first
    table = result.to_pandas(tolerance=0.2)
    assert table.missing_pvalue["kept"] == 1
    assert table.missing_pvalue["lost"] < 1e-50
    assert table.verdict.tolist() == ["close enough", "differs"]
    assert "missing values differs" in result.at("lost").summary()


def test_the_pvalue_of_missing_values_is_near_fishers(rng):
    x, y = rng.normal(size=(2, 300))
    x[:40], y[:20] = np.nan, np.nan
    found = pitos_2samp(x, y, nan_policy="omit").to_dict()["missing_pvalue"]
    fisher = stats.fisher_exact([[40, 260], [20, 280]]).pvalue
    assert fisher / 2 < found < 2 * fisher


@pytest.mark.parametrize("nan_policy", ["omit", "propagate"])
def test_the_pvalue_of_missing_values_honours_groups(rng, nan_policy):
    """Whole sites lose their values, as often in both samples."""
    count, sites = 400, np.arange(40).repeat(10)
    x, y = rng.normal(size=(2, 400, count))
    for each in x, y:
        each[(rng.random((40, count)) < 0.3)[sites]] = np.nan

    def rate(**design):
        batch = pitos_2samp(x, y, nan_policy=nan_policy, **design)
        pvalues = batch._records.columns["missing_pvalue"]
        return np.mean(pvalues <= 0.05)

    assert rate() > 0.3
    assert rate(groups=(sites, 40 + sites)) <= 0.05 + 3 * rate_error(0.05, count)


def test_missing_values_with_no_group_are_not_tested_and_the_remedy_works(rng):
    x, y = rng.normal(size=(2, 600, 2))
    x[::2, 0] = np.nan
    sites = np.arange(600.0)[:, None] // 10 + [0, 0]

    def result(labels):
        design = {"groups": (labels, 60 + sites), "weights": (1 + 0 * x, None)}
        return pitos_2samp(x, y, nan_policy="omit", **design)

    unlabelled = result(sites + 0 * x)
    table = unlabelled.to_pandas(tolerance=0.3)
    assert table.missing1.tolist() == [0.5, 0]
    assert_array_equal(table.missing_pvalue, [np.nan, 1])
    assert table.verdict.tolist() == ["cannot tell", "close enough"]
    for text in unlabelled.summary(), unlabelled.at(0).summary():
        assert "300 of 600 in data1 and 0 of 600 in data2 are missing" in text
        assert "give each missing value a label in `groups`" in text
    assert result(sites).to_pandas().missing_pvalue[0] < 1e-6
    assert "`groups`" not in result(sites).summary()


@pytest.mark.parametrize("groups", [None, (np.arange(1000) // 5, None)])
def test_a_value_of_weight_0_is_neither_missing_nor_present(rng, groups):
    x, y = rng.normal(size=(2, 1000))
    x[::4] = y[::4] = x[600:] = np.nan
    weights = np.where(np.arange(1000) < 400, 1, 0)
    options = {"nan_policy": "omit", "groups": groups, "weights": (weights, None)}
    logged = pitos_2samp(x, y, **options).to_dict()
    assert logged["missing1"] == logged["missing2"] == 0.25
    assert logged["missing_pvalue"] > 0.5
    alone = pitos(x, "norm", weights=weights, nan_policy="omit")
    assert alone.to_dict()["missing"] == 0.25


GAPPY = {
    "numbers": [1, 2, np.nan, np.nan, 3],
    "masked": np.ma.array([1, 2, 7, 8, 3], mask=[0, 0, 1, 1, 0]),
    "labels": np.array(["a", "b", None, None, "c"], dtype=object),
    "dates": np.array([1, 2, "NaT", "NaT", 3], dtype="datetime64[D]"),
}


@pytest.mark.parametrize("nan_policy", ["omit", "propagate"])
@pytest.mark.parametrize("counted", [(0,), (1,), (0, 1)])
@pytest.mark.parametrize("kind", GAPPY)
def test_a_table_has_the_missing_values_of_its_copies(kind, counted, nan_policy):
    counts = [200, 200, 45, 15, 0], [250, 200, 0, 30, 20]
    repeated = [np.repeat(GAPPY[kind], each) for each in counts]
    tables = [Frequencies(GAPPY[kind], each) for each in counts]
    data = [tables[k] if k in counted else repeated[k] for k in (0, 1)]
    result = pitos_2samp(*data, nan_policy=nan_policy)
    logged = result.to_dict()
    assert (logged["missing1"], logged["missing2"]) == (60 / 460, 30 / 500)
    fisher = stats.fisher_exact([[60, 400], [30, 470]]).pvalue
    assert fisher / 3 < logged["missing_pvalue"] < 3 * fisher
    assert result.summary() == pitos_2samp(*repeated, nan_policy=nan_policy).summary()


def test_one_table_has_the_missing_values_of_its_copies():
    table = Frequencies([0, 1, np.nan, 2], [200, 150, 600, 50])
    null = stats.poisson(0.6)
    assert pitos(table, null, nan_policy="omit").to_dict()["missing"] == 0.6
    assert "missing values: 600 of 1,000" in pitos(table, null).summary()
    fit = goodness_of_fit(stats.poisson, table, nan_policy="omit", n_mc_samples=9)
    assert fit.to_dict()["missing"] == 0.6
    with pytest.raises(ValueError, match="`rvs` has 600"):
        pitos(table, null, nan_policy="raise")
    with pytest.raises(ValueError, match="`data1` has 600"):
        pitos_2samp(table, np.ones((2, 5)), axis=-1, nan_policy="raise")


def test_a_histogram_does_not_tell_how_many_values_were_missing(rng):
    x = rng.normal(size=500)
    binned = Frequencies.from_histogram(*np.histogram(x))
    x[:100] = np.nan
    logged = pitos_2samp(x, binned, nan_policy="omit").to_dict()
    assert (logged["missing1"], logged["missing_pvalue"]) == (0.2, None)


@pytest.mark.parametrize(("kinds", "n"), [(300, 500), (3000, 2000), (20, 500)])
def test_categories_that_do_not_differ_show_a_distance_near_0(rng, kinds, n):
    x, y = (
        pd.DataFrame(rng.integers(kinds, size=(n, 40))).map("c{}".format) for _ in "xy"
    )
    result = pitos_2samp(x, y)
    # Of an estimate with a mean of 0 and a deviation under 1 / sqrt(n), cut off at 0.
    assert (
        result.to_pandas().distance.mean() < 0.5 / np.sqrt(n) < result.distance.mean()
    )


def test_categories_that_differ_show_their_distance(rng):
    shares = rng.dirichlet(np.ones(30), 2)
    x, y = (
        rng.choice(30, 20_000, p=each).astype(str).astype(object) + "a"
        for each in shares
    )
    truth = abs(np.diff(shares, axis=0)).sum() / 2
    assert pitos_2samp(x, y).to_dict()["distance"] == pytest.approx(truth, abs=0.02)


def test_no_name_breaks_the_table(rng):
    names = [
        "short",
        "two\nlines\tand a tab",
        "long " * 100 + "end",
        ("a", 1),
        "\x1b[2J",
    ]
    x = pd.DataFrame(rng.normal(size=(100, 5)), columns=names)
    result = pitos_2samp(x, x + 0.1)
    lines = result.summary().splitlines()
    assert len(lines) == 2 + 5
    assert {line.index("100 / 100") for line in lines[2:]} == {40 + 2}
    assert all(line.isprintable() for line in lines)
    assert result.to_pandas().index.tolist() == names
    assert len(result.at(names[1]).summary().splitlines()) == 8
