"""The tests from which a statistic of counts is made. Each costs O(K) for K cells.

Each method takes a row of counts for each sample, and returns 1 / p or a z-score.
"""

import functools
import math
from collections.abc import Callable, Hashable
from typing import NamedTuple, TypeVar, cast

import numpy as np
from scipy import special

from .. import _kernel
from .._common import Bools, Floats, Ints, any_true
from .._evidence import CountsLaw
from .._pairs import run_lengths
from .deviates import wilson_hilferty, z_pvalues

# Half a count would bound the exact tail from above, and none would give about its
# mid-p. A quarter keeps the tails safe without wasting the weight of sparse runs.
_CONTINUITY = 0.25
_PEARSON_EXPECTED = 5  # in each merged cell: Cochran's rule
# Beyond this p-value Pearson's statistic has a far heavier tail than its chi-square
# law, so the likelihood ratio must bear it out.
_PEARSON_TRUSTED_TO = 1e-3
# As in `rank_sums`: the gamma law is bounded on its light side, and a sum need not be.
_LIGHT_SIDE_CAP = 1.2
_LEAST_MASS = 1e-300
# Terms are tabulated for counts this near to their mean, which leaves out a few samples
# in a hundred. A wider table than this costs more than a simulation would save.
_TABLED_DEVIATIONS = 4.2
_WIDEST_TABLE = 1000

_Known = TypeVar("_Known")


class _Runs(NamedTuple):
    """Stretches of cells, from edge `start` to edge `stop`, with their weights."""

    start: Ints
    stop: Ints
    weight: Floats  # these sum to 1


class _Scores(NamedTuple):
    """Scores for each cell, and what standardises their sums over a sample."""

    centred: Floats  # over the sum's deviation, with shape (laws, scores, cells)
    step: Floats  # by about how much the sum moves, if one cell holds most values
    skewness: Floats
    kurtosis: Floats  # in excess of the gamma law with that skewness


