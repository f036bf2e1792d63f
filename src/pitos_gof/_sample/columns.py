"""One column of values, from NumPy, pandas, polars or Arrow, with nothing lost.

None of those libraries is imported here: a column's own methods serve.
"""

import contextlib
import datetime
import itertools
import sys
from collections.abc import Callable, Iterable
from typing import Any, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import Bools, any_true
from .conversion import as_array, is_missing, plain_array

_EXACT_INTEGERS = 2**53  # float64 holds every integer up to here


@attrs.frozen(eq=False)
class Column:
    """Numbers, dates or durations, with any mask. They may have any shape."""

    values: NDArray[Any]
    missing: Bools | None = None  # for integers, which have no NaN
    zoned: bool = False  # whether dates are in UTC

    @property
    def kind(self) -> str:
        """What the values are, in words."""
        if self.values.dtype.kind == "M":
            return "dates with a time zone" if self.zoned else "dates"
        return "durations" if self.values.dtype.kind == "m" else "numbers"

    def with_nan(self) -> NDArray[Any]:
        """Return the values, as floats if integers are missing."""
        if self.missing is None or not any_true(self.missing):
            return self.values
        floats = self.values.astype(float)
        np.ma.getdata(floats)[self.missing] = np.nan
        return floats


@attrs.frozen(eq=False)
class Categories(Column):
    """Labels. Each value is the number of its label, or NaN."""

    # Marked one by one, since older attrs gives a class's kw_only to inherited fields.
    labels: tuple[Any, ...] = attrs.field(kw_only=True)
    ordered: bool = attrs.field(default=False, kw_only=True)

    @classmethod
    def of(
        cls, codes: ArrayLike, labels: Iterable[Any], ordered: bool = False
    ) -> "Categories":
        """Return the column in which a negative or NaN code is missing."""
        values = np.asanyarray(codes).astype(float)
        np.ma.getdata(values)[np.ma.getdata(values) < 0] = np.nan
        return cls(values, labels=tuple(labels), ordered=ordered)

    @property
    def kind(self) -> str:
        """What the values are, in words."""
        return "categories"

    def as_labels(self, name: str) -> Column:
        """Return the labels themselves, if they are numbers."""
        numbers = np.append(as_array(np.array(self.labels, dtype=object), name), np.nan)
        return Column(numbers[np.nan_to_num(self.values, nan=-1).astype(int)])


def library_of(values: object) -> str:
    """Return the package that a container, or one of its bases, comes from."""
    packages = [kind.__module__.partition(".")[0] for kind in type(values).__mro__]
    return next((each for each in packages if each in _READERS), packages[0])


def _from_objects(array: NDArray[Any], name: str) -> Column:
    """Read Python's own strings, times and numbers, with None for a missing one."""
    mask = np.ma.getmask(array)
    items = np.ma.getdata(array).ravel().tolist()
    missing = np.array([is_missing(item) or item != item for item in items], dtype=bool)
    present = list(itertools.compress(items, ~missing))
    kinds = set(map(type, present))

    def like_array(values: ArrayLike, blank: object, dtype: object) -> NDArray[Any]:
        full = np.full(len(items), blank, dtype=cast(Any, dtype))
        full[~missing] = values
        full = full.reshape(array.shape)
        return full if mask is np.ma.nomask else np.ma.array(full, mask=mask)

    if kinds and all(issubclass(kind, str | bytes) for kind in kinds):
        numbers = {label: k for k, label in enumerate(dict.fromkeys(present))}
        return Categories.of(
            like_array([numbers[each] for each in present], -1, int), numbers
        )
    if kinds and all(issubclass(kind, int | np.integer) for kind in kinds):
        whole = np.array([int(each) for each in present], dtype=object)
        for dtype in np.int64, np.uint64, object:
            with contextlib.suppress(OverflowError):
                if dtype is not np.uint64 or whole.min() >= 0:
                    values = like_array(whole.astype(dtype), 0, dtype)
                    return Column(values, missing.reshape(array.shape))
    for times, dtype_name in (
        (datetime.date, "datetime64"),
        (datetime.timedelta, "timedelta64"),
    ):
        if kinds and all(issubclass(kind, times) for kind in kinds):
            zoned = getattr(present[0], "tzinfo", None) is not None
            ticks = np.array(
                [_as_numpy_time(each) for each in present], dtype=dtype_name
            )
            return Column(like_array(ticks, "NaT", ticks.dtype), zoned=zoned)
    return Column(as_array(array, name))


def _as_numpy_time(item: Any) -> Any:
    if hasattr(item, "to_numpy"):  # pandas's own, in UTC
        return item.to_numpy()
    if getattr(item, "tzinfo", None) is not None:
        return item.astimezone(datetime.UTC).replace(tzinfo=None)
    return item


