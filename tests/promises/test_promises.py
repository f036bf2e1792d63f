"""Each promise, written once, and run on every test and every kind of data."""

import copy
import json
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pint
import pytest
from astropy import units
from numpy.testing import assert_allclose, assert_array_equal

from .containers import CONTAINERS, MASKS, MISSING, TABLES
from .matrix import (
    BY_RANKS,
    COVARIATES,
    DESIGNS,
    FITTED,
    LABELS,
    NOT_OFFERED,
    OFFERED,
    TESTS,
    Drawn,
    in_another_thread,
    samples_of,
)
from .verdicts import answer, attempt, diagnose, draw, of_the_first

PINT = pint.UnitRegistry()
NO_BATCH = {"family": "one sample at a time", "several samples": "is one column"}


def pairings(applies=lambda test, sample: True):
    """Run a promise on the offered pairings, or on those where it has a meaning."""
    chosen = [(t, k) for t, k in OFFERED if applies(t, samples_of(k, n=9)[0])]
    return pytest.mark.parametrize(("test", "kind"), chosen)


def run(test, samples, **options):
    return answer(TESTS[test], *samples, **options)


def assert_same(found, expected, how="", rtol=1e-12):
    assert_allclose(found.statistic, expected.statistic, rtol, err_msg=how)
    assert_allclose(found.pvalue, expected.pvalue, rtol, err_msg=how)
    assert_array_equal(found.n, expected.n, err_msg=how)


def is_continuous(test, sample):
    return sample.values.dtype.kind == "f"


@pytest.mark.parametrize(("test", "kind"), NOT_OFFERED)
def test_what_is_not_offered_is_refused_clearly(test, kind):
    error = attempt(TESTS[test], *samples_of(kind))
    assert isinstance(error, Exception)
    assert NOT_OFFERED[test, kind] in str(error)


def with_a_hole(u):
    return np.where(u < 0.5, 0.2 * u, 0.75 + 0.25 * u)


@pairings()
def test_a_gross_misfit_is_rejected(test, kind):
    """So the other promises are not kept by an answer that never changes."""
    first, second = samples_of(kind, n=400, distort=with_a_hole)
    assert run(test, (first, second)).pvalue <= 0.05


@pairings()
def test_any_container_gives_the_same_answer(test, kind):
    samples = samples_of(kind)
    expected = run(test, samples)
    for name, container in CONTAINERS.items():
        found = run(test, [each.mapped(container) for each in samples])
        assert_same(found, expected, name)


@pairings(lambda test, sample: test in BY_RANKS)
def test_the_samples_may_be_in_different_containers(test, kind):
    first, second = samples_of(kind)
    expected = run(test, (first, second))
    for name, container in CONTAINERS.items():
        if "zoned" not in name:  # a time with a zone has no order with one without
            assert_same(run(test, (first.mapped(container), second)), expected, name)
            assert_same(run(test, (first, second.mapped(container))), expected, name)


def with_a_gap(sample, container):
    longer = sample.mapped(lambda array: np.append(array, array[:5]))
    absent = np.arange(len(longer.values)) >= len(sample.values)
    return attrs.evolve(longer, values=container(longer.values, absent))


def can_have_gaps(test, sample):
    return sample.has_rows or "counts" in sample.beside


@pairings(can_have_gaps)
def test_masked_and_omitted_values_are_left_out(test, kind):
    samples = samples_of(kind)
    expected = run(test, samples)

    for name, container in MASKS.items():
        found = run(test, [with_a_gap(each, container) for each in samples])
        assert_same(found, expected, name)
    for name, container in MISSING.items():
        gapped = [with_a_gap(each, container) for each in samples]
        assert_same(run(test, gapped, nan_policy="omit"), expected, name)
        assert "nan" in str(attempt(TESTS[test], *gapped, nan_policy="raise")), name
        assert test in FITTED or np.isnan(run(test, gapped).pvalue), name


