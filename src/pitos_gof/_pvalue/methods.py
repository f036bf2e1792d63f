"""The `method` argument of `pitos`: which route leads from T to its p-value."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from scipy import stats

from .._common import Bools, Floats, Ints, Runner, Source, as_count
from .._data import Layout, Shape, as_floats, with_censoring_rule
from .._statistic import Outcome, Sequence, Statistic, evaluate
from .._transform import Placing, Prepared, rank, to_uniforms
from . import coarse, simulation
from .tables import tabulated

METHOD = "method"  # heads a note that says how one sample got its p-value
NAMED = ("auto", "approx", "asymp", "exact")


def read_mode(method: Any, mode: Any) -> Any:
    """Return the method from either of its two names."""
    if mode is None:
        return method
    if method != "auto":
        raise TypeError("`mode` is the older name of `method`. Pass only one.")
    return mode


def route(method: Any, statistic: Statistic, custom_pairs: bool) -> str:
    """Check `method`, and return "paper", "exact" or "monte-carlo"."""
    if isinstance(method, stats.MonteCarloMethod):
        simulation.read_count(method.n_resamples, "method.n_resamples")
        if method.batch is not None:
            as_count(method.batch, "method.batch")
        return "monte-carlo"
    if not (isinstance(method, str) and method in NAMED):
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


def from_table(outcome: Outcome, sizes: Ints, statistic: Statistic) -> Floats:
    """Return the calibrated p-values."""
    pvalue, distinct = np.full(len(sizes), np.nan), set(sizes.tolist())
    for n in distinct - {0}:
        rows = slice(None) if len(distinct) == 1 else sizes == n
        if n > 1:
            pvalue[rows] = tabulated(outcome.statistic[rows], n, statistic)
        else:  # one pair, whose p-value needs no table
            term = outcome.measures[rows, 0]
            pvalue[rows] = np.where(
                statistic.floored(term), 1, statistic.uncorrected(term)
            )
    return pvalue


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

    def pvalue(self, statistic: Floats, prepared: Prepared) -> Floats:
        """Return the p-value of each sample's statistic."""
        if self.method.rvs is not None:
            return self._from_sampler(statistic, prepared)
        method = self.method
        source = self.source if method.rng is None else Source(method.rng)
        count, batch = int(method.n_resamples), method.batch and int(method.batch)

        pvalue = np.full(len(statistic), np.nan)
        for rows, edges in coarse.shared_laws(prepared, self.statistic):
            sequence = self.sequences[int(prepared.ranked.n[rows[0]])]
            simulated = simulation.null_statistics(
                sequence, self.statistic, count, source, self.runner, batch, edges
            )
            pvalue[rows] = simulation.pvalue(statistic[rows], simulated)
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

    def _from_sampler(self, statistic: Floats, prepared: Prepared) -> Floats:
        """Treat each draw of ``method.rvs`` as the data were treated."""
        null, cells = prepared.null, prepared.uniforms.cells
        limits = prepared.uniforms.limits
        # A value drawn within its interval is uniform. A spread one is not.
        if cells and cells.censored is not None and limits and not limits.drawn[0]:
            cells = with_censoring_rule(cells)
        x, count = prepared.uniforms.values, int(self.method.n_resamples)
        unused = np.isnan(x) | np.isnan(statistic).reshape(prepared.layout.kept_shape)
        axes = tuple(axis + 1 for axis in prepared.layout.axes)
        batch = int(self.method.batch or simulation.BATCH_VALUES // (x.size + 1) + 1)
        least, larger = simulation.threshold(statistic), np.zeros(len(statistic))
        quiet = self.runner.quiet()
        with self.runner.bar(count, "resamples") as advance:
            for start in range(0, count, batch):
                size = min(batch, count - start)
                draws = self._draw((size, *x.shape), unused)
                layout = Layout(draws.shape, axes)
                recorded = cells and cells.record(draws, self.source.stream)
                draws = recorded.centres if recorded else draws
                placing = Placing(layout, self.source.stream, self.statistic.spreads)
                ranked = rank(to_uniforms(draws, null, recorded, placing), layout)
                outcome = evaluate(ranked, self.sequences, self.statistic, quiet)
                larger += (outcome.statistic.reshape(size, len(least)) >= least).sum(0)
                advance(size)
        return np.where(np.isnan(statistic), np.nan, simulation.share(larger, count))
