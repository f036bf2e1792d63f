"""The containers that users hold a column in. Each is made from a flat array."""

import collections
import datetime
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import dask.array
import dask.dataframe
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import xarray as xr
from astropy import table
from astropy.utils.masked import Masked

NUMBERS = "fiub"
ANY = NUMBERS + "MmU"


class Container(NamedTuple):
    make: Callable
    holds: str = ANY  # NumPy's kinds of type

    def __call__(self, array):
        return self.make(array) if array.dtype.kind in self.holds else array


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def narrowest(array):
    with np.errstate(all="ignore"):
        small = array.astype(np.float32 if array.dtype.kind == "f" else np.int8)
    return small if np.array_equal(small, array) else array


def backwards(array):
    return np.arange(len(array))[::-1]


def in_tokyo(array):
    zone = datetime.timezone(datetime.timedelta(hours=9))
    return pd.Series(array).dt.tz_localize("UTC").dt.tz_convert(zone)


CONTAINERS = {
    "list": Container(np.ndarray.tolist),
    "tuple of NumPy's scalars": Container(tuple),
    "deque": Container(collections.deque),
    "objects": Container(lambda x: x.astype(object)),
    "decimals": Container(lambda x: [Decimal(v) for v in x.tolist()], "fi"),
    "fractions": Container(lambda x: [Fraction(v) for v in x.tolist()], "fi"),
    "narrow": Container(narrowest, "fi"),
    "bytes": Container(lambda x: x.astype("S"), "U"),
    "read-only": Container(read_only),
    "strided": Container(lambda x: x.repeat(2)[::2]),
    "big-endian": Container(lambda x: x.astype(x.dtype.newbyteorder(">"))),
    "masked": Container(np.ma.array),
    "pandas": Container(lambda x: pd.Series(x, backwards(x), name="a")),
    "pandas, objects": Container(lambda x: pd.Series(x.astype(object), dtype=object)),
    "pandas, nullable": Container(pd.array),
    "pandas, Arrow": Container(
        lambda x: pd.Series(pd.arrays.ArrowExtensionArray(pa.array(x)))
    ),
    "pandas, sparse": Container(lambda x: pd.Series(pd.arrays.SparseArray(x)), NUMBERS),
    "pandas, categorical": Container(pd.Categorical, "U"),
    "pandas, index": Container(pd.Index),
    "pandas, zoned": Container(in_tokyo, "M"),
    "Python, zoned": Container(
        lambda x: [each.to_pydatetime() for each in in_tokyo(x)], "M"
    ),
    "polars": Container(lambda x: pl.Series("a", x)),
    "polars, categorical": Container(lambda x: pl.Series(x, dtype=pl.Categorical), "U"),
    "Arrow": Container(pa.array),
    "Arrow, chunks": Container(
        lambda x: pa.chunked_array([pa.array(x)[:3], pa.array(x)[3:]])
    ),
    "Arrow, dictionary": Container(lambda x: pa.array(x).dictionary_encode(), "U"),
    "Dask array": Container(lambda x: dask.array.from_array(x, 50)),
    "Dask series": Container(
        lambda x: dask.dataframe.from_pandas(pd.Series(x), npartitions=2)
    ),
    "xarray": Container(lambda x: xr.DataArray(x, {"time": backwards(x)}, name="a")),
    "Astropy column": Container(table.Column),
}


def with_none(array, missing):
    return np.where(missing, None, array.astype(object))


# These take an array, and the marks of its entries that have no value.
MISSING = {
    "None": lambda x, missing: with_none(x, missing).tolist(),
    "NaN among objects": lambda x, missing: np.where(missing, np.nan, x.astype(object)),
    "pandas": lambda x, missing: pd.Series(pd.array(x)).mask(missing),
    "polars": lambda x, missing: pl.Series(with_none(x, missing).tolist()),
    "Arrow": lambda x, missing: pa.array(x, mask=missing),
}
MASKS = {
    "mask": lambda x, mask: np.ma.array(x, mask=mask),
    "Astropy mask": Masked,
    "Astropy column": lambda x, mask: table.MaskedColumn(x, mask=mask),
    "Dask mask": lambda x, mask: dask.array.from_array(np.ma.array(x, mask=mask)),
}


def data_array(columns):
    values = np.column_stack(list(columns.values()))
    return xr.DataArray(values, {"column": list(columns)}, ("row", "column"))


# These take a dict of columns.
TABLES = {
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "polars, lazy": pl.LazyFrame,
    "Arrow": pa.table,
    "Arrow, batch": pa.record_batch,
    "Dask": lambda columns: dask.dataframe.from_pandas(pd.DataFrame(columns), 2),
    "xarray": lambda columns: xr.Dataset({k: ("row", v) for k, v in columns.items()}),
    "xarray, 2-D": data_array,
    "Astropy": table.Table,
}


def plain(response):
    """Return a fitting function's argument as floats, without what is absent."""
    if isinstance(response, pa.Table | pa.RecordBatch | table.Table | xr.Dataset):
        response = response.to_pandas()
    if hasattr(response, "to_pylist"):
        response = response.to_pylist()
    response = getattr(response, "magnitude", response)
    items = np.asarray(response, dtype=object)
    absent = pd.isna(items)
    if hasattr(response, "mask") and not callable(response.mask):
        absent |= response.mask
    return items[~absent].astype(float)
