"""Finds a grid that all of a sample's values lie on.

It is an even spacing, or a fixed number of significant digits or bits, which widens the
cells of the larger values. Counted in steps of the spacing, the values are the same
whole numbers in any unit, so their digits show there too.
"""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from .._common import (
    ARITHMETIC_NOISE,
    LAST_BITS,
    SAME_EDGE,
    SINGLE_NOISE,
    Floats,
    RngFactory,
)
from .._sample import Cells, Tally
from .lattice import find_spacing

_HALF_WAY = 0.5 + SAME_EDGE  # a value half way between two points goes up, in any unit
_SINGLE_BITS = 24
_FORMATS = (8, 11, _SINGLE_BITS)  # the bits of bfloat16, float16 and float32
_MOST_DIGITS = 10  # more cannot be told from float64's noise
# The odds that a count of digits needs, against the trailing zeros being chance.
_ODDS_FOR_DIGITS = 1e5
_MOST_REPEATS = 4  # of a value that count towards them, so that one heap cannot


@attrs.frozen
class SignificantDigits:
    """Numbers with a fixed count of digits in base 2 or 10."""

    base: int
    digits: int
    unit: float = 1.0  # the digits are those of the value over this

    def spacing(self, x: Floats, noise: float = SINGLE_NOISE) -> Floats:
        """Return the step at each value, and 0 at 0."""
        x = x / self.unit
        if self.base == 2:
            steps = np.ldexp(1.0, np.frexp(x * (1 + noise / 256))[1] - self.digits)
        else:
            steps = 10 ** (np.floor(np.log10(abs(x) * (1 + noise))) + 1 - self.digits)
        return np.where(np.isfinite(x) & (x != 0), self.unit * steps, 0.0)


@attrs.frozen
class Grid:
    """The points ``origin + k * step``, but never finer than the `precision`."""

    step: float
    origin: float = 0.0
    precision: SignificantDigits | None = None

    def __call__(self, x: Floats, new_rng: RngFactory | None = None) -> Cells:
        """Round values to the grid. That makes it a `RecordingRule`."""
        if self.precision is None:
            points = self._nearest(x, self.step)
            return Cells.around(points, np.asarray(self.step), rule=self)
        spacing = self.precision.spacing
        points = self._nearest(x, np.fmax(self.step, spacing(x)))
        steps = np.fmax(self.step, spacing(points))
        # On a power of the base, the step towards 0 is the shorter.
        towards_zero = np.fmax(self.step, spacing(abs(points) - steps / 4, 0))
        return Cells(
            centres=points,
            low=points - np.where(points > 0, towards_zero, steps) / 2,
            high=points + np.where(points > 0, steps, towards_zero) / 2,
            steps=steps,
            rule=self,
        )

    def _nearest(self, x: Floats, steps: Floats | float) -> Floats:
        points = self.origin + np.floor((x - self.origin) / steps + _HALF_WAY) * steps
        # Values that are on the grid already keep their last digits.
        return np.where(abs(points - x) > 1e-9 * steps, points, x)

    def places(self, tally: Tally) -> Tally:
        """Return the values as whole numbers of steps."""
        places = np.floor((tally.values - self.origin) / self.step + _HALF_WAY)
        return Tally.of_equal(places, tally.counts)

    def in_words(self) -> str:
        """Return text such as "a step of 0.1"."""
        if self.precision is None:
            return f"a step of {self.step:.6g}"
        kind = "bits" if self.precision.base == 2 else "digits"
        return f"{self.precision.digits} significant {kind}"


def _bits(values: Floats) -> int | None:
    """Return the bits of the narrowest format that holds all the values."""
    mantissas = np.ldexp(np.frexp(values)[0], 53).astype(np.int64)
    used = int(np.bitwise_or.reduce(abs(mantissas)))
    return next((bits for bits in _FORMATS if used % 2 ** (53 - bits) == 0), None)


def _digits(values: Floats, noise: float) -> int | None:
    """Return the fewest significant digits that write all the values."""
    values = values[values != 0]
    scaled = values / SignificantDigits(10, 1).spacing(values)
    for digits in range(1, min(_MOST_DIGITS, int(-math.log10(8 * noise))) + 1):
        first = float(scaled[0])  # which alone rules most out
        if abs(first - np.rint(first)) <= noise * abs(first):
            misfit = abs(scaled - scaled.round())
            if (misfit <= noise * abs(scaled)).all():
                return digits
        scaled = 10 * scaled
    return None


def _precisions(tally: Tally, step: float) -> Iterator[SignificantDigits]:
    """Yield the precisions that all the values have: the decimal ones first."""
    values = tally.values
    bits = _bits(values)
    bits_in_steps = None
    if step:
        places = np.round(values / step)
        bits_in_steps = _bits(places)
        if digits := _digits(places, LAST_BITS):
            yield SignificantDigits(10, digits, step)
    # Decimals that were cast to float32 may show only the spacing of its last bit.
    if not step or step < SINGLE_NOISE * abs(values).max():
        noise = SINGLE_NOISE / 2 if bits else ARITHMETIC_NOISE
        if digits := _digits(values, noise):
            yield SignificantDigits(10, digits)
    if bits_in_steps:
        yield SignificantDigits(2, bits_in_steps, step)
    if bits and not step:
        yield SignificantDigits(2, bits)


def _is_shown(precision: SignificantDigits, tally: Tally, step: float) -> bool:
    """Tell whether the values are rounder than their spacing, or chance, explains."""
    finest = np.maximum(step, 2 * ARITHMETIC_NOISE * abs(tally.values))
    ratios = np.fmax(precision.spacing(tally.values) / finest, 1)
    log_odds = np.log(ratios) @ np.minimum(tally.counts, _MOST_REPEATS)
    return bool(log_odds >= math.log(_ODDS_FOR_DIGITS))


def _may_have_a_precision(values: Floats, step: float) -> bool:
    """Tell whether the two largest values are an even number of steps from 0."""
    largest = values[:2] if -values[0] > values[-1] else values[-2:]
    return all(round(value / step) % 2 == 0 for value in largest.tolist())


def find_grid(tally: Tally) -> Grid | None:
    """Return a grid that all of a sample's values lie on, if they show one."""
    values = tally.values
    if len(values) < 2 or max(-values[0], values[-1]) > 1e300:
        return None
    spacing = find_spacing(tally)
    step, origin = spacing or (0.0, 0.0)
    # Digits and bits count from 0.
    if (
        len(values) > 2
        and not origin
        and (not step or _may_have_a_precision(values, step))
    ):
        for precision in _precisions(tally, step):
            if _is_shown(precision, tally, step):
                least = abs(values).min(keepdims=True)
                if step < 1.01 * precision.spacing(least)[0]:  # it then adds nothing
                    step = 0.0
                return Grid(step, precision=precision)
    return Grid(step, origin) if spacing else None
