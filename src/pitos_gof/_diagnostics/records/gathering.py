"""Gathers the record of a finished test. Its text is made here, last of all."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._calibration import Simulated
from ..._checks import LEVEL, Duplicates, Finding
from ..._common import Bools, Floats, Ints, any_true, folding
from ..._evidence import SampleShares, Transformed
from ..._fit import FamilyFit
from ..._hypothesis import OneSampleReduction, TwoSampleReduction
from ..._path import Outcome
from ..._reading import Grid, Reading, Recorded
from ..._sample import (
    CountedPairs,
    Design,
    Histogram,
    Sample,
    SamplePairs,
    Tabulated,
    UnorderedLabels,
)
from ..._statistic import SIDES, OneSampleChoice
from .count_models import remarks_on_counts
from .distance import distance_to_keep
from .record import Bins, Note, OneSampleRecord, TwoSampleRecord, is_constant

# With this many values, a serial correlation has a standard error of 0.022.
_KEPT_IN_ORDER = 2000
_CLEAR_CHANGE = 1e-3  # the p-value from which shares of missing values are reported


def _notes_by_row(heading: str, texts: Mapping[int, str], count: int) -> list[Note]:
    """Return the notes that give some samples their own texts."""
    notes: dict[str, Note] = {}
    for row, text in texts.items():
        if text not in notes:
            notes[text] = Note(heading, text, np.zeros(count, dtype=bool))
        notes[text].samples[row] = True
    return list(notes.values())


def _warning_notes(findings: Sequence[Finding], count: int) -> list[Note]:
    return [
        Note(
            "warning",
            each.note,
            np.ones(count, dtype=bool) if each.rows is None else each.rows,
        )
        for each in findings
        if each.note
    ]


def _missing(counts: str) -> str:
    return f"missing values: {counts}. To leave them out, pass nan_policy='omit'"


def _methods(outcome: Outcome[Any]) -> list[str]:
    return [each.in_words() if each else "" for each in outcome.accounts]


def _shares(outcome: Outcome[Any]) -> list[SampleShares | None]:
    reduction = outcome.reduction
    return [reduction.shares.get(row) for row in range(reduction.count)]


def _simulated_distances(outcome: Outcome[Any]) -> Floats | None:
    for account in outcome.accounts:
        if isinstance(account, Simulated):
            return account.distances
    return None


def _beginning(rows: Floats) -> Floats:
    # A copy lets the rest be freed.
    return rows if rows.shape[1] <= _KEPT_IN_ORDER else rows[:, :_KEPT_IN_ORDER].copy()


def _as_passed(passed: Sample, transformed: Transformed) -> tuple[Floats, ...]:
    if passed.censored is not None or isinstance(passed, Tabulated):  # with no order
        return ()
    values = passed.values
    if transformed.per_observation:
        values = folding.unfold(transformed.uniforms)
    return (_beginning(passed.layout.rows(values)),)


def _steps(passed: Sample, sample: Sample) -> Floats | None:
    """Return one step for each sample, or else one for each value as passed."""
    if sample.cells is None or isinstance(sample, Histogram):
        return None
    steps = sample.layout.rows(sample.cells.steps)
    if isinstance(sample, Tabulated):  # whose padding has no step
        steps = np.where(sample.layout.rows(sample.counts) > 0, steps, steps[:, :1])
    if is_constant(steps):
        return np.array(steps[:, :1])
    if sample.layout is passed.layout:
        return np.array(steps)
    values = passed.layout.rows(passed.values)
    found = np.empty(values.shape)
    for row, distinct in enumerate(sample.sorted_rows):
        found[row] = steps[row].take(distinct.searchsorted(values[row]), mode="clip")
    return found


def _origins(readings: Mapping[int, Reading], count: int) -> Floats | None:
    if not readings:
        return None
    origins = np.full(count, np.nan)
    for row, reading in readings.items():
        if reading.step and isinstance(reading.rule, Grid):
            origins[row] = reading.rule.origin
    return origins


def _censoring(transformed: Transformed) -> Floats | None:
    cells = transformed.sample.cells
    probabilities = transformed.probabilities
    if isinstance(transformed.sample, Histogram):
        return None
    if cells is None or cells.censored is None or probabilities is None:
        return None
    top = folding.unfold(probabilities.top)
    return np.array(
        [cells.low, cells.high, top - probabilities.mass, top, cells.censored]
    )


def _bins(transformed: Transformed) -> Bins | None:
    sample = transformed.sample
    if not isinstance(sample, Histogram):
        return None
    edges = sample.edges
    finite = np.isfinite(edges)
    cdf = np.where(edges > 0, 1.0, 0.0)
    cdf[finite] = folding.unfold(transformed.null.folded_cdf_off_data(edges[finite]))
    within = (edges[0], edges[-1]) if sample.truncated else (-np.inf, np.inf)
    return Bins(edges, cdf, sample.bin_counts, within)


def _absent(values: Floats, design: Design | None) -> Bools:
    """Mark the missing values. One of weight 0 is unused, but is not missing."""
    if design is None or design.weights is None:
        return np.isnan(values)
    return np.asarray(np.isnan(values) & (design.weights != 0))


def _missing_share(sample: Sample) -> Floats:
    absent = _absent(sample.values, sample.design)
    unused = np.count_nonzero(sample.layout.rows(absent), axis=1)
    return np.where(sample.nans > 0, sample.nans, unused)[None] / max(
        sample.layout.n, 1
    )


def _without_duplicates(findings: Sequence[Finding]) -> Floats | None:
    for finding in findings:
        if isinstance(finding, Duplicates):
            return finding.pvalue_without
    return None


def _one_sample_notes(
    outcome: Outcome[OneSampleReduction],
    recorded: Recorded,
    findings: Sequence[Finding],
) -> list[Note]:
    """Return the summary's lines on missing values, warnings, ties and the fit."""
    transformed = outcome.reduction.transformed
    fit = outcome.reduction.fit
    passed = recorded.passed
    count = passed.layout.count
    notes = []
    if any_true(passed.nans):
        missing = {
            row: _missing(f"{passed.nans[row]:,} of {passed.layout.n:,}")
            for row in passed.nans.nonzero()[0].tolist()
        }
        notes += _notes_by_row("n", missing, count)
    if findings:
        notes += _warning_notes(findings, count)
    if recorded.readings:
        ties = {row: each.in_words() for row, each in recorded.readings.items()}
        notes += _notes_by_row("ties", ties, count)
    if transformed.per_observation:
        rejected = np.flatnonzero(outcome.pvalue <= LEVEL).tolist()
        notes += _notes_by_row(
            "counts", remarks_on_counts(transformed, rejected), count
        )
    if isinstance(fit, FamilyFit) and (given := fit.model.fit_params):
        values = ", ".join(f"{name}={value:.6g}" for name, value in given.items())
        words = f"resamples were drawn at {values}"
        notes += _notes_by_row("fit_params", {0: words}, count)
    return notes


