"""The test of several samples: its statistic, arguments, level and power."""

import itertools

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from oracles import assert_at_most, assert_rate_within, caught
from scenarios import several
from scipy import stats

from pitos_gof import Frequencies, TiesWarning, pitos_2samp, pitos_ksamp
from pitos_gof._evidence import PooledSamples
from pitos_gof._sample import SeveralSamples
from pitos_gof._statistic import between_samples

KINDS = {
    "untied": lambda x: x,
    "a few ties": lambda x: x.round(2),
    "counts": lambda x: x.round().astype(int),
    "dates": lambda x: (1000 * x).astype(int).astype("M8[D]"),
    "integers that floats blur": lambda x: (
        np.sign(x).astype(int) * 2**62 + (1e4 * x).astype(int)
    ),
    "labels": lambda x: np.char.add("c", x.round().astype(int).astype(str)),
}


def samples_of(rng, kind, sizes=(25, 60, 40, 90)):
    return [KINDS[kind](rng.normal(0.15 * k, 1, n)) for k, n in enumerate(sizes)]


def rest_of(samples, k):
    return np.concatenate(samples[:k] + samples[k + 1 :])


def shares_between(samples):
    """Return each part for all the samples at once, with its value."""
    read, _ = SeveralSamples.read(samples, "raise")
    pooled = PooledSamples.of(read, np.ones(len(read), dtype=bool))
    return [(part, part.r_squared) for part in between_samples(pooled)]


@pytest.mark.parametrize("kind", KINDS)
def test_each_sample_gets_the_two_sample_test_against_the_rest(rng, kind):
    samples = samples_of(rng, kind)
    result = pitos_ksamp(samples)
    pvalues = []
    for k, x in enumerate(samples):
        expected = pitos_2samp(x, rest_of(samples, k))
        assert result.at(k) == expected
        assert result.at(k).regions(0.9) == expected.regions(0.9)
        pvalues.append(expected.pvalue)
    term = result.parts["against the rest"] * result.statistic
    assert term == pytest.approx(0.4 * np.mean(np.reciprocal(pvalues)))
    assert list(result.n) == [len(x) for x in samples]


@pytest.mark.parametrize("kind", ["untied", "counts"])
def test_the_part_for_location_is_kruskal_and_wallis(rng, kind):
    samples = samples_of(rng, kind)
    (_, share), _ = shares_between(samples)
    assert share * (215 - 1) == pytest.approx(stats.kruskal(*samples).statistic)


def test_the_part_for_categories_is_pearson(rng):
    samples = samples_of(rng, "labels")
    ((_, share),) = shares_between(samples)
    table = pd.crosstab(np.concatenate(samples), np.repeat(range(4), [25, 60, 40, 90]))
    assert share * 215 == pytest.approx(stats.chi2_contingency(table).statistic)


@pytest.mark.parametrize("values", [[1, 2, 3, 4, 5, 6], [0, 0, 0, 1, 1, 9], "aaabbc"])
def test_the_moments_are_those_of_all_permutations(values):
    owners = set(itertools.permutations([0, 1, 1, 2, 2, 2]))
    x = np.array(list(values))
    found = [shares_between([x[np.equal(own, k)] for k in range(3)]) for own in owners]
    for of_one_part in zip(*found, strict=True):
        parts, shares = zip(*of_one_part, strict=True)
        assert parts[0].moments() == pytest.approx((np.mean(shares), np.var(shares)))
        assert parts[0].least <= min(shares)


def test_the_far_tail_allows_for_a_small_sample():
    """Three ones among five values are rare, but far less so than chi-square says."""
    large = [1] * 10 + [0] * 4990
    pvalue = pitos_ksamp([[1, 1, 1, 0, 0], large, large]).pvalue
    chance = stats.hypergeom.sf(2, 10_005, 23, 5)
    assert chance / 3 < pvalue < 100 * chance


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sizes", [(4, 6), (50, 50), (80, 30)])
def test_two_samples_get_their_own_test(rng, kind, sizes):
    x, y = samples_of(rng, kind, sizes)
    result, expected = pitos_ksamp([x, y]), pitos_2samp(x, y)
    assert result == expected
    assert result.regions(0.9) == expected.regions(0.9)
    assert result.distance_ci() == expected.distance_ci()
    assert_allclose(result.to_pandas().adjusted_pvalue, expected.pvalue)


