"""Columns from Python's own objects, one by one, and back."""

import contextlib
import datetime
import itertools
import numbers
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import Bools
from .column import Column, Kind
from .times import type_that_holds

REAL = numbers.Real, Decimal, np.bool_
_DATES = datetime.date, np.datetime64
_DURATIONS = datetime.timedelta, np.timedelta64
_MAY_BE_NAN = float, np.floating, Decimal, np.datetime64, np.timedelta64
_MOST_DAYS = 10**8  # that int64 holds in microseconds


def is_missing(item: object) -> bool:
    """Tell whether an item is None, NaN, masked, or one of pandas's marks for that."""
    if isinstance(item, _MAY_BE_NAN):
        return bool(item != item)
    pandas_marks = "NAType", "NaTType"
    return item is None or item is np.ma.masked or type(item).__name__ in pandas_marks


def object_array(items: Iterable[Any]) -> NDArray[Any]:
    """Return a flat array of these very items, even if they are tuples."""
    return np.fromiter(items, dtype=object)


def labelled(
    argument: str, codes: ArrayLike, labels: Iterable[Any], kind: Kind
) -> Column:
    """Return the column with a code for each value: its label's place, or else -1."""
    places = np.asarray(codes, dtype=np.intp)
    return Column(argument, places, kind, tuple(labels), missing=places < 0)


def _coded(argument: str, items: Sequence[Any], kind: Kind) -> Column:
    places = {label: k for k, label in enumerate(dict.fromkeys(items))}
    return labelled(argument, [places[each] for each in items], places, kind)


def _integers(items: Sequence[Any]) -> NDArray[Any]:
    whole = np.array([int(each) for each in items], dtype=object)
    with contextlib.suppress(OverflowError):
        return whole.astype(np.int64)
    if whole.min() >= 0 and whole.max() < 2**64:
        return whole.astype(np.uint64)
    return whole


def _as_numpy_time(item: Any) -> Any:
    if hasattr(item, "to_numpy"):  # pandas's own, in UTC
        return item.to_numpy()
    if getattr(item, "tzinfo", None) is not None:
        local = np.datetime64(item.replace(tzinfo=None))
        return local - np.timedelta64(item.utcoffset())
    if isinstance(item, _DATES):
        return np.datetime64(item)
    if isinstance(item, datetime.timedelta) and abs(item.days) > _MOST_DAYS:
        return np.timedelta64(item // datetime.timedelta(seconds=1), "s")
    return np.timedelta64(item)


def _times(argument: str, items: Sequence[Any]) -> NDArray[Any]:
    times = [_as_numpy_time(each) for each in items]
    by_type = [
        np.array([each for each in times if each.dtype == dtype], dtype=dtype)
        for dtype in {each.dtype for each in times}
    ]
    return np.array(times, dtype=type_that_holds(by_type, argument))


def _of_items(argument: str, items: Sequence[Any], ndim: int) -> Column:
    """Read the items that are present in an array of so many dimensions."""
    types = set(map(type, items))

    def all_are(*classes: type) -> bool:
        return all(issubclass(each, classes) for each in types)

    if not items:
        return Column(argument, np.empty(0))
    if all_are(*_DURATIONS):
        return Column(argument, _times(argument, items), Kind.DURATIONS)
    if all_are(*_DATES):
        zoned = {getattr(each, "tzinfo", None) is not None for each in items}
        if len(zoned) == 1:
            kind = Kind.ZONED_DATES if zoned.pop() else Kind.DATES
            return Column(argument, _times(argument, items), kind)
    if np.timedelta64 not in types:  # which passes for an integer
        if all_are(numbers.Integral, np.bool_):
            return Column(argument, _integers(items))
        if all_are(*REAL):
            return Column(argument, np.array([float(each) for each in items]))
        # On several axes, numbers among text are a table's columns, and no labels.
        if all_are(str, bytes) or (ndim == 1 and all_are(str, bytes, *REAL)):
            return _coded(argument, items, Kind.TEXT)
    return Column(argument, object_array(items), Kind.OBJECTS)


def _looked_up(distinct: Column, codes: NDArray[np.intp]) -> Column:
    """Return the entry of a flat column that each code names. -1 is a missing one."""
    # The padding serves the code -1, even if there are no entries.
    padded = np.append(distinct.values, np.zeros(1, distinct.values.dtype))
    missing = np.append(distinct.absent, True)[codes]
    values = np.asarray(padded[codes], dtype=padded.dtype)
    return attrs.evolve(distinct, values=values, missing=np.asarray(missing))


def from_objects(
    argument: str, array: NDArray[Any], mask: Bools | None = None
) -> Column:
    """Read an array of objects. What lies under a `mask` is not looked at."""
    items = array.ravel().tolist()
    present = np.ones(len(items), dtype=bool)
    if not set(map(type, items)) <= {str, int}:  # which spares most labels a slow loop
        present = ~np.array([is_missing(item) for item in items], dtype=bool)
    if mask is not None:
        present &= ~mask.ravel()
    column = _of_items(argument, list(itertools.compress(items, present)), array.ndim)
    codes = np.where(present, present.cumsum() - 1, -1).reshape(array.shape)
    return attrs.evolve(_looked_up(column, codes), mask=mask)


def from_codes(argument: str, codes: NDArray[np.intp], items: Iterable[Any]) -> Column:
    """Read the items that some codes stand for. A code of -1 is missing."""
    return _looked_up(from_objects(argument, object_array(items)), codes)


def to_objects(column: Column) -> NDArray[Any]:
    """Return a column's values as objects, with None where there is none."""
    values = column.values.ravel()
    items: NDArray[Any]
    if column.kind.has_labels:
        items = object_array([*column.labels, None])[values]
    elif values.dtype.kind in "Mm":  # `tolist` would turn nanoseconds into integers
        items = object_array(values)
    else:
        items = object_array(values.tolist())
    items[column.absent.ravel()] = None
    return items.reshape(column.shape)


def decoded(column: Column) -> Column:
    """Return categories as their labels' own kind, which may be numbers or dates."""
    if column.kind not in (Kind.CATEGORIES, Kind.ORDERED_CATEGORIES):
        return column
    own = from_codes(column.argument, column.values, column.labels)
    return attrs.evolve(own, mask=column.mask, name=column.name, index=column.index)


def as_categories(column: Column) -> Column:
    """Return a column of any kind as categories that have no order."""
    if column.kind.has_labels:
        return attrs.evolve(column, kind=Kind.CATEGORIES)
    present = ~column.absent
    items = column.values[present]
    places = np.arange(len(items))
    if items.dtype != object:  # which spares a slow loop over the copies
        items, places = np.unique(items, return_inverse=True)
    try:
        labels = to_objects(Column(column.argument, items)).tolist()
        coded = _coded(column.argument, labels, Kind.CATEGORIES)
    except TypeError as error:
        raise TypeError(
            f"`{column.argument}` has items that cannot be labels ({error}). Convert "
            "them to tuples or strings."
        ) from error
    codes = np.full(column.shape, -1)
    codes[present] = coded.values[places]
    return attrs.evolve(coded, values=codes, missing=~present, mask=column.mask)
