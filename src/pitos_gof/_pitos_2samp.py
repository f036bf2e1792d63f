"""The test for two samples: arguments in, result out."""

import math
from collections.abc import Sequence
from typing import Any, Literal

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ._calibration import Calibration, methods
from ._checks import Finding, check_two_samples, recorded_differently, report
from ._columns import Column, Kind, Table, order_by_name, stacked
from ._common import RandomSource, Runner, Workers, noting_warnings, quietly
from ._diagnostics import record_two_samples
from ._hypothesis import SameDistribution, TwoSampleReduction
from ._missing import compare_missing
from ._path import Outcome, run
from ._result import PitosResult, assemble, side_by_side
from ._sample import (
    Along,
    Axis,
    Design,
    ForEachSample,
    Frequencies,
    Layout,
    SamplePairs,
    Shape,
    UnorderedLabels,
    Values,
    read_values,
)
from ._statistic import (
    SIDES,
    TwoSampleChoice,
    read_alternative,
)

# Short columns of a table go as one batch, since a call costs more than its values.
_VALUES_AT_ONCE = 2**17
_FEWEST_LIKE_DRAWS = 10  # fewer columns are more often samples to compare with


@quietly
@noting_warnings
def pitos_2samp(
    data1: ArrayLike | Frequencies,
    data2: ArrayLike | Frequencies,
    alternative: str = "two-sided",
    method: str | stats.PermutationMethod = "auto",
    *,
    axis: Axis = 0,
    nan_policy: Literal["propagate", "omit", "raise"] = "propagate",
    keepdims: bool = False,
    statistic: Literal["omnibus"] | None = None,
    weights: ForEachSample = None,
    groups: ForEachSample = None,
    serial: bool = False,
    workers: Workers = 1,
    progress: bool | None = None,
    mode: str | None = None,
) -> PitosResult:
    """Test whether two samples come from the same distribution.

    This is this package's extension of the PITOS test, with the arguments of
    `scipy.stats.ks_2samp`. It depends on ranks alone, takes ties and infinities as
    they are, and says where the samples differ.

    Parameters
    ----------
    data1, data2 : array_like, data frame or Frequencies
        The samples, which may differ in length: numbers, dates, durations, categories
        or strings. The columns of two tables are matched by name, and may differ in
        kind. The diagnostics describe `data1`, against what `data2` leads one to
        expect.
    alternative : {"two-sided", "less", "greater"}, optional
        As in ``ks_2samp``, these describe CDFs: ``"greater"`` looks for the CDF of
        `data1` above that of `data2`, that is for values of `data1` that lie lower.
    method : {"auto", "exact", "asymp"} or PermutationMethod, optional
        The names all give the default, which needs no seed: every permutation for
        the smallest samples, a fixed set of them for small ones, a formula for heavily
        tied ones, and otherwise a simulated table. A `scipy.stats.PermutationMethod`
        permutes, and as in SciPy uses NumPy's global random state if it has no ``rng``.
    axis : int, tuple of int or None, optional
        The axes along which each sample lies. The other axes broadcast.
    nan_policy : {"propagate", "omit", "raise"}, optional
        As in `pitos`.
    keepdims : bool, optional
        Keep the samples' axes in the result, with length 1.
    statistic : {None, "omnibus"}, optional
        There is one statistic for two samples, and both name it.
    weights, groups : pair of array_like or None, optional
        As in `pitos`, for each sample. A label on both sides is one group, which gives
        a paired test.
    serial : bool, optional
        Whether the samples are two independent series. With `groups`, each group is a
        series.
    workers : int or map-like callable, optional
        As in `pitos`.
    progress : bool or None, optional
        As in `pitos`.
    mode : str, optional
        The older name of `method`.

    Returns
    -------
    PitosResult
        Unpacks as ``statistic, pvalue``. Its ``n`` is the size of `data1`, and the
        ranks in its ``pairs`` are among the pooled values.

    Warns
    -----
    TiesWarning
        If the samples were rounded differently, which alone makes them differ.
    UserWarning
        If labels look like numbers, hardly repeat, or are written in two ways. Also as
        in `pitos`.

    Examples
    --------
    >>> import numpy as np
    >>> from pitos_gof import pitos_2samp
    >>> x, y = np.random.default_rng(0).normal(size=(2, 400))
    >>> result = pitos_2samp(x[abs(x - 1) > 0.15], y)
    >>> gap = result.regions()[0]
    >>> gap.kind, gap.low < 1 < gap.high, gap.observed
    ('deficit', True, 0)
    """
    # As in ks_2samp, the first letter is enough, in either case.
    if not isinstance(alternative, str) and np.ndim(alternative):
        raise TypeError(
            "`alternative` is an array. This test takes two samples: for more, pass a "
            "list of them to pitos_ksamp."
        )
    check_statistic(statistic, "a second sample")
    by_initial = {name[0]: name for name in SIDES}
    alternative = by_initial.get(str(alternative)[:1].lower(), alternative)
    data = [read_values(data1, "data1"), read_values(data2, "data2")]
    return compare(
        data,
        Along(axis, nan_policy, keepdims),
        alternative,
        methods.read_mode(method, mode),
        RandomSource(None),
        Runner(workers, progress),
        Design.read_pair(data, weights, groups, serial),
    )


