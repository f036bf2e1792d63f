"""Each library's containers to columns.

None of those libraries is imported here: a container's own methods serve.
"""

import contextlib
import functools
import sys
from collections.abc import Callable, Iterable, Iterator, KeysView, ValuesView
from typing import Any

import attrs
import numpy as np

from .._common import Bools, Floats, any_true
from .column import EXACT_INTEGERS, Column, Index, Kind, Table, Unit
from .conversion import as_numbers, as_one_column, not_rectangular, stacked
from .objects import from_codes, from_objects, labelled, object_array

_KIND_OF_DTYPE = {"M": Kind.DATES, "m": Kind.DURATIONS} | dict.fromkeys(
    "biuf", Kind.NUMBERS
)
_LAZY = "dask", "dask_expr"


def read(data: Any, argument: str) -> Column | Table:
    """Return whatever was passed as the argument of this name, with nothing lost.

    Any kind of value passes. A caller that cannot use one refuses it.
    """
    if type(data) is np.ndarray:
        return _from_array(argument, data)
    data = computed(data)
    return _READERS.get(library_of(data), _from_anything)(argument, data)


def as_floats(data: Any, argument: str) -> Floats:
    """Return an argument's numbers in a new array, with NaN where there is none."""
    if isinstance(data, float | int):
        return np.array(data, dtype=np.float64)
    return as_numbers(read(data, argument)).floats()


@functools.lru_cache(maxsize=256)
def _library(container: type) -> str:
    packages = [each.__module__.partition(".")[0] for each in container.__mro__]
    return next((each for each in packages if each in (*_READERS, *_LAZY)), "")


def library_of(data: object) -> str:
    """Return the known package that a container, or one of its bases, comes from."""
    return _library(type(data))  # type: ignore[arg-type]


def is_container(data: object) -> bool:
    """Tell whether something may have an index or a unit, as plain arrays do not."""
    return bool(library_of(data)) or has_units(data)


def has_units(data: object) -> bool:
    """Tell whether something is pint's quantity, or is made as that is."""
    if not hasattr(data, "units"):
        return False
    return hasattr(type(data), "magnitude") or isinstance(data, np.ndarray)


def computed(data: Any) -> Any:
    """Return what a lazy container stands for, and anything else as it is."""
    library = library_of(data)
    if library in _LAZY and hasattr(data, "compute"):
        return data.compute()
    if library == "polars" and hasattr(data, "collect"):
        return data.collect()
    if isinstance(data, KeysView | ValuesView):
        return list(data)
    return data


def _column(data: Any, argument: str) -> Column:
    return as_one_column(read(data, argument))


def _table(
    argument: str, names: Iterable[Any], parts: Iterable[Any], rows: Index, length: int
) -> Table:
    names = list(names)
    columns = []
    for name, part in zip(names, parts, strict=True):
        column = _column(part, f"{argument}[{name!r}]")
        if column.shape != (length,):
            raise ValueError(
                f"`{column.argument}` has shape {column.shape}, and is no column of a "
                f"table with {length} rows. Pass it on its own."
            )
        columns.append(column)
    return Table(argument, columns, (length, len(names)), (rows, Index(names)))


def _categories(argument: str, codes: Any, labels: Any, *, ordered: bool) -> Column:
    kind = Kind.ORDERED_CATEGORIES if ordered else Kind.CATEGORIES
    return labelled(argument, codes, labels, kind)


def _from_array(argument: str, array: Any, mask: Bools | None = None) -> Column:
    dtype = array.dtype
    if dtype.kind in _KIND_OF_DTYPE:
        return Column(argument, array, _KIND_OF_DTYPE[dtype.kind], mask=mask)
    if dtype.kind in "US":
        labels, codes = np.unique(array, return_inverse=True)
        text = labelled(
            argument, codes.reshape(array.shape), labels.tolist(), Kind.TEXT
        )
        return attrs.evolve(text, mask=mask)
    return from_objects(argument, array, mask)


def _from_list(argument: str, items: Any) -> Column:
    types = set(map(type, items)) - {np.ndarray}
    if any(hasattr(t, "shape") and not issubclass(t, np.generic) for t in types):
        # NumPy would drop these containers' masks and units.
        return stacked(argument, [_column(each, argument) for each in items], 0)
    if types & {np.datetime64, np.timedelta64}:  # whose common type may overflow
        return from_objects(argument, object_array(items))
    try:
        array = np.asarray(items)
    except ValueError as error:
        raise not_rectangular(argument) from error
    # One NaN makes NumPy turn integers into floats, and one string all into strings.
    inexact = array.dtype.kind == "f" and any_true(abs(array) > EXACT_INTEGERS)
    if inexact or array.dtype.kind in "US":
        array = np.array(items, dtype=object)
    return _from_array(argument, array)


