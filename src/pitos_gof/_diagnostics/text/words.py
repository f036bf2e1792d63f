"""Writes numbers and regions."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

import numpy as np

from ..._sample import Labels
from ..locating import Region
from ..views import SampleView


def numbers_in_words(
    numbers: Sequence[float], width: float, digits: int = 3
) -> list[str]:
    """Write numbers with enough digits to show differences well under `width`."""
    size = max(abs(number) for number in numbers)
    if 0 < width < math.inf and 0 < size / width < math.inf:
        digits = min(max(digits, math.ceil(math.log10(size / width)) + 2), 17)
    # A deficit ends one float short of a value, which next to 0 looks absurd.
    numbers = [0.0 if abs(number) < 1e-320 else number for number in numbers]
    return [f"{float(f'{number:.{digits}g}'):.15g}" for number in numbers]


def percent(share: float) -> str:
    """Write a share as a percentage, to two digits."""
    return f"{float(f'{100 * share:.2g}'):g}%"


def percents(first: float, second: float) -> tuple[str, str]:
    """Write two shares as percentages, with as many digits as tell them apart."""
    for digits in range(2, 8):
        one, other = (
            f"{float(f'{100 * max(x, 0):.{digits}g}'):g}%" for x in (first, second)
        )
        rounded_up = (one == "100%" and first < 1) or (other == "100%" and second < 1)
        if one != other and not rounded_up:
            break
    return one, other


def _rounded_in_gap(
    end: float, side: Literal["left", "right"], width: float, view: SampleView
) -> str:
    """Write an end as a short number that has the same values on each side of it."""
    if not math.isfinite(end):
        return str(end)
    x = view.seen.values
    k = x.searchsorted(end, side)
    least = x[k - 1] if k else -math.inf
    most = x[k] if k < len(x) else math.inf
    if not view.has_values or end in view.support:
        return numbers_in_words([end], width)[0]
    if not width < math.inf:
        width = float(np.ptp(view.seen.quantile([0.25, 0.75])))
    if not 0 < width < math.inf:
        width = abs(end) or 1.0
    # It may move by a hundredth of the width at most.
    coarsest = math.floor(math.log10(width)) - 2
    for power in range(coarsest, coarsest - 17, -1):
        below = Fraction(end) // Fraction(10) ** power  # floats would overflow
        candidates = [float(f"{whole}e{power}") for whole in (below, below + 1)]
        for short in sorted(candidates, key=lambda each: abs(each - end)):
            if least < short < most:
                return f"{short:.15g}"
    return repr(end).removesuffix(".0")


def _with_values_on_ends(
    low: float, high: float, start: str, stop: str, view: SampleView
) -> str | None:
    """Say which side a value is on, if one lies on an end as it is written."""
    if not view.has_values:
        return None
    x = view.seen.values
    on_low, on_high = (
        x[np.isclose(x, float(end), 1e-9, 0) & np.isfinite(x)] for end in (start, stop)
    )
    if not len(on_low) and not len(on_high):
        return None
    if np.any(on_low < low):
        start = f"just above {start}"
    if np.any(on_high > high):
        stop = f"just below {stop}"
    if low == -math.inf:
        return (
            stop.removeprefix("just ")
            if np.any(on_high > high)
            else f"at or below {stop}"
        )
    if high == math.inf:
        return (
            start.removeprefix("just ")
            if np.any(on_low < low)
            else f"at or above {start}"
        )
    return f"from {start} to {stop}"


def place_in_words(low: float, high: float, view: SampleView) -> str:
    """Return text such as "above 9" or "between 1 and 2"."""
    closed = view.regions_end_on_values or low == high
    units = view.record.units
    if isinstance(units, Labels) and low == high:
        return f"in {units.restore(np.array([low]))[0]!r}"
    if not units.are_floats:
        closed = True
        start, stop = (
            units.in_words(e) if math.isfinite(e) else str(e) for e in (low, high)
        )
    elif closed or view.step > 0 or view.breaks is not None:
        start, stop = numbers_in_words([low, high], width=0, digits=10)
    else:
        start = _rounded_in_gap(low, "left", high - low, view)
        stop = _rounded_in_gap(high, "right", high - low, view)
    if start == stop:
        return f"at {start}"
    if not closed and (exactly := _with_values_on_ends(low, high, start, stop, view)):
        return exactly
    if low == -math.inf:
        return f"at or below {stop}" if closed else f"below {stop}"
    if high == math.inf:
        return f"at or above {start}" if closed else f"above {start}"
    return f"from {start} to {stop}" if closed else f"between {start} and {stop}"


def region_in_words(region: Region, view: SampleView) -> str:
    """Return text such as "too few values above 9: 0 seen, 16 expected"."""
    amount = "many" if region.kind == "excess" else "few"
    expected = format(region.expected, ",.0f" if region.expected >= 10 else ".2g")
    counts = f"{region.observed:,} seen, {expected} expected{view.expected_from}"
    if view.weighted:
        counts += " at their weights"
    return (
        f"too {amount} values {place_in_words(region.low, region.high, view)}: {counts}"
    )