def _from_numpy(values: Any, name: str) -> Column:
    values = plain_array(values, name)
    array = values if np.ma.isMaskedArray(values) else np.asarray(values)
    if array.dtype.kind in "UST":
        labels, codes = np.unique(np.ma.getdata(array), return_inverse=True)
        codes = codes.reshape(array.shape)
        if np.ma.isMaskedArray(array):
            codes = np.ma.array(codes, mask=np.ma.getmask(array))
        return Categories.of(codes, labels.tolist())
    if array.dtype.kind == "O":
        return _from_objects(array, name)
    if array.dtype.kind in "Mm":
        return Column(array)
    return Column(as_array(array, name))


def _from_list(values: Any, name: str) -> Column:
    # One NaN or None makes NumPy turn integers into floats, and NaN into a string.
    array = plain_array(values, name)
    inexact = array.dtype.kind == "f" and any_true(abs(array) > _EXACT_INTEGERS)
    if inexact or array.dtype.kind in "US":
        array = np.array(values, dtype=object)
    return _from_numpy(array, name)


def _from_pandas(values: Any, name: str) -> Column:
    if values.ndim != 1:
        return _from_numpy(values.to_numpy(dtype=_frame_dtype(values)), name)
    dtype = values.dtype
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return _from_numpy(np.asarray(values), name)
    array = getattr(values, "array", values)
    if hasattr(dtype, "pyarrow_dtype"):
        return _from_arrow(array.__arrow_array__(), name)
    if hasattr(dtype, "categories"):
        return Categories.of(
            array.codes, dtype.categories.tolist(), bool(dtype.ordered)
        )
    if getattr(dtype, "tz", None) is not None:
        return Column(array.to_numpy(dtype=f"datetime64[{dtype.unit}]"), zoned=True)
    if dtype.kind in "iub":
        whole = array.to_numpy(dtype=dtype.numpy_dtype, na_value=0)
        return Column(whole, np.asarray(array.isna()))
    if dtype.kind == "f":
        return Column(array.to_numpy(dtype=dtype.numpy_dtype, na_value=np.nan))
    with contextlib.suppress(TypeError):  # its items may be lists, which have no hash
        codes, labels = array.factorize()
        labels = labels.tolist()
        if labels and all(isinstance(label, str) for label in labels):
            return Categories.of(codes, labels)
    return _from_numpy(np.asarray(values, dtype=object), name)


def _frame_dtype(frame: Any) -> type | None:
    """Return `object` if a frame's own conversion would round its integers."""
    plain = all(isinstance(dtype, np.dtype) for dtype in frame.dtypes)
    return None if plain else object


def _from_polars(values: Any, name: str) -> Column:
    if not hasattr(values, "dtype"):
        return _from_numpy(values.to_numpy(), name)
    dtype = values.dtype
    kind = type(dtype).__name__
    if kind == "Enum":
        return Categories.of(
            values.to_physical().to_numpy(), dtype.categories.to_list(), True
        )
    if kind in ("String", "Categorical"):
        text = values.cast(str)
        labels = text.drop_nulls().unique().to_list()
        codes = text.cast(sys.modules["polars"].Enum(labels)).to_physical()
        return Categories.of(codes.to_numpy(), labels)
    if kind == "Boolean" or (dtype.is_integer() and not kind.endswith("128")):
        filled = values.fill_null(False if kind == "Boolean" else 0)
        return Column(filled.to_numpy(), values.is_null().to_numpy())
    if dtype.is_float() or kind in ("Date", "Datetime", "Duration"):
        return Column(
            values.to_numpy(), zoned=getattr(dtype, "time_zone", None) is not None
        )
    return _from_objects(np.fromiter(values.to_list(), dtype=object), name)


def _from_arrow(values: Any, name: str) -> Column:
    if not hasattr(values, "type"):
        return _from_numpy(values, name)
    types = sys.modules["pyarrow"].types
    if hasattr(values, "combine_chunks"):
        values = values.combine_chunks()
    kind = values.type
    if types.is_string(kind) or types.is_large_string(kind):
        values = values.dictionary_encode()
        kind = values.type
    if types.is_dictionary(kind):
        codes = values.indices.to_numpy(zero_copy_only=False)
        return Categories.of(codes, values.dictionary.to_pylist(), kind.ordered)
    if types.is_integer(kind) or types.is_boolean(kind):
        filled = values.fill_null(False if types.is_boolean(kind) else 0)
        missing = values.is_null().to_numpy(zero_copy_only=False)
        return Column(filled.to_numpy(zero_copy_only=False), missing)
    column = _from_numpy(values.to_numpy(zero_copy_only=False), name)
    if getattr(kind, "tz", None) is not None:
        return attrs.evolve(column, zoned=True)
    return column


_READERS: dict[str, Callable[[Any, str], Column]] = {
    "pandas": _from_pandas,
    "polars": _from_polars,
    "pyarrow": _from_arrow,
}


def read_column(values: object, name: str) -> Column:
    """Read the argument called `name`."""
    if isinstance(values, list | tuple):
        return _from_list(values, name)
    if type(values) is np.ndarray and values.dtype.kind == "f":
        return Column(values)
    return _READERS.get(library_of(values), _from_numpy)(values, name)
