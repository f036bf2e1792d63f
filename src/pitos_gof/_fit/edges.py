"""Keeps the ends of a support from wrecking a fitted test.

A fit can put the edge of the support on the smallest or largest value, whose
uniform is then 0 or 1 in every sample.
"""

import functools
from collections.abc import Callable

import attrs
import numpy as np
from scipy import stats

from .._common import Floats, Ints, folding, ignore_scipy_warnings
from .._evidence import OrderStatistics
from .._null import Family, families
from .closed_forms import Parameters

# An optimiser stops near the value that pins an edge, not on it. A tenth of the gap
# to the next value is far beyond its tolerance, and rare for an unpinned edge.
PIN_REACH = 0.1


def known_ends(family: Family, known: Parameters) -> tuple[float, float]:
    """Return the ends of the support that no free parameter moves, or else NaN."""
    name = families.scipy_name(family)
    if name in families.CIRCLE_STARTS and "scale" in known:
        return -np.inf, np.inf  # angles have no edge
    return _scipy_ends(name, tuple(known.items())) if name else _ends(family, known)


@functools.lru_cache(maxsize=32)
def _scipy_ends(name: str, known: tuple[tuple[str, float], ...]) -> tuple[float, float]:
    return _ends(getattr(stats, name), dict(known))


def _ends(family: Family, known: Parameters) -> tuple[float, float]:
    # Try five arbitrary sets of parameters. Some supports are bounded only for shapes
    # of one sign, and some shapes must differ from each other.
    trials = []
    for k, name in enumerate(families.parameter_names(family)):
        if name in known:
            trials.append(np.full(5, known[name]))
        elif name in ("loc", "scale"):
            trials.append(np.linspace(0.4, 2, 5) + 0.1 * k)
        else:
            trials.append(np.array([0.4, 0.47, -0.6, 2.3, 2.9]) + 0.1 * k)
    with ignore_scipy_warnings():
        found = np.array(families.support(family, trials), dtype=float)
        if np.isnan(found).all():  # none was valid, as with a shape that must be whole
            for k, name in enumerate(
                families.parameter_names(family)[: family.numargs]
            ):
                trials[k] = (
                    np.full(5, known[name])
                    if name in known
                    else np.array([1, 2, 5, 10, 50]) + k
                )
            found = np.array(families.support(family, trials), dtype=float)
    least = np.fmin.reduce(found, axis=1)
    greatest = np.fmax.reduce(found, axis=1)
    low, high = np.where(least == greatest, least, np.nan)
    return float(low), float(high)


def hidden_edge(
    order_stats: OrderStatistics, cdf: Callable[[Floats, Ints], Floats], inward: int
) -> Floats:
    """Return each row's extreme value if its fitted CDF has an edge there, or NaN.

    `cdf` gives the folded CDF of some rows. A thin tail also reaches 0, but gradually.
    """
    end, inner = (0, 1) if inward > 0 else (-1, -2)
    found = np.full(len(order_stats.n), np.nan)
    tail = folding.unfold(inward * order_stats.folded[:, [end, inner]])
    # Only an extreme that one sample in a thousand would have is worth a probe.
    rows = np.flatnonzero(order_stats.n * tail[:, 0] < 1e-3)
    if len(rows):
        value = order_stats.x[rows, end, None]
        gap = order_stats.x[rows, inner, None] - value
        probes = value + PIN_REACH * gap * [-1, 1]
        outside, inside = folding.unfold(inward * cdf(probes, rows)).T
        sharp = (outside < 1e-100) & (inside > 1e-6 * tail[rows, 1])
        found[rows[sharp]] = value[sharp, 0]
    return found


def release(
    order_stats: OrderStatistics, low: Floats, high: Floats, reach: float = PIN_REACH
) -> OrderStatistics:
    """Move an extreme value that pins an edge to where it is expected.

    A value pins an edge that is within `reach` of it, in units of the gap to the next
    value. Its uniform becomes 1 / (n + 1), and the rest keep their places relative to
    it, so they are tested given that value.
    """
    x = order_stats.x
    folded = order_stats.folded
    n = order_stats.n
    if x.shape[1] < 2:
        return order_stats
    rows = np.arange(len(x))
    expected = 1 / (n + 1)
    first, last = folded[:, 0], folded[rows, n - 1]
    least, most = x[:, 0], x[rows, n - 1]
    noise = 4 * np.finfo(float).eps * np.maximum(abs(least), abs(most))
    pins_low = abs(least - low) <= reach * (x[:, 1] - least) + noise
    pins_low &= (folding.unfold(first) < expected) & (n > 1)
    pins_high = abs(high - most) <= reach * (most - x[rows, n - 2]) + noise
    pins_high &= (folding.complement(last) < expected) & (n > 1)
    pinned = pins_low | pins_high
    if not pinned.any():
        return order_stats
    # Map the uniforms from (start, stop) onto (below, 1 - above).
    start = np.where(pins_low, first, 0.0)[:, None]
    stop = np.where(pins_high, last, -0.0)[:, None]
    below = np.where(pins_low, expected, 0.0)[:, None]
    above = np.where(pins_high, expected, 0.0)[:, None]
    factor = (1 - below - above) / folding.gap(start, stop)
    moved = folding.fold(
        below + factor * folding.gap(start, folded),
        above + factor * folding.gap(folded, stop),
    )
    changed = pinned[:, None] & (np.arange(x.shape[1]) < n[:, None])
    still_on_edge = (changed & ~(abs(moved) > 0)).any(axis=1)
    return attrs.evolve(
        order_stats,
        folded=np.where(changed, moved, folded),
        refuted=np.where(pinned, still_on_edge, order_stats.refuted),
    )
