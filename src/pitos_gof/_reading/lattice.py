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

# The odds against chance that a lattice needs, and that a second rounding needs.
_LATTICE_ODDS = 1e6
_SECOND_ODDS = 1e3
_LEAST_STEP_TO_NOISE = 4
_MOST_ROUNDS = 30  # each divides the step, or its error, by 2 at least
_TIDY_DIGITS = (
    4  # a step is written with as few digits as its error allows, up to these
)
_PROBES = 16  # gaps that weed out second roundings before all are tried
_MIN_FOR_SECOND = 8
# If even the closest two values are more steps apart, the rounding does no harm.
_MOST_STEPS_IN_LEAST_GAP = 32
# A least-squares line misses values that are within +-1 of a true line by up to this.
_FITTED_SPREAD = 2.6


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
        multiples = np.round(gaps / step)
        allowed = errors + multiples * error
        sharp = _LEAST_STEP_TO_NOISE * allowed < step  # the others can show nothing yet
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

    # Each gap that fits is a coincidence, but any of so many divisors might have done.
    log_odds = np.log(step / (2 * allowed[sharp]))
    needed = math.log(_LATTICE_ODDS * gaps[0] / step)
    if log_odds.sum() < needed or 2 * len(log_odds) <= len(gaps):
        return None
    # Some fine lattice holds any one stray value, so the last division must pay too.
    # The two gaps beside a stray are one coincidence.
    own = np.sort(log_odds[multiples[sharp] % factor != 0])
    if len(own) and own[: max(len(own) - 1, 1)].sum() < math.log(_SECOND_ODDS * factor):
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


def find_spacing(values: Floats) -> Spacing | None:
    """Return the coarsest spacing that the distinct, sorted values all lie on."""
    sizes = abs(values)
    if len(values) == 2:  # any two are evenly spaced, but not often with 0 as well
        step = float(values[1] - values[0])
        found = spacing_through(float(values[0]), step, ARITHMETIC_NOISE * sizes.max())
        return None if found.origin else found

    sizes = np.maximum(sizes, np.sort(sizes)[len(values) // 2])
    gaps = values[1:] - values[:-1]
    order = gaps.argsort()
    gaps = gaps[order]
    sizes = (sizes[1:] + sizes[:-1])[order]
    # Values in float32 also lie on a far finer binary lattice, so that noise goes
    # first.
    for noise in SINGLE_NOISE / 2, ARITHMETIC_NOISE, LAST_BITS / 4:
        errors = noise * sizes
        real = gaps > errors  # the others lie between two versions of one value
        if 3 * np.count_nonzero(real) < len(gaps) or np.count_nonzero(real) < 2:
            continue
        if any_true(~real) and gaps[~real].max() > 0.01 * gaps[real].min():
            continue
        if divisor := _common_divisor(gaps[real], errors[real]):
            return spacing_through(float(values[len(values) // 2]), *divisor)
    return None


def before_second_rounding(tally: Tally) -> Spacing | None:
    """Return a spacing that gives these whole numbers, as inches give whole cm."""
    slack = 0.5
    values, counts = tally
    gaps = values[1:] - values[:-1]
    # After a second rounding, the shortest gaps come in two lengths. If one length is
    # rare, it is a stray's.
    is_shortest = gaps <= gaps.min() + 2.02 * slack
    weights = np.minimum(counts[1:], counts[:-1])[is_shortest]
    shortest = gaps[is_shortest].mean()
    longer = weights[gaps[is_shortest] > gaps.min() + slack].sum() / weights.sum()
    if longer > 0.95 or counts.sum() < _MIN_FOR_SECOND:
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
        if len(values) >= _MIN_FOR_SECOND:
            log_odds *= counts.mean()  # repeats could have missed it too
        fits = np.ptp(residuals) <= _FITTED_SPREAD * slack
        if fits and log_odds >= math.log(_SECOND_ODDS * np.ptp(index)):
            return Spacing(step, float(residuals.mean()))
    return None
