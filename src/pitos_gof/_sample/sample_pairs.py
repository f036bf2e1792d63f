"""The data of a two-sample test, under SciPy's rules for axes, NaN and masks."""

from collections.abc import Sequence

import attrs
import numpy as np

from .._columns import Column, as_one_column, axes_order, in_one_unit, order_by_name
from .._common import SAME_NUMBER, Bools, Floats, Index, Ints
from .data import BinnedValues, CensoredValues, CountedValues, Values
from .design import Design
from .layout import Along, Layout
from .missing import Missing
from .sample import Sample
from .scale import on_one_scale
from .tally import Tally
from .units import Units


@attrs.frozen(eq=False, kw_only=True)
class SamplePairs:
    """Two arguments, broadcast to one pair of samples a row."""

    first: Floats
    second: Floats
    # What to sort by, if floats cannot tell all the values apart.
    ranks: tuple[Floats, Floats] | None
    missing: tuple[Missing, Missing]
    layout: Layout  # of the result
    columns: Sequence[Column]  # the arguments as they were read
    units: Units
    designs: tuple[Design, ...] | None = None  # each with one sample a row
    edges: Floats | None = None  # of histograms, whose entries are their bins' centres

    @property
    def names(self) -> list[str]:
        """The arguments' names."""
        return [each.argument for each in self.columns]

    @property
    def propagated(self) -> Bools:
        """Marks the pairs that are not used, for a NaN in either sample."""
        return self.missing[0].propagated | self.missing[1].propagated

    @classmethod
    def read(
        cls,
        data: Sequence[Values],
        along: Along,
        designs: tuple[Design, ...] | None = None,
    ) -> "SamplePairs":
        """Return the pairs of samples that two data arguments hold."""
        along.check_nan_policy()
        for each in data:
            if isinstance(each, CensoredValues):
                raise TypeError(
                    f"`{each.argument}` is CensoredData, which only the tests of one "
                    "sample take. For two censored samples, use scipy.stats.logrank."
                )
        if any(isinstance(each, BinnedValues) for each in data):
            return _from_histograms(data, along)
        if any(isinstance(each, CountedValues) for each in data):
            return _from_tables(data, along)
        return _from_columns(data, along, designs)

    def tally(self, side: int, row: int) -> Tally:
        """Return the distinct values of one sample of one pair, with their counts."""
        x = (self.first, self.second)[side][row]
        if self.designs:
            x = self.designs[side].take([row]).without_repeats(x[None])[0]
        return Tally.of(np.sort(x))


@attrs.frozen(eq=False, kw_only=True)
class CountedPairs(SamplePairs):
    """Two arguments, of which one at least is a table of frequencies."""

    counts: tuple[Ints, Ints]  # how often each entry was seen

    @classmethod
    def of(cls, pairs: SamplePairs) -> "CountedPairs":
        """Return pairs whose entries stand for the copies that `missing` has."""
        first, second = (
            np.where(np.isnan(rows), 0, missing.copies)
            for rows, missing in zip(
                (pairs.first, pairs.second), pairs.missing, strict=True
            )
        )
        return cls(**attrs.asdict(pairs, recurse=False), counts=(first, second))

    def tally(self, side: int, row: int) -> Tally:
        x = (self.first, self.second)[side][row]
        order = x.argsort()
        return Tally.of(x[order], self.counts[side][row, order])


def column_of(data: Values) -> Column:
    """Return a data argument as one column."""
    column = as_one_column(data.source)
    if not isinstance(data, CountedValues):
        return column
    unseen = data.counts == 0  # which must not become a category, or set the scale
    mask = unseen if column.mask is None else unseen | column.mask
    return attrs.evolve(column, mask=mask)


def _from_columns(
    data: Sequence[Values], along: Along, designs: tuple[Design, ...] | None = None
) -> SamplePairs:
    columns = [column_of(each) for each in data]
    copies = [x.counts if isinstance(x, CountedValues) else None for x in data]
    scaled = on_one_scale(in_one_unit(columns))
    ndim = max(1, *(len(each.shape) for each in columns))
    shapes = [(1,) * (ndim - len(each.shape)) + each.shape for each in columns]
    first, second = map(Column.reshaped, columns, shapes)
    own_axes = Layout.of(first.shape, along.axis).axes
    axes = own_axes, tuple(axes_order(first, second)[k] for k in own_axes)

    def read(scaled: list[Column]) -> list[Sample]:
        return [
            Sample.of_numbers(
                column.reshaped(shapes[side]),
                Along(axes[side], along.nan_policy),
                designs[side] if designs else None,
                copies[side],
            )
            for side, column in enumerate(scaled)
        ]

    both = read(scaled.columns)
    first_rows = _row_numbers(both[0].layout)
    second_rows = _matched_by_name(
        _row_numbers(both[1].layout), first, second, own_axes
    )
    try:
        shape = np.broadcast_shapes(first_rows.shape, second_rows.shape)
    except ValueError as error:
        raise ValueError(
            f"`{first.argument}` has shape {columns[0].shape} and `{second.argument}` "
            f"has shape {columns[1].shape}, which do not broadcast apart from `axis`. "
            "Give both the same columns, or set `axis` to where the samples lie."
        ) from error
    layout = Layout.of(shape, along.axis, along.keepdims)
    used = _rows_used(first_rows, layout), _rows_used(second_rows, layout)

    def rows(samples: list[Sample]) -> tuple[Floats, Floats]:
        first, second = (each.layout.rows(each.values) for each in samples)
        return first[used[0]], second[used[1]]

    values = rows(both)
    return SamplePairs(
        first=values[0],
        second=values[1],
        ranks=rows(read(scaled.ranks)) if scaled.ranks else None,
        missing=(both[0].missing.take(used[0]), both[1].missing.take(used[1])),
        layout=layout,
        columns=columns,
        units=scaled.units,
        designs=designs
        and tuple(
            each.design.rows(each.layout).take(own)
            for each, own in zip(both, used, strict=True)
            if each.design
        ),
    )


