"""The p-values that a `scipy.stats.MonteCarloMethod` asks for."""

from collections.abc import Mapping

import attrs
import numpy as np
from scipy import stats

from .._common import Bools, Floats, RandomSource, Runner
from .._data import (
    Cells,
    Samples,
    Shape,
    as_floats,
    opened_at_edges,
    with_censoring_rule,
)
from .._statistic import PairSequence, Statistic, evaluate_one_sample, others_than
from .._transform import Counted, Placement, Transformed, count_one_sample, transform
from . import counts, simulation


@attrs.frozen(eq=False, kw_only=True)
class MonteCarlo:
    """Simulates the statistic of samples that were transformed so."""

    method: stats.MonteCarloMethod
    transformed: Transformed
    sequences: Mapping[int, PairSequence]
    statistic: Statistic
    source: RandomSource
    runner: Runner

    def pvalue(self, observed: Floats, groups: list[Counted]) -> Floats:
        """Return each sample's p-value. Those in `groups` were tested as counts."""
        if self.method.rvs is not None:
            return self._from_sampler(observed)
        count = int(self.method.n_resamples)
        source = self.source
        if self.method.rng is not None:
            source = RandomSource(self.method.rng)
        pvalue = np.full(len(observed), np.nan)
        sizes = others_than(groups, self.transformed.order_stats.sizes)
        for n in np.unique(sizes[sizes > 0]).tolist():
            simulated = simulation.null_statistics(
                self.sequences[n],
                self.statistic,
                count=count,
                source=source,
                runner=self.runner,
                batch=self.method.batch and int(self.method.batch),
            )
            pvalue[sizes == n] = simulation.pvalue(observed[sizes == n], simulated)
        for group in groups:
            pvalue[group.rows] = counts.by_resampling(
                observed[group.rows],
                group.law,
                self.statistic,
                count=count,
                source=source,
                runner=self.runner,
            )
        return pvalue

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

    def _statistics(self, draws: Floats, cells: Cells | None) -> Floats:
        """Treat draws, with one more axis in front, as the data were treated."""
        if cells is not None:
            cells = cells.record(draws, self.source.new_rng)
            draws = cells.centres
        samples = Samples.of(draws, tuple(k + 1 for k in self.transformed.layout.axes))
        placement = Placement(self.source.new_rng, evenly=self.statistic.takes_ties)
        transformed = transform(samples, self.transformed.null, cells, placement)
        groups = list(count_one_sample(transformed))
        missing = set(others_than(groups, transformed.order_stats.n).tolist())
        missing -= {0, *self.sequences}
        sequences = {
            **self.sequences,
            **{n: self.statistic.sequence(n) for n in missing},
        }
        evaluation = evaluate_one_sample(
            transformed.order_stats,
            sequences,
            self.statistic,
            self.runner.quiet(),
            groups,
        )
        return evaluation.statistic.reshape(len(draws), -1)

    def _from_sampler(self, observed: Floats) -> Floats:
        uniforms = self.transformed.uniforms
        cells = uniforms.cells
        # A value drawn within its interval is uniform. A spread one is not.
        drawn = uniforms.probabilities is None or uniforms.probabilities.drawn.all()
        if cells is not None and cells.censored is not None and not drawn:
            low, high = self.transformed.null.ends()
            if not self.transformed.null.discrete:
                cells = opened_at_edges(cells, (np.min(low), np.max(high)))
            cells = with_censoring_rule(cells)
        x = uniforms.values
        untested = np.isnan(observed).reshape(self.transformed.layout.kept_shape)
        unused = np.isnan(x) | untested
        least = simulation.threshold(observed)
        count = int(self.method.n_resamples)
        batch = int(self.method.batch or simulation.BATCH_VALUES // (x.size + 1) + 1)

        with self.runner.bar(count, "resamples") as advance:

            def trial(size: int, _: np.random.Generator) -> Floats:
                simulated = self._statistics(
                    self._draw((size, *x.shape), unused), cells
                )
                advance(size)
                return np.array([np.sum(simulated >= least, axis=0)], dtype=float)

            # The sampler has its own randomness.
            by_batch = simulation.repeat(trial, count, batch, simulation.fixed_seed())
        pvalue = simulation.share(by_batch.sum(axis=0), count)
        return np.where(np.isnan(observed), np.nan, pvalue)
