"""Dates, durations, categories and huge integers, as floats and back again."""

import contextlib
import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import Bools, Floats, any_true

_EXACT_INTEGERS = 2**53  # float64 holds every integer up to here
# The units that dates are written in, coarsest first.
_TIME_UNITS = "D", "h", "m", "s", "ms", "us", "ns"


@attrs.frozen
class Units:
    """Turns our floats back into the user's values: ``origin + x * scale`` ticks."""

    # A NumPy type of dates or durations; "int"; "ordered" or "unordered", for
    # categories; or "", for floats.
    dtype: str = ""
    origin: int = 0
    scale: float = 1.0
    zoned: bool = False  # whether the dates are in UTC
    labels: tuple[Any, ...] = ()  # for categories, the one that each number stands for

    @property
    def is_time(self) -> bool:
        """Whether the values are dates or durations."""
        return self.dtype.startswith(("datetime64", "timedelta64"))

    def restore(self, x: Floats) -> NDArray[Any]:
        """Return values in the user's type. A date that is not finite is NaT."""
        if not self.dtype:
            return x
        finite = np.isfinite(x)
        if self.labels:
            labels = np.fromiter([*self.labels, None], dtype=object)
            return np.asarray(labels[np.where(finite, np.round(x), -1).astype(int)])
        ticks = [self.origin + round(each * self.scale) for each in x[finite].tolist()]
        if self.is_time:
            restored = np.full(x.shape, "NaT", dtype=self.dtype)
            restored[finite] = np.array(ticks, dtype=np.int64).astype(self.dtype)
        else:
            restored = x.astype(object)
            restored[finite] = ticks
        return restored

    def length_in_words(self, length: float, digits: int = 2) -> str:
        """Write the difference of two values."""
        length *= self.scale
        if not self.is_time:
            return f"{float(f'{length:.{digits}g}'):g}"
        tick, count = np.datetime_data(np.dtype(self.dtype))
        length *= count
        if tick in "YM":
            return (
                f"{float(f'{length:.{digits}g}'):g} "
                f"{'years' if tick == 'Y' else 'months'}"
            )
        seconds = length * (np.timedelta64(1, cast(Any, tick)) / np.timedelta64(1, "s"))
        for name, size in ("days", 86_400), ("hours", 3_600), ("minutes", 60):
            if seconds >= 2 * size:
                return f"{float(f'{seconds / size:.{digits}g}'):g} {name}"
        return f"{float(f'{seconds:.{digits}g}'):g} seconds"

    def in_words(self, x: float) -> str:
        """Write one finite value that is not a float."""
        value = self.restore(np.array([x]))[0]
        if not self.is_time:
            return str(value)
        kind = self.dtype.partition("[")[0]
        for unit in _TIME_UNITS:
            # Months are no whole number of any of these.
            with contextlib.suppress(TypeError, OverflowError):
                coarser = value.astype(f"{kind}[{unit}]")
                if coarser == value:
                    value = coarser.astype(f"{kind}[m]") if unit == "h" else coarser
                    break
        return f"{value} UTC" if self.zoned else str(value)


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
    dtype = "int"
    masks = [np.ma.getmask(array) for array, _ in columns]
    plain = [np.ma.getdata(array) for array, _ in columns]
    missing = [
        np.asarray(array != array) if marks is None else marks
        for array, (_, marks) in zip(plain, columns, strict=True)
    ]
    if plain[0].dtype.kind in "Mm":
        common = np.result_type(*(array.dtype for array in plain))
        dtype = common.name
        plain = [array.astype(common).view(np.int64) for array in plain]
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
    return Ticks(looked_up(offsets), ranks, Units(dtype, origin, zoned=zoned))
