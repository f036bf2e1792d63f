"""The table of cells: the evidence of ties, bins, categories and designs.

Each row is one test, and may have its own margins. So a batch goes through the
statistic as one array for each number of cells.
"""

import functools
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Literal, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import Floats, Index, Ints, equal_rows
from .kinds import Drawable, Sampler
from .many_tables import for_each_row, running, taken

_TINY = 1e-300  # stands in for a mass of 0, which is divided by
# Drawing one cell's count takes about as long as sharing out this many values.
_VALUES_PER_CELL = 60
_LARGEST_POPULATION = 10**9  # that NumPy draws from without replacement

_BATCH_CELLS = 2**16  # drawn at once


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


@attrs.frozen(eq=False)
class ContrastPrecision:
    """How many independent values each sample is worth, for each contrast of cells.

    The last axis runs over the contrasts, as `contrasts_of` lists them.
    """

    sizes: Floats  # with shape (samples, laws, contrasts)
    df: Floats | float  # of their variances
    step: ClassVar[float] = 0  # by which a cell's total moves

    def take(self, contrasts: slice) -> "ContrastPrecision":
        """Return the precision of some contrasts."""
        return ContrastPrecision(
            self.sizes[..., contrasts], np.asarray(self.df)[contrasts]
        )


@attrs.frozen(eq=False)
class CountPrecision(ContrastPrecision):
    """The precision of counts: every contrast is worth n, and its variance is known."""

    df: float = np.inf
    step: ClassVar[float] = 1

    def take(self, contrasts: slice) -> ContrastPrecision:
        return self


@attrs.frozen(eq=False, slots=False, getstate_setstate=True, kw_only=True)
class CellTable(Drawable):
    """One sample or two, in cells. Arrays have the axes (samples, rows, cells)."""

    margins: Margins
    law: Ints  # each row's place among the margins, which never falls from row to row
    counts: Ints  # of values
    totals: Floats | Ints  # of their weights, which average 1
    precision: ContrastPrecision
    # The null's probability up to each row's least value, and from its greatest.
    end_tails: Floats = attrs.field()
    ordered: bool = True

    @end_tails.default
    def _unknown_tails(self) -> Floats:
        return np.ones((len(self.rows), 2))

    @classmethod
    def within(cls, margins: Margins, law: Ints, counts: Ints, **fields: Any) -> Self:
        """Return the table of independent values that have these margins."""
        fields.setdefault("rows", np.arange(len(law)))
        return cls(
            margins=margins,
            law=law,
            counts=counts,
            totals=counts,
            precision=CountPrecision(margins.n),
            **fields,
        )

    @classmethod
    def counted(cls, cdf: Floats, counts: Ints, **fields: Any) -> Self:
        """Return such a table, from one `cdf` for all its rows, or one for each."""
        n = counts[:, : len(cdf)].sum(axis=2, keepdims=True, dtype=float)
        law = np.minimum(np.arange(counts.shape[1]), len(cdf) - 1)
        return cls.within(Margins(cdf, n), law, counts, **fields)

    @classmethod
    def from_first(
        cls, margins: Margins, law: Ints, first: Ints, **fields: Any
    ) -> Self:
        """Return the table in which the first sample has these counts."""
        counts = [first]
        if margins.samples == 2:
            counts.append(for_each_row(margins.pooled, law) - first)
        return cls.within(margins, law, np.stack(counts), **fields)

    @classmethod
    def pooled_from(cls, counts: Ints, **fields: Any) -> Self:
        """Return the table of two samples of independent values."""
        below = _below(counts.sum(axis=0))
        return cls.counted(below / below[:, -1:], counts, **fields)

    @property
    def is_counts(self) -> bool:
        """Whether the values are independent, so that the null law is known."""
        return isinstance(self.precision, CountPrecision)

    @property
    def samples(self) -> int:
        """The number of samples in each test."""
        return self.margins.samples

    @property
    def cells(self) -> int:
        """The number of cells."""
        return self.margins.cells

    @functools.cached_property
    def below(self) -> NDArray[Any]:
        """The totals below each edge, the outer two included."""
        return _below(self.totals)

    def by_row(self, of_laws: NDArray[Any]) -> NDArray[Any]:
        """Return an array that has a row for each law, to broadcast with the rows."""
        if len(of_laws) in (1, len(self.law)):
            return of_laws
        return for_each_row(of_laws, self.law)

    def take(self, rows: Ints | list[int]) -> Self:
        """Return some rows of counts."""
        law = self.law[rows]
        is_new = np.append(True, law[1:] != law[:-1])
        return self.within(
            self.margins.take(law[is_new]),
            is_new.cumsum() - 1,
            taken(self.counts, rows, axis=-2),
            rows=self.rows[rows],
            end_tails=self.end_tails[rows],
            ordered=self.ordered,
        )

    def by_law(self) -> Iterator[tuple[Ints, Self]]:
        """Yield the rows that have the same margins, and the first of them."""
        for rows in equal_rows(self.margins.keys[self.law]):
            yield rows, self.take(rows[:1])

    @property
    def sampler(self) -> Sampler:
        """Draws counts within the margins of the first row."""
        return functools.partial(_draw, self.margins.take([0]), self.ordered)

    @property
    def noise(self) -> Floats:
        """Each law's relative error in S, which can part tables that are mirror images.

        A share near 1 is rounded by 1e-16. On 3,000 random laws, the two S of such a
        pair differed by up to 3.4e-16 for each value.
        """
        return 1e-15 * self.margins.total[:, 0]

    @property
    def batch(self) -> int:
        return _BATCH_CELLS // self.cells


def _below(totals: NDArray[Any]) -> NDArray[Any]:
    below = np.zeros_like(totals, shape=(*totals.shape[:-1], totals.shape[-1] + 1))
    below[..., 1:] = totals
    return running(np.add, below)


def _draw(
    margins: Margins, ordered: bool, count: int, rng: np.random.Generator
) -> CellTable:
    law = np.zeros(count, dtype=np.int64)
    return CellTable.from_first(margins, law, margins.draw(count, rng), ordered=ordered)


def joined_by_cells(tables: Iterable[CellTable]) -> Iterator[CellTable]:
    """Join tables of one sample's counts, into one for each number of cells."""
    by_cells: dict[int, list[CellTable]] = {}
    for table in tables:
        by_cells.setdefault(table.cells, []).append(table)
    for alike in by_cells.values():
        if len(alike) == 1:
            yield alike[0]
            continue
        cdf = [each.margins.cdf[each.law] for each in alike]
        yield CellTable.counted(
            np.vstack(cdf),
            np.hstack([each.counts for each in alike]),
            rows=np.hstack([each.rows for each in alike]),
            end_tails=np.vstack([each.end_tails for each in alike]),
        )
