"""P-values for two samples: from the table, or by dealing the ranks out anew."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from scipy import stats

from .._common import (
    CACHE,
    Bools,
    Floats,
    Ints,
    RandomSource,
    Runner,
    any_true,
    as_count,
    split,
)
from .._statistic import TwoSample, compute_statistic
from .._transform import count_rows, is_untied, shuffled, tie_sizes
from . import methods, simulation
from .tables import tabulated

TABLED_FROM = 20  # values in the smaller sample
# Below that, a larger other sample than this makes no difference to the null law.
_LARGEST_SIMULATED = 4000
_MOST_ENUMERATED = 20_000
_UNTIED_COUNT = 9999
_TIED_COUNT = 4999
# What the default may spend on one pattern of ties, in pairs: about 0.3 seconds.
_BUDGET = 25_000_000
_VALUE_COST = 4
# Ties make the table conservative once two values are equal this often. Permuting
# lowers a p-value, which is worth the time only if it is small already.
_HEAVY_TIES = 0.03
_WORTH_PERMUTING = 0.3
_BATCH_VALUES = 2**15

TABLE = "from the simulated table"
TIED_TABLE = "from the simulated table, which ties make conservative"
EXACT = "exact, from all permutations"
FIXED = "from permutations with a fixed seed"


@attrs.frozen(eq=False)
class Permutations:
    """The ways to deal `first` of the pooled values, cut at `cuts`, to one sample."""

    cuts: Ints  # one row
    first: int
    statistic: TwoSample

    @property
    def n(self) -> int:
        """The number of pooled values."""
        return int(self.cuts.shape[1])

    @property
    def cost(self) -> int:
        """The work for one deal, in pairs."""
        return self.statistic.sequence(self.n).size + _VALUE_COST * self.n

    @property
    def batch(self) -> int:
        """How many deals to make at once."""
        return max(1, _BATCH_VALUES // self.n)

    def total(self) -> float:
        """Return how many deals there are, or infinity if far too many to list."""
        return (
            math.comb(self.n, self.first) if self.statistic.smaller < 40 else math.inf
        )

    def _key(self, *more: Any) -> tuple[Any, ...]:
        return "deals", self.statistic, self.first, self.cuts.tobytes(), *more

    def _compute(self, marks: Bools) -> Floats:
        statistic = self.statistic
        return compute_statistic(
            count_rows(self.cuts, marks), statistic.sequence(self.n), statistic
        )

    def at_random(self, count: int, rng: np.random.Generator) -> Floats:
        """Return the statistics of `count` random deals."""
        return self._compute(shuffled(self.first, self.n - self.first, count, rng))

    def listed(self, span: slice, batch: int) -> Floats:
        """Return the statistics of a span of all the deals."""
        least = self.statistic.smaller
        parts = []
        ways = itertools.islice(
            itertools.combinations(range(self.n), least), span.start, span.stop
        )
        while chosen := list(itertools.islice(ways, batch)):
            marks = np.zeros((len(chosen), self.n), dtype=bool)
            np.put_along_axis(marks, np.array(chosen), True, 1)
            parts.append(self._compute(marks if least == self.first else ~marks))
        return np.concatenate(parts)

    def can_list(self) -> bool:
        """Tell whether the default goes through every deal."""
        return self.total() <= min(_MOST_ENUMERATED, _BUDGET / self.cost)

    def exact(self, value: Floats) -> Floats:
        """Return exact p-values."""
        everything = slice(0, int(self.total()))
        return _exact(
            value, CACHE.get(self._key(), lambda: self.listed(everything, self.batch))
        )

    def fixed(self, value: Floats, count: int) -> Floats:
        """Return p-values from `count` deals that are the same in every call."""
        work = self.at_random, count, self.batch
        simulated = CACHE.get(
            self._key(count), lambda: np.sort(simulation.with_fixed_seed(*work))
        )
        return simulation.anchored(value, simulated, self.statistic)


def _exact(value: Floats, every: Floats) -> Floats:
    smaller = np.sort(every).searchsorted(simulation.threshold(value))
    return np.asarray((len(every) - smaller) / len(every))


def _patterns(
    counts: Floats, rows: Any, first: int, statistic: TwoSample
) -> Iterator[tuple[list[int], Permutations]]:
    """Yield the rows that have the same ties, with their deals."""
    cuts = counts[:, : counts.shape[1] // 2]
    groups = dict[bytes, list[int]]()
    for row in rows:
        groups.setdefault(cuts[row].tobytes(), []).append(row)
    for members in groups.values():
        yield (
            members,
            Permutations(cuts[members[:1]].astype(np.int64), first, statistic),
        )


def _untied(
    value: Floats, first: int, n: int, statistic: TwoSample
) -> tuple[Floats, str]:
    """Return the p-values that hold if there are no ties, and how they were found."""
    if statistic.smaller >= TABLED_FROM:
        return tabulated(value, n, statistic), TABLE
    sizes = [min(size, _LARGEST_SIMULATED) for size in (first, n - first)]
    permutations = Permutations(np.arange(1, sum(sizes) + 1)[None], sizes[0], statistic)
    if sum(sizes) == n and permutations.can_list():
        return permutations.exact(value), EXACT
    return permutations.fixed(value, _UNTIED_COUNT), FIXED


def by_default(
    value: Floats, counts: Floats, statistic: TwoSample
) -> tuple[Floats, list[str]]:
    """Return the p-values for rows of the same sizes, and how each was found."""
    n = counts.shape[1] // 2
    first = int(counts[0, -1])
    pvalue, how = _untied(value, first, n, statistic)
    words = np.full(len(value), how, dtype=object)
    if statistic.side:  # as in ks_2samp, a CDF that never crosses that way gives 1
        leads = statistic.side * (n * counts[:, n:] - first * counts[:, :n])
        pvalue[(leads.max(axis=1) <= 0) & (how != EXACT)] = 1
    if is_untied(counts[:, :n]):
        return pvalue, words.tolist()
    sizes = tie_sizes(counts[:, :n])
    squares = np.einsum("ij,ij->i", sizes, sizes)
    tiny = statistic.smaller < TABLED_FROM
    tied = squares - n > (0 if tiny else _HEAVY_TIES * n * n)
    words[tied] = TIED_TABLE
    probe = Permutations(np.empty((1, n), dtype=np.int64), first, statistic)
    if any_true(tied) and (listing := probe.can_list()) | (
        probe.cost * _TIED_COUNT <= _BUDGET
    ):
        wanted = np.flatnonzero(tied & (listing | (pvalue < _WORTH_PERMUTING)))
        for rows, permutations in _patterns(counts, wanted, first, statistic):
            own = value[rows]
            pvalue[rows] = (
                permutations.exact(own)
                if listing
                else permutations.fixed(own, _TIED_COUNT)
            )
            words[rows] = EXACT if listing else FIXED
    constant = squares == n * n
    pvalue[constant] = 1
    words[constant] = EXACT
    return pvalue, words.tolist()


def check_method(method: Any) -> None:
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


def by_permuting(
    value: Floats,
    counts: Floats,
    statistic: TwoSample,
    method: Any,
    source: RandomSource,
    runner: Runner,
) -> tuple[Floats, list[str]]:
    """Return the p-values that a `scipy.stats.PermutationMethod` asks for."""
    pvalue = np.empty(len(value))
    for rows, permutations in _patterns(
        counts, range(len(value)), int(counts[0, -1]), statistic
    ):
        batch = min(int(method.batch or permutations.batch), permutations.batch)
        if permutations.total() <= method.n_resamples:
            if permutations.total() > simulation.MAX_RESAMPLES:
                raise ValueError(
                    "`method.n_resamples` asks for all the permutations, which are "
                    "more than the limit of 10^8. Give a number, such as 9999."
                )
            spans = split(int(permutations.total()), permutations.cost)
            tasks = [
                functools.partial(permutations.listed, span, batch) for span in spans
            ]
            every = runner.run(
                tasks, [span.stop - span.start for span in spans], "resamples"
            )
            pvalue[rows] = _exact(value[rows], np.concatenate(every))
            how = EXACT
        else:
            count = int(method.n_resamples)
            simulated = simulation.simulate(
                permutations.at_random,
                count=count,
                cost=permutations.cost,
                batch=batch,
                source=source,
                runner=runner,
            )
            pvalue[rows] = simulation.pvalue(value[rows], simulated)
            how = f"{count:,} permutations"
    return pvalue, [how] * len(value)
