"""A batch's results as a table, with a row for each sample."""

import collections
import html
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from ..._common import Floats, stored
from ..locating import distance_interval, find_regions
from ..records import Record
from ..views import SampleView, TwoSampleView, view_of
from . import sentence
from .normal_scores import in_normal_scores
from .summary import Summary
from .words import region_in_words

ADJUSTMENTS = ("holm", "bh", "by", None)
_ROWS_SHOWN = 40


def adjusted(pvalue: Floats, method: str | None) -> Floats:
    """Return the p-values, adjusted for the number that are not NaN."""
    if method not in ADJUSTMENTS:
        raise ValueError(f"`adjust` must be one of {ADJUSTMENTS}, not {method!r}.")
    tested = np.flatnonzero(~np.isnan(pvalue))
    found = pvalue.copy()
    if method == "holm":
        order = tested[pvalue[tested].argsort()]
        scaled = pvalue[order] * np.arange(len(order), 0, -1)
        found[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    elif method is not None and len(tested):
        found[tested] = stats.false_discovery_control(pvalue[tested], method=method)
    return found


def _departure(view: SampleView, rejects: bool, alpha: float) -> str:
    """Return the sentence, or why there is none, and any change in missing values."""
    notes = {note.heading: note.text for note in view.record.notes if note.samples[0]}
    clauses = []
    if not view.n:
        cause = notes.get("n") or notes.get("warning") or "it has no values"
        clauses.append(f"not tested: {cause}")
    elif rejects:
        view, regions = in_normal_scores(view, find_regions(view, alpha))
        words = sentence.in_words(view, regions)
        if words == sentence.NOTHING_SPECIFIC:  # the table lists no regions to see
            words = region_in_words(regions[0], view)
        clauses.append(words)
    return "; ".join([*clauses, *filter(None, [notes.get("missing")])])


def table_of(
    record: Record,
    pvalue: Floats,
    rows: Sequence[int],
    *,
    adjust: str | None,
    alpha: float,
) -> dict[str, Any]:
    """Return the table's columns, for these rows of a batch."""
    adjusted_pvalue = adjusted(pvalue, adjust)
    columns: dict[str, list[Any]] = collections.defaultdict(list)
    for row in rows:
        view = view_of(record.take(row))
        missing = view.record.missing
        sides = ["1", "2"] if isinstance(view, TwoSampleView) else [""]
        for side, size in zip(sides, [view.n, view.size - view.n], strict=False):
            columns[f"n{side}"].append(size)
        for k, side in enumerate(sides):
            columns[f"missing{side}"].append(0.0 if missing is None else missing[k, 0])
        columns["pvalue"].append(pvalue[row])
        columns["adjusted_pvalue"].append(adjusted_pvalue[row])
        low, high = distance_interval(view, alpha) if view.n else (np.nan, np.nan)
        columns["distance"].append(view.distance() if view.n else np.nan)
        columns["distance_low"].append(low)
        columns["distance_high"].append(high)
        columns["departure"].append(
            _departure(view, adjusted_pvalue[row] <= alpha, alpha)
        )
    return dict(columns)


def names_of(record: Record, shape: tuple[int, ...]) -> list[Any]:
    """Return each sample's label, or else its place in the batch."""
    if record.labels is not None:
        return list(record.labels)
    return list(np.ndindex(shape)) if len(shape) > 1 else list(range(len(record.n)))


def strongest_first(record: Record, pvalue: Floats) -> list[int]:
    """Return the rows by their p-values. Among those of 0, larger distances lead."""
    distance = np.zeros(len(pvalue))
    for row in np.flatnonzero(pvalue == 0)[: 10 * _ROWS_SHOWN].tolist():
        distance[row] = view_of(record.take(row)).distance()
    return list(np.lexsort((-distance, pvalue)).tolist())


def summarise_batch(
    record: Record, pvalue: Floats, shape: tuple[int, ...], alpha: float
) -> Summary:
    """Return the table as text, with the strongest evidence first."""
    order = strongest_first(record, pvalue)
    tested = [row for row in order if record.n[row]]
    rows = tested[:_ROWS_SHOWN] + order[len(tested) :][:_ROWS_SHOWN]
    table = table_of(record, pvalue, rows, adjust="holm", alpha=alpha)
    names = names_of(record, shape)

    def cell(key: str, k: int, spec: str) -> str:
        return " / ".join(
            format(table[name][k], spec) for name in table if name.rstrip("12") == key
        )

    lines = [
        [
            "sample" if record.labels is None else "column",
            "n",
            "missing",
            "p-value",
            "adjusted",
            "distance",
            "departure",
        ]
    ]
    for k, row in enumerate(rows):
        low, high = table["distance_low"][k], table["distance_high"][k]
        lines.append(
            [
                str(names[row]),
                cell("n", k, ","),
                cell("missing", k, ".1%"),
                cell("pvalue", k, ".2g"),
                cell("adjusted_pvalue", k, ".2g"),
                "" if np.isnan(low) else f"{low:.3f} to {high:.3f}",
                table["departure"][k],
            ]
        )
    if not any(any(table[name]) for name in table if name.rstrip("12") == "missing"):
        lines = [line[:2] + line[3:] for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    rejected = np.count_nonzero(adjusted(pvalue, "holm") <= alpha)
    text = [
        f"PITOS tests of {len(pvalue):,} {lines[0][0]}s: {rejected:,} rejected at "
        f"level {alpha:g}, after Holm's adjustment",
        *("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines),
    ]
    if len(rows) < len(order):
        text.append(f"and {len(order) - len(rows):,} more: see to_pandas()")
    return TableSummary("\n".join(text))


@stored
class TableSummary(Summary):
    """A batch's table, whose columns a notebook must keep in line."""

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self)}</pre>"
