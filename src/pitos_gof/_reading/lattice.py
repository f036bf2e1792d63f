"""Finds an even spacing that all of a sample's values lie on, in whatever unit.

The step is the greatest common divisor of the gaps between the values, by Euclid's
algorithm with a bound on each remainder's float noise. It is believed only if chance
would rarely put the values so near to it.
"""

import math
from typing import NamedTuple

import numpy as np

from .._common import ARITHMETIC_NOISE, LAST_BITS, SINGLE_NOISE, Floats, any_true
from .._sample import Tally

# The odds against chance that a lattice needs, and that its last division needs.
# Exact values should all but never show one, and a stray value seldom a finer one.
_LATTICE_ODDS = 1e6
_DIVISION_ODDS = 1e3
_LEAST_STEP_TO_NOISE = 4  # so that half of the remainders could show a misfit
_MOST_ROUNDS = 30  # each divides the step, or its error, by 2 at least
_TIDY_DIGITS = 4  # at most, in which a step is written if its error allows
# Rounding moves values by up to 1/2, so they span 1 about the true line. About a
# least-squares line they span up to this.
_SECOND_ROUNDING = 1.3
_FEWEST_ROUNDED_TWICE = 8
# If even the closest two values are more steps apart, the first rounding does no harm.
_MOST_STEPS_IN_LEAST_GAP = 32
_SHORT_GAPS = 16  # which rule most steps out, before all the gaps are tried


class Spacing(NamedTuple):
    """The points ``origin + k * step``."""

    step: float
    origin: float


def _euclid(a: float, a_error: float, b: float, b_error: float) -> float:
    """Return the greatest common divisor of two lengths that are known to an error."""
    while b > b_error:
        quotient = round(a / b)
        remainder = abs(a - quotient * b)
        a, a_error, b, b_error = b, b_error, remainder, a_error + quotient * b_error
    return a


def _common_divisor(gaps: Floats, errors: Floats) -> tuple[float, float] | None:
    """Return the step that divides all the sorted gaps, and its error."""
    step = float(gaps[0])
    error = float(errors[0])
    factor = 1  # by which the step was last divided
    for _ in range(_MOST_ROUNDS):
        multiples = np.rint(gaps / step)
        allowed = errors + multiples * error
        # A gap of so many steps that their errors add up to one fits any step.
        sharp = _LEAST_STEP_TO_NOISE * allowed < step
        if not any_true(sharp):
            return None
        off = sharp & (abs(gaps - multiples * step) > allowed)
        if any_true(off):
            k = off.argmax()
            divisor = _euclid(float(gaps[k]), float(errors[k]), step, error)
            multiple = round(gaps[k] / divisor)
            factor = max(round(step / divisor), 1)
        else:  # the longest gap that is understood gives the step most exactly
            k = np.where(sharp, errors / multiples, np.inf).argmin()
            multiple = multiples[k]
            if sharp.all() or not errors[k] / multiple < error:
                break
        step = float(gaps[k] / multiple)
        error = float(errors[k] / multiple)
    else:
        return None

    # By chance, a gap is this near to a multiple once in step / (2 allowed) times. The
    # odds are divided among all the divisors that might have been found.
    log_odds = np.log(step / (2 * allowed[sharp]))
    needed = math.log(_LATTICE_ODDS * gaps[0] / step)
    if log_odds.sum() < needed or 2 * len(log_odds) <= len(gaps):
        return None
    # One stray value lies on some finer lattice, whatever it is. So the gaps that need
    # the last division must beat chance by themselves, with a stray's two gaps as one.
    own = np.sort(log_odds[multiples[sharp] % factor != 0])
    if len(own) and own[: max(len(own) - 1, 1)].sum() < math.log(
        _DIVISION_ODDS * factor
    ):
        return None
    return float(gaps[k] / multiple), float(errors[k] / multiple)


