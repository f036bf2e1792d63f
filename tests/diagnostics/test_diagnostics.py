"""Regions, the summary and the plots."""

import itertools
import pickle
import re
import sys
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from oracles import DISCOVERIES, MICHELSON, planted
from scipy import special, stats

from pitos_gof import Frequencies, SupportWarning, goodness_of_fit, pit, pitos


def matches(region, kind, truth):
    both = min(region.high, truth[1]) - max(region.low, truth[0])
    either = max(region.high, truth[1]) - min(region.low, truth[0])
    return region.kind == kind and both / either > 0.5


def all_regions(x):
    batch = pitos(x, axis=1)
    return [batch.at(k).regions() for k in range(len(x))]


@pytest.mark.study
@pytest.mark.parametrize(
    ("kind", "plant"),
    [
        ("excess", {"bump": (0.45, 0.55, 0.15)}),
        ("excess", {"bump": (0.7, 0.72, 0.1)}),
        ("deficit", {"gap": (0.45, 0.55)}),
        ("deficit", {"gap": (0, 0.05)}),
    ],
)
@pytest.mark.release
def test_one_departure_comes_first(rng, kind, plant):
    found = [
        regions for regions in all_regions(planted(rng, (500, 200), **plant)) if regions
    ]
    (truth,) = plant.values()
    assert np.mean([matches(regions[0], kind, truth) for regions in found]) >= 0.85


@pytest.mark.study
def test_a_bump_and_a_gap_are_both_found(rng):
    bump, gap = (0.2, 0.3, 0.15), (0.65, 0.75)
    found = all_regions(planted(rng, (300, 400), bump, gap))
    both = [
        any(matches(r, "excess", bump) for r in regions)
        and any(matches(r, "deficit", gap) for r in regions)
        for regions in found
    ]
    assert np.mean(both) >= 0.8
    assert np.mean([len(regions) for regions in found]) <= 3


@pytest.mark.study
def test_regions_stay_tight_where_pvalues_underflow(rng):
    result = pitos(planted(rng, 100_000, (0.45, 0.55, 0.15), (0.8, 0.801)))
    assert result.statistic == np.inf
    bump, gap = result.regions()
    assert_allclose(
        [bump.low, bump.high, gap.low, gap.high], [0.45, 0.55, 0.8, 0.801], atol=3e-4
    )
    assert result.plot("pairs").images[0].get_array().shape == (100, 100)


def assert_sound(result, values, alpha=0.05):
    regions = result.regions(alpha)
    assert bool(regions) == (result.pvalue <= alpha)
    for region in regions:
        assert (
            region.observed == ((values >= region.low) & (values <= region.high)).sum()
        )
        assert (region.observed >= region.expected) == (region.kind == "excess")
    for first, second in itertools.pairwise(sorted(regions, key=lambda r: r.low)):
        assert first.low <= first.high <= second.low
    shares = [region.share for region in regions]
    assert shares == sorted(shares, reverse=True)
    assert not regions or sum(shares) == pytest.approx(1)
    return regions


@settings(max_examples=200)
@given(
    st.lists(st.integers(-8, 8), min_size=1, max_size=40),
    st.sampled_from(["two-sided", "less", "greater"]),
    st.sampled_from(
        [
            (stats.norm(0, 3), 0, 1),
            (stats.norm(0, 3), 1, 1),
            (stats.uniform(-0.5, 1), 0.1, 0.1),
            (stats.poisson(3, loc=-4), None, 1),
            (stats.poisson(2), None, 0.5),
            (stats.rv_discrete(values=([-3, 0, 4], [0.1, 0.8, 0.1])), None, 1),
            (lambda x: 0.5 * special.ndtr(x / 4) + 0.5 * (x >= 0), 0, 1),
        ]
    ),
    st.sampled_from([0.05, 0.9]),
)
def test_regions_are_sound_for_any_data(counts, alternative, case, alpha):
    null, resolution, unit = case
    x = np.array(counts) * unit
    with warnings.catch_warnings(action="ignore", category=SupportWarning):
        result = pitos(x, null, alternative=alternative, resolution=resolution, rng=0)
    assert_sound(result, x, alpha)


def test_expected_counts_are_the_nulls(rng):
    law = stats.norm(10, 2)
    x = law.ppf(planted(rng, 400, (0.8, 0.82, 0.1), (0.3, 0.4)))
    for values, resolution in (x, None), (x.round(1), 0.1):
        regions = assert_sound(
            pitos(values, law, resolution=resolution, rng=rng), values
        )
        assert {region.kind for region in regions} == {"excess", "deficit"}
        for r in regions:
            assert r.expected == pytest.approx(400 * (law.cdf(r.high) - law.cdf(r.low)))


