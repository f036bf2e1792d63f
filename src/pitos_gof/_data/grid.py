"""Finds the grid on which one sample was recorded.

A grid is believed only if chance would rarely put the values on it. Decimal
places are tried first, at each level of noise that the values may carry, and then
any evenly spaced lattice. A fixed number of bits or of significant digits then widens
the cells of the larger values.
"""

import math
from typing import Any

import attrs
import numpy as np

from .._common import Bools, Floats, RngFactory
from . import precision
from .cells import Cells
from .precision import DECADE_NOISE, Precision

# Relative noise: of arithmetic on larger numbers, and of float64.
ARITHMETIC_NOISE = 2.0**-36
FLOAT64_NOISE = 2.0**-51
# A step is at least this many times the noise.
MIN_STEP_TO_NOISE = 8
# The odds against chance that a grid needs, and that a coarser step on it needs.
GRID_ODDS = 1e6
COARSER_ODDS = 1e3
# Fewer values than these show no decimal places, and no other step.
MIN_FOR_DECIMALS = 3
MIN_FOR_COARSER = 8
# If even the closest two values are more steps apart, the rounding does no harm.
MAX_STEPS_IN_LEAST_GAP = 4096
_PROBES = 16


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
        steps = self._widths(x, DECADE_NOISE)
        origin = np.where(steps > self.step, 0, self.origin)
        points = origin + np.round((x - origin) / steps) * steps
        # Values that are on the grid already keep their last digits.
        points = np.where(abs(points - x) > 1e-9 * steps, points, x)
        towards_zero = steps
        if self.precisions:  # on a power of the base, the step towards 0 is shorter
            steps = self._widths(points, DECADE_NOISE)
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


def _probes(values: Floats) -> Floats:
    return values.take(np.arange(_PROBES) * (len(values) - 1) // (_PROBES - 1))


def _decimal_grid(values: Floats, typical: float, n: int, noise: float) -> Grid | None:
    """Return the grid of distinct sorted `values` that are short decimals."""
    slack = noise * np.maximum(abs(values), typical)
    finest = max(MIN_STEP_TO_NOISE * noise * typical, 1e-300)
    top = math.floor(math.log10(values[-1] - values[0]) + 1e-3)
    powers = np.arange(top, math.ceil(math.log10(finest)) - 1, -1)

    def fit(x: Floats, slack: Floats, unit: Any) -> Bools:
        return np.asarray((abs(x - np.round(x / unit) * unit) <= slack).all(axis=-1))

    for power in powers[fit(_probes(values), _probes(slack), 10.0 ** powers[:, None])]:
        unit = float(f"1e{power}")
        sharp = MIN_STEP_TO_NOISE * slack <= unit
        counts, first = np.unique(np.round(values[sharp] / unit), return_index=True)
        odds = np.log(unit / (2 * slack[sharp][first])).sum()
        if len(counts) < 2 or odds < math.log(GRID_ODDS):
            continue
        if fit(values, slack, unit):
            multiple = int(np.gcd.reduce(np.diff(counts).astype(np.int64)))
            step = float(f"{multiple}e{power}")
            plain = min(unit, 1.0)
            odds = (len(counts) - 2) * math.log(step / plain)
            # Each repeat is one more value that missed the points in between. But any
            # two or three values may repeat, so those must lie on a customary grid.
            customary = multiple in (1, 2, 5, 25) and counts[0] % multiple == 0
            if customary or len(counts) > 3:
                odds += (n - len(counts)) * math.log(2)
            if n < MIN_FOR_COARSER or odds < math.log(COARSER_ODDS):
                step = plain if plain >= finest else unit
            return Grid(step, float(counts[0] * unit % step) if multiple > 1 else 0.0)
    return None


def _lattice(values: Floats, slack: float) -> Grid | None:
    """Return the coarsest evenly spaced grid within `slack` of the sorted values."""
    opens = np.append(True, np.diff(values) > 2 * slack)
    # Values that are merged must be copies of one point, not a stretch of a finer grid.
    spans = values[np.roll(opens, -1)] - values[opens]
    values = values[opens]
    if len(values) < 3 or spans.max() > 3 * slack:
        return None
    gaps = np.diff(values)
    ordered = np.sort(gaps)
    most = min(MAX_STEPS_IN_LEAST_GAP, ordered[0] / (MIN_STEP_TO_NOISE * slack))
    # The least gap is a whole number of steps. Ever longer gaps weed out the
    # candidates, and sharpen those that are left.
    counts = np.arange(1.0, int(most) + 1)
    steps = ordered[0] / counts
    for gap in np.sort(np.append(ordered[:_PROBES], _probes(ordered))):
        if not len(steps):
            return None
        longer = np.round(gap / steps)
        fits = abs(gap - longer * steps) <= 2 * slack * (1 + longer / counts)
        counts = longer[fits]
        steps = gap / longer[fits]
    for guess in steps[:_PROBES]:
        index = np.append(0, np.round(gaps / guess).cumsum())
        index -= index[len(index) // 2]
        centred = index - index.mean()
        step = float(centred @ (values - values[0]) / (centred @ centred))
        rest = values - step * index
        odds = (len(values) - 2) * math.log(step / (4 * slack))
        if np.ptp(rest) <= 3 * slack and odds >= math.log(COARSER_ODDS * np.ptp(index)):
            return Grid(step, float(np.median(rest)))
    return None


def _find_step(values: Floats, n: int, noises: list[float]) -> Grid | None:
    """Return the evenly spaced grid of `n` values, given the distinct ones."""
    typical = float(np.median(abs(values)))
    grid = None
    for noise in noises:
        grid = grid or _decimal_grid(values, typical, n, noise)
    if n < MIN_FOR_COARSER:
        return grid
    if grid is None:
        slacks = [noise * abs(values).max() for noise in noises]
    else:
        # Decimals may themselves be a rounding of a lattice: 1/60 saved as 0.016667.
        slacks = [0.51 * grid.step]
    for slack in slacks:
        if slack > 0 and (lattice := _lattice(values, slack)):
            return lattice
    return grid


def find_grid(sample: Floats) -> Grid | None:
    """Return the grid of a sample's finite values, or None if they show none."""
    sample = sample[np.isfinite(sample)]
    values, counts = np.unique(sample, return_counts=True)
    if len(sample) < MIN_FOR_DECIMALS or len(values) < 2 or abs(values).max() > 1e300:
        return None
    noises = [ARITHMETIC_NOISE, FLOAT64_NOISE]
    binary = precision.find_bits(values, counts)
    if binary is not None:
        noises.insert(0, 2.0 ** (1 - binary.digits))
    grid = _find_step(values, len(sample), noises)
    step = 0.0 if grid is None else grid.step
    decimal = precision.find_digits(values, counts, noises[0], step)

    # A precision matters only if it is coarser than the step at the largest value.
    largest = abs(values).max(keepdims=True)
    precisions = tuple(
        each
        for each in (binary, decimal)
        if each is not None and each.spacing(largest, DECADE_NOISE) > 0.99 * step
    )
    if not precisions:
        return grid
    smallest = abs(values[values != 0]).min(keepdims=True)
    finest = max(each.spacing(smallest, DECADE_NOISE)[0] for each in precisions)
    step_adds_nothing = step < 1.01 * finest and values.all()
    step_swallows_a_value = decimal is not None and step > 1.01 * smallest[0]
    if grid is None or step_adds_nothing or step_swallows_a_value:
        return Grid(0.0, precisions=precisions)
    return attrs.evolve(grid, precisions=precisions)