def _row_numbers(layout: Layout) -> Ints:
    """Return each sample's number, in its own place among the argument's axes."""
    return np.arange(layout.count).reshape(layout.kept_shape)


def _matched_by_name(
    rows: Ints, first: Column, second: Column, sample_axes: Sequence[int]
) -> Ints:
    """Arrange the second argument's samples as the first's, where both have labels."""
    if not (first.index and second.index):
        return rows
    order = axes_order(first, second)
    rows = rows.transpose(order)
    for axis, own in enumerate(order):
        if first.index[axis].labels is None or second.index[own].labels is None:
            continue
        sizes = first.shape[axis], second.shape[own]
        is_broadcast = min(sizes) == 1 < max(sizes)
        if axis not in sample_axes and not is_broadcast:
            rows = rows.take(order_by_name(first, second, axis), axis)
    return rows


def _rows_used(rows: Ints, result: Layout) -> Index:
    """Return which of an argument's samples each element of the result uses."""
    used = result.rows(rows)[:, 0]
    # A slice spares a copy.
    return slice(None) if np.array_equal(used, np.arange(rows.size)) else used


def _from_tables(data: Sequence[Values], along: Along) -> SamplePairs:
    """Read two arguments, of which one at least is counted values."""
    pairs = _from_columns(data, along)
    for each, rows in zip(data, (pairs.first, pairs.second), strict=True):
        if isinstance(each, CountedValues) and rows.shape[1] != len(each.counts):
            raise ValueError(
                f"`{each.argument}` is a table of frequencies, and the other argument "
                "has several samples. Put each of those in a row, and pass axis=-1."
            )
    return CountedPairs.of(pairs)


def _in_bins(
    data: Values, edges: Floats, noise: float, nan_policy: str
) -> tuple[Ints, Missing]:
    """Return an argument's counts in the bins and beyond each end, and what it lacks.

    A value within `noise` of an edge, relative to its size, is on that edge.
    """
    if isinstance(data, BinnedValues):
        own = as_one_column(data.source).floats()
        if own.shape != edges.shape or not np.allclose(own, edges, SAME_NUMBER, 0):
            raise ValueError(
                f"`{data.argument}` is a histogram with other edges than the first. "
                "Merge bins until both have the same edges."
            )
        return np.pad(data.counts, 1), Missing.unknown(1)
    sample = Sample.read(data, Along(None, "omit" if nan_policy == "omit" else "raise"))
    present = ~np.isnan(sample.values)
    x = sample.values[present]
    slack = noise * np.where(np.isfinite(edges), abs(edges), 0)
    places = (edges - slack)[:-1].searchsorted(x, "right")
    places[x > edges[-1] + slack[-1]] += 1  # the last bin includes its upper edge
    counts = np.bincount(places, sample.counts[present], len(edges) + 1)
    return counts.astype(np.int64), sample.missing


def _from_histograms(data: Sequence[Values], along: Along) -> SamplePairs:
    """Read two arguments, of which one at least is a histogram."""
    given = [as_one_column(each.source) for each in data]
    columns = in_one_unit(given)
    noise = 0.0 if columns[1] is given[1] else SAME_NUMBER  # of the conversion
    data = [attrs.evolve(x, source=c) for x, c in zip(data, columns, strict=True)]
    histograms = [each for each in data if isinstance(each, BinnedValues)]
    edges = as_one_column(histograms[0].source).floats()
    binned = [_in_bins(each, edges, noise, along.nan_policy) for each in data]
    in_bins, missing = zip(*binned, strict=True)
    counts = np.array(in_bins)
    if any(each.truncated for each in histograms):
        counts[:, [0, -1]] = 0
    edges = np.concatenate([[-np.inf], edges, [np.inf]])
    used = edges[1:] > edges[:-1]
    edges = np.unique(edges)
    # An open bin stands as far out as its neighbour is wide.
    inner = edges[1:-1]
    reach = np.diff(inner)[[0, -1]] if len(inner) > 1 else np.ones(2)
    closed = np.concatenate([[inner[0] - reach[0]], inner, [inner[-1] + reach[1]]])
    centres = (closed[1:] + closed[:-1]) / 2
    tables = [
        CountedValues(Column(each.argument, centres), own[used])
        for each, own in zip(data, counts, strict=True)
    ]
    return attrs.evolve(_from_tables(tables, along), edges=edges, missing=missing)
