"""Finds the grid on which one sample was recorded.

A grid is believed only if chance would rarely put the values on it. Decimal
places are tried first, at each level of noise that the values may carry, and then
any evenly spaced lattice.
"""

import math
from typing import Any

import attrs
import numpy as np

from .._common import Bools, Floats

# Relative noise: of float32, of arithmetic on larger numbers, and of float64.
FLOAT32_NOISE, ARITHMETIC_NOISE, FLOAT64_NOISE = 2.0**-23, 2.0**-36, 2.0**-51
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
    """The points ``origin + k * step``; never finer than float32 if `single`."""

    step: float
    origin: float = 0.0
    single: bool = False

    def cells(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the grid point of each value, and the width of its cell."""
        steps = np.full(x.shape, self.step)
        if self.single:
            steps = np.fmax(steps, abs(np.spacing(x.astype(np.float32))))
        if not self.step:
            return x, steps
        points = self.origin + np.round((x - self.origin) / self.step) * self.step
        # Values that are on the grid already keep their last digits.
        return np.where(abs(points - x) > 1e-9 * self.step, points, x), steps


def _probes(values: Floats) -> Floats:
    return values.take(np.linspace(0, len(values) - 1, _PROBES).astype(np.intp))


def _decimal_grid(values: Floats, n: int, noise: float) -> Grid | None:
    """Return the grid of distinct sorted `values` that are short decimals."""
    typical = float(np.median(abs(values)))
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
    values = values[np.append(True, np.diff(values) > 2 * slack)]
    if len(values) < 3:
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
    values, n = np.unique(sample), len(sample)
    if n < MIN_FOR_DECIMALS or len(values) < 2 or abs(values).max() > 1e300:
        return None
    single = bool((values.astype(np.float32) == values).all())
    noises = [FLOAT32_NOISE] * single + [ARITHMETIC_NOISE, FLOAT64_NOISE]
    grid = next(filter(None, (_decimal_grid(values, n, e) for e in noises)), None)
    if n >= MIN_FOR_COARSER:
        # Decimals may themselves be a rounding of a lattice: 1/60 saved as 0.016667.
        size = abs(values).max()
        slacks = [0.51 * grid.step] if grid else [noise * size for noise in noises]
        grid = next(filter(None, (_lattice(values, s) for s in slacks if s)), grid)
    if not single:
        return grid
    if grid is None or grid.step < 1.01 * np.spacing(np.float32(abs(values).min())):
        return Grid(0.0, single=True)  # the only grid is float32's own
    return attrs.evolve(grid, single=True)
