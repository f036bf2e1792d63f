"""Which of several samples are said to differ, in the table, the text and the plot."""

import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from oracles import assert_at_most
from scenarios import several
from scipy import signal, stats

from pitos_gof import pitos_2samp, pitos_ksamp


def flagged(result):
    table = result.to_pandas()
    assert list(table.departure != "") == list(table.adjusted_pvalue <= 0.05)
    # Chance alone takes some sound sample below a level as often as that level says.
    return set(table.index[table.adjusted_pvalue <= 0.001])


@pytest.mark.parametrize(
    ("sizes", "shifts"),
    [
        ([500] * 3, [0, 0, 3]),
        ([300] * 20, [0] * 17 + [1, 2, -1]),
        ([40] * 5 + [20_000], [0] * 5 + [1]),  # the odd one is nearly all the rest
        ([5000] * 4, [0, 0, 0, 50]),  # every p-value against the rest is 0
    ],
)
@pytest.mark.parametrize(
    "record", [np.asarray, np.round, lambda x: x.round().astype(str)]
)
@pytest.mark.filterwarnings("ignore:.*looks like numbers")
def test_only_the_odd_samples_are_blamed(rng, sizes, shifts, record):
    draws = (rng.normal(shift, 1, n) for shift, n in zip(shifts, sizes, strict=True))
    result = pitos_ksamp(map(record, draws))
    assert flagged(result) == set(np.flatnonzero(shifts))


def test_where_all_differ_the_reference_is_not_left_to_the_smallest(rng):
    shifts = {"a": 0, "b": 0.1, "c": -0.1, "d": 0.2}
    samples = {name: rng.normal(shift, 1, 20_000) for name, shift in shifts.items()}
    samples |= {"small": rng.normal(1, 1, 100), "tiny": rng.normal(1, 1, 60)}
    assert not pitos_ksamp(samples).to_pandas().reference[["small", "tiny"]].any()


def test_a_row_is_the_test_against_the_others_in_the_reference(rng):
    x = rng.normal([[0], [0], [0], [2]], size=(4, 400))
    result = pitos_ksamp(x)
    table = result.to_pandas(adjust=None, tolerance=0.2)
    assert list(table.reference) == [True, True, True, False]
    for row, others in (0, x[1:3]), (3, x[:3]):
        expected = pitos_2samp(x[row], others.ravel())
        assert table.pvalue[row] == table.adjusted_pvalue[row] == expected.pvalue
        assert table.distance[row] == expected.distance
    assert list(table.verdict) == ["close enough"] * 3 + ["differs"]
    assert result.at(0).pvalue < 1e-6
    assert "the rest includes 3" in result.at(0).summary()
    assert "the rest includes" not in result.at(3).summary()


def evenly_normal(n, shift=0):
    return stats.norm.ppf(np.linspace(0, 1, n + 2)[1:-1], shift)


@pytest.mark.parametrize("record", [np.asarray, np.round, lambda x: x > 0])
def test_none_is_named_if_the_others_cannot_tell_which_of_two_is_odd(record):
    a = record(evenly_normal(1500))
    b = record(evenly_normal(1000, shift=0.4))
    between = record(evenly_normal(30, shift=0.1))
    result = pitos_ksamp({"a": a, "b": b, "between": between})
    table = result.to_pandas()
    assert result.pvalue < 1e-6
    assert table.pvalue["b"] < 1e-6
    assert table.adjusted_pvalue["b"] == pitos_2samp(b, between).pvalue > 0.05
    assert not table.departure.any()
    assert result.departure.startswith("in b, ")
    assert "the odd one may be a instead" in result.departure
    assert result.departure in result.summary()
    # More values of the third sample settle it.
    like_a = record(evenly_normal(1000))
    assert flagged(pitos_ksamp({"a": a, "b": b, "c": like_a})) == {"b"}


def test_a_far_sample_does_not_settle_which_of_two_others_is_odd():
    shifts = {1500: 0, 1000: 0.4, 30: 0.1, 500: 5}
    result = pitos_ksamp({n: evenly_normal(n, shift) for n, shift in shifts.items()})
    assert list(result.to_pandas().query("adjusted_pvalue <= 0.05").index) == [500]
    assert "instead" not in result.departure


def test_a_tiny_sample_does_not_hide_that_large_ones_all_differ():
    x = [evenly_normal(1000, shift) for shift in np.arange(8) / 2]
    assert len(flagged(pitos_ksamp([*x, [1.7]]))) >= 6


