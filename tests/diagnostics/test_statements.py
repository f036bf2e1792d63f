"""The sentence, the regions, the sizes and the Q-Q band: each must be true."""

import pickle

import numpy as np
import pandas as pd
import pytest
from oracles import rate_error
from scenarios import sentences
from scipy import signal, stats

from pitos_gof import Frequencies, goodness_of_fit, pitos, pitos_2samp
from pitos_gof._diagnostics import order_bounds
from pitos_gof._diagnostics.plots import bands, qq_plot

OMNIBUS = {"statistic": "omnibus"}
NEWCOMB_LIKE = [-44, -2, *np.round(stats.norm(27.7, 5).ppf(np.arange(1, 65) / 65))]


def line(result, heading):
    lines = result.summary().splitlines()
    return next((text[13:] for text in lines if text.startswith(heading)), None)


def fit(family, x, **known):
    return goodness_of_fit(
        family, x, known_params=known, n_mc_samples=199, rng=0, **OMNIBUS
    )


def margin(rate, count):
    return 3 * rate_error(rate, count)


ROWS = {
    "too high, by about": lambda rng: pitos(rng.normal(5, 1, 100), "norm", **OMNIBUS),
    "too close together": lambda rng: fit(
        stats.poisson, rng.binomial(10, 0.5, 300), loc=0
    ),
    "the tails are too heavy": lambda rng: pitos_2samp(
        rng.standard_t(3, 2000) / 3**0.5, rng.normal(size=2000)
    ),
    "skewed to the right": lambda rng: fit(stats.norm, rng.exponential(size=300)),
    "2 outliers, at -44 and -2": lambda rng: fit(stats.norm, NEWCOMB_LIKE),
}


@pytest.mark.parametrize("words", ROWS)
def test_the_sentence_names_the_departure(words):
    assert words in line(ROWS[words](np.random.default_rng(0)), "departure")


def test_the_sentence_gives_sizes_in_the_units_of_the_data():
    x = stats.norm(103, 4).ppf(np.arange(1, 2001) / 2001)
    assert line(pitos(x, stats.norm(100, 4)), "departure").endswith(
        "too high, by about 3 (median 103, against 100)"
    )
    assert "about 2 times as wide" in line(pitos(x, stats.norm(103, 2)), "departure")
    days = np.datetime64("2020-01-01") + np.round(x * 10).astype("timedelta64[D]")
    later = days + np.timedelta64(30, "D")
    assert "by about 30 days" in line(pitos_2samp(later, days), "departure")


def test_a_comb_has_no_description_but_its_gaps():
    x = np.random.default_rng(0).uniform(size=20_000)
    clauses = pitos(x[np.sin(40 * x) > 0]).departure.split("; ")
    assert [each.startswith("too few values are") for each in clauses] == [True, True]


