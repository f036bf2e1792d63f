"""What only some containers or types can get wrong. tests/promises has the rest."""

import datetime
import pickle
import re
from decimal import Decimal
from fractions import Fraction

import boost_histogram
import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from astropy import table, units
from numpy.testing import assert_allclose, assert_array_equal
from oracles import ROOT, caught
from scipy import stats

from pitos_gof import (
    Frequencies,
    goodness_of_fit,
    pit,
    pitos,
    pitos_2samp,
    pitos_statistic,
)

FEW = {"n_mc_samples": 19, "rng": 0}


@pytest.fixture
def shifted(rng):
    return rng.normal([[0], [1]], 1, (2, 300))


def test_no_later_stage_knows_a_container():
    signs = r"\b(polars|pyarrow|dask|xarray|astropy|iloc|to_numpy|magnitude)\b"
    package = ROOT / "src" / "pitos_gof"
    for path in package.glob("_[!_]*/**/*.py"):
        if path.parent.name != "_columns":
            assert not re.search(signs, path.read_text()), path


# Text and labels


def with_a_stray(text):
    return np.append(text, "n/a")


@pytest.mark.parametrize(
    "write",
    [
        lambda x: x.astype(str),
        lambda x: x.round(1).astype("S"),
        lambda x: pd.Series((10 * x).astype(int)).astype(str),
        lambda x: pl.Series(with_a_stray(x.round(2).astype(str))),
        lambda x: [*x.round(1).tolist(), "n/a"],
        lambda x: (np.datetime64("2024-06-01") + (3000 * x).astype("m8[D]")).astype(
            str
        ),
    ],
)
def test_text_that_looks_like_numbers_or_dates_is_named(shifted, write):
    with pytest.warns(UserWarning, match="text that looks like numbers or dates"):
        result = pitos_2samp(*map(write, shifted))
    assert "looks like numbers" in result.summary()


def test_days_as_text_that_plainly_differ_get_no_warning():
    days = (
        np.datetime64("2024-01-01") + np.arange(60).repeat(9).astype("m8[D]")
    ).astype(str)
    assert pitos_2samp(days[:270], days[270:]).pvalue < 1e-9


def test_the_remedies_for_such_text(shifted):
    x, y = shifted.round(1).astype(str)
    assert pitos_2samp(x.astype(float), y.astype(float)).pvalue < 1e-20
    assert 0 < pitos_2samp(pd.Categorical(x), pd.Categorical(y)).pvalue < 1


@pytest.mark.parametrize(
    "labels", [list("12345"), [f"{code:05}" for code in range(2100, 2140)]]
)
def test_ratings_and_codes_as_text_get_no_warning(rng, labels):
    assert pitos_2samp(*rng.choice(labels, (2, 300))).pvalue > 0.001


def test_labels_that_never_repeat_are_named(rng):
    x, y = np.array([f"user {k}" for k in rng.permutation(600)]).reshape(2, -1)
    with pytest.warns(UserWarning, match="occurs only once.*fewer categories"):
        assert "can tell almost nothing" in pitos_2samp(x, y).summary()
    assert pitos_2samp(x.astype("U6"), y.astype("U6")).pvalue > 0.001
    x[:40] = "nobody"  # which the test can tell
    assert pitos_2samp(x, y).pvalue < 1e-6


@pytest.mark.parametrize("container", [list, pd.Series, lambda x: np.array(x, object)])
def test_numbers_among_text_are_categories(container):
    x = [1] * 30 + [2] * 20 + ["other"] * 15
    y = [2] * 40 + [1] * 10
    for second in y, [*y, "other"]:
        expected = pitos_2samp(list(map(str, x)), list(map(str, second)))
        assert pitos_2samp(container(x), container(second)) == expected
    with pytest.raises(TypeError, match="holds strings, and `data2` numbers"):
        pitos_2samp(container(list(map(str, x))), container(y))


