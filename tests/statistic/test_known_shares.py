"""Categories against known shares."""

import collections
import datetime
import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import assert_at_most, assert_rate_within, caught, rejection_rate
from scenarios import categories
from scipy import stats

from pitos_gof import Frequencies, SupportWarning, pitos, pitos_2samp

SHARES = {"a": 0.5, "b": 0.3, "c": 0.2}
GRADES = ["a"] * 52 + ["b"] * 42 + ["c"] * 6


def test_a_small_sample_gets_the_multinomial_chance_of_as_large_a_statistic():
    tables = [each for each in itertools.product(range(9), repeat=3) if sum(each) == 8]
    results = [pitos(Frequencies(list(SHARES), each), SHARES) for each in tables]
    statistics, pvalues = np.transpose(results)
    chances = stats.multinomial.pmf(tables, 8, list(SHARES.values()))
    assert_allclose(pvalues, (statistics >= statistics[:, None]) @ chances)


def test_with_full_cells_the_largest_part_is_the_g_test():
    counts = np.array([5130, 2950, 1920])
    result = pitos(Frequencies(list(SHARES), counts), SHARES)
    expected = counts.sum() * np.array(list(SHARES.values()))
    g_test = stats.power_divergence(counts, expected, lambda_="log-likelihood")
    term = result.parts["chi-square"] * result.statistic
    assert 0.7 / term == pytest.approx(g_test.pvalue)
    assert result.distance == pytest.approx(0.013)


def test_the_regions_name_the_categories_that_are_over_and_under():
    under, over = pitos(GRADES, SHARES).regions()
    assert (under.low, under.kind, under.observed) == ("c", "deficit", 6)
    assert (over.low, over.kind, over.observed) == ("b", "excess", 42)
    assert [under.expected, over.expected] == pytest.approx([20, 30])


def test_a_category_that_never_occurs_is_named():
    region = pitos(["a", "b"] * 30, SHARES).regions()[0]
    assert (region.low, region.observed) == ("c", 0)


def test_weights_set_the_shares(rng):
    x = rng.choice(list(SHARES), 900)
    weights = pd.Series(x).map(SHARES)
    assert pitos(x, SHARES).pvalue < 1e-10
    assert pitos(x, SHARES, weights=weights).pvalue > 0.05
    result = pitos(x, dict.fromkeys(SHARES, 1 / 3), weights=weights)
    weighted = weights.groupby(x).sum() / weights.sum()
    assert result.distance == pytest.approx(abs(weighted - 1 / 3).sum() / 2)
    assert {each.low: each.kind for each in result.regions()}["a"] == "excess"


def test_under_a_design_the_rarest_of_many_categories_are_merged(rng):
    shares = dict(enumerate(categories.zipf(1000)))
    x = rng.choice(1000, 3000, p=list(shares.values()))
    weights = 1 + rng.random(3000)
    assert pitos(x, shares, weights=weights).pvalue > 0.05
    x[:100] = 300
    assert pitos(x, shares, weights=weights).regions()[0].low == 300


@pytest.mark.parametrize("shares", [SHARES, SHARES | {"z": 0}])
@pytest.mark.parametrize("design", [{}, {"groups": np.arange(101) % 20}])
def test_a_label_with_no_share_gives_0_and_is_named(shares, design):
    result, warned = caught(pitos, [*GRADES, "z"], shares, **design)
    assert result.pvalue == 0
    assert "1 of 101 values" in warned[SupportWarning]
    assert "'z'" in warned[SupportWarning]
    assert (result.regions()[0].low, result.regions()[0].pvalue) == ("z", 0)
    assert "'z'" in result.departure
    assert pitos([*GRADES, "z"], SHARES | {"c": 0.19, "z": 0.01}, **design).pvalue > 0


def test_a_label_that_is_not_used_needs_no_share():
    expected = pitos(GRADES, SHARES)
    assert pitos(pd.Categorical(GRADES, list("zabc")), SHARES) == expected
    assert pitos(Frequencies(list("abcz"), [52, 42, 6, 0]), SHARES) == expected
    assert pitos(GRADES, SHARES | {"z": 0}) == expected
    assert pitos([*GRADES, "z"], SHARES, weights=[1] * 100 + [0]).pvalue > 0


def test_in_a_batch_only_its_own_sample_is_refuted():
    frame = pd.DataFrame({"sound": GRADES, "odd": ["z", *GRADES[1:]]})
    result, _ = caught(pitos, frame, SHARES)
    assert list(result.pvalue) == [pitos(GRADES, SHARES).pvalue, 0]
    assert result.to_dict()["warnings"] == [[], ["SupportWarning"]]


def test_labels_that_only_look_alike_are_pointed_out():
    with pytest.warns(SupportWarning, match="If 1 is its '1', write both alike"):
        assert pitos([1, 2, 2], {"1": 0.5, "2": 0.5}).pvalue == 0
    assert pitos([1.0, 2.0, 2.0], {1: 0.5, 2: 0.5}).pvalue == pytest.approx(1)


@pytest.mark.parametrize(
    "shares",
    [
        [0.33] * 3,
        [0.3333] * 3,
        [0.167] * 6,
        np.float32([0.1] * 10),
        [Fraction(1, 3)] * 3,
    ],
)
def test_rounded_shares_are_scaled(shares):
    labels = [0] * 9 + [1] * 3 + [2]
    exact = dict.fromkeys(range(len(shares)), 1 / len(shares))
    assert_allclose(pitos(labels, dict(enumerate(shares))), pitos(labels, exact))