@pytest.mark.parametrize("kind", KINDS)
def test_any_order_of_samples_and_values_gives_the_same_answer(rng, kind):
    named = {k: KINDS[kind](rng.normal(k // 3, 1, 30 + 7 * k)) for k in range(5)}
    shuffled = {k: rng.permutation(named[k]) for k in (3, 0, 4, 2, 1)}
    expected, found = pitos_ksamp(named), pitos_ksamp(shuffled)
    assert found == expected
    pd.testing.assert_frame_equal(found.to_pandas().sort_index(), expected.to_pandas())


def test_mirror_images_get_one_reference_in_any_order():
    samples = [("low", range(30)), ("middle", range(30, 60)), ("high", range(60, 90))]
    tables = [pitos_ksamp(dict(x)).to_pandas() for x in itertools.permutations(samples)]
    assert len({frozenset(each.index[each.reference]) for each in tables}) == 1


def test_a_table_of_frequencies_is_its_repeated_values(rng):
    samples = samples_of(rng, "counts")
    counted = [Frequencies(*np.unique(samples[0], return_counts=True)), *samples[1:]]
    assert_allclose(pitos_ksamp(counted), pitos_ksamp(samples), rtol=1e-12)
    assert pitos_ksamp(counted).summary() == pitos_ksamp(samples).summary()


def test_any_collection_gives_the_same_answer(rng):
    x = rng.normal(size=(3, 31))
    named = dict(zip("abc", x, strict=True))
    frame = pd.DataFrame({"site": np.repeat(list("abc"), 31), "length": x.ravel()})
    by_day = pd.Series(x.ravel(), np.repeat(pd.date_range("2024-01-01", periods=3), 31))
    grouped = pl.DataFrame(frame.to_dict("list")).group_by("site", maintain_order=True)
    expected = pitos_ksamp(list(x))
    for unnamed in x, tuple(x.tolist()), iter(x), named.values(), by_day.resample("D"):
        assert pitos_ksamp(unnamed) == expected
    for samples in (
        named,
        pd.DataFrame(named),
        pl.DataFrame(named),
        frame.groupby("site"),
        frame.groupby("site").length,
        frame.groupby(["site"])[["length"]],
        frame.groupby("site").length.apply(list),
        {name: group["length"] for (name,), group in grouped},
    ):
        result = pitos_ksamp(samples)
        assert result == expected
        assert result.labels == list("abc")


def test_a_grouped_column_of_counts_is_not_taken_for_value_counts():
    frame = pd.DataFrame({"spray": [*"abcabcabc"], "count": range(9, 0, -1)})
    assert not caught(pitos_ksamp, frame.groupby("spray")["count"])[1]


def test_at_takes_a_name_and_a_position_only_where_that_is_plain(rng):
    x = rng.normal(size=(3, 30))
    expected = pitos_ksamp(x).at(2)
    assert pitos_ksamp(x).at(-1) == expected
    lettered = pitos_ksamp(dict(zip("abc", x, strict=True)))
    assert lettered.at("c") == lettered.at(2) == expected
    numbered = pitos_ksamp(dict(zip([1, 2, 3], x, strict=True)))
    assert numbered.at(3) == expected
    for result, name in (numbered, 0), (lettered, "d"), (lettered, 3):
        with pytest.raises(KeyError, match="The names are"):
            result.at(name)
    with pytest.raises(AttributeError, match=r"result.at\('.'\).regions"):
        lettered.regions()


FRAME = pd.DataFrame({"site": pd.Categorical([*"aabb"], [*"abc"]), "x": 1, "y": 2})


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        ([], "at least two samples, but holds 0"),
        ({"a": [1, 2]}, "at least two samples, but holds 1"),
        ([[1, 2], [], [3]], r"`samples\[1\]` has no values"),
        ({"a": [1], "b": [np.nan]}, r"`samples\['b'\]` has no values"),
        ([[1], np.ma.masked_all(2)], "has no values"),
        ([[1], Frequencies([1], [0])], "has no values"),
        ([1.0, 2.0, 3.0], "is one value, and not a sample"),
        ("norm", "must be a sequence of samples"),
        (FRAME.groupby("site", observed=True), "Pick the column"),
        (
            [[1], [2], ["a"]],
            r"`samples\[0\]` holds numbers, and `samples\[2\]` strings",
        ),
        (
            [pd.Categorical(["a"], list(x), ordered=True) for x in ("ab", "ab", "ba")],
            r"`samples\[0\]` and `samples\[2\]` order their categories differently",
        ),
    ],
)
def test_what_is_not_several_samples_is_refused(samples, words):
    with pytest.raises((TypeError, ValueError), match=words):
        pitos_ksamp(samples, nan_policy="omit")


def test_the_remedies_for_groupbys_and_histograms_work(rng):
    assert pitos_ksamp(FRAME.groupby("site", observed=True)["x"]).pvalue == 1
    edges = np.linspace(0, 1, 9)
    x = rng.random((3, 50))
    tables = [Frequencies(edges[:-1], np.histogram(each, edges)[0]) for each in x]
    assert_allclose(pitos_ksamp(tables), pitos_ksamp(np.floor(8 * x)), rtol=1e-12)


def test_three_values_and_three_constants_do_not_differ():
    assert pitos_ksamp([[1], [2], [3]]).pvalue == 1
    assert pitos_ksamp([[7] * 5, [7] * 9, [7]]).pvalue == 1
    assert pitos_ksamp([["a"] * 5] * 3).pvalue == 1


@pytest.mark.parametrize("n", [300, 20_000])  # at which every statistic overflows
def test_a_sample_that_is_rounded_differently_is_named_with_a_remedy(rng, n):
    x = rng.normal(size=(4, n))
    samples = {"a": x[0], "b": x[1].round(), "c": x[2], "d": x[3]}
    result, warned = caught(pitos_ksamp, samples)
    assert result.pvalue < 1e-10
    assert warned[TiesWarning].startswith("`samples['b']` is recorded to a step of 1")
    code = warned[TiesWarning].split("replace the_rest by ")[1].removesuffix(".")
    for name in "acd":
        samples[name] = eval(code, {"np": np, "the_rest": samples[name]})
    assert pitos_ksamp(samples).pvalue > 0.05


def test_labels_that_are_written_in_two_ways_are_named():
    samples = [["x", 7] * 20, ["x", "7"] * 20, ["x", 7] * 20]
    with pytest.warns(UserWarning, match="have the labels '7' and 7"):
        assert "taken as two categories" in pitos_ksamp(samples).summary()


@pytest.mark.study
@pytest.mark.parametrize(
    ("law", "sizes"),
    [("untied", "10 of 5"), ("untied", "3 of 200"), ("5 ratings", "10 of 20")],
)
def test_level(law, sizes):
    assert_rate_within(several.null_pvalues(law, sizes, 1000), 0.03, 0.065)


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize("sizes", ["3 of 5", "50 of 5", "5, 30, 1000"])
@pytest.mark.parametrize("law", several.LAWS)
def test_level_of_small_and_unequal_samples(law, sizes):
    pvalues = several.null_pvalues(law, sizes, 2000)
    least = 0 if law == "Poisson, mean 0.1" else 0.03  # whose samples are mostly all 0
    assert_rate_within(pvalues, least, 0.065)
    assert_at_most(pvalues, 0.002)


@pytest.mark.release
@pytest.mark.study
def test_power_beside_anderson_ksamp():
    cases = itertools.product(several.DEPARTURES, ["one", "all"], several.SHAPES[:3])
    gains = {}
    for departure, where, shape in cases:
        ours, theirs, _ = several.powers(departure, where, *shape, 400)
        gains[departure, where, shape] = ours - theirs
    assert np.mean(list(gains.values())) >= 0.2
    assert min(gain for case, gain in gains.items() if case[0] == "shift") >= -0.15
