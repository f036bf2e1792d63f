"""The `workers` argument: runs a list of tasks, in order.

Callers cut their work without regard to `workers`, and add up the parts in the
order given. That is why results do not depend on it.
"""

import contextlib
import os
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np

from .float_errors import quietly
from .progress import Progress, showing

Workers: TypeAlias = int | Callable[..., Iterable[Any]]
_Result = TypeVar("_Result")

# A task should outweigh the cost of sending it: about 10 ms of pairs at least.
TASK_PAIRS = 2**21
MAX_TASKS = 64  # enough for a small cluster. Seeded results depend on both numbers.


class _Thread(threading.local):
    stop: threading.Event | None = None  # which only our own threads have


_thread = _Thread()


def split(count: int, cost: float) -> list[slice]:
    """Cut `count` items, each worth `cost` pairs, into even and coarse tasks."""
    if count <= 1 or count * cost < 2 * TASK_PAIRS:
        return [slice(0, count)]
    tasks = min(count, MAX_TASKS, int(count * cost / TASK_PAIRS))
    power_of_two = 1 << (tasks - 1).bit_length()  # shares evenly among 2, 4, 8 workers
    tasks = min(count, power_of_two)
    cuts = [count * k // tasks for k in range(tasks + 1)]
    return [slice(start, stop) for start, stop in pairwise(cuts)]


def checkpoint() -> None:
    """End the current task if it runs in our threads and its call was given up."""
    stop = _thread.stop
    if stop is not None and stop.is_set():
        raise CancelledError


@quietly
def _run(task: Callable[[], _Result]) -> _Result:
    return task()


def _in_threads(
    tasks: Sequence[Callable[[], _Result]], threads: int
) -> Generator[_Result, None, None]:
    if threads == 1 or len(tasks) < 2:
        yield from map(_run, tasks)
        return
    stop = threading.Event()
    pool = ThreadPoolExecutor(
        max_workers=threads,
        thread_name_prefix="pitos_gof",
        initializer=setattr,
        initargs=(_thread, "stop", stop),
    )
    try:
        yield from pool.map(_run, tasks)
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def _core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Runner:
    """Runs tasks as the caller asked."""

    def __init__(self, workers: Workers = 1, progress: bool | None = False) -> None:
        self._progress = progress
        self._map = workers if callable(workers) else None
        self._threads = 1
        if not callable(workers):
            if not isinstance(workers, int | np.integer) or isinstance(workers, bool):
                raise TypeError(
                    "`workers` must be an integer or a map-like callable such as "
                    f"`pool.map`, not {workers!r}."
                )
            if workers < 1 and workers != -1:
                raise ValueError(
                    f"`workers` must be positive, or -1 for all cores, not {workers}."
                )
            self._threads = _core_count() if workers == -1 else int(workers)

    def _results(
        self, tasks: Sequence[Callable[[], _Result]]
    ) -> Generator[_Result, None, None]:
        if self._map is None:
            yield from _in_threads(tasks, self._threads)
        else:
            for result in self._map(_run, tasks):
                # A Dask client's own `map` gives futures.
                yield result.result() if hasattr(result, "done") else result

    def progress(
        self, total: int, unit: str, quicker: Sequence[str] = ()
    ) -> contextlib.AbstractContextManager[Progress]:
        """Count work as the caller asked. `quicker` arguments would shorten it."""
        if self._map is None and self._threads == 1 and _core_count() > 1:
            quicker = [*quicker, "workers=-1"]
        return showing(self._progress, total, unit, quicker)

    def quiet(self) -> "Runner":
        """Return the same workers, with no progress shown."""
        return Runner(self._map or self._threads)

    def run(
        self,
        tasks: Sequence[Callable[[], _Result]],
        sizes: Sequence[int],
        progress: Progress,
    ) -> list[_Result]:
        """Return the tasks' results. Task k advances by ``sizes[k]`` units."""
        done = []
        with contextlib.closing(self._results(tasks)) as results:
            for result, size in zip(results, sizes, strict=False):
                done.append(result)
                progress.advance(size)
        if len(done) != len(tasks):
            raise ValueError(
                f"`workers` returned {len(done)} results for {len(tasks)} tasks. It "
                "must act as the built-in `map` does."
            )
        return done

    @property
    def is_plain(self) -> bool:
        """Whether a lone task may just be called: no bar is due, and no map."""
        return self._map is None and not self._progress

    def locally(self, tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
        """Run tasks in this process, in its threads, with no progress bar."""
        return list(_in_threads(tasks, self._threads))


IN_THIS_THREAD = Runner()
