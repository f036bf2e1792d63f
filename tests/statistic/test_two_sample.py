"""The test for two samples."""

import inspect
import itertools
import math
import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from oracles import Z, assert_at_most, assert_rate_within, rate_error
from scenarios import panel
from scenarios.rivals import power, two_sample_ks, two_sample_zhang_a
from scipy import stats

from pitos_gof import PitosResult, pitos, pitos_2samp

ALTERNATIVES = ["two-sided", "less", "greater"]


def test_the_call_is_ks_2samps(rng):
    ours = list(inspect.signature(pitos_2samp).parameters.values())[:7]
    theirs = inspect.signature(stats.ks_2samp).parameters.values()
    assert [(p.name, p.kind, p.default) for p in ours] == [
        (p.name, p.kind, p.default) for p in theirs
    ]
    x, y = rng.normal(size=30), rng.normal(size=45)
    result = pitos_2samp(x, y)
    assert (type(result), result.n, result.randomized) == (PitosResult, 30, False)
    assert result == pitos(x, list(y)) == pitos(x, pd.Series(y), statistic="omnibus")
    assert (
        result == pitos_2samp(x, y, mode="asymp") == pitos_2samp(x, y, method="exact")
    )
    assert pitos("norm", y, N=30, rng=0) == pitos(
        stats.norm.rvs(size=30, random_state=np.random.default_rng(0)), y
    )


@pytest.mark.parametrize("keepdims", [False, True])
@pytest.mark.parametrize(
    ("first", "second", "axis"),
    [
        ((25, 3), (30, 3), 0),
        ((25, 3), (30, 1), 0),
        ((2, 1, 25), (3, 30), -1),
        ((5, 5), (30,), None),
        ((5, 2, 5), (6, 2, 4), (0, 2)),
        ((0, 25), (0, 30), 1),
        ((0, 3), (30, 3), 0),
        ((0,), (0,), 0),
    ],
)
def test_shapes_and_distances_match_scipy(rng, first, second, axis, keepdims):
    x, y = rng.normal(size=first).round(1), rng.normal(size=second).round(1)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        ours = pitos_2samp(x, y, axis=axis, keepdims=keepdims)
        theirs = stats.ks_2samp(x, y, axis=axis, keepdims=keepdims)
    assert np.shape(ours.pvalue) == np.shape(theirs.pvalue)
    assert_array_equal(np.isnan(ours.pvalue), np.isnan(theirs.pvalue))
    assert_allclose(ours.distance, theirs.statistic)


def test_nan_masks_and_frames(rng):
    x, y = rng.normal(size=(40, 3)), rng.normal(size=(30, 3))
    x[:, 2], y[:, 2] = x[:, 2].round(), y[:, 2].round()
    x[:4, 0], y[:9, 2] = np.nan, np.nan
    assert np.isnan(pitos_2samp(x, y).pvalue).tolist() == [True, False, True]
    with pytest.raises(ValueError, match="`data1` has 4"):
        pitos_2samp(x, y, nan_policy="raise")
    batch = pitos_2samp(pd.DataFrame(x), pd.DataFrame(y), nan_policy="omit")
    assert batch == pitos_2samp(np.ma.masked_invalid(x), np.ma.masked_invalid(y))
    for k in range(3):
        single = pitos_2samp(*(v[~np.isnan(v[:, k]), k] for v in (x, y)))
        assert batch.at(k)._asdict() == single._asdict()
        lines = batch.at(k).summary().splitlines()
        assert [
            line for line in lines if not line.startswith("missing")
        ] == single.summary().splitlines()
        assert_array_equal(batch.at(k).pairs.pvalue, single.pairs.pvalue)


def test_a_table_goes_through_the_kernel_at_once(kernel, rng, monkeypatch):
    calls, total = [], kernel.total
    monkeypatch.setattr(
        kernel, "total", lambda u, *rest: calls.append(len(u)) or total(u, *rest)
    )
    pitos_2samp(rng.random((50, 40)), rng.random((60, 40)))
    assert calls == [40]