@pairings(can_have_gaps)
def test_the_export_has_the_share_of_values_that_were_omitted(test, kind):
    first, second = samples_of(kind)
    gapped = with_a_gap(first, next(iter(MISSING.values())))
    logged = run(test, (gapped, second), nan_policy="omit").to_dict()
    logged = logged.get("samples", [logged])[0]
    counts = gapped.beside.get("counts", np.ones(len(gapped.values)))
    share = logged.get("missing1", logged.get("missing"))
    assert share == pytest.approx(counts[-5:].sum() / counts.sum())


def rescaled(sample, factor, shift=0):
    loc, scale = sample.law.args
    law = sample.law.dist(factor * loc + shift, factor * scale)
    return attrs.evolve(sample, values=factor * sample.values + shift, law=law)


@pairings(is_continuous)
@pytest.mark.parametrize(("factor", "shift"), [(2.54e-9, 0), (1e12, 0), (1.8, 32)])
def test_any_unit_gives_the_same_answer(test, kind, factor, shift):
    samples = samples_of(kind)
    found = run(test, [rescaled(each, factor, shift) for each in samples])
    # A grid's origin is kept to six digits, and a search for a fit ends at about five.
    assert_same(found, run(test, samples), rtol=1e-4 if test in FITTED else 1e-5)


@pairings(lambda test, sample: sample.values.dtype.kind in "Mm")
@pytest.mark.parametrize("ticks", [("s", "s"), ("ns", "s"), ("us", "ns")])
def test_any_unit_of_time_gives_the_same_answer(test, kind, ticks):
    samples = samples_of(kind)
    code = samples[0].values.dtype.kind
    cast = [
        attrs.evolve(each, values=each.values.astype(f"{code}8[{tick}]"))
        for each, tick in zip(samples, ticks, strict=True)
    ]
    assert_same(run(test, cast), run(test, samples))


@pairings(lambda test, x: is_continuous(test, x) and "censored" not in x.beside)
@pytest.mark.parametrize("library", [units, PINT], ids=["Astropy", "pint"])
def test_quantities_are_converted_or_refused(test, kind, library):
    first, second = samples_of(kind)
    expected = run(test, (first, second))
    loc, scale = first.law.args
    metres = attrs.evolve(
        first,
        values=first.values * library.m,
        law=first.law.dist(loc * library.m, scale * library.m),
    )
    centimetres = attrs.evolve(second, values=100 * second.values * library.cm)
    assert_same(run(test, (metres, centimetres)), expected)
    if test not in FITTED:
        seconds = attrs.evolve(metres, values=first.values * library.s)
        error = attempt(TESTS[test], seconds, centimetres)
        assert "convert" in str(error)


@pairings(lambda test, sample: "weights" in sample.beside)
@pytest.mark.parametrize("factor", [1e-200, 1e200])
def test_the_scale_of_weights_does_not_matter(test, kind, factor):
    samples = samples_of(kind)
    scaled = [
        attrs.evolve(x, beside=x.beside | {"weights": factor * x.beside["weights"]})
        for x in samples
    ]
    assert_same(run(test, scaled), run(test, samples), rtol=1e-6)


