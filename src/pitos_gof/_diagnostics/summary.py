"""One sample's result in a few lines, as text and as HTML."""

import html
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from .._common import Floats, stored
from .diagnosis import Diagnosis
from .distances import ks_interval, tv_interval
from .records import NullAtValues, Record, SecondSample
from .table import Comparison
from .text import on_one_line, percent, percents, region_in_words, ties_in_words

_LABEL_WIDTH = 13
_FAR_OFF = 0.25  # a distance between the CDFs
_LEAST_MISPLACED = 0.001  # a smaller share is not worth a clause
# An AR(1) of 0.15 lifts the level from 0.05 to about 0.08.
_LEAST_CORRELATION = 0.15
_MOST_LISTED = 3  # of the trends or the covariates
_SORTED = 0.95  # the share of the steps that go one way

# The heading of a line, and its text if it has any.
_Line = tuple[str, str | None]


@stored
class Summary(str):
    """Text that shows unquoted at a prompt, and as a table in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _store(self) -> dict[str, Any]:
        return {"text": str(self)}

    @classmethod
    def _restore(cls, fields: dict[str, Any]) -> "Summary":
        return cls(fields["text"])

    def _repr_html_(self) -> str:
        title, *lines = self.splitlines()
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = "".join(
            f"<tr>{cell('th', html.escape(line[:_LABEL_WIDTH].strip()))}"
            f"{cell('td', html.escape(line[_LABEL_WIDTH:]))}</tr>"
            for line in lines
        )
        return f"<table><caption>{html.escape(title)}</caption>{rows}</table>"


class _Wording(NamedTuple):
    """What the summaries of one sample and of two say differently."""

    title: str
    reference: str
    statistic: str
    size: str
    randomized: str | None = None
    hint: _Line = ("", None)


def _classes(null: NullAtValues) -> str:
    """Return text to follow a size, such as ": 142 exact, 58 right-censored"."""
    if null.bins is not None:
        return f" in {len(null.bins.counts):,} bins"
    if null.censoring is None:
        return ""
    low, high, _, _, censored = null.censoring
    counts = {
        "exact": censored == 0,
        "left-censored": np.isinf(low),
        "right-censored": np.isinf(high),
        "in an interval": (censored > 0) & np.isfinite(high - low),
    }
    kinds = [f"{each.sum():,} {kind}" for kind, each in counts.items() if each.any()]
    return f": {', '.join(kinds)}"


def _sizes(record: Record) -> str:
    """Return text such as "200, weighted: worth about 140 independent values"."""
    words = " against ".join(f"{sample.n:,}" for sample in record.samples)
    if (shares := record.shares) is None:
        return words
    design = {
        "weighted": shares.weighted,
        "in groups": shares.grouped,
        "serial": shares.serial,
    }
    kinds = [kind for kind, holds in design.items() if holds]
    worth = " and ".join(f"{float(f'{size:.2g}'):,.10g}" for size in shares.own_sizes)
    return f"{words}, {', '.join(kinds)}: worth about {worth} independent values"


def _randomized(null: NullAtValues) -> str | None:
    if not null.randomized:
        return None
    places = []
    if null.censoring is not None:
        places.append("the censored values' intervals")
    if null.steps is not None and null.steps.any():
        width = "varying width" if np.ptp(null.steps) else f"width {null.steps[0]:.6g}"
        places.append(f"rounding cells of {width}")
    where = " and ".join(places) or "the jumps of the null's CDF"
    return f"within {where}; the p-value varies with `rng`"


def clear_correlation(x: Floats | None) -> float:
    """Return a clear lag-1 correlation of ranks, or 0 if the values are just sorted."""
    x = np.empty(0) if x is None else x[np.isfinite(x)]
    steps = np.diff(x)
    if max((steps > 0).sum(), (steps < 0).sum()) >= _SORTED * np.count_nonzero(steps):
        return 0.0
    centred = stats.rankdata(x) - (len(x) + 1) / 2
    correlation = float(centred[1:] @ centred[:-1] / (centred @ centred))
    least = max(_LEAST_CORRELATION, 3 / math.sqrt(len(x)))  # 3 standard errors
    return correlation if correlation >= least else 0.0


def dependence_in_words(correlation: float, where: str) -> str:
    """Describe a `clear_correlation`."""
    return (
        f"successive values are correlated{where} (Spearman's {correlation:.2f}). "
        "Unless the rows are only sorted, that alone can make a test reject"
    )


def _dependence(record: Record) -> str | None:
    """Notice values that follow one another, which the test took as independent."""
    if record.shares is not None and (record.shares.serial or record.shares.grouped):
        return None
    found = [clear_correlation(sample.as_passed) for sample in record.samples]
    if not any(found):
        return None
    where = ""
    if len(found) == 2:
        which = "the first sample" if found[0] else "the second sample"
        where = " in both samples" if all(found) else f" in {which}"
    remedy = ""
    if record.takes_design:
        remedy = ": pass serial=True, or `groups` for clusters"
    return dependence_in_words(max(found), where) + remedy


def _other_units(diagnosis: Diagnosis, null: NullAtValues) -> str | None:
    """Point out a null in its standard form, far from the data's own units."""
    data = diagnosis.table.data
    n = diagnosis.record.n
    if not null.family or null.discrete or null.per_observation or not data or n < 2:
        return None
    if null.parameters[-2:].tolist() != [0, 1] or not diagnosis.distance > _FAR_OFF:
        return None
    mean, deviation, _ = data.moments()
    deviation *= math.sqrt(n / (n - 1))
    return (
        f"the null has {'mean' if null.family == 'norm' else 'loc'} 0 and scale 1, and "
        f"the data have mean {mean:.4g} and standard deviation {deviation:.4g}. To "
        "test the family's shape alone, use goodness_of_fit"
    )


