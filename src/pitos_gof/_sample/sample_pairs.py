"""The data of a two-sample test, under SciPy's rules for axes, NaN and masks."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import SAME_NUMBER, Floats, Index, Ints
from .columns import Categories, Column, read_column
from .design import Design
from .float_noise import Tally
from .frequencies import Frequencies
from .layout import Along, Layout
from .quantities import in_one_unit
from .sample import Sample, refuse_table_or_censoring
from .ticks import Ticks, count_ticks, is_huge
from .units import Labels, Units, UnorderedLabels


@attrs.frozen(eq=False, kw_only=True)
class SamplePairs:
    """Two arguments, broadcast to one pair of samples a row."""

    first: Floats
    second: Floats
    # How often each entry was seen, if either argument is a table of frequencies.
    counts: tuple[Ints, Ints] | None = None
    # What to sort by, if floats cannot tell all the values apart.
    ranks: tuple[Floats, Floats] | None
    nans: Ints  # as in `Sample`, with a row for each argument
    layout: Layout  # of the result
    names: tuple[str, str]  # of the arguments
    units: Units
    designs: tuple[Design, ...] | None = None  # each with one sample a row
    edges: Floats | None = None  # of histograms, whose entries are their bins' centres

    @classmethod
    def read(
        cls,
        data: Mapping[str, Any],
        along: Along,
        designs: tuple[Design, ...] | None = None,
    ) -> "SamplePairs":
        """Read two arguments, given by name."""
        for name, each in data.items() if designs else ():
            refuse_table_or_censoring(each, name)
        if any(isinstance(each, Frequencies) for each in data.values()):
            return _from_tables(data, along)
        axis, nan_policy, keepdims = along
        first_name, second_name = data
        names = first_name, second_name
        arrays, ranks, units = _on_one_scale(in_one_unit(data))
        ndim = max(1, *(array.ndim for array in arrays))

        def read(array: NDArray[Any], side: int) -> Sample:
            padded = array.reshape((1,) * (ndim - array.ndim) + array.shape)
            design = designs[side] if designs else None
            return Sample.read(padded, names[side], Along(axis, nan_policy), design)

        both = [read(arrays[k], k) for k in (0, 1)]
        shape = both[0].layout.kept_shape
        try:
            if shape != both[1].layout.kept_shape:
                shape = np.broadcast_shapes(shape, both[1].layout.kept_shape)
        except ValueError as error:
            raise ValueError(
                f"`{first_name}` has shape {arrays[0].shape} and `{second_name}` has "
                f"shape {arrays[1].shape}, which do not broadcast apart from `axis`. "
                "Give both the same columns, or set `axis` to where the samples lie."
            ) from error
        layout = Layout.of(shape, axis, keepdims)

        def rows(samples: Sample) -> Floats:
            own = samples.layout
            return own.rows(samples.values)[broadcast_rows(own, layout)]

        nans = [each.nans[broadcast_rows(each.layout, layout)] for each in both]
        rank_rows = None
        if ranks is not None:
            rank_rows = (
                rows(read(ranks[0], 0)),
                rows(read(ranks[1], 1)),
            )
        return cls(
            first=rows(both[0]),
            second=rows(both[1]),
            ranks=rank_rows,
            nans=np.array(nans),
            layout=layout,
            names=names,
            units=units,
            designs=designs
            and tuple(
                each.design.rows(each.layout).take(broadcast_rows(each.layout, layout))
                for each in both
                if each.design
            ),
        )

    def tally(self, side: int, row: int) -> Tally:
        """Return the distinct values of one sample of one pair, with their counts."""
        x = (self.first, self.second)[side][row]
        if self.designs:
            x = self.designs[side].take([row]).without_repeats(x[None])[0]
        if self.counts is None:
            return Tally.of(np.sort(x))
        order = x.argsort()
        return Tally.of(x[order], self.counts[side][row, order])


def broadcast_rows(own: Layout, result: Layout) -> Index:
    """Return which of an argument's samples each element of the result uses."""
    if own.kept_shape == result.shape:
        return slice(None)
    return result.rows(np.arange(own.count).reshape(own.kept_shape))[:, 0]


def _shared_order(first: Sequence[Any], second: Sequence[Any]) -> list[Any] | None:
    """Return one order of two ordered sets of categories, if one holds the other."""
    shorter, longer = sorted([list(first), list(second)], key=len)
    known = set(shorter)
    return longer if [label for label in longer if label in known] == shorter else None


