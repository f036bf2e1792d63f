"""Statistics of counts in cells. Edges and runs of cells stand in for the pairs."""

import abc

import numpy as np

from .._common import Floats, Ints
from .._evidence import CellCounts
from .base import DirectStatistic, Evaluation
from .count_tests import CountTests, TabulatedTests, counts_below

_PAIRS_PER_CELL = 10  # a simulated count takes about as long as these


class CountStatistic(DirectStatistic[CellCounts]):
    """The form that a statistic takes on coarsely tied samples."""

    @abc.abstractmethod
    def of_counts(
        self, tests: CountTests, counts: Ints, end_tails: Floats | None = None
    ) -> Floats:
        """Return the components."""

    def components(self, evidence: CellCounts) -> Floats:
        """Return a row of components for each of many samples."""
        if evidence.fitted_cdf is None:
            tests: CountTests = TabulatedTests(evidence.law)
        else:
            tests = CountTests(evidence.law, evidence.fitted_cdf)
        return self.of_counts(tests, evidence.counts, evidence.end_tails)

    def cost(self, evidence: CellCounts) -> int:
        """Return the work for one sample, in pairs."""
        return _PAIRS_PER_CELL * len(evidence.law.mass)

    def evaluate(self, evidence: CellCounts) -> Evaluation:
        """Return the statistic of each sample, and its most telling edge."""
        law = evidence.law
        tests = CountTests(law)
        below = counts_below(evidence.counts)
        components = self.of_counts(tests, evidence.counts, evidence.end_tails)
        edge, too_many_below = tests.strongest_edge(below, self.side)

        if law.population is None:
            ranks_below = below[np.arange(len(edge)), edge]
        else:
            ranks_below = np.round(law.population * law.cdf[edge]).astype(np.int64)
        # The last value below that edge lies too low, or the first above it too high.
        rank = np.where(too_many_below, ranks_below - 1, ranks_below)
        return Evaluation(
            statistic=self.value(components),
            components=components,
            rank=np.minimum(np.maximum(rank, 0), (law.population or law.n) - 1),
            sign=np.where(too_many_below, 1.0, -1.0),
            weight=np.ones(len(rank)),
        )


class OneSidedCounts(CountStatistic):
    """The mean of 1 / p over the counts below each edge."""

    def of_counts(
        self, tests: CountTests, counts: Ints, end_tails: Floats | None = None
    ) -> Floats:
        """Return the one component."""
        edges = tests.intervals(counts_below(counts), runs_share=0, side=self.side)
        return edges[:, None]