def missing_in_words(record: Record) -> str:
    """Describe a change in the share of missing values."""
    ours, theirs = percents(*(sample.missing for sample in record.samples))
    return (
        f"the share of missing values differs: {ours} against {theirs} "
        f"(p = {record.missing_pvalue:.1g})"
    )


def _size(table: Comparison, alpha: float, rejects: bool) -> str | None:
    """Say how far the truth can be from the null."""
    in_classes = table.data is None and np.array_equal(*table.count_range)
    low, high = ks_interval(table, alpha, at_cuts=in_classes)
    if math.isnan(low):
        return None
    subject = "the CDFs"
    if not table.ordered:
        subject = "in total variation, the shares"
    elif in_classes:
        subject = "on the classes recorded, the CDFs"
    elif table.is_censored:
        subject = "wherever the censored values lie, the CDFs"
    amount = f"{low:.2g} to {high:.2g}" if low else f"at most {high:.2g}"
    words = f"{subject} differ by {amount}"
    misplaced = tv_interval(table, alpha)[0] if rejects and table.ordered else 0
    if misplaced > max(low, _LEAST_MISPLACED):  # it is at least the gap in any case
        words += f"; at least {percent(misplaced)} of the values are misplaced"
    return f"{words} ({100 * (1 - alpha):.6g}% confidence)"


def _regions(diagnosis: Diagnosis, alpha: float) -> list[str]:
    """Return a line for each region that is significant."""
    table = diagnosis.table
    if not diagnosis.stretches(alpha):
        return [f"none: the test does not reject at level {alpha:g}"]
    if ties_in_words(table):
        return ["each tie is one. If the values are rounded, pass `resolution`"]
    basis = " from the second sample" if table.n_second else ""
    if table.weighted:
        basis += " at their weights"
    return [
        f"{region_in_words(region, table)}{basis} (p = {region.pvalue:.2g})"
        for region in diagnosis.stretches(alpha)
        if region.pvalue <= alpha
    ]