RENAMINGS = {
    "text": lambda k: f"name {k}",
    "text and numbers": lambda k: k if k % 2 else f"name {k}",
    "huge integers": lambda k: 2**70 + k,
    "tuples": lambda k: (k // 4, f"class {k % 4}"),
    "dates": lambda k: np.datetime64("2020-01-01") + np.timedelta64(k, "D"),
}


@pairings(lambda test, x: "groups" in x.beside or x.values.dtype.kind == "U")
@pytest.mark.parametrize("renaming", RENAMINGS)
def test_any_names_of_categories_and_groups_give_the_same_answer(
    rng, test, kind, renaming
):
    samples = samples_of(kind)
    shuffled = iter(rng.permutation(100).tolist())
    numbers = {}

    def renamed(labels, new_name):
        for label in labels.tolist():
            if label not in numbers:
                numbers[label] = next(shuffled)
        return [new_name(numbers[label]) for label in labels.tolist()]

    def with_new_names(sample):
        values = sample.values
        if values.dtype.kind == "U":  # numbers and dates are categories if declared so
            values = CONTAINERS["pandas, categorical"].make(
                np.fromiter(renamed(values, RENAMINGS[renaming]), object)
            )
        beside = dict(sample.beside)
        if "groups" in beside:
            beside["groups"] = renamed(beside["groups"], RENAMINGS[renaming])
        shares = sample.shares
        if test == "shares":
            labels = renamed(np.array(list(shares)), RENAMINGS[renaming])
            shares = dict(zip(labels, shares.values(), strict=True))
        return attrs.evolve(sample, values=values, beside=beside, shares=shares)

    found = run(test, [with_new_names(each) for each in samples])
    assert_same(found, run(test, samples), rtol=1e-6)


# The paper's test draws each coarse value's place in its cell, in the order passed. Its
# seeded numbers are promised, so another order or a batch gives it other draws. Ties
# with `Draws` are broken at random too.
def is_drawn(result):
    return bool(np.any(of_the_first(result).randomized))


def is_drawn_by_a_fixed_seed(test, sample):
    """Under a design, `Draws` break ties so, and the result does not call it random."""
    return test == "draws" and {"weights", "groups"} <= set(sample.beside)


@pairings(
    lambda test, x: (
        not (x.serial or x.is_histogram or is_drawn_by_a_fixed_seed(test, x))
    )
)
def test_any_order_of_rows_gives_the_same_answer(rng, test, kind):
    samples = samples_of(kind)
    expected = run(test, samples)

    def shuffled(sample):
        order = rng.permutation(len(sample.values))
        return sample.mapped(lambda array: array[order])

    found = run(test, [shuffled(each) for each in samples])
    if is_drawn(expected):
        assert found.statistic_name == "pitos" or test == "draws"
        assert found.distance == pytest.approx(expected.distance)
    elif test in FITTED and kind in COVARIATES:  # whose rows then get other resamples
        assert found.distance == pytest.approx(expected.distance)
    else:
        assert_same(found, expected, rtol=1e-4 if test in FITTED else 1e-9)


@pairings(
    lambda test, x: (
        x.has_rows
        and test not in (*FITTED, "several samples")
        and not is_drawn_by_a_fixed_seed(test, x)
    )
)
def test_a_sample_gets_the_same_answer_alone_and_in_a_batch(test, kind):
    first, second = samples_of(kind)
    columns = {name: samples_of(kind, seed=k) for k, name in enumerate("abc")}
    alone = {
        name: run(
            test,
            (
                attrs.evolve(first, values=x.values),
                attrs.evolve(second, values=y.values),
            ),
        )
        for name, (x, y) in columns.items()
    }

    def in_a_batch(make, second_order, **options):
        x = make({name: columns[name][0].values for name in "abc"})
        y = make({name: columns[name][1].values for name in second_order})
        pair = attrs.evolve(first, values=x), attrs.evolve(second, values=y)
        return run(test, pair, **options)

    def rows(arrays):
        return np.array(list(arrays.values()))

    batches = {"rows": in_a_batch(rows, "abc", axis=1)}
    for name, make in TABLES.items():
        batches[name] = in_a_batch(make, "cab")
        assert batches[name].labels == list("abc"), name
    for name, batch in batches.items():
        for k, expected in enumerate(alone.values()):
            assert batch.at(k).distance == pytest.approx(expected.distance), name
            if not is_drawn(expected):
                assert_same(batch.at(k), expected, name)
                assert batch.at(k).regions(0.9) == expected.regions(0.9), name


@pairings(lambda test, sample: sample.has_rows and test in NO_BATCH)
def test_a_batch_is_refused_where_none_is_taken(test, kind):
    first, second = samples_of(kind)
    batch = attrs.evolve(first, values=np.column_stack([first.values] * 2))
    assert NO_BATCH[test] in str(attempt(TESTS[test], batch, second))


def state_of_the_process():
    return {
        "NumPy's errors": np.geterr(),
        "NumPy's printing": np.get_printoptions(),
        "NumPy's seed": repr(np.random.get_state()),  # noqa: NPY002
        "filters": list(warnings.filters),
        "how warnings are shown": (warnings.showwarning, warnings._showwarnmsg_impl),
        "threads": threading.active_count(),
    }


@pairings()
def test_the_callers_data_are_untouched_and_not_kept(test, kind):
    samples = samples_of(kind, distort=np.square)
    arrays = [array for each in samples for array in each.arrays()]
    copies = copy.deepcopy(arrays)
    result = run(test, samples)
    for array, before in zip(arrays, copies, strict=True):
        assert_array_equal(array, before, strict=True)
        assert array.flags.writeable
    expected = run(test, samples).summary()
    for array in arrays:
        array[:] = array[0]
    assert result.summary() == expected


@pairings()
def test_the_callers_error_state_changes_nothing(test, kind):
    samples = samples_of(kind, distort=lambda u: u**6)
    expected = run(test, samples)
    with np.errstate(all="raise"):
        found = run(test, samples)
        assert answer(found.summary) == expected.summary()
    assert_same(found, expected)


@pytest.fixture
def restless_threads():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


@pairings()
@pytest.mark.usefixtures("restless_threads")
@pytest.mark.filterwarnings("ignore::pitos_gof.TiesWarning")
def test_threads_change_neither_the_answer_nor_the_process(test, kind):
    samples = samples_of(kind)
    expected = run(test, samples)
    summary = expected.summary()
    before = state_of_the_process()

    def call(workers):
        result = TESTS[test](*samples, workers=workers)
        assert result.summary() == summary
        return result

    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(call, [1, 2, in_another_thread, 1, 2]))
    assert state_of_the_process() == before
    for found in results:
        assert_same(found, expected, rtol=0)


