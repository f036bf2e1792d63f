"""The places where a region can begin or end, and what lies between two of them."""

import abc
import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ..._common import Floats, Ints, folding
from ..._evidence import ks_distance
from .intervals import Ranks

_LARGEST_EXACT = 10**7  # from here Kolmogorov's limit is right to four digits


def binomial_ratio(observed: Floats, expected: Floats, n: float) -> Floats:
    """Return the log likelihood ratio of a count among `n` values."""
    inside = special.rel_entr(observed, expected)
    return np.asarray(inside + special.rel_entr(n - observed, n - expected))


@functools.lru_cache(maxsize=256)
def _ks_quantile(alpha: float, n: int) -> float:
    if n > _LARGEST_EXACT:
        return float(special.kolmogi(alpha) / math.sqrt(n))
    return float(stats.kstwo.isf(alpha, n))


class Stretch(NamedTuple):
    """A closed interval, its number of recorded values, and the number expected."""

    low: float
    high: float
    observed: int
    expected: float


class Cuts(abc.ABC):
    """The cuts, in order.

    ``cdf[k]`` is the folded null CDF at cut k, and ``count[k]`` the number of
    observations below it.
    """

    n: int
    cdf: Floats
    count: Floats
    samples = 1  # how many random samples a statement rests on
    ranks_known = True  # whether the law of the order statistics can vouch for a count
    design_effect = 1.0  # how many of the values one independent value is worth
    in_classes = False  # whether the values are known only by classes, as bins are
    slack = 0.0  # how far a mass between two cuts may be from the null's own
    # The cells that the null cannot fill, as the cut that opens each.
    impossible: Ints = np.zeros(0, dtype=np.int64)

    @property
    def last(self) -> int:
        """The number of the last cut."""
        return len(self.count) - 1

    def around(self, ranks: Ints) -> tuple[Ints, Ints]:
        """Return the cuts just below and just above the values of these ranks."""
        below = self.count.searchsorted(ranks - 0.5, "right") - 1
        return below, self.count.searchsorted(ranks - 0.5)

    def mass(self, start: int, stop: int) -> float:
        """Return the null's probability between two cuts."""
        return max(0.0, float(folding.gap(self.cdf[start], self.cdf[stop])))

    def masses(self, starts: Ints, stops: Ints) -> Floats:
        """Return the null's probability between each start and its stop."""
        return np.maximum(folding.gap(self.cdf[starts], self.cdf[stops]), 0)

    def between_ranks(self, first: Ints, last: Ints, closed: bool) -> tuple[Ints, Ints]:
        """Return the cuts of the intervals between two values, with those or not."""
        ranks = np.stack([first, last])
        below = self.count.searchsorted(ranks - 0.5, "right") - 1
        above = self.count.searchsorted(ranks - 0.5)
        start, stop = (below[0], above[1]) if closed else (above[0], below[1])
        return start.clip(0, self.last), stop.clip(0, self.last)

    def ranks(self, starts: Ints, stops: Ints, excess: bool) -> Ranks:
        """Return the outermost ranks inside intervals, or else the nearest outside."""
        return Ranks.of(self.count, starts, stops, excess)

    def pvalues(self, starts: Ints, stops: Ints, excess: bool) -> Floats:
        """Return the p-values of excesses or of deficits, allowing for any search."""
        mass = self.masses(starts, stops)
        ranks = self.ranks(starts, stops, excess)
        if not excess:
            return ranks.pvalue(mass - self.slack, excess)
        return ranks.pvalue(mass + self.slack, excess)

    def mass_bound(self, mass: Floats, level: Floats, upper: bool) -> Floats:
        """Return an upper or a lower bound on the reference's true probabilities."""
        return mass + self.slack if upper else mass - self.slack

    def distance_range(self) -> tuple[float, float]:
        """Return the least and the most that the sample's two-sided D can be."""
        cdf = folding.unfold(self.cdf)
        above = np.ceil(self.count) / self.n - cdf
        below = cdf - np.floor(self.count) / self.n
        distance = float(ks_distance(above, below, side=0))
        return distance, distance

    def ks_reach(self, alpha: float) -> float:
        """Return how far the sample's D can be from the true distance."""
        return _ks_quantile(alpha, self.n)

    @abc.abstractmethod
    def places(self) -> Floats:
        """Return where the cuts are, in the data's units."""

    def is_excess(self, start: int, stop: int) -> bool:
        """Tell whether the count between two cuts reaches what the null expects."""
        observed = self.count[stop] - self.count[start]
        return bool(observed >= self.n * self.mass(start, stop))

    def likelihood_ratio(
        self, observed: Floats, mass: Floats, count: float, total: float
    ) -> tuple[Floats, Floats]:
        """Return an interval's log likelihood ratio, and its size as a share.

        It has `observed` of the `count` values, and `mass` of the `total` probability.
        """
        return binomial_ratio(observed, count * mass / total, count), mass

    @abc.abstractmethod
    def describe(self, start: int, stop: int) -> Stretch:
        """Return what lies between two cuts."""
