"""The samples of a result side by side, to tell which need a look."""

import functools
import html
import math
from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
from scipy import special, stats

from .._common import Bools, Floats, stored
from .diagnosis import Diagnosis
from .distances import wrong_tail
from .records import Record, Rows
from .summary import Summary, missing_in_words
from .text import OF_THE_FIRST, on_one_line, shares_in_words

_ADJUSTMENTS = ("holm", "bh", "by", None)
ROWS_SHOWN = 40


def adjusted(pvalue: Floats, method: str | None) -> Floats:
    """Return the p-values, adjusted for the number that are not NaN."""
    if method not in _ADJUSTMENTS:
        raise ValueError(f"`adjust` must be one of {_ADJUSTMENTS}, not {method!r}.")
    tested = np.flatnonzero(~np.isnan(pvalue))
    found = pvalue.copy()
    if method == "holm":
        order = tested[pvalue[tested].argsort()]
        scaled = pvalue[order] * np.arange(len(order), 0, -1)
        found[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    elif method is not None and len(tested):
        found[tested] = stats.false_discovery_control(pvalue[tested], method=method)
    return found


@stored
class TableSummary(Summary):
    """A batch's table, whose columns a notebook must keep in line."""

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self)}</pre>"


@attrs.frozen(eq=False)
class Judgement:
    """One sample of a result, judged with an allowance for the others."""

    diagnosis: Diagnosis
    adjusted_pvalue: float
    missing_changed: bool
    alpha: float

    @property
    def missing_gap(self) -> float:
        """How far two samples' shares of missing values are apart, or else 0."""
        return float(np.ptp([each.missing for each in self.diagnosis.record.samples]))

    def sure_change(self) -> float:
        """Return a lower bound on the distance, or on the change in missing values."""
        bounds = [0.0, self.diagnosis.distance_ci(self.alpha)[0]]
        if self.missing_changed:  # the gap and its p-value give its standard error
            tails = np.array([self.alpha, self.diagnosis.record.missing_pvalue]) / 2
            critical, found = special.ndtri(tails)
            bounds.append(self.missing_gap * (1 - critical / found))
        return float(np.nanmax(bounds))

    def clauses(self) -> list[str | None]:
        """Return the sentence or why there is none, and any word on missing values."""
        diagnosis = self.diagnosis
        notes = diagnosis.notes
        of_values = None
        if not diagnosis.record.n:
            cause = notes.get("n") or notes.get("warning") or "it has no values"
            of_values = f"not tested: {cause}"
        elif self.adjusted_pvalue <= self.alpha:
            of_values = diagnosis.departure(self.alpha)
        if self.missing_changed:
            return [of_values, missing_in_words(diagnosis.record)]
        return [of_values, notes.get("missing")]

    def verdict(self, tolerance: float) -> tuple[str, str | None]:
        """Return the verdict, and words for a tail if that is all that spoils it."""
        if self.sure_change() > tolerance:
            return "differs", None
        _, high = self.diagnosis.distance_ci(self.alpha)
        if not high <= tolerance or self.missing_gap > tolerance:
            return "cannot tell", None
        table = self.diagnosis.table
        if tail := wrong_tail(table, self.alpha):
            return "cannot tell", shares_in_words(tail, table)
        return "close enough", None

    def figures(self, tolerance: float | None = None) -> dict[str, Any]:
        """Return its row of the table."""
        diagnosis = self.diagnosis
        figures: dict[str, Any] = {
            **diagnosis.sizes(),
            "pvalue": diagnosis.pvalue,
            "adjusted_pvalue": self.adjusted_pvalue,
            **diagnosis.differences(self.alpha),
        }
        clauses = self.clauses()
        if tolerance is not None:
            figures["verdict"], tail = self.verdict(tolerance)
            clauses.append(tail)
        figures["departure"] = "; ".join(filter(None, clauses))
        return figures

    def in_words(self, samples_shown: int = 2) -> dict[str, str]:
        """Return that row as text, under the summary's headings."""
        figures = self.figures()
        samples = self.diagnosis.record.samples[:samples_shown]
        low, high = figures["distance_low"], figures["distance_high"]
        distance = f"{figures['distance']:.3f} ({low:.3f} to {high:.3f})"
        heading = "departure" if len(samples) == 1 else "departure of the first sample"
        return {
            "n": " / ".join(f"{sample.n:,}" for sample in samples),
            "missing": " / ".join(f"{sample.missing:.1%}" for sample in samples),
            "p-value": f"{figures['pvalue']:.2g}",
            "adjusted": f"{figures['adjusted_pvalue']:.2g}",
            "distance": "" if math.isnan(low) else distance,
            heading: " ".join(figures["departure"].removeprefix(OF_THE_FIRST).split()),
        }


