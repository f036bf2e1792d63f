"""Finds an even spacing that all of a sample's values lie on, in whatever unit.

The values 1.2, 1.5 and 2.1 have the gaps 0.3 and 0.6, and so a step of 0.3. In general
the step is the greatest common divisor of the gaps. Floats are inexact, so each gap
comes with a bound on its error. And some fine step lies near any gaps at all, so one is
believed only if exact values would rarely fit it so well.
"""

import math
from typing import NamedTuple

import numpy as np

from .._common import ARITHMETIC_NOISE, LAST_BITS, SINGLE_NOISE, Floats, any_true
from .._sample import Tally

# The odds against chance that a step needs. Exact values should all but never show one.
_LATTICE_ODDS = 1e6
# The odds for the weaker claim that values on one step lie on another as well.
_SECOND_STEP_ODDS = 1e3
# A gap can test a step only if its error is under a quarter of that step. Then at least
# half of all possible lengths would fail.
_LEAST_STEP_TO_ERROR = 4
_MOST_ROUNDS = 30  # a cap: each round at least halves the step, or its error
_TIDY_DIGITS = 4  # a step such as 0.2500001 is tried as a decimal of up to so many

# The rest are for values that were rounded twice, as inches and then as whole cm.
# The second rounding moves each by up to 1/2, so their residuals from the first grid
# span 1. That grid has to be estimated, which can widen the span to this.
_RESIDUAL_SPAN = 1.3
# A first step that is hardly wider than that span would fit any whole numbers.
_LEAST_FIRST_STEP = 1.15 * _RESIDUAL_SPAN
_FEWEST_ROUNDED_TWICE = 8  # values, and distinct ones for their repeats to count too
# If even the closest two values are more steps apart, the first rounding does no harm.
_MOST_STEPS_IN_LEAST_GAP = 32
_SHORT_GAPS = 16  # these are tried first, and rule most steps out
_STRAY_SHARE = 0.05  # a length of gap that is rarer than this is taken for a stray's
# The step is estimated again from the gaps up to each of these multiples of the least.
# Each estimate is good enough to count the steps in the next, longer gaps.
_REACHES = 4, 32, 256


class Spacing(NamedTuple):
    """The points ``origin + k * step``."""

    step: float
    origin: float


def _euclid(a: float, a_error: float, b: float, b_error: float) -> float:
    """Return the greatest common divisor of two lengths that are known to an error."""
    while b > b_error:
        quotient = round(a / b)
        remainder = abs(a - quotient * b)
        remainder_error = a_error + quotient * b_error
        a, a_error = b, b_error
        b, b_error = remainder, remainder_error
    return a


def _beats_chance(
    log_odds: Floats, multiples: Floats, factor: int, tried: float
) -> bool:
    """Tell whether gaps of these `multiples` of a step show that it is real.

    `log_odds` are against each gap fitting by chance. As many steps as `tried` might
    have been found instead, and the search last divided the step by `factor`.
    """
    if log_odds.sum() < math.log(_LATTICE_ODDS * tried):
        return False
    # One stray value among values on a step of 1 always fits some finer step. So the
    # gaps that needed the last division must be convincing by themselves.
    needed_it = np.sort(log_odds[multiples % factor != 0])
    if len(needed_it) > 1:  # a stray's two gaps add up to whole steps, so one is free
        needed_it = needed_it[:-1]
    return not len(needed_it) or needed_it.sum() >= math.log(_SECOND_STEP_ODDS * factor)


def _common_divisor(gaps: Floats, errors: Floats) -> tuple[float, float] | None:
    """Return the step that divides all the sorted gaps, and its error.

    It starts as the least gap. A gap that is no multiple of it makes it smaller, and a
    long gap that is one makes it more exact.
    """
    step = float(gaps[0])
    error = float(errors[0])
    factor = 1
    for _ in range(_MOST_ROUNDS):
        multiples = np.rint(gaps / step)
        allowed = errors + multiples * error
        can_test = _LEAST_STEP_TO_ERROR * allowed < step
        if not any_true(can_test):
            return None
        misfits = can_test & (abs(gaps - multiples * step) > allowed)
        if any_true(misfits):
            k = misfits.argmax()
            divisor = _euclid(float(gaps[k]), float(errors[k]), step, error)
            multiple = round(gaps[k] / divisor)
            factor = max(round(step / divisor), 1)
        else:
            k = np.where(can_test, errors / multiples, np.inf).argmin()
            multiple = multiples[k]
            if can_test.all() or not errors[k] / multiple < error:
                break
        step = float(gaps[k] / multiple)
        error = float(errors[k] / multiple)
    else:
        return None

    if 2 * np.count_nonzero(can_test) <= len(gaps):  # most gaps said nothing
        return None
    # A random length lies within `allowed` of a multiple once in step / (2 allowed).
    log_odds = np.log(step / (2 * allowed[can_test]))
    if not _beats_chance(log_odds, multiples[can_test], factor, tried=gaps[0] / step):
        return None
    return float(gaps[k] / multiple), float(errors[k] / multiple)


