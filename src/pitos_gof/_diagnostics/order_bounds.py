"""Bounds on the true probability of intervals between order statistics, all at once.

Whatever the true distribution is, the interval from x_(i) to x_(i + d) has a
probability that follows Beta(d, n + 1 - d). Rank 0 is -inf, and rank n + 1 is +inf.
With ties, a lower bound holds for the closed interval and an upper bound for the open
one. See Rivera and Walther (2013).

Alpha is shared out by Bonferroni. Every interval gets some, but most goes to a sparse
family: those whose ranks are multiples of a stride, a power of 2 near their length.
"""

import math
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._common import Floats, Ints
from .._statistic import t_pvalues
from .table import HALF_A_COUNT, Comparison

_INNER_SHARE = 0.7  # the rest is for tails, which are few but often matter
# For a stride of 1, 1/2, 1/4, 1/8 and 1/16 of the length's power of 2. Finer strides
# share the rest. Coarse ones fit an interval badly, and fine ones are too many.
_STRIDE_SHARES = np.array([0.1, 0.2, 0.25, 0.2, 0.1])
_FINEST_STRIDE = len(_STRIDE_SHARES) - 1
# The probability that two samples' bounds exclude equally is found among these many
# points, and then among as many between the best two, and so on.
_POINTS = 16
_ROUNDS = 5
# Their 820 runs cost about as much as the best of the bounds by ranks.
_FEW_CELLS = 40


def strides(n: int) -> Ints:
    """Return the powers of 2 up to `n`."""
    return 2 ** np.arange(n.bit_length())


def share_of_alpha(
    n: int, length: ArrayLike, stride: ArrayLike, tail: ArrayLike
) -> Floats:
    """Return the share for one bound of one interval. All of them sum to at most 1."""
    octave = np.floor(np.log2(np.maximum(length, stride)))
    fineness = (octave - np.log2(stride)).round().astype(int)
    past = np.maximum(fineness - _FINEST_STRIDE, 1)
    of_stride = np.where(
        fineness <= _FINEST_STRIDE,
        _STRIDE_SHARES[np.minimum(fineness, _FINEST_STRIDE)],
        (1 - _STRIDE_SHARES.sum()) / (past * (past + 1)),
    )
    of_place = np.where(
        tail, (1 - _INNER_SHARE) / 2, _INNER_SHARE * np.divide(stride, n)
    )
    lengths = 2.0**fineness
    return np.asarray(of_stride * of_place / (2 * n.bit_length() * lengths))


