"""Reads the record of two samples of categories that have no order."""

import math

import numpy as np
from scipy import special

from ..._common import Floats
from .cuts import binomial_ratio
from .two_samples import TwoSampleView

_MOST_EXACT = 2000  # values in a category; beyond, the likelihood ratio is as good


class CategoryView(TwoSampleView):
    """A view of a 2 x K table. Nothing in it depends on the order of the labels."""

    def _each_rank(self) -> tuple[Floats, Floats]:
        raise ValueError(
            "Categories that have no order have no ranks, and so no pairs. Use "
            "`regions()`, which names the categories that differ."
        )

    @property
    def surpluses(self) -> Floats:
        """Each category's share of the first sample, less that of the second."""
        return np.asarray(self.in_first / self.n - self.in_second / self.n_second)

    def distance(self) -> float:
        """Return the total variation distance: the largest D in any order."""
        return float(abs(self.surpluses).sum() / 2)

    @property
    def difference_size(self) -> float:
        """The size of one sample that would be as informative as the two."""
        return 1 / (1 / self.n + 1 / self.n_second)

    def distance_interval(self, alpha: float) -> tuple[float, float]:
        """Bound the true distance, by Hoeffding's inequality for every set of them."""
        sets = len(self.x) * math.log(2)
        size = self.difference_size
        reach = math.sqrt((sets + math.log(2 / alpha)) / (2 * size))
        single = math.sqrt(math.log(4 * len(self.x) / alpha) / (2 * size))
        low = max(
            0.0, self.distance() - reach, float(abs(self.surpluses).max()) - single
        )
        return low, min(1.0, self.distance() + reach)

    def evidence(self) -> Floats:
        """Return each category's log likelihood ratio, against all the others."""
        share = self.seen.counts / self.size
        first = binomial_ratio(self.in_first.astype(float), self.n * share, self.n)
        return first + binomial_ratio(
            self.in_second.astype(float), self.n_second * share, self.n_second
        )

    def pvalue(self, k: int) -> float:
        """Return Fisher's exact p-value for one category, times the number of them."""
        first = int(self.in_first[k])
        total = int(self.seen.counts[k])
        if total > _MOST_EXACT:
            tail = special.chdtrc(1, 2 * self.evidence()[k]) / 2
        else:
            sign = 1 if self.surpluses[k] > 0 else -1
            counts = np.arange(total + 1)
            table = np.array(
                [
                    counts,
                    total - counts,
                    self.n - counts,
                    self.n_second - total + counts,
                ]
            )
            weights = -special.gammaln(np.maximum(table, 0) + 1).sum(axis=0)
            chances = special.softmax(
                np.where((table >= 0).all(axis=0), weights, -np.inf)
            )
            tail = chances[sign * (counts - first) >= 0].sum()
        return min(1.0, 2 * len(self.x) * float(tail))