def tidy(step: float, error: float) -> float:
    """Return the shortest decimal within `error` of a step, or else the step."""
    for digits in range(1, _TIDY_DIGITS + 1):
        short = float(f"{step:.{digits}g}")
        last_digit = 10.0 ** (math.floor(math.log10(step)) + 1 - digits)
        # Only one step in 500 lies this near to such a decimal by chance.
        if abs(short - step) <= min(error, 1e-3 * last_digit):
            return short
    return step


def spacing_through(point: float, step: float, error: float) -> Spacing:
    """Return a spacing through a point. Its origin is 0, if 0 lies on it too."""
    step = tidy(step, error)
    places = round(point / step)
    if abs(point - places * step) <= min(error * (abs(places) + 1), 0.01 * step):
        return Spacing(step, 0.0)
    return Spacing(step, point)


def find_spacing(tally: Tally) -> Spacing | None:
    """Return the coarsest spacing that all the values lie on."""
    values = tally.values
    sizes = abs(values)
    if len(values) == 2:
        # Any two values are one step apart. It means something only if 0 is on it too.
        step = float(values[1] - values[0])
        found = spacing_through(float(values[0]), step, ARITHMETIC_NOISE * sizes.max())
        return None if found.origin else found

    # A value near 0 may be a difference of larger ones, and then has their error.
    sizes = np.maximum(sizes, np.sort(sizes)[len(values) // 2])
    order = tally.gaps.argsort()
    gaps = tally.gaps[order]
    sizes = (sizes[1:] + sizes[:-1])[order]
    # The largest noise goes first. With a smaller one, decimals that are held as
    # float32 would show the step of their last bit, and not that of their last digit.
    for noise in SINGLE_NOISE / 2, ARITHMETIC_NOISE, LAST_BITS / 4:
        if divisor := _common_divisor(gaps, noise * sizes):
            return spacing_through(float(values[len(values) // 2]), *divisor)
    return None


def _first_steps(places: Tally) -> Floats:
    """Return the two longest steps that could have been rounded to these integers."""
    gaps = places.gaps
    # Whole inches lie 2 or 3 whole cm apart, so a step shows as two lengths of gap.
    least = gaps.min()
    is_short = gaps <= least + 1
    weights = np.minimum(places.counts[1:], places.counts[:-1])
    if weights[gaps == least].sum() < _STRAY_SHARE * weights[is_short].sum():
        return np.empty(0)
    # In a sparse sample, even the shortest gaps may be several steps long.
    shortest = gaps[is_short].mean()
    steps = shortest / np.arange(1, _MOST_STEPS_IN_LEAST_GAP + 1)
    steps = steps[steps > _LEAST_FIRST_STEP]
    short = np.sort(gaps)[:_SHORT_GAPS, None]
    misfit = abs(short - np.round(short / steps) * steps)
    # The second rounding adds up to 1, and the step's own error grows with the gap.
    fits = (misfit <= 1 + short / shortest).all(axis=0)
    return np.asarray(steps[fits][:2])


def before_second_rounding(places: Tally) -> Spacing | None:
    """Return a spacing that gives these whole numbers, as inches give whole cm."""
    values = places.values
    gaps = places.gaps
    if len(values) < 3 or places.counts.sum() < _FEWEST_ROUNDED_TWICE:
        return None
    for step in _first_steps(places).tolist():
        for reach in _REACHES:
            used = gaps[gaps <= reach * (gaps.min() + 0.5)]
            step = used.sum() / np.round(used / step).sum()
        # Number the values along that grid, and regress them on their numbers.
        numbers = np.append(0, np.round(gaps / step).cumsum())
        numbers -= numbers[len(numbers) // 2]
        centred = numbers - numbers.mean()
        step = float(centred @ (values - values[0]) / (centred @ centred))
        residuals = values - step * numbers

        # Two values set the line. Any other would lie as near to it with a chance of
        # the span over the step, and in a large sample so would each of its copies.
        log_odds = (len(values) - 2) * math.log(step / _RESIDUAL_SPAN)
        if len(values) >= _FEWEST_ROUNDED_TWICE:
            log_odds *= places.counts.mean()
        beats_chance = log_odds >= math.log(_SECOND_STEP_ODDS * np.ptp(numbers))
        if beats_chance and np.ptp(residuals) <= _RESIDUAL_SPAN:
            return Spacing(step, float(residuals.mean()))
    return None
