"""A result in words, as text and as HTML."""

import html
import math
from typing import Any

import numpy as np

from .._common import stored
from .._pvalue import METHOD
from . import parts
from .one_sample import OneSampleView
from .record import Record
from .regions import Region
from .view import SampleView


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


_LABEL_WIDTH = 13
_FAR_OFF = 0.25  # a distance between the CDFs
_ALTERNATIVES = {
    "greater": "one-sided: the data's CDF is somewhere above the {}'s",
    "less": "one-sided: the data's CDF is somewhere below the {}'s",
}


def _numbers(low: float, high: float, exact: bool) -> list[str]:
    """Write both ends with enough digits to show the interval's width."""
    digits = 3
    if exact:
        digits = 10
    elif 0 < high - low < math.inf:
        size = max(abs(low), abs(high)) / (high - low)
        digits = min(max(3, math.ceil(math.log10(size)) + 2), 17)
    # A deficit ends one float short of a value, which next to 0 looks absurd.
    ends = [0.0 if abs(end) < 1e-320 else end for end in (low, high)]
    return [f"{float(f'{end:.{digits}g}'):.15g}" for end in ends]


def region_in_words(region: Region, view: SampleView) -> str:
    """Return text such as "too few values above 9: 0 seen, 16 expected"."""
    closed = view.regions_end_on_values or region.low == region.high
    units = view.record.units
    if units.dtype:
        closed = True
        ends = region.low, region.high
        low, high = (units.in_words(e) if math.isfinite(e) else str(e) for e in ends)
    else:
        low, high = _numbers(region.low, region.high, exact=closed or view.step > 0)
    if low == high:
        where = f"at {low}"
    elif region.low == -math.inf:
        where = f"at or below {high}" if closed else f"below {high}"
    elif region.high == math.inf:
        where = f"at or above {low}" if closed else f"above {low}"
    else:
        where = f"from {low} to {high}" if closed else f"between {low} and {high}"
    amount = "many" if region.kind == "excess" else "few"
    expected = format(region.expected, ",.0f" if region.expected >= 10 else ".2g")
    return (
        f"too {amount} values {where}: {region.observed:,} seen, {expected} expected"
        + view.expected_from
    )


def _other_units(view: SampleView) -> str | None:
    """Point out a null in its standard form, far from the data's own units."""
    if type(view) is not OneSampleView or view.discrete:
        return None
    record = view.record
    x = view.x[np.isfinite(view.x)]
    if not record.family or record.per_observation or len(x) < 2:
        return None
    if record.parameters[0, -2:].tolist() != [0, 1] or not view.distance() > _FAR_OFF:
        return None
    centre = "mean" if record.family == "norm" else "loc"
    with np.errstate(all="ignore"):
        own = f"mean {x.mean():.4g} and standard deviation {x.std(ddof=1):.4g}"
    return (
        f"the null has {centre} 0 and scale 1, and the data have {own}. To test the "
        "family's shape alone, use goodness_of_fit"
    )


def _notes(record: Record) -> dict[str, str]:
    """Return the text under each heading."""
    texts: dict[str, list[str]] = {}
    for note in record.notes:
        if note.samples[0]:
            texts.setdefault(note.heading, []).append(note.text)
    return {heading: "; ".join(each) for heading, each in texts.items()}


def summarise(
    view: SampleView,
    *,
    statistic: float,
    pvalue: float,
    regions: list[Region] | None,
    alpha: float,
) -> Summary:
    """Return the summary. `regions` is None if there can be none."""
    record = view.record
    about = view.description()
    notes = _notes(record)
    method = notes.pop(METHOD, about.get(METHOD, ""))
    alternative = _ALTERNATIVES.get(record.alternative, "").format(view.reference)
    rows = [
        ("null", about["null"]),
        ("scale", about.get("scale")),
        ("alternative", alternative),
        ("n", notes.pop("n", about["n"])),
        ("statistic", f"{statistic:.4g} {about.get('statistic', '')}"),
        ("p-value", f"{pvalue:.3g} ({method})" if view.n else "nan"),
        *notes.items(),
        ("randomized", about.get("randomized")),
    ]
    if pvalue <= alpha:
        rows.append(("note", _other_units(view)))
    if regions and not record.statistic.pairs_only:
        rows.append(("departure", parts.in_words(view, regions[0].kind)))
    if regions is not None:
        texts = [region_in_words(region, view) for region in regions]
        first, *others = texts or [f"none: the test does not reject at level {alpha:g}"]
        rows += [("regions", first), *(("", text) for text in others)]

    title = view.title
    if regions is None and isinstance(view, OneSampleView):
        title = "Goodness-of-fit test"
    lines = [
        name.ljust(_LABEL_WIDTH) + " ".join(text.split()) for name, text in rows if text
    ]
    return Summary("\n".join([title, *lines]))
