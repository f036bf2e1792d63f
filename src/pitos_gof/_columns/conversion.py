"""Columns to numbers, and several columns to one array."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from .._common import Bools
from .column import Column, Kind, Table, Unit
from .objects import REAL, decoded, from_objects, to_objects

_FOR_LABELS = (
    "Convert them to numbers first, or compare two such samples, or give pitos a dict "
    "of their shares."
)
_FOR_TIMES = (
    "Convert them to numbers, such as seconds from an origin, or compare two such "
    "samples."
)
_FOR_OBJECTS = "Convert them all to numbers, or pass one column at a time."
_FOR_COMPLEX = "complex numbers", "Test the real part or the modulus."
_FOR_MAPPINGS = (
    "a mapping",
    "If it holds counts, pass Frequencies(it.keys(), it.values()). If it holds "
    "columns, make a data frame of it.",
)
# For the name of a type that no test takes: what to call it, and the remedy.
_REFUSED = {
    "NoneType": ("None", "Pass an array of numbers."),
    "complex": _FOR_COMPLEX,
    "time": (
        "times of day",
        "Convert each to the seconds since midnight: "
        "3600 * t.hour + 60 * t.minute + t.second.",
    ),
    "dict": _FOR_MAPPINGS,
    "Counter": _FOR_MAPPINGS,
    "CensoredData": (
        "CensoredData, which only the tests of one sample take, as their data",
        "Pass an array of numbers.",
    ),
    "Draws": (
        "Draws, which stand for a distribution",
        "Pass the data first, as in pitos(data, draws).",
    ),
    "Frequencies": (
        "a table of frequencies, which only the tests take, as their data",
        "Pass np.repeat(values, counts).",
    ),
}


def refusal(column: Column, wanted: str) -> TypeError:
    """Return the error for a column that does not hold what is `wanted`."""
    found = column.kind.value
    remedy = _FOR_LABELS if column.kind.has_labels else _FOR_TIMES
    if column.kind is Kind.OBJECTS:
        items = to_objects(column)[~column.absent].tolist()
        types = list(dict.fromkeys(map(type, items))) or [type(None)]
        names = [each.__name__ for each in types if not issubclass(each, REAL)]
        names = names or [each.__name__ for each in types]
        otherwise = f"{' and '.join(names)} objects", _FOR_OBJECTS
        found, remedy = _REFUSED.get(names[0], otherwise)
    return TypeError(f"`{column.argument}` must hold {wanted}, not {found}. {remedy}")


def not_rectangular(argument: str) -> ValueError:
    """Return the error for rows of several lengths."""
    return ValueError(
        f"`{argument}` is not a rectangular array of numbers. Pad short rows with NaN. "
        "If it is a histogram's counts and edges, pass them to "
        "Frequencies.from_histogram."
    )


def _common_unit(argument: str, columns: Sequence[Column]) -> Unit | None:
    units = [each.unit for each in columns]
    unit = next((each for each in units if each is not None), None)
    for other in units:
        if unit is not None and not unit.is_same(other):
            raise ValueError(
                f"`{argument}` has values in {unit}, and others in {other or 'no unit'}"
                ". Convert them all to one unit, or test each part on its own."
            )
    return unit


def _fits_floats(column: Column) -> bool:
    return column.kind is Kind.NUMBERS and not column.is_huge


def stacked(argument: str, columns: Sequence[Column], axis: int) -> Column:
    """Return one or more columns as one array, with a new axis."""
    shape = columns[0].shape
    if any(each.shape != shape for each in columns):
        raise not_rectangular(argument)

    def stack(marks: list[Bools | None]) -> Any:
        if all(each is None for each in marks):
            return None
        nothing = np.zeros(shape, dtype=bool)
        return np.stack([nothing if each is None else each for each in marks], axis)

    unit = _common_unit(argument, columns)
    mask = stack([each.mask for each in columns])
    kind = columns[0].kind
    one_type = len({(each.kind, each.values.dtype) for each in columns}) == 1
    if (one_type and not kind.has_labels) or all(map(_fits_floats, columns)):
        values = np.stack([each.values for each in columns], axis)
        missing = stack([each.missing for each in columns])
        return Column(argument, values, kind, missing=missing, mask=mask, unit=unit)
    items = np.stack([to_objects(each) for each in columns], axis)
    return attrs.evolve(from_objects(argument, items, mask), unit=unit)


def unstacked(column: Column) -> list[Column]:
    """Return the columns along the last axis. Objects may differ in kind among them."""

    def part(array: Any, k: int) -> Any:
        return None if array is None else array[..., k]

    parts = [
        attrs.evolve(
            column,
            values=column.values[..., k],
            missing=part(column.missing, k),
            mask=part(column.mask, k),
            index=column.index[:-1],
        )
        for k in range(column.shape[-1])
    ]
    if column.kind not in (Kind.TEXT, Kind.OBJECTS):
        return parts
    return [from_objects(each.argument, to_objects(each), each.mask) for each in parts]


def as_one_column(data: Column | Table) -> Column:
    """Return a table as one array, of the kind that holds all its columns."""
    if isinstance(data, Column):
        return data
    if not data.columns:
        return Column(data.argument, np.empty(data.shape), index=data.index)
    return attrs.evolve(stacked(data.argument, data.columns, 1), index=data.index)


def as_numbers(data: Column | Table) -> Column:
    """Return real numbers, or refuse. Categories serve if their labels are numbers."""
    if isinstance(data, Table):
        columns = [as_numbers(each) for each in data.columns]
        return as_one_column(attrs.evolve(data, columns=columns))
    if data.kind is Kind.NUMBERS:
        return data
    own = decoded(data)
    if own.kind is not Kind.NUMBERS:
        raise refusal(data, "real numbers")
    return own
