"""Columns of any one kind, as floats that sort and tie as their values do."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._columns import (
    EXACT_INTEGERS,
    Column,
    Kind,
    as_categories,
    decoded,
    finest_type,
    on_shared_labels,
    refusal,
    type_that_holds,
)
from .._common import Floats, any_true
from .units import Integers, Labels, Times, Units, UnorderedLabels


class Scaled(NamedTuple):
    """Some columns as numbers on one scale."""

    columns: list[Column]
    units: Units
    ranks: list[Column] | None = None  # if those numbers blur some distinct values


def float64_blurs(column: Column) -> bool:
    """Tell whether integers are so large and close that float64 rounds them visibly."""
    if not column.is_huge or column.absent.all():
        return False
    present = column.values[~column.absent]
    least = int(present.min())
    most = int(present.max())
    # With a million floats across the range, the rounding is too fine to matter.
    return bool(most - least < 1e6 * np.spacing(float(max(most, -least))))


def on_one_scale(columns: Sequence[Column]) -> Scaled:
    """Return some columns as numbers, or refuse kinds that cannot be compared."""
    for column in columns:
        if column.kind is Kind.OBJECTS:
            raise refusal(column, "real numbers, or other values that can be compared")
    if len({column.kind for column in columns}) > 1:
        if any(column.absent.all() for column in columns):  # which has no kind
            blanks = [c.holding(np.where(c.absent, np.nan, 0)) for c in columns]
            return Scaled(blanks, Units())
        columns = _of_one_kind(columns)
    if columns[0].kind.has_labels:
        columns = on_shared_labels(columns)
        ordered = columns[0].kind is Kind.ORDERED_CATEGORIES
        units = (Labels if ordered else UnorderedLabels)(columns[0].labels)
        return Scaled([each.holding(each.floats()) for each in columns], units)
    if columns[0].kind is not Kind.NUMBERS or any(each.is_huge for each in columns):
        return _from_an_origin(columns)
    return Scaled(list(columns), Units())


def _of_one_kind(columns: Sequence[Column]) -> Sequence[Column]:
    if all(each.kind.has_labels for each in columns):
        return columns
    own = [decoded(each) for each in columns]
    kinds = {each.kind for each in own}
    if len(kinds) == 1:
        return own
    # Answers such as 1, 2 and "other" may happen to be all numbers on one side.
    only_text = all(isinstance(x, str | bytes) for each in own for x in each.labels)
    if kinds == {Kind.NUMBERS, Kind.TEXT} and not only_text:
        return [as_categories(each) for each in own]
    first = columns[0]
    second = next(columns[k] for k, x in enumerate(own) if x.kind != own[0].kind)
    raise TypeError(
        f"`{first.argument}` holds {first.kind.value}, and `{second.argument}` "
        f"{second.kind.value}. Convert both to one kind."
    )


def _ticks_in(dtype: np.dtype[Any], finest: np.dtype[Any]) -> int:
    """Return how many ticks of the finest type make one of another."""
    tick = np.ones((), dtype.str.replace("M8", "m8"))
    finest_tick = np.ones((), finest.str.replace("M8", "m8"))
    return int(tick // finest_tick)


def _as_ticks(
    times: list[NDArray[Any]], argument: str
) -> tuple[list[NDArray[Any]], np.dtype[Any], int]:
    """Return times as integers, a type that holds them all, and its tick's length."""
    finest = finest_type(times, argument)
    dtype = type_that_holds(times, argument)
    if dtype == finest:
        return [each.astype(dtype).view(np.int64) for each in times], dtype, 1
    ticks = []
    for each in times:
        own = each.astype(np.result_type(each.dtype, dtype))  # months become days
        ticks.append(own.view(np.int64).astype(object) * _ticks_in(own.dtype, finest))
    return ticks, dtype, _ticks_in(dtype, finest)


def _from_an_origin(columns: Sequence[Column]) -> Scaled:
    """Count times or huge integers from the middle one, where floats are densest."""
    kind = columns[0].kind
    present = [column.values[~column.absent] for column in columns]
    tick = 1
    if kind is not Kind.NUMBERS:
        present, dtype, tick = _as_ticks(present, columns[-1].argument)
    if len({each.dtype for each in present}) > 1:  # Python compares any numbers exactly
        present = [each.astype(object) for each in present]

    distinct = np.unique(np.concatenate(present))
    listed = distinct.tolist()
    finite = [value for value in listed if math.isfinite(value)]
    origin = int(finite[len(finite) // 2]) // tick if finite else 0
    if kind is not Kind.NUMBERS and listed and listed[-1] - listed[0] > EXACT_INTEGERS:
        # 512 divides 10^9, so whole seconds stay exact as floats, however far off.
        origin -= origin % 512
    offsets = np.array([value - origin * tick for value in listed], dtype=float) / tick
    places = [distinct.searchsorted(each) for each in present]

    def looked_up(table: Floats) -> list[Column]:
        found = []
        for column, own in zip(columns, places, strict=True):
            numbers = np.full(column.shape, np.nan)
            numbers[~column.absent] = table[own]
            found.append(column.holding(numbers))
        return found

    ranks = None
    if tick > 1 or any_true(offsets[1:] == offsets[:-1]):
        ranks = looked_up(np.arange(len(listed), dtype=float))
    units = Integers(origin)
    if kind is not Kind.NUMBERS:
        units = Times(origin, dtype=dtype.name, zoned=kind is Kind.ZONED_DATES)
    return Scaled(looked_up(offsets), units, ranks)
