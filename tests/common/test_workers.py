"""Threads, pools and a cluster; interrupts; the bar over their tasks."""

import multiprocessing
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import special, stats

from pitos_gof import _kernel, cache_clear, goodness_of_fit, pitos


def batch(workers, **options):
    x = np.random.default_rng(0).normal(size=(1400, 100))
    x[:100, :9] = np.nan
    options |= {"axis": 1, "nan_policy": "omit", "workers": workers}
    return pitos(x, "norm", **options).statistic


def rounded_batch(workers):
    x = np.random.default_rng(0).normal(size=(1000, 100)).round(1)
    return pitos(
        x, lambda v: special.ndtr(v), axis=1, resolution=0.1, rng=1, workers=workers
    )[0]


def large_sample(workers, size=50_000, **options):
    x = np.random.default_rng(0).random(size)
    return list(pitos(x, workers=workers, **options)._asdict().values())


def resamples(workers, **options):
    x = np.random.default_rng(0).gamma(2, size=100).round(1)
    options |= {"known_params": {"loc": 0}, "resolution": 0.1, "n_mc_samples": 999}
    return goodness_of_fit(stats.gamma, x, rng=1, workers=workers, **options)[3]


def monte_carlo(workers):
    x = np.random.default_rng(0).random((5, 100))
    return pitos(x, axis=1, method=stats.MonteCarloMethod(999, rng=1), workers=workers)[
        1
    ]


def omnibus(workers):
    return large_sample(workers, statistic="omnibus", size=700_000)


def sequential(workers):
    x = np.random.default_rng(0).gamma(4, size=300)
    options = {"statistic": "omnibus", "n_mc_samples": "auto", "workers": workers}
    return goodness_of_fit(stats.gamma, x, rng=1, **options)[3]


def permutations(workers):
    x, y = np.random.default_rng(0).normal(size=(2, 100))
    method = stats.PermutationMethod(4999, rng=1)
    return pitos(x, y, method=method, workers=workers).pvalue


JOBS = [batch, rounded_batch, large_sample, resamples, monte_carlo]
JOBS += [omnibus, sequential, permutations]


@pytest.fixture(scope="module")
def serial():
    return {job: job(1) for job in JOBS}


REMOTE = [
    pytest.param(kind, marks=pytest.mark.study)  # slow to start
    for kind in ("processes", "dask", "futures")
]


@pytest.fixture(scope="module", params=[2, -1, "map", *REMOTE])
def workers(request):
    if request.param == "processes":
        with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
            yield pool.map
    elif request.param in ("dask", "futures"):
        from dask.distributed import Client, LocalCluster

        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with (
            LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
            Client(cluster) as client,
        ):
            yield client.get_executor().map if request.param == "dask" else client.map
    else:
        yield map if request.param == "map" else request.param


@pytest.mark.study
@pytest.mark.parametrize("job", JOBS)
def test_results_are_identical_to_the_bit(serial, workers, job):
    assert_array_equal(job(workers), serial[job])


class Broken(type(stats.norm)):
    def _rvs(self, size=None, random_state=None):
        raise KeyError("from a worker")


def test_a_workers_exception_reaches_the_caller(workers):
    with pytest.raises(KeyError, match="from a worker"):
        goodness_of_fit(Broken(), [1, 2, 4], n_mc_samples=20, workers=workers)


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("job", "data"), [(batch, 1400 * 100), (large_sample, 50_000), (resamples, 100)]
)
def test_tasks_are_coarse_and_carry_no_pairs(job, data):
    sizes = []

    def spy(function, tasks):
        sizes.extend(len(pickle.dumps(task)) for task in tasks)
        return map(function, tasks)

    job(spy)
    assert 2 <= len(sizes) <= 64
    assert max(sizes) < 8 * data + 12 * 4164  # the pairs of the smallest n, 100


def test_a_map_that_loses_results_is_caught():
    with pytest.raises(ValueError, match="0 results for 1 tasks"):
        pitos([0.5], workers=lambda function, tasks: [])


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.skipif(
    not hasattr(signal, "pthread_kill"), reason="Windows has no such signal"
)
def test_an_interrupt_stops_at_the_next_block_and_spares_the_cache(
    monkeypatch, workers
):
    x, kernel, heard = (
        np.random.default_rng(0).random(40_000),
        _kernel.active,
        threading.Event(),
    )
    expected, made, stripe = pitos(x), [], kernel.stripe
    main = threading.main_thread().ident

    def on_signal(*_):
        heard.set()
        raise KeyboardInterrupt

    def interrupting(stripes, k):
        made.append(k)
        if k == 3:
            signal.pthread_kill(main, signal.SIGINT)
        if k >= 3:
            heard.wait(30)
        return stripe(stripes, k)

    cache_clear()
    previous = signal.signal(signal.SIGINT, on_signal)
    try:
        with monkeypatch.context() as patch:
            patch.setattr(kernel, "stripe", interrupting)
            with pytest.raises(KeyboardInterrupt):
                pitos(x, workers=workers)
    finally:
        signal.signal(signal.SIGINT, previous)
    # A pool cannot wait for a thread that it was starting when the signal came.
    threads = [t for t in threading.enumerate() if t.name.startswith("pitos_gof")]
    for thread in threads:
        thread.join(5)
    assert not any(thread.is_alive() for thread in threads)
    assert len(made) < 16  # of 33 blocks: neither task ran to its end
    assert pitos(x) == expected


@pytest.mark.heavy
@pytest.mark.parametrize(
    ("job", "text"),
    [(batch, "1400/1400"), (large_sample, "blocks"), (resamples, "999/999")],
)
def test_progress(capsys, job, text):
    job(2, progress=True)
    assert text in capsys.readouterr().err
