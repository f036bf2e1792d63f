"""Array tools for many small tables, whose rows are in order of their laws.

NumPy is slow along a short row. So a list of tables lies in memory by columns, and
these functions keep that order. Other arrays stay by rows, since a row's sum then has
the same digits in any batch.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._common import Floats, Ints


def for_each_row(of_laws: NDArray[Any], law: Ints) -> NDArray[Any]:
    """Return ``of_laws[law]``, by columns."""
    return of_laws.T.take(law, axis=-1).T


def taken(array: NDArray[Any], which: Ints | list[int], axis: int) -> NDArray[Any]:
    """Return some rows, if the `axis` is -2, or some columns, if it is -1."""
    if array.flags.c_contiguous:
        return array.take(which, axis)
    other_axis = -1 if axis == -2 else -2
    return array.swapaxes(-1, -2).take(which, other_axis).swapaxes(-1, -2)


def running(function: np.ufunc, rows: NDArray[Any]) -> NDArray[Any]:
    """Return ``function.accumulate`` along each row, in place."""
    if rows.flags.c_contiguous:
        return function.accumulate(rows, axis=-1, out=rows)
    for k in range(1, rows.shape[-1]):
        function(rows[..., k - 1], rows[..., k], out=rows[..., k])
    return rows


def at_counts(function: Callable[[Any], Floats], counts: Any, law: Ints) -> Floats:
    """Return an elementwise function of `counts`, given each row's law.

    Any array that the function holds has one row for each law. The tables of one law
    have few distinct counts, so it is evaluated on their range, and looked up.
    """
    laws = int(law[-1]) + 1
    if laws == len(law):
        return function(counts)
    firsts = law.searchsorted(np.arange(laws))
    least = np.minimum.reduceat(counts, firsts)
    width = int((np.maximum.reduceat(counts, firsts) - least).max()) + 1
    if laws == 1 and width >= len(law):
        return function(counts)
    values = function(np.add.outer(np.arange(width), least))
    # Among those, each column of each law would have a count of 0 in this place.
    origins = np.arange(least.size).reshape(least.shape) - least * least.size
    places = counts * least.size
    places += for_each_row(origins, law) if laws > 1 else origins
    return np.asarray(values.ravel()[places])