@pytest.mark.parametrize("size", [1, 5, 3000])
@pytest.mark.parametrize("alternative", ALTERNATIVES)
def test_constant_samples(size, alternative):
    assert pitos_2samp([2] * size, [2] * size, alternative).pvalue == 1
    pvalue = pitos_2samp([1] * size, [2] * size, alternative).pvalue
    expected = stats.ks_2samp([1] * size, [2] * size, alternative).pvalue
    assert pvalue == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"statistic": "pitos"}, "Pass None or 'omnibus'"),
        ({"args": (0, 1)}, "Leave `args` out"),
        ({"pairs": [[1, 2]]}, "Leave `pairs` out"),
        ({"resolution": 0.1}, "Leave `resolution` out"),
        ({"method": stats.MonteCarloMethod()}, "PermutationMethod"),
        ({"method": stats.PermutationMethod(10**12)}, "limit"),
        ({"method": stats.PermutationMethod(np.inf)}, "Give a number"),
        ({"alternative": "both"}, "`alternative`"),
        ({"axis": 1}, "do not broadcast"),
    ],
)
def test_bad_input(rng, options, text):
    with pytest.raises(ValueError, match=text):
        pitos(rng.random((50, 2)), rng.random((60, 2)), **options)


@pytest.mark.parametrize("alternative", ["t", "two.sided", "Less", "g"])
def test_an_alternative_is_read_as_scipy_reads_it(rng, alternative):
    x, y = rng.normal(size=(2, 30))
    expected = stats.ks_2samp(x, y, alternative).statistic
    assert pitos_2samp(x, y, alternative).distance == pytest.approx(expected)


SMALL = st.lists(st.integers(-6, 6), min_size=1, max_size=6)


@given(SMALL, SMALL)
def test_ranks_alone_matter_and_the_order_of_the_samples_does_not(x, y):
    result = pitos_2samp(x, y)
    assert result == pitos_2samp(y, x)
    stretch = dict(
        zip(range(-6, 7), [-np.inf, *np.exp(range(11)), np.inf], strict=True)
    )
    assert result == pitos_2samp(*([stretch[v] for v in sample] for sample in (x, y)))
    assert pitos_2samp(x, y, "less").pvalue == pytest.approx(
        pitos_2samp(y, x, "greater").pvalue
    )
    for region in result.regions(0.9):
        first, second = (sum(region.low <= v <= region.high for v in s) for s in (x, y))
        assert (region.observed, region.expected) == (
            first,
            pytest.approx(second * len(x) / len(y)),
        )


@pytest.mark.parametrize("sizes", [(30, 30), (25, 400), (12, 40)])
@pytest.mark.parametrize("decimals", [0, 9])
def test_swapping_larger_samples(rng, sizes, decimals):
    x, y = (rng.normal(0.5 * k, 1, n).round(decimals) for k, n in enumerate(sizes))
    one, other = pitos_2samp(x, y), pitos_2samp(y, x)
    assert one == other
    assert one.statistic_sign == -other.statistic_sign


def test_the_statistic_is_its_definition(kernel, rng):
    x, y = rng.normal(0.4, 1, 30), rng.normal(size=30)
    result, pooled = pitos_2samp(x, y), np.sort([*x, *y])
    terms = {name: share * result.statistic for name, share in result.parts.items()}
    top = result.pairs.smallest(20)
    for i, j, pvalue in zip(top.i, top.j, top.pvalue, strict=True):
        cuts = [
            pooled[i - 1] if i < j else -np.inf,
            pooled[j - 1],
            pooled[i - 1] if i > j else np.inf,
        ]
        table = [np.diff(np.sort(v).searchsorted(cuts, "right")) for v in (x, y)]
        expected = stats.chi2_contingency(table, lambda_="log-likelihood").pvalue
        assert pvalue == pytest.approx(expected)
    assert result.pairs.contribution.sum() == pytest.approx(terms["pairs"])
    assert 0.18 / terms["location"] == pytest.approx(
        stats.mannwhitneyu(x, y)[1], rel=0.05
    )
    runs = [
        (x < y.min()).sum(),
        (y < x.min()).sum(),
        (x > y.max()).sum(),
        (y > x.max()).sum(),
    ]
    chances = [math.comb(30, run) / math.comb(60, run) for run in runs]
    assert terms["end runs"] == pytest.approx(0.2 * np.mean(np.reciprocal(chances)))


