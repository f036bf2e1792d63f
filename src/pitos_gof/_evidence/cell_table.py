"""The table of cells: the evidence of ties, bins, categories and designs.

Each row is one test, and has its own margins. So a batch goes through the statistic as
one array for each number of cells.
"""

import functools
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Literal, Self

import attrs
import numpy as np

from .._common import Floats, Index, Ints, equal_rows
from .kinds import Drawable, Sampler

_BATCH_CELLS = 2**16  # drawn at once
_LEAST_MASS = 1e-300
# Drawing one cell's count takes about as long as sharing out this many values.
_VALUES_PER_CELL = 60
_LARGEST_POPULATION = 10**9  # that NumPy draws from without replacement


@attrs.frozen(eq=False)
class Precision:
    """How many independent values each sample is worth, for each contrast of cells.

    The last axis runs over the contrasts, as `contrasts_of` lists them.
    """

    sizes: Floats  # with shape (samples, rows, contrasts)
    df: Floats | float  # of their variances
    step: ClassVar[float] = 0  # by which a cell's total moves

    def take(self, contrasts: slice) -> "Precision":
        """Return the precision of some contrasts."""
        return Precision(self.sizes[..., contrasts], np.asarray(self.df)[contrasts])


@attrs.frozen(eq=False)
class Independent(Precision):
    """The precision of counts: every contrast is worth n, and its variance is known."""

    df: float = np.inf
    step: ClassVar[float] = 1

    def take(self, contrasts: slice) -> Precision:
        """Return the precision of some contrasts."""
        return self


@attrs.frozen(eq=False, slots=False, getstate_setstate=True, kw_only=True)
class CellTable(Drawable):
    """One sample or two, in cells. Arrays have the axes (samples, rows, cells).

    What follows from the margins alone may have a single row, if all rows share them.
    """

    # At the cells' edges, from 0 to 1: the null's, or that of both samples pooled.
    cdf: Floats
    counts: Ints  # of values
    totals: Floats  # of their weights, which average 1
    precision: Precision
    # The null's probability up to each row's least value, and from its greatest.
    end_tails: Floats = attrs.field()
    ordered: bool = True

    @end_tails.default
    def _unknown_tails(self) -> Floats:
        return np.ones((len(self.rows), 2))

    @classmethod
    def counted(cls, cdf: Floats, counts: Ints, **fields: Any) -> Self:
        """Return the table of independent values."""
        totals = counts.astype(float)
        n = totals[:, : len(cdf)].sum(axis=2, keepdims=True)
        fields.setdefault("rows", np.arange(counts.shape[1]))
        return cls(
            cdf=cdf, counts=counts, totals=totals, precision=Independent(n), **fields
        )

    @classmethod
    def pooled_from(cls, counts: Ints, **fields: Any) -> Self:
        """Return the table of two samples of independent values."""
        below = _below(counts.sum(axis=0))
        return cls.counted(below / below[:, -1:], counts, **fields)

    @property
    def is_counts(self) -> bool:
        """Whether the values are independent, so that the null law is known."""
        return isinstance(self.precision, Independent)

    @property
    def samples(self) -> int:
        """The number of samples in each test."""
        return len(self.counts)

    @property
    def cells(self) -> int:
        """The number of cells."""
        return int(self.counts.shape[2])

    @functools.cached_property
    def n(self) -> Floats:
        """Each sample's size, in a column."""
        counts = self.counts[:, : len(self.cdf)]
        return np.asarray(counts.sum(axis=2, keepdims=True, dtype=float))

    @functools.cached_property
    def smaller(self) -> Floats:
        """The size of the one sample, or of the smaller of two."""
        return np.asarray(self.n.min(axis=0))

    @functools.cached_property
    def mass(self) -> Floats:
        """Each cell's probability."""
        return np.maximum(self.cdf[:, 1:] - self.cdf[:, :-1], _LEAST_MASS)

    @functools.cached_property
    def pooled(self) -> Ints:
        """How many values of both samples each cell holds."""
        return np.asarray(self.counts[:, : len(self.cdf)].sum(axis=0))

    @functools.cached_property
    def below(self) -> Floats:
        """The totals below each edge, the outer two included."""
        return _below(self.totals)

    def take(self, rows: Index) -> Self:
        """Return some rows of counts."""
        return self.counted(
            self.cdf[rows] if len(self.cdf) > 1 else self.cdf,
            self.counts[:, rows],
            rows=self.rows[rows],
            end_tails=self.end_tails[rows],
            ordered=self.ordered,
        )

    def with_counts(self, first: Ints) -> "CellTable":
        """Return other counts of the first sample, within the same margins."""
        counts = [first] if self.samples == 1 else [first, self.pooled - first]
        return CellTable.counted(self.cdf, np.array(counts), ordered=self.ordered)

    def same_laws(self) -> list[Ints]:
        """Return the rows, in groups that have the same margins."""
        if len(self.cdf) == 1:
            return [np.arange(len(self.rows))]
        return equal_rows(np.hstack([self.cdf, *self.n]))

    def by_law(self) -> Iterator[tuple[Ints, Self]]:
        """Yield the rows that have the same margins, and the first of them."""
        for rows in self.same_laws():
            yield rows, self.take(rows[:1])

    @property
    def sampler(self) -> Sampler:
        """Draws counts within the margins of the first row."""
        return functools.partial(_draw, self.take([0]))

    @property
    def batch(self) -> int:
        """How many samples to draw at once."""
        return _BATCH_CELLS // self.cells


def _below(totals: Floats | Ints) -> Floats:
    below = np.zeros((*totals.shape[:-1], totals.shape[-1] + 1))
    np.cumsum(totals, axis=-1, out=below[..., 1:])
    return below


def _draw(law: CellTable, count: int, rng: np.random.Generator) -> CellTable:
    n = int(law.n[0, 0, 0])
    if law.samples == 1:
        return law.with_counts(rng.multinomial(n, law.mass[0], count))
    return law.with_counts(_without_replacement(law.pooled[0], n, count, rng))


def _without_replacement(
    pooled: Ints, n: int, count: int, rng: np.random.Generator
) -> Ints:
    """Return `count` rows of counts, each of `n` values from among the `pooled`."""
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


def stacked(tables: Iterable[CellTable]) -> Iterator[CellTable]:
    """Join tables of one sample's counts, into one for each number of cells."""
    by_cells: dict[int, list[CellTable]] = {}
    for table in tables:
        by_cells.setdefault(table.cells, []).append(table)
    for alike in by_cells.values():
        if len(alike) == 1:
            yield alike[0]
            continue
        cdf = [each.cdf.repeat(len(each.rows), axis=0) for each in alike]
        yield CellTable.counted(
            np.vstack(cdf),
            np.hstack([each.counts for each in alike]),
            rows=np.hstack([each.rows for each in alike]),
            end_tails=np.vstack([each.end_tails for each in alike]),
        )