def tidy(step: float, error: float) -> float:
    """Return the shortest decimal within `error` of a step, or else the step."""
    for digits in range(1, _TIDY_DIGITS + 1):
        short = float(f"{step:.{digits}g}")
        last_digit = 10.0 ** (math.floor(math.log10(step)) + 1 - digits)
        if abs(short - step) <= min(error, 1e-3 * last_digit):  # no coincidence
            return short
    return step


def spacing_through(point: float, step: float, error: float) -> Spacing:
    """Return a spacing through a point, which starts at 0 if it may."""
    step = tidy(step, error)
    places = round(point / step)
    if abs(point - places * step) <= min(error * (abs(places) + 1), 0.01 * step):
        return Spacing(step, 0.0)
    return Spacing(step, point)


def find_spacing(tally: Tally) -> Spacing | None:
    """Return the coarsest spacing that all the values lie on."""
    values = tally.values
    sizes = abs(values)
    if len(values) == 2:  # any two are evenly spaced, but not often with 0 as well
        step = float(values[1] - values[0])
        found = spacing_through(float(values[0]), step, ARITHMETIC_NOISE * sizes.max())
        return None if found.origin else found

    # Noise about 0 is that of the other values.
    sizes = np.maximum(sizes, np.sort(sizes)[len(values) // 2])
    order = tally.gaps.argsort()
    gaps = tally.gaps[order]
    sizes = (sizes[1:] + sizes[:-1])[order]
    # Values in float32 also lie on a far finer binary lattice, so its noise goes first.
    for noise in SINGLE_NOISE / 2, ARITHMETIC_NOISE, LAST_BITS / 4:
        if divisor := _common_divisor(gaps, noise * sizes):
            return spacing_through(float(values[len(values) // 2]), *divisor)
    return None


def _earlier_steps(places: Tally) -> Floats:
    """Return the likeliest steps of a grid that was rounded to these whole numbers."""
    gaps = places.gaps
    # One step becomes two lengths of gap. If nearly all are the longer, the shorter is
    # a stray value's.
    least = gaps.min()
    is_short = gaps <= least + 1
    weights = np.minimum(places.counts[1:], places.counts[:-1])
    if weights[gaps == least].sum() < 0.05 * weights[is_short].sum():
        return np.empty(0)
    shortest = gaps[is_short].mean()
    steps = shortest / np.arange(1, _MOST_STEPS_IN_LEAST_GAP + 1)
    steps = steps[steps > 1.15 * _SECOND_ROUNDING]
    short = np.sort(gaps)[:_SHORT_GAPS, None]
    misfit = abs(short - np.round(short / steps) * steps)
    return np.asarray(steps[(misfit <= 1 + short / shortest).all(axis=0)][:2])


def before_second_rounding(places: Tally) -> Spacing | None:
    """Return a spacing that gives these whole numbers, as inches give whole cm."""
    values = places.values
    gaps = places.gaps
    if len(values) < 3 or places.counts.sum() < _FEWEST_ROUNDED_TWICE:
        return None
    for step in _earlier_steps(places).tolist():
        for reach in 4, 32, 256:  # ever longer gaps sharpen the step
            used = gaps[gaps <= reach * (gaps.min() + 0.5)]
            step = used.sum() / np.round(used / step).sum()
        index = np.append(0, np.round(gaps / step).cumsum())
        index -= index[len(index) // 2]
        centred = index - index.mean()
        step = float(centred @ (values - values[0]) / (centred @ centred))
        residuals = values - step * index
        log_odds = (len(values) - 2) * math.log(step / _SECOND_ROUNDING)
        if len(values) >= _FEWEST_ROUNDED_TWICE:
            log_odds *= places.counts.mean()  # repeats could have missed it too
        is_beyond_chance = log_odds >= math.log(_DIVISION_ODDS * np.ptp(index))
        if is_beyond_chance and np.ptp(residuals) <= _SECOND_ROUNDING:
            return Spacing(step, float(residuals.mean()))
    return None
