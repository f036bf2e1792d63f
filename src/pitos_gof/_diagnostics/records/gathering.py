"""Gathers the records of a finished test. Their text is made here, last of all."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._calibration import Simulated
from ..._checks import LEVEL, Duplicates, Finding
from ..._common import Floats, any_true, folding, warnings_so_far
from ..._evidence import Transformed, are_zeros_and_ones, distance_at_values, limits_at
from ..._fit import FamilyFit
from ..._hypothesis import (
    KnownShares,
    OneSampleReduction,
    SharesReduction,
    TwoSampleReduction,
)
from ..._null import DrawnNull, Null
from ..._path import Outcome
from ..._reading import Grid, Reading, Recorded
from ..._sample import (
    CountedPairs,
    Histogram,
    Sample,
    SamplePairs,
    Tabulated,
    UnorderedLabels,
)
from ..._statistic import SIDES, OneSampleChoice
from .count_models import remarks_on_counts
from .profiles import profiles_of
from .record import HistogramBins, NullAtValues, NullShares, Record, Rows, SecondSample

# With this many values, a serial correlation has a standard error of 0.022.
KEPT_IN_ORDER = 2000
_SHARES_LISTED = 5  # in the description of a null
_TO_OMIT = "To leave them out, pass nan_policy='omit'"
_TO_COMPARE = "To compare those shares, give each missing value a label in `groups`"
_TO_LOOK_ALONG = (
    "0/1 data show little of a wrong forecast when all are taken together. To check "
    "its calibration, pass the forecast probabilities as `against`"
)

# A sample's row, and the heading and the text of a line of its summary.
_Note = tuple[int, str, str]


class AboutTheCall(NamedTuple):
    """What a one-sample test's outcome does not tell, as in `Record`."""

    labels: list[Any] | None
    takes_design: bool
    remarks: tuple[str, ...] = ()  # on the columns of `against`


def _of_any_test(
    outcome: Outcome[Any],
    findings: Sequence[Finding],
    notes: Iterable[_Note],
    labels: list[Any] | None,
) -> dict[str, Any]:
    """Return the columns that every test fills in the same way."""
    reduction = outcome.reduction
    count = reduction.count
    lines: list[tuple[tuple[str, str], ...]] = [()] * count
    warnings = [warnings_so_far()] * count
    for finding in findings:
        rows = range(count) if finding.rows is None else np.flatnonzero(finding.rows)
        for row in rows:
            warnings[row] += (finding.category.__name__,)
            if finding.note:
                lines[row] += (("warning", finding.note),)
    for row, heading, text in notes:
        lines[row] += ((heading, text),)
    columns = {
        "statistic": outcome.statistics,
        "weight": outcome.weight,
        "components": outcome.components,
        "method": [each.in_words() if each else "" for each in outcome.accounts],
        "notes": lines,
        "warnings": warnings,
    }
    if labels and len(labels) == count:
        columns["label"] = labels
    if reduction.shares:
        columns["shares"] = [reduction.shares.get(row) for row in range(count)]
    return columns


def _rows(kind: Any, count: int, own: dict[str, Any], **shared: Any) -> Rows[Any]:
    """Return rows from the samples' `own` columns, and values that all of them share.

    Any that is None leaves its field at the default.
    """
    columns = {name: each for name, each in own.items() if each is not None}
    for name, value in shared.items():
        columns[name] = [value] * count
    return Rows(kind, count, columns)


def _beginning(rows: Floats) -> Floats:
    # A copy lets the rest be freed.
    return rows if rows.shape[1] <= KEPT_IN_ORDER else rows[:, :KEPT_IN_ORDER].copy()


def _as_passed(passed: Sample, transformed: Transformed) -> Floats | None:
    if passed.censored is not None or isinstance(passed, Tabulated):  # with no order
        return None
    values = passed.values
    if transformed.per_observation:
        values = folding.unfold(transformed.uniforms)
    return _beginning(passed.layout.rows(values))