def test_a_tables_numbers_are_not_taken_for_labels(shifted):
    x, y = (np.array([each, ["a"] * 300], dtype=object).T for each in shifted)
    with pytest.raises(TypeError, match="not str objects.*one column at a time"):
        pitos_2samp(x, y)
    assert pitos_2samp(x[:, 0], y[:, 0]) == pitos_2samp(*shifted)


@pytest.mark.parametrize(
    "labels",
    [
        [Decimal("0.1"), Decimal("0.30"), Decimal("2")],
        [Fraction(1, 10), Fraction(3, 10), Fraction(2)],
        np.float32([0.1, 0.3, 2]),
        [0.1, 0.1 + 0.2, 2],
    ],
)
@pytest.mark.parametrize("ordered", [False, True])
def test_one_number_in_two_types_is_one_label(rng, labels, ordered):
    x, y = rng.integers(3, size=(2, 200))
    floats = [pd.Categorical.from_codes(k, [0.1, 0.3, 2.0], ordered) for k in (x, y)]
    other = pd.Categorical.from_codes(x, labels, ordered)
    assert pitos_2samp(other, floats[1]) == pitos_2samp(*floats)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ([1, 2, "other"], ["1", "2", "other"]),
        (["1", "2", "3"], ["1.0", "2.0", "3.0"]),
        (["yes", "no"], [" yes", " no"]),
        ([datetime.date(2024, 1, 5), 0], ["2024-01-05", 0]),
    ],
)
def test_labels_that_are_written_in_two_ways_are_named(first, second):
    x, y = (
        pd.Categorical(pd.Series(each * 20, dtype=object)) for each in (first, second)
    )
    with pytest.warns(UserWarning, match="two categories.*write both alike"):
        pitos_2samp(x, y)
    assert pitos_2samp(x, x).pvalue == 1


def test_an_arrow_dictionary_may_have_nulls_and_repeats():
    codes = pa.array([0, 1, 2, 3, None] * 10, pa.uint8())
    x = pa.DictionaryArray.from_arrays(codes, ["a", None, "a", "b"])
    y = ["a", "b", "b"] * 10
    assert pitos_2samp(x, y, nan_policy="omit") == pitos_2samp(["a", "a", "b"] * 10, y)


# Groups, weights and indexes


@pytest.fixture
def paired(rng):
    before = rng.normal(size=300)
    return before + rng.normal(0.15, 0.1, 300), before


@pytest.mark.parametrize(
    "write",
    [
        lambda ids: ids.astype(str),
        lambda ids: ids.astype(float).astype(str),
        lambda ids: pd.Categorical([f"{each:04}" for each in ids]),
    ],
)
def test_a_pairing_that_is_lost_to_a_type_is_named(paired, write):
    ids = np.arange(300)
    with pytest.warns(UserWarning, match="pairing is lost.*alike.*rename one"):
        apart = pitos_2samp(*paired, groups=(ids, write(ids)))
    assert pitos_2samp(*paired, groups=(write(ids), write(ids))).pvalue < 0.001
    renamed = pitos_2samp(*paired, groups=(ids, [f"second {each}" for each in ids]))
    assert renamed.statistic == pytest.approx(apart.statistic)


