"""Finds the intervals where the data have too many values, or too few.

The pairs with small p-values propose intervals, or for counts all runs of cells do. The
best one has its ends moved to where the binomial likelihood ratio of its count is
highest. It is then set aside, and the search repeats on the rest of the line, given the
count in it. A bump therefore does not make the rest look like a gap.
"""

import math
from typing import Literal

import attrs
import numpy as np

from ..._common import Floats, Ints, folding
from ..._statistic import PairStatistic
from ..views import CategoryView, Cuts, DesignedView, SampleView, strides
from . import parts
from .distance_bounds import sampler_is_dependent
from .pair_table import strongest_in_cells
from .region import MAX_REGIONS, Region
from .runs import regions_of_runs

_BINS = 256  # each way in the plane of ranks; each bin's best pair may propose
# Of an interval and its complement, the smaller is the one to report.
_MAX_MASS = 0.5 + 1e-9
# An end at the edge of the support was not picked from many, so it is favoured.
_TAIL_BONUS = 1.5
# A further region must stand out among this many independent looks per value.
_LOOKS_PER_VALUE = 4
_RUN_ENDS = 48  # for counts, every interval between so many cuts is proposed
_LEAST_MASS = 1e-300  # keeps the evidence of ties finite
_SWEEPS = 3  # of moving each end in turn; a cap, since the ends mostly settle sooner
_CHUNK = 2**16  # ends are tried this many at a time, to bound the memory

_Found = tuple[int, int, float]  # two cuts, and the evidence


class _Search:
    """Scores intervals against what is left after the regions found so far."""

    def __init__(self, cuts: Cuts, side: int) -> None:
        self.cuts = cuts
        self.side = side
        self.count = float(cuts.n)
        self.mass = 1.0
        self.taken: list[_Found] = []

    def evidence(self, start: Ints | int, stop: Ints | int) -> Floats:
        """Return the log likelihood ratio, or 0 for an interval that is ruled out."""
        cuts = self.cuts
        observed = cuts.count[stop] - cuts.count[start]
        mass = np.maximum(folding.gap(cuts.cdf[start], cuts.cdf[stop]), _LEAST_MASS)
        expected = self.count * mass / self.mass
        ratio, size = cuts.likelihood_ratio(observed, mass, self.count, self.mass)
        excess = observed > cuts.n * mass
        valid = (stop > start) & (size <= _MAX_MASS) & ((observed > expected) == excess)
        left = start == 0
        right = stop == cuts.last
        if self.side:
            valid &= np.where(excess == (self.side > 0), left, right)
        valid &= (ratio > 0) & (ratio < np.inf)
        ratio = np.where(left | right, ratio + _TAIL_BONUS, ratio)
        return np.where(valid, ratio, 0.0)

    def _best(self, first: int, last: int, fixed: int) -> int:
        """Return the best other end, from `first` to `last`, for the end `fixed`."""
        winners = []
        for begin in range(first, last + 1, _CHUNK):
            ends = np.arange(begin, min(begin + _CHUNK, last + 1))
            if fixed < first:
                ratios = self.evidence(fixed, ends)
            else:
                ratios = self.evidence(ends, fixed)
            winners.append((ratios.max(), int(ends[ratios.argmax()])))
        return max(winners)[1]

    def tighten(self, start: int, stop: int) -> tuple[int, int]:
        """Move each end in turn to its best place, short of the other regions."""
        first = max((b + 1 for _, b, _ in self.taken if b < start), default=0)
        last = min(
            (a - 1 for a, _, _ in self.taken if a > stop), default=self.cuts.last
        )
        for _ in range(_SWEEPS):
            before = start, stop
            stop = self._best(start + 1, last, start)
            start = self._best(first, stop - 1, stop)
            if (start, stop) == before:
                break
        return start, stop

    def take(self, start: int, stop: int, evidence: float) -> None:
        """Set an interval aside."""
        self.taken.append((start, stop, evidence))
        self.count -= self.cuts.count[stop] - self.cuts.count[start]
        self.mass -= self.cuts.mass(start, stop)