def _steps(passed: Sample, sample: Sample) -> Floats | None:
    """Return one step for each sample, or else one for each value as passed."""
    if sample.cells is None or isinstance(sample, Histogram):
        return None
    steps = sample.layout.rows(sample.cells.steps)
    if isinstance(sample, Tabulated):  # whose padding has no step
        steps = np.where(sample.layout.rows(sample.counts) > 0, steps, steps[:, :1])
    if (steps == steps[:, :1]).all():
        return np.array(steps[:, :1])
    if sample.layout is passed.layout:
        return np.array(steps)
    values = passed.layout.rows(passed.values)
    found = np.empty(values.shape)
    for row, distinct in enumerate(sample.sorted_rows):
        found[row] = steps[row].take(distinct.searchsorted(values[row]), mode="clip")
    return found


def _ends(transformed: Transformed) -> list[Floats]:
    sample = transformed.sample
    cells = sample.cells
    assert cells is not None
    arrays = sample.values, sample.counts, cells.steps, cells.low, cells.high
    found = []
    for row, own in enumerate(zip(*map(sample.layout.rows, arrays), strict=True)):
        values, counts, steps, *ends = own
        order = np.lexsort([steps, values])
        order = order[(counts[order] > 0) & ~np.isnan(values[order])]
        if transformed.order_stats.n[row] > len(order):  # each copy became an entry
            order = order.repeat(counts[order])
        found.append(np.array(ends)[:, order])
    return found


def _origins(readings: Mapping[int, Reading], count: int) -> Floats | None:
    if not readings:
        return None
    origins = np.full(count, np.nan)
    for row, reading in readings.items():
        if reading.step and isinstance(reading.rule, Grid):
            origins[row] = reading.rule.origin
    return origins


def _censoring(transformed: Transformed) -> list[Floats] | None:
    cells = transformed.sample.cells
    probabilities = transformed.probabilities
    if isinstance(transformed.sample, Histogram):
        return None
    if cells is None or cells.censored is None or probabilities is None:
        return None
    top = folding.unfold(probabilities.top)
    bottom = top - probabilities.mass
    return [np.array([cells.low, cells.high, bottom, top, cells.censored])]


def _bins(transformed: Transformed) -> list[HistogramBins] | None:
    sample = transformed.sample
    if not isinstance(sample, Histogram):
        return None
    edges = sample.edges
    finite = np.isfinite(edges)
    cdf = np.where(edges > 0, 1.0, 0.0)
    cdf[finite] = folding.unfold(transformed.null.folded_cdf_off_data(edges[finite]))
    within = (edges[0], edges[-1]) if sample.truncated else (-np.inf, np.inf)
    return [HistogramBins(edges, cdf, sample.bin_counts, within)]


def distance_from(null: Null, samples: Sample, side: int) -> Floats:
    """Return D for values as they were recorded, whatever cells they stand for."""
    layout = samples.layout
    if np.isnan(samples.values).all():
        return np.full(layout.count, np.nan)
    top, jump = limits_at(samples.values, null, None)
    mass = None if jump is None else layout.rows(jump)
    copies = layout.rows(samples.counts) if isinstance(samples, Tabulated) else None
    return distance_at_values(layout.rows(top), mass, side, copies)


def _distance_to_keep(reduction: OneSampleReduction, side: int) -> Floats | None:
    """Return D if the sorted uniforms will not give it later, and otherwise None."""
    sample = reduction.transformed.sample
    rounded = sample.cells is not None and any_true(sample.cells.wide)
    if sample.censored is not None or not (rounded or reduction.released):
        return None
    return distance_from(reduction.transformed.null, sample, side)


def _notes_on_missing(sample: Sample) -> Iterable[_Note]:
    for row in sample.missing.propagated.nonzero()[0].tolist():
        yield row, "n", f"missing values: {sample.missing.in_words(row)}. {_TO_OMIT}"


