"""Finds the runs of a table that hold too many values, or too few.

The best run of any width has its ends moved to where the likelihood ratio of its count
is highest. It is then set aside, and the search repeats on the rest of the line, given
the count in it. A bump therefore does not make the rest look like a gap. Where only
some runs have a known precision, the regions are the strongest of those.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from .._common import Bools, Floats, Ints, folding
from .._statistic import t_pvalues
from .order_bounds import Ranks, has_few_cells, run_pvalues, runs_between, strides
from .table import Comparison, Estimated, Independent, Stretch, TestedRuns

_MOST_REGIONS = 6  # which a summary can list
# Of a run and its complement, the smaller is the one to report.
_MOST_MASS = 0.5 + 1e-9
# An end at the edge of the support was not picked from many, so it is favoured.
# Without this, a plain shift is shown as a tail in half of the samples, and with it
# in nine of ten.
_TAIL_BONUS = 1.5
# A further region must stand out among this many independent looks per value.
_LOOKS_PER_VALUE = 4
_TINY = 1e-300  # keeps the evidence of ties finite
_NARROW_ROW = 0.5  # a row that expects fewer values is more likely empty than not
_SWEEPS = 8  # of moving each end in turn; a cap, since the ends mostly settle sooner
_FEWEST_STARTS = 256  # for runs of one width, which costs little
_RUNS_AT_ONCE = (
    2**13
)  # past this many runs of one width, each so many propose only their best


class _Found(NamedTuple):
    start: int
    stop: int
    evidence: float  # a log likelihood ratio
    pvalue: float = math.nan


def binomial_ratio(observed: Floats, expected: Floats, n: float) -> Floats:
    """Return the log likelihood ratio of a count among `n` values."""
    inside = special.rel_entr(observed, expected)
    return np.asarray(inside + special.rel_entr(n - observed, n - expected))


def _on_the_side(table: Comparison, starts: Ints, stops: Ints, excess: Bools) -> Bools:
    """Mark the runs that the alternative speaks of: if it has a side, only tails."""
    if not table.side:
        return np.ones(excess.shape, dtype=bool)
    is_lower = excess == (table.side > 0)
    return np.asarray(np.where(is_lower, starts == 0, stops == table.last))


def _overlap(starts: Ints, stops: Ints, found: list[_Found]) -> Bools:
    overlap = np.zeros(len(starts), dtype=bool)
    for each in found:
        overlap |= (stops > each.start) & (starts < each.stop)
    return overlap


def _impossible(table: Comparison) -> list[_Found]:
    """Return the fullest runs of values that the null cannot give."""
    found = [
        _Found(start, stop, -math.log(_TINY) * table.known_inside(start, stop), 0)
        for start, stop in np.transpose(table.impossible).tolist()
    ]
    return sorted(found, key=lambda each: -each.evidence)[:_MOST_REGIONS]


def _widths(most: int, per_doubling: int) -> Ints:
    """Return numbers of rows from 1 to `most`, evenly spread on a log scale."""
    widths = np.geomspace(1, most, per_doubling * most.bit_length())
    return np.unique(widths.round().astype(np.int64))


def _halves_around(rows: Bools) -> Floats:
    """Return 1/2 for each inner cut beside a marked row, and otherwise 0."""
    return np.pad(np.where(rows[1:] | rows[:-1], 0.5, 0.0), 1)


class _Search:
    """Scores runs against what is left after the regions found so far."""

    def __init__(self, table: Comparison) -> None:
        self.table = table
        self.count = float(table.n)
        self.mass = 1.0
        self.found: list[_Found] = []
        # A cut can be drawn tight around a value in a narrow row, which so counts half.
        narrow = table.n * folding.gap(table.cdf[:-1], table.cdf[1:]) < _NARROW_ROW
        self.discount = _halves_around(narrow & (np.diff(table.below) > 0))
        # Far out every cell is narrow, and half of a rounded outlier would rank below
        # weak regions. So a tail halves only an exact value.
        self.tail_discount = _halves_around(table.exact)

    def evidence(self, starts: Ints, stops: Ints) -> Floats:
        """Return the log likelihood ratio, or 0 for a run that is ruled out."""
        table = self.table
        observed = table.counts(starts, stops)
        mass = np.maximum(table.masses(starts, stops), _TINY)
        expected = self.count * mass / self.mass
        excess = observed > table.n * mass
        valid = (stops > starts) & ((observed > expected) == excess)
        is_tail = (starts == 0) | (stops == table.last)
        if table.n_second:  # then it is half the G statistic of a 2 x 2 table
            second = np.round(mass * table.n_second)
            all_second = round(self.mass * table.n_second)
            share = (observed + second) / (self.count + all_second)
            ratio = binomial_ratio(observed, self.count * share, self.count)
            ratio += binomial_ratio(second, all_second * share, all_second)
            mass = (observed + second) / (table.n + table.n_second)
        else:
            of_inner = self.discount[starts] + self.discount[stops]
            of_tail = self.tail_discount[starts] + self.tail_discount[stops]
            discount = np.where(is_tail, of_tail, of_inner)
            observed -= np.clip(observed - expected, -discount, discount)
            ratio = binomial_ratio(observed, expected, self.count)
        valid &= (mass <= _MOST_MASS) & (ratio > 0) & (ratio < np.inf)
        valid &= _on_the_side(table, starts, stops, excess)
        return np.where(valid, np.where(is_tail, ratio + _TAIL_BONUS, ratio), 0.0)

    def _best(self, starts: Ints | int, stops: Ints | int) -> tuple[int, int]:
        starts, stops = np.broadcast_arrays(starts, stops)
        best = self.evidence(starts, stops).argmax()
        return int(starts[best]), int(stops[best])

    @functools.cached_property
    def proposals(self) -> Ints:
        """The cuts of tails, and of overlapping runs, of many widths."""
        last = self.table.last
        tails = _widths(last, per_doubling=100)
        runs = [
            [np.zeros_like(tails), tails],
            [last - tails, np.full_like(tails, last)],
        ]
        for width in _widths(last, per_doubling=3).tolist():
            stride = max(1, min(width // 2, last // _FEWEST_STARTS))
            starts = np.arange(0, last - width + 1, stride)
            if len(starts) > _RUNS_AT_ONCE:
                chunks = np.array_split(starts, len(starts) // _RUNS_AT_ONCE)
                starts = np.array([self._best(x, x + width)[0] for x in chunks])
            runs.append([starts, starts + width])
        return np.hstack(runs)

    @functools.cached_property
    def log_looks(self) -> Floats:
        """Each proposal's handicap: the log of how many such runs fit on the line."""
        table = self.table
        starts, stops = self.proposals
        widths = np.maximum(table.shares(starts, stops), table.masses(starts, stops))
        is_tail = (starts == 0) | (stops == table.last)
        return np.where(is_tail, 0, -np.log(widths))

    def next_region(self) -> _Found | None:
        """Return the best proposal, with each end moved in turn to its best place."""
        starts, stops = self.proposals
        ratios = self.evidence(starts, stops)
        ratios[_overlap(starts, stops, self.found)] = 0
        if not ratios.any():
            return None
        best = np.where(ratios > 0, ratios - self.log_looks, -np.inf).argmax()
        start, stop = int(starts[best]), int(stops[best])
        first = max((each.stop for each in self.found if each.stop <= start), default=0)
        later = (each.start for each in self.found if each.start >= stop)
        last = min(later, default=self.table.last)
        steps = _widths(self.table.last, per_doubling=100)
        moves = np.concatenate([[0], steps, -steps])
        for _ in range(_SWEEPS):
            before = start, stop
            _, stop = self._best(start, np.clip(stop + moves, start + 1, last))
            start, _ = self._best(np.clip(start + moves, first, stop - 1), stop)
            if (start, stop) == before:
                break
        evidence = self.evidence(np.array([start]), np.array([stop]))
        return _Found(start, stop, float(evidence[0]))

    def set_aside(self, region: _Found) -> None:
        """Take a region's count and mass from what is left."""
        self.found.append(region)
        self.count -= float(self.table.counts(region.start, region.stop))
        self.mass -= float(self.table.masses(region.start, region.stop))


