"""Finds a floating precision: a number of bits, or of significant digits."""

import math

import attrs
import numpy as np

from .._common import SINGLE_NOISE, Bools, Floats, Ints

# Those of float32, and the most that can be told from float64's 53 bits and its noise.
_SINGLE_BITS = 24
_MOST_BITS = 44
_MOST_DIGITS = 10
_ODDS = 1e5  # against the larger values having their trailing zeros by chance
_MOST_REPEATS = 4  # a heap on one round value is no such evidence


@attrs.frozen
class Precision:
    """Numbers with a fixed count of digits in base 2 or 10."""

    base: int
    digits: int
    unit: float = 1.0  # the digits are those of the value over this

    def spacing(self, x: Floats, noise: float) -> Floats:
        """Return the step at each value, and 0 at 0."""
        x = x / self.unit
        if self.base == 2:
            steps = np.ldexp(1.0, np.frexp(x * (1 + noise / 256))[1] - self.digits)
        else:
            steps = 10 ** (np.floor(np.log10(abs(x) * (1 + noise))) + 1 - self.digits)
        return np.where(np.isfinite(x) & (x != 0), self.unit * steps, 0.0)

    def in_words(self) -> str:
        """Return text such as "3 significant digits"."""
        return f"{self.digits} significant {'bits' if self.base == 2 else 'digits'}"


def is_shown(
    precision: Precision, values: Floats, counts: Ints, finest: Floats | float
) -> bool:
    """Tell whether the values are rounder than a fixed step of `finest` explains."""
    ratios = np.fmax(precision.spacing(values, SINGLE_NOISE) / finest, 1)
    return bool(np.log(ratios) @ counts.clip(max=_MOST_REPEATS) >= math.log(_ODDS))


def find_bits(values: Floats, counts: Ints) -> Precision | None:
    """Return the binary precision of distinct values, if it is short of float64's."""
    values, counts = values[values != 0], counts[values != 0]
    fractions, exponents = np.frexp(values)
    mantissas = np.ldexp(fractions, 53).astype(np.int64)
    lowest = (mantissas & -mantissas).astype(float)  # the last bit that is set
    found = Precision(2, 53 - int(np.log2(lowest.min())))
    if found.digits > _MOST_BITS or (found.digits > _SINGLE_BITS and len(values) < 4):
        return None
    if is_shown(found, values, counts, np.ldexp(lowest, exponents - 53).min()):
        return found
    return Precision(2, _SINGLE_BITS) if found.digits <= _SINGLE_BITS else None


def find_digits(
    values: Floats, counts: Ints, noise: float, step: float
) -> Precision | None:
    """Return the significant digits of distinct values, if they show beyond `step`."""
    values, counts = values[values != 0], counts[values != 0]
    leading = values / Precision(10, 1).spacing(values, SINGLE_NOISE)
    units = 10.0 ** np.arange(min(_MOST_DIGITS, int(-math.log10(8 * noise))))

    def whole(scaled: Floats) -> Bools:
        misfit = abs(scaled - np.round(scaled))
        return np.asarray((misfit <= noise * abs(scaled)).all(axis=-1))

    for k in np.flatnonzero(whole(units[:, None] * leading[:8])).tolist():
        if whole(units[k] * leading):
            found = Precision(10, k + 1)
            finest = np.maximum(step, 2 * noise * abs(values))
            return found if is_shown(found, values, counts, finest) else None
    return None
