"""Findings about categories: labels that are poor ones, or that have no share."""

import datetime
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._columns import Kind, look_alike, parsed
from .._common import Floats, SupportWarning, any_true
from .._evidence import Pooled
from .._hypothesis import KnownShares, SharesReduction
from .._path import Outcome
from .._sample import Sample, SamplePairs, UnorderedLabels
from .findings import LEVEL, Finding
from .information import check_information
from .support import check_empty

# This leaves room for the few "n/a" and "<0.1" that made a column be read as text.
_NEARLY_ALL = 0.9
_MOST_CODES = 12  # numbers that commonly serve as labels: ratings to 10, and months
_LOOKED_AT = 200  # labels, which tell a share to within 0.04

_LABELS_NAMED = 5


def _spells(label: Any, types: tuple[type, ...]) -> bool:
    """Tell whether a label reads as one of these types, and is no code such as 007."""
    is_padded = isinstance(label, str) and label[:1] == "0" and label[1:2].isdigit()
    read = parsed(label)
    return isinstance(read, types) and not (is_padded and isinstance(read, int))


def _misread_text(labels: tuple[Any, ...], types: tuple[type, ...]) -> Any | None:
    """Return a label, if there are many and nearly all spell one of these types."""
    some = labels[:: len(labels) // _LOOKED_AT + 1]
    ordered = [label for label in some if _spells(label, types)]
    if len(ordered) <= _MOST_CODES or len(ordered) < _NEARLY_ALL * len(some):
        return None
    return ordered[-1]


def check_labels(
    pvalue: Floats, pooled: Pooled, samples: SamplePairs
) -> Iterator[Finding]:
    """Notice labels that are written in two ways, are numbers, or hardly repeat."""
    if not isinstance(samples.units, UnorderedLabels):
        return
    first, second = samples.columns
    both = f"`{first.argument}` and `{second.argument}`"
    is_text = Kind.TEXT in (first.kind, second.kind)
    rejected = pvalue <= LEVEL
    # Days often serve as labels, so a rejection on them needs no word.
    types = (int, float) if rejected.all() else (int, float, datetime.datetime)
    if is_text and (label := _misread_text(samples.units.labels, types)) is not None:
        yield Finding(
            f"{both} hold text that looks like numbers or dates, such as {label!r}. It "
            "was tested as labels with no order, which can miss even a large shift. "
            "Convert it first, as with `astype(float)`. If they are labels, give them "
            "a categorical type.",
            UserWarning,
            note="text that looks like numbers or dates was tested as labels",
        )
        return
    if any_true(rejected) and (alike := look_alike(first.labels, second.labels)):
        yield Finding(
            f"{both} have the labels {alike[0]!r} and {alike[1]!r}, which were taken "
            "as two categories. That alone can make the samples differ. If they are "
            "one, write both alike.",
            UserWarning,
            note=f"{alike[0]!r} and {alike[1]!r} were taken as two categories",
        )
        return
    totals = pooled.first + pooled.second
    seen_once = np.count_nonzero(totals == 1, axis=1)
    blind = (seen_once > _NEARLY_ALL * totals.sum(axis=1)) & (pvalue > LEVEL)
    if any_true(blind):
        yield Finding(
            f"Nearly every label in {both} occurs only once, so the test can tell "
            "almost nothing, and its large p-value is no sign that the samples are "
            "alike. Merge the labels into fewer categories.",
            UserWarning,
            note="nearly every label is unique, so the test can tell almost nothing",
            rows=blind,
        )


def _no_share(reduction: SharesReduction, null: KnownShares) -> Finding:
    """Name the labels that the null does not give."""
    labels = null.units.restore(np.unique(reduction.x[reduction.impossible]))
    named = ", ".join(map(repr, labels[:_LABELS_NAMED]))
    if len(labels) > _LABELS_NAMED:
        named += f" and {len(labels) - _LABELS_NAMED:,} more"
    remedy = "Give each label its share, or leave those values out."
    given = null.units.restore(np.flatnonzero(null.masses).astype(float))
    if alike := look_alike(given, labels[:1]):
        remedy = f"If {alike[1]!r} is its {alike[0]!r}, write both alike."
    return Finding(
        f"{reduction.counts[reduction.impossible].sum():,} of "
        f"{reduction.counts.sum():,} values have a label to which `cdf` gives no "
        f"share: {named}. One such value makes the p-value 0. {remedy}",
        SupportWarning,
        rows=np.asarray(reduction.impossible.any(axis=1)),
    )


def check_known_shares(
    outcome: Outcome[SharesReduction], sample: Sample, null: KnownShares
) -> Iterator[Finding]:
    """Notice samples that are empty, tell too little, or hold a label with no share."""
    yield from check_empty(np.isnan(outcome.pvalue) & ~sample.missing.propagated)
    yield from check_information(outcome)
    if any_true(outcome.reduction.impossible):
        yield _no_share(outcome.reduction, null)
