"""Gathers the record of a finished test. Its text is made here, last of all."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Finding
from ..._common import Floats, folding
from ..._evidence import Transformed
from ..._hypothesis import OneSampleReduction, TwoSampleReduction
from ..._path import Outcome
from ..._reading import Reading
from ..._sample import Sample, SamplePairs
from ..._statistic import SIDES
from .distance import distance_to_keep
from .record import Note, OneSampleRecord, TwoSampleRecord, is_constant

# With this many values, a serial correlation has a standard error of 0.022.
_KEPT_IN_ORDER = 2000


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
    words = {each: each.in_words() if each else "" for each in set(outcome.accounts)}
    return [words[each] for each in outcome.accounts]


def _beginning(rows: Floats) -> Floats:
    return np.array(rows[:, :_KEPT_IN_ORDER])


def _as_passed(passed: Sample, transformed: Transformed) -> tuple[Floats, ...]:
    if passed.censored is not None:  # CensoredData regroups its values
        return ()
    values = passed.values
    if transformed.per_observation:
        values = folding.unfold(transformed.uniforms.folded)
    return (_beginning(passed.layout.rows(values)),)


def _steps(passed: Sample, sample: Sample) -> Floats | None:
    """Return one step for each sample, or else one for each value as passed."""
    if sample.cells is None:
        return None
    steps = sample.layout.rows(sample.cells.steps)
    if sample.counts is not None:  # its padding has no step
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


def _censoring(transformed: Transformed) -> Floats | None:
    cells = transformed.sample.cells
    probabilities = transformed.uniforms.probabilities
    if cells is None or cells.censored is None or probabilities is None:
        return None
    top = folding.unfold(probabilities.top)
    return np.array(
        [cells.low, cells.high, top - probabilities.mass, top, cells.censored]
    )


def record_one_sample(
    outcome: Outcome[OneSampleReduction],
    passed: Sample,
    *,
    names: list[str],
    alternative: str = "two-sided",
    readings: Mapping[int, Reading] = {},
    findings: Sequence[Finding] = (),
    free: Sequence[str] = (),
) -> OneSampleRecord:
    """Return the record of a test of the sample that was `passed`."""
    transformed = outcome.reduction.transformed
    layout = transformed.layout
    null = transformed.null
    order_stats = transformed.order_stats
    probabilities = transformed.uniforms.probabilities
    per_observation = transformed.per_observation

    family: str | None
    parameters: Sequence[ArrayLike]
    if per_observation:
        family, parameters = "uniform", [0.0, 1.0]
    elif null.scipy_spec is not None:
        family, parameters = null.scipy_spec
    else:
        family, parameters = None, null.ends()

    missing = {
        row: _missing(f"{passed.nans[row]:,} of {passed.layout.n:,}")
        for row in passed.nans.nonzero()[0].tolist()
    }
    ties = {row: reading.in_words() for row, reading in readings.items()}
    notes = [
        *_notes_by_row("n", missing, layout.count),
        *_warning_notes(findings, layout.count),
        *_notes_by_row("ties", ties, layout.count),
    ]
    drawn = np.zeros(layout.count, dtype=bool)
    if probabilities is not None:
        drawn = probabilities.drawn
    return OneSampleRecord(
        x=order_stats.x,
        n=order_stats.sizes,
        alternative=alternative,
        names=names,
        statistics=outcome.statistics,
        methods=_methods(outcome),
        weight=outcome.weight,
        components=outcome.components,
        notes=notes,
        free=tuple(free),
        as_passed=_as_passed(passed, transformed),
        folded=order_stats.folded,
        top=order_stats.top,
        mass=order_stats.mass,
        counts=order_stats.counts,
        drawn=drawn,
        steps=_steps(passed, transformed.sample),
        censoring=_censoring(transformed),
        distance=distance_to_keep(outcome.reduction, SIDES[alternative]),
        label=null.label if family is None or per_observation else "",
        per_observation=per_observation,
        discrete=null.discrete and not per_observation,
        points=None if per_observation else null.points,
        family=family,
        parameters=layout.per_row(parameters).T,
    )


def record_two_samples(
    outcome: Outcome[TwoSampleReduction], samples: SamplePairs, *, alternative: str
) -> TwoSampleRecord:
    """Return the record of a test of two samples."""
    pooled = outcome.reduction.pooled
    count = samples.layout.count
    sizes = samples.first.shape[1], samples.second.shape[1]
    missing = {}
    for row in samples.nans.sum(axis=0).nonzero()[0].tolist():
        each = zip(samples.nans[:, row], sizes, samples.names, strict=True)
        counts = [f"{nans:,} of {size:,} in {name}" for nans, size, name in each]
        missing[row] = _missing(" and ".join(counts))
    return TwoSampleRecord(
        x=pooled.x,
        n=pooled.first.sum(axis=1, dtype=np.int64),
        alternative=alternative,
        names=["omnibus"] * count,
        statistics=outcome.statistics,
        methods=_methods(outcome),
        weight=outcome.weight,
        components=outcome.components,
        notes=_notes_by_row("n", missing, count),
        units=samples.units,
        as_passed=(_beginning(samples.first), _beginning(samples.second)),
        n_second=pooled.second.sum(axis=1, dtype=np.int64),
        first=pooled.first,
        second=pooled.second,
    )
