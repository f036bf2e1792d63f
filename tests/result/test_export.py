"""`departure`, `to_dict` and `to_pandas`, on single results and on batches."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pitos_gof import SupportWarning, goodness_of_fit, pitos, pitos_2samp


def logged(result):
    return json.loads(json.dumps(result.to_dict(), allow_nan=False))


def test_a_batch_exports_each_sample_in_its_own_place(rng):
    x = rng.normal([[[0], [1], [0]], [[-1], [0], [0]]], 1, (2, 3, 200))
    x[1, 2, 0] = np.nan
    batch = pitos(x, "norm", axis=-1)
    whole = logged(batch)
    assert batch.departure.shape == (2, 3)
    assert "too high" in batch.departure[0, 1]
    assert "too low" in batch.departure[1, 0]
    assert batch.departure[1, 2] is whole["pvalue"][1][2] is None
    for i, j in np.ndindex(2, 3):
        assert {key: each[i][j] for key, each in whole.items()} == logged(
            batch.at((i, j))
        )


def test_fitted_families_make_one_table(rng):
    x = pd.Series(np.append(rng.lognormal(0, 1, 300), np.nan), name="claims")
    options = {"known_params": {"loc": 0}, "nan_policy": "omit", "n_mc_samples": 99}
    families = stats.lognorm, stats.expon, stats.rayleigh
    results = [goodness_of_fit(each, x, rng=0, **options) for each in families]
    table = pd.concat(result.to_pandas() for result in results)
    assert [null.partition("(")[0] for null in table.null] == [f.name for f in families]
    assert table.distance.is_monotonic_increasing
    assert (table.missing == 1 / 301).all()
    assert logged(results[1])["params"] == {"loc": 0, "scale": pytest.approx(x.mean())}


def test_scipys_statistics_export_with_no_regions(rng):
    x = rng.exponential(size=100)
    result = goodness_of_fit(stats.norm, x, statistic="ad", n_mc_samples=99, rng=0)
    assert result.pvalue < 0.05
    assert (result.departure, logged(result)["regions"]) == (None, [])
    assert result.to_pandas(tolerance=0.01).verdict.item() == "differs"


@pytest.mark.parametrize(
    ("convert", "written"),
    [
        (lambda k: np.datetime64("2024-01-01") + k.astype("m8[D]"), "2024-01-06"),
        (lambda k: k.astype("m8[h]"), "5 hours"),
        (lambda k: 2**60 + k, 2**60 + 5),
        (
            lambda k: pd.Categorical([("shop", each) for each in k.tolist()]),
            ["shop", 5],
        ),
        (lambda k: np.where(k == 5, np.inf, k), None),
    ],
)
def test_the_ends_of_regions_are_plain_values(convert, written):
    y = np.arange(1000) % 10
    result = pitos_2samp(convert(np.append(y, [5] * 300)), convert(y))
    assert logged(result)["regions"][0]["low"] == written


def test_in_a_batch_a_warning_is_listed_with_its_own_samples(rng):
    x = rng.random((50, 3))
    x[0, 1] = 2
    with pytest.warns(SupportWarning):
        assert logged(pitos(x))["warnings"] == [[], ["SupportWarning"], []]


def test_a_warning_at_the_door_is_listed_even_if_it_is_ignored(rng):
    x = pd.Series(rng.random(50))
    with warnings.catch_warnings(action="ignore"):
        result = pitos(x, weights=pd.Series(np.ones(50), index=x.index[::-1]))
    assert logged(result)["warnings"] == ["UserWarning"]
    assert logged(pitos(x))["warnings"] == []


@pytest.mark.parametrize("tolerance", [0, 5, -0.1, np.nan, "0.05"])
def test_a_bad_tolerance_is_named(tolerance):
    with pytest.raises(ValueError, match="`tolerance` must be a distance between 0"):
        pitos([0.2, 0.7]).to_pandas(tolerance=tolerance)
