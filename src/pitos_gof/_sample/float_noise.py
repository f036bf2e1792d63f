"""Tells values that differ by float noise alone, and so are tied."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._common import (
    ARITHMETIC_NOISE,
    LAST_BITS,
    SINGLE_NOISE,
    Bools,
    Floats,
    Ints,
    any_true,
)

# Casts make few versions of a value. More that are as far apart are distinct values.
_MOST_VERSIONS = 4
# Near values are merged only if chance would put them so near in fewer samples than
# this, so that untied data are left as they are.
_RARELY = 1e-7


def has_ties(ordered: Floats) -> Bools:
    """Mark the sorted rows in which two finite values are equal, or nearly."""
    n = max(ordered.shape[1], 1)
    noise = max(min(ARITHMETIC_NOISE, _RARELY / n**2), LAST_BITS)
    later = ordered[:, 1:]
    with np.errstate(all="ignore"):
        # At infinity the ratio is NaN.
        near = (later - ordered[:, :-1]) / (abs(later) + 1e-300) <= noise
    return np.asarray(np.logical_or.reduce(near, axis=1))


def has_near_ties(ordered: Floats) -> Bools:
    """Mark the sorted rows that have ties, and distinct values that may be one."""
    found = has_ties(ordered)
    rows = ordered[found]
    with np.errstate(all="ignore"):
        gaps = rows[:, 1:] - rows[:, :-1]
        size = np.max(
            abs(rows), axis=1, keepdims=True, where=np.isfinite(rows), initial=0
        )
        found[found] = ((gaps > 0) & (gaps <= SINGLE_NOISE * size)).any(axis=1)
    return found


def opens_a_value(values: Floats, tied: bool) -> Bools:
    """Mark the first version of each value, among distinct, sorted, finite ones.

    Versions lie within the noise of float32, and far nearer to each other than to the
    next value. If the sample is `tied`, noise about 0 is judged by the other values.
    """
    opens = np.ones(len(values), dtype=bool)
    if len(values) < 2:
        return opens
    size = abs(values)
    if tied:
        size = np.maximum(
            size, size[len(size) // 4] / 2 + size[-1 - len(size) // 4] / 2
        )
    near = values[1:] - values[:-1] <= SINGLE_NOISE * size[1:]
    if not any_true(near):
        return opens
    whole = values == np.round(values)  # whole numbers are exact
    near &= ~(whole[1:] & whole[:-1])

    first = np.flatnonzero(np.append(True, ~near))
    last = np.append(first[1:], len(values)) - 1
    span = values[last] - values[first]
    gaps = np.concatenate([[np.inf], values[first[1:]] - values[last[:-1]], [np.inf]])
    room = np.minimum(np.minimum(gaps[:-1], gaps[1:]), size[first])
    few = last - first < _MOST_VERSIONS
    candidates = np.flatnonzero(
        (span > 0) & (few | (span <= ARITHMETIC_NOISE * size[first]))
    )

    # Among K values, about 2 K r lie nearer to a neighbour than r times the next gap.
    ratios = span[candidates] / room[candidates]
    order = ratios.argsort()
    by_chance = special.pdtrc(np.arange(len(order)), 4 * len(values) * ratios[order])
    beyond_chance = np.flatnonzero((by_chance < _RARELY) & (ratios[order] < 0.02))
    merged = np.zeros(len(first), dtype=bool)
    if len(beyond_chance):
        merged[candidates[order[: beyond_chance[-1] + 1]]] = True
    opens = ~merged.repeat(last - first + 1)
    opens[first] = True
    return opens


def without_noise(ordered: Floats) -> Floats:
    """Return a sorted sample with one version of each value."""
    finite = np.flatnonzero(np.isfinite(ordered))
    distinct = np.append(True, ordered[finite[1:]] != ordered[finite[:-1]])[
        : len(finite)
    ]
    values = ordered[finite[distinct]]
    with np.errstate(all="ignore"):
        opens = opens_a_value(values, tied=len(values) < len(finite))
    if opens.all():
        return ordered
    cleaned = ordered.copy()
    cleaned[finite] = values[opens][(opens.cumsum() - 1)[distinct.cumsum() - 1]]
    return cleaned


class Tally(NamedTuple):
    """A sample's distinct finite values in order, and how often each occurs."""

    values: Floats
    counts: Ints

    @classmethod
    def of(cls, ordered: Floats, copies: Ints | None = None) -> "Tally":
        """Count a sorted sample's values, with those that differ by noise as one."""
        finite = np.isfinite(ordered)
        ordered = ordered[finite]
        if not len(ordered):
            return cls(ordered, np.zeros(0, dtype=np.int64))
        weights = (
            np.ones(len(ordered), dtype=np.int64) if copies is None else copies[finite]
        )
        starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
        values = ordered[starts]
        counts = np.add.reduceat(weights, starts)
        with np.errstate(all="ignore"):
            opens = opens_a_value(values, tied=bool(counts.max() > 1))
        if opens.all():
            return cls(values, counts)
        # The version with the fewest decimals is the one that was meant.
        starts = np.flatnonzero(opens)
        error = abs(values - values.round(9))
        best = np.lexsort((error, opens.cumsum()))[starts]
        return cls(values[best], np.add.reduceat(counts, starts))

    @property
    def tied_pairs(self) -> float:
        """The number of ordered pairs of equal values."""
        return float(self.counts @ (self.counts - 1.0))