@pytest.mark.parametrize(
    "shares", [[], [0.5, 0.49], [0.5, 0.3, 0.1], [0.333, 0.333, 0.33], [50, 30, 20]]
)
def test_shares_that_do_not_sum_to_1_are_refused(shares):
    with pytest.raises(
        ValueError, match=f"`cdf` sum to {sum(shares):.8g}, and not to 1"
    ):
        pitos([0, 1], dict(enumerate(shares)))


def test_another_samples_counts_and_shares_have_remedies():
    counts = collections.Counter(["a"] * 50 + ["b"] * 30 + ["c"] * 20)
    with pytest.raises(
        ValueError, match=r"Frequencies\(cdf.keys\(\), cdf.values\(\)\)"
    ):
        pitos(GRADES, counts)
    second = Frequencies(counts.keys(), counts.values())
    assert pitos(GRADES, second) == pitos_2samp(GRADES, list(counts.elements()))
    series = pd.Series(counts.elements()).value_counts(normalize=True)
    with pytest.warns(UserWarning, match=r"cdf.to_dict\(\)"), pytest.raises(TypeError):
        pitos(GRADES, series)
    assert pitos(GRADES, series.to_dict()) == pitos(GRADES, SHARES)


def test_missing_values_can_be_given_a_label_but_no_share():
    x = pd.Series(["a", None, "a", None])
    with pytest.raises(ValueError, match="fillna"):
        pitos(x, {"a": 0.5, np.nan: 0.5})
    shares = {"a": 0.5, "missing": 0.5}
    assert pitos(x.fillna("missing"), shares).pvalue == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cdf": {"a": 1.5, "b": -0.5}}, "gives 'b' a share of -0.5"),
        ({"cdf": {"a": 1, "b": np.nan}}, "gives 'b' a share of nan"),
        ({"cdf": {"a": [1, 2], "b": [3, 4]}}, "make a data frame"),
        ({"alternative": "less"}, "have no order"),
        ({"statistic": "pitos"}, "there is one statistic"),
        ({"pairs": [[1, 2]]}, "Leave `pairs` out"),
        ({"resolution": 1}, "Leave `resolution` out"),
        ({"args": (1,)}, "Leave `args` out"),
        ({"method": stats.MonteCarloMethod(rvs=np.ones)}, "Leave `rvs` out"),
    ],
)
def test_what_has_no_meaning_is_refused(options, words):
    with pytest.raises(ValueError, match=words):
        pitos(GRADES, **{"cdf": SHARES} | options)


def test_a_method_simulates_from_the_shares():
    x = Frequencies(list(SHARES), [170, 80, 50])
    simulated = pitos(x, SHARES, method=stats.MonteCarloMethod(rng=0)).pvalue
    assert pitos(x, SHARES).pvalue == pytest.approx(simulated, rel=0.25)


@pytest.mark.parametrize(("gap", "rare"), [(1e-3, 1e-6), (3e-3, 1e-6), (1e-4, 1e-8)])
def test_a_very_rare_cell_beside_two_nearly_equal_ones_keeps_the_level(rng, gap, rare):
    shares = np.array([0.5 + gap, 0.5 - gap - rare, rare])
    x = rng.choice(3, (400, 1000), p=shares)
    for null in (
        dict(enumerate(shares)),
        stats.rv_discrete(values=(range(3), shares)),
        Frequencies(range(3), np.round(shares / rare)),
    ):
        assert_at_most(pitos(x, null, axis=-1, statistic="omnibus").pvalue)


@pytest.mark.study
@pytest.mark.parametrize("name", categories.KNOWN)
def test_level(rng, name):
    ours, theirs = categories.null_pvalues(*categories.KNOWN[name], 4000, rng)
    assert_rate_within(ours, 0.03, 0.05)
    assert_at_most(ours, 0.01)
    if "equal" not in name:
        assert rejection_rate(theirs, 0.01) > 0.02


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize("design", categories.DESIGNS)
@pytest.mark.parametrize("shares", [categories.zipf(4, 0), categories.zipf(30, 2)])
def test_level_under_a_design(rng, design, shares):
    samples = (categories.DESIGNS[design](rng, shares, 500) for _ in range(1000))
    null = dict(enumerate(shares))
    assert_at_most([pitos(x, null, **options).pvalue for x, options in samples])


DAYS = ["2020-01-01", "2020-01-02", "2020-03-01"]
TIME_TYPES = {
    "dates": [
        datetime.date.fromisoformat,
        datetime.datetime.fromisoformat,
        pd.Timestamp,
        np.datetime64,
        lambda day: np.datetime64(day, "ns"),
    ],
    "durations": [
        lambda day: datetime.timedelta(DAYS.index(day)),
        lambda day: pd.Timedelta(days=DAYS.index(day)),
        lambda day: np.timedelta64(DAYS.index(day), "D"),
        lambda day: np.timedelta64(DAYS.index(day), "D").astype("m8[ns]"),
    ],
}


@pytest.mark.parametrize("kind", TIME_TYPES)
def test_a_time_is_one_label_whatever_its_type(rng, kind):
    shares = dict(zip(DAYS, [0.5, 0.3, 0.2], strict=True))
    days = rng.choice(DAYS, 60, p=list(shares.values())).tolist()
    as_text = pitos(days, shares)
    for of_data, of_null in itertools.product(TIME_TYPES[kind], repeat=2):
        null = {of_null(day): share for day, share in shares.items()}
        assert pitos(list(map(of_data, days)), null).pvalue == as_text.pvalue
