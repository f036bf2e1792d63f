"""Dates, durations and huge integers, as floats that keep their order and ties."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._common import Bools, Floats, any_true
from .units import Integers, Times, Units

_EXACT_INTEGERS = 2**53  # float64 holds every integer up to here


def is_huge(array: NDArray[Any]) -> bool:
    """Tell whether an array has integers that float64 may not hold."""
    if array.dtype.kind == "O":  # integers of more than 64 bits
        return True
    if array.dtype.kind not in "iu" or array.dtype.itemsize < 8 or not array.size:
        return False
    return max(int(array.max()), -int(array.min())) > _EXACT_INTEGERS


def float64_blurs(array: NDArray[Any]) -> bool:
    """Tell whether integers are so large and close that float64 rounds them visibly."""
    array = np.ma.compressed(array) if np.ma.isMaskedArray(array) else array
    if not is_huge(array):
        return False
    least, most = int(array.min()), int(array.max())
    # With a million floats across the range, the rounding is too fine to matter.
    return bool(most - least < 1e6 * np.spacing(float(max(most, -least))))


class Ticks(NamedTuple):
    """Some arrays as floats that count from one origin."""

    offsets: list[NDArray[Any]]  # masked as the arrays were, and NaN for NaT
    # If the offsets are too far apart for float64, their exact ranks.
    ranks: list[NDArray[Any]] | None
    units: Units


def count_ticks(
    columns: Sequence[tuple[NDArray[Any], Bools | None]], zoned: bool
) -> Ticks:
    """Return times or integers in a form that keeps their order and their ties.

    Each array comes with the marks of its missing integers, if it has any.
    """
    time_type = None
    masks = [np.ma.getmask(array) for array, _ in columns]
    plain = [np.ma.getdata(array) for array, _ in columns]
    missing = [
        np.asarray(array != array) if marks is None else marks
        for array, (_, marks) in zip(plain, columns, strict=True)
    ]
    if plain[0].dtype.kind in "Mm":
        time_type = np.result_type(*(array.dtype for array in plain))
        plain = [array.astype(time_type).view(np.int64) for array in plain]
    if len({array.dtype for array in plain}) > 1:  # Python compares any numbers exactly
        plain = [array.astype(object) for array in plain]

    present = np.concatenate([a[~m] for a, m in zip(plain, missing, strict=True)])
    distinct = np.unique(present)
    listed = distinct.tolist()
    finite = [value for value in listed if math.isfinite(value)]
    origin = int(finite[len(finite) // 2]) if finite else 0
    offsets = np.array([value - origin for value in listed] + [np.nan], dtype=float)
    places = []
    for array, absent in zip(plain, missing, strict=True):
        place = np.full(array.shape, len(listed))
        place[~absent] = distinct.searchsorted(array[~absent])
        places.append(place)

    def looked_up(table: Floats) -> list[NDArray[Any]]:
        pairs = zip(places, masks, strict=True)
        return [np.ma.array(table[place], mask=mask) for place, mask in pairs]

    ranks = None
    if any_true(offsets[1:] == offsets[:-1]):
        ranks = looked_up(np.append(np.arange(len(listed)), np.nan))
    units = Integers(origin)
    if time_type is not None:
        units = Times(origin, dtype=time_type.name, zoned=zoned)
    return Ticks(looked_up(offsets), ranks, units)
