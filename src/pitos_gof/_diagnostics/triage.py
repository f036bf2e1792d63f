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
from .records import Record, Rows, SecondSample
from .summary import Summary, missing_in_words
from .text import OF_THE_FIRST, on_one_line, shares_in_words

_ADJUSTMENTS = ("holm", "bh", "by", None)
_ROWS_SHOWN = 40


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


@attrs.frozen(eq=False, slots=False)
class Triage:
    """The samples of a result, judged at one level."""

    records: Rows[Record]
    pvalue: Floats
    names: list[Any]
    alpha: float
    adjust: str | None = "holm"

    def diagnosis(self, row: int) -> Diagnosis:
        """Return one sample's. None is kept, since a batch can be large."""
        return Diagnosis(self.records[row], self.pvalue[row])

    @functools.cached_property
    def adjusted_pvalue(self) -> Floats:
        """The p-values, allowing for their number."""
        return adjusted(self.pvalue, self.adjust)

    @functools.cached_property
    def missing_changed(self) -> Bools:
        """Marks the pairs of samples whose shares of missing values differ."""
        columns = self.records.columns["reference"].columns
        pvalue = columns.get("missing_pvalue", np.ones(len(self.pvalue)))
        return adjusted(np.array(pvalue, dtype=float), self.adjust) <= self.alpha

    @functools.cached_property
    def rejected(self) -> Bools:
        """Marks the samples that differ in their values, or in those shares."""
        return (self.adjusted_pvalue <= self.alpha) | self.missing_changed

    @functools.cached_property
    def known(self) -> Bools:
        """Marks the samples of which anything was found out."""
        return np.asarray(~np.isnan(self.pvalue) | self.rejected)

    def sure_change(self, row: int, diagnosis: Diagnosis) -> float:
        """Return a lower bound on the distance, or on the change in missing values."""
        record = diagnosis.record
        bounds = [0.0, diagnosis.distance_ci(self.alpha)[0]]
        if isinstance(record.reference, SecondSample) and self.missing_changed[row]:
            # The change and its p-value give its standard error.
            tails = np.array([self.alpha, record.reference.missing_pvalue]) / 2
            critical, found = special.ndtri(tails)
            change = abs(record.missing - record.reference.missing)
            bounds.append(change * (1 - critical / found))
        return float(np.nanmax(bounds))

    def in_order(self) -> list[int]:
        """Return the rejected rows by their sure change, and the rest by p-value."""
        change = np.full(len(self.pvalue), -1.0)
        for row in np.flatnonzero(self.rejected).tolist():
            change[row] = self.sure_change(row, self.diagnosis(row))
        return list(np.lexsort([self.pvalue, -change]).tolist())

    def _departure(self, row: int, diagnosis: Diagnosis) -> list[str | None]:
        """Return the sentence or why there is none, and any change in missing ones."""
        record = diagnosis.record
        clauses: list[str | None] = []
        if not record.n:
            notes = diagnosis.notes
            cause = notes.get("n") or notes.get("warning") or "it has no values"
            clauses.append(f"not tested: {cause}")
        elif self.adjusted_pvalue[row] <= self.alpha:
            clauses.append(diagnosis.departure(self.alpha))
        if isinstance(record.reference, SecondSample) and self.missing_changed[row]:
            clauses.append(missing_in_words(record, record.reference))
        return clauses

    def _verdict(
        self, row: int, diagnosis: Diagnosis, tolerance: float
    ) -> tuple[str, str | None]:
        """Return the verdict, and words for a tail if that is all that spoils it."""
        if self.sure_change(row, diagnosis) > tolerance:
            return "differs", None
        missing = np.ptp([sample.missing for sample in diagnosis.record.samples])
        if not diagnosis.distance_ci(self.alpha)[1] <= tolerance or missing > tolerance:
            return "cannot tell", None
        if tail := wrong_tail(diagnosis.table, self.alpha):
            return "cannot tell", shares_in_words(tail, diagnosis.table)
        return "close enough", None

    def figures(self, row: int, tolerance: float | None = None) -> dict[str, Any]:
        """Return one row of the table."""
        diagnosis = self.diagnosis(row)
        figures = diagnosis.figures(self.alpha)
        clauses = self._departure(row, diagnosis)
        columns = list(figures.items())
        after = list(figures).index("pvalue") + 1
        columns.insert(after, ("adjusted_pvalue", self.adjusted_pvalue[row]))
        if tolerance is not None:
            verdict, tail = self._verdict(row, diagnosis, tolerance)
            columns.append(("verdict", verdict))
            clauses.append(tail)
        return dict(columns) | {"departure": "; ".join(filter(None, clauses))}

    def _cells(self, row: int) -> dict[str, str]:
        figures = self.figures(row)
        samples = self.records[row].samples
        heading = "departure" if len(samples) == 1 else "departure of the first sample"
        low, high = figures["distance_low"], figures["distance_high"]
        return {
            self.noun: on_one_line(self.names[row]),
            "n": " / ".join(f"{sample.n:,}" for sample in samples),
            "missing": " / ".join(f"{sample.missing:.1%}" for sample in samples),
            "p-value": f"{figures['pvalue']:.2g}",
            "adjusted": f"{figures['adjusted_pvalue']:.2g}",
            "distance": ""
            if math.isnan(low)
            else f"{figures['distance']:.3f} ({low:.3f} to {high:.3f})",
            heading: " ".join(figures["departure"].removeprefix(OF_THE_FIRST).split()),
        }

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
        rows = [row for row in order if self.known[row]][:_ROWS_SHOWN]
        rows += [row for row in order if not self.known[row]][:_ROWS_SHOWN]
        columns = as_columns(map(self._cells, rows))
        if not any(each.missing for row in rows for each in self.records[row].samples):
            columns.pop("missing", None)
        cells = [[heading, *texts] for heading, texts in columns.items()]
        cells = [[text.ljust(max(map(len, each))) for text in each] for each in cells]
        lines = ["  ".join(line).rstrip() for line in zip(*cells, strict=True)]
        if len(rows) < len(order):
            lines.append(f"and {len(order) - len(rows):,} more: see to_pandas()")
        return TableSummary("\n".join([self._headline(), *lines]))


def as_columns(rows: Iterable[dict[str, Any]]) -> dict[str, list[Any]]:
    """Turn a dict for each row into a list for each key."""
    columns: dict[str, list[Any]] = {}
    for row in rows:
        for key, value in row.items():
            columns.setdefault(key, []).append(value)
    return columns