def check_statistic(statistic: object, reference: str) -> None:
    """Refuse a `statistic` that only a test against a distribution has."""
    if str(statistic).lower() not in ("none", "omnibus"):
        raise ValueError(
            f"`statistic` is {statistic!r}, but against {reference} there is one "
            "statistic. Pass None or 'omnibus'."
        )


def compare(
    data: Sequence[Values],
    along: Along,
    alternative: str,
    method: object,
    source: RandomSource,
    runner: Runner,
    designs: tuple[Design, ...] | None,
) -> PitosResult:
    """Run the test on two data arguments."""
    alternative = read_alternative(alternative)
    if designs is not None:
        methods.check_design_method(method)
    calibration = methods.for_two_samples(method, source)
    test = _Test(alternative, calibration, runner, designs, isinstance(method, str))
    first, second = (each.source for each in data)
    if not (isinstance(first, Table) and isinstance(second, Table)):
        return test.run(data, along)
    sample_axes = Layout.of(first.shape, along.axis).axes
    if sample_axes != (0,):
        return test.run(data, along)

    # Each column has its own kind, and so its own test.
    matched = [second.columns[k] for k in order_by_name(first, second, axis=1)]
    pairs = list(map(_ColumnPair, first.index[1].labels, first.columns, matched))
    test = attrs.evolve(test, runner=runner.quiet())
    places: dict[_ColumnPair, tuple[PitosResult, int]] = {}
    step = _VALUES_AT_ONCE // max(first.shape[0] + second.shape[0], 1)
    if step > 1 and designs is None and test.is_built_in:
        numbers = [each for each in pairs if each.is_plain]
        for start in range(0, len(numbers), step):
            places |= test.of_columns(numbers[start : start + step], along.nan_policy)
    with runner.progress(len(pairs), "columns") as progress:
        for pair in pairs:
            if pair not in places:
                places[pair] = test.of_column(pair, along.nan_policy), 0
            progress.advance(1)
    return side_by_side([places[pair] for pair in pairs], along.keepdims)


def _point_to_draws(first: Shape, second: Shape) -> str | None:
    """Notice a second sample that has many values for each one of the first."""
    if len(second) <= len(first) or not first:
        return None
    if second[-len(first) :] == first:
        axes = range(len(second) - len(first))
    elif second[: len(first)] == first:
        axes = range(len(first), len(second))
    else:
        return None
    count = math.prod(second[k] for k in axes)
    if count < _FEWEST_LIKE_DRAWS:
        return None
    axis = axes[0] if len(axes) == 1 else tuple(axes)
    return (
        f"If the second array holds {count:,} simulations for each value of the first, "
        "and is no second sample, call "
        f"pitos(first, Draws(second, axis={axis}))."
    )