@pytest.mark.study
@pytest.mark.release
def test_the_sentence_seldom_misleads():
    counts = sentences.study(sentences.HELD_OUT, repeats=max(1, 400 // 200))
    for strength, most in ("overwhelming", 0.03), ("moderate", 0.1):
        total = counts[strength, "rejections"]
        assert counts[strength, "misleading"] / total <= most + margin(most, total)
    total = counts["overwhelming", "rejections"]
    assert counts["overwhelming", "named"] / total >= 0.85 - margin(0.85, total)


@pytest.mark.parametrize("n", [1, 2, 7, 64, 100])
def test_the_shares_of_alpha_sum_to_at_most_one(n):
    total = 0
    for stride in order_bounds.strides(n):
        for length in range(stride, n + 1, stride):
            inner = len(range(stride, n - length + 1, stride))
            total += inner * order_bounds.share_of_alpha(n, length, stride, tail=False)
            total += 2 * order_bounds.share_of_alpha(n, length, stride, tail=True)
    assert 0 < 2 * total <= 1  # a lower bound and an upper one


def test_the_pvalue_of_one_of_a_few_cells_is_bonferronis():
    throws = Frequencies(np.arange(1, 7), [480, 470, 575, 490, 495, 490])
    (three,) = pitos(throws, stats.randint(1, 7)).regions()
    runs = 6 * 7 / 2
    expected = 2 * runs * stats.binom.sf(574, 3000, 1 / 6)
    assert three.pvalue == pytest.approx(expected, rel=0.03)


def test_two_samples_of_a_few_numbers_have_the_regions_of_ordered_categories():
    x, y = np.repeat(range(5), [9, 9, 9, 3, 30]), np.repeat(range(5), [15] * 4 + [5])
    region = pitos_2samp(x, y).regions()[0]
    fisher = stats.fisher_exact([[30, 30], [5, 60]]).pvalue
    runs = 15
    assert (region.low, region.observed) == (4, 30)
    assert fisher / 2 < region.pvalue / runs < 2 * fisher
    ordered = (pd.Categorical(each, ordered=True) for each in (x, y))
    assert pitos_2samp(*ordered).regions()[0].pvalue == region.pvalue


def test_the_pvalue_of_a_category_is_about_fishers():
    x, y = ["a"] * 50 + ["b"] * 35 + ["c"] * 15, ["a"] * 100 + ["b"] * 98 + ["c"] * 2
    fisher = stats.fisher_exact([[15, 85], [2, 198]], alternative="greater").pvalue
    found = pitos_2samp(x, y).regions()[0].pvalue
    assert found == pytest.approx(2 * 3 * fisher, rel=0.25)


def test_the_pvalue_of_an_empty_tail_by_hand():
    x = np.linspace(0.001, 0.6, 100)
    (tail,) = (region for region in pitos(x).regions() if region.kind == "deficit")
    share = 0.1 * 0.15 / (2 * 7)  # the coarsest stride, one tail, one sign of 7 octaves
    assert tail.pvalue == pytest.approx(0.6**100 / share)
    assert pickle.loads(pickle.dumps(tail)).pvalue == tail.pvalue


def censor(x, rng):
    limit = rng.normal(1, 1, len(x))
    return stats.CensoredData.right_censored(np.minimum(x, limit), x > limit)


RARER = 0.8 ** np.arange(30) / np.sum(0.8 ** np.arange(30))
# The true distribution, the null, and the test of a sample from the first.
SETTINGS = {
    "true": (stats.norm(), stats.norm(), lambda x, null, rng: pitos(x, null)),
    "shifted": (
        stats.norm(0.3),
        stats.norm(),
        lambda x, null, rng: pitos(x, null, **OMNIBUS),
    ),
    "counts": (
        stats.nbinom(8, 2 / 3),
        stats.poisson(4),
        lambda x, null, rng: pitos(x, null, **OMNIBUS),
    ),
    "few cells": (
        stats.betabinom(8, 5, 5),
        stats.binom(8, 0.5),
        lambda x, null, rng: pitos(x, null, **OMNIBUS),
    ),
    "censored": (
        stats.norm(0, 1.5),
        stats.norm(),
        lambda x, null, rng: pitos(censor(x, rng), null, rng=rng),
    ),
    "two samples": (
        stats.norm(0.7),
        stats.norm(),
        lambda x, null, rng: pitos_2samp(x, null.rvs(len(x), random_state=rng)),
    ),
    "two samples with few values": (
        stats.betabinom(8, 2, 2),
        stats.binom(8, 0.5),
        lambda x, null, rng: pitos_2samp(x, null.rvs(100, random_state=rng)),
    ),
    # Most runs do not differ, and the rarer values are seen in few samples.
    "two samples with a heap": (
        stats.rv_discrete(values=(range(30), 0.75 * RARER + 0.25 * np.eye(30)[4]))(),
        stats.rv_discrete(values=(range(30), RARER))(),
        lambda x, null, rng: pitos_2samp(x, null.rvs(200, random_state=rng)),
    ),
}


@pytest.mark.study
@pytest.mark.filterwarnings("ignore::pitos_gof.TiesWarning")
@pytest.mark.parametrize("name", SETTINGS)
@pytest.mark.release
def test_regions_and_intervals_err_at_most_alpha(name):
    truth, null, test = SETTINGS[name]
    count = 300
    alpha = 0.2
    rng = np.random.default_rng(0)
    grid = np.linspace(-10, 40, 50_001)
    gaps = truth.cdf(grid) - null.cdf(grid)
    distances = {"ks": abs(gaps).max(), "tv": abs(np.diff(gaps)).sum() / 2}
    errors = dict.fromkeys(["regions", "ks", "tv"], 0)
    vouched = 0
    for _ in range(count):
        result = test(truth.rvs(300, random_state=rng), null, rng)
        wrong = False
        for region in result.regions(alpha):
            ends = [np.nextafter(region.low, -np.inf), region.high]
            extra = np.diff(truth.cdf(ends) - null.cdf(ends))[0]
            if region.pvalue <= alpha:
                vouched += 1
                wrong |= extra <= 0 if region.kind == "excess" else extra >= 0
        errors["regions"] += wrong
        for metric, distance in distances.items():
            low, high = result.distance_ci(1 - alpha, metric=metric)
            errors[metric] += not low <= distance <= high
    assert max(errors.values()) / count <= alpha + margin(alpha, count)
    assert name == "true" or vouched > count / 2


def test_adjusted_pvalues_allow_for_all_the_pairs():
    pairs = pitos(np.random.default_rng(0).beta(2, 2, 100)).pairs
    expected = np.minimum(1, pairs.pvalue * len(pairs.pvalue))
    np.testing.assert_allclose(pairs.adjusted_pvalue, expected)
    np.testing.assert_allclose(pairs.smallest(3).adjusted_pvalue, np.sort(expected)[:3])
    np.testing.assert_allclose(pairs.to_pandas()["adjusted_pvalue"], expected)


def test_the_ks_interval_is_kolmogorovs_band():
    x = np.random.default_rng(0).normal(0.5, 1, (2, 3, 200))
    x[0, 0, 0] = np.nan
    found = pitos(x, "norm", axis=-1, alternative="less").distance_ci(0.9)
    distance = stats.kstest(x, "norm", axis=-1).statistic
    reach = stats.kstwo.isf(0.1, 200)
    np.testing.assert_allclose(found.low, np.maximum(distance - reach, 0))
    np.testing.assert_allclose(found.high, distance + reach)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(found)), found)


