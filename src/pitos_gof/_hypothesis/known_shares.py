"""The hypothesis that categories have given shares."""

from typing import NamedTuple

import attrs
import numpy as np

from .._columns import as_categories, as_one_column, on_shared_labels
from .._common import Bools, Floats, Ints, Runner, merge_equal
from .._evidence import (
    CellTable,
    Evidence,
    SampleShares,
    counts_in_cells,
    share_categories,
)
from .._null import CategoryShares
from .._sample import Sample, UnorderedLabels, Values


@attrs.frozen(eq=False, kw_only=True)
class SharesReduction:
    """The evidence of a batch of labels, and what each sample holds."""

    x: Floats  # the places of each sample's distinct labels, in order, and then padding
    counts: Ints
    impossible: Bools  # marks those that have no share
    evidence: list[Evidence]
    shares: dict[int, SampleShares] = attrs.field(factory=dict)

    @property
    def count(self) -> int:
        """The number of samples in the batch."""
        return len(self.x)

    def values_at(self, ranks: Ints) -> Floats:
        """Return NaN, since categories have no ranks."""
        return np.full(len(ranks), np.nan)


class KnownShares(NamedTuple):
    """The labels of the data and of the null, and the share that it gives each."""

    units: UnorderedLabels
    masses: Floats

    @classmethod
    def of(cls, null: CategoryShares, data: Values) -> tuple["KnownShares", Values]:
        """Return the hypothesis, and the data as places among its labels."""
        seen = as_categories(as_one_column(data.source))
        seen, given = on_shared_labels([seen, null.categories])
        masses = np.bincount(given.values, null.shares, len(given.labels))
        places = attrs.evolve(data, source=seen.holding(seen.floats()))
        return cls(UnorderedLabels(given.labels), masses.astype(float)), places

    def reduce(self, sample: Sample, runner: Runner) -> SharesReduction:
        """Return the samples as tables, with the rarest category first."""
        copies = sample.layout.rows(sample.counts)
        x, _, counts = merge_equal(sample.sorted_rows, copies)
        places = np.nan_to_num(x).astype(np.int64)
        impossible = (counts > 0) & (self.masses[places] == 0)
        refuted = impossible.any(axis=1)

        # A label with no share may go in any cell, since it alone settles the test.
        order = self.masses.argsort(kind="stable")
        order = order[self.masses[order] > 0]
        cell_of = np.zeros(len(self.masses), dtype=np.int64)
        cell_of[order] = np.arange(len(order))

        shares: dict[int, SampleShares] = {}
        if sample.design is None:
            tables = _counted(cell_of[places], counts, self.masses[order])
        else:
            tables, shares = share_categories(sample, cell_of, self.masses[order])
        return SharesReduction(
            x=x,
            counts=counts,
            impossible=impossible,
            evidence=[
                attrs.evolve(each, refuted=refuted[each.rows]) for each in tables
            ],
            shares=shares,
        )


def _counted(cells: Ints, counts: Ints, masses: Floats) -> list[CellTable]:
    """Return a table for each size of sample, given the cell of each of the counts."""
    in_cells = counts_in_cells(cells, len(masses), counts)
    cdf = np.append(0, masses.cumsum())[None]
    sizes = counts.sum(axis=1)
    by_size = [np.flatnonzero(sizes == n) for n in np.unique(sizes[sizes > 0])]
    return [
        CellTable.counted(
            cdf / cdf[0, -1], in_cells[None, rows], rows=rows, ordered=False
        )
        for rows in by_size
    ]