def _from_anything(argument: str, data: Any) -> Column | Table:
    if data is None:  # which among other items would be a missing one
        return Column(argument, np.array(None), Kind.OBJECTS)
    if isinstance(data, list | tuple):
        return _from_list(argument, data)
    if has_units(data):
        plain = data.magnitude if hasattr(data, "magnitude") else np.asarray(data)
        return attrs.evolve(_column(plain, argument), unit=Unit(data.units, type(data)))
    if hasattr(type(data), "columns") and hasattr(data, "shape"):  # another's frame
        names = list(data.columns)
        parts = (data[name] for name in names)
        return _table(argument, names, parts, Index(), data.shape[0])
    try:
        array = np.asanyarray(data)
    except ValueError as error:
        raise not_rectangular(argument) from error
    mask = None
    if np.ma.isMaskedArray(array) and array.dtype.names is None:
        mask = np.ma.getmaskarray(array)
    return _from_array(argument, np.asarray(array), mask)


def _is_numpys(dtype: Any) -> bool:
    return isinstance(dtype, np.dtype) and dtype.kind != "O"


def _pandas_columns(frame: Any) -> Iterable[Any]:
    """Return each column, as a plain array where it is one, since that is quicker."""
    dtypes = set(frame.dtypes)
    if len(dtypes) == 1 and _is_numpys(*dtypes):
        return list(frame.to_numpy().T)
    return [x.to_numpy() if _is_numpys(x.dtype) else x for _, x in frame.items()]


def _pandas_values(argument: str, data: Any) -> Column:
    dtype = data.dtype
    if _is_numpys(dtype):
        return _from_array(argument, np.asarray(data))
    if hasattr(dtype, "pyarrow_dtype"):
        return _column(getattr(data, "array", data).__arrow_array__(), argument)
    if hasattr(dtype, "categories"):
        codes = getattr(data, "array", data).codes
        labels = dtype.categories.tolist()
        return _categories(argument, codes, labels, ordered=bool(dtype.ordered))
    if getattr(dtype, "tz", None) is not None:
        utc = data.to_numpy(dtype=f"datetime64[{dtype.unit}]")
        return Column(argument, utc, Kind.ZONED_DATES)
    if dtype.kind in "iubf" and hasattr(dtype, "numpy_dtype"):
        filled = data.to_numpy(dtype=dtype.numpy_dtype, na_value=0)
        return Column(argument, filled, missing=np.asarray(data.isna()))
    with contextlib.suppress(TypeError):  # its items may be lists, which have no hash
        codes, distinct = data.factorize()
        return from_codes(argument, codes, distinct.tolist())
    return from_objects(argument, np.asarray(data, dtype=object))


def _from_pandas(argument: str, data: Any) -> Column | Table:
    if not hasattr(data, "shape"):
        return _from_anything(argument, data)
    if len(data.shape) == 2:
        parts = _pandas_columns(data)
        return _table(argument, data.columns, parts, Index(data.index), len(data))
    index = (Index(data.index),) if hasattr(data, "iloc") else ()
    name = getattr(data, "name", None)
    return attrs.evolve(_pandas_values(argument, data), name=name, index=index)


def _polars_values(argument: str, data: Any) -> Column:
    dtype = data.dtype
    type_name = type(dtype).__name__

    def codes(enum: Any) -> Any:
        return enum.to_physical().cast(int).fill_null(-1).to_numpy()

    if type_name == "Enum":
        labels = dtype.categories.to_list()
        return _categories(argument, codes(data), labels, ordered=True)
    if type_name in ("String", "Categorical"):
        text = data.cast(str)
        labels = text.drop_nulls().unique(maintain_order=True).to_list()
        enum = text.cast(sys.modules["polars"].Enum(labels))
        kind = Kind.TEXT if type_name == "String" else Kind.CATEGORIES
        return labelled(argument, codes(enum), labels, kind)
    if type_name == "Boolean" or (dtype.is_integer() and "128" not in type_name):
        filled = data.fill_null(False if type_name == "Boolean" else 0)
        return Column(argument, filled.to_numpy(), missing=data.is_null().to_numpy())
    if getattr(dtype, "time_zone", None) is not None:
        return Column(argument, data.to_numpy(), Kind.ZONED_DATES)
    if dtype.is_float() or type_name in ("Date", "Datetime", "Duration"):
        return _from_array(argument, data.to_numpy())
    return from_objects(argument, object_array(data.to_list()))


def _from_polars(argument: str, data: Any) -> Column | Table:
    if not hasattr(data, "dtype"):
        return _from_anything(argument, data)
    return attrs.evolve(_polars_values(argument, data), name=data.name or None)


