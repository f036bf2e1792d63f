"""The user's fitting function: what it is given, what it returns, and its warnings."""

import functools
import multiprocessing
import pickle
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pint
import polars as pl
import pyarrow as pa
import pyarrow.compute
import pytest
import xarray as xr
from astropy import table, units
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from pitos_gof import Frequencies, goodness_of_fit, pit

FEW = {"n_mc_samples": 19, "rng": 0}


def normal(y):
    return stats.norm(np.mean(y), np.std(y))


@pytest.mark.parametrize(
    ("container", "spoil"),
    [
        (np.array, np.ndarray.sort),
        (list, list.sort),
        (np.ma.array, lambda y: y.sort()),
        (pd.Series, lambda y: y.update(pd.Series(np.sort(y)))),
        (pl.Series, lambda y: y.sort(in_place=True)),
        (xr.DataArray, lambda y: y.values.sort()),
        (table.Column, lambda y: y.sort()),
    ],
)
def test_it_may_overwrite_its_argument(rng, container, spoil):
    y = rng.normal(size=60)
    data = container(y.copy())

    def fit(y):
        spoil(y)
        return normal(np.asarray(y))

    found = goodness_of_fit(fit, data, **FEW)
    assert_array_equal(data, y)
    assert found.statistic == pytest.approx(goodness_of_fit(normal, y, **FEW).statistic)


METRE = pint.UnitRegistry().m


@pytest.mark.parametrize(
    ("container", "mean"),
    [
        (lambda y: y * units.m, lambda y: y.mean().to_value(units.m)),
        (lambda y: y * METRE, lambda y: y.mean().m_as(METRE)),
        (lambda y: Frequencies(y * units.m, [1] * 60), lambda y: y.mean().value),
        (lambda y: xr.DataArray(y, dims="day"), lambda y: y.mean("day").item()),
        (lambda y: pl.Series([*y, None]), pl.Series.mean),
        (lambda y: pa.array([*y, None]), pa.compute.mean),
        (lambda y: table.MaskedColumn([*y, 9], mask=[0] * 60 + [1]), np.mean),
    ],
)
def test_the_responses_own_methods_work_on_each_resample(rng, container, mean):
    y = rng.normal(size=60)
    options = {"nan_policy": "omit", **FEW}
    found = goodness_of_fit(lambda y: stats.norm(mean(y)), container(y), **options)
    expected = goodness_of_fit(lambda y: stats.norm(y.mean()), y, **options)
    assert found.n_failed == 0
    assert_allclose(found.null_distribution, expected.null_distribution, 1e-6)


def modern(name, y):
    """Fit one of SciPy's newer objects. Only the first six can be pickled."""
    base = stats.Normal(mu=y.mean(), sigma=y.std())
    match name:
        case "normal":
            return base
        case "with a tolerance":
            return stats.Normal(mu=y.mean(), sigma=y.std(), tol=1e-9)
        case "shifted":
            return 2 * stats.Normal(mu=y.mean() / 2, sigma=y.std() / 2) + 0.01
        case "truncated":
            return stats.truncate(base, -20, 40)
        case "mixture":
            return stats.Mixture([base, base + 0.5])
        case "uniform":
            return stats.Uniform(a=y.min() - 1, b=y.max() + 1)
        case "exponential of":
            return stats.exp(stats.Normal(mu=np.log(y).mean(), sigma=np.log(y).std()))
    return stats.make_distribution(stats.gamma)(a=y.mean())


STORABLE = ["normal", "with a tolerance", "shifted", "truncated", "mixture", "uniform"]
AT = [12.0, 15, 19]


@pytest.fixture
def y(rng):
    return rng.normal(15, 3, 80)


@pytest.mark.parametrize("name", STORABLE)
def test_a_newer_object_is_the_same_law_after_a_pickle(y, name):
    result = goodness_of_fit(functools.partial(modern, name), y, n_mc_samples=3, rng=0)
    law = modern(name, y)
    stored = pickle.loads(pickle.dumps(result)).fit_result
    assert str(stored) == str(law)
    assert_allclose(stored.cdf(AT), law.cdf(AT))
    assert stored.moment(3) == pytest.approx(law.moment(3))
    # The user may have sent it through a pool, before we ever saw it.
    assert_array_equal(pit(y, pickle.loads(pickle.dumps(law))), pit(y, law))


@pytest.mark.heavy
def test_a_newer_object_opens_in_a_process_that_has_made_none(y):
    result = goodness_of_fit(functools.partial(modern, "shifted"), y, **FEW)
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).fit_result)"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], input=pickle.dumps(result)
    )
    assert printed.decode().strip() == str(result.fit_result)


@pytest.mark.heavy
def test_a_newer_object_is_the_same_law_in_a_pool_of_processes(y):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        for name in *STORABLE, "exponential of", "made":
            fit = functools.partial(modern, name)
            found = goodness_of_fit(fit, y, workers=pool.map, **FEW)
            expected = goodness_of_fit(fit, y, **FEW)
            assert_array_equal(found.null_distribution, expected.null_distribution)


def test_calls_that_end_out_of_turn_leave_warnings_working(y):
    started = [threading.Event(), threading.Event()]
    first_ended = threading.Event()

    def call(k):
        def fit(y):
            started[k].set()
            assert (first_ended if k else started[1]).wait(30)
            warnings.warn(f"from {'ab'[k]}, at {y.mean()}", stacklevel=1)
            return normal(y)

        assert k == 0 or started[0].wait(30)
        goodness_of_fit(fit, y, workers=2, n_mc_samples=60, rng=0)
        first_ended.set()

    with warnings.catch_warnings(record=True, action="always") as seen:
        filters = list(warnings.filters)
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(call, [0, 1]))
        warnings.warn("from afterwards", stacklevel=1)
        assert warnings.filters == filters
    assert [str(each.message)[:6] for each in seen] == ["from a", "from b", "from a"]


def test_another_threads_warnings_are_not_dropped_meanwhile(y):
    def scipy_warns(text):
        warnings.warn_explicit(text, RuntimeWarning, "file", 1, "scipy.stats")

    class Family(type(stats.norm)):
        def _rvs(self, size=None, random_state=None):
            scipy_warns("in our thread")
            with ThreadPoolExecutor(1) as pool:
                pool.submit(scipy_warns, "in another").result()
            return random_state.standard_normal(size)

    with pytest.warns(RuntimeWarning) as seen:
        goodness_of_fit(Family(), y, **FEW)
    assert {str(each.message) for each in seen} == {"in another"}


def test_it_may_hand_the_filters_to_its_own_workers(y):
    def fit(y):  # as scikit-learn does
        for _, text, _, module, _ in pickle.loads(pickle.dumps(warnings.filters)):
            assert all(isinstance(x, str | None) or x.pattern for x in (text, module))
        return normal(y)

    assert goodness_of_fit(fit, y, **FEW).n_failed == 0


def test_its_warnings_follow_the_users_own_settings(y):
    def fit(response):
        np.log(0.0 if response[0] != y[0] else 1.0)  # on each resample
        return normal(response)

    with pytest.raises(RuntimeWarning, match="divide by zero"):
        goodness_of_fit(fit, y, **FEW)
    with np.errstate(divide="ignore"):
        assert goodness_of_fit(fit, y, workers=2, n_mc_samples=60).n_failed == 0
