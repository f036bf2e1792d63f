"""P-values for two samples: from the table, or by permuting their ranks."""

import functools
import itertools
import math

import attrs
import numpy as np
from scipy import special, stats

from .._common import CACHE, Bools, Floats, Ints, RandomSource, Runner, as_count, split
from .._statistic import Statistic, TwoSample, compute_statistic, others_than
from .._transform import (
    MOST_LISTED,
    Counted,
    CountsLaw,
    Pooled,
    count_rows,
    halves,
    shuffled,
)
from . import counts, methods, simulation
from .methods import TABLE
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
# All permutations are listed only if they cost no more than these pairs, about 0.3
# seconds. A pooled value takes as long as 4 pairs.
_MOST_LISTED_PAIRS = 25_000_000
_VALUE_COST = 4
_MOST_TABLES = 10**6  # of counts, for a PermutationMethod; they are all held at once
_BATCH_VALUES = 2**15  # stays in the processor's cache

ALL_PERMUTATIONS = "exact, from all permutations"
FIXED_PERMUTATIONS = "from permutations with a fixed seed"


@attrs.frozen(eq=False)
class Permutations:
    """The ways to give `n_first` of the pooled values, cut at `cuts`, to one sample."""

    cuts: Ints  # one row
    n_first: int
    statistic: TwoSample

    @property
    def n(self) -> int:
        """The number of pooled values."""
        return int(self.cuts.shape[1])

    @property
    def cost(self) -> int:
        """The work for one permutation, in pairs."""
        return self.statistic.sequence(self.n).size + _VALUE_COST * self.n

    @property
    def batch(self) -> int:
        """How many permutations to make at once."""
        return max(1, _BATCH_VALUES // self.n)

    def total(self) -> float:
        """Return how many there are, or infinity if far too many to list."""
        if self.statistic.smaller >= 40:  # C(80, 40) is 1e23
            return math.inf
        return math.comb(self.n, self.n_first)

    def _statistics(self, is_first: Bools) -> Floats:
        rows = count_rows(self.cuts, is_first)
        return compute_statistic(rows, self.statistic.sequence(self.n), self.statistic)

    def at_random(self, count: int, rng: np.random.Generator) -> Floats:
        """Return the statistics of `count` random permutations."""
        return self._statistics(
            shuffled(self.n_first, self.n - self.n_first, count, rng)
        )

    def listed(self, span: slice, batch: int) -> Floats:
        """Return the statistics of a span of all the permutations."""
        smaller = self.statistic.smaller
        ways = itertools.combinations(range(self.n), smaller)
        ways_left = itertools.islice(ways, span.start, span.stop)

        def next_ways(count: int, _: np.random.Generator) -> Floats:
            ranks = np.array(list(itertools.islice(ways_left, count)))
            in_smaller = np.zeros((count, self.n), dtype=bool)
            np.put_along_axis(in_smaller, ranks, True, 1)
            return self._statistics(
                in_smaller if smaller == self.n_first else ~in_smaller
            )

        count = span.stop - span.start
        return simulation.repeat(next_ways, count, batch, simulation.fixed_seed())


def _exact(observed: Floats, ordered: Floats) -> Floats:
    return simulation.count_as_large(observed, ordered) / len(ordered)


def _with_tail(observed: Floats, ordered: Floats, statistic: Statistic) -> Floats:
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
    with np.errstate(all="ignore"):
        own_tail = statistic.uncorrected(observed)
        fall = own_tail / statistic.uncorrected(anchor)
        far = np.maximum(own_tail, at_anchor * fall)
        far = np.minimum(far, at_anchor * fall**_SLOW_FALL)
    far = np.maximum(far, as_large / count)
    return np.where(observed > anchor, far, cautious(as_large))


def _untied(
    observed: Floats, pooled: Pooled, statistic: TwoSample
) -> tuple[Floats, str]:
    """Return the p-values that hold if ties are rare, and how they were found."""
    n = int(pooled.n[0])
    if statistic.smaller >= TABLED_FROM:
        return tabulated(observed, n, statistic), TABLE
    n_first = min(int(pooled.n_first[0]), _LARGEST_SIMULATED)
    n_second = min(int(pooled.n_second[0]), _LARGEST_SIMULATED)
    cuts = np.arange(1, n_first + n_second + 1)[None]
    permutations = Permutations(cuts, n_first, statistic)
    key = "permutations", statistic, n_first, n_second
    batch = permutations.batch
    most = min(MOST_LISTED, _MOST_LISTED_PAIRS / permutations.cost)
    if permutations.n == n and permutations.total() <= most:
        everything = slice(0, int(permutations.total()))
        ordered = CACHE.get(
            key, lambda: np.sort(permutations.listed(everything, batch))
        )
        return _exact(observed, ordered), ALL_PERMUTATIONS

    def simulate() -> Floats:
        seed = simulation.fixed_seed()
        trial = permutations.at_random
        return np.sort(simulation.repeat(trial, _FIXED_PERMUTATIONS, batch, seed))

    ordered = CACHE.get((*key, "fixed"), simulate)
    return _with_tail(observed, ordered, statistic), FIXED_PERMUTATIONS


def by_default(
    observed: Floats, pooled: Pooled, groups: list[Counted], statistic: TwoSample
) -> tuple[Floats, list[str]]:
    """Return the p-values for rows of the same sizes, and how each was found."""
    pvalue = np.empty(len(observed))
    how = np.empty(len(observed), dtype=object)
    if len(groups) < len(observed):
        pvalue[:], how[:] = _untied(observed, pooled, statistic)
    for group in groups:
        pvalue[group.rows], how[group.rows] = counts.by_default(
            observed[group.rows], group.law, statistic
        )
    if statistic.side:  # as in ks_2samp, a CDF that never crosses that way gives 1
        below, first_below = halves(pooled.counts)
        leads = pooled.n[0] * first_below - pooled.n_first[0] * below
        never = (statistic.side * leads).max(axis=1) <= 0
        pvalue[never & (how != ALL_PERMUTATIONS) & (how != counts.ALL_COUNTS)] = 1
    return pvalue, how.tolist()


def check_method(method: object) -> None:
    """Check the `method` of a two-sample test."""
    if isinstance(method, stats.PermutationMethod):
        if method.n_resamples != math.inf:
            simulation.read_count(method.n_resamples, "method.n_resamples")
        if method.batch is not None:
            as_count(method.batch, "method.batch")
    elif not (isinstance(method, str) and method in methods.NAMED):
        raise ValueError(
            "For two samples, `method` must be 'auto', 'exact', 'asymp' or a "
            f"scipy.stats.PermutationMethod, not {method!r}."
        )


@attrs.frozen(eq=False, kw_only=True)
class Permuting:
    """The p-values that a `scipy.stats.PermutationMethod` asks for."""

    method: stats.PermutationMethod
    statistic: TwoSample
    source: RandomSource
    runner: Runner

    def pvalues(
        self, observed: Floats, pooled: Pooled, groups: list[Counted]
    ) -> tuple[Floats, list[str]]:
        """Return the p-values for rows of the same sizes, and how each was found."""
        pvalue = np.empty(len(observed))
        how = np.empty(len(observed), dtype=object)
        below, _ = halves(pooled.counts)
        same_ties: dict[bytes, list[int]] = {}
        for row in np.flatnonzero(others_than(groups, pooled.n)).tolist():
            same_ties.setdefault(below[row].tobytes(), []).append(row)
        for rows in same_ties.values():
            cuts = below[rows[:1]].astype(np.int64)
            permutations = Permutations(cuts, int(pooled.n_first[0]), self.statistic)
            pvalue[rows], how[rows] = self._of_ranks(observed[rows], permutations)
        for group in groups:
            own = observed[group.rows]
            pvalue[group.rows], how[group.rows] = self._of_counts(own, group.law)
        return pvalue, how.tolist()

    def _count(self) -> int:
        if self.method.n_resamples == math.inf:
            raise ValueError(
                "`method.n_resamples` asks for all the permutations, which are "
                "more than the limit of 10^8. Give a number, such as 9999."
            )
        return int(self.method.n_resamples)

    def _of_ranks(
        self, observed: Floats, permutations: Permutations
    ) -> tuple[Floats, str]:
        batch = min(int(self.method.batch or permutations.batch), permutations.batch)
        if permutations.total() <= min(
            self.method.n_resamples, simulation.MAX_RESAMPLES
        ):
            spans = split(int(permutations.total()), permutations.cost)
            tasks = [functools.partial(permutations.listed, s, batch) for s in spans]
            sizes = [span.stop - span.start for span in spans]
            every = np.concatenate(self.runner.run(tasks, sizes, "resamples"))
            return _exact(observed, np.sort(every)), ALL_PERMUTATIONS
        simulated = simulation.simulate(
            permutations.at_random,
            count=self._count(),
            cost=permutations.cost,
            batch=batch,
            source=self.source,
            runner=self.runner,
        )
        return simulation.pvalue(observed, simulated), f"{self._count():,} permutations"

    def _of_counts(self, observed: Floats, law: CountsLaw) -> tuple[Floats, str]:
        if law.table_count() <= min(self.method.n_resamples, _MOST_TABLES):
            return counts.exact(observed, law, self.statistic), counts.ALL_COUNTS
        assert law.population is not None
        # Asking for all is refused only if it would be refused without the ties.
        all_are_few = special.comb(law.population, law.n) <= simulation.MAX_RESAMPLES
        wants_all = self.method.n_resamples == math.inf
        count = _MOST_TABLES if wants_all and all_are_few else self._count()
        pvalue = counts.by_resampling(
            observed,
            law,
            self.statistic,
            count=count,
            source=self.source,
            runner=self.runner,
        )
        return pvalue, f"{count:,} permutations"