@functools.lru_cache(maxsize=256)
def _run_ends(cells: int) -> tuple[Ints, Ints, Ints]:
    """Return the starts and stops of the runs, and the number of each one's length.

    As on the ladder of pairs, runs of d cells begin every d / 4 cells.
    """
    lengths = run_lengths(max(cells / 2, 1)).tolist()
    starts = []
    for length in lengths:
        stride = max(1, length // 4)
        first = (cells - length) % stride // 2
        starts.append(np.arange(first, cells - length + 1, stride))
    which = np.arange(len(lengths)).repeat([len(each) for each in starts])
    start = np.concatenate(starts)
    return start, start + np.take(lengths, which), which


class CountTests:
    """The tests under one law of counts.

    After a fit, each sample has its own row of `cdf` at the edges. The runs, their
    weights and Pearson's cells are still those of `law`, so that all are tested alike.
    """

    def __init__(self, law: CountsLaw, cdf: Floats | None = None) -> None:
        self.law = law
        self.cdf = law.cdf[None] if cdf is None else cdf
        self.mass = np.maximum(self.cdf[:, 1:] - self.cdf[:, :-1], _LEAST_MASS)
        self._smaller = law.n
        if law.population is not None:
            self._smaller = min(law.n, law.population - law.n)
        self._known = law.known if cdf is None else {}

    def _once(self, key: Hashable, make: Callable[[], _Known]) -> _Known:
        if key not in self._known:
            self._known[key] = make()
        return cast(_Known, self._known[key])

    def _intervals(self, runs_share: float) -> _Runs:
        """Return the runs, and with the other weight the stretch below each edge."""
        stop = np.arange(1, max(len(self.law.mass), 2))
        below = _Runs(
            np.zeros_like(stop), stop, np.full(len(stop), (1 - runs_share) / len(stop))
        )
        if runs_share == 0:
            return below
        start, stop, which = _run_ends(len(self.law.mass))
        mass = self.law.cdf[stop] - self.law.cdf[start]
        # Each length has an equal share. Within it, fuller runs weigh more.
        weight = np.minimum(1, self._smaller * mass) * np.sqrt(mass)
        totals = np.bincount(which, weight)
        runs = _Runs(start, stop, runs_share * weight / (totals[which] * len(totals)))
        return _Runs(
            start=np.append(runs.start, below.start),
            stop=np.append(runs.stop, below.stop),
            weight=np.append(runs.weight, below.weight),
        )

    def intervals(self, below: Ints, *, runs_share: float, side: int = 0) -> Floats:
        """Test the counts in runs of cells, and below each edge, given the latter.

        Runs find bumps and gaps, and edges wrong tails. This is their mean 1 / p.
        """
        runs = self._once(runs_share, lambda: self._intervals(runs_share))
        observed = below.take(runs.stop, axis=1) - below.take(runs.start, axis=1)
        mass = self.cdf.take(runs.stop, axis=1) - self.cdf.take(runs.start, axis=1)
        terms = runs.weight * self._inverse_p(observed, mass, side)
        return np.asarray(terms.sum(axis=1))

    def single_cells(self, counts: Ints) -> Floats:
        """Test the count of each cell."""
        return self._inverse_p(counts, self.mass, side=0)

    def strongest_edge(self, below: Ints, side: int) -> tuple[Ints, Bools]:
        """Return the edge with the least p-value, and whether too many lie below it."""
        inner = slice(1, max(len(self.law.mass), 2))
        best = 1 + self._inverse_p(below[:, inner], self.cdf[:, inner], side).argmax(
            axis=1
        )
        if side:
            return best, np.full(len(best), side > 0)
        observed = below[np.arange(len(best)), best]
        return best, observed > self.law.n * self.law.cdf[best]

    def _inverse_p(self, observed: Ints, mass: Floats, side: int) -> Floats:
        """Return 1 / p for counts in stretches, by the likelihood ratio."""
        n = self.law.n
        mass = _within(mass, _LEAST_MASS, 1 - 1e-16)
        lead = observed - n * mass
        excess = lead - _within(lead, -_CONTINUITY, _CONTINUITY)
        ratio = _binomial_ratio(n, mass, excess)
        if self.law.population is not None:
            ratio += _binomial_ratio(self.law.population - n, mass, -excess)
        z = np.sqrt(2 * np.maximum(ratio, 0))
        return 1 / z_pvalues(np.copysign(z, -lead) if side else z, side)

    def _standardise(self, scores: Floats) -> _Scores:
        n = self.law.n
        total = self.law.population
        mass = self.mass[:, None]
        centred = scores - (mass * scores).sum(axis=2, keepdims=True)
        squares = mass * centred * centred
        variance = squares.sum(axis=2)
        varies = variance > 1e-12
        variance = np.where(varies, variance, np.inf)
        skewness = (squares * centred).sum(axis=2) / variance**1.5
        fourth = (squares * centred * centred).sum(axis=2) / variance**2
        # Drawing without replacement shrinks the sum's variance and its skewness.
        size = float(n)
        if total is not None:
            size *= (total - n) / (total - 1)
            skewness *= (total - 2 * n) / max(total - 2, 1)
        largest = self.mass.max(axis=1, keepdims=True)
        return _Scores(
            centred=centred / np.sqrt(size * variance)[..., None],
            step=np.sqrt(largest / np.maximum(1 - largest, 1e-16) / size),
            skewness=skewness / math.sqrt(size),
            kurtosis=np.maximum(fourth - 3 - 1.5 * skewness**2, 0) / size,
        )

    def _scores(self, scores_of: Callable[[Floats], Floats]) -> _Scores:

        def standardised() -> _Scores:
            middle = (self.cdf[:, 1:] + self.cdf[:, :-1]) / 2
            return self._standardise(scores_of(_within(middle, 1e-15, 1 - 1e-15)))

        return self._once(scores_of, standardised)

    def sums(self, counts: Ints, scores_of: Callable[[Floats], Floats]) -> Floats:
        """Return the standardised sums of scores, taken at each cell's middle."""
        centred = self._scores(scores_of).centred
        return np.asarray(np.einsum("...k,...sk->...s", counts.astype(float), centred))

    def z_scores(self, counts: Ints, scores_of: Callable[[Floats], Floats]) -> Floats:
        """Return the normal deviates of those sums."""
        _, step, skewness, kurtosis = self._scores(scores_of)
        sums = self.sums(counts, scores_of)
        plain = sums - _within(sums, -_CONTINUITY * step, _CONTINUITY * step)
        cap = np.where(skewness * plain < 0, _LIGHT_SIDE_CAP * abs(plain), np.inf)
        z = np.where(
            plain == 0, 0, _within(wilson_hilferty(plain, skewness), -cap, cap)
        )
        # To first order this is Cornish and Fisher's term for the kurtosis. Far out it
        # gives the sum an exponential tail.
        return np.asarray(z / np.sqrt(0.5 + np.sqrt(0.25 + kurtosis / 12 * z * z)))

    def _chance_of_none(self, mass: Floats, n: int) -> Floats:
        """Return the chance that `n` values all miss a stretch of each `mass`."""
        total = self.law.population
        if total is None:
            return np.asarray((1 - mass) ** n)
        others = np.round(total * (1 - mass))
        log_p = special.gammaln(others + 1) - special.gammaln(others - n + 1)
        log_p -= math.lgamma(total + 1) - math.lgamma(total - n + 1)
        return np.asarray(np.exp(log_p))

    def short_tails(self, counts: Ints, n: int) -> Floats:
        """Test whether `n` values stop short below, and above, by their mid-p."""

        def by_extreme_cell() -> Floats:
            none = self._chance_of_none(np.array([self.cdf, 1 - self.cdf[:, ::-1]]), n)
            return 2 / (none[..., :-1] + none[..., 1:])

        lower, upper = self._once(("short tails", n), by_extreme_cell)
        occupied = counts > 0
        rows = np.arange(len(counts)) if len(self.cdf) > 1 else 0
        found = np.empty((len(counts), 2))
        found[:, 0] = lower[rows, occupied.argmax(axis=1)]
        found[:, 1] = upper[rows, occupied[:, ::-1].argmax(axis=1)]
        return found

    def _pearson_cells(self) -> tuple[Ints, Floats, float]:
        """Return the merged cells' edges and masses, and the trusted statistic."""
        expected_below = (self._smaller * self.law.cdf).tolist()
        kept = [0]
        for k, expected in enumerate(expected_below):
            since = expected - expected_below[kept[-1]]
            # The nudge keeps cells that expect exactly 5, whatever the rounding.
            if min(since, self._smaller - expected) + 1e-9 >= _PEARSON_EXPECTED:
                kept.append(k)
        edges = np.array([*kept, len(expected_below) - 1])
        cdf = self.cdf.take(edges, axis=1)
        mass = np.maximum(cdf[:, 1:] - cdf[:, :-1], _LEAST_MASS)
        return edges, mass, special.chdtri(max(len(kept) - 1, 1), _PEARSON_TRUSTED_TO)

    def outliers(self, counts: Ints, end_tails: Floats | None) -> Floats:
        """Test whether the extreme values lie too far out, and return the mean.

        `end_tails` tells how far into an outermost cell a real sample reaches.
        """
        occupied = counts > 0
        rows = np.arange(len(counts)) if len(self.cdf) > 1 else 0
        tails = np.empty((len(counts), 2))
        tails[:, 0] = self.cdf[rows, occupied.argmax(axis=1) + 1]
        tails[:, 1] = 1 - self.cdf[rows, -2 - occupied[:, ::-1].argmax(axis=1)]
        if end_tails is not None:
            tails = np.where(occupied[:, [0, -1]], np.minimum(end_tails, tails), tails)
        chance = -np.expm1(self.law.n * np.log1p(-tails))
        return np.asarray(0.5 / chance[:, 0] + 0.5 / chance[:, 1])

    def chi_square(self, below: Ints) -> Floats:
        """Test all the counts at once by Pearson's statistic, which finds roughness."""
        edges, mass, trusted = self._once("Pearson", self._pearson_cells)
        df = len(edges) - 2
        if df == 0:
            return np.ones(len(below))
        n = self.law.n
        total = self.law.population
        below = below.take(edges, axis=1)
        observed = below[:, 1:] - below[:, :-1]
        excess = observed - n * mass
        pearson = np.einsum("ij,ij->i", excess, excess / (n * mass))
        if total is not None:
            pearson *= (total - 1) / (total - n)

        far = np.flatnonzero(pearson > trusted)
        if len(far):
            mass = np.broadcast_to(mass, observed.shape)[far]
            ratio = deviance(n * mass, excess[far])
            if total is not None:
                ratio += deviance((total - n) * mass, -excess[far])
            pearson[far] = np.minimum(
                pearson[far], np.maximum(2 * ratio.sum(axis=1), trusted)
            )
        return np.asarray(1 / special.chdtrc(df, pearson))


class TabulatedTests(CountTests):
    """The same tests for many samples, with the term of each likely count listed."""

    def _table(self, runs: _Runs, side: int) -> tuple[Ints, Floats] | None:
        """List each run's term for its likely counts, as the kernel takes them."""
        n = self.law.n
        mass = self.law.cdf[runs.stop] - self.law.cdf[runs.start]
        reach = _TABLED_DEVIATIONS * np.sqrt(self._smaller * mass * (1 - mass)) + 2
        least = np.maximum(n * mass - reach, 0).astype(np.int64)
        width = np.minimum(n * mass + reach + 1, n + 1).astype(np.int64) - least
        if width.mean() > _WIDEST_TABLE:
            return None
        offset = width.cumsum() - width
        run = np.arange(len(width)).repeat(width)
        observed = np.arange(len(run)) + (least - offset)[run]
        terms = runs.weight[run] * self._inverse_p(observed, mass[run], side)
        return np.array([runs.start, runs.stop, least, width, offset]), terms

    def intervals(self, below: Ints, *, runs_share: float, side: int = 0) -> Floats:
        """Look the terms up, and compute only those that are not listed."""
        runs = self._once(runs_share, lambda: self._intervals(runs_share))
        table = self._once((runs_share, side), lambda: self._table(runs, side))
        if table is None:
            return super().intervals(below, runs_share=runs_share, side=side)
        sums = _kernel.active.run_sums(below, *table)
        unlisted = np.isnan(sums)
        if any_true(unlisted):
            rest = below[unlisted]
            sums[unlisted] = super().intervals(rest, runs_share=runs_share, side=side)
        return sums


def _within(x: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """Return ``x.clip(low, high)``, in a third of its time on a small array."""
    return np.minimum(np.maximum(x, low), high)


def deviance(expected: Floats, excess: Floats) -> Floats:
    """Return o log(o / e) for an observed count o = e + `excess`."""
    observed = np.maximum(expected + excess, _LEAST_MASS)
    # Near its mean, a count of 10^12 needs the digits that log1p keeps.
    return np.asarray(observed * np.log1p(np.maximum(excess / expected, -1 + 1e-16)))


def _binomial_ratio(n: int, mass: Floats, excess: Floats) -> Floats:
    """Return the log likelihood ratio of a count that is `excess` above n `mass`."""
    return deviance(n * mass, excess) + deviance(n * (1 - mass), -excess)


def counts_below(counts: Ints) -> Ints:
    """Return the count below each edge, the outer two included."""
    below = np.zeros((len(counts), counts.shape[1] + 1), dtype=np.int64)
    np.cumsum(counts, axis=1, out=below[:, 1:])
    return below