def _one_sample_notes(
    outcome: Outcome[OneSampleReduction], recorded: Recorded, about: AboutTheCall
) -> Iterable[_Note]:
    """Yield the summary's lines on missing values, ties, counts and the fit."""
    transformed = outcome.reduction.transformed
    fit = outcome.reduction.fit
    passed = recorded.passed
    yield from _notes_on_missing(passed)
    for row, reading in recorded.readings.items():
        yield row, "ties", reading.in_words()
    for remark in about.remarks:
        for row in range(transformed.layout.count):
            yield row, "note", f"in `against`, {remark}"
    may_look_along = not (fit or passed.design or passed.covariates or about.remarks)
    if transformed.per_observation and may_look_along:
        binary = are_zeros_and_ones(passed.layout.rows(passed.values))
        for row in np.flatnonzero(binary).tolist():
            yield row, "note", _TO_LOOK_ALONG
    if transformed.per_observation:
        rejected = np.flatnonzero(outcome.pvalue <= LEVEL).tolist()
        for row, text in remarks_on_counts(transformed, rejected).items():
            yield row, "counts", text
    if isinstance(fit, FamilyFit) and (given := fit.model.fit_params):
        values = ", ".join(f"{name}={value:.6g}" for name, value in given.items())
        yield 0, "fit_params", f"resamples were drawn at {values}"


def _null_at_values(
    outcome: Outcome[OneSampleReduction],
    recorded: Recorded,
    side: int,
    findings: Sequence[Finding],
) -> Rows[NullAtValues]:
    transformed = outcome.reduction.transformed
    count = transformed.layout.count
    null = transformed.null
    order_stats = transformed.order_stats
    per_observation = transformed.per_observation

    family: str | None
    parameters: Sequence[ArrayLike]
    if per_observation:
        family, parameters = "uniform", [0.0, 1.0]
    elif null.scipy_spec is not None:
        family, parameters = null.scipy_spec
    else:
        family, parameters = None, null.support()

    randomized = np.zeros(count, dtype=bool)
    # Under a design, any draws had a fixed seed.
    if transformed.probabilities is not None and recorded.passed.design is None:
        randomized = transformed.probabilities.drawn & (order_stats.sizes > 0)
    steps = _steps(recorded.passed, transformed.sample)
    own: dict[str, Any] = {
        "folded": order_stats.folded,
        "top": order_stats.top,
        "mass": order_stats.mass,
        "randomized": randomized,
        "parameters": transformed.layout.per_row(parameters).T,
        "steps": steps,
        "origin": _origins(recorded.readings, count),
        "censoring": _censoring(transformed),
        "bins": _bins(transformed),
        "distance": _distance_to_keep(outcome.reduction, side),
    }
    if steps is not None and steps.shape[1] > 1 and not per_observation:
        own["ends"] = _ends(transformed)
    for finding in findings:
        if isinstance(finding, Duplicates):
            own["pvalue_without_duplicates"] = finding.pvalue_without
    for account in outcome.accounts:
        if isinstance(account, Simulated):
            own["simulated_distances"] = account.distances
    return _rows(
        NullAtValues,
        count,
        own,
        family=family,
        label=null.label if family is None or per_observation else "",
        per_observation=per_observation,
        discrete=null.discrete and not per_observation,
        points=None if per_observation else null.points,
    )


def record_one_sample(
    outcome: Outcome[OneSampleReduction],
    recorded: Recorded,
    choice: OneSampleChoice,
    findings: Sequence[Finding],
    about: AboutTheCall,
) -> Rows[Record]:
    """Return the records of a test of one sample, or of a batch."""
    fit = outcome.reduction.fit
    transformed = outcome.reduction.transformed
    order_stats = transformed.order_stats
    side = SIDES[choice.alternative]
    notes = _one_sample_notes(outcome, recorded, about)
    own = _of_any_test(outcome, findings, notes, about.labels) | {
        "x": order_stats.x,
        "counts": order_stats.counts,
        "n": order_stats.sizes,
        "missing": recorded.passed.missing.shares,
        "as_passed": _as_passed(recorded.passed, transformed),
        "reference": _null_at_values(outcome, recorded, side, findings),
        "test": choice.names,
    }
    if fit and isinstance(transformed.null, DrawnNull):  # whose rows carry dependence
        own["as_passed"] = None
    if scored := outcome.reduction.scored:
        profiles = dict(profiles_of(transformed, scored, outcome.trends))
        own["trends"] = [profiles.get(row) for row in range(transformed.layout.count)]
    return _rows(
        Record,
        transformed.layout.count,
        own,
        alternative=choice.alternative,
        free=tuple(fit.free) if fit else (),
        takes_design=about.takes_design,
    )


