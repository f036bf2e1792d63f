"""The places where a region can begin or end, and what lies between two of them."""

import abc

import numpy as np
from scipy import special

from .._common import Floats, Ints, folding


def binomial_ratio(observed: Floats, expected: Floats, n: float) -> Floats:
    """Return the log likelihood ratio of a count among `n` values."""
    inside = special.rel_entr(observed, expected)
    return np.asarray(inside + special.rel_entr(n - observed, n - expected))


class Cuts(abc.ABC):
    """The cuts, in order.

    ``cdf[k]`` is the folded null CDF at cut k, and ``count[k]`` the number of
    observations below it.
    """

    n: int
    cdf: Floats
    count: Floats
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
    def describe(self, start: int, stop: int) -> tuple[float, float, int, float]:
        """Return the closed interval between two cuts, its count, and that expected."""
