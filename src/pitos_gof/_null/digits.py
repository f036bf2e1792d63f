"""Tells numbers that were computed from those that a person would type."""

import re

import numpy as np
from numpy.typing import ArrayLike

# People type 3.142 or 1.96. A mean of measured values has more digits.
TYPED_DIGITS = 4
_VALUES_SEEN = 8  # of an array, since a fit gives many digits to nearly all


def has_many_digits(value: float, digits: int = TYPED_DIGITS) -> bool:
    """Tell whether a number has more than this many significant digits."""
    return abs(float(f"{value:.{digits}g}") - value) > 1e-12 * abs(value)


def looks_computed(value: ArrayLike, digits: int = TYPED_DIGITS) -> bool:
    """Tell whether a parameter is long, or a NumPy float such as a mean of counts."""
    if isinstance(value, int):
        return False
    if isinstance(value, np.floating) and 2 * float(value) % 1 > 0:
        return True
    if isinstance(value, float):
        return has_many_digits(value, digits)
    array = np.asarray(value)
    if array.dtype.kind != "f":
        return False
    first = array.flat[:_VALUES_SEEN].tolist()
    return any(has_many_digits(each, digits) for each in first)


def has_long_text(text: str) -> bool:
    """Tell whether a description shows a number with many digits."""
    return re.search(r"\d{5}", text.replace(".", "")) is not None