def _shares_in_words(null: KnownShares) -> str:
    """List the commonest categories."""
    order = np.argsort(-null.masses, kind="stable")[: np.count_nonzero(null.masses)]
    listed = [
        f"{null.units.labels[k]!r} {null.masses[k]:.4g}" for k in order[:_SHARES_LISTED]
    ]
    if len(order) > len(listed):
        listed.append(f"and {len(order) - len(listed):,} more")
    return f"shares: {', '.join(listed)}"


def record_shares(
    outcome: Outcome[SharesReduction],
    sample: Sample,
    null: KnownShares,
    findings: Sequence[Finding],
    about: AboutTheCall,
) -> Rows[Record]:
    """Return the records of a test of categories against known shares."""
    reduction = outcome.reduction
    count = reduction.count
    label = _shares_in_words(null)
    own = _of_any_test(outcome, findings, _notes_on_missing(sample), about.labels) | {
        "x": reduction.x,
        "counts": reduction.counts,
        "n": reduction.counts.sum(axis=1),
        "missing": sample.missing.shares,
        "reference": _rows(NullShares, count, {}, masses=null.masses, label=label),
    }
    return _rows(
        Record,
        count,
        own,
        units=null.units,
        test="omnibus",
        alternative="two-sided",
        takes_design=about.takes_design,
    )


def _two_sample_notes(
    samples: SamplePairs, missing_pvalue: Floats | None
) -> Iterable[_Note]:
    def counts(row: int) -> str:
        both = zip(samples.missing, samples.names, strict=True)
        return " and ".join(f"{each.in_words(row)} in {name}" for each, name in both)

    for row in samples.propagated.nonzero()[0].tolist():
        yield row, "n", f"missing values: {counts(row)}. {_TO_OMIT}"
    if samples.designs and missing_pvalue is not None:
        first, second = samples.missing
        filled = (first.totals > 0) & (second.totals > 0)
        for row in np.flatnonzero(np.isnan(missing_pvalue) & filled).tolist():
            yield row, "missing", f"{counts(row)} are missing. {_TO_COMPARE}"


def record_two_samples(
    outcome: Outcome[TwoSampleReduction],
    samples: SamplePairs,
    missing_pvalue: Floats | None,
    findings: Sequence[Finding],
    *,
    alternative: str,
    labels: Sequence[list[Any] | None],
    takes_design: bool,
    remark: str | None,
) -> Rows[Record]:
    """Return the records of a test of two samples. Each argument has its `labels`."""
    pooled = outcome.reduction.pooled
    count = samples.layout.count
    notes = list(_two_sample_notes(samples, missing_pvalue))
    if remark:
        notes += [(row, "note", remark) for row in range(count)]
    first = _of_any_test(outcome, findings, notes, labels[0] or labels[1])
    first |= {
        "x": pooled.x,
        "counts": pooled.first,
        "n": pooled.first.sum(axis=1, dtype=np.int64),
        "missing": samples.missing[0].shares,
        "missing_pvalue": missing_pvalue,
    }
    second = {
        "counts": pooled.second,
        "n": pooled.second.sum(axis=1, dtype=np.int64),
        "label": labels[1] if labels[1] and len(labels[1]) == count else None,
        "missing": samples.missing[1].shares,
    }
    in_rows = not isinstance(samples, CountedPairs)
    if in_rows and not isinstance(samples.units, UnorderedLabels):
        first["as_passed"] = _beginning(samples.first)
        second["as_passed"] = _beginning(samples.second)
    first["reference"] = _rows(SecondSample, count, second, edges=samples.edges)
    return _rows(
        Record,
        count,
        first,
        units=samples.units,
        test="omnibus",
        alternative=alternative,
        takes_design=takes_design,
    )