def test_a_pairing_survives_other_types(paired):
    ids = np.arange(300)
    days = ids.astype("M8[D]")
    expected = pitos_2samp(*paired, groups=(ids, ids)).statistic
    for groups in (
        (ids, ids.astype(np.float32)),
        (pd.Categorical(ids), list(map(Decimal, ids.tolist()))),
        (days, days.astype("M8[ns]")),
        (pd.Categorical(days), days.tolist()),
        (ids.astype("S"), ids.astype(str)),
        (pd.MultiIndex.from_arrays([ids // 9, ids % 9]), [divmod(k, 9) for k in ids]),
        [np.rec.fromarrays([ids // 9, ids % 9])] * 2,
    ):
        assert pitos_2samp(*paired, groups=groups).statistic == pytest.approx(expected)


@pytest.mark.parametrize("masked", [np.ma.array, table.MaskedColumn])
def test_a_masked_group_weight_or_count_is_missing(rng, masked):
    x = rng.random(90)
    mask = np.arange(90) < 4
    labels = np.arange(90) // 3 + 1
    with pytest.raises(ValueError, match="`groups` has no label for 4 of"):
        pitos(x, groups=masked(labels, mask=mask))
    with pytest.raises(ValueError, match="`weights` must be finite"):
        pitos(x, weights=masked(labels, mask=mask))
    with pytest.raises(ValueError, match="`counts` must be whole numbers"):
        Frequencies(x, masked(labels, mask=mask))
    both_masked = pitos(masked(x, mask=mask), groups=masked(labels, mask=mask))
    assert both_masked.statistic == pytest.approx(pitos(x[4:], groups=labels[4:])[0])


LINED_UP = {
    "weights": lambda x, other: pitos(x, "norm", weights=other),
    "groups": lambda x, other: pitos(x, "norm", groups=(20 * other).round()),
    "cdf": lambda x, other: pitos(x, stats.norm(scale=other)),
    "args": lambda x, other: pitos(x, "norm", (0, other)),
    "resolution": lambda x, other: pitos(x, "norm", resolution=other, rng=0),
    "counts": lambda x, other: pitos(Frequencies(x, (other + 0.2).round()), x + 1e-3),
    "weights of a fit": lambda x, other: goodness_of_fit(stats.norm, x, weights=other),
    "weights of two": lambda x, other: pitos_2samp(x + 1, x, weights=(None, other)),
    "dist": lambda x, other: goodness_of_fit(
        lambda y: stats.norm(float(y.mean()), other), x, **FEW
    ),
}


@pytest.mark.parametrize("name", LINED_UP)
@pytest.mark.parametrize("container", [pd.Series, lambda x: xr.DataArray(pd.Series(x))])
@pytest.mark.filterwarnings("ignore::pitos_gof.TiesWarning")
def test_indexes_that_disagree_are_named(rng, name, container):
    call = LINED_UP[name]
    x = rng.normal(size=100)
    other = rng.uniform(0.5, 1.5, 100)
    order = other.argsort()
    data = container(x)
    moved = container(other)[order]
    with pytest.warns(UserWarning, match=f"index of `{name.split()[0]}` differs"):
        assert call(data, moved).statistic == call(x, other[order]).statistic
    assert call(data, moved.reindex_like(data)).statistic == call(x, other).statistic
    assert call(data, moved.to_numpy()).statistic == call(x, other[order]).statistic


def test_a_frames_columns_are_an_index_too(rng):
    frame = pd.DataFrame(rng.normal([0, 5], 1, (50, 2)), columns=["a", "b"])
    means = pd.Series({"a": 0, "b": 5})
    assert (pitos(frame, stats.norm(means)).pvalue > 0.001).all()
    with pytest.warns(UserWarning, match="index of `cdf` differs"):
        pitos(frame, stats.norm(means[::-1]))
    with pytest.warns(UserWarning, match="index of `weights` differs"):
        pitos(frame, stats.norm(means), weights=(1 + 0 * frame)[["b", "a"]])


def test_data_arrays_are_matched_by_dimension_and_label_with_their_weights(rng):
    coordinates = {"site": list("abc"), "depth": [0, 10]}
    dims = "time", "site", "depth"
    means = np.arange(6).reshape(3, 2)
    x, y, w = (
        xr.DataArray(each, coordinates, dims)
        for each in (*rng.normal(means, 1, (2, 60, 3, 2)), rng.random((60, 3, 2)))
    )

    def scrambled(array):
        return array.sel(site=list("cab"), depth=[10, 0]).transpose(*dims[::-1])

    expected = pitos_2samp(x.values, y.values, weights=(None, w.values))
    assert pitos_2samp(x, scrambled(y), weights=(None, scrambled(w))) == expected
    one_site = y.sel(site=["b"])
    assert pitos_2samp(x, one_site) == pitos_2samp(x.values, one_site.values)
    with pytest.raises(ValueError, match="has 'c', which `data2` lacks"):
        pitos_2samp(x, y.sel(site=["a", "b"]))


# Units


@pytest.fixture(params=["Astropy", "pint"])
def library(request):
    return units if request.param == "Astropy" else pint.UnitRegistry()


def test_a_masked_column_keeps_its_mask_when_it_is_converted(shifted):
    x, y = shifted
    column = table.MaskedColumn(100 * y, mask=y > 1, unit="cm")
    assert pitos_2samp(x * units.m, column) == pitos_2samp(x, y[y <= 1])


def test_values_on_an_edge_stay_there_in_another_unit(rng, library):
    x, y = rng.integers(150, 200, (2, 2000))
    edges = np.arange(150, 200)
    counts, _ = np.histogram(x, edges)
    expected = pitos_2samp(y, Frequencies.from_histogram(counts, edges))
    in_metres = Frequencies.from_histogram(counts, edges / 100 * library.m)
    assert pitos_2samp(y * library.cm, in_metres) == expected
    assert pitos_2samp(in_metres, y * library.cm).pvalue == expected.pvalue


def test_a_stored_histogram_keeps_its_unit():
    stored = pickle.dumps(Frequencies.from_histogram([5, 9], [0, 1, 2] * units.m))
    other = Frequencies.from_histogram([5, 9], [0, 100, 200] * units.cm)
    assert pitos_2samp(pickle.loads(stored), other).pvalue == 1


def test_astropys_other_units(shifted):
    x, y = shifted
    unknown = [table.Column(each, unit="widgets") for each in shifted]
    assert pitos_2samp(*unknown) == pitos_2samp(x, y)
    magnitudes = [each * units.ABmag for each in shifted]
    assert pitos_2samp(magnitudes[0].to(units.Jy), magnitudes[1]) == pitos_2samp(-x, -y)


def test_units_with_an_offset(shifted):
    x, y = shifted
    quantity = pint.UnitRegistry().Quantity
    found = pitos_2samp(quantity(x, "degC"), quantity(1.8 * y + 32, "degF"))
    assert found == pitos_2samp(x, y)


def test_the_parts_of_censored_data_are_brought_to_one_unit(library):
    exact = np.array([0.2, 0.5, 0.9])
    data = stats.CensoredData(exact * library.m, right=np.array([70]) * library.cm)
    expected = pitos(stats.CensoredData(exact, right=[0.7]), rng=0)
    assert_allclose(pitos(data, rng=0), expected)


@pytest.mark.parametrize(
    "call",
    [
        lambda x, cm: pitos(x, stats.Normal(mu=np.zeros(300) * cm, sigma=100)),
        lambda x, cm: pitos(x, "norm", resolution=1 * cm),
        lambda x, cm: pit(x, stats.norm(0, 100 * cm)),
        lambda x, cm: pitos_statistic(stats.norm(0, 100 * cm), x),
        lambda x, cm: goodness_of_fit(stats.norm, x, fit_params={"scale": 100 * cm}),
        lambda x, cm: goodness_of_fit(lambda y: stats.norm(0, y.std().to(cm)), x),
        lambda x, cm: pitos([x[0], 50 * cm], "norm"),
        lambda x, cm: pitos([x, x.to(cm)], "norm"),
    ],
)
@pytest.mark.filterwarnings("ignore::pint.UnitStrippedWarning")
def test_other_units_are_refused(shifted, library, call):
    with pytest.raises(ValueError, match="onvert (them )?all to (the|one) unit"):
        call(shifted[0] * library.m, library.cm)


def test_a_rejection_names_the_units_that_scipy_may_have_dropped(rng, library):
    z = stats.norm.ppf((np.arange(300) + rng.random(300)) / 300)
    x = 100 * z * library.cm
    sigma = 1 * library.m
    with pytest.warns(UserWarning, match="were read in c.*convert each parameter"):
        assert pitos(x, stats.Normal(mu=0 * sigma, sigma=sigma)).pvalue < 1e-9
    law = stats.Normal(mu=0, sigma=sigma.to(library.cm))
    assert pitos(x, law).pvalue > 0.001
    assert pitos(100 * z + 100, law).pvalue < 1e-9


# Times


@pytest.mark.parametrize("never", ["9999-12-31", "0001-01-01"])
@pytest.mark.parametrize("unit", ["us", "s", "D", "M"])
@pytest.mark.filterwarnings("ignore:.*recorded to a step")
def test_dates_beyond_the_range_of_nanoseconds_keep_their_order(rng, never, unit):
    x = rng.integers(0, 9000, 80).astype("M8[D]").astype(f"M8[{unit}]")
    x[:30] = never
    y = rng.integers(0, 9000 * 86_400 * 10**9, 90).astype("M8[ns]")
    y[:9] = y[0] + np.arange(9).astype("m8[ns]")  # which only nanoseconds tell apart
    exact = [int(each) * 10**9 for each in x.astype("M8[s]").astype(np.int64)]
    exact += y.astype(np.int64).tolist()
    ranks = [sorted(exact).index(each) for each in exact]
    for alternative in "less", "greater":
        expected = pitos_2samp(ranks[:80], ranks[80:], alternative)
        assert pitos_2samp(x, y, alternative) == expected
    mixed = [*x, y[20]]
    assert pitos_2samp(mixed, x) == pitos_2samp(np.array(mixed, "M8[us]"), x)
    result = pitos_2samp(x[:35], y)
    assert f"are at {x[0].astype('M8[D]')}: 86%" in result.summary()
    result.plot().figure.draw_without_rendering()


def test_pythons_extreme_times():
    zone = datetime.timezone(datetime.timedelta(hours=-5))
    day = datetime.timedelta(days=1)
    start = datetime.datetime(2024, 1, 1, tzinfo=zone)
    expected = pitos_2samp([*range(0, 40, 2), *[99] * 9], range(1, 41, 2), "less")
    for zero, end in (
        (start, datetime.datetime.max.replace(tzinfo=zone)),
        (0 * day, datetime.timedelta.max),
    ):
        times = [zero + k * day for k in range(40)]
        assert pitos_2samp(times[::2] + [end] * 9, times[1::2], "less") == expected


def test_months_and_days_of_duration_are_refused():
    months = np.arange(9).astype("m8[M]")
    days = 30 * np.arange(9).astype("m8[D]")
    with pytest.raises(TypeError, match="no common unit.*astype"):
        pitos_2samp(months, days)
    assert pitos_2samp(months.astype("m8[D]"), days).pvalue > 0.5


@pytest.mark.parametrize("container", [list, pd.Series, pl.Series, pa.array])
def test_times_of_day_get_their_own_advice(container):
    x, y = ([datetime.time(hour, k) for k in range(40)] for hour in (9, 17))
    with pytest.raises(TypeError, match="not times of day") as error:
        pitos_2samp(container(x), container(y))
    assert "dates" not in str(error.value)
    code = str(error.value).partition(": ")[2][:-1]
    seconds = [[eval(code, {"t": t}) for t in each] for each in (x, y)]
    assert pitos_2samp(*seconds).pvalue < 1e-9


def test_ordered_categories_are_called_so():
    answers = pd.Categorical(["low", "high"] * 9, ["low", "high"], ordered=True)
    with pytest.raises(TypeError, match="not ordered categories.*two such samples"):
        pitos(answers, stats.bernoulli(0.5))
    assert pitos(answers.codes, stats.bernoulli(0.5), statistic="omnibus").pvalue == 1
    assert pitos_2samp(answers, answers).pvalue == 1


# Counts in the place of values


@pytest.mark.parametrize(
    "count",
    [
        lambda x: pd.Series(x).value_counts(),
        lambda x: pd.Series(x).value_counts().sort_index(),
        lambda x: pd.Series(x, name="visits").value_counts(sort=False),
        lambda x: pd.Series(x + 0.5).value_counts(ascending=True),
        lambda x: pd.Series(x, name="visits").value_counts().reset_index(),
        lambda x: pl.Series("visits", x).value_counts(),
    ],
)
def test_value_counts_are_pointed_to_frequencies(rng, count):
    x, y = rng.poisson([[3], [4]], (2, 500))
    data1 = count(x)
    data2 = count(y)
    message = caught(pitos_2samp, data1, x[:, None])[1][UserWarning]
    code = re.search(r"pass (Frequencies\(.*\)), with", message)[1]
    tables = [eval(code, globals(), {"data1": each}) for each in (data1, data2)]
    assert pitos_2samp(*tables) == pitos_2samp(x, y)
    assert "value_counts" in caught(pitos, data1, stats.poisson(3))[1][UserWarning]
    code = message.rpartition("pass ")[2][:-1]
    assert pitos(eval(code), stats.geom(0.02)).n == len(data1)


def test_a_column_named_count_gets_no_warning(rng):
    frame = pd.DataFrame({"count": rng.poisson(5, 200), "wet": rng.random(200) < 0.4})
    by_day = frame.set_index(pd.date_range("2024", periods=200, name="day"))
    for each in (
        frame,
        frame[frame.wet],
        frame[~frame.wet],
        by_day,
        frame.sample(50, random_state=0),
    ):
        assert pitos(each["count"], stats.poisson(5), rng=0).pvalue > 0.001
    assert pitos_2samp(frame[["wet", "count"]], frame).pvalue.min() == 1


def test_a_histogram_object_is_pointed_to_frequencies(rng):
    x = rng.normal(size=500)
    rvs = boost_histogram.Histogram(boost_histogram.axis.Regular(20, -5, 5)).fill(x)
    for call in lambda: pitos(x, rvs), lambda: goodness_of_fit(stats.norm, rvs):
        with pytest.raises(TypeError, match="Frequencies.from_histogram"):
            call()
    with pytest.raises(TypeError) as error:
        pitos(rvs, "norm")
    binned = eval(str(error.value).partition("Pass ")[2][:-1])
    assert_array_equal(binned.counts, np.histogram(x, 20, (-5, 5))[0])
    assert_array_equal(
        Frequencies.from_histogram(rvs, binned.edges).counts, binned.counts
    )


def test_other_counts_are_pointed_to_frequencies(rng):
    it = {0: 30, 1: 50, 2: 20}
    with pytest.raises(TypeError, match="not a mapping") as error:
        pitos(it, stats.binom(2, 0.5))
    counted = eval(re.search(r"Frequencies.*\)", str(error.value))[0])
    assert pitos(counted, stats.binom(2, 0.5)).n == 100
    histogram = np.histogram(rng.random(100), range=(0, 1))
    with pytest.raises(ValueError, match="Frequencies.from_histogram"):
        pitos(histogram)
    assert pitos(Frequencies.from_histogram(*histogram)).n == 100


def test_the_statistic_alone_counts_a_table():
    x = np.array([0.1, 0.5, 0.9])
    found = pitos_statistic(stats.uniform(), Frequencies(x, [1, 0, 1]))
    assert found == pitos_statistic(stats.uniform(), x[::2])


def test_masked_rows_of_a_list_keep_their_masks(rng):
    x = np.ma.masked_greater(rng.random((3, 40)), 0.8)
    assert pitos(list(x), axis=1) == pitos(x, axis=1)