def _from_arrow(argument: str, data: Any) -> Column | Table:
    if hasattr(data, "column_names"):
        return _table(argument, data.column_names, data.columns, Index(), len(data))
    if hasattr(data, "as_py"):
        return _from_array(argument, np.array(data.as_py()))
    if not hasattr(data, "fill_null"):
        return _from_anything(argument, data)
    if hasattr(data, "combine_chunks"):
        data = data.combine_chunks()
    types = sys.modules["pyarrow"].types
    dtype = data.type

    def to_numpy(array: Any) -> Any:
        return array.to_numpy(zero_copy_only=False)

    def codes(encoded: Any) -> Any:
        return to_numpy(encoded.indices.cast("int64").fill_null(-1))

    if types.is_dictionary(dtype):
        labels = data.dictionary.to_pylist()
        column = _categories(argument, codes(data), labels, ordered=dtype.ordered)
        null_labels = np.append(to_numpy(data.dictionary.is_null()), True)
        return attrs.evolve(column, missing=null_labels[column.values])
    if types.is_string(dtype) or types.is_large_string(dtype):
        encoded = data.dictionary_encode()
        labels = encoded.dictionary.to_pylist()
        return labelled(argument, codes(encoded), labels, Kind.TEXT)
    if types.is_integer(dtype) or types.is_boolean(dtype):
        filled = data.fill_null(False if types.is_boolean(dtype) else 0)
        return Column(argument, to_numpy(filled), missing=to_numpy(data.is_null()))
    if getattr(dtype, "tz", None) is not None:
        return Column(argument, to_numpy(data), Kind.ZONED_DATES)
    if types.is_floating(dtype) or types.is_temporal(dtype):
        return _from_array(argument, to_numpy(data))
    return from_objects(argument, object_array(data.to_pylist()))


def _from_xarray(argument: str, data: Any) -> Column | Table:
    if not (hasattr(data, "data") or hasattr(data, "data_vars")):
        return _from_anything(argument, data)
    indexes = getattr(data, "indexes", {})
    index = tuple(Index(indexes.get(each), each) for each in data.sizes)
    if not hasattr(data, "data_vars"):
        name = getattr(data, "name", None)
        return attrs.evolve(_column(data.data, argument), name=name, index=index)
    if len(index) != 1:
        raise ValueError(
            f"`{argument}` has {len(index)} dimensions, and so is no table. Pass one "
            "of its variables."
        )
    (length,) = data.sizes.values()
    return _table(argument, data.data_vars, data.data_vars.values(), index[0], length)


def _from_astropy(argument: str, data: Any) -> Column | Table:
    if hasattr(data, "itercols"):
        return _table(argument, data.colnames, data.itercols(), Index(), len(data))
    array = np.asarray(data)
    mask = getattr(data, "mask", None)
    if mask is not None:
        mask = np.broadcast_to(np.asarray(mask, dtype=bool), array.shape)
    unit = getattr(data, "unit", None)
    if unit is not None:
        quantity = sys.modules["astropy.units"].Quantity
        unit = Unit(unit, type(data) if isinstance(data, quantity) else quantity)
    name = getattr(data, "name", None)
    return attrs.evolve(_from_array(argument, array, mask), unit=unit, name=name)


_READERS: dict[str, Callable[[str, Any], Column | Table]] = {
    "astropy": _from_astropy,
    "pandas": _from_pandas,
    "polars": _from_polars,
    "pyarrow": _from_arrow,
    "xarray": _from_xarray,
}


def _groups(grouped: Any, argument: str) -> Iterator[tuple[Any, Column | Table]]:
    """Read the groups of a groupby, less any columns that they were grouped by."""
    keys = getattr(grouped, "exclusions", [])
    for name, group in grouped:
        if isinstance(name, tuple) and len(name) == 1:
            (name,) = name
        if own_keys := [key for key in keys if key in getattr(group, "columns", [])]:
            group = group.drop(columns=own_keys)
        yield _plain(name), read(group, f"{argument}[{_plain(name)!r}]")


def _plain(name: Any) -> Any:
    return name.item() if isinstance(name, np.number | np.str_ | np.bool_) else name


def named_samples(samples: Any, argument: str) -> Iterable[tuple[Any, Any]]:
    """Return each sample with its name, which in a sequence is its place.

    Those that are parts of one table come already read.
    """
    samples = computed(samples)
    is_grouped = type(samples).__name__.endswith(("GroupBy", "Resampler"))
    if is_grouped and library_of(samples):
        return _groups(samples, argument)
    if is_container(samples) and isinstance(table := read(samples, argument), Table):
        return zip(table.index[1].labels, table.columns, strict=True)
    if hasattr(samples, "items"):
        return ((_plain(name), sample) for name, sample in samples.items())
    if isinstance(samples, str | bytes) or not np.iterable(samples):
        raise TypeError(
            f"`{argument}` must be a sequence of samples, a mapping of names to "
            f"samples, or a groupby, not {type(samples).__name__}."
        )
    return enumerate(samples)
