"""The `axis` and `keepdims` arguments: data of any shape to one sample a row."""

import functools
import math
import operator
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import Bools, Floats, any_true

Axis: TypeAlias = int | tuple[int, ...] | None
Shape: TypeAlias = tuple[int, ...]
_Scalar = TypeVar("_Scalar", bound=np.generic)


def broadcasts_to(shape: Shape, target: Shape) -> bool:
    """Tell whether an array of `shape` lines up with data of shape `target`."""
    if not shape:
        return True
    if len(shape) > len(target):
        return False
    sizes = zip(reversed(shape), reversed(target), strict=False)
    return all(size in (1, full) for size, full in sizes)


class Along(NamedTuple):
    """SciPy's three arguments that say how to take samples from an array."""

    axis: Axis = 0
    nan_policy: str = "propagate"
    keepdims: bool = False

    def check_nan_policy(self) -> None:
        """Refuse one that SciPy does not have."""
        if self.nan_policy not in ("propagate", "omit", "raise"):
            raise ValueError(
                "`nan_policy` must be 'propagate', 'omit' or 'raise', not "
                f"{self.nan_policy!r}."
            )


class Layout:
    """Which axes of the data run along a sample."""

    def __init__(self, shape: Shape, axes: Shape, keepdims: bool = False) -> None:
        self.shape = shape
        self.axes = axes
        self.keepdims = keepdims
        others = [k for k in range(len(shape)) if k not in axes]
        self._order = [*others, *axes]
        self._inverse_order = [self._order.index(k) for k in range(len(shape))]
        self.n = math.prod(shape[k] for k in axes)  # missing values included
        self._one_row = (self.n,) if axes == (0,) else None
        self.count = math.prod(shape[k] for k in others)  # of samples
        self.kept_shape = tuple(1 if k in axes else m for k, m in enumerate(shape))
        if keepdims:
            self.result_shape = self.kept_shape
        else:
            self.result_shape = tuple(shape[k] for k in others)

    @staticmethod
    def of(shape: Shape, axis: Axis, keepdims: bool = False) -> "Layout":
        """Read the `axis` argument."""
        listed: Iterable[int]
        if axis is None:
            listed = range(len(shape))
        elif isinstance(axis, tuple | list):
            listed = axis
        else:
            listed = [axis]
        try:
            given = tuple(map(operator.index, listed))
        except TypeError as error:
            raise TypeError(
                f"`axis` must be an integer, a tuple of them or None, not {axis!r}."
            ) from error
        return _layout(shape, given, bool(keepdims))

    def with_size(self, n: int) -> "Layout":
        """Return the layout of the same samples, with `n` values in each."""
        shape = list(self.kept_shape)
        shape[self.axes[-1]] = n
        return Layout(tuple(shape), self.axes, self.keepdims)

    def varies_within_sample(self, shape: Shape) -> bool:
        """Tell whether an array of `shape`, broadcast, differs along a sample."""
        if not shape:
            return False
        padded = (1,) * (len(self.shape) - len(shape)) + shape
        return any(padded[k] != 1 for k in self.axes)

    def is_covered_by(self, shape: Shape) -> bool:
        """Tell whether an array of `shape` has an entry for each place in a sample."""
        if not broadcasts_to(shape, self.shape):
            return False
        padded = (1,) * (len(self.shape) - len(shape)) + shape
        return all(padded[k] == self.shape[k] for k in self.axes)

    def for_every_sample(self, one: NDArray[_Scalar]) -> NDArray[_Scalar]:
        """Repeat one sample's entries, in the shape of the data."""
        return self.unrows(np.broadcast_to(one.ravel(), (self.count, self.n)))

    def rows(self, array: NDArray[_Scalar]) -> NDArray[_Scalar]:
        """Arrange an array that lines up with the data as one sample a row."""
        if array.shape == self.shape == self._one_row:
            return array[None]
        if array.shape != self.shape:
            array = np.broadcast_to(array, self.shape)
        return array.transpose(self._order).reshape(self.count, self.n)

    def unrows(self, rows: NDArray[_Scalar]) -> NDArray[_Scalar]:
        """Undo `rows`."""
        transposed = rows.reshape([self.shape[k] for k in self._order])
        return transposed.transpose(self._inverse_order)

    def any(self, flags: Bools) -> Bools:
        """Tell, for each sample, whether any of its values is flagged."""
        return np.asarray(np.logical_or.reduce(flags, self.axes)).ravel()

    def per_row(self, arrays: Sequence[ArrayLike]) -> Floats:
        """Flatten arrays that are constant along a sample to one value a sample."""
        flat = np.empty((len(arrays), *self.kept_shape))
        for k, array in enumerate(arrays):
            flat[k] = array
        return flat.reshape(len(arrays), self.count)

    def blank(self, array: Floats, rows: Bools) -> Floats:
        """Return the array with NaN throughout the samples that `rows` marks."""
        if not any_true(rows):
            return array
        return np.where(rows.reshape(self.kept_shape), np.nan, array)


@functools.lru_cache(maxsize=64)
def _layout(shape: Shape, given: Shape, keepdims: bool) -> Layout:
    for k in given:
        if not -len(shape) <= k < len(shape):
            raise np.exceptions.AxisError(k, len(shape), "`axis`")
    axes = sorted({k % len(shape) for k in given})
    if len(axes) < len(given):
        raise ValueError(f"`axis` names an axis twice: {given}. Name each once.")
    return Layout(shape, tuple(axes), keepdims)
