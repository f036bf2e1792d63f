"""What users stored with any release still opens."""

import json
import pickle
import pickletools

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from oracles import DATA
from scipy import stats

from pitos_gof import Region, TiesWarning, cache_info, pitos, pitos_ksamp


def test_pickles_of_format_1_open_whole():
    # Each result is stored with the plain values that it showed when it was made.
    for result, shown in pickle.loads((DATA / "results_format_1.pickle").read_bytes()):
        single = result.at(1) if np.ndim(result.pvalue) else result
        assert_array_equal(result.pvalue, shown["pvalue"])
        assert_array_equal(result.resolution, shown["resolution"])
        assert_allclose(single.pairs.pvalue, shown["pairs"], rtol=1e-8)
        assert single.regions()[0].observed == shown["observed"]
        assert shown["null"] in single.summary()
        assert single.plot().has_data()
        if "params" in shown:
            assert tuple(result.fit_result.params) == shown["params"]


@pytest.mark.parametrize("protocol", [0, 2, 4])
@pytest.mark.parametrize("again", [False, True])
def test_parts_of_format_1_open_whole(protocol, again):
    fixture = pickle.loads((DATA / "parts_format_1.pickle").read_bytes())
    shown = fixture["shown"]
    found = {key: pickle.loads(v) for key, v in fixture["stored"][protocol].items()}
    found = pickle.loads(pickle.dumps(found)) if again else found
    assert found["regions"] == [Region(*fields) for fields in shown["regions"]]
    assert repr(found["summary"]) == shown["summary"]
    assert "<table>" in found["summary"]._repr_html_()
    assert found["cache_info"] == shown["cache_info"]
    assert found["cache_info"].max_nbytes == 128 * 2**20
    assert type(found["warning"]) is TiesWarning
    # Protocol 0 could not store a table.
    for k, columns in enumerate(shown["tables"] if protocol else []):
        table = found["tables"][k]
        assert table.smallest(1).pvalue == pytest.approx(min(columns["pvalue"]))
        for name, column in columns.items():
            assert_allclose(getattr(table, name), column, rtol=1e-7, atol=1e-12)


def test_pickles_of_format_2_open_whole():
    for stored, shown in pickle.loads((DATA / "results_format_2.pickle").read_bytes()):
        result, regions, table, summary = stored
        assert (result.pvalue, result.randomized) == (
            shown["pvalue"],
            shown["randomized"],
        )
        assert result.distance == pytest.approx(shown["distance"])
        assert result.parts == pytest.approx(shown["parts"])
        assert_allclose(result.pairs.smallest(3).pvalue, shown["pairs"], rtol=1e-8)
        assert_allclose(table.contribution, shown["contribution"], rtol=1e-8)
        assert [r.observed for r in regions] == shown["observed"]
        assert result.regions()[0].observed == shown["observed"][0]
        assert summary == shown["summary"]
        assert shown["line"] in result.summary()
        assert result.plot("ecdf").has_data()


def test_pickles_of_format_3_open_whole():
    for stored, shown in pickle.loads((DATA / "results_format_3.pickle").read_bytes()):
        result, regions, table, summary, interval = stored
        assert result.pvalue == shown["pvalue"]
        assert result.parts == pytest.approx(shown["parts"])
        assert_allclose(table.adjusted_pvalue, shown["adjusted"], rtol=1e-8)
        assert [region.pvalue for region in regions] == shown["regions"]
        found = result.regions()[0]
        if "two-sample" in summary and len(set(result.pairs.x_j)) <= 40:
            # The region is the same, but so few values now get a sharper bound.
            assert (found.low, found.high) == (regions[0].low, regions[0].high)
            assert found.pvalue <= regions[0].pvalue
        else:
            assert found.pvalue == pytest.approx(regions[0].pvalue, 1e-4)
        assert (interval.low, interval.high) == shown["interval"]
        assert_allclose(result.distance_ci(), shown["interval"])
        assert summary == shown["summary"]
        assert ("dependence" in result.summary()) == ("dependence" in summary)
        assert result.plot("qq").has_data()


def test_results_of_format_2_gain_the_new_diagnostics():
    for stored, _ in pickle.loads((DATA / "results_format_2.pickle").read_bytes()):
        result, regions, table, _ = stored
        assert np.isnan(regions[0].pvalue)
        assert 0 <= result.regions()[0].pvalue <= 1
        assert (table.adjusted_pvalue >= table.pvalue).all()
        low, high = result.distance_ci()
        assert 0 <= low < high <= 1
        assert result.plot("qq").has_data()


def stored_objects():
    result = pitos([0.01, 0.02, 0.03, 0.04])
    parts = result.regions()[0], result.pairs, result.pairs.smallest(2)
    parts += pitos(list("aab"), {"a": 0.5, "b": 0.5}), pitos_ksamp([[1], [2], [3]])
    return [result, *parts, result.summary(), result.distance_ci(), cache_info()]