def test_only_holm_multiplies_a_retest_by_the_number_of_other_samples():
    small = [evenly_normal(20, shift) for shift in (1, 0.1, 0.2, 0.3)]
    result = pitos_ksamp([*small, evenly_normal(2000)])
    retest = pitos_2samp(small[0], np.concatenate(small[1:])).pvalue
    assert result.to_pandas("bh").adjusted_pvalue[0] == retest
    assert result.to_pandas("holm").adjusted_pvalue[0] == 3 * retest
    assert result.to_pandas(None).adjusted_pvalue[0] < retest


def test_no_sample_differs_unless_the_test_rejects(rng):
    for _ in range(30):
        result = pitos_ksamp(rng.normal([[0], [0], [0], [0.5]], size=(4, 30)))
        assert (result.to_pandas("bh").adjusted_pvalue >= result.pvalue).all()
        assert (result.departure is None) == (result.pvalue > 0.05)


def test_a_small_change_in_all_is_told_as_such():
    x = np.linspace(0, 1, 30) + np.linspace(0, 0.25, 40)[:, None]
    result = pitos_ksamp(x)
    assert (result.to_pandas().adjusted_pvalue > 0.05).all()
    assert result.departure.startswith("the samples differ in location, but no one")
    assert result.departure in result.summary()


def test_a_rejection_of_series_points_to_their_dependence(rng):
    noise = rng.normal(size=(6, 300))
    series = signal.lfilter([1], [1, -0.95], noise)
    assert "dependence" in pitos_ksamp(series).summary()
    shifted = pitos_ksamp(noise + np.arange(6)[:, None])
    assert "dependence" not in shifted.summary() + shifted.at(0).summary()


def test_a_nan_says_where_it_is():
    result = pitos_ksamp({"a": [1, 2], "b": [3, np.nan], "c": [5, 6]})
    assert np.isnan(result.pvalue)
    assert "1 of 2 in samples['b']" in result.summary()
    assert result.departure is None


def drawn(result):
    figure = Figure(layout="constrained")
    ax = result.plot(ax=figure.subplots())
    figure.draw_without_rendering()
    return ax


@pytest.mark.parametrize("count", [20, 100])
def test_the_plot_is_legible_and_shows_the_place(rng, count):
    samples = {f"production site {k}": rng.normal(size=200) for k in range(count)}
    samples["production site 7"][:40] = rng.normal(1, 0.01, 40)
    ax = drawn(pitos_ksamp(samples))
    for labels in ax.get_yticklabels(), ax.get_xticklabels():
        boxes = [each.get_window_extent() for each in labels]
        assert not any(a.overlaps(b) for a, b in itertools.pairwise(boxes))
    names = [each.get_text() for each in ax.get_yticklabels()]
    assert len(names) == min(count, 40)
    bold = [x.get_text() for x in ax.get_yticklabels() if x.get_fontweight() == "bold"]
    assert bold == ["production site 7"]
    image = ax.images[0].get_array()
    row, column = np.unravel_index(image.argmax(), image.shape)
    assert names[row] == "production site 7"
    values = [float(each.get_text()) for each in ax.get_xticklabels()]
    assert np.interp(column, ax.get_xticks(), values) == pytest.approx(1, abs=0.2)


def test_the_plot_of_many_categories_shows_those_that_differ(rng):
    x = rng.integers(60, size=(3, 600))
    x[0, :60] = 59
    frame = pd.DataFrame({"shop": np.repeat([*"abc"], 600), "item": x.ravel()})
    frame["item"] = "item " + frame["item"].astype(str)
    ax = drawn(pitos_ksamp(frame.groupby("shop")["item"]))
    assert ax.get_xlabel() == "item (the 25 of 60 that differ most)"
    assert ax.get_xticklabels()[0].get_text() == "item 59"


def test_other_plots_are_of_one_sample(rng):
    x = rng.normal(size=(3, 30))
    with pytest.raises(ValueError, match=r"result.at\(name\)"):
        pitos_ksamp(x).plot("qq")
    assert pitos_ksamp(x).at(0).plot("qq").has_data()
    assert pitos_ksamp(x[:2]).plot("ecdf").has_data()


@pytest.mark.release
@pytest.mark.study
@pytest.mark.parametrize(("odd", "sound"), several.ONE_ODD, ids=str)
@pytest.mark.parametrize("standard_errors", [2, 3, 5, 20])
def test_the_chance_of_blaming_any_sound_sample(odd, sound, standard_errors):
    _, least = several.adjusted_pvalues(
        odd, sound, "untied", standard_errors, count=600
    )
    assert_at_most(least)
