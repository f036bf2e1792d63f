"""Notices counts of values that were passed where the values themselves belong."""

from typing import Any

import numpy as np

from .._common import warn
from .containers import library_of

_COUNT_NAMES = "count", "proportion"  # that pandas and polars give their `value_counts`
# Under an index of plain integers, sorted counts are told from some rows of a column
# named "count" only by being few. Ratings, ages and small counts have fewer values.
_MOST_INTEGERS = 100
# Counted integers also leave few gaps, in their tails. This span for each entry is a
# choice: it passes over the rows of any filter that keeps under two thirds of a table.
_WIDEST_SPAN = 1.5


def _is_counted_series(series: Any) -> bool:
    index = series.index
    if series.name not in _COUNT_NAMES or len(index) < 2 or not index.is_unique:
        return False
    if type(index).__name__ == "RangeIndex":
        return False
    if series.is_monotonic_decreasing:  # as `value_counts` leaves them
        return True
    if index.dtype.kind == "M":  # a count for each day is a sample like any other
        return False
    if index.name is not None or index.dtype.kind != "i":
        return True
    nearly_consecutive = bool(np.ptp(index) < _WIDEST_SPAN * len(index))
    few = len(index) <= _MOST_INTEGERS
    return bool(index.is_monotonic_increasing) and nearly_consecutive and few


def _is_counted_frame(frame: Any) -> bool:
    names = list(frame.columns)
    if len(names) != 2 or names[0] in _COUNT_NAMES or names[1] not in _COUNT_NAMES:
        return False
    return len(frame[names[0]].unique()) == len(frame)


def point_to_frequencies(data: Any, argument: str) -> None:
    """Refuse a histogram object as data, and warn of what `value_counts` gives."""
    if hasattr(type(data), "variances") and hasattr(data, "axes"):
        raise TypeError(
            f"`{argument}` is a histogram, whose counts are not the values. Pass "
            f"Frequencies.from_histogram({argument}.values(), "
            f"{argument}.axes[0].edges)."
        )
    library = library_of(data)
    if library not in ("pandas", "polars"):
        return
    if hasattr(type(data), "columns") and _is_counted_frame(data):
        values, counts = (f"{argument}[{name!r}]" for name in data.columns)
    elif hasattr(data, "iloc") and data.ndim == 1 and _is_counted_series(data):
        values = f"{argument}.index"
        counts = argument
    else:
        return
    as_shares = ""
    if argument == "cdf" and counts == argument and data.dtype.kind == "f":
        as_shares = " To test against these shares, pass cdf.to_dict()."
    warn(
        f"`{argument}` looks like the result of value_counts(), and its counts were "
        "tested as if they were the values. To test the values that were counted, pass "
        f"Frequencies({values}, {counts}), with counts that are not normalised. If the "
        f"counts are the data, pass {counts}.to_numpy().{as_shares}",
        UserWarning,
    )
