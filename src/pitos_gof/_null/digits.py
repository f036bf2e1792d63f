"""Tells numbers that were computed from those that a person would type."""

import contextlib
import functools
import inspect
import itertools
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from . import families

TYPED_DIGITS = 4
_FIRST = 8  # of an array's values are looked at


def is_long(value: float, digits: int = TYPED_DIGITS) -> bool:
    """Tell whether a number has more than this many significant digits."""
    return abs(float(f"{value:.{digits}g}") - value) > 1e-12 * abs(value)


def looks_computed(value: Any, digits: int = TYPED_DIGITS) -> bool:
    """Tell whether a parameter is long, or a NumPy float such as a mean of counts."""
    if isinstance(value, float | np.floating):
        return is_long(float(value), digits) or (
            type(value) is not float and 2 * float(value) % 1 > 0
        )
    if isinstance(value, int):
        return False
    array = np.asarray(value)
    return array.dtype.kind == "f" and any(
        is_long(each, digits) for each in array.flat[:_FIRST].tolist()
    )


def has_long_text(text: str) -> bool:
    """Tell whether a description shows a long number."""
    return re.search(r"\d{5}", text.replace(".", "")) is not None


def reaches_computed(item: Any, depth: int = 3) -> bool:
    """Tell whether a callable holds, or refers to, a number that looks computed."""
    if isinstance(item, float | np.floating | np.ndarray) or hasattr(item, "iloc"):
        return looks_computed(item)
    return depth > 0 and any(reaches_computed(part, depth - 1) for part in _parts(item))


def _parts(item: Any) -> Iterable[Any]:
    if isinstance(item, tuple | list):
        return item[:_FIRST]
    if isinstance(item, dict):
        return itertools.islice(item.values(), 4 * _FIRST)
    if isinstance(item, functools.partial):
        return item.func, *item.args, *item.keywords.values()
    if inspect.ismethod(item):
        return _parts(item.__self__)
    if inspect.isfunction(item):
        cells = []
        for cell in item.__closure__ or ():
            with contextlib.suppress(ValueError):  # not yet assigned
                cells.append(cell.cell_contents)
        named = [item.__globals__.get(name) for name in item.__code__.co_names]
        return *cells, *named, *(item.__defaults__ or ())
    if families.is_frozen(item):
        return *item.args, *item.kwds.values()
    if inspect.ismodule(item) or inspect.isclass(item) or families.is_family(item):
        return ()
    return _parts(getattr(item, "__dict__", ()) or ())