def _on_shared_labels(first: Categories, second: Categories, names: list[str]) -> Ticks:
    """Number two samples' categories alike."""
    ordered = first.ordered and second.ordered
    labels = list(dict.fromkeys([*first.labels, *second.labels]))
    if ordered:
        order = _shared_order(first.labels, second.labels)
        if order is None:
            raise TypeError(
                f"`{names[0]}` and `{names[1]}` order their categories differently. "
                "Give both the same list of categories, or leave them unordered."
            )
        labels = order
    elif (
        len(set(map(type, labels))) == 1
    ):  # so that no result depends on the rows' order
        with contextlib.suppress(TypeError):
            labels = sorted(labels)
    numbers = {label: k for k, label in enumerate(labels)}
    arrays: list[NDArray[Any]] = []
    for column in first, second:
        table = np.array([*(numbers[label] for label in column.labels), np.nan])
        codes = np.nan_to_num(np.ma.getdata(column.values), nan=-1).astype(np.intp)
        arrays.append(np.ma.array(table[codes], mask=np.ma.getmask(column.values)))
    units = Labels(tuple(labels)) if ordered else UnorderedLabels(tuple(labels))
    return Ticks(arrays, None, units)


def _is_empty(column: Column) -> bool:
    """Tell whether a column has no value, and so no kind of its own."""
    return column.values.dtype.kind == "f" and bool(np.isnan(column.values).all())


def _on_one_scale(data: Mapping[str, Any]) -> Ticks:
    """Return the two arguments as arrays of numbers that sort and tie as they do."""
    names = list(data)
    first, second = (read_column(values, name) for name, values in data.items())
    if isinstance(first, Categories) and isinstance(second, Categories):
        return _on_shared_labels(first, second, names)
    if first.kind != second.kind:
        if _is_empty(first) or _is_empty(second):
            blanks = [
                np.where(_is_empty(c), np.nan, np.zeros(c.values.shape))
                for c in (first, second)
            ]
            return Ticks(blanks, None, Units())
        with contextlib.suppress(TypeError):  # one's categories may be numbers
            first, second = (
                each.as_labels("") if isinstance(each, Categories) else each
                for each in (first, second)
            )
    if first.kind != second.kind:
        raise TypeError(
            f"`{names[0]}` holds {first.kind}, and `{names[1]}` {second.kind}. Convert "
            "both to one kind."
        )
    columns = first, second
    if first.kind != "numbers" or any(
        is_huge(np.ma.getdata(each.values)) for each in columns
    ):
        return count_ticks(
            [(each.values, each.missing) for each in columns], first.zoned
        )
    return Ticks([each.with_nan() for each in columns], None, Units())


def _in_bins(data: Any, name: str, like: Frequencies, along: Along) -> Ints:
    """Return an argument's counts in a histogram's bins, and beyond each end."""
    edges = like.edges
    assert edges is not None
    if isinstance(data, Frequencies) and data.edges is not None:
        same = data.edges.shape == edges.shape and np.allclose(
            data.edges, edges, SAME_NUMBER, 0
        )
        if not same:
            raise ValueError(
                f"`{name}` is a histogram with other edges than the first. Merge bins "
                "until both have the same edges."
            )
        return np.pad(data.counts, 1)
    sample = Sample.read(
        data, name, Along(None, "omit" if along.nan_policy == "omit" else "raise")
    )
    present = ~np.isnan(sample.values)
    x = sample.values[present]
    places = np.where(x == edges[-1], len(edges) - 1, edges.searchsorted(x, "right"))
    counts = None if sample.counts is None else sample.counts[present]
    return np.bincount(places, counts, len(edges) + 1).astype(np.int64)


def _from_tables(data: Mapping[str, Any], along: Along) -> SamplePairs:
    """Read two arguments, of which one at least is a `Frequencies`."""
    tables = [each for each in data.values() if isinstance(each, Frequencies)]
    histograms = [each for each in tables if each.edges is not None]
    edges = None
    if histograms:
        edges = np.concatenate([[-np.inf], cast(Floats, histograms[0].edges), [np.inf]])
        counts = np.array(
            [_in_bins(each, name, histograms[0], along) for name, each in data.items()]
        )
        if any(each.truncated for each in histograms):
            counts[:, [0, -1]] = 0
        used = edges[1:] > edges[:-1]
        edges = np.unique(edges)
        # An open bin stands as far out as its neighbour is wide.
        inner = edges[1:-1]
        reach = np.diff(inner)[[0, -1]] if len(inner) > 1 else np.ones(2)
        closed = np.concatenate([[inner[0] - reach[0]], inner, [inner[-1] + reach[1]]])
        centres = (closed[1:] + closed[:-1]) / 2
        data = {
            name: Frequencies(centres, own[used])
            for name, own in zip(data, counts, strict=True)
        }

    values = {k: v.values if isinstance(v, Frequencies) else v for k, v in data.items()}
    pairs = SamplePairs.read(values, along)
    both = []
    for each, rows in zip(data.values(), (pairs.first, pairs.second), strict=True):
        own = each.counts if isinstance(each, Frequencies) else 1
        both.append(np.where(np.isnan(rows), 0, own))
    first, second = both

    def seen(arrays: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        return np.where(first > 0, arrays[0], np.nan), np.where(
            second > 0, arrays[1], np.nan
        )

    values_seen = seen((pairs.first, pairs.second))
    return attrs.evolve(
        pairs,
        first=values_seen[0],
        second=values_seen[1],
        ranks=pairs.ranks and seen(pairs.ranks),
        counts=(first, second),
        edges=edges,
    )
