"""Whatever users pass as numbers, to arrays."""

import math
import numbers
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common import Floats
from .censored_data import is_censored_data
from .quantities import magnitude_of, unit_of

MAX_N = 10**8  # also in module.c

# For each kind of NumPy type that is refused: its name, and the remedy.
_STRINGS = (
    "strings",
    "Convert them to numbers first. Two samples may both be strings.",
)
_DATES = (
    "dates or durations",
    "Convert them to numbers, such as seconds from an origin. Two samples may "
    "both be dates, or both durations.",
)
_REFUSED = {
    "U": _STRINGS,
    "S": _STRINGS,
    "T": _STRINGS,
    "M": _DATES,
    "m": _DATES,
    "c": ("complex numbers", "Test the real part or the modulus."),
}


def check_size(n: int, name: str) -> None:
    """Refuse a sample size over the limit."""
    if n > MAX_N:
        raise ValueError(
            f"`{name}` gives a sample of {n:,} values, over the limit of {MAX_N:,} "
            "(10^8). Test a random subsample."
        )


def _refuse(name: str, kind: str, otherwise: str) -> TypeError:
    """Return the error for a `kind` of NumPy type, which if unlisted is `otherwise`."""
    found, remedy = _REFUSED.get(kind, (otherwise, "Pass an array of numbers."))
    return TypeError(f"`{name}` must hold real numbers, not {found}. {remedy}")


def is_missing(item: object) -> bool:
    """Tell whether an item is None, masked, or one of pandas's marks for that."""
    pandas_marks = "NAType", "NaTType"
    return item is None or item is np.ma.masked or type(item).__name__ in pandas_marks


def _object_to_float(item: object, name: str) -> float:
    if is_missing(item):
        return math.nan
    if isinstance(item, np.timedelta64 | np.datetime64) or hasattr(item, "isoformat"):
        raise _refuse(name, "M", "")
    if isinstance(item, numbers.Real | Decimal | np.bool_):
        return float(item)
    raise _refuse(name, np.asarray(item).dtype.kind, f"{type(item).__name__} objects")


def plain_array(values: Any, name: str) -> NDArray[Any]:
    """Return `values` as NumPy's array or masked array, with no unit."""
    if is_censored_data(values):
        raise TypeError(
            f"`{name}` is CensoredData, which only the tests of one sample take, as "
            "their data. Pass an array of numbers."
        )
    if type(values).__name__ == "Frequencies":
        raise TypeError(
            f"`{name}` is a table of frequencies, which only the tests take, as their "
            "data. Pass np.repeat(values, counts)."
        )
    if values is None:
        raise _refuse(name, "O", "None")
    if isinstance(values, np.ma.MaskedArray):
        return values
    if hasattr(type(values), "unmasked"):  # Astropy's own masked arrays
        return np.ma.array(plain_array(values.unmasked, name), mask=values.mask)
    if unit_of(values) is not None:
        return plain_array(magnitude_of(values), name)
    try:
        return np.asarray(values)
    except ValueError as error:
        raise ValueError(
            f"`{name}` is not a rectangular array of numbers. Pad short rows with NaN."
        ) from error


def as_array(values: object, name: str) -> NDArray[Any]:
    """Return `values` as an array of real numbers, copying only if need be.

    A masked array keeps its mask, and pandas' NA becomes NaN.
    """
    array = values if type(values) is np.ndarray else plain_array(values, name)
    if array.dtype.kind == "O":
        items = [_object_to_float(item, name) for item in array.ravel()]
        floats = np.array(items, dtype=float).reshape(array.shape)
        if isinstance(array, np.ma.MaskedArray):
            return np.ma.array(floats, mask=array.mask)
        return floats
    if array.dtype.kind not in "biuf":
        raise _refuse(name, array.dtype.kind, f"{array.dtype} values")
    return array


def as_floats(values: object, name: str) -> Floats:
    """Return a float64 copy of `values`, with NaN where they are masked."""
    if isinstance(values, float | int):
        return np.array(values, dtype=np.float64)
    array = as_array(values, name)
    floats = np.array(array, dtype=np.float64, order="C")
    if isinstance(array, np.ma.MaskedArray):
        floats[np.ma.getmaskarray(array)] = np.nan
    return floats
