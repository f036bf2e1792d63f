"""The `method` argument of `pitos`: which route leads from T to its p-value."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np
from scipy import stats

from . import _batch, _pvalue, _simulation
from ._null import Null
from ._parallel import Runner
from ._random import Source
from ._ranking import rank
from ._resolution import Cells
from ._samples import Layout, Samples, Shape, as_floats
from ._sequence import Sequence
from ._transform import Prepared
from ._types import Bools, Floats, Ints, as_count
from ._uniforms import to_uniforms


def route(method: Any, alternative: str, custom_pairs: bool) -> str:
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
    if method != "exact" and alternative == "two-sided":
        return "paper"
    if custom_pairs:
        raise ValueError(
            f"`pairs` was given, but a {alternative!r} test with method={method!r} "
            "reads a table that holds for the default pairs only. Pass "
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


def from_table(statistic: Floats, sizes: Ints, alternative: str) -> Floats:
    """Return the calibrated p-values."""
    return _by_size(statistic, sizes, lambda t, n: _pvalue.tabulated(t, n, alternative))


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
    alternative: str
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
            simulated = _simulation.null_statistics(
                self.sequences[n], self.alternative, count, source, self.runner, batch
            )
            return _simulation.pvalue(t, simulated)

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
        batch = int(self.method.batch or _simulation.BATCH_VALUES // (x.size + 1) + 1)
        least, larger = _simulation.threshold(statistic), np.zeros(len(statistic))
        steps, quiet = cells.steps if cells else None, self.runner.quiet()
        with self.runner.bar(count, "resamples") as advance:
            for start in range(0, count, batch):
                size = min(batch, count - start)
                draws = self._draw((size, *x.shape), unused)
                draws = cells.round(draws) if cells else draws
                uniforms = to_uniforms(draws, null, steps, self.source.stream)
                ranked = rank(draws, uniforms, Layout(draws.shape, axes))
                outcome = _batch.evaluate(
                    ranked, self.sequences, self.alternative, quiet
                )
                larger += (outcome.statistic.reshape(size, len(least)) >= least).sum(0)
                advance(size)
        return np.where(np.isnan(statistic), np.nan, (larger + 1) / (count + 1))