@pytest.mark.parametrize("alternative", ALTERNATIVES)
@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([1, 2, 4, 7], [3, 5, 6, 8, 9]),
        ([1, 1, 3, 5, 5, 5], [1, 2, 2, 3]),
        ([4], [1, 2, 3]),
    ],
)
def test_small_cases_against_full_enumeration(x, y, alternative):
    pooled, everyone = np.array(x + y), range(len(x + y))
    picks = np.array(
        [np.isin(everyone, c) for c in itertools.combinations(everyone, len(x))]
    )
    firsts, seconds = (np.array([pooled[p] for p in side]) for side in (picks, ~picks))
    every = pitos_2samp(firsts, seconds, alternative, axis=1).statistic
    expected = np.mean(every >= every[0] * (1 - 1e-9))
    for method in (
        "auto",
        stats.PermutationMethod(),
        stats.PermutationMethod(np.inf, batch=7),
    ):
        assert pitos_2samp(x, y, alternative, method).pvalue == pytest.approx(expected)


@pytest.mark.parametrize("sizes", [(25, 30), (200, 20)])
def test_permutation_method(rng, sizes):
    x, y = rng.normal(0.3, 1, sizes[0]), rng.normal(size=sizes[1])

    def run(**fields):
        return pitos_2samp(x, y, method=stats.PermutationMethod(1999, **fields)).pvalue

    assert run(rng=1) == run(rng=1) != run(rng=2)
    assert run(random_state=1) == run(rng=1)
    default = pitos_2samp(x, y).pvalue
    assert abs(run(rng=1, batch=50) - default) < 0.02 + Z * rate_error(default, 1999)
    assert (
        pitos_2samp(x + 9, y, method=stats.PermutationMethod(49, rng=0)).pvalue
        == 1 / 50
    )


@pytest.mark.parametrize("size", [10, 200])
def test_one_sided_tests_point_as_scipys_do(rng, size):
    x, y = rng.normal(-3, 1, size), rng.normal(size=size)
    assert stats.ks_2samp(x, y, "greater").pvalue < 0.01
    assert pitos_2samp(x, y, "greater").pvalue < 0.01
    assert pitos_2samp(x, y, "less").pvalue > 0.9
    for alternative in ALTERNATIVES:
        expected = stats.ks_2samp(x, y, alternative).statistic
        assert pitos_2samp(x, y, alternative).distance == pytest.approx(expected)
    tail = pitos_2samp(x, y, "greater").regions()[0]
    assert tail.low == -np.inf if tail.kind == "excess" else tail.high == np.inf


def test_infinite_values_in_one_sample_are_its_first_region(rng):
    x = np.append(rng.random(300), [np.inf] * 12)
    region = pitos_2samp(x, rng.random(300)).regions()[0]
    assert (region.kind, region.low, region.observed) == ("excess", np.inf, 12)


def test_drift_is_located(rng):
    x, y = rng.normal(3000, 400, (2, 2500))
    result = pickle.loads(pickle.dumps(pitos_2samp(x[(x < 3000) | (x > 3040)], y)))
    (gap,) = result.regions()
    assert_allclose([gap.low, gap.high], [3000, 3040], atol=2)
    inside = ((y >= gap.low) & (y <= gap.high)).sum()
    assert (gap.observed, gap.expected) == (0, pytest.approx(inside * result.n / 2500))
    assert (
        f"0 seen, {gap.expected:.0f} expected from the second sample"
        in result.summary()
    )
    assert max(result.parts, key=result.parts.get) == "pairs"


