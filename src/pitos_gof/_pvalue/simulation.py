"""Monte Carlo null distributions, in seeded tasks of bounded memory."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._common import Floats, Runner, Source, checkpoint, folding, split
from .._statistic import Sequence, Statistic, compute

# Draws that many samples from a stream, and returns their statistics.
Trial: TypeAlias = Callable[[int, np.random.Generator], Floats]

BATCH_VALUES = 2**17
# Statistics this close, relatively, are equal but for rounding.
_TIE_TOLERANCE = 100 * np.finfo(float).eps


def _repeat(
    trial: Trial, count: int, batch: int, seed: np.random.SeedSequence
) -> Floats:
    rng, parts = np.random.default_rng(seed), []
    for start in range(0, count, batch):
        checkpoint()
        parts.append(trial(min(batch, count - start), rng))
    return np.concatenate(parts)


def simulate(
    trial: Trial, count: int, cost: float, batch: int, source: Source, runner: Runner
) -> Floats:
    """Return `count` statistics, `batch` at a time; each costs `cost` pairs."""
    sizes = [part.stop - part.start for part in split(count, cost)]
    tasks = [
        functools.partial(_repeat, trial, size, max(batch, 1), seed)
        for size, seed in zip(sizes, source.seeds(len(sizes)), strict=True)
    ]
    return np.concatenate(runner.run(tasks, sizes, "resamples"))


def _uniform_trial(
    sequence: Sequence, statistic: Statistic, count: int, rng: np.random.Generator
) -> Floats:
    u = rng.random((count, sequence.n))
    u.sort(axis=1)
    return compute(folding.fold(u, 1 - u), sequence, statistic)


def null_statistics(
    sequence: Sequence,
    statistic: Statistic,
    count: int,
    source: Source,
    runner: Runner,
    batch: int | None = None,
) -> Floats:
    """Simulate T under a fully known null, where it depends on the pairs alone."""
    trial = functools.partial(_uniform_trial, sequence, statistic)
    batch = min(batch or count, BATCH_VALUES // sequence.n)
    return simulate(trial, count, sequence.size, batch, source, runner)


def threshold(observed: Floats) -> Floats:
    """Return the least simulated statistic that counts as no less than `observed`."""
    return observed * (1 - np.sign(observed) * _TIE_TOLERANCE)


def share(as_large: Any, count: int) -> Floats:
    """Return (k + 1) / (N + 1), where k of N simulated statistics are as large."""
    return np.asarray((as_large + 1) / (count + 1))


def pvalue(observed: Floats, simulated: Floats) -> Floats:
    """Return the p-value of each observed statistic among the simulated ones."""
    smaller = np.sort(simulated).searchsorted(threshold(observed))
    return share(len(simulated) - smaller, len(simulated))