def parts_not_offered(kind):
    """Return the parts of a result that must be refused."""
    parts = set() if kind in COVARIATES else {"plot trend"}
    if kind in LABELS:  # which have no order
        return parts | {"pairs", "plot pairs", "plot qq", "plot ecdf"}
    if kind in DESIGNS:
        return parts | {"pairs", "plot pairs"}
    return parts


@pairings()
def test_a_result_survives_a_pickle_and_all_its_parts_work(test, kind):
    result = run(test, samples_of(kind, distort=np.square))
    assert diagnose(result) == parts_not_offered(kind)
    result = of_the_first(result)
    low, high = result.distance_ci()
    assert 0 <= low <= high <= 1
    assert bool(result.regions()) == (result.pvalue <= 0.05)


@pairings()
def test_every_export_says_what_the_result_says(test, kind):
    result = of_the_first(run(test, samples_of(kind, distort=np.square)))
    logged = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    (row,) = result.to_pandas().itertuples()
    assert logged["pvalue"] == row.pvalue == result.pvalue
    assert_allclose([logged["distance_low"], row.distance_high], result.distance_ci())
    assert logged["departure"] == (row.departure or None) == result.departure
    assert (result.departure is None) == (result.pvalue > 0.05)
    assert (result.departure or "does not reject") in result.summary()
    found = [(each["observed"], each["pvalue"]) for each in logged["regions"]]
    assert found == [(each.observed, each.pvalue) for each in result.regions()]
    assert logged["trends"] == list(map(attrs.asdict, result.trends()))


@pairings(lambda test, sample: test == "several samples")
def test_the_exports_of_several_samples_agree(test, kind):
    result = run(test, samples_of(kind, distort=np.square))
    logged = result.to_dict()
    assert (logged["pvalue"], logged["departure"]) == (result.pvalue, result.departure)
    table = result.to_pandas()
    assert logged["samples"] == table.reset_index(names="label").to_dict("records")
    assert table.reference.tolist() == [False, True, True]
    assert result.departure == f"in first, {table.departure['first']}"
    assert table.departure["first"] in result.summary()


