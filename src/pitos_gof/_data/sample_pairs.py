"""The data of a two-sample test, under SciPy's rules for axes, NaN and masks."""

from typing import Any, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import Bools, Floats, Index, any_true, warn
from .conversion import as_array
from .layout import Axis, Layout
from .samples import Samples

_DISTINCT_KEPT = 0.9  # a test of ranks can spare the rest of the distinct values


@attrs.frozen(eq=False, kw_only=True)
class SamplePairs:
    """Two arguments, broadcast to one pair of samples a row."""

    first: Floats
    second: Floats
    propagates_nan: Bools
    layout: Layout  # of the result
    names: tuple[str, str]  # of the arguments

    @classmethod
    def read(
        cls, data: dict[str, object], *, axis: Axis, nan_policy: str, keepdims: bool
    ) -> "SamplePairs":
        """Read two arguments, given by name."""
        arrays = {
            name: np.atleast_1d(as_array(values, name)) for name, values in data.items()
        }
        _check_digits(arrays)
        ndim = max(array.ndim for array in arrays.values())
        both = []
        for name, array in arrays.items():
            padded = array.reshape((1,) * (ndim - array.ndim) + array.shape)
            both.append(Samples.read(padded, name, axis=axis, nan_policy=nan_policy))
        first, second = both
        try:
            shape = np.broadcast_shapes(
                first.layout.kept_shape, second.layout.kept_shape
            )
        except ValueError as error:
            shapes = [f"`{name}` has shape {a.shape}" for name, a in arrays.items()]
            raise ValueError(
                f"{' and '.join(shapes)}, which do not broadcast apart from `axis`. "
                "Give both the same columns, or set `axis` to where the samples lie."
            ) from error
        layout = Layout.of(shape, axis, keepdims)
        of_first = _broadcast_rows(first.layout, layout)
        of_second = _broadcast_rows(second.layout, layout)
        return cls(
            first=first.layout.rows(first.values)[of_first],
            second=second.layout.rows(second.values)[of_second],
            propagates_nan=first.propagates_nan[of_first]
            | second.propagates_nan[of_second],
            layout=layout,
            names=cast(tuple[str, str], tuple(data)),
        )


def _broadcast_rows(own: Layout, result: Layout) -> Index:
    """Return which of an argument's samples each element of the result uses."""
    if own.kept_shape == result.shape:
        return slice(None)
    return result.rows(np.arange(own.count).reshape(own.kept_shape))[:, 0]


def _check_digits(arrays: dict[str, NDArray[Any]]) -> None:
    """Warn of integers so large and close that float64 makes ties of them."""
    for name, array in arrays.items():
        if array.dtype.kind not in "iu":
            continue
        if not any_true((array > 2**53) | (array < -(2**53))):
            continue
        distinct = np.unique(np.ma.compressed(array))
        if len(np.unique(distinct.astype(float))) < _DISTINCT_KEPT * len(distinct):
            warn(
                f"`{name}` has integers beyond 2^53 that float64 cannot tell apart, "
                "which can make the p-value far too large. Subtract one origin, such "
                "as their least value, from both samples."
            )
            return
