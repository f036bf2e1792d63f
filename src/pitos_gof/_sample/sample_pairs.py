"""The data of a two-sample test, under SciPy's rules for axes, NaN and masks."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import Floats, Index, Ints
from .conversion import as_array
from .layout import Along, Axis, Layout
from .sample import Sample
from .units import Ticks, Units, as_times, count_ticks, is_huge


@attrs.frozen(eq=False, kw_only=True)
class SamplePairs:
    """Two arguments, broadcast to one pair of samples a row."""

    first: Floats
    second: Floats
    # What to sort by, if floats cannot tell all the values apart.
    ranks: tuple[Floats, Floats] | None
    nans: Ints  # as in `Sample`, with a row for each argument
    layout: Layout  # of the result
    names: tuple[str, str]  # of the arguments
    units: Units

    @classmethod
    def read(cls, data: dict[str, object], along: Along) -> "SamplePairs":
        """Read two arguments, given by name."""
        axis, nan_policy, keepdims = along
        first_name, second_name = data
        names = first_name, second_name
        arrays, ranks, units = _as_numbers(_matched_by_name(data, axis))
        ndim = max(1, *(array.ndim for array in arrays))

        def read(array: NDArray[Any], name: str, nan_policy: str) -> Sample:
            padded = array.reshape((1,) * (ndim - array.ndim) + array.shape)
            return Sample.read(padded, name, Along(axis, nan_policy))

        both = [read(arrays[k], names[k], nan_policy) for k in (0, 1)]
        try:
            shape = np.broadcast_shapes(*(each.layout.kept_shape for each in both))
        except ValueError as error:
            raise ValueError(
                f"`{first_name}` has shape {arrays[0].shape} and `{second_name}` has "
                f"shape {arrays[1].shape}, which do not broadcast apart from `axis`. "
                "Give both the same columns, or set `axis` to where the samples lie."
            ) from error
        layout = Layout.of(shape, axis, keepdims)

        def rows(samples: Sample) -> Floats:
            own = samples.layout
            return own.rows(samples.values)[_broadcast_rows(own, layout)]

        nans = [each.nans[_broadcast_rows(each.layout, layout)] for each in both]
        rank_rows = None
        if ranks is not None:
            first, second = (rows(read(ranks[k], names[k], nan_policy)) for k in (0, 1))
            rank_rows = first, second
        return cls(
            first=rows(both[0]),
            second=rows(both[1]),
            ranks=rank_rows,
            nans=np.array(nans),
            layout=layout,
            names=names,
            units=units,
        )


def _broadcast_rows(own: Layout, result: Layout) -> Index:
    """Return which of an argument's samples each element of the result uses."""
    if own.kept_shape == result.shape:
        return slice(None)
    return result.rows(np.arange(own.count).reshape(own.kept_shape))[:, 0]


def _matched_by_name(data: dict[str, Any], axis: Axis) -> dict[str, Any]:
    """Put a second DataFrame's samples in the order of the first's."""
    (first_name, first), (second_name, second) = data.items()
    frames = all(
        hasattr(each, "columns") and hasattr(each, "loc") for each in (first, second)
    )
    if not frames or not isinstance(axis, int | np.integer):
        return data
    by_column = axis in (0, -2)
    ours = list(first.columns if by_column else first.index)
    theirs = list(second.columns if by_column else second.index)
    misplaced = [b for a, b in zip(ours, theirs, strict=False) if a != b and b in ours]
    if not misplaced or len(ours) != len(theirs):
        return data
    if set(ours) != set(theirs) or len(set(ours)) < len(ours):
        raise ValueError(
            f"`{first_name}` and `{second_name}` have {misplaced[0]!r} in different "
            "places, and cannot be matched by name. Select the same labels from both, "
            "or pass their `to_numpy()` to compare them by position."
        )
    return {
        first_name: first,
        second_name: second[ours] if by_column else second.loc[ours],
    }


def _as_numbers(data: dict[str, Any]) -> Ticks:
    """Return the two arguments as arrays of numbers that sort and tie as they do."""
    first, second = map(as_times, data.values())
    if first is not None and second is not None:
        if (first[0].dtype.kind, first[1]) != (second[0].dtype.kind, second[1]):
            raise TypeError(
                "`{}` and `{}` hold different kinds of time. Give both as dates with a "
                "time zone, both as dates without one, or both as durations.".format(
                    *data
                )
            )
        return count_ticks([first[0], second[0]], zoned=first[1])
    arrays = [as_array(values, name) for name, values in data.items()]
    if any(is_huge(np.ma.getdata(array)) for array in arrays):
        return count_ticks(arrays)
    return Ticks(arrays, None, Units())
