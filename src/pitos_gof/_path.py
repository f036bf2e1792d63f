"""The one path that every test takes, from a sample to its p-value."""

from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import attrs
import numpy as np
from scipy import stats

from ._calibration import (
    Account,
    BuiltIn,
    Calibrated,
    Calibration,
    Evaluated,
    RoughBootstrap,
    TrendTests,
)
from ._common import IN_THIS_THREAD, Floats, Ints, RandomSource, Runner, per_call
from ._evidence import Evidence, Placement, SampleShares
from ._hypothesis import Fitted, KnownNull
from ._sample import Sample
from ._statistic import Choice, OneSampleChoice, Statistic, evaluate


class Reduction(Protocol):
    """A batch, reduced to evidence. A sample that cannot be tested is in none."""

    @property
    def evidence(self) -> list[Evidence]:
        """The samples, in groups that go through the statistic together."""

    @property
    def shares(self) -> dict[int, SampleShares]:
        """What a result keeps of each sample that was tested under a design."""

    @property
    def count(self) -> int:
        """The number of samples in the batch."""

    def values_at(self, ranks: Ints) -> Floats:
        """Return each sample's value of one rank, from 0."""


_Data = TypeVar("_Data", contravariant=True)
_Reduction = TypeVar("_Reduction", bound=Reduction)
_Reduced = TypeVar("_Reduced", bound=Reduction, covariant=True)


class Hypothesis(Protocol[_Data, _Reduced]):
    """What is claimed of the data."""

    def reduce(self, sample: _Data, runner: Runner) -> _Reduced:
        """Return the evidence that a batch holds against the claim."""


@per_call(eq=False, kw_only=True)
class Outcome(Generic[_Reduction]):
    """The numbers of each sample of a batch, and NaN where none could be tested."""

    reduction: _Reduction
    statistic: Floats
    pvalue: Floats
    uncorrected: Floats
    # As in `Evaluation`, but with the value itself in place of its rank.
    location: Floats
    sign: Floats
    weight: Floats
    components: Floats
    # Each sample's statistic, and how its p-value was found.
    statistics: list[Statistic[Any] | None]
    accounts: list[Account | None]
    # By row, if any were searched for.
    trends: dict[int, TrendTests] = attrs.field(factory=dict)


def run(
    sample: _Data,
    hypothesis: Hypothesis[_Data, _Reduction],
    choice: Choice,
    calibration: Calibration,
    runner: Runner = IN_THIS_THREAD,
) -> Outcome[_Reduction]:
    """Test a batch. This neither warns nor writes any text, so checks may call it."""
    reduction = hypothesis.reduce(sample, runner)
    jobs = [
        (evidence, choice.statistic_for(evidence)) for evidence in reduction.evidence
    ]
    evaluations = evaluate(jobs, runner)
    groups = [
        Evaluated(*job, each) for job, each in zip(jobs, evaluations, strict=True)
    ]
    calibrated = calibration.calibrate(groups, reduction, runner)
    return _gather(reduction, groups, calibrated)


def _trends_by_row(group: Evaluated, found: Calibrated) -> dict[int, TrendTests]:
    if found.trends is None:
        return {}
    by_row = map(TrendTests, *found.trends)
    return dict(zip(group.evidence.rows.tolist(), by_row, strict=True))


def _of_one_sample(
    reduction: _Reduction, group: Evaluated, found: Calibrated
) -> Outcome[_Reduction]:
    evaluation = found.evaluation or group.evaluation
    return Outcome(
        reduction=reduction,
        statistic=evaluation.statistic,
        pvalue=found.pvalue,
        uncorrected=group.statistic.uncorrected(evaluation.statistic),
        location=reduction.values_at(evaluation.rank),
        sign=evaluation.sign,
        weight=evaluation.weight,
        components=evaluation.components,
        statistics=[group.statistic],
        accounts=list(found.accounts),
        trends=_trends_by_row(group, found),
    )


def _gather(
    reduction: _Reduction, groups: list[Evaluated], calibrated: list[Calibrated]
) -> Outcome[_Reduction]:
    """Put each group's numbers in its samples' places."""
    count = reduction.count
    if count == len(groups) == 1:
        return _of_one_sample(reduction, groups[0], calibrated[0])
    width = max((group.statistic.component_count for group in groups), default=1)
    numbers = np.full((5 + width, count), np.nan)
    statistic, pvalue, uncorrected, sign, weight = numbers[:5]
    components = numbers[5:].T
    ranks = np.zeros(count, dtype=np.int64)
    statistics: list[Statistic[Any] | None] = [None] * count
    accounts: list[Account | None] = [None] * count
    trends: dict[int, TrendTests] = {}
    for group, found in zip(groups, calibrated, strict=True):
        evaluation = found.evaluation or group.evaluation
        rows = group.evidence.rows
        statistic[rows] = evaluation.statistic
        pvalue[rows] = found.pvalue
        uncorrected[rows] = group.statistic.uncorrected(evaluation.statistic)
        sign[rows] = evaluation.sign
        weight[rows] = evaluation.weight
        ranks[rows] = evaluation.rank
        trends |= _trends_by_row(group, found)
        components[rows, : group.statistic.component_count] = evaluation.components
        for row, account in zip(
            group.evidence.rows.tolist(), found.accounts, strict=True
        ):
            statistics[row] = group.statistic
            accounts[row] = account

    location = reduction.values_at(ranks) if groups else np.full(count, np.nan)
    location[np.isnan(sign)] = np.nan
    return Outcome(
        reduction=reduction,
        statistic=statistic,
        pvalue=pvalue,
        uncorrected=uncorrected,
        location=location,
        sign=sign,
        weight=weight,
        components=components,
        statistics=statistics,
        accounts=accounts,
        trends=trends,
    )


class OneSampleTest(NamedTuple):
    """What is claimed of one sample, or of each in a batch, and how it is tested."""

    hypothesis: KnownNull | Fitted
    choice: OneSampleChoice

    def retest(self, sample: Sample, rows: Ints) -> Floats:
        """Return the p-values of some samples under another reading, or else NaN.

        This draws nothing from the caller's seed.
        """
        choice = self.choice.take(rows)
        source = RandomSource(0)
        placement = Placement(source.new_rng, choice.omnibus)
        hypothesis = attrs.evolve(self.hypothesis, placement=placement)
        calibration: Calibration = BuiltIn()
        if isinstance(hypothesis, Fitted) and sample.design is None:
            calibration = RoughBootstrap(source)
        try:
            return run(sample, hypothesis, choice, calibration).pvalue
        except (ValueError, stats.FitError):  # the null cannot take this reading
            return np.full(len(rows), np.nan)