@attrs.frozen
class Ranks:
    """The ranks at the two ends of some intervals, in a sample of `n`."""

    n: int
    first: Ints
    last: Ints
    # If so, only the difference of an inner interval's ranks is known.
    floating: bool = False

    @classmethod
    def of(cls, count: Floats, starts: Ints, stops: Ints, excess: bool) -> "Ranks":
        """Return the ranks for intervals between cuts with `count` values below."""
        n = round(count[-1])
        if excess:
            first = np.where(starts == 0, 0, np.floor(count[starts]) + 1)
            last = np.where(stops == len(count) - 1, n + 1, np.ceil(count[stops]))
        else:
            first = np.ceil(count[starts])
            last = np.floor(count[stops]) + 1
        return cls(n, first.astype(np.int64), last.astype(np.int64))

    def repeated(self, times: int) -> "Ranks":
        """Return each interval so many times."""
        return attrs.evolve(
            self, first=self.first.repeat(times), last=self.last.repeat(times)
        )

    def pvalue(self, mass: Floats, excess: bool) -> Floats:
        """Return the least alpha at which the bounds put the truth beyond `mass`.

        For an excess the ranks lie inside the interval, and otherwise they enclose it.
        """
        n = self.n
        stride = strides(n)[:, None]
        tail = (self.first == 0) | (self.last == n + 1)
        if excess:
            inner = self.last // stride + self.first // -stride
            whole = (self.last - self.first) // stride
        else:
            inner = -(self.last // -stride) - self.first // stride
            whole = -((self.last - self.first) // -stride)
        length = stride * np.where(tail, whole, inner)
        valid = (length > 0) & (length <= n)
        if not excess:  # rounding outward must not pass the last value
            valid &= tail | (-(self.last // -stride) * stride <= n)
        if self.floating:
            valid &= tail | (stride == 1)
        length = length.clip(1, n)
        mass = np.broadcast_to(mass.clip(0, 1), valid.shape)
        # Bounds are slow to compute, and one on the wrong side of its mean is no use.
        valid &= (length > n * mass - 1) if excess else (length < n * mass + 2)
        chance = np.ones(valid.shape)
        a = length[valid]
        if excess:
            chance[valid] = special.betainc(a, n + 1 - a, mass[valid])
        else:
            chance[valid] = special.betainc(n + 1 - a, a, 1 - mass[valid])
        adjusted = chance / share_of_alpha(n, length, stride, tail)
        return np.asarray(np.where(valid, adjusted, 1.0).min(axis=0, initial=1.0))


def _of_two_samples(first: Ranks, second: Ranks, excess: bool) -> Floats:
    """Return the least alpha at which the two samples' bounds lie apart."""
    first = first.repeated(_POINTS - 1)
    second = second.repeated(_POINTS - 1)
    low = np.zeros(len(first.first) // (_POINTS - 1))
    best = np.ones(len(low))
    width = 1.0
    for _ in range(_ROUNDS):
        width /= _POINTS
        mass = (low[:, None] + width * np.arange(1, _POINTS)).ravel()
        by_first = first.pvalue(mass, excess).reshape(len(low), -1)
        by_second = second.pvalue(mass, not excess).reshape(len(low), -1)
        best = np.minimum(best, 2 * np.maximum(by_first, by_second).min(axis=1))
        too_high = (by_first > by_second) == excess
        low += width * np.count_nonzero(~too_high, axis=1)
    return best


def _of_censored(table: Comparison, starts: Ints, stops: Ints, excess: bool) -> Ranks:
    """Count the values that are known to be inside, or else all those that may be."""
    count = table.known_inside if excess else table.possibly_inside
    inside = np.array(list(map(count, starts, stops)))
    # An upper tail has the same bounds as a lower one.
    first = np.where((starts == 0) | (stops == table.last), 0, 1)
    last = inside if excess else first + inside + 1
    return Ranks(table.n, first, last, floating=True)


def has_few_cells(table: Comparison) -> bool:
    """Tell whether the runs are so few that Bonferroni's bound over all is better."""
    return table.variable.cells <= _FEW_CELLS and not table.is_censored


def _of_few_cells(table: Comparison, starts: Ints, stops: Ints) -> Floats:
    sizes = table.precision.sizes[:, None]
    deviates = table.deviates(starts, stops, sizes, HALF_A_COUNT)
    runs = math.comb(int(table.variable.cells) + 1, 2)
    return np.minimum(runs * t_pvalues(deviates, np.inf, side=0), 1)


def run_pvalues(table: Comparison, starts: Ints, stops: Ints, excess: bool) -> Floats:
    """Return the p-values of excesses or of deficits, allowing for any search."""
    if has_few_cells(table):
        return _of_few_cells(table, starts, stops)
    ranks = Ranks.of(table.below, starts, stops, excess)
    if table.n_second:
        of_second = np.round(table.n_second * table.levels)
        second = Ranks.of(of_second, starts, stops, not excess)
        return _of_two_samples(ranks, second, excess)
    if table.is_censored:
        ranks = _of_censored(table, starts, stops, excess)
    slack = table.slack if excess else -table.slack
    return ranks.pvalue(table.masses(starts, stops) + slack, excess)


def runs_between(
    count: Floats, first: Ints, last: Ints, closed: bool
) -> tuple[Ints, Ints]:
    """Return the runs between the values of two ranks, with those values or not."""
    if closed:
        starts = count.searchsorted(first - 1, "right") - 1
        stops = count.searchsorted(last)
    else:
        starts = count.searchsorted(first)
        stops = count.searchsorted(last - 1, "right") - 1
    return starts.clip(0, len(count) - 1), stops.clip(0, len(count) - 1)


class IntervalFamily(NamedTuple):
    """Intervals of ranks, in groups with one length and one share of alpha."""

    first: Ints
    group: Ints  # of each interval
    lengths: Ints  # of each group
    shares: Floats


def sparse_family(n: int, least_stride: int) -> IntervalFamily:
    """Return the intervals whose strides are not among the finest."""
    firsts = []
    groups = []
    for stride in strides(n).tolist():
        if stride < least_stride:
            continue
        for length in range(
            stride, min(n + 1, stride * 2 ** (_FINEST_STRIDE + 1)), stride
        ):
            firsts.append(np.arange(stride, n - length + 1, stride))
            groups.append((length, stride, False))
            firsts.append(np.array([0, n + 1 - length]))
            groups.append((length, stride, True))
    lengths, of_group, tails = np.array(groups).T
    return IntervalFamily(
        first=np.hstack(firsts),
        group=np.arange(len(groups)).repeat([len(first) for first in firsts]),
        lengths=lengths,
        shares=share_of_alpha(n, lengths, of_group, tails),
    )
