"""The null law of a sample's counts in cells."""

import functools
import math
from collections.abc import Hashable
from typing import Any, Literal

import attrs
import numpy as np
from scipy import special

from .._common import Floats, Ints
from .partition import Partition

# As many tables as these are listed in the time that a simulation takes.
MOST_LISTED = 20_000
# Drawing one cell's count takes about as long as sharing out this many values.
_VALUES_PER_CELL = 60
_LARGEST_POPULATION = 10**9  # that NumPy draws from without replacement


@attrs.frozen(eq=False, slots=False)
class CountsLaw:
    """The null law of `n` values' counts: multinomial, or from a finite population.

    For two samples the population is the pooled values, and the counts are the first
    sample's. Their law under permutation is multivariate hypergeometric.
    """

    cdf: Floats  # at the edges of the cells, from 0 to 1
    n: int
    population: int | None = None
    # What the statistics work out from the law alone, for the data and its simulations.
    known: dict[Hashable, Any] = attrs.field(factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, partition: Partition, n: int) -> "CountsLaw":
        """Return the law of a sample from the null."""
        return cls(np.concatenate([[0], partition.cdf, [1]]), n)

    @functools.cached_property
    def mass(self) -> Floats:
        """Each cell's probability."""
        return self.cdf[1:] - self.cdf[:-1]

    @functools.cached_property
    def pooled_counts(self) -> Ints:
        """How many of the population each cell holds."""
        assert self.population is not None
        return np.round(self.mass * self.population).astype(np.int64)

    @property
    def key(self) -> tuple[bytes, int, int | None]:
        """What tells one law from another, for the cache."""
        return self.cdf.tobytes(), self.n, self.population

    def draw(self, count: int, rng: np.random.Generator) -> Ints:
        """Return `count` rows of counts."""
        if self.population is None:
            return rng.multinomial(self.n, self.mass, count)
        if self.population >= _LARGEST_POPULATION:
            # Binomial counts, moved to the right total, have the same first two
            # moments.
            counts = rng.binomial(
                self.pooled_counts, self.n / self.population, (count, len(self.mass))
            )
            surplus = counts.sum(axis=1, keepdims=True) - self.n
            counts -= np.round(surplus * self.mass).astype(np.int64)
            counts[:, self.mass.argmax()] += self.n - counts.sum(axis=1)
            return counts
        by_value = self.population < _VALUES_PER_CELL * len(self.mass)
        method: Literal["count", "marginals"] = "count" if by_value else "marginals"
        return rng.multivariate_hypergeometric(
            self.pooled_counts, self.n, count, method
        )

    def table_count(self) -> float:
        """Return a bound on the number of different rows of counts."""
        cells = len(self.mass)
        bounds = [log_binomial(self.n + cells - 1, self.n)]
        if self.population is not None:
            bounds.append(log_binomial(self.population, self.n))
            choices = np.log(self.pooled_counts + 1)
            bounds.append(choices.sum() - choices.max())  # the last count follows
        return round(math.exp(min(*bounds, 700)))

    def _log_chances(self, k: int, taken: Ints, left: Ints) -> Floats:
        """Return the log chance that cell `k` takes these many, of the values left."""
        if self.population is None:
            share = min(1.0, self.mass[k] / max(self.mass[k:].sum(), 1e-300))
            rest = left - taken
            log_chances = special.xlogy(taken, share) + special.xlog1py(rest, -share)
            return np.asarray(log_chances + log_binomial(left, taken))
        here = self.pooled_counts[k]
        after = self.pooled_counts[k + 1 :].sum()
        ways = log_binomial(here, taken) + log_binomial(after, left - taken)
        return np.asarray(ways - log_binomial(here + after, left))

    def all_tables(self, rare: float = 0) -> tuple[Ints, Floats]:
        """Return every row of counts that is likelier than `rare`, with its chance."""
        cells = len(self.mass)
        room = np.full(cells, self.n) if self.population is None else self.pooled_counts
        room_after = room.sum() - room.cumsum()
        tables = np.zeros((1, cells), dtype=np.int64)
        left = np.array([self.n])
        log_chances = np.zeros(1)
        for k in range(cells - 1):
            least = np.maximum(left - room_after[k], 0)
            choices = np.minimum(left, room[k]) - least + 1
            parent = np.arange(len(left)).repeat(choices)
            taken = least[parent] + np.arange(len(parent))
            taken -= (choices.cumsum() - choices)[parent]
            log_chances = log_chances[parent] + self._log_chances(
                k, taken, left[parent]
            )
            if rare:
                kept = log_chances > math.log(rare)
                parent, taken, log_chances = (
                    parent[kept],
                    taken[kept],
                    log_chances[kept],
                )
            tables = tables[parent]
            tables[:, k] = taken
            left = left[parent] - taken
        tables[:, -1] = left
        return tables, np.exp(log_chances)


def log_binomial(n: Any, k: Any) -> Any:
    """Return the logarithm of "n choose k", for numbers or arrays."""
    return special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
