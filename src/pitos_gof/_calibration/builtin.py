"""The calibrations that need no seed: a formula, a table, or a list of outcomes."""

from typing import Any

import attrs
import numpy as np

from .._common import Runner
from .._evidence import CellTable, Evidence, PooledRanks, SortedUniforms
from .._hypothesis import TwoSampleReduction
from .._statistic import (
    CellStatistic,
    Evaluation,
    PairStatistic,
    Paper,
    Statistic,
    TrendStatistic,
    TwoSample,
)
from . import counts, permutation
from .accounts import Account, Source
from .base import Calibrated, Evaluated
from .tables import corrected, of_harmonic_mean, tabulated
from .trends import add_trends

_EXACT = Source.ALL_COUNTS, Source.LIKELY_COUNTS, Source.ALL_PERMUTATIONS


@attrs.frozen
class BuiltIn:
    """The best that there is for each kind of evidence."""

    formula: bool = False  # whether the paper's test gets its p*, and not the table

    def calibrate(
        self, groups: list[Evaluated], reduction: Any, runner: Runner
    ) -> list[Calibrated]:
        found = [self._pvalues(*group) for group in groups]
        for k, (evidence, _, evaluation) in enumerate(groups):
            if evidence.trends:
                trends = TrendStatistic.of(reduction.scored.search)
                found[k] = add_trends(found[k], evaluation, trends, evidence)
        return found

    def _pvalues(
        self, evidence: Evidence, statistic: Statistic[Any], evaluation: Evaluation
    ) -> Calibrated:
        observed = evaluation.statistic
        if isinstance(evidence, CellTable):
            assert isinstance(statistic, CellStatistic)
            if evidence.is_counts:
                return counts.by_default(observed, evidence, statistic)
            return Calibrated.alike(of_harmonic_mean(observed), Source.DESIGN_EFFECTS)
        if isinstance(evidence, PooledRanks):
            assert isinstance(statistic, TwoSample)
            return permutation.by_default(observed, evidence, statistic)
        if self.formula and isinstance(statistic, Paper):
            pvalue = corrected(statistic.uncorrected(observed))
            if statistic.custom:
                return Calibrated.alike(pvalue, Source.FORMULA_FOR_OTHER_PAIRS)
            return Calibrated.alike(pvalue, Source.FORMULA)
        assert isinstance(evidence, SortedUniforms)
        assert isinstance(statistic, PairStatistic)
        return _from_table(evidence, statistic, evaluation)


def _from_table(
    evidence: SortedUniforms, statistic: PairStatistic, evaluation: Evaluation
) -> Calibrated:
    if evidence.n > 1:
        pvalue = tabulated(evaluation.statistic, evidence.n, statistic)
    else:  # one pair, whose p-value needs no table
        term = evaluation.components[:, 0]
        pvalue = np.where(statistic.is_least(term), 1, statistic.uncorrected(term))
    if evidence.overlapping is None:
        return Calibrated.alike(pvalue, Source.TABLE)
    accounts: list[Account] = [
        Source.CAUTIOUS_TABLE if each else Source.TABLE for each in evidence.overlapping
    ]
    return Calibrated(pvalue, accounts)


class BuiltInForTwoSamples:
    """As in ``ks_2samp``, a CDF that never crosses the way tested also gets p = 1."""

    def calibrate(
        self, groups: list[Evaluated], reduction: TwoSampleReduction, runner: Runner
    ) -> list[Calibrated]:
        found = BuiltIn().calibrate(groups, reduction, runner)
        if reduction.shares:  # whose CDFs are weighted
            return found
        for (evidence, statistic, _), calibrated in zip(groups, found, strict=True):
            if not statistic.side:
                continue
            first = reduction.pooled.first[evidence.rows].cumsum(axis=1, dtype=float)
            second = reduction.pooled.second[evidence.rows].cumsum(axis=1, dtype=float)
            leads = first * second[:, -1:] - second * first[:, -1:]
            never_crosses = (statistic.side * leads).max(axis=1) <= 0
            inexact = [each not in _EXACT for each in calibrated.accounts]
            calibrated.pvalue[never_crosses & inexact] = 1
        return found
