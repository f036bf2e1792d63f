"""P-values for two samples: by default, and as a `PermutationMethod` asks."""

import functools
import itertools
import math
from typing import Any

import attrs
import numpy as np
from scipy import special, stats

from .._common import CACHE, Floats, Ints, RandomSource, Runner, split
from .._evidence import (
    MOST_PERMUTATIONS,
    CellTable,
    Drawable,
    Evidence,
    PooledRanks,
    possible_tables,
)
from .._statistic import CellStatistic, Statistic, TwoSample
from . import counts, simulation
from .accounts import Permuted, Source
from .base import Calibrated, Evaluated
from .tables import tabulated

TABLED_FROM = 20  # values in the smaller sample
# Below that, the default is from this many permutations. A larger other sample than
# this makes no difference to the null law.
_FIXED_PERMUTATIONS = 9999
_LARGEST_SIMULATED = 4000
# Past this many of the largest simulated statistics, their tail is too thin to read.
_ANCHOR = 30
# Beyond them p falls as (1 / S)^0.7, which gains a factor of 2 on 1 / S each decade.
_SLOW_FALL = 0.7

# All permutations are listed only if they cost at most these pairs, about 0.3 s.
_MOST_LISTED_PAIRS = 25_000_000

_MOST_TABLES = 10**6  # of counts, since they are all held at once


def _permutation_count(ranks: PooledRanks) -> float:
    """Return how many permutations there are, or infinity if far too many to list."""
    if ranks.smaller >= 40:  # C(80, 40) is 1e23
        return math.inf
    return math.comb(ranks.n, ranks.n_first)


def _listed_statistics(
    ranks: PooledRanks, statistic: Statistic[Any], span: slice
) -> Floats:
    """Return the statistics of a span of all the permutations of the first row."""
    ways = itertools.combinations(range(ranks.n), ranks.smaller)
    ways_left = itertools.islice(ways, span.start, span.stop)
    cuts = ranks.cuts[:1]

    def next_ways(count: int, _: np.random.Generator) -> Evidence:
        in_smaller = np.zeros((count, ranks.n), dtype=bool)
        places = np.array(list(itertools.islice(ways_left, count)))
        np.put_along_axis(in_smaller, places, True, 1)
        is_first = in_smaller if ranks.smaller == ranks.n_first else ~in_smaller
        return PooledRanks.of(cuts, is_first)

    trial = simulation.Trial.of(ranks, statistic, sampler=next_ways)
    return trial.repeat(range(span.start, span.stop), simulation.fixed_seed())


def _exact_pvalues(observed: Floats, ordered: Floats) -> Calibrated:
    """Return p-values from the sorted statistics of all the permutations."""
    pvalue = simulation.count_as_large(observed, ordered) / len(ordered)
    return Calibrated.alike(pvalue, Source.ALL_PERMUTATIONS)


def _with_tail(observed: Floats, ordered: Floats, statistic: TwoSample) -> Floats:
    """Return p-values from sorted statistics of a fixed seed, however small.

    Their error is the same in every call, so one standard error is added. Beyond
    them, the p-value falls slowly until it meets the statistic's own tail.
    """
    count = len(ordered)
    anchor = ordered[-_ANCHOR, None]

    def cautious(as_large: Ints) -> Floats:
        error = np.sqrt(as_large * (1 - as_large / count))
        return np.minimum(simulation.share(as_large + error, count), 1)

    as_large = simulation.count_as_large(observed, ordered)
    at_anchor = cautious(simulation.count_as_large(anchor, ordered))
    own_tail = statistic.uncorrected(observed)
    fall = own_tail / statistic.uncorrected(anchor)
    far = np.maximum(own_tail, at_anchor * fall)
    far = np.minimum(far, at_anchor * fall**_SLOW_FALL)
    far = np.maximum(far, as_large / count)
    return np.where(observed > anchor, far, cautious(as_large))


def by_default(
    observed: Floats, ranks: PooledRanks, statistic: TwoSample
) -> Calibrated:
    """Return the p-values that hold if ties are rare."""
    if ranks.smaller >= TABLED_FROM:
        return Calibrated.alike(tabulated(observed, ranks.n, statistic), Source.TABLE)

    n_first = min(ranks.n_first, _LARGEST_SIMULATED)
    n = n_first + min(ranks.n - ranks.n_first, _LARGEST_SIMULATED)
    untied = PooledRanks.of(np.arange(1, n + 1)[None], np.arange(n)[None] < n_first)
    key = "permutations", statistic, n_first, n
    most = min(MOST_PERMUTATIONS, _MOST_LISTED_PAIRS / statistic.cost(untied))
    if n == ranks.n and _permutation_count(untied) <= most:
        everything = slice(0, int(_permutation_count(untied)))
        ordered = CACHE.get(
            key, lambda: np.sort(_listed_statistics(untied, statistic, everything))
        )
        return _exact_pvalues(observed, ordered)

    def simulate() -> Floats:
        trial = simulation.Trial.of(untied, statistic)
        return np.sort(
            trial.repeat(range(_FIXED_PERMUTATIONS), simulation.fixed_seed())
        )

    ordered = CACHE.get((*key, "fixed"), simulate)
    pvalue = _with_tail(observed, ordered, statistic)
    return Calibrated.alike(pvalue, Source.FIXED_PERMUTATIONS)


@attrs.frozen(eq=False)
class Permuting:
    """Lists the permutations if the method asks for as many, and else draws some."""

    method: stats.PermutationMethod
    source: RandomSource

    def calibrate(
        self, groups: list[Evaluated], reduction: Any, runner: Runner
    ) -> list[Calibrated]:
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
        total = _permutation_count(ranks)
        if total > min(count, simulation.MAX_RESAMPLES):
            batch = self.method.batch and int(self.method.batch)
            trial = simulation.Trial.of(ranks, statistic, batch)
            return self._at_random(observed, trial, count, runner)

        spans = split(int(total), statistic.cost(ranks))
        listed = functools.partial(_listed_statistics, ranks, statistic)
        tasks = [functools.partial(listed, span) for span in spans]
        sizes = [span.stop - span.start for span in spans]
        with runner.progress(int(total), "resamples", simulation.QUICKER) as progress:
            every = np.concatenate(runner.run(tasks, sizes, progress))
        return _exact_pvalues(observed, np.sort(every))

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
