"""Writes numbers and regions."""

import math
from collections.abc import Sequence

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


def place_in_words(region: Region, view: SampleView) -> str:
    """Return text such as "above 9" or "between 1 and 2"."""
    closed = view.regions_end_on_values or region.low == region.high
    units = view.record.units
    ends = region.low, region.high
    if units.dtype:
        closed = True
        low, high = (units.in_words(e) if math.isfinite(e) else str(e) for e in ends)
    elif closed or view.step > 0:
        low, high = numbers_in_words(ends, width=0, digits=10)
    else:
        low, high = numbers_in_words(ends, width=region.high - region.low)
    if low == high:
        return f"at {low}"
    if region.low == -math.inf:
        return f"at or below {high}" if closed else f"below {high}"
    if region.high == math.inf:
        return f"at or above {low}" if closed else f"above {low}"
    return f"from {low} to {high}" if closed else f"between {low} and {high}"


def region_in_words(region: Region, view: SampleView) -> str:
    """Return text such as "too few values above 9: 0 seen, 16 expected"."""
    amount = "many" if region.kind == "excess" else "few"
    expected = format(region.expected, ",.0f" if region.expected >= 10 else ".2g")
    counts = f"{region.observed:,} seen, {expected} expected{view.expected_from}"
    return f"too {amount} values {place_in_words(region, view)}: {counts}"