def record_one_sample(
    outcome: Outcome[OneSampleReduction],
    recorded: Recorded,
    choice: OneSampleChoice,
    findings: Sequence[Finding],
    labels: list[Any] | None,
) -> OneSampleRecord:
    """Return the record of a test of one sample, or of a batch."""
    passed = recorded.passed
    readings = recorded.readings
    fit = outcome.reduction.fit
    transformed = outcome.reduction.transformed
    layout = transformed.layout
    null = transformed.null
    order_stats = transformed.order_stats
    probabilities = transformed.probabilities
    per_observation = transformed.per_observation

    family: str | None
    parameters: Sequence[ArrayLike]
    if per_observation:
        family, parameters = "uniform", [0.0, 1.0]
    elif null.scipy_spec is not None:
        family, parameters = null.scipy_spec
    else:
        family, parameters = None, null.support()

    drawn = np.zeros(layout.count, dtype=bool)
    if probabilities is not None:
        drawn = probabilities.drawn
    return OneSampleRecord(
        x=order_stats.x,
        n=order_stats.sizes,
        alternative=choice.alternative,
        names=choice.names,
        statistics=outcome.statistics,
        methods=_methods(outcome),
        weight=outcome.weight,
        components=outcome.components,
        notes=_one_sample_notes(outcome, recorded, findings),
        labels=labels if labels and len(labels) == layout.count else None,
        missing=_missing_share(passed) if layout.count > 1 else None,
        free=tuple(fit.free) if fit else (),
        as_passed=_as_passed(passed, transformed),
        shares=_shares(outcome) if passed.design else None,
        simulated_distances=_simulated_distances(outcome),
        folded=order_stats.folded,
        top=order_stats.top,
        mass=order_stats.mass,
        counts=order_stats.counts,
        drawn=drawn,
        pvalue_without_duplicates=_without_duplicates(findings),
        origins=_origins(readings, layout.count),
        steps=_steps(passed, transformed.sample),
        censoring=_censoring(transformed),
        bins=_bins(transformed),
        distance=distance_to_keep(outcome.reduction, SIDES[choice.alternative]),
        label=null.label if family is None or per_observation else "",
        per_observation=per_observation,
        discrete=null.discrete and not per_observation,
        points=None if per_observation else null.points,
        family=family,
        parameters=layout.per_row(parameters).T,
    )


