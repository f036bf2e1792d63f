"""Writes numbers, names and regions."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, Literal

import numpy as np

from ..._sample import Labels, Units
from ..table import Comparison, Stretch


def on_one_line(name: Any, longest: int = 40) -> str:
    """Write a name so that it fits in a table, with its middle left out if need be."""
    text = "".join(each if each.isprintable() else " " for each in str(name))
    text = " ".join(text.split())
    if len(text) <= longest:
        return text
    return f"{text[: longest - 15]}...{text[-12:]}"


def percent(share: float, digits: int = 2) -> str:
    """Write a share as a percentage."""
    rounded = float(f"{100 * max(share, 0):.{digits}g}")
    return f"{np.format_float_positional(rounded, trim='-')}%"


def percents(first: float, second: float) -> tuple[str, str]:
    """Write two shares as percentages, with as many digits as tell them apart."""
    # One that is a thousandth of the other is as good as none.
    least = max(first, second) / 1000
    first, second = (each if each > least else 0 for each in (first, second))
    for digits in range(2, 8):
        one, other = percent(first, digits), percent(second, digits)
        rounded_up = (one == "100%" and first < 1) or (other == "100%" and second < 1)
        if one != other and not rounded_up:
            break
    return one, other


def in_full(values: Iterable[float], units: Units) -> list[str]:
    """Write dates, labels or huge integers, none of which is rounded."""
    return [units.in_words(x) if math.isfinite(x) else str(x) for x in values]


def values_in_words(table: Comparison, *values: float) -> list[str]:
    """Write values, with enough digits to tell them apart and to place them."""
    variable = table.variable
    if not variable.units.are_floats:
        return in_full(values, variable.units)
    return numbers_in_words(values, float(np.ptp(variable.seen.quantile([0.1, 0.9]))))


def numbers_in_words(values: Sequence[float], width: float) -> list[str]:
    """Do so for numbers that are to be placed in a range of this `width`."""
    if 0 < max(values) - min(values) < width:
        width = max(values) - min(values)
    ratio = max(map(abs, values)) / width if width > 0 else 0
    digits = math.ceil(math.log10(ratio)) + 2 if 0 < ratio < math.inf else 0
    return [f"{float(f'{each:.{min(max(digits, 3), 17)}g}'):.15g}" for each in values]


def numbers_near(end: float, width: float) -> Iterator[float]:
    """Yield ever longer ones, from those within a hundredth of the `width`."""
    coarsest = math.floor(math.log10(width)) - 2
    for power in range(coarsest, coarsest - 17, -1):
        below = Fraction(end) // Fraction(10) ** power  # floats would overflow
        near = [float(f"{whole}e{power}") for whole in (below, below + 1)]
        yield from sorted(near, key=lambda each: abs(each - end))


def _short_ends(low: float, high: float, table: Comparison) -> list[float]:
    """Return short numbers for an interval's ends, which leave its shares the same."""
    seen = table.variable.seen
    x = seen.values
    if table.is_censored:
        x = np.union1d(x, table.edges[np.hstack(table.censored)])
    in_cells = table.variable.step or table.data is None or _ends_on_values(table)
    widths = high - low, float(np.ptp(seen.quantile([0.25, 0.75]))), 1.0
    width = next(each for each in widths if 0 < each < math.inf)
    levels = np.nan_to_num(table.reference.cdf(np.array([low, high])))
    leeway = min(np.ptp(levels), 1 - np.ptp(levels)) / 100

    def shortened(end: float, side: Literal["left", "right"], level: float) -> float:
        def holds_the_same(short: float) -> bool:
            return bool(x.searchsorted(short, side) == x.searchsorted(end, side))

        # The edge of a cell or a class, and a tied value, are places that users know.
        known = float(f"{end:.10g}")
        if table.is_censored and known == float(f"{end:.6g}"):
            return known
        if math.isinf(end):
            return end
        if in_cells and not table.is_censored and holds_the_same(known):
            return known
        for short in filter(holds_the_same, numbers_near(end, width)):
            moved = abs(table.reference.cdf(np.array([short]))[0] - level)
            if table.n_second or not moved > leeway:
                return short
        return end

    return [shortened(low, "left", levels[0]), shortened(high, "right", levels[1])]


def _ends_on_values(table: Comparison) -> bool:
    """Tell whether the values lie on points, and not just happen to."""
    variable = table.variable
    is_untied = table.n_second and len(variable.seen.values) == variable.seen.n
    return variable.points is not None and not is_untied


def place_in_words(low: float, high: float, table: Comparison) -> str:
    """Return text such as "above 9" or "between 1 and 2"."""
    units = table.variable.units
    if isinstance(units, Labels) and low == high:
        return f"in {on_one_line(repr(units.restore(np.array([low]))[0]))}"
    closed = True
    if not units.are_floats:
        start, stop = values_in_words(table, low, high)
    elif low == high:
        start = stop = f"{low + 0.0:.15g}"  # which has no sign if it is 0
    else:
        low, high = _short_ends(low, high, table)
        start, stop = (repr(each + 0.0).removesuffix(".0") for each in (low, high))
        seen = table.variable.seen
        on_an_end = seen.between(low, low) or seen.between(high, high)
        closed = _ends_on_values(table) or bool(on_an_end)
    if start == stop:
        return f"at {start}"
    if low == -math.inf:
        return f"at or below {stop}" if closed else f"below {stop}"
    if high == math.inf:
        return f"at or above {start}" if closed else f"above {start}"
    return f"from {start} to {stop}" if closed else f"between {start} and {stop}"


def _too_many_or_few(stretch: Stretch) -> str:
    return "too many" if stretch.kind == "excess" else "too few"


def shares_in_words(stretch: Stretch, table: Comparison) -> str:
    """Return text such as "too few values are above 9: 0%, against 4%"."""
    place = place_in_words(stretch.low, stretch.high, table)
    ours, theirs = percents(*stretch.shares)
    return f"{_too_many_or_few(stretch)} values are {place}: {ours}, against {theirs}"


def region_in_words(stretch: Stretch, table: Comparison) -> str:
    """Return text such as "too few values above 9: 0 seen, 16 expected"."""
    expected = format(stretch.expected, ",.0f" if stretch.expected >= 10 else ".2g")
    if 0 < stretch.expected < 0.01:
        expected = "under 0.01"
    place = place_in_words(stretch.low, stretch.high, table)
    return (
        f"{_too_many_or_few(stretch)} values {place}: {stretch.observed:,} seen, "
        f"{expected} expected"
    )
