"""The way back out: containers for the user's own functions."""

import copy
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common import Ints
from .containers import has_units, library_of, read
from .conversion import as_numbers


def copy_of(data: Any) -> Any:
    """Return a copy that a function may overwrite."""
    return copy.deepcopy(data)


def repeated(data: Any, counts: Ints) -> Any:
    """Return each of a flat container's values so many times, in one like it."""
    if library_of(data) == "pandas" and hasattr(data, "iloc"):
        return data.repeat(counts)
    column = as_numbers(read(data, "data"))
    values = column.floats() if column.absent.any() else column.values
    if column.mask is not None:
        return values[~column.mask].repeat(counts[~column.mask])
    if column.unit is not None:
        return column.unit.quantity(values.repeat(counts), column.unit.unit)
    return values.repeat(counts)


def without_index(data: Any) -> Any:
    """Return pandas's containers as arrays, which line up by position."""
    return np.asarray(data) if hasattr(data, "iloc") else data


def with_values(like: Any, array: NDArray[Any]) -> Any:
    """Return new values in a container `like` one, with its index, unit and mask."""
    library = library_of(like)
    if isinstance(like, list | tuple):
        return array.tolist()
    if isinstance(like, np.ndarray) and type(like) is not np.ndarray:
        new = copy.deepcopy(like).astype(array.dtype)
        np.asarray(new)[...] = array
        return new
    if library == "pandas" and array.ndim == 2:
        return type(like)(array, index=like.index, columns=like.columns)
    if library == "pandas" and hasattr(like, "iloc"):
        return type(like)(array, index=like.index, name=like.name)
    # These two skip nulls in a mean, and not NaN.
    if library == "polars" and array.ndim == 2:
        return type(like)(array, schema=like.columns, orient="row", nan_to_null=True)
    if library == "polars":
        return type(like)(like.name, array, nan_to_null=like.has_nulls())
    if library == "pyarrow" and array.ndim == 1:
        return sys.modules["pyarrow"].array(array, from_pandas=like.null_count > 0)
    if library == "xarray" and hasattr(like, "variable"):
        return like.copy(data=with_values(like.data, array))
    if has_units(like):
        return type(like)(with_values(like.magnitude, array), like.units)
    return array