def _proposals(view: SampleView, cuts: Cuts, alpha: float) -> tuple[Ints, Ints, int]:
    """Return the intervals that the telling pairs speak of, and the best pair's j."""
    _, pairs = strongest_in_cells(view, min(_BINS, view.size))
    best = pairs.coded_p.argmin()
    telling = pairs.coded_p <= alpha / view.n
    telling[best] = True
    i, j, _ = pairs.block[:, telling].astype(np.int64)
    (under_low, over_low), (under_high, over_high), (under_j, over_j) = map(
        cuts.around, (np.minimum(i, j), np.maximum(i, j), j)
    )
    first = np.zeros_like(j)
    last = np.full_like(j, cuts.last)
    intervals = [
        # Between the two values, and either tail beyond x_(j): with its cells or not.
        (under_low, over_high),
        (over_low, under_high),
        (first, under_j),
        (first, over_j),
        (under_j, last),
        (over_j, last),
    ]
    starts, stops = np.hstack(intervals)
    return starts, stops, int(pairs.block[1, best])


def _runs_of_cells(cuts: Cuts) -> tuple[Ints, Ints]:
    """Return each cell, each tail, and the intervals between some of the cuts."""
    every = np.arange(cuts.last)
    pooled = folding.unfold(cuts.cdf) + cuts.count / cuts.n
    spread = np.unique(
        pooled.searchsorted(np.linspace(0, 2, _RUN_ENDS)).clip(0, cuts.last)
    )
    first, second = np.triu_indices(len(spread), 1)
    starts = [every, np.zeros_like(every), every, spread[first]]
    stops = [every + 1, every + 1, np.full_like(every, cuts.last), spread[second]]
    return np.concatenate(starts), np.concatenate(stops)


def _join_pieces(cuts: Cuts, taken: list[_Found]) -> list[_Found]:
    """Join excesses with less than one value expected between them: a heavy tail."""
    joined: list[_Found] = []
    for start, stop, evidence in sorted(taken):
        if joined and cuts.n * cuts.mass(joined[-1][1], start) < 1:
            pieces = joined[-1][:2], (start, stop)
            if all(cuts.is_excess(*piece) and cuts.mass(*piece) for piece in pieces):
                start, _, earlier = joined.pop()
                evidence += earlier
        joined.append((start, stop, evidence))
    return joined


