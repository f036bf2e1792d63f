"""How precise a table's counts are."""

import functools
import math
from typing import NamedTuple

import attrs
import numpy as np
from scipy import special, stats

from ..._common import Floats, Ints
from ..._evidence import SCORES, Contrasts, SampleShares, runs_of

_LARGEST_EXACT = 10**7  # from here Kolmogorov's limit is right to four digits
# Draws are dependent if more than this share pass their critical value of D at that
# level, by more than chance gives once in 1,000.
_STRAY = 0.2
_LEVEL_FOR_DEPENDENCE = 1e-3
# The `step` of `run_deviates` that takes off so much, which about gives exact tails.
HALF_A_COUNT = 2.0


@attrs.frozen(eq=False)
class Precision:
    """What the samples are worth. Unless a subclass says more, no bound is known."""

    sizes: Floats  # for each sample, in independent values of equal weight

    @property
    def size(self) -> float:
        """The size of one sample that would be as informative."""
        return float(1 / np.sum(1 / self.sizes))

    def reach(self, alpha: float) -> float:
        """Return how far the sample's D can be from the true distance."""
        return math.nan

    def sizes_at(self, levels: Floats, deviates: float) -> Floats:
        """Return that `size` for the CDF at some levels, in a band so wide."""
        return np.full(len(levels), self.size)


@functools.lru_cache(maxsize=256)
def _critical_distance(alpha: float, n: int) -> float:
    return float(stats.kstwo.isf(alpha, n))


class Independent(Precision):
    """The values are independent, so that their order statistics have known laws."""

    def reach(self, alpha: float) -> float:
        """Return the critical value of D. For two samples it is conservative."""
        if len(self.sizes) == 1 and self.sizes[0] <= _LARGEST_EXACT:
            return _critical_distance(alpha, int(self.sizes[0]))
        return float(special.kolmogi(alpha) / math.sqrt(self.size))

    def is_belied_by(self, distances: Floats) -> bool:
        """Tell whether simulated samples stray further than independent ones would."""
        beyond = np.count_nonzero(distances > self.reach(_STRAY))
        return bool(
            special.bdtrc(beyond - 1, len(distances), _STRAY) < _LEVEL_FOR_DEPENDENCE
        )


@attrs.frozen(eq=False)
class LikeTheDraws(Precision):
    """The values depend on each other as the draws of the user's sampler do."""

    distances: Floats  # the D of those draws, in order

    def reach(self, alpha: float) -> float:
        """Return the quantile of the simulated D."""
        distances = np.append(self.distances, 1.0)
        return float(distances[math.ceil((1 - alpha) * len(distances)) - 1])


class TestedRuns(NamedTuple):
    """Runs of a table's rows that were fixed before the data were seen."""

    starts: Ints
    stops: Ints
    sizes: Floats  # effective, with a row for each sample
    df: Floats
    shares_of_alpha: Floats
    step: float = 0.0  # as in `run_deviates`


@attrs.frozen(eq=False)
class Estimated(Precision):
    """The precision is known for some runs alone, as it is under a design."""

    runs: TestedRuns
    tails: Contrasts | None = None  # the shares below some cuts, if there is an order

    @classmethod
    def of_categories(cls, sizes: Floats, count: int) -> "Estimated":
        """Return that of independent values, with each of `count` rows taken alone."""
        rows = np.arange(count)
        runs = TestedRuns(
            starts=rows,
            stops=rows + 1,
            sizes=np.broadcast_to(sizes[:, None], (len(sizes), count)),
            df=np.full(count, np.inf),
            shares_of_alpha=np.full(count, 1 / count),
            step=HALF_A_COUNT,
        )
        return cls(sizes, runs)

    @classmethod
    def of_design(cls, shares: SampleShares, cuts: Ints) -> "Estimated":
        """Return what the test found, given the table's cuts between its cells."""
        cells = len(shares.masses)
        runs = runs_of(cells, ordered=True)
        of_runs = Contrasts(*(each[..., SCORES:] for each in shares.contrasts))
        # Of the two tails that a cut parts, the smaller is the one to report.
        upper = (np.arange(len(runs.starts)) < runs.edges) & (of_runs.null > 0.5)
        tested = TestedRuns(
            starts=cuts[np.where(upper, runs.stops, runs.starts)],
            stops=cuts[np.where(upper, cells, runs.stops)],
            sizes=of_runs.sizes,
            df=of_runs.df,
            shares_of_alpha=runs.weights / runs.weights.sum(),
        )
        tails = Contrasts(*(each[..., : runs.edges] for each in of_runs))
        return cls(shares.own_sizes, tested, tails if runs.edges else None)

    @classmethod
    def of_designed_categories(cls, shares: SampleShares, cell_of: Ints) -> "Estimated":
        """Return the same for the categories that have a cell of their own."""
        sizes = shares.contrasts.sizes[:, SCORES:]
        rows = np.flatnonzero(np.bincount(cell_of)[cell_of] == 1)
        runs = TestedRuns(
            starts=rows,
            stops=rows + 1,
            sizes=sizes[:, cell_of[rows]],
            df=shares.contrasts.df[SCORES:][cell_of[rows]],
            shares_of_alpha=np.full(len(rows), 1 / len(shares.masses)),
        )
        least_precise = (1 / sizes).sum(axis=0).argmax()
        return cls(sizes[:, least_precise], runs)

    def reach(self, alpha: float) -> float:
        """Return Kolmogorov's bound, scaled by the largest deviation of the ECDF."""
        deviates = 2 * float(special.kolmogi(alpha))
        if (tails := self.tails) is None:
            return deviates / 2 / math.sqrt(self.size)
        estimates = tails.estimates.clip(0, 1)
        variances = np.maximum(estimates * (1 - estimates), tails.variances)
        deviations = np.sqrt((variances / tails.sizes).sum(axis=0))
        return float(np.max(deviations * _student(deviates, tails.df)))

    def sizes_at(self, levels: Floats, deviates: float) -> Floats:
        """Return the tails' sizes, less what their few degrees of freedom cost."""
        if (tails := self.tails) is None:
            return super().sizes_at(levels, deviates)
        widening = _student(deviates, tails.df) / deviates
        variances = (1 / tails.sizes).sum(axis=0) * widening**2
        return np.asarray(1 / np.interp(levels, tails.null, variances))


def _student(deviates: float, df: Floats) -> Floats:
    """Return the t that has the tail of a normal deviate."""
    return np.asarray(-special.stdtrit(df, special.ndtr(-deviates)))