@pytest.mark.parametrize("loc", [0, 0.1])
def test_discrete_regions_end_on_support_points(rng, loc):
    k = rng.poisson(4, 400)
    x = k[(k != 3) & (k != 4)] + loc
    gap = assert_sound(pitos(x, stats.poisson(4, loc=loc), rng=rng), x)[0]
    assert (gap.low, gap.high, gap.observed) == (3 + loc, 4 + loc, 0)
    assert gap.expected == pytest.approx(len(x) * stats.poisson.pmf([3, 4], 4).sum())


def test_one_sided_regions_are_tails_on_that_side(rng):
    x = rng.normal(0, 2, 200)
    (upper,) = assert_sound(pitos(x, "norm", alternative="less"), x)
    (lower,) = assert_sound(pitos(x, "norm", alternative="greater"), x)
    assert (upper.kind, upper.high, lower.kind, lower.low) == (
        "excess",
        np.inf,
        "excess",
        -np.inf,
    )


def test_regions_for_a_null_per_observation_are_on_the_uniform_scale(rng):
    mu = rng.uniform(1, 50, 200)
    x = rng.poisson(1.2 * mu)
    result = pitos(x, stats.poisson(mu), rng=1)
    assert assert_sound(result, pit(x, stats.poisson(mu), rng=1))
    assert "normal scores" in result.summary()
    assert "normal score" in result.plot().get_xlabel()


def test_an_impossible_value_is_the_first_region():
    for x, null, value in (
        ([0.2, 0.5, 1.3], "uniform", 1.3),
        ([1, 2, 2.5, 4], stats.poisson(2), 2.5),
    ):
        with pytest.warns(SupportWarning):
            first = pitos(x, null, rng=0).regions()[0]
        assert (first.low, first.high, first.observed, first.expected) == (
            value,
            value,
            1,
            0,
        )


def test_impossible_values_with_nothing_between_them_are_one_region(rng):
    x = np.append(rng.random(100), 1 + np.arange(1, 21) / 10)
    with pytest.warns(SupportWarning):
        first = pitos(x).regions()[0]
    assert (first.low, first.high, first.observed, first.pvalue) == (1.1, 3, 20, 0)


def test_a_summary_leaves_out_what_changes_no_decision(rng):
    result = fit(stats.norm, np.append(rng.normal(size=99), 9), statistic="omnibus")
    assert "fitted distribution" not in result.summary()
    assert "e-" not in result.summary().partition("expected")[0].partition("seen")[2]

    weak = pitos(rng.uniform(0, 0.98, 300), statistic="omnibus")
    assert weak.pvalue < 0.05 < weak.regions()[0].pvalue
    assert "regions" not in weak.summary()

    counts = np.round(10**11 * stats.binom.pmf(np.arange(61), 60, 0.5))
    counts[55] += 300
    rare = pitos(Frequencies(np.arange(61), counts), stats.binom(60, 0.5))
    assert rare.regions()
    assert "misplaced" not in rare.summary()
    heap = pitos(np.repeat([0, 20], 50), stats.poisson(0.01), statistic="omnibus")
    assert not re.search(r"e-\d+%", heap.summary())


def test_the_summary_in_words():
    x = np.concatenate([np.linspace(5.01, 9, 60), np.linspace(9.4, 9.99, 9)]).round(2)
    lines = pitos(np.repeat(x, 3), "uniform", (5, 5), resolution=0.01, rng=0).summary()
    assert "null         uniform(loc=5, scale=5)" in lines
    assert "n            207" in lines
    assert "(the paper's p*)" in lines
    assert "rounding cells of width 0.01" in lines
    assert "too few values between 9.005 and 9.395: 0 seen, 16 expected" in lines


def test_user_text_is_escaped():
    def cdf(x):
        return x

    cdf.__name__ = "<script>&$\\frac$"
    result = pitos([0.2, 0.7], cdf)
    assert result._repr_html_() == result.summary()._repr_html_()
    assert "&lt;script&gt;&amp;" in result._repr_html_()
    assert "<script>" not in result._repr_html_()
    result.plot().figure.canvas.draw()
    assert pitos([[0.2, 0.7]])._repr_html_() is None


def fit(family, data, **options):
    return goodness_of_fit(family, data, n_mc_samples=99, rng=0, **options)


