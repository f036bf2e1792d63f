"""Speed and memory, as ratios measured in one run, for each back end.

Takes about 4 minutes, and with --full, which adds one test of 10 million values,
about 5. Memory is read from Linux's /proc.
"""

import functools
import multiprocessing
import os
import platform
import re
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import report
import scipy
from scipy import special, stats

from pitos_gof import _kernel, cache_clear, generate_pairs, goodness_of_fit, pitos

SECONDS = 1.5  # spent on each comparison, if one round takes less


def normal(*shape):
    return np.random.default_rng(0).normal(size=shape)


def best_times(*calls, rounds=3):
    """Time the calls in turn, so that drift hits all alike, and keep each best."""
    best, start, done = [np.inf] * len(calls), time.perf_counter(), 0
    rounds = 1 if _kernel.active.name == "scipy" else rounds
    while done < rounds or time.perf_counter() - start < SECONDS:
        for k, call in enumerate(calls):
            before = time.perf_counter()
            call()
            best[k] = min(best[k], time.perf_counter() - before)
        done += 1
    return best


def ratio(first, second, rounds=3):
    return float(np.divide(*best_times(first, second, rounds=rounds)))


def make_call(x, first_call=False, **options):
    """Return a call that tests `x` against the standard normal."""

    def call():
        if first_call:
            cache_clear()
        return pitos(x, "norm", **options)

    return call


@functools.cache
def betainc_seconds(n):
    """Time the same distinct pairs through betainc, given their ranks and shapes."""
    x = normal(n)
    codes, weight = np.unique(generate_pairs(n) @ [n + 1, 1], return_counts=True)
    i, j = np.divmod(codes, n + 1)
    low, high = np.where(i < j, i, 0), np.where(i > j, i, n + 1)
    a, b = (j - low).astype(float), (high - j).astype(float)

    def call():
        u = np.concatenate([[0], special.ndtr(np.sort(x)), [1]])
        v = special.betainc(a, b, (u[j] - u[low]) / (u[high] - u[low]))
        return np.average(1 / np.tan(2 * np.pi * np.minimum(v, 1 - v)), weights=weight)

    np.testing.assert_allclose(call(), make_call(x)().statistic, rtol=1e-2)
    return best_times(call, rounds=1)[0]


def against_kstest(n):
    x = normal(n)
    return ratio(make_call(x), lambda: stats.kstest(x, "norm"))


def against_betainc(n, first_call=False):
    return betainc_seconds(n) / best_times(make_call(normal(n), first_call))[0]


def wrong_null(scale, shift):
    return ratio(make_call(normal(10_000) * scale + shift), make_call(normal(10_000)))


def growth():
    return ratio(make_call(normal(10**6), True), make_call(normal(10**5), True))


def _memory(field):
    status = Path("/proc/self/status").read_text()
    return int(re.search(rf"{field}:\s*(\d+)", status)[1]) * 1024


def _peak_in_child(backend, job):
    _kernel.active = next(k for k in _kernel.AVAILABLE if k.name == backend)
    before = _memory("VmRSS")
    job()
    return _memory("VmHWM") - before


