"""Reads the record of a weighted, grouped or serial sample, or of two."""

import abc
import math

import numpy as np
from scipy import special

from ..._common import Floats
from ..._evidence import SCORES, SampleShares, distance_at_values
from ..records import OneSampleRecord, TwoSampleRecord
from .base import SampleView
from .categories import CategoryView
from .cuts import Cuts, Stretch
from .empirical import Empirical
from .one_sample import Entries, OneSampleView
from .two_samples import TwoSampleView

_NEIGHBOURS = 5  # on each side, whose weights stand in for those of an empty interval


def _student(deviates: float, df: Floats) -> Floats:
    """Return the t that has the tail of a normal deviate."""
    return np.asarray(-special.stdtrit(df, special.ndtr(-deviates)))


class DesignedView(SampleView):
    """What a design changes. `data` has the weights, and `recorded` does not."""

    seen_by_test: SampleShares
    recorded: Empirical

    def _take_shares(self) -> None:
        assert self.record.shares is not None
        assert self.record.shares[0] is not None
        self.seen_by_test = self.record.shares[0]
        self.weighted = self.seen_by_test.weighted
        self.recorded = self.data

    def _each_rank(self) -> tuple[Floats, Floats]:
        raise ValueError(
            "The pairs' p-values hold only for independent values of equal weight. Use "
            "`regions()`, which allows for `weights`, `groups` and `serial`."
        )

    def description(self) -> dict[str, str]:
        """Return the summary's lines, with what the samples are worth."""
        lines = super().description()  # type: ignore[safe-super]
        shares = self.seen_by_test
        kinds = {
            "weighted": shares.weighted,
            "in groups": shares.grouped,
            "serial": shares.serial,
        }
        worth = " and ".join(
            f"{float(f'{size:.2g}'):,.10g}" for size in shares.own_sizes
        )
        design = ", ".join(kind for kind, holds in kinds.items() if holds)
        lines["n"] += f", {design}: worth about {worth} independent values"
        return lines

    def mean_weight(self, low: float, high: float) -> float:
        """Return the mean weight of the values in an interval, over that of all."""
        if not self.recorded.between(low, high):
            rank = self.recorded.up_to(low)
            low, high = self.recorded.at_ranks(
                [rank - _NEIGHBOURS, rank + _NEIGHBOURS - 1]
            )
        return max(self.data.between(low, high), 1e-300) / self.recorded.between(
            low, high
        )

    @property
    def _edges(self) -> slice:
        """Where the shares below each cut are among the contrasts."""
        return slice(SCORES, SCORES + len(self.seen_by_test.masses) - 1)

    def inflation(self, levels: Floats, deviates: float) -> Floats:
        """Return how much wider a band of so many `deviates` is, for the design."""
        shares = self.seen_by_test
        if len(shares.masses) == 1:
            return np.ones(len(levels))
        contrasts = shares.contrasts
        independent = np.sum(1 / shares.counts.sum(axis=1))
        effects = (1 / contrasts.sizes[:, self._edges]).sum(axis=0) / independent
        factors = (
            np.sqrt(effects) * _student(deviates, contrasts.df[self._edges]) / deviates
        )
        return np.asarray(np.interp(levels, contrasts.null[self._edges], factors))

    def ecdf_gap(self, at: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the ECDF less the reference's CDF, and a 95% pointwise band."""
        gap, lower, upper = super().ecdf_gap(at)
        null = self.cdf(at)
        factor = self.inflation(null, special.ndtri(0.975))
        return gap, (lower * factor).clip(-1, 0), (upper * factor).clip(0, 1)

    def ks_reach(self, alpha: float) -> float:
        """Return Kolmogorov's bound, scaled by the largest deviation of the ECDF."""
        contrasts = self.seen_by_test.contrasts
        estimates = contrasts.estimates[:, self._edges].clip(0, 1)
        variances = np.maximum(
            estimates * (1 - estimates), contrasts.variances[self._edges]
        )
        deviations = np.sqrt((variances / contrasts.sizes[:, self._edges]).sum(axis=0))
        deviates = 2 * float(special.kolmogi(alpha))
        reach = float(
            np.max(
                deviations * _student(deviates, contrasts.df[self._edges]), initial=0
            )
        )
        if reach:
            return reach
        return deviates / 2 * math.sqrt(np.sum(1 / self.seen_by_test.own_sizes))

    def _cuts(self) -> Cuts:
        return DesignedCuts(self, super()._cuts())  # type: ignore[safe-super]

    @abc.abstractmethod
    def two_sided_distance(self) -> float:
        """Return D, true to any atoms and rounding cells."""

    @abc.abstractmethod
    def _ends(self, start: int, stop: int) -> tuple[float, float]:
        """Return the ends of a run of cells, in the data's units."""

    def describe_cells(self, start: int, stop: int) -> Stretch:
        """Return what lies in a run of the test's cells."""
        low, high = self._ends(start, stop)
        return self.stretch(low, high, self._reference_share(start, stop))

    def _reference_share(self, start: int, stop: int) -> float:
        return float(self.seen_by_test.masses[start:stop].sum())

    def stretch(self, low: float, high: float, mass: float) -> Stretch:
        """Count the recorded values, and those that the mass needs at their weights."""
        expected = self.n * mass / self.mean_weight(low, high)
        return Stretch(low, high, int(self.recorded.between(low, high)), expected)


class DesignedCuts(Cuts):
    """The cuts of the weighted values, with the precision that the design leaves."""

    ranks_known = False

    def __init__(self, view: DesignedView, weighted: Cuts) -> None:
        self._view = view
        self._weighted = weighted
        self.n = weighted.n
        self.cdf = weighted.cdf
        self.count = weighted.count
        self.samples = weighted.samples
        self.impossible = weighted.impossible
        shares = view.seen_by_test
        self.design_effect = float(np.max(shares.counts.sum(axis=1) / shares.own_sizes))

    def places(self) -> Floats:
        """Return where the cuts are, in the data's units."""
        return self._weighted.places()

    def distance_range(self) -> tuple[float, float]:
        """Return D twice, since it is known."""
        distance = self._view.two_sided_distance()
        return distance, distance

    def ks_reach(self, alpha: float) -> float:
        """Return how far the sample's D can be from the true distance."""
        return self._view.ks_reach(alpha)

    def describe(self, start: int, stop: int) -> Stretch:
        """Return what lies between two cuts."""
        low, high, _, expected = self._weighted.describe(start, stop)
        return self._view.stretch(low, high, expected / self.n)


class DesignedSample(DesignedView, OneSampleView):
    """One sample under a design."""

    def __init__(self, record: OneSampleRecord) -> None:
        super().__init__(record)
        self._take_shares()
        if self.weighted:
            self.data = Empirical(
                self.data.values, self.n * self.seen_by_test.weights[0]
            )

    def _entries(self) -> Entries:
        return super()._entries()._replace(counts=self.data.counts)

    def _weighted_distance(self, side: int) -> float:
        _, counts, top, mass = self.entries
        mass = np.nan_to_num(mass)
        return float(distance_at_values(top[None], mass[None], side, counts[None])[0])

    def distance(self) -> float:
        """Return the D of the weighted values."""
        if self.weighted:
            return self._weighted_distance(self.record.side)
        return super().distance()

    def two_sided_distance(self) -> float:
        """Return D, true to any atoms and rounding cells."""
        return self._weighted_distance(0)

    def _ends(self, start: int, stop: int) -> tuple[float, float]:
        shares = self.seen_by_test
        x = self.recorded.values
        cdf = np.append(0, shares.masses.cumsum())
        # Just inside the run, so that an atom at either end is its own.
        inward = 1e-9 * (cdf[stop] - cdf[start])
        low, high = self.value_at(np.array([cdf[start] + inward, cdf[stop] - inward]))
        if self.step:
            cells = np.round(
                (np.array([low, high]) - self.grid_point) / self.step - 0.5
            )
            low, high = self.grid_point + (cells + 0.5) * self.step
        first, last = np.append(0, shares.counts[0].cumsum())[[start, stop]]
        if first < last:
            low = min(low, x[first])
            high = max(high, x[last - 1])
        if first > 0:
            low = max(low, math.nextafter(x[first - 1], math.inf))
        if last < self.n:
            high = min(high, math.nextafter(x[last], -math.inf))
        if start == 0:
            low = min(self.support[0], x[0])
        if stop == len(shares.masses):
            high = max(self.support[1], x[-1])
        return float(min(low, high)), float(max(low, high))


class DesignedPair(DesignedView, TwoSampleView):
    """Two samples under a design."""

    def __init__(self, record: TwoSampleRecord) -> None:
        super().__init__(record)
        self._take_shares()
        self._pooled = Empirical(self.x, self.in_first + self.in_second)
        if self.weighted:
            self.in_first = self.n * self.seen_by_test.weights[0]
            self.in_second = self.n_second * self.seen_by_test.weights[1]
            self.data = Empirical.of(self.x, self.in_first)
            self.second = Empirical.of(self.x, self.in_second)

    def two_sided_distance(self) -> float:
        """Return D."""
        return float(
            abs(self.data.up_to(self.x) / self.data.n - self.cdf(self.x)).max()
        )

    def _reference_share(self, start: int, stop: int) -> float:
        return self.second.between(*self._ends(start, stop)) / self.n_second

    def _ends(self, start: int, stop: int) -> tuple[float, float]:
        shares = self.seen_by_test
        if shares.cell_of is not None:
            low, high = self.x[shares.cell_of == start][[0, -1]]
            return float(low), float(high)
        below = np.append(0, shares.counts.sum(axis=0).cumsum())
        low, high = self._pooled.at_ranks([below[start], below[stop] - 1])
        if low < high:  # then an outermost region is a whole tail
            low = -np.inf if start == 0 else low
            high = np.inf if stop == len(shares.masses) else high
        return float(low), float(high)


class DesignedCategories(DesignedPair, CategoryView):
    """Two samples of categories that have no order, under a design."""

    @property
    def difference_size(self) -> float:
        """The size of one sample that is as informative, at the worst category."""
        sizes = self.seen_by_test.contrasts.sizes[:, SCORES:]
        return float(1 / (1 / sizes).sum(axis=0).max())
