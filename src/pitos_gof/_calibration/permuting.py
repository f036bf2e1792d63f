"""The p-values that a `scipy.stats.PermutationMethod` asks for."""

import functools
import math
from typing import Any

import attrs
import numpy as np
from scipy import special, stats

from .._common import Floats, RandomSource, Runner, split
from .._evidence import CellCounts, PooledRanks
from .._statistic import Statistic
from . import permutation, simulation
from .accounts import Permuted, Source
from .base import Calibrated, Evaluated
from .counts import NullCounts

_MOST_TABLES = 10**6  # of counts, since they are all held at once


@attrs.frozen(eq=False)
class Permuting:
    """Lists the permutations if the method asks for as many, and else draws some."""

    method: stats.PermutationMethod
    source: RandomSource

    def calibrate(
        self, groups: list[Evaluated], reduction: Any, runner: Runner
    ) -> list[Calibrated]:
        """Return the p-values of each group."""
        found = []
        for evidence, statistic, evaluation in groups:
            observed = evaluation.statistic
            if isinstance(evidence, CellCounts):
                found.append(self._of_counts(observed, evidence, statistic, runner))
                continue
            assert isinstance(evidence, PooledRanks)
            same_ties: dict[bytes, list[int]] = {}
            for row, cuts in enumerate(evidence.cuts):
                same_ties.setdefault(cuts.tobytes(), []).append(row)
            pvalue = np.empty(len(observed))
            for rows in same_ties.values():
                ranks = attrs.evolve(
                    evidence, kernel_rows=evidence.kernel_rows[rows[:1]]
                )
                own = self._of_ranks(observed[rows], ranks, statistic, runner)
                pvalue[rows] = own.pvalue
            found.append(Calibrated.alike(pvalue, own.accounts[0]))
        return found

    def _at_random(
        self, observed: Floats, trial: simulation.Trial, count: float, runner: Runner
    ) -> Calibrated:
        if count == math.inf:
            raise ValueError(
                "`method.n_resamples` asks for all the permutations, which are "
                "more than the limit of 10^8. Give a number, such as 9999."
            )
        simulated = simulation.null_statistics(
            trial, count=int(count), source=self.source, runner=runner
        )
        pvalue = simulation.pvalue(observed, simulated)
        return Calibrated.alike(pvalue, Permuted(int(count)))

    def _of_ranks(
        self,
        observed: Floats,
        ranks: PooledRanks,
        statistic: Statistic[Any],
        runner: Runner,
    ) -> Calibrated:
        count = self.method.n_resamples
        total = permutation.permutation_count(ranks)
        if total > min(count, simulation.MAX_RESAMPLES):
            batch = self.method.batch and int(self.method.batch)
            trial = simulation.Trial.of(ranks, statistic, batch)
            return self._at_random(observed, trial, count, runner)

        spans = split(int(total), statistic.cost(ranks))
        listed = functools.partial(permutation.listed_statistics, ranks, statistic)
        tasks = [functools.partial(listed, span) for span in spans]
        sizes = [span.stop - span.start for span in spans]
        every = np.concatenate(runner.run(tasks, sizes, "resamples"))
        return permutation.exact_pvalues(observed, np.sort(every))

    def _of_counts(
        self,
        observed: Floats,
        table: CellCounts,
        statistic: Statistic[Any],
        runner: Runner,
    ) -> Calibrated:
        count = self.method.n_resamples
        law = table.law
        if law.table_count() <= min(count, _MOST_TABLES):
            pvalue = NullCounts(table, statistic).exact(observed)
            return Calibrated.alike(pvalue, Source.ALL_COUNTS)
        # Asking for all is refused only if it would be refused without the ties.
        all_are_few = special.comb(law.population, law.n) <= simulation.MAX_RESAMPLES
        if count == math.inf and all_are_few:
            count = _MOST_TABLES
        return self._at_random(
            observed, simulation.Trial.of(table, statistic), count, runner
        )
