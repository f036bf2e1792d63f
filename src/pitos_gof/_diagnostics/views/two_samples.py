"""Reads the record of two samples, with the second in the place of the null."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..._common import Floats, Ints, folding
from ..._evidence import as_ranks, ks_distance
from ..._reading import find_grid
from ..._sample import Labels, Tally
from ..records import TwoSampleRecord
from .base import Law, SampleView
from .cuts import Cuts, Stretch, binomial_ratio
from .empirical import Empirical
from .intervals import Ranks

# The probability that two samples' bounds exclude equally is found among these many
# points, and then among as many between the best two, and so on.
_POINTS = 16
_ROUNDS = 5


class TwoSampleView(SampleView):
    """A view of two samples. `n` is the first's size, and `x` has both's values."""

    title = "PITOS two-sample test"
    data_name = "first sample"
    reference_name = "second sample"
    expected_from = " from the second sample"

    record: TwoSampleRecord

    def __init__(self, record: TwoSampleRecord) -> None:
        self.record = record
        self.n = int(record.n[0])
        self.n_second = int(record.n_second[0])
        self.size = self.n + self.n_second
        self.x = record.x[0]
        # Each sample's count of each distinct value.
        self.in_first: NDArray[Any] = record.first[0].astype(np.int64)
        self.in_second: NDArray[Any] = record.second[0].astype(np.int64)
        self.data = Empirical.of(self.x, self.in_first)
        self.second = Empirical.of(self.x, self.in_second)
        if record.edges is not None:
            self.has_values = False
            self.breaks = record.edges[np.isfinite(record.edges)]
        # Categories have no distances between them.
        self.has_values &= not isinstance(record.units, Labels)

    @property
    def reference(self) -> Law:
        """The second sample."""
        return self.second

    @functools.cached_property
    def seen(self) -> Empirical:
        """The pooled values."""
        return Empirical(self.x, self.in_first + self.in_second)

    def _each_rank(self) -> tuple[Floats, Floats]:
        ties = self.seen.counts
        return self.x.repeat(ties), as_ranks(
            self.in_first[None], ties[None]
        ).kernel_rows

    def _cuts(self) -> Cuts:
        return PooledCuts(self)

    def cdf(self, at: Floats) -> Floats:
        """Return the second sample's ECDF."""
        return np.asarray(self.second.up_to(at) / self.second.n)

    @property
    def label(self) -> str:
        """The reference, for the title of a plot."""
        return "against the second sample"

    def description(self) -> dict[str, str]:
        """Return the summary's lines on what was tested."""
        return {
            "null": "one distribution for both samples",
            "n": f"{self.n:,} against {self.n_second:,}",
        }

    @property
    def regions_end_on_values(self) -> bool:
        """Whether several values can lie on the very ends of a region."""
        return len(self.x) < self.size and self.breaks is None

    def distance(self) -> float:
        """Return the statistic of ``ks_2samp``."""
        gaps = self.data.up_to(self.x) / self.data.n - self.cdf(self.x)
        return float(ks_distance(gaps, -gaps, self.record.side))

    @functools.cached_property
    def step(self) -> float:
        """The step of the values' grid if they are tied, so that bins can follow it."""
        if not self.regions_end_on_values:
            return 0.0
        grid = find_grid(Tally.of(self.x, self.seen.counts))
        return grid.step if grid else 0.0

    def ecdf_gap(self, at: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the difference of the ECDFs, in its normal band under permutation."""
        first = self.data.up_to(at).astype(float)
        second = self.second.up_to(at)
        pooled = first + second
        variance = (
            pooled * (self.size - pooled) / (self.n * self.n_second * (self.size - 1))
        )
        reach = special.ndtri(0.975) * np.sqrt(variance)
        return first / self.n - second / self.n_second, -reach, reach


class PooledCuts(Cuts):
    """The places between distinct values of the two samples."""

    samples = 2

    def __init__(self, view: TwoSampleView) -> None:
        self._view = view
        self.n = view.n
        self._below = view.seen.below
        self.count = np.append(0.0, view.in_first.cumsum())
        share = (self._below - self.count) / view.n_second
        self.cdf = folding.fold(share, 1 - share)

    def around(self, ranks: Ints) -> tuple[Ints, Ints]:
        """Return the cuts on both sides of the values of these pooled ranks."""
        above = self._below.searchsorted(ranks)
        return above - 1, above

    def places(self) -> Floats:
        """Return the places halfway between the distinct values."""
        x = self._view.x
        finite = x[np.isfinite(x)]
        if len(finite):
            x = x.clip(finite[0], finite[-1])
        return np.concatenate([[-np.inf], x[:-1] / 2 + x[1:] / 2, [np.inf]])

    def pvalues(self, starts: Ints, stops: Ints, excess: bool) -> Floats:
        """Return the least alpha at which the two samples' bounds lie apart."""
        first = self.ranks(starts, stops, excess)
        second = Ranks.of(self._below - self.count, starts, stops, not excess)
        # Find the probability that both samples exclude equally, from opposite sides.
        low = np.zeros(len(starts))
        width = 1.0
        best = np.ones(len(starts))
        for _ in range(_ROUNDS):
            width /= _POINTS
            mass = (low[:, None] + width * np.arange(1, _POINTS)).ravel()
            by_first = (
                first.repeated(_POINTS - 1).pvalue(mass, excess).reshape(len(low), -1)
            )
            by_second = (
                second.repeated(_POINTS - 1)
                .pvalue(mass, not excess)
                .reshape(len(low), -1)
            )
            best = np.minimum(
                best, self.samples * np.maximum(by_first, by_second).min(axis=1)
            )
            too_high = (by_first > by_second) == excess
            low += width * np.count_nonzero(~too_high, axis=1)
        return best

    def mass_bound(self, mass: Floats, level: Floats, upper: bool) -> Floats:
        """Return Clopper and Pearson's bound, for intervals that the first has set."""
        n = self._view.n_second
        count = np.round(mass * n)
        if upper:
            bound = special.betainccinv(count + 1, n - count, level)
            return np.where(count < n, bound, 1.0)
        return np.where(count > 0, special.betaincinv(count, n + 1 - count, level), 0.0)

    def ks_reach(self, alpha: float) -> float:
        """Return the large-sample critical value, which is conservative."""
        return float(
            special.kolmogi(alpha) * math.sqrt(1 / self.n + 1 / self._view.n_second)
        )

    def likelihood_ratio(
        self, observed: Floats, mass: Floats, count: float, total: float
    ) -> tuple[Floats, Floats]:
        """Return half the G statistic of the 2 x 2 table, and the pooled share."""
        second = np.round(mass * self._view.n_second)
        all_second = round(total * self._view.n_second)
        share = (observed + second) / (count + all_second)
        ratio = binomial_ratio(observed, count * share, count)
        ratio = ratio + binomial_ratio(second, all_second * share, all_second)
        return ratio, (observed + second) / self._view.size

    def describe(self, start: int, stop: int) -> Stretch:
        """End the interval on its least and greatest values, of either sample."""
        low = float(self._view.x[start])
        high = float(self._view.x[stop - 1])
        edges = self._view.record.edges
        if edges is not None:
            low = float(edges[edges.searchsorted(low) - 1])
            high = float(edges[edges.searchsorted(high)])
        elif low < high:  # then an outermost region is a whole tail
            low = -np.inf if start == 0 else low
            high = np.inf if stop == self.last else high
        observed = int(self.count[stop] - self.count[start])
        return Stretch(low, high, observed, self.n * self.mass(start, stop))