def test_pickles_name_one_function_and_carry_their_format():
    for item in stored_objects():
        data = pickle.dumps(item, protocol=2)
        texts = {str(arg) for _, arg, _ in pickletools.genops(data)}
        assert {t for t in texts if "pitos_gof" in t} == {
            "pitos_gof._common.storage load"
        }
        restored = pickle.loads(data)
        assert (type(restored), repr(restored)) == (type(item), repr(item))
        load, (kind, state) = item.__reduce__()
        with pytest.raises(ValueError, match="Upgrade pitos_gof"):
            load(kind, state | {"format": 99})


def test_pickles_of_format_4_open_whole():
    for result, shown in pickle.loads((DATA / "results_format_4.pickle").read_bytes()):
        assert_allclose(result.pvalue, shown["pvalue"], rtol=0)
        assert_allclose(result.effective_n, shown["effective_n"])
        assert_allclose(result.distance_ci(), shown["interval"], atol=1e-9)
        assert result.summary().splitlines()[0] == shown["title"]
        assert result.plot().has_data()


def results_in(stored):
    """Yield the results among what a fixture holds."""
    if hasattr(stored, "to_dict") and hasattr(stored, "pvalue"):
        yield stored
    elif isinstance(stored, list | tuple):
        for each in stored:
            yield from results_in(each)


def singles_of(result):
    """Return the result of each sample."""
    if not hasattr(result, "regions"):  # that of several samples
        return [result.at(label) for label in result.labels]
    places = np.ndindex(np.shape(result.pvalue))
    return [result.at(k) if k else result for k in places]


@pytest.mark.parametrize("format_", [1, 2, 3, 4, 5])
def test_results_of_every_format_give_their_regions_plots_and_exports(format_):
    stored = pickle.loads((DATA / f"results_format_{format_}.pickle").read_bytes())
    results = list(results_in(stored))
    assert len(results) == len(stored)
    for result in results:
        json.dumps(result.to_dict(), allow_nan=False)
        table = result.to_pandas(tolerance=0.05)
        assert len(table) == len(singles_of(result))
        if hasattr(result, "regions"):
            assert_array_equal(table.pvalue, np.ravel(result.pvalue))
        for single in singles_of(result):
            assert single.summary() == pickle.loads(pickle.dumps(single)).summary()
            if single.departure is not None:
                assert single.regions()
                assert single.plot(ax=Figure().subplots()).has_data()


def test_counts_of_format_4_keep_their_copies():
    stored = pickle.loads((DATA / "counts_format_4.pickle").read_bytes())
    for result, regions, pairs in stored:
        assert result.regions()[0].observed == regions[0].observed
        assert result.regions()[0].expected == pytest.approx(regions[0].expected)
        assert_allclose(result.pairs.smallest(3).adjusted_pvalue, pairs.adjusted_pvalue)


def test_fits_of_format_2_keep_their_rounded_and_censored_cells():
    for result, low, high in pickle.loads((DATA / "fits_format_2.pickle").read_bytes()):
        law = stats.norm(*result.fit_result.params)
        each = np.where(low < high, law.cdf(high) - law.cdf(low), law.pdf(low))
        assert result.fit_result.nllf() == pytest.approx(-np.log(each).sum())


def test_cells_of_format_4_that_vary_in_width_get_their_ends():
    x, steps, results = pickle.loads((DATA / "cells_format_4.pickle").read_bytes())
    named, plain_cdf, batch = results
    # Only a family can be asked for its quantiles. Other ends are interpolated.
    for result, noise in (named, 1e-9), (batch.at(0), 1e-9), (plain_cdf, 0.01):
        (region,) = result.regions()
        assert abs(x - steps / 2 - region.low).min() < noise
        assert region.observed == np.sum(x > region.low)
        expected = len(x) * stats.norm.sf(region.low)
        assert region.expected == pytest.approx(expected, rel=noise)


def test_pickles_of_format_5_open_whole():
    for stored, shown in pickle.loads((DATA / "results_format_5.pickle").read_bytes()):
        result, regions, trends, table, summary, interval = stored
        assert_array_equal(result.statistic, shown["statistic"])
        assert_array_equal(result.pvalue, shown["pvalue"])
        assert summary == shown["summary"]
        assert result.summary().splitlines()[0] == summary.splitlines()[0]
        assert list(interval) == shown["interval"]
        assert [(r.kind, r.observed, r.pvalue) for r in regions] == shown["regions"]
        assert [(t.against, t.kind, t.pvalue) for t in trends] == shown["trends"]
        first = singles_of(result)[0]
        assert_allclose(first.distance_ci(), shown["interval"], atol=1e-9)
        assert first.regions()[0].observed == pytest.approx(regions[0].observed)
        assert first.trends() == trends
        if table is not None:
            assert_allclose(table.adjusted_pvalue, shown["pairs"], rtol=1e-8)
            found = first.pairs.smallest(3).adjusted_pvalue
            assert_allclose(found, shown["pairs"], rtol=1e-6)


def test_pickles_of_format_5_keep_the_verdict_without_duplicates():
    result, line = pickle.loads((DATA / "duplicates_format_5.pickle").read_bytes())
    assert line.startswith("duplicates")
    assert line in result.summary()
    assert result.plot().has_data()
