"""Array types, and the small tools for arrays and counts that every stage uses."""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Signs: TypeAlias = NDArray[np.int8]
# Distinct pairs, with shape (3, size): the ranks i, the ranks j, and the weights.
Block: TypeAlias = NDArray[np.int32]

# What picks some rows of an array.
Index: TypeAlias = slice | Ints | Bools | list[int]

_Array = TypeVar("_Array", bound=NDArray[Any])
_BLOCK_VALUES = 2**15  # which stay in the processor's cache


def any_true(array: NDArray[np.generic]) -> bool:
    """Return ``array.any()`` in a third of its time, for what runs in every call."""
    return bool(np.count_nonzero(array))


def read_only(array: _Array) -> _Array:
    """Lock an array that we own, and return a view that cannot be unlocked."""
    if array.base is not None:
        array = array.copy()
    array.flags.writeable = False
    return array.view()


def as_count(value: object, name: str, minimum: int = 1) -> int:
    """Return `value` as an int, or raise an error that names the argument."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"`{name}` must be an integer, not {value!r}.")
    if value < minimum:
        raise ValueError(f"`{name}` must be at least {minimum}, not {value}.")
    return operator.index(value)


@functools.lru_cache(maxsize=64)
def once_each(shape: tuple[int, ...]) -> Ints:
    """Return counts of 1 in this shape, which take no memory."""
    return np.broadcast_to(np.int64(1), shape)


def in_blocks(function: Callable[[Floats], _Array], rows: Floats) -> _Array:
    """Apply a function to a few rows at a time, which keeps its temporaries small."""
    step = max(1, _BLOCK_VALUES // max(rows.shape[1], 1))
    if len(rows) <= step:
        return function(rows)
    blocks = [function(rows[k : k + step]) for k in range(0, len(rows), step)]
    return cast(_Array, np.concatenate(blocks))


def places_in_runs(opens: Bools) -> tuple[Ints, Ints]:
    """Return each item's place in its run, from 0, and the run's length.

    The runs lie along the rows, and `opens` marks the first item of each.
    """
    flat = opens.ravel()
    starts = np.flatnonzero(flat)
    run = flat.cumsum() - 1
    places = np.arange(flat.size) - starts[run]
    lengths = np.diff(starts, append=flat.size)[run]
    return places.reshape(opens.shape), lengths.reshape(opens.shape)


def merge_equal(ordered: Floats, *weights: NDArray[Any]) -> list[NDArray[Any]]:
    """Return each sorted row's distinct values, their counts, and sums of `weights`.

    NaN is padding, in the input and in the result, where it has a count of 0.
    """
    opens = ~np.isnan(ordered)
    sizes = np.count_nonzero(opens, axis=1)
    opens[:, 1:] &= ordered[:, 1:] != ordered[:, :-1]
    rows, starts = np.divmod(np.flatnonzero(opens), max(ordered.shape[1], 1))
    distinct = np.bincount(rows, minlength=len(ordered))
    stops = np.roll(starts, -1)
    stops[distinct.cumsum()[distinct > 0] - 1] = sizes[distinct > 0]
    used = np.arange(distinct.max(initial=0)) < distinct[:, None]

    found = [in_slots(ordered[rows, starts], used, np.nan)]
    found.append(in_slots(stops - starts, used, 0))
    for weight in weights:
        running = weight.cumsum(axis=1)
        sums = running[rows, stops - 1] - running[rows, starts] + weight[rows, starts]
        found.append(in_slots(sums, used, 0))
    return found


def equal_rows(array: NDArray[Any]) -> list[Ints]:
    """Return the numbers of the rows, in groups of equal ones."""
    if len(array) and not any_true(array != array[0]):
        return [np.arange(len(array))]
    groups: dict[bytes, list[int]] = {}
    for number, row in enumerate(array):
        groups.setdefault(row.tobytes(), []).append(number)
    return [np.array(members) for members in groups.values()]


def in_slots(items: NDArray[Any], used: Bools, padding: float) -> NDArray[Any]:
    """Return rows with the `items` in their `used` slots, and padding elsewhere."""
    rows = np.full(used.shape, padding, dtype=items.dtype)
    rows[used] = items
    return rows