@attrs.frozen(eq=False)
class _ColumnPair:
    """The columns of two tables that have one label."""

    label: Any
    first: Column
    second: Column

    @property
    def is_plain(self) -> bool:
        """Whether both hold numbers that need no scale of their own."""
        return all(
            each.kind is Kind.NUMBERS and each.unit is None and not each.is_huge
            for each in (self.first, self.second)
        )


@attrs.frozen(eq=False)
class _Test:
    """All of a two-sample test but its data."""

    alternative: str
    calibration: Calibration
    runner: Runner
    designs: tuple[Design, ...] | None
    is_built_in: bool  # whether the calibration is, and so would allow a design

    def outcome(self, samples: SamplePairs) -> Outcome[TwoSampleReduction]:
        hypothesis = SameDistribution(symmetric=self.alternative == "two-sided")
        choice = TwoSampleChoice(self.alternative)
        return run(samples, hypothesis, choice, self.calibration, self.runner)

    def result(
        self,
        samples: SamplePairs,
        outcome: Outcome[TwoSampleReduction],
        findings: Sequence[Finding],
        labels: Sequence[list[Any] | None],
        remark: str | None = None,
    ) -> PitosResult:
        """Record a finished test of some `samples`."""
        records = record_two_samples(
            outcome,
            samples,
            compare_missing(samples),
            findings,
            alternative=self.alternative,
            labels=labels,
            takes_design=self.is_built_in,
            remark=remark,
        )
        return assemble(outcome, records, samples.layout)

    def run(self, data: Sequence[Values], along: Along) -> PitosResult:
        """Test arrays of samples."""
        remark = _point_to_draws(*(each.source.shape for each in data))
        try:
            samples = SamplePairs.read(data, along, self.designs)
        except ValueError as error:  # as for shapes that do not broadcast
            if remark:
                error.add_note(remark)
            raise
        outcome = self.outcome(samples)
        findings = report(check_two_samples(outcome, samples))
        labels = [each.sample_names(along.axis) for each in data]
        return self.result(samples, outcome, findings, labels, remark)

    def of_columns(
        self, pairs: list[_ColumnPair], nan_policy: str
    ) -> dict[_ColumnPair, tuple[PitosResult, int]]:
        """Test plain columns as one batch, and return each one's row in its result.

        Any that a message must name are left out.
        """
        data = [
            Values(stacked("data1", [each.first for each in pairs], axis=1)),
            Values(stacked("data2", [each.second for each in pairs], axis=1)),
        ]
        along = Along(nan_policy=nan_policy)
        try:
            samples = SamplePairs.read(data, along)
        except ValueError:
            return {}
        outcome = self.outcome(samples)
        labels = [each.label for each in pairs]
        batch = self.result(samples, outcome, [], [labels, None])
        done = ~np.isnan(outcome.pvalue)
        pooled = outcome.reduction.pooled
        for row, _ in recorded_differently(outcome.pvalue, pooled, samples):
            done[row] = False
        return {pairs[row]: (batch, row) for row in np.flatnonzero(done).tolist()}

    def of_column(self, pair: _ColumnPair, nan_policy: str) -> PitosResult:
        """Test one column of two tables. If that cannot be done, its result is NaN."""
        label = pair.label
        columns = [Values(pair.first), Values(pair.second)]
        along = Along(nan_policy=nan_policy)
        untested = ""
        try:
            samples = SamplePairs.read(columns, along, self.designs)
            if (
                isinstance(samples.units, UnorderedLabels)
                and self.alternative != "two-sided"
            ):
                raise TypeError(
                    "Its categories have no order, and the test is one-sided."
                )
        except TypeError as error:
            untested = str(error)
            empty = [Values(Column(each.argument, np.empty(0))) for each in columns]
            samples = SamplePairs.read(empty, Along())
        except ValueError as error:
            raise ValueError(f"In the column {label!r}: {error}") from error
        outcome = self.outcome(samples)
        findings = (
            [Finding(f"It was not tested. {untested}", note=untested)]
            if untested
            else check_two_samples(outcome, samples)
        )
        findings = report(
            attrs.evolve(each, warning=f"In the column {label!r}: {each.warning}")
            for each in findings
        )
        return self.result(samples, outcome, findings, [[label], None])