@pairings()
def test_the_export_lists_the_warnings_that_were_given(test, kind):
    with warnings.catch_warnings(record=True, action="always") as seen:
        result = TESTS[test](*samples_of(kind, distort=np.square))
    assert result.to_dict()["warnings"] == sorted({x.category.__name__ for x in seen})


@pairings(lambda test, sample: sample.has_rows and not sample.design())
def test_a_summary_advises_a_design_only_where_the_call_takes_one(test, kind):
    def drifting(u):
        return np.sort(with_a_hole(u).reshape(-1, 10), axis=0).ravel()

    samples = samples_of(kind, n=400, distort=drifting)
    summary = run(test, samples).summary()
    assert ("dependence" in summary) == (kind != "categories")
    refused = test == "several samples" or isinstance(
        attempt(TESTS[test], *samples, serial=True), Exception
    )
    assert ("serial=True" in summary) == ("dependence" in summary and not refused)


DEGENERATE = {
    "empty": {"n": 0},
    "one value": {"n": 1},
    "two values": {"n": 2},
    "constant": {"n": 40, "distort": lambda u: 0 * u + 0.3},
}


@pairings()
@pytest.mark.parametrize("shape", DEGENERATE)
def test_a_degenerate_sample_gets_an_answer_or_a_clear_error(test, kind, shape):
    first, second = samples_of(kind, **DEGENERATE[shape])
    for other in (first, second) if test in BY_RANKS else (second,):
        outcome = attempt(TESTS[test], first, other)
        if not isinstance(outcome, Exception):
            assert np.isnan(outcome.pvalue) == (shape == "empty")
            assert shape == "empty" or 0 <= outcome.pvalue <= 1
            diagnose(outcome, plots=["hist"])


@pairings(lambda test, sample: test == "two samples")
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_two_equal_constants_do_not_differ(test, kind, alternative):
    first, _ = samples_of(kind, **DEGENERATE["constant"])
    outcome = attempt(TESTS[test], first, first, alternative=alternative)
    if first.values.dtype.kind == "U" and alternative != "two-sided":
        assert "have no order" in str(outcome)
    else:
        assert outcome.pvalue == 1


@pairings(lambda test, sample: sample.is_histogram)
@pytest.mark.parametrize("edges", [(-50, 70), (9, 11), (0, np.inf)])
def test_one_bin_gets_an_answer_or_a_clear_error(test, kind, edges):
    sample, _ = samples_of(kind)
    one_bin = attrs.evolve(sample, values=edges, beside={"bins": [60]})
    variants = [one_bin]
    if test not in FITTED:
        variants.append(attrs.evolve(one_bin, law=lambda x: sample.law.cdf(x)))
    for each in variants:
        outcome = attempt(TESTS[test], each, each)
        if not isinstance(outcome, Exception):
            misfit = edges == (9, 11) and test not in ("two samples", *FITTED)
            assert (outcome.pvalue < 0.01) == misfit
            diagnose(outcome, plots=["hist"])


@pairings(lambda test, sample: is_continuous(test, sample) and sample.has_rows)
@pytest.mark.parametrize("infinity", [-np.inf, np.inf])
def test_an_infinite_value_gets_an_answer_or_a_clear_error(test, kind, infinity):
    first, second = samples_of(kind, n=30)
    first.values[0] = infinity
    outcome = attempt(TESTS[test], first, second)
    if test in FITTED:
        assert "infinite values" in str(outcome)
    else:
        assert (outcome.pvalue == 0) == (test not in (*BY_RANKS, "draws"))
        diagnose(outcome, plots=[])


@pytest.mark.parametrize("plot", ["hist", "ecdf", "qq"])
def test_a_plot_refuses_the_largest_floats_with_a_remedy(rng, plot):
    x, y = rng.uniform(-1.7, 1.7, (2, 50))
    result = run("two samples", (Drawn(1e308 * x), Drawn(1e308 * y)))
    assert "Rescale them" in str(attempt(draw, result, plot))
    answer(draw, run("two samples", (Drawn(x), Drawn(y))), plot)
