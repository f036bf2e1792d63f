"""What was seen: one sample or a batch, under SciPy's rules for axes and NaN."""

import functools
from collections.abc import Iterable
from typing import Any, Self, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from .._columns import Column, Table, as_numbers
from .._common import (
    SAME_NUMBER,
    Bools,
    Floats,
    Ints,
    RngFactory,
    any_true,
    merge_equal,
    once_each,
    per_call,
)
from .cells import Cells
from .covariates import Covariate
from .data import BinnedValues, CensoredValues, CountedValues, Values
from .design import Design
from .layout import Along, Layout, Shape
from .missing import Missing
from .scale import float64_blurs
from .tally import Tally, has_ties

MAX_N = 10**8  # also in module.c
# The two ends of a null's support. Arrays line up with the data.
Support: TypeAlias = tuple[Floats | float, Floats | float]
# Merging ties pays for itself if it leaves no more than this share of the entries.
_MOST_DISTINCT = 0.5
_BELOW_AN_ATOM = 1e-11  # in widths of a bin: too little for 10^13 values to show


def check_size(n: int, name: str) -> None:
    """Refuse a sample size over the limit."""
    if n > MAX_N:
        raise ValueError(
            f"`{name}` gives a sample of {n:,} values, over the limit of {MAX_N:,} "
            "(10^8). Test a random subsample."
        )