def _missing_counts(samples: SamplePairs) -> tuple[Ints, Ints]:
    """Return each sample's missing entries, and the size of each argument's samples."""
    arrays = samples.first, samples.second
    absent = map(_absent, arrays, samples.designs or (None, None))
    unused = [np.count_nonzero(each, axis=1) for each in absent]
    sizes = np.array([[each.shape[1]] for each in arrays])
    return np.where(samples.nans > 0, samples.nans, unused), sizes


def _changes_in_missing(missing: Ints, sizes: Ints) -> dict[int, str]:
    """Word the shares of missing values, in the rows where they clearly differ."""
    table = np.array([missing, sizes - missing])
    expected = table.sum(axis=1, keepdims=True) * sizes / sizes.sum()
    g_statistic = 2 * special.rel_entr(table, expected).sum(axis=(0, 1))
    pvalue = special.chdtrc(1, g_statistic)
    found = {}
    for row in np.flatnonzero(pvalue < _CLEAR_CHANGE).tolist():
        first, second = missing[:, row] / sizes[:, 0]
        found[row] = (
            f"the share of missing values differs: {first:.1%} against "
            f"{second:.1%} (p = {pvalue[row]:.1g})"
        )
    return found


def record_two_samples(
    outcome: Outcome[TwoSampleReduction],
    samples: SamplePairs,
    *,
    alternative: str,
    labels: list[Any] | None = None,
    findings: Sequence[Finding] = (),
    untested: str = "",
) -> TwoSampleRecord:
    """Return the record of a test of two samples, or say why they went `untested`."""
    pooled = outcome.reduction.pooled
    count = samples.layout.count
    notes = _notes_by_row("n", {0: untested} if untested else {}, count)
    notes += _warning_notes(findings, count)
    shares = None
    as_passed: tuple[Floats, ...] = ()
    if not isinstance(samples, CountedPairs):
        missing, sizes = _missing_counts(samples)
        shares = missing / np.maximum(sizes, 1)
        if not isinstance(samples.units, UnorderedLabels):
            as_passed = _beginning(samples.first), _beginning(samples.second)
        if any_true(missing):
            propagated = {}
            for row in samples.nans.sum(axis=0).nonzero()[0].tolist():
                each = zip(
                    samples.nans[:, row], sizes[:, 0], samples.names, strict=True
                )
                counts = [
                    f"{nans:,} of {size:,} in {name}" for nans, size, name in each
                ]
                propagated[row] = _missing(" and ".join(counts))
            notes += _notes_by_row("n", propagated, count)
            notes += _notes_by_row(
                "missing", _changes_in_missing(missing, sizes), count
            )
    return TwoSampleRecord(
        x=pooled.x,
        n=pooled.first.sum(axis=1, dtype=np.int64),
        alternative=alternative,
        names=["omnibus"] * count,
        statistics=outcome.statistics,
        methods=_methods(outcome),
        weight=outcome.weight,
        components=outcome.components,
        notes=notes,
        labels=labels if labels and len(labels) == count else None,
        missing=shares,
        units=samples.units,
        as_passed=as_passed,
        shares=_shares(outcome) if samples.designs else None,
        n_second=pooled.second.sum(axis=1, dtype=np.int64),
        first=pooled.first,
        second=pooled.second,
        edges=samples.edges,
    )