def peak_bytes(job):
    """Return how far a fresh process's memory rises above its size after import."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak_in_child, _kernel.active.name, job).result()


def diagnose_a_million():
    result = make_call(normal(10**6) * 1.02)()
    assert len(result.pairs.smallest(5)) == 5
    assert result.regions()


def run_batch(workers=1):
    return make_call(normal(10_000, 100), axis=1, workers=workers)()


def batch_nanoseconds():
    call = make_call(normal(10_000, 100), axis=1)
    return best_times(call)[0] * 1e9 / (10_000 * len(make_call(normal(100))().pairs))


def against_anderson_darling(family, **options):
    x = np.random.default_rng(0).gamma(3, size=100)
    return ratio(
        lambda: goodness_of_fit(family, x, rng=0, **options),
        lambda: stats.goodness_of_fit(family, x, rng=0, **options),
    )


def two_workers(x, **options):
    return ratio(make_call(x, **options), make_call(x, workers=2, **options), rounds=7)


def seconds_to_stop(workers):
    call = make_call(normal(3 * 10**6), workers=workers)
    # A job that a shell started in the background ignores the signal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.perf_counter()
    try:
        call()
    except KeyboardInterrupt:
        return time.perf_counter() - start - 1.5
    raise RuntimeError("The call ended before the interrupt.")


# The work, the target, how to measure, and whether the twin needs minutes for it.
ROWS = [
    ("n = 100: time over kstest's", "<= 0.4", lambda: against_kstest(100), False),
    ("n = 1,000: time over kstest's", "<= 1.25", lambda: against_kstest(1000), False),
    ("n = 1,000: speed-up on betainc", ">= 20", lambda: against_betainc(1000), False),
    ("n = 10,000: speed-up on betainc", ">= 40", lambda: against_betainc(10**4), False),
    (
        "n = 100,000, first call: speed-up on betainc",
        ">= 50",
        lambda: against_betainc(10**5, True),
        False,
    ),
    (
        "n = 10,000, scale 1.15: time over the null's",
        "<= 3",
        lambda: wrong_null(1.15, 0),
        False,
    ),
    (
        "n = 10,000, shift of 3: time over the null's",
        "<= 3",
        lambda: wrong_null(1, 3),
        False,
    ),
    ("n = 1,000,000: time over n = 100,000's, first calls", "<= 18", growth, True),
    (
        "n = 1,000,000 with smallest(5) and regions(): MB",
        "<= 300",
        lambda: peak_bytes(diagnose_a_million) / 1e6,
        True,
    ),
    ("10,000 samples of 100: ns a distinct pair", "<= 8", batch_nanoseconds, False),
    (
        "the same: memory over the input's, input included",
        "<= 10",
        lambda: peak_bytes(run_batch) / 8e6,
        False,
    ),
    (
        "goodness_of_fit(norm): time over SciPy's",
        "<= 2.5",
        lambda: against_anderson_darling(stats.norm),
        False,
    ),
    (
        "the same for gamma with known loc",
        "<= 1",
        lambda: against_anderson_darling(stats.gamma, known_params={"loc": 0}),
        False,
    ),
    (
        "workers=2, 10,000 samples of 100: speed-up",
        ">= 1.7",
        lambda: two_workers(normal(10_000, 100), axis=1),
        False,
    ),
    (
        "workers=2, n = 300,000: speed-up",
        ">= 1.7",
        lambda: two_workers(normal(300_000)),
        True,
    ),
    (
        "seconds to stop after Ctrl-C, 1 or 2 workers",
        "<= 1",
        lambda: max(map(seconds_to_stop, (1, 2))),
        False,
    ),
]


def machine():
    names = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return [
        ["CPU", f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores"],
        ["widest vectors", _kernel.AVAILABLE[0].name],
        [
            "versions",
            f"Python {platform.python_version()}, NumPy {np.__version__}, "
            f"SciPy {scipy.__version__}",
        ],
    ]


def first_calls(sizes):
    for n in sizes:
        call = make_call(normal(n), first_call=True)
        seconds = best_times(call, rounds=1)[0]
        yield (
            f"{n:,}",
            f"{seconds:.2g}",
            f"{seconds * 1e9 / (10 * n * np.log(n) + n):.0f}",
        )


def main():
    parser = report.parser(__doc__)
    parser.add_argument("--full", action="store_true")
    options = parser.parse_args()
    report.publish(options.output, "speed_machine", ["item", "value"], machine())

    kernels = [
        k
        for k in _kernel.AVAILABLE
        if k.name != "baseline" or k is _kernel.AVAILABLE[0]
    ]
    rows = [[work, target] for work, target, *_ in ROWS]
    for _kernel.active in kernels:
        cache_clear()
        for row, (work, target, measure, slow) in zip(rows, ROWS, strict=True):
            if slow and _kernel.active.name == "scipy":
                row.append("not run")
                continue
            value, (sense, bound) = measure(), target.split()
            met = value <= float(bound) if sense == "<=" else value >= float(bound)
            row.append(f"{value:.3g}" + ("" if met else " (missed)"))
            print(f"{_kernel.active.name}: {work}: {row[-1]}", flush=True)
    header = ["work", "target", *(kernel.name for kernel in kernels)]
    report.publish(options.output, "speed", header, rows)

    _kernel.active = kernels[0]
    sizes = [10**k for k in range(4, 8 if options.full else 7)]
    header = ["n", "seconds, first call", "ns a pair"]
    report.publish(options.output, "speed_sizes", header, first_calls(sizes))


if __name__ == "__main__":
    main()
