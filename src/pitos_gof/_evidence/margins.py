"""The margins of tables of cells: all that their null law depends on."""

import functools
from typing import Literal

import attrs
import numpy as np

from .._common import Floats, Index, Ints

_TINY = 1e-300
# Drawing one cell's count takes about as long as sharing out this many values.
_VALUES_PER_CELL = 60
_LARGEST_POPULATION = 10**9  # that NumPy draws from without replacement


@attrs.frozen(eq=False, slots=False, getstate_setstate=True)
class Margins:
    """The samples' sizes and the cells' probabilities, with a row for each law."""

    # At the cells' edges, from 0 to 1: the null's, or that of both samples pooled.
    cdf: Floats
    n: Floats  # with shape (samples, laws, 1)

    def __len__(self) -> int:
        return len(self.cdf)

    @property
    def samples(self) -> int:
        """The number of samples in each test."""
        return len(self.n)

    @property
    def cells(self) -> int:
        """The number of cells."""
        return int(self.cdf.shape[1]) - 1

    @functools.cached_property
    def smaller(self) -> Floats:
        """The size of the one sample, or of the smaller of two."""
        return np.asarray(self.n.min(axis=0))

    @functools.cached_property
    def total(self) -> Floats:
        """The size of all samples together."""
        return np.asarray(self.n.sum(axis=0))

    @functools.cached_property
    def mass(self) -> Floats:
        """Each cell's probability."""
        return np.maximum(self.cdf[:, 1:] - self.cdf[:, :-1], _TINY)

    @functools.cached_property
    def pooled(self) -> Ints:
        """How many values of two samples each cell holds."""
        return np.asarray(np.rint(self.total * self.mass), dtype=np.int64)

    @property
    def keys(self) -> Floats:
        """Rows that are equal where the laws are."""
        return np.hstack([self.cdf, *self.n])

    def take(self, laws: Index) -> "Margins":
        """Return some of the laws."""
        return Margins(self.cdf[laws], self.n[:, laws])

    def draw(self, count: int, rng: np.random.Generator) -> Ints:
        """Return `count` rows of the first sample's counts, from the first law."""
        n = int(self.n[0, 0, 0])
        if self.samples == 1:
            return rng.multinomial(n, self.mass[0], count)
        pooled = self.pooled[0]
        population = int(pooled.sum())
        if population < _LARGEST_POPULATION:
            by_value = population < _VALUES_PER_CELL * len(pooled)
            method: Literal["count", "marginals"] = "count" if by_value else "marginals"
            return rng.multivariate_hypergeometric(pooled, n, count, method)
        # Binomial counts, moved to the right total, have the same first two moments.
        counts = rng.binomial(pooled, n / population, (count, len(pooled)))
        surplus = counts.sum(axis=1, keepdims=True) - n
        counts -= np.round(surplus * (pooled / population)).astype(np.int64)
        counts[:, pooled.argmax()] += n - counts.sum(axis=1)
        return counts