RESULTS = {
    "bump": lambda rng: pitos(planted(rng, 200, (0.4, 0.42, 0.2))),
    "heavy tails": lambda rng: pitos(rng.standard_cauchy(200), "norm"),
    "callable": lambda rng: pitos(rng.normal(1, 1, 50), lambda x: special.ndtr(x)),
    "object": lambda rng: pitos(
        rng.normal(1, 1, 50).round(1), stats.Normal(), resolution=0.1, rng=0
    ),
    "one-sided": lambda rng: pitos(rng.normal(1, 1, 50), "norm", alternative="less"),
    "own pairs": lambda rng: pitos(rng.random(50) / 9, pairs=[[1, 50]]),
    "one value": lambda rng: pitos([4.0], "norm"),
    "one value, callable": lambda rng: pitos([4.0], special.ndtr),
    "all tied": lambda rng: pitos([0.5] * 9, resolution=0),
    "infinite": lambda rng: pitos([0.1, np.inf, -np.inf], "norm"),
    "one count": lambda rng: pitos([9], stats.poisson(1), rng=0),
    "listed": lambda rng: pitos(
        [0.5] * 30, stats.rv_discrete(values=([0, 0.5, 2], [0.4, 0.2, 0.4])), rng=0
    ),
    "varying steps": lambda rng: pitos(
        rng.normal(1, 1, 50).astype("f4"), "norm", resolution="auto", rng=0
    ),
    "Michelson": lambda rng: fit(stats.norm, MICHELSON, resolution=10),
    "discoveries": lambda rng: fit(stats.poisson, DISCOVERIES),
    "fitted edge": lambda rng: fit(stats.expon, rng.gamma(5, size=100)),
}


@pytest.mark.filterwarnings("ignore::pitos_gof.SupportWarning")
@pytest.mark.parametrize("name", RESULTS)
def test_every_kind_of_result_draws_after_pickling(rng, name):
    result = pickle.loads(pickle.dumps(RESULTS[name](rng)))
    figure, panels = plt.subplots(1, 3, dpi=30)
    for kind, ax in zip(["hist", "ecdf", "pairs"], panels, strict=True):
        assert result.plot(kind, ax) is ax
        assert all([ax.get_xlabel(), ax.get_ylabel(), ax.has_data()])
    figure.canvas.draw()
    sure = sum(region.pvalue <= 0.05 for region in result.regions())
    assert result.summary().count("(p = ") == sure
    for ax in panels[:2]:  # which name three at most, or else one hint
        labels = ax.get_legend_handles_labels()[1]
        named = sum(label.startswith("too") for label in labels)
        assert named == (min(sure, 3) or len(result.regions()[:1]))


@pytest.mark.parametrize("null", ["norm", lambda x: special.ndtr(x)])
def test_the_plots_show_the_right_numbers(rng, null):
    x = special.ndtri(planted(rng, 400, gap=(0.3, 0.45)))
    result, (_, (hist, ecdf, plane)) = pitos(x, null), plt.subplots(1, 3)
    heights, edges, _ = result.plot(ax=hist).patches[0].get_data()
    per_bin = np.diff(edges) / float(hist.get_ylabel().split()[-1])
    assert heights @ per_bin == pytest.approx(400)
    gap = result.regions()[0]
    overlaps = (edges[1:] > gap.low) & (edges[:-1] < gap.high)
    assert overlaps.any()
    assert not heights[overlaps].any()
    expected = 400 * np.diff(special.ndtr(edges))
    assert_allclose(hist.lines[0].get_ydata() * per_bin, expected, atol=0.7)

    at, drawn = result.plot("ecdf", ecdf).lines[1].get_data()
    assert_allclose(drawn, stats.ecdf(x).cdf.evaluate(at) - special.ndtr(at), atol=2e-3)
    assert "95% pointwise band" in ecdf.get_legend_handles_labels()[1]

    image = result.plot("pairs", plane).images[0].get_array()
    assert image.min() == pytest.approx(
        np.log10(result.pairs.pvalue.min())
    )  # a deficit


def test_bad_arguments(monkeypatch):
    result = pitos([0.3])
    with pytest.raises(ValueError, match="`kind`"):
        result.plot("pie")
    with pytest.raises(ValueError, match="`alpha`"):
        result.regions(5)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ModuleNotFoundError, match="matplotlib.*'plot' extra"):
        result.plot()


@pytest.mark.filterwarnings("ignore::pitos_gof.SupportWarning")
@pytest.mark.parametrize("end", [-np.inf, np.inf])
def test_infinite_values_and_scores_are_placed_at_infinity(rng, end):
    x = rng.normal(size=100)
    far = pitos(x, stats.norm(np.where(np.arange(100) < 12, -100 * np.sign(end), 0)))
    x[:12] = end
    infinite = pitos(x, "norm")
    region = infinite.regions()[0]
    assert (region.low, region.high, region.observed) == (end, end, 12)
    for result in far, infinite:
        assert f"too many values at {end}: 12 seen" in result.summary()
