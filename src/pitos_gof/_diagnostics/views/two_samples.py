"""Reads the record of two samples, with the second in the place of the null."""

import functools
import math

import numpy as np
from scipy import special

from ..._common import Floats, Ints, any_true, folding
from ..._evidence import as_ranks, halves
from ..._reading import find_grid
from ..._sample import Tally
from ..records import TwoSampleRecord, ks_distance
from .base import SampleView
from .cuts import Cuts, binomial_ratio
from .intervals import Ranks

_BISECTIONS = 30


class TwoSampleView(SampleView):
    """A view of two samples. `n` is the first's size, and `x` holds both."""

    title = "PITOS two-sample test"
    data_name = "first sample"
    reference = "second sample"
    expected_from = " from the second sample"

    def __init__(self, record: TwoSampleRecord) -> None:
        self.record = record
        self.n = int(record.n[0])
        self.n_second = int(record.n_second[0])
        self.size = self.n + self.n_second
        ties = record.first.astype(np.int64) + record.second
        self.x = record.x[0].repeat(ties[0])
        self.kernel_row = np.empty((1, 0))
        if self.size:
            self.kernel_row = as_ranks(record.first.astype(np.int64), ties).kernel_rows
        # How many of all values, and of the first sample's, lie below each cut.
        below, first_below = halves(self.kernel_row)
        self.below = np.append(0, below)
        self.first_below = np.append(0, first_below)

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
    def tied(self) -> bool:
        """Whether any two values are equal."""
        return any_true(np.diff(self.below) > 1)

    @property
    def regions_end_on_values(self) -> bool:
        """Whether several values can lie on the very ends of a region."""
        return self.tied

    def distance(self) -> float:
        """Return the statistic of ``ks_2samp``."""
        second_below = self.below - self.first_below
        gaps = self.first_below / self.n - second_below / self.n_second
        return float(ks_distance(gaps, -gaps, self.record.side))

    def cuts(self) -> Cuts:
        """Return the places where a region can end."""
        return PooledCuts(self)

    @functools.cached_property
    def step(self) -> float:
        """The step of the values' grid if they are tied, so that bins can follow it."""
        with np.errstate(all="ignore"):
            grid = find_grid(Tally.of(self.x)) if self.tied else None
        return grid.step if grid else 0.0

    def _sample(self, count_below: Floats) -> Floats:
        """Return one sample's sorted values, given its count below each cut."""
        _, places = np.unique(self.below, return_index=True)
        copies = np.diff(count_below[places]).astype(np.int64)
        return self.x[self.below[places[:-1]].astype(np.int64)].repeat(copies)

    @property
    def values(self) -> Floats:
        """The first sample, in order."""
        return self._sample(self.first_below)

    @property
    def second(self) -> Floats:
        """The second sample, in order."""
        return self._sample(self.below - self.first_below)

    def quantile(self, probability: Floats) -> Floats:
        """Return the second sample's quantiles."""
        return np.asarray(np.quantile(self.second, probability, method="weibull"))

    def _below(self, at: Floats) -> tuple[Floats, Floats]:
        """Count each sample's values up to these points."""
        pooled = self.x.searchsorted(at, "right")
        return self.first_below[pooled], pooled - self.first_below[pooled]

    def cdf(self, at: Floats) -> Floats:
        """Return the second sample's ECDF."""
        return self._below(at)[1] / self.n_second

    def counts(self, edges: Floats) -> tuple[Ints, Floats]:
        """Return the first sample's counts, and the second's scaled to its size."""
        first, second = self._below(edges)
        return np.diff(first).astype(int), np.diff(second) * self.n / self.n_second

    def ecdf_gap(self, at: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the difference of the ECDFs, in its normal band under permutation."""
        first, second = self._below(at)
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
        self._below, places = np.unique(view.below.astype(np.int64), return_index=True)
        self.count = view.first_below[places]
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
        inner = self._below[1:-1]
        return np.concatenate([[-np.inf], x[inner - 1] / 2 + x[inner] / 2, [np.inf]])

    def pvalues(self, starts: Ints, stops: Ints, excess: bool) -> Floats:
        """Return the least alpha at which the two samples' bounds lie apart."""
        first = self.ranks(starts, stops, excess)
        second = Ranks.of(self._below - self.count, starts, stops, not excess)
        # Find the probability that both samples exclude equally, from opposite sides.
        low = np.zeros(len(starts))
        high = np.ones(len(starts))
        best = np.ones(len(starts))
        for _ in range(_BISECTIONS):
            mass = (low + high) / 2
            by_first = first.pvalue(mass, excess)
            by_second = second.pvalue(mass, not excess)
            best = np.minimum(best, self.samples * np.maximum(by_first, by_second))
            too_high = (by_first > by_second) == excess
            low = np.where(too_high, low, mass)
            high = np.where(too_high, mass, high)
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

    def describe(self, start: int, stop: int) -> tuple[float, float, int, float]:
        """End the interval on its least and greatest values, of either sample."""
        low = float(self._view.x[self._below[start]])
        high = float(self._view.x[self._below[stop] - 1])
        if low < high:  # then an outermost region is a whole tail
            low = -np.inf if start == 0 else low
            high = np.inf if stop == self.last else high
        observed = int(self.count[stop] - self.count[start])
        return low, high, observed, self.n * self.mass(start, stop)