def _joined(table: Comparison, found: list[_Found]) -> list[_Found]:
    """Join excesses with less than one value expected between them: a heavy tail."""

    def are_pieces(*both: _Found) -> bool:
        close = table.n * float(table.masses(both[0].stop, both[1].start)) < 1
        runs = [(each.start, each.stop) for each in both]
        return close and all(table.is_excess(*x) and table.masses(*x) for x in runs)

    joined: list[_Found] = []
    for each in sorted(found):
        if joined and are_pieces(joined[-1], each):
            earlier = joined.pop()
            each = _Found(earlier.start, each.stop, earlier.evidence + each.evidence)
        joined.append(each)
    return joined


def _vouched(
    table: Comparison, region: _Found, others: list[_Found], alpha: float
) -> _Found:
    """Give a region its p-value. If that is large, ends on rounder ranks may do."""
    if region.pvalue == 0:
        return region
    excess = table.is_excess(region.start, region.stop)
    own = np.array([region.start]), np.array([region.stop])
    region = region._replace(pvalue=float(run_pvalues(table, *own, excess)[0]))
    if region.pvalue <= alpha or table.is_censored or has_few_cells(table):
        return region
    ranks = Ranks.of(table.below, *own, excess)
    stride = strides(max(1, int(ranks.last[0] - ranks.first[0]) // 2))[:, None]
    first = (ranks.first // stride + [0, 0, 1, 1]) * stride
    last = (ranks.last // stride + [0, 1, 0, 1]) * stride
    starts, stops = runs_between(table.below, first.ravel(), last.ravel(), excess)
    if region.start == 0:  # a tail stays one
        starts[:] = 0
    if region.stop == table.last:
        stops[:] = table.last
    pvalues = run_pvalues(table, starts, stops, excess)
    pvalues[_overlap(starts, stops, others) | (stops <= starts)] = 1
    best = pvalues.argmin()
    if pvalues[best] > alpha:
        return region
    return _Found(int(starts[best]), int(stops[best]), region.evidence, pvalues[best])


def _among_all_runs(table: Comparison, alpha: float) -> list[_Found]:
    search = _Search(table)
    for region in _impossible(table):
        search.set_aside(region)
    least = math.log(_LOOKS_PER_VALUE * table.n / alpha)
    while len(search.found) < _MOST_REGIONS and (best := search.next_region()):
        if search.found and best.evidence < least:
            break
        search.set_aside(best)
    found = _joined(table, search.found)
    if not isinstance(table.precision, Independent):
        return [each._replace(pvalue=math.nan) for each in found]
    for k, region in enumerate(found):
        found[k] = _vouched(table, region, found[:k] + found[k + 1 :], alpha)
    return found


def _among_tested_runs(
    table: Comparison, runs: TestedRuns, alpha: float
) -> list[_Found]:
    """Return the strongest run, and the others apart from it that are significant."""
    starts, stops = runs.starts, runs.stops
    t = table.deviates(starts, stops, runs.sizes, runs.step)
    pvalues = t_pvalues(t, runs.df, side=0) / runs.shares_of_alpha  # by Bonferroni
    found = _impossible(table)
    free = _on_the_side(table, starts, stops, t > 0) & (stops > starts)
    order = np.lexsort([-abs(t), pvalues])
    while len(found) < _MOST_REGIONS:
        free &= ~_overlap(starts, stops, found)
        if not free.any():
            break
        k = order[free[order].argmax()]
        if found and pvalues[k] > alpha:
            break
        # Runs differ in their degrees of freedom, which only the p-values allow for.
        evidence = np.log1p(1 / pvalues[k]) if pvalues[k] > _TINY else t[k] ** 2
        found.append(_Found(starts[k], stops[k], evidence, min(1.0, pvalues[k])))
    return found


def find_regions(table: Comparison, alpha: float) -> list[Stretch]:
    """Return the regions of a sample whose test rejects, strongest first."""
    if isinstance(table.precision, Estimated):
        found = _among_tested_runs(table, table.precision.runs, alpha)
    else:
        found = _among_all_runs(table, alpha)
    if not found:  # the counts show nothing, as when draws within a cell rejected
        row = int(abs(table.surpluses).argmax())
        found = [_Found(row, row + 1, 1.0, 1.0)]
    regions = []
    for start, stop, evidence, pvalue in sorted(found, key=lambda each: -each.evidence):
        stretch = table.stretch(start, stop)
        # Where cells overlap, the values as written can say the opposite.
        if (stretch.kind == "excess") != table.is_excess(start, stop):
            pvalue = 1.0
        regions.append(stretch._replace(evidence=evidence, pvalue=float(pvalue)))
    return regions
