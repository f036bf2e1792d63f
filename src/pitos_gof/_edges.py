"""Keeps the ends of a support from wrecking a fitted test.

A fit can put the edge of the support on the smallest or largest value, whose
uniform is then 0 or 1 in every sample. Rounding can put a value on a known edge,
where no density can be fitted, and hides where in its cell a fitted edge lies.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from . import _families, _folded
from ._estimators import Known
from ._ranking import Ranked
from ._types import Floats


def fixed_ends(family: Any, known: Known) -> tuple[float, float]:
    """Return the ends of the support that no free parameter moves, or else NaN."""
    names = _families.parameter_names(family)
    trials = [
        [known.get(name, first + 0.1 * k) for k, name in enumerate(names)]
        for first in (0.4, 0.47)
    ]
    with np.errstate(all="ignore"):
        one, other = (np.array(family.support(*trial), dtype=float) for trial in trials)
    low, high = np.where(one == other, one, np.nan)
    return float(low), float(high)


def release(ranked: Ranked, low: Floats, high: Floats, reach: float) -> Ranked:
    """Move an extreme value that pins an edge to where it is expected.

    A value pins an edge that is within `reach` of it, in
    units of the gap to the next value. Its uniform becomes 1 / (n + 1), and the
    rest keep their places relative to it, so they are tested given that value.
    """
    x, folded, n = ranked.x, ranked.folded, ranked.x.shape[1]
    if n < 2:
        return ranked
    expected, first, last = 1 / (n + 1), folded[:, 0], folded[:, -1]
    with np.errstate(all="ignore"):
        slack = 4 * np.finfo(float).eps * abs(x[:, [0, -1]]).max(axis=1)
        lower = abs(x[:, 0] - low) <= reach * (x[:, 1] - x[:, 0]) + slack
        upper = abs(high - x[:, -1]) <= reach * (x[:, -1] - x[:, -2]) + slack
        lower &= _folded.unfold(first) < expected
        upper &= _folded.unfold(-last) < expected
        if not (pinned := (lower | upper)[:, None]).any():
            return ranked
        start = np.where(lower, first, 0.0)[:, None]
        stop = np.where(upper, last, -0.0)[:, None]
        below, above = expected * lower[:, None], expected * upper[:, None]
        factor = (1 - below - above) / _folded.gap(start, stop)
        moved = _folded.fold(
            below + factor * _folded.gap(start, folded),
            above + factor * _folded.gap(folded, stop),
        )
    folded = np.where(pinned, moved, folded)
    refuted = np.where(pinned[:, 0], ~(abs(folded) > 0).all(axis=1), ranked.refuted)
    return attrs.evolve(ranked, folded=folded, refuted=refuted)


def inside_known_ends(x: Floats, steps: Floats, ends: tuple[float, float]) -> Floats:
    """Replace a value whose cell straddles an end by the middle of the part inside."""
    low, high = np.fmax(x - steps / 2, ends[0]), np.fmin(x + steps / 2, ends[1])
    cut = (low < high) & ((low == ends[0]) | (high == ends[1]))
    return np.where(cut, (low + high) / 2, x)


def spread_lowest_cell(
    x: Floats, steps: Floats, edge: Floats, cdf: Callable[[Floats], Floats]
) -> Floats:
    """Spread the values of each row's lowest cell, if a fitted `edge` is in it.

    The cell's count says how much of it is inside the support, at the density that
    the fit gives the next cell. A refit then finds the edge there.
    """
    rows, lowest = np.arange(len(x)), x.argmin(axis=1)
    value = x[rows, lowest, None]
    step = np.broadcast_to(steps, x.shape)[rows, lowest, None]
    members, top = x < value + step / 2, value + step / 2
    members &= edge[:, None] >= value - step / 2
    if not members.any():
        return x
    count = members.sum(axis=1, keepdims=True)
    full = x.shape[1] * abs(cdf(top + step) - cdf(top))
    width = step * np.fmin(1, count / full)
    return np.where(members, top - width * members.cumsum(axis=1) / count, x)
