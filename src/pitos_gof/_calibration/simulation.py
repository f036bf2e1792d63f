"""Resampling: the one loop that runs a trial, and p-values from its statistics."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np

from .. import _kernel
from .._common import (
    Floats,
    Ints,
    Progress,
    RandomSource,
    Runner,
    as_count,
    checkpoint,
    split,
)
from .._evidence import Drawable, Sampler
from .._statistic import Statistic

MAX_RESAMPLES = 10**8
QUICKER = ["fewer resamples"]  # what shortens any `method` that resamples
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


def fixed_seed() -> np.random.SeedSequence:
    """Return a seed that is the same in every call."""
    return np.random.SeedSequence(_FIXED_SEED)


@attrs.frozen(eq=False, kw_only=True)
class Trial:
    """Draws resamples, and finds some numbers for each."""

    # Returns a number, or a row of them, for each of so many new resamples.
    measure: Callable[[int, np.random.Generator], Floats]
    batch: int  # how many to draw at once
    cost: float = 0  # of one, in pairs, which sets how they are shared among workers

    @classmethod
    def of(
        cls,
        evidence: Drawable,
        statistic: Statistic[Any],
        batch: int | None = None,
        sampler: Sampler | None = None,
    ) -> "Trial":
        """Return the trial of a statistic, under the null law of some evidence."""
        return cls(
            measure=functools.partial(_value, sampler or evidence.sampler, statistic),
            batch=min(batch or evidence.batch, evidence.batch),
            cost=statistic.cost(evidence),
        )

    def batches(self, count: int, rng: np.random.Generator) -> Iterator[Floats]:
        """Yield the numbers of `count` resamples, a batch at a time."""
        batch = max(self.batch, 1)
        for start in range(0, count, batch):
            checkpoint()
            yield self.measure(min(batch, count - start), rng)

    def repeat(self, count: int, seed: np.random.SeedSequence) -> Floats:
        """Return the numbers of `count` resamples, from this thread."""
        return np.concatenate(list(self.batches(count, np.random.default_rng(seed))))

    def share_out(
        self, count: int, source: RandomSource, runner: Runner, progress: Progress
    ) -> Floats:
        """Return the numbers of `count` resamples, from the workers."""
        _kernel.warn_if_slow(count * self.cost)
        sizes = [piece.stop - piece.start for piece in split(count, self.cost)]
        tasks = [
            functools.partial(self.repeat, size, seed)
            for size, seed in zip(sizes, source.seeds(len(sizes)), strict=True)
        ]
        return np.concatenate(runner.run(tasks, sizes, progress))

    def run(self, count: int, source: RandomSource, runner: Runner) -> Floats:
        """Do the same, for a `method` that resamples, and show the progress."""
        with runner.progress(count, "resamples", QUICKER) as progress:
            return self.share_out(count, source, runner, progress)


def _value(
    sampler: Sampler, statistic: Statistic[Any], count: int, rng: np.random.Generator
) -> Floats:
    return statistic.value(statistic.components(sampler(count, rng)))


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
