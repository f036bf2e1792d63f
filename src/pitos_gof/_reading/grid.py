"""Finds a grid that all of a sample's values lie on.

First comes an even spacing. The values are then whole numbers of its step, which are
the same in any unit. Those may show an earlier rounding, or a fixed number of digits or
bits, which widens the cells of the larger values.
"""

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
from . import precision
from .lattice import before_second_rounding, find_spacing
from .precision import Precision

_HALF_WAY = 0.5 + SAME_EDGE  # a value half way between two points goes up, in any unit


@attrs.frozen
class Grid:
    """The points ``origin + k * step``, but never finer than any of `precisions`."""

    step: float
    origin: float = 0.0
    precisions: tuple[Precision, ...] = ()

    def _widths(self, x: Floats, noise: float) -> Floats:
        widths = np.full(x.shape, self.step)
        for each in self.precisions:
            widths = np.fmax(widths, each.spacing(x, noise))
        return widths

    def __call__(self, x: Floats, new_rng: RngFactory | None = None) -> Cells:
        """Round values to the grid. That makes it a `RecordingRule`."""
        steps = self._widths(x, SINGLE_NOISE)
        origin = np.where(steps > self.step, 0, self.origin)
        points = origin + np.floor((x - origin) / steps + _HALF_WAY) * steps
        # Values that are on the grid already keep their last digits.
        points = np.where(abs(points - x) > 1e-9 * steps, points, x)
        towards_zero = steps
        if self.precisions:  # on a power of the base, the step towards 0 is shorter
            steps = self._widths(points, SINGLE_NOISE)
            towards_zero = self._widths(abs(points) - steps / 4, 0)
        return Cells(
            centres=points,
            low=points - np.where(points > 0, towards_zero, steps) / 2,
            high=points + np.where(points > 0, steps, towards_zero) / 2,
            steps=steps,
            rule=self,
        )

    def in_words(self) -> str:
        """Return text such as "a step of 0.1"."""
        if self.precisions:
            return self.precisions[-1].in_words()
        return f"a step of {self.step:.6g}"


def _precisions(tally: Tally, unit: float | None) -> tuple[Precision, ...]:
    """Return the precisions that the values show: in whole `unit`s, or as they are."""
    values, counts = tally
    binary = precision.find_bits(values, counts)
    if unit is not None:
        if binary is not None and not precision.is_shown(binary, values, counts, 1.0):
            binary = None
        decimal = precision.find_digits(values, counts, LAST_BITS, step=1.0)
        found = [attrs.evolve(each, unit=unit) for each in (binary, decimal) if each]
        return tuple(found)
    noise = ARITHMETIC_NOISE if binary is None else 2.0 ** (1 - binary.digits)
    decimal = precision.find_digits(values, counts, noise, step=0.0)
    return tuple(each for each in (binary, decimal) if each)


def in_steps(tally: Tally, step: float, origin: float) -> Tally:
    """Return the numbers of the nearest points of a grid, with their counts."""
    places = np.floor((tally.values - origin) / step + _HALF_WAY)
    starts = np.flatnonzero(np.append(True, places[1:] != places[:-1]))
    return Tally(places[starts], np.add.reduceat(tally.counts, starts))


def find_grid(tally: Tally) -> Grid | None:
    """Return a grid that all of a sample's values lie on, if they show one."""
    values = tally.values
    if len(values) < 2 or max(-values[0], values[-1]) > 1e300:
        return None
    spacing = find_spacing(values)
    if spacing is None:
        precisions = _precisions(tally, None) if len(values) > 2 else ()
        return Grid(0.0, precisions=precisions) if precisions else None

    step, origin = spacing
    places = in_steps(tally, step, origin)
    gaps = places.values[1:] - places.values[:-1]
    # Digits and bits count from 0, and leave no single step between the largest values.
    ends = gaps[0] if -values[0] > values[-1] else gaps[-1]
    if not origin and ends > 1 and (precisions := _precisions(places, step)):
        as_they_are = _precisions(tally, None)
        # Decimals that were cast to float32 have no fewer bits when counted in steps.
        first = precisions[0]
        if len(as_they_are) > len(precisions) and (
            first.base == 10 or first.digits >= as_they_are[0].digits
        ):
            return Grid(0.0, precisions=as_they_are)
        smallest = abs(values[values != 0]).min(keepdims=True)
        finest = max(each.spacing(smallest, SINGLE_NOISE)[0] for each in precisions)
        step_adds_nothing = step < 1.01 * finest and values.all()
        return Grid(0.0 if step_adds_nothing else step, precisions=precisions)
    if len(gaps) > 1 and (earlier := before_second_rounding(places)):
        return Grid(step * earlier.step, origin + step * earlier.origin)
    return Grid(step, origin)