def _vouch(cuts: Cuts, found: list[_Found], k: int, alpha: float) -> _Found:
    """Return the cuts and the p-value of region `k`.

    If its own ends cannot be vouched for, nearby ones on rounder ranks may be.
    """
    start, stop, _ = found[k]
    excess = cuts.is_excess(start, stop)
    if excess and start in cuts.impossible and stop == start + 1:
        return start, stop, 0.0
    own = float(cuts.pvalues(np.array([start]), np.array([stop]), excess)[0])
    if own <= alpha or not cuts.ranks_known:
        return start, stop, own
    ranks = cuts.ranks(np.array([start]), np.array([stop]), excess)
    stride = strides(max(1, int(ranks.last[0] - ranks.first[0]) // 2))[:, None]
    first = (ranks.first // stride + [0, 0, 1, 1]) * stride
    last = (ranks.last // stride + [0, 1, 0, 1]) * stride
    starts, stops = cuts.between_ranks(first.ravel(), last.ravel(), closed=excess)
    if start == 0:  # a tail stays one
        starts[:] = 0
    if stop == cuts.last:
        stops[:] = cuts.last
    pvalues = cuts.pvalues(starts, stops, excess)
    for other_start, other_stop, _ in found[:k] + found[k + 1 :]:
        pvalues[(stops >= other_start) & (starts <= other_stop)] = 1
    best = pvalues.argmin()
    if pvalues[best] > alpha:
        return start, stop, own
    return int(starts[best]), int(stops[best]), float(pvalues[best])


def in_users_units(regions: list[Region], view: SampleView) -> list[Region]:
    """Return regions whose ends are dates, durations or integers, if the data are."""
    units = view.record.units
    if units.are_floats:
        return list(regions)
    restored = []
    for region in regions:
        # A date cannot be infinite, so a tail ends on its last value.
        ends = np.clip([region.low, region.high], *view.seen.values[[0, -1]])
        low, high = units.restore(ends)
        restored.append(attrs.evolve(region, low=low, high=high))
    return restored


def _categories(view: CategoryView, alpha: float) -> list[Region]:
    """Return the category that differs most, and the others that clearly do."""
    evidence = np.nan_to_num(view.evidence())
    strongest = np.argsort(-evidence, kind="stable")[:MAX_REGIONS].tolist()
    pvalues = {k: view.pvalue(k) for k in strongest}
    kept = [k for k in strongest if k == strongest[0] or pvalues[k] <= alpha]
    return [
        Region(
            low=float(view.x[k]),
            high=float(view.x[k]),
            kind="excess" if view.surpluses[k] > 0 else "deficit",
            observed=int(view.in_first[k]),
            expected=float(view.in_second[k]) * view.n / view.n_second,
            share=float(evidence[k] / max(evidence[kept].sum(), _LEAST_MASS)),
            pvalue=pvalues[k],
        )
        for k in kept
    ]


def find_regions(view: SampleView, alpha: float) -> list[Region]:
    """Return the regions of a sample whose test rejects at `alpha`."""
    if isinstance(view, DesignedView):
        return regions_of_runs(view, alpha)
    if isinstance(view, CategoryView):
        return _categories(view, alpha)
    cuts = view.cuts
    search = _Search(cuts, view.record.side)
    if isinstance(view.record.statistics[0], PairStatistic):
        starts, stops, best_rank = _proposals(view, cuts, alpha)
    else:
        starts, stops = _runs_of_cells(cuts)
        best_rank = (view.size + 1) // 2
    # Values that the null cannot give come first, each on its own.
    piles = cuts.count[cuts.impossible + 1] - cuts.count[cuts.impossible]
    for k in np.argsort(-piles, kind="stable")[:MAX_REGIONS]:
        cut = int(cuts.impossible[k])
        search.take(cut, cut + 1, -np.log(_LEAST_MASS) * piles[k])
    if not search.taken and parts.leading(view.record) == "short tails":
        # No pair speaks of what lies beyond the extreme values.
        below, above = cuts.around(np.array([1, view.n]))
        tails = (0, max(below[0], 1)), (min(above[1], cuts.last - 1), cuts.last)
        for (start, stop), short in zip(tails, parts.short_ends(cuts), strict=True):
            if (
                short
                and not cuts.is_excess(start, stop)
                and not any(b >= start for _, b, _ in search.taken)
            ):
                search.take(start, stop, cuts.n * cuts.mass(start, stop))
    while len(search.taken) < MAX_REGIONS:
        ratios = search.evidence(starts, stops)
        for start, stop, _ in search.taken:
            ratios[(stops >= start) & (starts <= stop)] = 0
        if not ratios.any():
            break
        best = ratios.argmax()
        start, stop = search.tighten(starts[best], stops[best])
        evidence = float(search.evidence(start, stop))
        if search.taken and evidence < np.log(_LOOKS_PER_VALUE * view.n / alpha):
            break
        search.take(start, stop, evidence)
    if not search.taken:  # the counts show nothing: the draws within a cell rejected
        under, over = cuts.around(np.array([best_rank]))
        search.take(int(under[0]), int(over[0]), 1.0)

    found = _join_pieces(cuts, search.taken)
    total = sum(evidence for *_, evidence in found)
    vouched = view.has_one_null and not sampler_is_dependent(view)
    regions = []
    found.sort(key=lambda piece: -piece[2])
    for k, (_, _, evidence) in enumerate(found):
        start, stop, pvalue = _vouch(cuts, found, k, alpha)
        found[k] = start, stop, evidence
        low, high, observed, expected = cuts.describe(start, stop)
        # The recorded values decide, though the search may have seen them blurred.
        excess = observed >= expected
        if excess != cuts.is_excess(start, stop):
            pvalue = 1.0
        kind: Literal["excess", "deficit"] = "excess" if excess else "deficit"
        region = Region(
            low=low,
            high=high,
            kind=kind,
            observed=observed,
            expected=expected,
            share=float(evidence / total),
            pvalue=pvalue if vouched else math.nan,
        )
        regions.append(region)
    return regions
