"""A sample's distinct values. Those that differ by float noise alone are one."""

import functools

import attrs
import numpy as np
from scipy import special

from .._common import (
    ARITHMETIC_NOISE,
    SAME_NUMBER,
    SINGLE_NOISE,
    Bools,
    Floats,
    Index,
    Ints,
    any_true,
    in_blocks,
)

# A *version* of a value is a float that differs from it by noise, as 0.1 + 0.2 does
# from 0.3. Casts to float32 make only a few, so a longer run of near floats is not
# merged.
_MOST_VERSIONS = 4
# Near values are merged only if chance would put them so near in fewer samples than
# this. One pair that is further apart cannot by itself make the omnibus reject.
_CHANCE_OF_A_FALSE_MERGE = 1e-4
# A float32 with more significant bits than this was made by a cast, and not typed.
_TYPED_BITS = 16
_MOST_SPAN = 0.02  # a choice: of the gap to the next value, that versions may span


def close_gaps(ordered: Floats, noise: float) -> tuple[Bools, Bools]:
    """Mark the sorted rows that have equal finite values, and those with near ones."""
    return in_blocks(lambda rows: _close_gaps(rows, noise), ordered)


def _close_gaps(ordered: Floats, noise: float) -> tuple[Bools, Bools]:
    gaps = ordered[:, 1:] - ordered[:, :-1]  # NaN between infinities
    size = abs(ordered[:, 1:])
    # A value near 0 may be a difference of larger ones, and then has their error.
    quarter = size.shape[1] // 4
    typical = size[:, quarter : quarter + 1]
    size += np.where(typical < np.inf, typical, 0)
    size += 1e-300
    near = np.divide(gaps, size, out=size) <= noise  # in place, for a long row's sake
    if not any_true(near):
        return np.zeros(len(ordered), dtype=bool), np.zeros(len(ordered), dtype=bool)
    equal = gaps == 0
    return np.asarray(equal.any(axis=1)), np.asarray((near & ~equal).any(axis=1))


def has_ties(ordered: Floats) -> Bools:
    """Mark the sorted rows in which a finite value occurs twice, but for noise."""
    if len(ordered) == 1 and ordered.size > 1:  # whose least gap mostly tells
        gaps = ordered[0, 1:] - ordered[0, :-1]
        least = gaps.item(gaps.argmin())
        largest = max(-ordered.item(0), ordered.item(-1))
        if least == 0 or least > 2 * ARITHMETIC_NOISE * largest + 1e-300:
            return np.array([least == 0])
    equal, near = close_gaps(ordered, ARITHMETIC_NOISE)
    for row in (near & ~equal).nonzero()[0].tolist():
        equal[row] = Tally.of(ordered[row]).tied_pairs > 0
    return equal


def _noise_of(values: Floats) -> float:
    """Return float32's noise if some values were cast to it, and else float64's."""
    fractions = np.frexp(values)[0]
    single = fractions == fractions.astype(np.float32)
    typed = np.ldexp(fractions[single], _TYPED_BITS) % 1 == 0
    cast = ~typed & ~_is_whole(values[single])
    return SINGLE_NOISE if any_true(cast) else ARITHMETIC_NOISE


def _is_whole(values: Floats) -> Bools:
    return np.asarray(values == np.round(values))


def _near_the_next(values: Floats, size: Floats) -> Ints:
    """Return the indices of the values that lie within float noise of the next one."""
    distances = values[1:] - values[:-1]
    distances /= size[1:]
    near = np.flatnonzero(distances <= SINGLE_NOISE)
    if not len(near):
        return near
    near = near[distances[near] <= _noise_of(values)]
    exact = _is_whole(values[near]) & _is_whole(values[near + 1])
    return near[~exact]


