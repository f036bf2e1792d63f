"""Keeps the ends of a support from wrecking a fitted test.

A fit can put the edge of the support on the smallest or largest value, whose
uniform is then 0 or 1 in every sample.
"""

import functools

import attrs
import numpy as np
from scipy import stats

from .._common import SAME_NUMBER, Floats, any_true, folding, ignore_scipy_warnings
from .._evidence import OrderStatistics
from .._null import Family, Null, families, has_many_digits
from .._reading import Resolution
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


def hidden_edge(order_stats: OrderStatistics, null: Null, inward: int) -> Floats:
    """Return each row's extreme value if its fitted CDF has an edge there, or NaN.

    A thin tail also reaches 0, but gradually.
    """
    end, inner = (0, 1) if inward > 0 else (-1, -2)
    tail = folding.unfold(inward * order_stats.folded[:, [end, inner]])
    # Only an extreme that one sample in a thousand would have is worth a probe.
    sharp = order_stats.n * tail[:, 0] < 1e-3
    value = order_stats.x[:, end, None]
    if any_true(sharp):
        gap = order_stats.x[:, inner, None] - value
        probes = value + PIN_REACH * gap * [-1, 1]
        outside, inside = folding.unfold(inward * null.folded_cdf(probes)).T
        sharp &= (outside < 1e-100) & (inside > 1e-6 * tail[:, 1])
    return np.where(sharp, value[:, 0], np.nan)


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


def free_fitted_edge(
    family: Family, known: Parameters, x: Floats, *, resolution: Resolution
) -> Parameters:
    """Return `known`, less a parameter that puts an edge on an extreme value.

    To fit such a parameter is valid whether or not it came from the data, and to hold
    it is not.
    """
    if families.is_discrete(family):
        return known
    extremes = x.min(), x.max()
    for edge, value in zip(known_ends(family, known), extremes, strict=True):
        if not abs(edge - value) <= SAME_NUMBER * abs(value):
            continue
        if _is_threshold(edge, resolution):
            continue
        for name in "scale", "loc":
            others = {key: number for key, number in known.items() if key != name}
            sets_edge = name in known and edge not in known_ends(family, others)
            if sets_edge and known[name] != 0:
                known = others
                break
    return known


def _is_threshold(edge: float, resolution: Resolution) -> bool:
    """Tell whether an edge is a round one that recorded values may well reach."""
    if edge in (0, 1):  # the ends of positive values and of proportions
        return True
    if resolution is None or has_many_digits(edge):
        return False
    return isinstance(resolution, str) or bool(np.any(resolution))
