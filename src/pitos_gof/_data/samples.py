"""Data as passed to float64, and its axes to one sample a row."""

import functools
import math
import numbers
import operator
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, TypeAlias, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import Bools, Floats, some, warn
from .censored import bounds_of, is_censored_data, points_in

Axis: TypeAlias = int | tuple[int, ...] | None
Shape: TypeAlias = tuple[int, ...]
_Scalar = TypeVar("_Scalar", bound=np.generic)

MAX_N = 10**8  # also in module.c
_DISTINCT_KEPT = 0.9  # a test of ranks can spare the rest of the distinct values

_REMEDIES = {
    "strings": "Convert them to numbers first.",
    "complex numbers": "Test the real part or the modulus.",
    "dates or durations": "Convert them to numbers, such as seconds from an origin.",
}
_KINDS = dict.fromkeys("UST", "strings") | dict.fromkeys("Mm", "dates or durations")
_KINDS["c"] = "complex numbers"


def check_size(n: int, name: str) -> None:
    """Refuse a sample size over the limit."""
    if n > MAX_N:
        raise ValueError(
            f"`{name}` gives a sample of {n:,} values, over the limit of {MAX_N:,} "
            "(10^8). Test a random subsample."
        )


def _refuse(name: str, found: str) -> TypeError:
    remedy = _REMEDIES.get(found, "Pass an array of numbers.")
    return TypeError(f"`{name}` must hold real numbers, not {found}. {remedy}")


def _object_to_float(item: Any, name: str) -> float:
    if item is None or item is np.ma.masked or type(item).__name__ == "NAType":
        return math.nan
    if isinstance(item, np.timedelta64 | np.datetime64) or hasattr(item, "isoformat"):
        raise _refuse(name, "dates or durations")
    if isinstance(item, numbers.Real | Decimal | np.bool_):
        return float(item)
    kind = np.asarray(item).dtype.kind
    raise _refuse(name, _KINDS.get(kind, f"{type(item).__name__} objects"))


def as_array(values: Any, name: str) -> NDArray[Any]:
    """Return `values` as an array of real numbers, copying only if need be.

    A masked array keeps its mask, and pandas' NA becomes NaN.
    """
    if is_censored_data(values):
        raise TypeError(
            f"`{name}` is CensoredData, which only the tests of one sample take, as "
            "their data. Pass an array of numbers."
        )
    if values is None:
        raise _refuse(name, "None")
    try:
        array = values if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    except ValueError as error:
        raise ValueError(
            f"`{name}` is not a rectangular array of numbers. Pad short rows with NaN."
        ) from error
    if array.dtype.kind == "O":
        items = [_object_to_float(item, name) for item in array.ravel()]
        floats = np.array(items, dtype=float).reshape(array.shape)
        return (
            np.ma.array(floats, mask=array.mask) if hasattr(array, "mask") else floats
        )
    if array.dtype.kind not in "biuf":
        raise _refuse(name, _KINDS.get(array.dtype.kind, f"{array.dtype} values"))
    return array


def as_floats(values: Any, name: str) -> Floats:
    """Return a float64 copy of `values`, with NaN where they are masked."""
    if isinstance(values, float | int):
        return np.array(values, dtype=np.float64)
    array = as_array(values, name)
    floats = np.array(array, dtype=np.float64, order="C")
    if isinstance(array, np.ma.MaskedArray):
        floats[np.ma.getmaskarray(array)] = np.nan
    return floats


def broadcasts_to(shape: Shape, target: Shape) -> bool:
    """Tell whether an array of `shape` lines up with data of shape `target`."""
    if not shape:
        return True
    return len(shape) <= len(target) and all(
        size in (1, full) for size, full in zip(shape[::-1], target[::-1], strict=False)
    )


class Layout:
    """Which axes of the data run along a sample."""

    def __init__(self, shape: Shape, axes: Shape, keepdims: bool = False) -> None:
        self.shape, self.axes = shape, axes
        others = [k for k in range(len(shape)) if k not in axes]
        self._order = [*others, *axes]
        self.n = math.prod([shape[k] for k in axes])  # missing values included
        self.count = math.prod([shape[k] for k in others])  # of samples
        self.kept_shape = tuple([1 if k in axes else m for k, m in enumerate(shape)])
        dropped = tuple([shape[k] for k in others])
        self.result_shape = self.kept_shape if keepdims else dropped

    @staticmethod
    def of(shape: Shape, axis: Axis, keepdims: bool = False) -> "Layout":
        """Read the `axis` argument."""
        listed: Any = axis if isinstance(axis, tuple | list) else [axis]
        if axis is None:
            listed = range(len(shape))
        try:
            given = tuple(map(operator.index, listed))
        except TypeError as error:
            raise TypeError(
                f"`axis` must be an integer, a tuple of them or None, not {axis!r}."
            ) from error
        return _layout(shape, given, bool(keepdims))

    def varies_within_sample(self, shape: Shape) -> bool:
        """Tell whether an array of `shape`, broadcast, differs along a sample."""
        if not shape:
            return False
        padded = (1,) * (len(self.shape) - len(shape)) + shape
        return any(padded[k] != 1 for k in self.axes)

    def rows(self, array: NDArray[_Scalar]) -> NDArray[_Scalar]:
        """Arrange an array that lines up with the data as one sample a row."""
        if array.shape != self.shape:
            array = np.broadcast_to(array, self.shape)
        return array.transpose(self._order).reshape(self.count, self.n)

    def unrows(self, rows: NDArray[_Scalar]) -> NDArray[_Scalar]:
        """Undo `rows`."""
        order = self._order
        return rows.reshape([self.shape[k] for k in order]).transpose(np.argsort(order))

    def any(self, flags: Bools) -> Bools:
        """Tell, for each sample, whether any of its values is flagged."""
        return np.asarray(np.logical_or.reduce(flags, self.axes)).ravel()

    def per_row(self, arrays: Sequence[Any]) -> Floats:
        """Flatten arrays that are constant along a sample to one value a sample."""
        flat = np.empty((len(arrays), *self.kept_shape))
        for k, array in enumerate(arrays):
            flat[k] = array
        return flat.reshape(len(arrays), self.count)