@per_call(eq=False, slots=False, kw_only=True)
class Sample:
    """One sample, or a batch of them.

    An entry is a value, the cell that it stands for, and how often it was seen. The
    arrays have the shape of `layout`, and NaN marks an entry that is not used.
    """

    values: Floats  # for a censored value, a point of its cell
    layout: Layout
    missing: Missing
    cells: Cells | None = None  # None if all the values are exact
    # None if the values are independent and weigh the same.
    design: Design | None = None
    covariates: tuple[Covariate, ...] = ()
    blurred: bool = False  # whether they were integers that float64 visibly rounds

    @classmethod
    def of(
        cls, values: Floats, axes: Shape = (1,), cells: Cells | None = None
    ) -> "Sample":
        """Return values that need no checks, such as simulated ones."""
        layout = Layout(values.shape, axes)
        missing = Missing.unknown(layout.count)
        return cls(values=values, layout=layout, missing=missing, cells=cells)

    @classmethod
    def recorded(
        cls, draws: Floats, like: Cells | None, new_rng: RngFactory, axes: Shape = (1,)
    ) -> "Sample":
        """Return simulated values, rounded and censored as those in `like` were."""
        if like is None:
            return cls.of(draws, axes)
        cells = like.record(draws, new_rng)
        return cls.of(cells.centres, axes, cells)

    @classmethod
    def read(cls, data: Values, along: Along, design: Design | None = None) -> "Sample":
        """Return the samples that a data argument holds."""
        along.check_nan_policy()
        if isinstance(data, BinnedValues):
            return Histogram.binned(data, along)
        if isinstance(data, CountedValues):
            return _from_table(data, along)
        sample = cls.of_numbers(data.source, along, design)
        if isinstance(data, CensoredValues) and any_true(data.cells.wide):
            return sample.with_cells(data.cells)
        return sample

    @classmethod
    def of_numbers(
        cls,
        source: Column | Table,
        along: Along,
        design: Design | None = None,
        copies: Ints | None = None,
    ) -> "Sample":
        """Return the entries as passed, which in a table stand for so many `copies`."""
        axis, nan_policy, keepdims = along
        name = source.argument
        column = as_numbers(source).reshaped(source.shape or (1,))
        layout = Layout.of(column.shape, axis, keepdims)
        check_size(layout.n, name)
        values = column.floats()
        if values.ndim > 1:  # each sample must lie together, to be sorted in place
            values = layout.unrows(np.ascontiguousarray(layout.rows(values)))

        absent = np.isnan(values)
        if design is not None:
            design = design.lined_up(layout, values, name)
            if design.weights is not None:
                copies = np.where(design.weights == 0, 0, 1)
        nan = absent if column.mask is None else absent & ~column.mask
        if copies is None:
            copies = once_each(layout.shape)
        else:
            copies = np.broadcast_to(copies, layout.shape)
            values = np.where(copies > 0, values, np.nan)
            nan = nan & (copies > 0)
        propagated = np.zeros(layout.count, dtype=bool)
        if nan_policy != "omit" and any_true(nan):
            if nan_policy == "raise":
                raise ValueError(
                    f"The input contains nan values: `{name}` has {copies[nan].sum()}. "
                    "Remove them, or pass nan_policy='omit'."
                )
            propagated = layout.any(nan)
            values = layout.blank(values, propagated)
        return cls(
            values=values,
            layout=layout,
            missing=Missing(layout.rows(absent), layout.rows(copies), propagated),
            design=design,
            blurred=any(map(float64_blurs, source.columns)),
        )

    @property
    def counts(self) -> Ints:
        """How often each entry was seen."""
        return once_each(self.layout.shape)

    @property
    def censored(self) -> Bools | None:
        """Marks the censored entries, if there are any."""
        return None if self.cells is None else self.cells.censored

    @property
    def exact(self) -> Floats:
        """The values, with NaN for the censored ones."""
        if self.censored is None:
            return self.values
        return np.where(self.censored, np.nan, self.values)

    @functools.cached_property
    def sorted_rows(self) -> Floats:
        """Each sample's exact entries in order, and then NaN."""
        ordered = self.layout.rows(self.exact).copy()
        ordered.sort()
        return ordered

    def _rows_to_read(self, rows: slice) -> Floats:
        """Return sorted rows, less any ties that say nothing of the recording."""
        if self.design is None:
            return self.sorted_rows[rows]
        design = self.design.rows(self.layout).take(rows)
        return np.sort(design.without_repeats(self.layout.rows(self.exact)[rows]))

    @functools.cached_property
    def tied(self) -> Bools:
        """Marks the samples in which an exact value occurs twice."""
        return has_ties(self._rows_to_read(slice(None)))

    def tally(self, row: int) -> Tally:
        """Return one sample's distinct exact values, with their counts."""
        return Tally.of(self._rows_to_read(slice(row, row + 1))[0])

    def total(self, terms: Floats) -> Floats:
        """Return each sample's sum of a term for each value."""
        return np.asarray(self.layout.rows(terms * self.counts).sum(axis=1))

    def count(self, marked: Bools) -> Ints:
        """Return how many of each sample's values are marked."""
        return self.total(marked.astype(float)).astype(np.int64)

    def with_cells(self, cells: Cells | None) -> "Sample":
        """Return the sample with these cells, which must censor the same entries."""
        if cells is self.cells:
            return self
        sample = attrs.evolve(self, cells=cells)
        for cached in {"sorted_rows", "tied"} & set(vars(self)):  # which still hold
            vars(sample)[cached] = vars(self)[cached]
        return sample

    def along(self, covariates: Iterable[Covariate]) -> "Sample":
        """Return the sample with these covariates, which have its shape."""
        covariates = tuple(covariates)
        return attrs.evolve(self, covariates=covariates) if covariates else self

    def take(self, rows: Ints) -> Self:
        """Return some samples of a batch, one a row."""

        def own(array: NDArray[Any]) -> NDArray[Any]:
            return self.layout.rows(array)[rows]

        design = self.design
        return attrs.evolve(
            self,
            values=own(self.values),
            layout=Layout((len(rows), self.layout.n), axes=(1,)),
            missing=self.missing.take(rows),
            cells=None if self.cells is None else self.cells.rearranged(own),
            design=None if design is None else design.rows(self.layout).take(rows),
            covariates=tuple(each.rearranged(own) for each in self.covariates),
        )

    def merged(self) -> "Sample":
        """Return one entry for each distinct value, if that saves much work."""
        plain = self.cells is None and self.design is None and not self.covariates
        if not plain or not any_true(self.tied):
            return self
        ordered = self.sorted_rows
        rises = np.add.reduce(ordered[:, 1:] > ordered[:, :-1], axis=1)
        if rises.max() + 1 > _MOST_DISTINCT * self.layout.n:
            return self
        values, counts = merge_equal(ordered)
        del vars(self)["sorted_rows"]  # as large as the data; the table now serves
        layout = self.layout.with_size(values.shape[1])
        return Tabulated(
            values=layout.unrows(values),
            layout=layout,
            missing=self.missing,
            blurred=self.blurred,
            copies=layout.unrows(counts),
        )

    def pick(self, entries: Ints) -> "Sample":
        """Return one value for each of these entries, of a sample that is no batch."""
        layout = self.layout.with_size(len(entries))
        cells = None if self.cells is None else self.cells.take(entries)
        return Sample(
            values=self.values[entries],
            layout=layout,
            missing=self.missing,
            cells=cells,
            blurred=self.blurred,
            design=None if self.design is None else self.design.take(entries),
        )

    def repeated(self, name: str) -> "Sample":
        """Return the sample with an entry for each value."""
        return self

    def evenly_picked(self, size: int, weights: NDArray[Any]) -> "Sample":
        """Return `size` values at even quantiles of the weights, with both extremes."""
        order = self.values.argsort(kind="stable")
        order = order[weights[order] > 0]
        below = weights[order].cumsum()
        places = below.searchsorted((np.arange(size) + 0.5) / size * below[-1])
        places[[0, -1]] = 0, len(order) - 1
        return self.pick(order[places])


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Tabulated(Sample):
    """A sample whose entries are distinct and in order, and come with their counts."""

    copies: Ints  # 0 where there is no entry

    @property
    def counts(self) -> Ints:
        return self.copies

    @functools.cached_property
    def tied(self) -> Bools:
        repeats = self.layout.any((self.copies > 1) & np.isfinite(self.exact))
        return np.asarray(super().tied | repeats) if any_true(~repeats) else repeats

    def tally(self, row: int) -> Tally:
        return Tally.of(self.sorted_rows[row], self.layout.rows(self.counts)[row])

    def take(self, rows: Ints) -> Self:
        copies = self.layout.rows(self.copies)[rows]
        return attrs.evolve(super().take(rows), copies=copies)

    def merged(self) -> Sample:
        return self

    def repeated(self, name: str) -> Sample:
        check_size(int(self.counts.sum()), name)
        return self.pick(np.arange(len(self.counts)).repeat(self.counts))


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Histogram(Tabulated):
    """A sample of which only the counts in bins are known. Empty bins have no entry."""

    edges: Floats
    bin_counts: Ints
    truncated: bool

    @classmethod
    def binned(cls, table: BinnedValues, along: Along) -> "Histogram":
        """Return a table's sample, in cells from above one edge up to the next."""
        edges = as_numbers(table.source).floats()
        used = table.counts > 0
        cells = Cells.between(edges[:-1][used], edges[1:][used])
        return cls(
            values=cells.centres,
            layout=Layout.of(cells.centres.shape, along.axis, along.keepdims),
            missing=Missing.unknown(1),
            cells=cells,
            copies=table.counts[used],
            edges=edges,
            bin_counts=table.counts,
            truncated=table.truncated,
        )

    def with_edges(self, edges: Floats) -> "Histogram":
        """Return the same counts between other edges."""
        used = self.bin_counts > 0
        cells = Cells.between(edges[:-1][used], edges[1:][used])
        return attrs.evolve(self, values=cells.centres, cells=cells, edges=edges)

    def closed_below(self, atoms: Floats) -> "Histogram":
        """Return it with each bin holding any atom on its lower edge, as NumPy's do.

        `atoms` has the nearest to each edge. One that is a last bit below its edge
        stays in the bin below, where NumPy counted it.
        """
        edges = self.edges
        width = np.diff(edges[np.isfinite(edges)]).min(initial=1.0)
        nudge = _BELOW_AN_ATOM * width + 2 * SAME_NUMBER * abs(edges)
        stays = (edges > atoms) & (edges <= atoms + 2 * nudge)
        stays[-1] = True
        return self.with_edges(np.where(stays, edges, edges - nudge))


def _from_table(table: CountedValues, along: Along) -> Sample:
    listed = Sample.of_numbers(table.source, along, copies=table.counts)
    seen = table.counts > 0
    x = listed.values[seen]
    counts = table.counts[seen]
    order = x.argsort()
    values, _, sums = merge_equal(x[None, order], counts[None, order])
    layout = listed.layout.with_size(values.shape[1])
    return Tabulated(
        values=values[0],
        layout=layout,
        missing=listed.missing,
        blurred=listed.blurred,
        copies=sums[0],
    )