def _opens_a_value(values: Floats) -> Bools:
    """Mark the first version of each value, among distinct, sorted, finite ones.

    Versions lie within float noise, and far nearer to each other than to the next
    value.
    """
    opens = np.ones(len(values), dtype=bool)
    if len(values) < 2:
        return opens
    size = abs(values)
    typical = size[len(size) // 4] / 2 + size[-1 - len(size) // 4] / 2
    np.maximum(size, typical, out=size)
    near = _near_the_next(values, size)
    if not len(near):
        return opens

    # The first and the last index of each run of near values.
    breaks = near[1:] > near[:-1] + 1
    first = near[np.append(True, breaks)]
    last = near[np.append(breaks, True)] + 1
    size = size[first]
    span = values[last] - values[first]
    is_lowest = first == 0
    is_highest = last == len(values) - 1
    below = values[first] - values.take(first - 1, mode="clip")
    above = values.take(last + 1, mode="clip") - values[last]
    # An outermost run has a gap on one side only, and a lone run has none.
    gaps = [np.where(is_lowest, above, below), np.where(is_highest, below, above)]
    gaps_around = np.minimum(gaps, size)
    isolated = span < _MOST_SPAN * gaps_around.min(axis=0)
    room = gaps_around.mean(axis=0)
    if is_lowest[0] and is_highest[0]:  # only their last bits can show them to be close
        isolated = span <= SAME_NUMBER * size
        room = size
    few = last - first < _MOST_VERSIONS
    candidates = np.flatnonzero(isolated & (few | (span <= ARITHMETIC_NOISE * size)))

    # Among K values, about 2 K r lie nearer to a neighbour than r times the next gap.
    ratios = span[candidates] / room[candidates]
    order = ratios.argsort()
    by_chance = special.pdtrc(np.arange(len(order)), 4 * len(values) * ratios[order])
    beyond_chance = np.flatnonzero(by_chance < _CHANCE_OF_A_FALSE_MERGE)
    if not len(beyond_chance):
        return opens
    merged = np.zeros(len(first), dtype=bool)
    merged[candidates[order[: beyond_chance[-1] + 1]]] = True
    same_as_next = near[merged.repeat(last - first)]
    opens[same_as_next + 1] = False
    return opens


def without_noise(ordered: Floats) -> Floats:
    """Return a sorted sample with one version of each value."""
    finite = np.isfinite(ordered)
    values = ordered[finite]
    distinct = np.ones(len(values), dtype=bool)
    distinct[1:] = values[1:] != values[:-1]
    values = values[distinct]
    opens = _opens_a_value(values)
    if opens.all():
        return ordered
    cleaned = ordered.copy()
    cleaned[finite] = values[opens][(opens.cumsum() - 1)[distinct.cumsum() - 1]]
    return cleaned


@attrs.frozen(eq=False, slots=False)
class Tally:
    """A sample's distinct finite values in order, and how often each occurs."""

    values: Floats
    counts: Ints

    @classmethod
    def of_equal(cls, ordered: Floats, copies: Ints | None = None) -> "Tally":
        """Count the equal ones among sorted, finite values."""
        changes = np.ones(len(ordered) + 1, dtype=bool)
        changes[1:-1] = ordered[1:] != ordered[:-1]
        (bounds,) = changes.nonzero()
        starts = bounds[:-1]
        if copies is None:
            return cls(ordered[starts], bounds[1:] - starts)
        return cls(ordered[starts], np.add.reduceat(copies, starts))

    @classmethod
    def of(cls, ordered: Floats, copies: Ints | None = None) -> "Tally":
        """Count a sorted sample's values, with those that differ by noise as one."""
        finite = np.isfinite(ordered)
        equal = cls.of_equal(
            ordered[finite], None if copies is None else copies[finite]
        )
        values = equal.values
        opens = _opens_a_value(values)
        if not any_true(~opens):
            return equal
        # The version with the fewest decimals is the one that was meant.
        starts = np.flatnonzero(opens)
        error = abs(values - values.round(9))
        best = np.lexsort((error, opens.cumsum()))[starts]
        return cls(values[best], np.add.reduceat(equal.counts, starts))

    @functools.cached_property
    def gaps(self) -> Floats:
        """The distance from each value to the next."""
        return self.values[1:] - self.values[:-1]

    @functools.cached_property
    def tied_pairs(self) -> float:
        """The number of ordered pairs of equal values."""
        return float(self.counts @ (self.counts - 1.0))

    def take(self, index: Index) -> "Tally":
        """Return some of the values."""
        return Tally(self.values[index], self.counts[index])
