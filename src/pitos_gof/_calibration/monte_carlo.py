"""The p-values that a `scipy.stats.MonteCarloMethod` asks for."""

from typing import Any

import attrs
import numpy as np
from scipy import stats

from .._columns import as_floats
from .._common import Bools, Floats, RandomSource, Runner
from .._evidence import (
    BATCH_VALUES,
    Drawable,
    Placement,
    Transformed,
    distance_at_values,
)
from .._hypothesis import KnownNull, OneSampleReduction
from .._reading import opened_at_edges, with_censoring_rule
from .._sample import Cells, Sample, Shape
from .._statistic import OneSampleChoice, statistics_of
from . import simulation
from .accounts import Simulated
from .base import Calibrated, Evaluated

_KEPT_DISTANCES = 2000  # their 95% point then has a standard error of 0.005 in level


@attrs.frozen(eq=False)
class MonteCarlo:
    """Simulates each null law of the evidence."""

    method: stats.MonteCarloMethod
    source: RandomSource

    def calibrate(
        self, groups: list[Evaluated], reduction: Any, runner: Runner
    ) -> list[Calibrated]:
        count = int(self.method.n_resamples)
        batch = self.method.batch and int(self.method.batch)
        found = []
        for evidence, statistic, evaluation in groups:
            assert isinstance(evidence, Drawable)
            pvalue = np.empty(len(evidence.rows))
            for rows, law in evidence.by_law():
                trial = simulation.Trial.of(law, statistic, batch)
                simulated = trial.run(count, self.source, runner)
                observed = evaluation.statistic[rows] * (1 - law.noise)
                pvalue[rows] = simulation.pvalue(observed, simulated)
            found.append(Calibrated.alike(pvalue, Simulated(count)))
        return found


@attrs.frozen(eq=False)
class UsersSampler:
    """Records and tests the draws of `method.rvs`, as the data were."""

    method: stats.MonteCarloMethod
    placement: Placement
    choice: OneSampleChoice

    def _draw(self, shape: Shape, unused: Bools) -> Floats:
        sampler = self.method.rvs
        if isinstance(sampler, tuple | list) and len(sampler) == 1:
            sampler = sampler[0]
        if not callable(sampler):
            raise TypeError("`method.rvs` must be one callable that takes `size`.")
        draws = as_floats(sampler(size=shape), "method.rvs")
        if draws.shape != shape or (np.isnan(draws) & ~unused).any():
            raise ValueError(
                f"`method.rvs` must return numbers, not NaN, in the shape {shape} "
                f"that it is given as `size`. It returned shape {draws.shape}."
            )
        return np.where(unused, np.nan, draws)

    def _measure(
        self, draws: Floats, like: Cells | None, data: Transformed, runner: Runner
    ) -> Floats:
        """Return the statistics and the Ds of draws that have one more axis first."""
        axes = tuple(k + 1 for k in data.layout.axes)
        sample = Sample.recorded(draws, like, self.placement.new_rng, axes)
        choice = self.choice.take(np.tile(np.arange(data.layout.count), len(draws)))
        placement = self.placement._replace(evenly=choice.omnibus)
        reduction = KnownNull(data.null, placement).reduce(sample, runner)
        found = statistics_of(reduction.evidence, choice, reduction.count, runner)
        ordered = reduction.transformed.order_stats
        top = ordered.folded if ordered.top is None else ordered.top
        top = np.where(np.arange(top.shape[1]) < ordered.n[:, None], top, np.nan)
        distances = distance_at_values(top, ordered.mass, side=0)
        return np.reshape([found, distances], (2, len(draws), -1))

    def calibrate(
        self, groups: list[Evaluated], reduction: OneSampleReduction, runner: Runner
    ) -> list[Calibrated]:
        data = reduction.transformed
        observed = np.full(reduction.count, np.nan)
        for evidence, _, evaluation in groups:
            observed[evidence.rows] = evaluation.statistic
        x = data.sample.values
        unused = np.isnan(x) | np.isnan(observed).reshape(data.layout.kept_shape)
        like = _recording_of(data)

        def measure(numbers: range, _: np.random.Generator) -> Floats:
            draws = self._draw((len(numbers), *x.shape), unused)
            return self._measure(draws, like, data, runner.quiet())

        # The user's sampler has its own stream, so it is called in this thread alone.
        count = int(self.method.n_resamples)
        batch = int(self.method.batch or BATCH_VALUES // (x.size + 1) + 1)
        trial = simulation.Trial(measure=measure, batch=batch)
        as_large = np.zeros(len(observed), dtype=np.int64)
        distances = []
        with runner.progress(count, "resamples", simulation.QUICKER) as progress:
            for simulated, own in trial.batches(range(count), np.random.default_rng(0)):
                if progress.done < _KEPT_DISTANCES:
                    distances.append(own)
                as_large += np.sum(simulated >= simulation.threshold(observed), axis=0)
                progress.advance(len(simulated))
        pvalue = simulation.share(as_large, count)
        account = Simulated(count, np.sort(np.vstack(distances)[:_KEPT_DISTANCES].T))
        return [
            Calibrated.alike(pvalue[group.evidence.rows], account) for group in groups
        ]


def _recording_of(data: Transformed) -> Cells | None:
    """Return the data's cells, with a rule to censor the draws if they need one."""
    cells = data.sample.cells
    probabilities = data.probabilities
    # A value drawn within its interval is uniform. A spread one is not.
    drawn = probabilities is None or probabilities.drawn.all()
    if cells is None or cells.censored is None or drawn:
        return cells
    if not data.null.discrete:
        low, high = data.null.support()
        cells = opened_at_edges(cells, (np.min(low), np.max(high)))
    return with_censoring_rule(cells)