@pytest.mark.parametrize(
    "make",
    [
        lambda rng: (rng.normal(0.6, 1, 100), rng.normal(size=300), "lie too high"),
        lambda rng: (rng.normal(0, 2, 300), rng.normal(size=100), "too spread out"),
        lambda rng: (rng.poisson(4, 200), rng.poisson(3, 200), "lie too high"),
        lambda rng: (
            np.append(rng.random(300), [np.inf] * 12),
            rng.random(300),
            "no one simple description",
        ),
        lambda rng: ([1] * 9, [2] * 9, "lie too low, by about 1"),
        lambda rng: ([1], [1], "does not reject"),
    ],
)
def test_the_summary_and_the_plots(rng, make):
    *samples, words = make(rng)
    result = pitos_2samp(*samples)
    assert words in result.summary()
    figure, panels = plt.subplots(1, 3, dpi=30)
    for kind, ax in zip(["hist", "ecdf", "pairs"], panels, strict=True):
        assert result.plot(kind, ax).has_data()
    figure.canvas.draw()
    at, drawn = panels[1].lines[1].get_data()
    first, second = ([np.mean(np.array(v) <= point) for point in at] for v in samples)
    assert_allclose(drawn, np.subtract(first, second), atol=1e-12)


def null_pvalues(draw, m, n, count, alternative="two-sided"):
    step = max(1, 2_000_000 // (m + n))
    sizes = [min(step, count - start) for start in range(0, count, step)]
    return np.hstack(
        [pitos_2samp(draw((k, m)), draw((k, n)), alternative, axis=1)[1] for k in sizes]
    )


@pytest.mark.study
@pytest.mark.parametrize(
    ("m", "n", "count", "alternative"),
    [
        (20, 20, 60_000, "two-sided"),
        (27, 90, 40_000, "two-sided"),
        (90, 27, 40_000, "less"),
        (350, 300, 10_000, "two-sided"),
        (20, 100_000, 400, "two-sided"),
        (9, 300, 10_000, "two-sided"),
    ],
)
def test_level_without_ties(rng, m, n, count, alternative):
    pvalues = null_pvalues(rng.random, m, n, count, alternative)
    for level in 0.05, 0.01, 0.001:
        assert_rate_within(pvalues, 0.8 * level * (min(m, n) >= 20), 1.1 * level, level)


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize(
    ("m", "n", "count"),
    [(4, 6, 4000), (30, 30, 500), (500, 500, 4000), (20, 2000, 2000)],
)
@pytest.mark.parametrize("mean", [0.03, 0.7])
def test_level_with_heavy_ties(rng, m, n, count, mean):
    pvalues = null_pvalues(lambda size: rng.poisson(mean, size), m, n, count)
    assert_at_most(pvalues, 0.05)
    assert_at_most(pvalues, 0.01)


@pytest.mark.study
def test_one_sided_tests_stay_quiet(rng):
    x, y = rng.normal(size=(2, 3000, 100))
    for lowered in x - 0.2, np.where(abs(x) < 0.3, -0.3 + (x + 0.3) / 10, x):
        assert_at_most(pitos_2samp(lowered, y, "less", axis=1).pvalue)


@pytest.mark.study
def test_power_on_the_panel(rng):
    def rivals(x, y):
        firsts = np.hstack([x, y]).argsort(axis=1) < 200
        return two_sample_ks(firsts), two_sample_zhang_a(firsts)

    count, null, found = 1000, rivals(*rng.random((2, 10_000, 200))), {}
    for name in panel.PANEL:
        x, y = panel.sample(name, rng, (count, 200), 1.1), rng.random((count, 200))
        others = map(power, null, rivals(x, y), [0.05] * 2)
        found[name] = np.mean(pitos_2samp(x, y, axis=1).pvalue <= 0.05), *others
    (ours, ks, _), error = np.transpose(list(found.values())), 0.5 / np.sqrt(count)
    assert ours.mean() >= 0.71 - Z * error / np.sqrt(len(ours))
    assert (ks - ours).max() <= 0.12 + Z * error
    for name in "contaminated", "sparse signals":
        assert found[name][2] - found[name][0] <= 0.1 + Z * error
