"""Keeps the ends of a support from wrecking a fitted test.

A fit can put the edge of the support on the smallest or largest value, whose
uniform is then 0 or 1 in every sample.
"""

import functools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy import stats

from .._common import Floats, folding, hushed
from .._null import families
from .._transform import Ranked
from .closed_forms import Known

# An optimiser stops near the value that pins an edge, not on it.
PIN_REACH = 0.1


def fixed_ends(family: Any, known: Known) -> tuple[float, float]:
    """Return the ends of the support that no free parameter moves, or else NaN."""
    name = families.stock_name(family)
    if name in families.CIRCLE_STARTS and "scale" in known:
        return -np.inf, np.inf  # angles have no edge
    return _stock_ends(name, tuple(known.items())) if name else _ends(family, known)


@functools.lru_cache(maxsize=32)
def _stock_ends(name: str, known: tuple[tuple[str, float], ...]) -> tuple[float, float]:
    return _ends(getattr(stats, name), dict(known))


def _ends(family: Any, known: Known) -> tuple[float, float]:
    # Some supports are bounded only for shapes of one sign.
    shapes, others = np.array([0.4, 0.47, -0.6, 2.3, 2.9]), np.linspace(0.4, 2, 5)
    trials = [
        np.full(5, known[name])
        if name in known
        else (others if name in ("loc", "scale") else shapes) + 0.1 * k
        for k, name in enumerate(families.parameter_names(family))
    ]
    with np.errstate(all="ignore"), hushed():
        found = np.array(families.support(family, trials), dtype=float)
    least = np.fmin.reduce(found, 1)
    low, high = np.where(least == np.fmax.reduce(found, 1), least, np.nan)
    return float(low), float(high)


def hidden_edge(
    ranked: Ranked, cdf: Callable[[Floats, Any], Floats], inward: int
) -> Floats:
    """Return each row's extreme value if its fitted CDF has an edge there, or NaN.

    `cdf` gives the folded CDF of some rows. A thin tail also reaches 0, but gradually.
    """
    end, inner = (0, 1) if inward > 0 else (-1, -2)
    found, tail = (
        np.full(len(ranked.n), np.nan),
        folding.unfold(inward * ranked.folded[:, [end, inner]]),
    )
    if len(rows := np.flatnonzero(ranked.n * tail[:, 0] < 1e-3)):
        value = ranked.x[rows, end, None]
        probes = value + PIN_REACH * (ranked.x[rows, inner, None] - value) * [-1, 1]
        outside, inside = folding.unfold(inward * cdf(probes, rows)).T
        sharp = (outside < 1e-100) & (inside > 1e-6 * tail[rows, 1])
        found[rows[sharp]] = value[sharp, 0]
    return found


def release(
    ranked: Ranked, low: Floats, high: Floats, reach: float = PIN_REACH
) -> Ranked:
    """Move an extreme value that pins an edge to where it is expected.

    A value pins an edge that is within `reach` of it, in units of the gap to the next
    value. Its uniform becomes 1 / (n + 1), and the rest keep their places relative to
    it, so they are tested given that value.
    """
    x, folded, n = ranked.x, ranked.folded, ranked.n
    if x.shape[1] < 2:
        return ranked
    rows, expected = np.arange(len(x)), 1 / (n + 1)
    first, last, least, most = (
        folded[:, 0],
        folded[rows, n - 1],
        x[:, 0],
        x[rows, n - 1],
    )
    with np.errstate(all="ignore"):
        slack = 4 * np.finfo(float).eps * np.maximum(abs(least), abs(most))
        lower = abs(least - low) <= reach * (x[:, 1] - least) + slack
        upper = abs(high - most) <= reach * (most - x[rows, n - 2]) + slack
        lower &= (folding.unfold(first) < expected) & (n > 1)
        upper &= (folding.unfold(-last) < expected) & (n > 1)
        if not (pinned := lower | upper).any():
            return ranked
        start = np.where(lower, first, 0.0)[:, None]
        stop = np.where(upper, last, -0.0)[:, None]
        below, above = (expected * lower)[:, None], (expected * upper)[:, None]
        factor = (1 - below - above) / folding.gap(start, stop)
        moved = folding.fold(
            below + factor * folding.gap(start, folded),
            above + factor * folding.gap(folded, stop),
        )
    changed = pinned[:, None] & (np.arange(x.shape[1]) < n[:, None])
    refuted = np.where(
        pinned, (changed & ~(abs(moved) > 0)).any(axis=1), ranked.refuted
    )
    return attrs.evolve(
        ranked, folded=np.where(changed, moved, folded), refuted=refuted
    )
