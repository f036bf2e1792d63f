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
_Arrays = TypeVar("_Arrays", bound=NDArray[Any] | tuple[NDArray[Any], ...])
_BLOCK_VALUES = 2**15  # which stay in the processor's cache


def any_true(array: NDArray[np.generic]) -> bool:
    """Return ``array.any()`` in a fraction of its time, for what runs in every call."""
    if array.size == 1:  # as for each mark of a lone sample
        return bool(array)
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


def in_blocks(function: Callable[..., _Arrays], *arrays: NDArray[Any]) -> _Arrays:
    """Apply a function to a few rows at a time, which keeps its temporaries small."""
    count, width = arrays[0].shape
    step = max(1, _BLOCK_VALUES // max(width, 1))
    if count <= step:
        return function(*arrays)
    wholes: list[NDArray[Any]] = []
    for start in range(0, count, step):
        rows = slice(start, start + step)
        found = function(*(array[rows] for array in arrays))
        parts = found if isinstance(found, tuple) else (found,)
        if not wholes:
            wholes = [np.empty((count, *each.shape[1:]), each.dtype) for each in parts]
        for whole, part in zip(wholes, parts, strict=True):
            whole[rows] = part
    return cast(_Arrays, tuple(wholes) if isinstance(found, tuple) else wholes[0])


def places_in_runs(opens: Bools) -> tuple[Ints, Ints]:
    """Return each item's place in its run, from 0, and the run's length.

    The runs lie along the rows, and `opens` marks the first item of each.
    """
    flat = opens.ravel()
    starts = np.flatnonzero(flat)
    run = flat.cumsum() - 1
    places = np.arange(flat.size) - starts[run]
    lengths = (np.append(starts[1:], flat.size) - starts)[run]
    return places.reshape(opens.shape), lengths.reshape(opens.shape)


def merge_equal(ordered: Floats, *weights: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """Return each sorted row's distinct values, their counts, and sums of `weights`.

    NaN is padding, in the input and in the result, where it has a count of 0.
    """
    opens = ~np.isnan(ordered)
    closes = opens.copy()
    changes = ordered[:, 1:] != ordered[:, :-1]
    opens[:, 1:] &= changes
    closes[:, :-1] &= changes
    distinct = np.count_nonzero(opens, axis=1)
    used = np.arange(distinct.max(initial=0)) < distinct[:, None]
    return in_blocks(_merged, ordered, opens, closes, used, *weights)


def _merged(
    ordered: Floats, opens: Bools, closes: Bools, used: Bools, *weights: NDArray[Any]
) -> tuple[NDArray[Any], ...]:
    """Merge a block of rows, given marks on each value's first copy and its last."""
    firsts = np.flatnonzero(opens)
    lasts = np.flatnonzero(closes)
    found = [in_slots(ordered.take(firsts), used, np.nan)]
    found.append(in_slots(lasts + 1 - firsts, used, 0))
    for weight in weights:
        running = weight.cumsum()
        sums = running[lasts] - running[firsts] + weight.take(firsts)
        found.append(in_slots(sums, used, 0))
    return tuple(found)


def sums_in_bins(bin_of: Ints, bins: int, terms: NDArray[Any]) -> Floats:
    """Return each row's sum of terms in each bin. The bin after the last is dropped."""
    rows = len(bin_of)
    flat = (bin_of + (bins + 1) * np.arange(rows)[:, None]).ravel()
    sums = np.bincount(flat, terms.ravel(), rows * (bins + 1))
    return np.asarray(sums.reshape(rows, bins + 1)[:, :bins], dtype=float)


def entries_at(counts: NDArray[Any], ranks: Ints) -> Ints:
    """Return the entry that holds one rank, from 0, in each row of counts."""

    def find(counts: NDArray[Any], ranks: Ints) -> Ints:
        passed = counts[:, :-1].cumsum(axis=1) <= ranks[:, None]
        return np.asarray(np.count_nonzero(passed, axis=1))

    return in_blocks(find, counts, ranks)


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


def flat_places(order: NDArray[np.intp]) -> NDArray[np.intp]:
    """Overwrite each row's order with places for ``take``, which beats two indices."""
    if len(order) > 1:
        order += order.shape[1] * np.arange(len(order))[:, None]
    return order
