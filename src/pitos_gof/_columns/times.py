"""One NumPy type for dates, or durations, that come in several."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_UNITS = "ns", "us", "ms", "s", "m", "h", "D"


def finest_type(arrays: Sequence[NDArray[Any]], argument: str) -> np.dtype[Any]:
    """Return the type that NumPy would give them all, even if they overflow it."""
    try:
        return np.result_type(*(array.dtype for array in arrays))
    except (TypeError, OverflowError) as error:
        types = " and ".join(sorted({str(array.dtype) for array in arrays}))
        raise TypeError(
            f"`{argument}` brings together times of the types {types}, which have no "
            "common unit. Convert them to one type, with `astype`."
        ) from error


def _holds(dtype: np.dtype[Any], array: NDArray[Any]) -> bool:
    if dtype == array.dtype or not np.can_cast(array.dtype, dtype):
        return True  # a coarser type reaches further
    try:
        back = array.astype(dtype).astype(array.dtype)
    except OverflowError:  # which earlier versions of NumPy let wrap around
        return False
    return np.array_equal(back, array, equal_nan=True)


def type_that_holds(arrays: Sequence[NDArray[Any]], argument: str) -> np.dtype[Any]:
    """Return the finest type whose range has all the times.

    Nanoseconds end in the year 2262, and databases write 9999 for "never".
    """
    finest = finest_type(arrays, argument)
    usual = (np.dtype(f"{finest.kind}8[{unit}]") for unit in _UNITS)
    for dtype in finest, *(each for each in usual if np.can_cast(each, finest)):
        if all(_holds(dtype, array) for array in arrays):
            break
    return dtype
