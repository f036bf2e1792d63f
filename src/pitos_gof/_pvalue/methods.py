"""The `method` argument of `pitos`: which route leads from T to its p-value."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
from scipy import stats

from .._common import Bools, Floats, Ints, RandomSource, Runner, as_count
from .._data import Samples, Shape, as_floats, with_censoring_rule
from .._statistic import Evaluation, PairSequence, Statistic, evaluate_one_sample
from .._transform import Placement, Transformed, transform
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


def from_table(evaluation: Evaluation, sizes: Ints, statistic: Statistic) -> Floats:
    """Return the calibrated p-values."""
    pvalue = np.full(len(sizes), np.nan)
    distinct = set(sizes.tolist())
    for n in distinct - {0}:
        rows = slice(None) if len(distinct) == 1 else sizes == n
        if n > 1:
            pvalue[rows] = tabulated(evaluation.statistic[rows], n, statistic)
        else:  # one pair, whose p-value needs no table
            term = evaluation.components[rows, 0]
            pvalue[rows] = np.where(
                statistic.is_least(term), 1, statistic.uncorrected(term)
            )
    return pvalue


def in_words(taken: str, method: Any, custom_pairs: bool) -> str:
    """Describe a route for the summary."""
    if taken == "monte-carlo":
        return f"Monte Carlo, {int(method.n_resamples):,} resamples"
    if taken == "exact":
        return "from the simulated table"
    if custom_pairs:
        return "the paper's p*, not calibrated for these pairs"
    return "the paper's p*"


@attrs.frozen(eq=False)
class MonteCarlo:
    """The p-values that a `scipy.stats.MonteCarloMethod` asks for."""

    method: Any
    sequences: Mapping[int, PairSequence]
    statistic: Statistic
    source: RandomSource
    runner: Runner

    def pvalue(self, statistic: Floats, transformed: Transformed) -> Floats:
        """Return the p-value of each sample's statistic."""
        if self.method.rvs is not None:
            return self._from_sampler(statistic, transformed)
        method = self.method
        source = self.source if method.rng is None else RandomSource(method.rng)
        count = int(method.n_resamples)
        batch = method.batch and int(method.batch)

        pvalue = np.full(len(statistic), np.nan)
        for rows, edges in coarse.shared_laws(transformed, self.statistic):
            sequence = self.sequences[int(transformed.order_stats.n[rows[0]])]
            simulated = simulation.null_statistics(
                sequence,
                self.statistic,
                count=count,
                source=source,
                runner=self.runner,
                batch=batch,
                edges=edges,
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

    def _from_sampler(self, statistic: Floats, transformed: Transformed) -> Floats:
        """Treat each draw of ``method.rvs`` as the data were treated."""
        null = transformed.null
        cells = transformed.uniforms.cells
        limits = transformed.uniforms.probabilities
        # A value drawn within its interval is uniform. A spread one is not.
        if cells and cells.censored is not None and limits and not limits.drawn[0]:
            cells = with_censoring_rule(cells)
        x = transformed.uniforms.values
        count = int(self.method.n_resamples)
        unused = np.isnan(x) | np.isnan(statistic).reshape(
            transformed.layout.kept_shape
        )
        axes = tuple(axis + 1 for axis in transformed.layout.axes)
        batch = int(self.method.batch or simulation.BATCH_VALUES // (x.size + 1) + 1)
        least = simulation.threshold(statistic)
        larger = np.zeros(len(statistic))
        quiet = self.runner.quiet()
        with self.runner.bar(count, "resamples") as advance:
            for start in range(0, count, batch):
                size = min(batch, count - start)
                draws = self._draw((size, *x.shape), unused)

                recorded = cells and cells.record(draws, self.source.new_rng)
                draws = recorded.centres if recorded else draws
                placement = Placement(self.source.new_rng, self.statistic.takes_ties)
                samples = Samples.of(draws, axes)
                order_stats = transform(samples, null, recorded, placement).order_stats
                evaluation = evaluate_one_sample(
                    order_stats, self.sequences, self.statistic, quiet
                )
                larger += (evaluation.statistic.reshape(size, len(least)) >= least).sum(
                    0
                )
                advance(size)
        return np.where(np.isnan(statistic), np.nan, simulation.share(larger, count))