def test_distance_ci_names_a_bad_argument():
    result = pitos([0.2, 0.7])
    with pytest.raises(ValueError, match="`metric` must be one of"):
        result.distance_ci(metric="l2")
    with pytest.raises(ValueError, match="`confidence_level` must be a level"):
        result.distance_ci(95)


# Each is a list of the weights and the parts of a mixture.
DEPARTURES = {
    "shift": [(1, stats.norm(0.2))],
    "wider": [(1, stats.norm(0, 1.3))],
    "bump": [(0.97, stats.norm()), (0.03, stats.norm(1, 0.03))],
    "five bumps": [(0.95, stats.norm())]
    + [(0.01, stats.norm(k / 2, 0.01)) for k in range(-2, 3)],
    "gap": [
        (0.5 / 0.98, stats.truncnorm(-9, 0)),
        (0.48 / 0.98, stats.truncnorm(0.05015, 9)),
    ],
    "outliers": [(0.99, stats.norm()), (0.01, stats.norm(6))],
}


@pytest.mark.study
@pytest.mark.parametrize("name", DEPARTURES)
def test_most_of_the_misplaced_values_are_certain(name):
    weights, laws = zip(*DEPARTURES[name], strict=True)
    rng = np.random.default_rng(0)
    counts = rng.multinomial(100_000, weights)
    x = np.hstack(
        [law.rvs(k, random_state=rng) for law, k in zip(laws, counts, strict=True)]
    )
    grid = np.linspace(-12, 12, 100_001)
    cdf = sum(weight * law.cdf(grid) for weight, law in DEPARTURES[name])
    truth = abs(np.diff(cdf - stats.norm.cdf(grid))).sum() / 2
    assert 0.8 * truth <= pitos(x, "norm").distance_ci(metric="tv").low <= truth


def test_a_trivial_misfit_reads_as_such():
    x = stats.norm(0.02).ppf(np.arange(1, 200_001) / 200_001)
    assert "differ by 0.0049 to 0.011" in line(pitos(x, "norm", **OMNIBUS), "size")


def test_the_band_for_two_values_by_integration():
    (a, c), (b, d), _ = bands.known_null_band(2, 0.1)
    # The density of (U1, U2) is 2, on the part of the box above the diagonal.
    assert 2 * ((b - a) * (d - c) - (b - c) ** 2 / 2) == pytest.approx(0.9, abs=1e-3)


def covered(points):
    return ((points.y >= points.band.lower) & (points.y <= points.band.upper)).all()


@pytest.mark.study
@pytest.mark.parametrize("n", [10, 300, 10**6])
def test_coverage_for_a_known_null(n):
    ranks = bands.ranks_to_draw(n)
    spacings = np.diff(ranks, prepend=0, append=n + 1)
    u = np.random.default_rng(1).dirichlet(spacings, 20_000).cumsum(axis=1)[:, :-1]
    lower, upper, _ = bands.known_null_band(n, 0.05)
    inside = ((u > lower) & (u < upper)).all(axis=1)
    assert inside.mean() == pytest.approx(0.95, abs=margin(0.95, len(u)))


