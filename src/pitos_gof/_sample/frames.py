"""Tables of named columns: the frames of pandas and polars, and Arrow's tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .columns import Categories, library_of, read_column
from .conversion import as_array
from .layout import Axis
from .ticks import float64_blurs


def column_names(data: Any) -> list[Any] | None:
    """Return a table's names, or None for anything else."""
    if type(data) is np.ndarray:
        return None
    library = library_of(data)
    if library == "pyarrow" and hasattr(data, "column_names"):
        return list(data.column_names)
    if library in ("pandas", "polars") and hasattr(type(data), "columns"):
        return list(data.columns)
    return None


def columns_of(table: Any) -> list[Any]:
    """Return a table's columns, in order."""
    library = library_of(table)
    if library == "pandas":
        return [column for _, column in table.items()]
    return list(table.get_columns() if library == "polars" else table.columns)


def is_by_column(axis: Axis) -> bool:
    """Tell whether each column of a table is a sample."""
    return axis in (0, -2, (0,), (-2,))


def labels_of(data: Any, axis: Axis) -> list[Any] | None:
    """Return the name of each sample: of a table's columns or rows, or of a Series."""
    names = column_names(data)
    if names is None:
        name = (
            getattr(data, "name", None)
            if library_of(data) in ("pandas", "polars")
            else None
        )
        return None if name is None or name == "" else [name]
    if is_by_column(axis):
        return names
    return (
        list(data.index) if axis in (1, -1) and library_of(data) == "pandas" else None
    )


def order_by_name(
    first: list[Any], second: list[Any], names: Sequence[str]
) -> list[int]:
    """Return where each of the `first` labels is among the `second`."""
    if first == second:
        return list(range(len(first)))
    for own, other, (has, lacks) in (
        (first, second, names),
        (second, first, names[::-1]),
    ):
        known = set(other)
        if lone := [label for label in own if label not in known]:
            raise ValueError(
                f"`{has}` has {', '.join(map(repr, lone[:5]))}, which `{lacks}` lacks, "
                "and tables are matched by name. Select the same labels from both, or "
                "pass their `to_numpy()` to compare them by position."
            )
    if len(set(first)) < max(len(first), len(second)):
        raise ValueError(
            f"`{names[0]}` and `{names[1]}` have repeated labels in different places, "
            "and cannot be matched by name. Give each its own name."
        )
    places = {label: k for k, label in enumerate(second)}
    return [places[label] for label in first]


def as_numbers(data: Any, name: str) -> tuple[NDArray[Any], bool]:
    """Return a sample or a table as numbers, and whether float64 blurs its integers."""
    names = column_names(data)
    if names is None:
        parts = [(name, data)]
    else:
        columns = zip(names, columns_of(data), strict=True)
        parts = [(f"{name}[{label!r}]", column) for label, column in columns]

    arrays = []
    blurred = False
    for own_name, values in parts:
        column = read_column(values, own_name)
        if isinstance(column, Categories):  # whose labels may be numbers
            column = column.as_labels(own_name)
        if column.values.dtype.kind in "iu":
            present = slice(None) if column.missing is None else ~column.missing
            blurred |= float64_blurs(np.atleast_1d(column.values)[present])
        arrays.append(as_array(column.with_nan(), own_name))
    if names is None:
        return arrays[0], blurred
    return np.array(arrays, dtype=float).reshape(len(names), len(data)).T, blurred
