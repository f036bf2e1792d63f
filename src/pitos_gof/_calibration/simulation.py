"""Resampling: the one loop that runs a trial, and p-values from its statistics."""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from .. import _kernel
from .._common import Floats, Ints, RandomSource, Runner, as_count, checkpoint, split
from .._evidence import Drawable, Evidence, Sampler
from .._statistic import Statistic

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


def fixed_seed() -> np.random.SeedSequence:
    """Return a seed that is the same in every call."""
    return np.random.SeedSequence(_FIXED_SEED)


@attrs.frozen(eq=False, kw_only=True)
class Trial:
    """Draws evidence under the null, and computes a statistic's components on it."""

    sampler: Sampler
    statistic: Statistic[Any]
    batch: int  # how many samples to draw at once
    cost: float  # of one sample, in pairs

    @classmethod
    def of(
        cls, evidence: Evidence, statistic: Statistic[Any], batch: int | None = None
    ) -> "Trial":
        """Return the trial for the null law of some evidence."""
        assert isinstance(evidence, Drawable)
        return cls(
            sampler=evidence.sampler,
            statistic=statistic,
            batch=min(batch or evidence.batch, evidence.batch),
            cost=statistic.cost(evidence),
        )

    def repeat(self, count: int, seed: np.random.SeedSequence) -> Floats:
        """Return `count` rows of components, with NaN where a fit failed."""
        rng = np.random.default_rng(seed)
        batch = max(self.batch, 1)
        components = np.full((count, self.statistic.component_count), np.nan)
        for start in range(0, count, batch):
            checkpoint()
            evidence = self.sampler(min(batch, count - start), rng)
            if len(evidence.rows):
                components[start + evidence.rows] = self.statistic.components(evidence)
        return components

    def statistics(self, count: int, seed: np.random.SeedSequence) -> Floats:
        """Return `count` statistics."""
        return self.statistic.value(self.repeat(count, seed))


def share_out(
    work: Callable[[int, np.random.SeedSequence], Floats],
    *,
    count: int,
    cost: float,
    source: RandomSource,
    runner: Runner,
) -> Floats:
    """Share `count` samples out among the workers. Each costs `cost` pairs."""
    _kernel.warn_if_slow(count * cost)
    sizes = [piece.stop - piece.start for piece in split(count, cost)]
    tasks = [
        functools.partial(work, size, seed)
        for size, seed in zip(sizes, source.seeds(len(sizes)), strict=True)
    ]
    return np.concatenate(runner.run(tasks, sizes, "resamples"))


def null_statistics(
    trial: Trial, *, count: int, source: RandomSource, runner: Runner
) -> Floats:
    """Return the statistics of `count` fresh samples."""
    return share_out(
        trial.statistics, count=count, cost=trial.cost, source=source, runner=runner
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
