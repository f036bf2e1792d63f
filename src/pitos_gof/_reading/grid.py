"""Finds the digits that a sample was written with, and a grid that they show.

A grid is believed only if chance would rarely put the values on it. Decimal places are
tried first, at each level of noise that the values may carry, and then an even spacing
in other units. A fixed number of bits or of significant digits then widens the cells of
the larger values. Whether the grid explains the ties is for `comb` to say.
"""

import math

import attrs
import numpy as np

from .._common import ARITHMETIC_NOISE, SINGLE_NOISE, Bools, Floats, RngFactory
from .._sample import Cells, Tally
from . import precision
from .precision import Precision

_FLOAT64_NOISE = 2.0**-51
_MIN_STEP_TO_NOISE = 8
# The odds against chance that a grid needs, and that a coarser step on it needs.
_GRID_ODDS = 1e6
_COARSER_ODDS = 1e3
# Fewer values than these show no decimal places, and no other step.
_MIN_FOR_DECIMALS = 3
_MIN_FOR_COARSER = 8
# If even the closest two values are more steps apart, the rounding does no harm.
_MOST_STEPS_IN_LEAST_GAP = 32
# A least-squares line misses values that are within +-1 of a true line by up to this.
_FITTED_SPREAD = 2.6
_PROBES = 16  # values that weed out candidates before all are tried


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
        points = origin + np.round((x - origin) / steps) * steps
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


def _probes(values: Floats) -> Floats:
    return values.take(np.arange(_PROBES) * (len(values) - 1) // (_PROBES - 1))


def _decimal_grid(values: Floats, typical: float, n: int, noise: float) -> Grid | None:
    """Return the grid of distinct sorted `values` that are short decimals."""
    slack = noise * np.maximum(abs(values), typical)
    finest = max(_MIN_STEP_TO_NOISE * noise * typical, 1e-300)
    coarsest_power = math.floor(math.log10(values[-1] - values[0]) + 1e-3)
    powers = np.arange(coarsest_power, math.ceil(math.log10(finest)) - 1, -1)

    def are_multiples(x: Floats, slack: Floats, unit: Floats | float) -> Bools:
        return np.asarray((abs(x - np.round(x / unit) * unit) <= slack).all(axis=-1))

    units = 10.0 ** powers[:, None].astype(np.float64)
    for power in powers[are_multiples(_probes(values), _probes(slack), units)]:
        unit = float(f"1e{power}")
        sharp = _MIN_STEP_TO_NOISE * slack <= unit
        places, first = np.unique(np.round(values[sharp] / unit), return_index=True)
        log_odds = np.log(unit / (2 * slack[sharp][first])).sum()
        if len(places) < 2 or log_odds < math.log(_GRID_ODDS):
            continue
        if not are_multiples(values, slack, unit):
            continue

        # The values may also share a coarser step, such as 0.25 or 10.
        multiple = int(np.gcd.reduce(np.diff(places).astype(np.int64)))
        step = float(f"{multiple}e{power}")
        plain = min(unit, 1.0)
        log_odds = (len(places) - 2) * math.log(step / plain)
        # Each repeat is one more value that missed the points in between. But any two
        # or three values may repeat, so those must lie on a customary grid.
        customary = multiple in (1, 2, 5, 25) and places[0] % multiple == 0
        if customary or len(places) > 3:
            log_odds += (n - len(places)) * math.log(2)
        if n < _MIN_FOR_COARSER or log_odds < math.log(_COARSER_ODDS):
            step = plain if plain >= finest else unit
        return Grid(step, float(places[0] * unit % step) if multiple > 1 else 0.0)
    return None


def _other_units(tally: Tally, slack: float) -> Grid | None:
    """Return an even spacing within `slack` of the values, as of converted units."""
    values, counts = tally
    gaps = values[1:] - values[:-1]
    # After a second rounding, the shortest gaps come in two lengths. If one length is
    # rare, it is a stray's.
    is_shortest = gaps <= gaps.min() + 2.02 * slack
    weights = np.minimum(counts[1:], counts[:-1])[is_shortest]
    shortest = gaps[is_shortest].mean()
    longer = weights[gaps[is_shortest] > gaps.min() + slack].sum() / weights.sum()
    if longer > 0.95:
        return None
    steps = shortest / np.arange(1, _MOST_STEPS_IN_LEAST_GAP + 1)
    steps = steps[steps > 1.15 * _FITTED_SPREAD * slack]
    if len(values) < 3 or not len(steps):
        return None
    short = np.sort(gaps)[:_PROBES, None]
    misfit = abs(short - np.round(short / steps) * steps)
    for step in steps[(misfit <= 2 * slack * (1 + short / shortest)).all(axis=0)][:2]:
        for reach in 4, 32, 256:  # ever longer gaps sharpen the step
            used = gaps[gaps <= reach * shortest]
            step = used.sum() / np.round(used / step).sum()
        index = np.append(0, np.round(gaps / step).cumsum())
        index -= index[len(index) // 2]
        centred = index - index.mean()
        step = float(centred @ (values - values[0]) / (centred @ centred))
        residuals = values - step * index
        log_odds = (len(values) - 2) * math.log(step / (_FITTED_SPREAD * slack))
        if len(values) >= _MIN_FOR_COARSER:
            log_odds *= counts.mean()  # repeats could have missed it too
        fits = np.ptp(residuals) <= _FITTED_SPREAD * slack
        if fits and log_odds >= math.log(_COARSER_ODDS * np.ptp(index)):
            return Grid(step, float(residuals.mean()))
    return None


def _find_step(tally: Tally, noises: list[float]) -> Grid | None:
    """Return the evenly spaced grid that the values lie on."""
    values = tally.values
    n = int(tally.counts.sum())
    typical = float(np.sort(abs(values))[len(values) // 2])
    grid = None
    for noise in noises:
        grid = grid or _decimal_grid(values, typical, n, noise)
    if n < _MIN_FOR_COARSER:
        return grid
    if grid is None:
        return _other_units(tally, slack=noises[0] * max(-values[0], values[-1]))
    # Decimals may be a second rounding: whole inches as whole cm, or 1/60 as text.
    return _other_units(tally, slack=grid.step / 2) or grid


def find_grid(tally: Tally) -> Grid | None:
    """Return a grid that all of a sample's values lie on, if they show one."""
    values, counts = tally
    n = int(counts.sum())
    if n < _MIN_FOR_DECIMALS or len(values) < 2 or abs(values).max() > 1e300:
        return None
    noises = [ARITHMETIC_NOISE, _FLOAT64_NOISE]
    binary = precision.find_bits(values, counts)
    if binary is not None:
        noises.insert(0, 2.0 ** (1 - binary.digits))
    grid = _find_step(tally, noises)
    step = 0.0 if grid is None else grid.step
    decimal = precision.find_digits(values, counts, noises[0], step)

    # A precision matters only if it is coarser than the step at the largest value.
    largest = abs(values).max(keepdims=True)
    precisions = tuple(
        each
        for each in (binary, decimal)
        if each is not None and each.spacing(largest, SINGLE_NOISE) > 0.99 * step
    )
    if not precisions:
        return grid
    smallest = abs(values[values != 0]).min(keepdims=True)
    finest = max(each.spacing(smallest, SINGLE_NOISE)[0] for each in precisions)
    step_adds_nothing = step < 1.01 * finest and values.all()
    step_swallows_a_value = decimal is not None and step > 1.01 * smallest[0]
    if grid is None or step_adds_nothing or step_swallows_a_value:
        return Grid(0.0, precisions=precisions)
    return attrs.evolve(grid, precisions=precisions)
