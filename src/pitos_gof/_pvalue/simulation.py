"""Resampling: the one loop that runs a trial, and p-values from its statistics."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .. import _kernel
from .._common import Floats, Ints, RandomSource, Runner, as_count, checkpoint, split
from .._statistic import PairSequence, Statistic, compute_statistic

# Draws that many samples from a stream, and returns a row for each.
Trial: TypeAlias = Callable[[int, np.random.Generator], Floats]

BATCH_VALUES = 2**17  # 1 MB, which stays in the processor's cache
MAX_RESAMPLES = 10**8
# Statistics this close, relatively, are equal but for rounding.
_TIE_TOLERANCE = 1e-9
_FIXED_SEED = 2510_22854  # the paper's arXiv number


def read_count(value: object, name: str) -> int:
    """Check a number of resamples."""
    count = as_count(value, name)
    if count > MAX_RESAMPLES:
        raise ValueError(
            f"`{name}` is {count:,}, over the limit of {MAX_RESAMPLES:,} (10^8). Ask "
            "for fewer: 9,999 give a p-value near 0.05 to within 0.002."
        )
    return count


def fixed_seed(*stage: int) -> np.random.SeedSequence:
    """Return a seed that is the same in every call."""
    return np.random.SeedSequence(_FIXED_SEED, spawn_key=stage)


def repeat(
    trial: Trial, count: int, batch: int, seed: np.random.SeedSequence
) -> Floats:
    """Run a trial on `count` samples, `batch` at a time, in this thread."""
    rng = np.random.default_rng(seed)
    batch = max(batch, 1)
    results = []
    for start in range(0, count, batch):
        checkpoint()
        results.append(trial(min(batch, count - start), rng))
    return np.concatenate(results)


def simulate(
    trial: Trial,
    *,
    count: int,
    cost: float,
    batch: int,
    source: RandomSource,
    runner: Runner,
) -> Floats:
    """Share `count` samples out among the workers. Each costs `cost` pairs."""
    _kernel.warn_if_slow(count * cost)
    sizes = [piece.stop - piece.start for piece in split(count, cost)]
    tasks = [
        functools.partial(repeat, trial, size, batch, seed)
        for size, seed in zip(sizes, source.seeds(len(sizes)), strict=True)
    ]
    return np.concatenate(runner.run(tasks, sizes, "resamples"))


def sorted_uniforms(count: int, n: int, rng: np.random.Generator) -> Floats:
    """Return `count` samples of the null, folded."""
    u = rng.random((count, n))
    u.sort(axis=1)
    return np.where(u > 0.5, u - 1, u)


def _uniform_trial(
    sequence: PairSequence, statistic: Statistic, count: int, rng: np.random.Generator
) -> Floats:
    folded = sorted_uniforms(count, sequence.n, rng)
    return compute_statistic(folded, sequence, statistic)


def null_statistics(
    sequence: PairSequence,
    statistic: Statistic,
    *,
    count: int,
    source: RandomSource,
    runner: Runner,
    batch: int | None = None,
) -> Floats:
    """Simulate the statistic under a fully known, continuous null."""
    return simulate(
        functools.partial(_uniform_trial, sequence, statistic),
        count=count,
        cost=sequence.size,
        batch=min(batch or count, BATCH_VALUES // sequence.n),
        source=source,
        runner=runner,
    )


def threshold(observed: Floats) -> Floats:
    """Return the least simulated statistic that counts as no less than `observed`."""
    return observed * (1 - np.sign(observed) * _TIE_TOLERANCE)


def count_as_large(observed: Floats, ordered: Floats) -> Ints:
    """Return how many sorted statistics are as large as each observed one."""
    return len(ordered) - ordered.searchsorted(threshold(observed))


def share(as_large: Floats | Ints, count: int) -> Floats:
    """Return (k + 1) / (N + 1), where k of N simulated statistics are as large."""
    return np.asarray((as_large + 1) / (count + 1))


def pvalue(observed: Floats, simulated: Floats) -> Floats:
    """Return the p-value of each observed statistic among the simulated ones."""
    return share(count_as_large(observed, np.sort(simulated)), len(simulated))
