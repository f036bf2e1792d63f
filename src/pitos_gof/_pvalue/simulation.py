"""Monte Carlo null distributions, in seeded tasks of bounded memory."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .. import _kernel
from .._common import (
    Floats,
    RandomSource,
    Runner,
    as_count,
    checkpoint,
    places_in_runs,
    split,
)
from .._statistic import PairSequence, Statistic, compute_statistic

# Draws that many samples from a stream, and returns their statistics.
Trial: TypeAlias = Callable[[int, np.random.Generator], Floats]

BATCH_VALUES = 2**17
MAX_RESAMPLES = 10**8
# Statistics this close, relatively, are equal but for rounding.
_TIE_TOLERANCE = 1e-9
# Past this many of the largest simulated statistics, their tail is too thin to read.
_ANCHOR = 30
# Beyond them p falls as (1 / S)^0.7, which gains a factor of 2 on 1 / S each decade.
_SLOW_FALL = 0.7
_FIXED_SEED = 2510_22854  # the paper's arXiv number


def read_count(value: Any, name: str) -> int:
    """Check a number of resamples."""
    count = as_count(value, name)
    if count > MAX_RESAMPLES:
        raise ValueError(
            f"`{name}` is {count:,}, over the limit of {MAX_RESAMPLES:,} (10^8). Ask "
            "for fewer: 9,999 give a p-value near 0.05 to within 0.002."
        )
    return count


def _repeat(
    trial: Trial, count: int, batch: int, seed: np.random.SeedSequence
) -> Floats:
    rng = np.random.default_rng(seed)
    parts = []
    for start in range(0, count, batch):
        checkpoint()
        parts.append(trial(min(batch, count - start), rng))
    return np.concatenate(parts)


def simulate(
    trial: Trial,
    *,
    count: int,
    cost: float,
    batch: int,
    source: RandomSource,
    runner: Runner,
) -> Floats:
    """Return `count` statistics, `batch` at a time; each costs `cost` pairs."""
    _kernel.warn_if_slow(count * cost)
    sizes = [piece.stop - piece.start for piece in split(count, cost)]
    tasks = [
        functools.partial(_repeat, trial, size, max(batch, 1), seed)
        for size, seed in zip(sizes, source.seeds(len(sizes)), strict=True)
    ]
    return np.concatenate(runner.run(tasks, sizes, "resamples"))


def null_statistics(
    sequence: PairSequence,
    statistic: Statistic,
    *,
    count: int,
    source: RandomSource,
    runner: Runner,
    batch: int | None = None,
    edges: Floats | None = None,
) -> Floats:
    """Simulate the statistic under a fully known null."""
    return simulate(
        functools.partial(_uniform_trial, sequence, statistic, edges),
        count=count,
        cost=sequence.size,
        batch=min(batch or count, BATCH_VALUES // sequence.n),
        source=source,
        runner=runner,
    )


def sorted_uniforms(
    count: int, n: int, rng: np.random.Generator, edges: Floats | None = None
) -> Floats:
    """Return `count` samples of the null, folded."""
    u = rng.random((count, n))
    u.sort(axis=1)
    u = u if edges is None else _spread(u, edges)
    return np.subtract(u, 1, out=u, where=u > 0.5)


def _spread(u: Floats, edges: Floats) -> Floats:
    """Spread sorted uniforms evenly over the cells that they fall in."""
    k = edges[1, :-1].searchsorted(u)
    low = edges[0].take(k)
    high = edges[1].take(k)
    inside = (u > low) & (u <= high)
    opens = ~inside
    opens[:, 1:] |= (k[:, 1:] != k[:, :-1]) | ~inside[:, :-1]
    opens[:, 0] = True
    before, size = places_in_runs(opens)
    return np.where(inside, low + (high - low) * (before + 1) / (size + 1), u)


def _uniform_trial(
    sequence: PairSequence,
    statistic: Statistic,
    edges: Floats | None,
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """A `Trial` of a fully known null, whose cells have these `edges` if any."""
    return compute_statistic(
        sorted_uniforms(count, sequence.n, rng, edges), sequence, statistic
    )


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


def with_fixed_seed(trial: Trial, count: int, batch: int) -> Floats:
    """Return `count` results that are the same in every call."""
    return _repeat(trial, count, batch, np.random.SeedSequence(_FIXED_SEED))


def anchored(observed: Floats, simulated: Floats, statistic: Statistic) -> Floats:
    """Return p-values from sorted statistics of a fixed seed, however small.

    Their error is the same in every call, so one standard error is added. Beyond
    them, the p-value falls slowly until it meets the statistic's own tail.
    """
    count = len(simulated)
    anchor = simulated[-_ANCHOR, None]
    k = count - simulated.searchsorted(threshold(np.append(observed, anchor)))
    found = np.minimum(share(k + np.sqrt(k * (1 - k / count)), count), 1)
    with np.errstate(all="ignore"):
        own = statistic.uncorrected(observed)
        fall = own / statistic.uncorrected(anchor)
        far = np.minimum(
            found[-1] * fall**_SLOW_FALL, np.maximum(own, found[-1] * fall)
        )
    return np.where(observed > anchor, np.maximum(far, k[:-1] / count), found[:-1])
