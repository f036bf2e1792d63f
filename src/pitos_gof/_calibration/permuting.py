"""The p-values that a `scipy.stats.PermutationMethod` asks for."""

import functools
import math
from typing import Any

import attrs
import numpy as np
from scipy import special, stats

from .._common import Floats, RandomSource, Runner, split
from .._evidence import CellTable, Drawable, PooledRanks, possible_tables
from .._statistic import CellStatistic, Statistic
from . import counts, permutation, simulation
from .accounts import Permuted, Source
from .base import Calibrated, Evaluated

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
            assert isinstance(evidence, Drawable)
            pieces = []
            for rows, law in evidence.by_law():
                observed = evaluation.statistic[rows]
                if isinstance(law, CellTable):
                    own = self._of_counts(observed, law, statistic, runner)
                else:
                    assert isinstance(law, PooledRanks)
                    own = self._of_ranks(observed, law, statistic, runner)
                pieces.append((rows, own))
            found.append(Calibrated.gathered(len(evidence.rows), pieces))
        return found

    def _at_random(
        self, observed: Floats, trial: simulation.Trial, count: float, runner: Runner
    ) -> Calibrated:
        if count == math.inf:
            raise ValueError(
                "`method.n_resamples` asks for all the permutations, which are "
                "more than the limit of 10^8. Give a number, such as 9999."
            )
        simulated = trial.run(int(count), self.source, runner)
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
        with runner.progress(int(total), "resamples", simulation.QUICKER) as progress:
            every = np.concatenate(runner.run(tasks, sizes, progress))
        return permutation.exact_pvalues(observed, np.sort(every))

    def _of_counts(
        self,
        observed: Floats,
        law: CellTable,
        statistic: Statistic[Any],
        runner: Runner,
    ) -> Calibrated:
        count = self.method.n_resamples
        if possible_tables(law.margins)[0] <= min(count, _MOST_TABLES):
            assert isinstance(statistic, CellStatistic)
            alike = law.take([0] * len(observed))
            rare = np.zeros(len(observed))
            pvalue = counts.listed_tails(observed, alike, statistic, rare)
            return Calibrated.alike(pvalue, Source.ALL_COUNTS)
        # Asking for all is refused only if it would be refused without the ties.
        n, m = law.margins.n.ravel()
        all_are_few = special.comb(n + m, n) <= simulation.MAX_RESAMPLES
        if count == math.inf and all_are_few:
            count = _MOST_TABLES
        trial = simulation.Trial.of(law, statistic)
        return self._at_random(observed * (1 - law.noise), trial, count, runner)
