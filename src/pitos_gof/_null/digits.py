"""Tells numbers that were computed from those that a person would type."""

import re
from collections.abc import Mapping

from .._common import Floats

# People type 3.142 or 1.96. A mean of measured values has more digits.
TYPED_DIGITS = 4
_ROUND_DIGITS = 2  # as in 0.25, where a mean of a few counts may have only three
_VALUES_SEEN = 8  # of an array, since a fit gives many digits to nearly all


def has_many_digits(value: float, digits: int = TYPED_DIGITS) -> bool:
    """Tell whether a number has more than this many significant digits."""
    return abs(float(f"{value:.{digits}g}") - value) > 1e-12 * abs(value)


def look_computed(
    parameters: Mapping[str, Floats], *, fitted_by_mean: bool
) -> list[bool]:
    """Tell which of a null's parameters have more digits than a person would type.

    A mean of rounded values has few. So fewer suffice in a family that is
    `fitted_by_mean`, and for a loc beside a parameter that has many.
    """

    def has_more_than(digits: int, array: Floats) -> bool:
        first = array.flat[:_VALUES_SEEN].tolist()
        return any(has_many_digits(each, digits) for each in first)

    digits = _ROUND_DIGITS if fitted_by_mean else TYPED_DIGITS
    found = {name: has_more_than(digits, value) for name, value in parameters.items()}
    if any(found.values()):
        found["loc"] = has_more_than(_ROUND_DIGITS, parameters["loc"])
    return list(found.values())


def has_long_text(text: str) -> bool:
    """Tell whether a description shows a number with many digits."""
    return re.search(r"\d{5}", text.replace(".", "")) is not None
