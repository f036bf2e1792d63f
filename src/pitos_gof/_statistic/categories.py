"""The statistic for two samples of categories that have no order.

Its components are:

chi-square  the likelihood ratio of the whole table, which finds many small changes
categories  the mean of 1 / p over single categories, which finds one large change
rarity      the sum of the logarithms of the categories' totals, which finds new ones

The weights were set so that the power on tests/scenarios/categories.py is at least that
of Pearson's test where all the categories change a little.
"""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._common import Floats, Ints
from .._evidence import CountsLaw
from .count_tests import CountTests, deviance
from .harmonic import CHI_SQUARE, Component, HarmonicSum
from .on_counts import CountStatistic

# Up to this deviation of a count, the moments of its term are summed exactly.
_MOST_SUMMED = 8
_REACH = 40  # counts on each side of the mean that are summed over: 5 such deviations


def _g_terms(first: NDArray[Any], totals: NDArray[Any], share: float) -> Floats:
    """Return each category's term of the likelihood ratio statistic."""
    expected = totals * share
    excess = first - expected
    return 2 * (deviance(expected, excess) + deviance(totals - expected, -excess))


def _g_moments(law: CountsLaw) -> tuple[float, float]:
    """Return the mean and the variance of the likelihood ratio under permutation.

    Rare categories take both far from those of a chi-square law.
    """
    assert law.population is not None
    totals, copies = np.unique(law.pooled_counts, return_counts=True)
    share = law.n / law.population
    rest = 1 - totals / law.population
    means = rest.copy()
    variances = 2 * rest**2
    rare = totals * share * (1 - share) * rest < _MOST_SUMMED**2
    own = totals[rare, None]
    first = np.round(own * share) + np.arange(-_REACH, _REACH + 1)
    table = np.array(
        [first, own - first, law.n - first, law.population - law.n - own + first]
    )
    possible = (table >= 0).all(axis=0)
    log_weights = -special.gammaln(np.maximum(table, 0) + 1).sum(axis=0)
    chances = special.softmax(np.where(possible, log_weights, -np.inf), axis=1)
    terms = np.where(possible, _g_terms(first, own, share), 0)
    means[rare] = (chances * terms).sum(axis=1)
    variances[rare] = (chances * terms**2).sum(axis=1) - means[rare] ** 2
    # The terms are dependent, and this factor is exact for full cells.
    dependence = (copies.sum() - 1) / (copies @ rest**2)
    return float(copies @ means), float(dependence * (copies @ variances))


class Categorical(HarmonicSum, CountStatistic):
    """The sum of weight / p over the components above."""

    definition = (
        Component("categories", 0.2),
        Component("rarity", 0.1),
        Component(CHI_SQUARE, 0.7),
    )
    signed = slice(1, 2)

    def of_counts(
        self, tests: CountTests, counts: Ints, end_tails: Floats | None = None
    ) -> Floats:
        """Return the three components."""
        law = tests.law
        assert law.population is not None
        found = np.ones((len(counts), 3))
        found[:, 1] = 0
        if len(law.mass) == 1:
            return found
        # A category's weight is that of the evidence that it can hold.
        weights = np.minimum(law.pooled_counts / 10, 1) ** 2
        found[:, 0] = tests.single_cells(counts) @ weights / weights.sum()
        found[:, 1] = tests.z_scores(counts, _LogTotals(law))[:, 0]

        if "G" not in law.known:
            law.known["G"] = _g_moments(law)
        mean, variance = law.known["G"]
        g = _g_terms(counts, law.pooled_counts, law.n / law.population).sum(axis=1)
        # A chi-square law with that variance is moved to that mean, so its tail is G's.
        df = max(variance / 2, 1e-3)
        found[:, 2] = 1 / special.chdtrc(df, np.maximum(g - mean + df, 0))
        return found


@attrs.frozen
class _LogTotals:
    """The score of each category: the logarithm of its total."""

    law: CountsLaw = attrs.field(eq=False)

    def __call__(self, middles: Floats) -> Floats:
        return np.asarray(np.log(self.law.pooled_counts)[None, None])