@attrs.frozen(eq=False, slots=False)
class Triage:
    """The samples of a result, judged at one level."""

    records: Rows[Record]
    pvalue: Floats
    names: list[Any]
    alpha: float
    adjust: str | None = "holm"

    def __getitem__(self, row: int) -> Judgement:
        # None is kept, since a batch can be large.
        diagnosis = Diagnosis(self.records[row], self.pvalue[row])
        return Judgement(
            diagnosis, self.adjusted_pvalue[row], self.missing_changed[row], self.alpha
        )

    @functools.cached_property
    def adjusted_pvalue(self) -> Floats:
        """The p-values, allowing for their number."""
        return adjusted(self.pvalue, self.adjust)

    @functools.cached_property
    def missing_changed(self) -> Bools:
        """Marks the pairs of samples whose shares of missing values differ."""
        pvalue = self.records.columns.get("missing_pvalue", np.ones(len(self.pvalue)))
        return adjusted(np.array(pvalue, dtype=float), self.adjust) <= self.alpha

    @functools.cached_property
    def rejected(self) -> Bools:
        """Marks the samples that differ in their values, or in those shares."""
        return (self.adjusted_pvalue <= self.alpha) | self.missing_changed

    @functools.cached_property
    def known(self) -> Bools:
        """Marks the samples of which anything was found out."""
        return np.asarray(~np.isnan(self.pvalue) | self.rejected)

    def in_order(self) -> list[int]:
        """Return the rejected rows by their sure change, and the rest by p-value."""
        change = np.full(len(self.pvalue), -1.0)
        for row in np.flatnonzero(self.rejected).tolist():
            change[row] = self[row].sure_change()
        return list(np.lexsort([self.pvalue, -change]).tolist())

    @property
    def noun(self) -> str:
        """What to call one of the samples."""
        return "column" if "label" in self.records.columns else "sample"

    def _headline(self) -> str:
        words = (
            f"PITOS tests of {len(self.pvalue):,} {self.noun}s: "
            f"{self.rejected.sum():,} rejected at level {self.alpha:g}, after Holm's "
            "adjustment"
        )
        if changed := self.missing_changed.sum():
            words += f" ({changed:,} for the share of missing values)"
        return words

    def summary(self) -> Summary:
        """Return the table as text, with the largest sure changes first."""
        order = self.in_order()
        rows = [row for row in order if self.known[row]][:ROWS_SHOWN]
        rows += [row for row in order if not self.known[row]][:ROWS_SHOWN]
        table = [
            {self.noun: on_one_line(self.names[row])} | self[row].in_words()
            for row in rows
        ]
        missing = [each.missing for row in rows for each in self.records[row].samples]
        lines = in_columns(table, len(order), any(missing))
        notes = [each for row in rows for each in self.records[row].notes]
        remarks = [f"note: {text}" for heading, text in notes if heading == "note"]
        heading = [self._headline(), *dict.fromkeys(remarks)]
        return TableSummary("\n".join([*heading, *lines]))


def in_columns(rows: list[dict[str, str]], count: int, any_missing: bool) -> list[str]:
    """Return the lines of a table, given the first of its `count` rows."""
    columns = as_columns(rows)
    if not any_missing:
        columns.pop("missing", None)
    cells = [[heading, *texts] for heading, texts in columns.items()]
    cells = [[text.ljust(max(map(len, each))) for text in each] for each in cells]
    lines = ["  ".join(line).rstrip() for line in zip(*cells, strict=True)]
    if len(rows) < count:
        lines.append(f"and {count - len(rows):,} more: see to_pandas()")
    return lines


def as_columns(rows: Iterable[dict[str, Any]]) -> dict[str, list[Any]]:
    """Turn a dict for each row into a list for each key."""
    columns: dict[str, list[Any]] = {}
    for row in rows:
        for key, value in row.items():
            columns.setdefault(key, []).append(value)
    return columns
