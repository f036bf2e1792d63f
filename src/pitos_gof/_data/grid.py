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

from .._common import Bools, Floats
from . import precision
from .precision import DECADE_NOISE, Precision

# Relative noise: of arithmetic on larger numbers, and of float64.
ARITHMETIC_NOISE, FLOAT64_NOISE = 2.0**-36, 2.0**-51
# A step is at least this many times the noise.
MIN_STEP_TO_NOISE = 8
# The odds against chance that a grid needs, and that a coarser step on it needs.
GRID_ODDS, COARSER_ODDS = 1e6, 1e3
# Fewer values than these show no decimal places, and no other step.
MIN_FOR_DECIMALS, MIN_FOR_COARSER = 3, 8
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

    def cells(self, x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return each value's grid point, its step, and the two edges of its cell."""
        steps = inner = self._widths(x, DECADE_NOISE)
        origin = np.where(steps > self.step, 0, self.origin)
        points = origin + np.round((x - origin) / steps) * steps
        # Values that are on the grid already keep their last digits.
        points = np.where(abs(points - x) > 1e-9 * steps, points, x)
        if self.precisions:  # on a power of the base, the step towards 0 is shorter
            steps = self._widths(points, DECADE_NOISE)
            inner = self._widths(abs(points) - steps / 4, 0)
        below, above = np.where(points > 0, [inner, steps], [steps, inner])
        return points, steps, points - below / 2, points + above / 2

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
            step, plain = float(f"{multiple}e{power}"), min(unit, 1.0)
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
    spans, values = values[np.roll(opens, -1)] - values[opens], values[opens]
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
        counts, steps = longer[fits], gap / longer[fits]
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


def find_grid(sample: Floats) -> Grid | None:
    """Return the grid of a sample's finite values, or None if they show none."""
    sample = sample[np.isfinite(sample)]
    (values, counts), n = np.unique(sample, return_counts=True), len(sample)
    if n < MIN_FOR_DECIMALS or len(values) < 2 or abs(values).max() > 1e300:
        return None
    binary = precision.find_bits(values, counts)
    noises = [2.0 ** (1 - binary.digits)] if binary else []
    noises += [ARITHMETIC_NOISE, FLOAT64_NOISE]
    typical = float(np.median(abs(values)))
    decimals = (_decimal_grid(values, typical, n, noise) for noise in noises)
    grid = next(filter(None, decimals), None)
    if n >= MIN_FOR_COARSER:
        # Decimals may themselves be a rounding of a lattice: 1/60 saved as 0.016667.
        size = abs(values).max()
        slacks = [0.51 * grid.step] if grid else [noise * size for noise in noises]
        grid = next(filter(None, (_lattice(values, s) for s in slacks if s)), grid)
    step = grid.step if grid else 0.0
    decimal = precision.find_digits(values, counts, noises[0], step)
    largest = abs(values).max(keepdims=True)
    found = tuple(
        p
        for p in (binary, decimal)
        if p and p.spacing(largest, DECADE_NOISE) > 0.99 * step
    )
    if not found:
        return grid
    smallest = abs(values[values != 0]).min(keepdims=True)
    own = max(each.spacing(smallest, DECADE_NOISE)[0] for each in found)
    # A step adds nothing if the precision is coarser. It fails if it swallows a value.
    useless = step < 1.01 * own and values.all()
    if grid is None or useless or (decimal and step > 1.01 * smallest[0]):
        return Grid(0.0, precisions=found)
    return attrs.evolve(grid, precisions=found)