@pytest.mark.study
@pytest.mark.parametrize("n", [20, 200, 30_000])
def test_coverage_after_a_fit(n):
    rng = np.random.default_rng(1)
    result = fit(stats.norm, rng.normal(size=n))
    lower, upper, _ = bands.fitted_band(*result._fit(), n, 0.05)
    count = min(20_000, 10**8 // n)
    inside = []
    for _ in range(count // 100):
        z = np.sort(stats.zscore(rng.normal(size=(100, n)), axis=1, ddof=1))
        u = stats.norm.cdf(z[:, bands.ranks_to_draw(n) - 1])
        inside += list(((u > lower) & (u < upper)).all(axis=1))
    allowed = 0.01
    if count < 20_000:  # their error adds to that of the band's own 2,000 resamples
        allowed = 2 * np.hypot(rate_error(0.95, 2000), rate_error(0.95, count))
    assert np.mean(inside) == pytest.approx(0.95, abs=allowed)


@pytest.mark.study
@pytest.mark.parametrize(("n", "n_second"), [(15, 20), (300, 100)])
def test_coverage_for_two_samples(n, n_second):
    rng = np.random.default_rng(1)
    least, most, stated = bands.two_sample_band(n, n_second, 0.05)
    is_first = rng.permuted(np.tile(np.arange(n + n_second) < n, (20_000, 1)), axis=1)
    below = (~is_first).cumsum(axis=1)[is_first].reshape(-1, n)
    inside = ((below >= least) & (below <= most)).all(axis=1)
    assert stated >= 0.95
    assert inside.mean() == pytest.approx(stated, abs=0.01)


PLOTTED = {
    "known": lambda x, y: pitos(x, "norm"),
    "function": lambda x, y: pitos(x, lambda t: stats.norm.cdf(t)),
    "rounded": lambda x, y: pitos(x.round(1), "norm", **OMNIBUS),
    "counts": lambda x, y: pitos(
        stats.poisson(3).ppf(stats.norm.cdf(x)), "poisson", (3,), **OMNIBUS
    ),
    "fitted": lambda x, y: fit(stats.norm, x),
    "edges": lambda x, y: fit(stats.uniform, stats.norm.cdf(x)),
    "two samples": lambda x, y: pitos_2samp(x, y),
    "two tied samples": lambda x, y: pitos_2samp(x.round(), y.round()),
}


@pytest.mark.filterwarnings("ignore::pitos_gof.FittedParametersWarning")
@pytest.mark.parametrize("name", PLOTTED)
def test_an_ideal_sample_lies_in_the_band_and_a_skewed_one_does_not(name):
    figure = pytest.importorskip("matplotlib.figure")
    ideal = stats.norm.ppf(np.arange(1, 201) / 201)
    result = PLOTTED[name](ideal, ideal * 1.001)
    assert covered(qq_plot.points_of(result._single().table, 0.05, result._fit()))
    skewed = PLOTTED[name](stats.expon.ppf(np.arange(1, 201) / 201) - 1.0001, ideal)
    labels = skewed.plot("qq", figure.Figure().subplots()).get_legend_handles_labels()[
        1
    ]
    assert "outside the band" in labels


@pytest.mark.parametrize("kind", ["hist", "ecdf", "qq"])
def test_a_value_off_the_axes_is_marked(kind):
    figure = pytest.importorskip("matplotlib.figure")
    ax = fit(stats.norm, NEWCOMB_LIKE).plot(kind, figure.Figure().subplots())
    assert [text.get_text() for text in ax.texts] == ["1 at -44"]


def autoregressive(n, rng):
    return signal.lfilter([0.6], [1, -0.8], rng.normal(size=n + 50))[50:]


def test_dependence_is_noted_only_on_a_rejection_in_the_order_passed():
    x = autoregressive(1000, np.random.default_rng(0))
    assert "successive values are correlated" in line(
        pitos(x + 1, "norm"), "dependence"
    )
    assert "in the second sample" in line(pitos_2samp(np.sort(x), x + 1), "dependence")
    assert line(pitos([x + 1, x], "norm", axis=1).at(0), "dependence")
    for unrelated in (
        np.sort(x),
        np.sort(x)[::-1],
        np.random.default_rng(0).permutation(x),
    ):
        assert line(pitos(unrelated + 1, "norm"), "dependence") is None
    assert line(pitos(stats.rankdata(x) / 1001), "dependence") is None
