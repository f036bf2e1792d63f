"""P-values for samples that are tested as counts: one sample or two.

They are exact if the possible counts are few. Otherwise counts are simulated from fixed
seeds, in stages, until the p-value is known well enough. All that is simulated follows
from the law of the counts, so a p-value depends on its own sample alone.
"""

from collections.abc import Callable, Hashable
from typing import Any

import attrs
import numpy as np

from .._common import CACHE, Floats, any_true
from .._evidence import MOST_LISTED, CategoryCounts, CellCounts
from .._statistic import OUTLIERS_SHARE, Statistic
from . import simulation
from .accounts import Account, Source
from .base import Calibrated

# The samples in all after each stage, and the least p-value that it settles. Each
# leaves a standard error of about a tenth of the p-value, and 7% of a p-value of 0.05.
_STAGES = ((192, 0.25), (640, 0.12), (1792, 0.075), (4096, 0.0))
# To tell only whether a verdict is clearly different, a third of the precision will do.
_ROUGH_STAGES = ((192, 0.25), (640, 0.0))
# Counts are listed without the rarest, which are all taken as extreme, if that changes
# the p-value by less than this share. Those of few tables are always listed in full.
_RARE = 3e-6
_LEFT_OUT = 0.01
_ALWAYS_IN_FULL = 1000
# The p-value is read off the simulation while this many samples are as extreme. The
# line beyond is conservative, so of 4,096 samples they must reach p = 0.01.
_ANCHOR = 40
# From S = 200 on, p is this factor over S, with nothing simulated. The true factor is
# about 1, and tests/calibration/test_counts.py checks that it is no more than this.
_FAR = 200.0
TAIL_FACTOR = 1.25
# With more categories, simulation is slow, and that formula holds the level at 0.05.
_MOST_CATEGORIES = 256


@attrs.frozen(eq=False)
class NullCounts:
    """The statistic's null law, for one law of counts."""

    evidence: CellCounts
    statistic: Statistic[Any]
    rough: bool = False

    def _cached(self, what: Hashable, make: Callable[[], Floats]) -> Floats:
        return CACHE.get(("counts", self.statistic, self.evidence.law.key, what), make)

    def _as_large(self, observed: Floats, rare: float) -> tuple[Floats, float]:
        """Return the chance of counts as extreme or `rare`, and that of the latter."""

        def tail_probabilities() -> Floats:
            tables, probabilities = self.evidence.law.all_tables(rare)
            listed = CellCounts.of(self.evidence.law, tables)
            values = self.statistic.value(self.statistic.components(listed))
            order = values.argsort()
            return np.array([values[order], probabilities[order][::-1].cumsum()[::-1]])

        values, tails = self._cached(("exact", rare), tail_probabilities)
        left_out = max(1 - tails[0], 0) if rare else 0.0
        found = np.append(tails, 0)[values.searchsorted(simulation.threshold(observed))]
        return (found + left_out) / (tails[0] + left_out), left_out

    def exact(self, observed: Floats) -> Floats:
        """Return the probability of all the counts whose statistic is as large."""
        many = self.evidence.law.table_count() > _ALWAYS_IN_FULL
        found, left_out = self._as_large(observed, _RARE if many else 0)
        if any_true(small := _LEFT_OUT * found < left_out):
            found[small], _ = self._as_large(observed[small], 0)
        if self.evidence.law.population is None:
            # A real value can lie farther out than the listed cells tell.
            outliers = OUTLIERS_SHARE * self.statistic.pairs_weight
            found = np.maximum(found, outliers * self.statistic.uncorrected(observed))
        return found

    def _stage(self, number: int, count: int) -> Floats:
        trial = simulation.Trial.of(self.evidence, self.statistic)
        seed = simulation.fixed_seed(number)
        return self._cached(number, lambda: trial.statistics(count, seed))

    def simulated(self, observed: Floats) -> Floats:
        """Return p-values that fall as the statistic grows, from stage to stage too."""
        stages = _ROUGH_STAGES if self.rough else _STAGES
        pvalue = np.empty(len(observed))
        waiting = np.arange(len(observed))
        values = np.empty(0)
        ceiling = 1.0
        for number, (total, settles) in enumerate(stages):
            more = self._stage(number, total - len(values))
            values = np.sort(np.concatenate([values, more]))
            if number == len(stages) - 1:
                found = _with_tail(observed[waiting], values)
            else:
                found = simulation.count_as_large(observed[waiting], values) / total
            pvalue[waiting] = np.minimum(found, ceiling)
            waiting = waiting[found < settles]
            ceiling = settles
            if not len(waiting):
                break
        return pvalue


def _with_tail(observed: Floats, values: Floats) -> Floats:
    """Read p-values off sorted statistics, and join them to the tail's formula."""
    anchor = min(values[-min(_ANCHOR, len(values) // 50)], 0.75 * _FAR)
    as_large = simulation.count_as_large(np.append(observed, anchor), values)
    as_large, at_anchor = as_large[:-1], as_large[-1]
    at_far = TAIL_FACTOR / _FAR
    ends = np.log([max(at_anchor / len(values), at_far), at_far])
    line = np.exp(np.interp(np.log(observed), np.log([anchor, _FAR]), ends))
    # A lumpy law can stay well above that line, and then its count is believed.
    surely = (as_large - 2 * np.sqrt(as_large)) / len(values)
    near = np.maximum(as_large / len(values), at_far)
    return np.where(observed > anchor, np.maximum(line, surely), near)


def by_default(
    observed: Floats,
    evidence: CellCounts,
    statistic: Statistic[Any],
    *,
    rough: bool = False,
) -> Calibrated:
    """Return the p-values of samples with one law."""
    null = NullCounts(evidence, statistic, rough)
    if evidence.law.table_count() <= MOST_LISTED:
        return Calibrated.alike(null.exact(observed), Source.ALL_COUNTS)

    pvalue = TAIL_FACTOR / observed
    near = observed < _FAR
    if (
        isinstance(evidence, CategoryCounts)
        and len(evidence.law.mass) > _MOST_CATEGORIES
    ):
        return Calibrated.alike(np.minimum(pvalue, 1), Source.TAIL_OF_COUNTS)
    if any_true(near):
        pvalue[near] = null.simulated(observed[near])
    accounts: list[Account] = [
        Source.SIMULATED_COUNTS if each else Source.TAIL_OF_COUNTS for each in near
    ]
    return Calibrated(pvalue, accounts)
