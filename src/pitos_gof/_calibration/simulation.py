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

MAX_RESAMPLES = 10**8  # whose statistics take 800 MB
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
    """Draws resamples, and finds some figures for each."""

    # Returns a figure, or a row of them, for the resample with each of these numbers.
    measure: Callable[[range, np.random.Generator], Floats]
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

    def batches(self, numbers: range, rng: np.random.Generator) -> Iterator[Floats]:
        """Yield the figures of these resamples, a batch at a time."""
        batch = max(self.batch, 1)
        for start in range(0, len(numbers), batch):
            checkpoint()
            yield self.measure(numbers[start : start + batch], rng)

    def repeat(self, numbers: range, seed: np.random.SeedSequence) -> Floats:
        """Return the figures of these resamples, from this thread."""
        return np.concatenate(list(self.batches(numbers, np.random.default_rng(seed))))

    def share_out(
        self, numbers: range, source: RandomSource, runner: Runner, progress: Progress
    ) -> Floats:
        """Return the figures of these resamples, from the workers."""
        _kernel.warn_if_slow(len(numbers) * self.cost)
        shares = [numbers[piece] for piece in split(len(numbers), self.cost)]
        tasks = [
            functools.partial(self.repeat, share, seed)
            for share, seed in zip(shares, source.seeds(len(shares)), strict=True)
        ]
        return np.concatenate(runner.run(tasks, list(map(len, shares)), progress))

    def run(self, count: int, source: RandomSource, runner: Runner) -> Floats:
        """Do the same, for a `method` that resamples, and show the progress."""
        with runner.progress(count, "resamples", QUICKER) as progress:
            return self.share_out(range(count), source, runner, progress)


def _value(
    sampler: Sampler,
    statistic: Statistic[Any],
    numbers: range,
    rng: np.random.Generator,
) -> Floats:
    return statistic.value(statistic.components(sampler(len(numbers), rng)))


def threshold(observed: Floats) -> Floats:
    """Return the least simulated statistic that counts as no less than `observed`."""
    return np.minimum(observed * (1 - _TIE_TOLERANCE), observed * (1 + _TIE_TOLERANCE))


def count_as_large(observed: Floats, ordered: Floats) -> Ints:
    """Return how many sorted statistics are as large as each observed one."""
    return len(ordered) - ordered.searchsorted(threshold(observed))


def share(as_large: Floats | Ints, count: int) -> Floats:
    """Return (k + 1) / (N + 1), where k of N simulated statistics are as large."""
    return np.asarray((as_large + 1) / (count + 1))


def pvalue(observed: Floats, simulated: Floats) -> Floats:
    """Return the p-value of each observed statistic among the simulated ones."""
    return share(count_as_large(observed, np.sort(simulated)), len(simulated))