@functools.lru_cache(maxsize=64)
def _layout(shape: Shape, given: Shape, keepdims: bool) -> Layout:
    for k in given:
        if not -len(shape) <= k < len(shape):
            raise np.exceptions.AxisError(k, len(shape), "`axis`")
    axes = sorted({k % len(shape) for k in given})
    if len(axes) < len(given):
        raise ValueError(f"`axis` names an axis twice: {given}. Name each once.")
    return Layout(shape, tuple(axes), keepdims)


@attrs.frozen(eq=False)
class Samples:
    """A float64 copy of the data, in the shape passed, with NaN where unused."""

    values: Floats
    layout: Layout
    # The rows that hold a NaN which is not to be omitted.
    spoiled: Bools
    # The two ends of each value, if any is censored. `values` has a point of each.
    censoring: tuple[Floats, Floats] | None = None

    @property
    def exact(self) -> Floats:
        """The values, with NaN for the censored ones."""
        if self.censoring is None:
            return self.values
        return np.where(self.censoring[0] == self.censoring[1], self.values, np.nan)

    @classmethod
    def read(
        cls, data: Any, name: str, axis: Axis, nan_policy: str, keepdims: bool = False
    ) -> "Samples":
        """Apply SciPy's rules for `axis`, `nan_policy` and masks."""
        if nan_policy not in ("propagate", "omit", "raise"):
            raise ValueError(
                "`nan_policy` must be 'propagate', 'omit' or 'raise', not "
                f"{nan_policy!r}."
            )
        censoring = None
        if is_censored_data(data):
            low, high = bounds_of(data, name)
            data, censoring = (
                points_in(low, high),
                (low, high) if some(low < high) else None,
            )
        array = np.atleast_1d(as_array(data, name))
        layout = Layout.of(array.shape, axis, keepdims)
        check_size(layout.n, name)
        values = as_floats(array, name)
        nan = np.isnan(values)
        if isinstance(array, np.ma.MaskedArray):
            nan &= ~np.ma.getmaskarray(array)
        spoiled = np.zeros(layout.count, dtype=bool)
        if nan_policy != "omit" and some(nan):
            if nan_policy == "raise":
                raise ValueError(
                    f"The input contains nan values: `{name}` has {nan.sum()}. Remove "
                    "them, or pass nan_policy='omit'."
                )
            spoiled = layout.any(nan)
        return cls(values, layout, spoiled, censoring)


def _check_digits(arrays: dict[str, NDArray[Any]]) -> None:
    """Warn of integers so large and close that float64 makes ties of them."""
    large = [
        name
        for name, array in arrays.items()
        if array.dtype.kind in "iu" and some((array > 2**53) | (array < -(2**53)))
    ]
    for name in large:
        distinct = np.unique(np.ma.compressed(arrays[name]))
        if len(np.unique(distinct.astype(float))) < _DISTINCT_KEPT * len(distinct):
            warn(
                f"`{name}` has integers beyond 2^53 that float64 cannot tell apart, "
                "which can make the p-value far too large. Subtract one origin, such "
                "as their least value, from both samples."
            )
            return


def read_pair(
    data: dict[str, Any], axis: Axis, nan_policy: str, keepdims: bool
) -> tuple[Floats, Floats, Bools, Layout]:
    """Return two named arguments' rows, the spoiled ones, and the result's layout."""
    arrays = {
        name: np.atleast_1d(as_array(array, name)) for name, array in data.items()
    }
    _check_digits(arrays)
    ndim = max(array.ndim for array in arrays.values())
    both = [
        Samples.read(array[(None,) * (ndim - array.ndim)], name, axis, nan_policy)
        for name, array in arrays.items()
    ]
    try:
        shape = np.broadcast_shapes(*(each.layout.kept_shape for each in both))
    except ValueError as error:
        shapes = " and ".join(
            f"`{name}` has shape {a.shape}" for name, a in arrays.items()
        )
        raise ValueError(
            f"{shapes}, which do not broadcast apart from `axis`. Give both the same "
            "columns, or set `axis` to where the samples lie."
        ) from error
    layout, rows, spoiled = Layout.of(shape, axis, keepdims), [], []
    for each in both:
        own = each.layout
        picks: Any = slice(None)
        if own.kept_shape != shape:
            picks = layout.rows(np.arange(own.count).reshape(own.kept_shape))[:, 0]
        rows.append(own.rows(each.values)[picks])
        spoiled.append(each.spoiled[picks])
    return rows[0], rows[1], spoiled[0] | spoiled[1], layout
