"""The `method` argument of `pitos`: which route leads from T to its p-value."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from scipy import stats

from .._common import Bools, Floats, Ints, Runner, Source, as_count
from .._data import Cells, Layout, Samples, Shape, as_floats
from .._null import Null
from .._statistic import Sequence, Statistic, evaluate
from .._transform import Prepared, rank, to_uniforms
from . import simulation
from .tables import tabulated


def route(method: Any, statistic: Statistic, custom_pairs: bool) -> str:
    """Check `method`, and return "paper", "exact" or "monte-carlo"."""
    if isinstance(method, stats.MonteCarloMethod):
        as_count(method.n_resamples, "method.n_resamples")
        if method.batch is not None:
            as_count(method.batch, "method.batch")
        return "monte-carlo"
    if not isinstance(method, str) or method not in (
        "auto",
        "approx",
        "asymp",
        "exact",
    ):
        raise ValueError(
            "`method` must be 'auto', 'approx', 'asymp', 'exact' or a "
            f"scipy.stats.MonteCarloMethod, not {method!r}."
        )
    if method != "exact" and statistic.has_formula:
        return "paper"
    if custom_pairs:
        raise ValueError(
            f"`pairs` was given, but a {statistic.alternative!r} test with "
            f"method={method!r} reads a table that holds for the default pairs only. "
            "Pass "
            "method=scipy.stats.MonteCarloMethod()."
        )
    return "exact"


def _by_size(
    statistic: Floats, sizes: Ints, compute: Callable[[Floats, int], Floats]
) -> Floats:
    distinct = sorted(set(sizes.tolist()))
    if len(distinct) == 1 and distinct[0]:
        return compute(statistic, distinct[0])
    pvalue = np.full_like(statistic, np.nan)
    for n in filter(None, distinct):
        pvalue[sizes == n] = compute(statistic[sizes == n], n)
    return pvalue


def from_table(value: Floats, sizes: Ints, statistic: Statistic) -> Floats:
    """Return the calibrated p-values."""
    return _by_size(value, sizes, lambda t, n: tabulated(t, n, statistic))


def in_words(taken: str, method: Any, custom_pairs: bool) -> str:
    """Describe a route for the summary."""
    if taken == "monte-carlo":
        return f"Monte Carlo, {int(method.n_resamples):,} resamples"
    if taken == "exact":
        return "from the simulated table"
    return "the paper's p*" + ", not calibrated for these pairs" * custom_pairs


@attrs.frozen(eq=False)
class MonteCarlo:
    """The p-values that a `scipy.stats.MonteCarloMethod` asks for."""

    method: Any
    sequences: Mapping[int, Sequence]
    statistic: Statistic
    source: Source
    runner: Runner

    def pvalue(
        self, statistic: Floats, samples: Samples, prepared: Prepared, null: Null
    ) -> Floats:
        """Return the p-value of each sample's statistic."""
        if self.method.rvs is not None:
            return self._from_sampler(statistic, samples, prepared.cells, null)
        method = self.method
        source = self.source if method.rng is None else Source(method.rng)
        count, batch = int(method.n_resamples), method.batch and int(method.batch)

        def compute(t: Floats, n: int) -> Floats:  # one size shares its resamples
            simulated = simulation.null_statistics(
                self.sequences[n], self.statistic, count, source, self.runner, batch
            )
            return simulation.pvalue(t, simulated)

        return _by_size(statistic, prepared.ranked.n, compute)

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

    def _from_sampler(
        self, statistic: Floats, samples: Samples, cells: Cells | None, null: Null
    ) -> Floats:
        """Treat each draw of ``method.rvs`` as the data were treated."""
        x, count = samples.values, int(self.method.n_resamples)
        unused = np.isnan(x) | np.isnan(statistic).reshape(samples.layout.kept_shape)
        axes = tuple(axis + 1 for axis in samples.layout.axes)
        batch = int(self.method.batch or simulation.BATCH_VALUES // (x.size + 1) + 1)
        least, larger = simulation.threshold(statistic), np.zeros(len(statistic))
        quiet = self.runner.quiet()
        with self.runner.bar(count, "resamples") as advance:
            for start in range(0, count, batch):
                size = min(batch, count - start)
                draws = self._draw((size, *x.shape), unused)
                recorded = cells and cells.record(draws)
                draws = recorded.centres if recorded else draws
                uniforms = to_uniforms(draws, null, recorded, self.source.stream)
                ranked = rank(draws, uniforms, Layout(draws.shape, axes))
                outcome = evaluate(ranked, self.sequences, self.statistic, quiet)
                larger += (outcome.statistic.reshape(size, len(least)) >= least).sum(0)
                advance(size)
        return np.where(np.isnan(statistic), np.nan, simulation.share(larger, count))