def _trends(diagnosis: Diagnosis, alpha: float) -> str | None:
    """List the trends that were found, or else where there were none."""
    profiles = diagnosis.record.trends
    if profiles is None:
        return None
    found = [
        f"the {each.for_users().kind} along {on_one_line(each.profile.words)} "
        f"(p = {each.pvalue:.2g})"
        for each in diagnosis.trends(alpha)
    ]
    if found:
        return _listed(found)
    return "none along " + _listed([on_one_line(each.words) for each in profiles.along])


def _listed(items: list[str]) -> str:
    if len(items) > _MOST_LISTED + 1:
        items = [*items[:_MOST_LISTED], f"and {len(items) - _MOST_LISTED} more"]
    return ", ".join(items)


def _wording(diagnosis: Diagnosis, statistic: float, alpha: float) -> _Wording:
    record = diagnosis.record
    null = record.reference
    if isinstance(null, SecondSample):
        changed = record.missing_pvalue is not None and record.missing_pvalue <= alpha
        return _Wording(
            title="PITOS two-sample test",
            reference="second sample",
            statistic=f"{statistic:.4g}",
            size=_sizes(record),
            hint=("missing", missing_in_words(record) if changed else None),
        )
    is_ours = record.statistic is not None
    wording = _Wording(
        title="PITOS goodness-of-fit test" if is_ours else "Goodness-of-fit test",
        reference="null",
        statistic=f"{statistic:.4g} ({record.test})",
        size=_sizes(record),
    )
    if not isinstance(null, NullAtValues):
        return wording
    rejects = diagnosis.pvalue <= alpha
    return wording._replace(
        size=wording.size + _classes(null),
        randomized=_randomized(null),
        hint=("note", _other_units(diagnosis, null) if rejects else None),
    )


def _what_was_tested(diagnosis: Diagnosis, wording: _Wording) -> Iterator[_Line]:
    record = diagnosis.record
    notes = diagnosis.notes
    names = [each.label for each in record.samples if isinstance(each.label, str)]
    yield "data", " against ".join(map(on_one_line, dict.fromkeys(names)))
    yield "null", record.reference.in_words()
    if record.reference.scale == "uniform":
        yield "scale", "normal scores: each value through its own null"
    if record.side:
        way = "above" if record.alternative == "greater" else "below"
        where = f"somewhere {way} the {wording.reference}'s"
        yield "alternative", f"one-sided: the data's CDF is {where}"
    yield "n", notes.pop("n", wording.size)
    yield "statistic", wording.statistic
    fitted = f"; fitted {', '.join(record.free)}" if record.free else ""
    pvalue = f"{diagnosis.pvalue:.3g} ({record.method}{fitted})"
    yield "p-value", pvalue if record.n else "nan"
    yield from notes.items()
    yield "randomized", wording.randomized
    yield wording.hint


def _what_was_found(diagnosis: Diagnosis, alpha: float) -> Iterator[_Line]:
    record = diagnosis.record
    if diagnosis.pvalue <= alpha:
        yield "dependence", _dependence(record)
    if record.statistic is None:
        return
    departure = diagnosis.departure(alpha)
    if departure and diagnosis.without_duplicates:
        diagnosis = diagnosis.without_duplicates
        words = f"without them, p = {diagnosis.pvalue:.2g}"
        yield "duplicates", f"{words}. The lines below leave them out"
    yield "departure", departure
    yield "trends", _trends(diagnosis, alpha)
    yield "size", _size(diagnosis.table, alpha, rejects=diagnosis.pvalue <= alpha)
    for k, text in enumerate(_regions(diagnosis, alpha)):
        yield "" if k else "regions", text


def summarise(diagnosis: Diagnosis, statistic: float, alpha: float) -> Summary:
    """Return the summary."""
    wording = _wording(diagnosis, statistic, alpha)
    lines = [*_what_was_tested(diagnosis, wording), *_what_was_found(diagnosis, alpha)]
    texts = [
        heading.ljust(_LABEL_WIDTH) + " ".join(text.split())
        for heading, text in lines
        if text
    ]
    return Summary("\n".join([wording.title, *texts]))
