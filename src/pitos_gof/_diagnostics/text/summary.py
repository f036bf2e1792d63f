"""A result in words, as text and as HTML."""

import html
import math
from typing import Any

from ..._common import stored
from ..locating import Region, distance_interval, find_regions
from ..records import OneSampleRecord, Record
from ..views import CategoryView, CensoredCuts, OneSampleView, SampleView, view_of
from . import sentence
from .dependence import serial_correlation
from .normal_scores import in_normal_scores
from .words import percent, region_in_words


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
_AFTER_A_FIT = (
    "the size and the regions are about the fitted distribution, not its family"
)
_ALTERNATIVES = {
    "greater": "one-sided: the data's CDF is somewhere above the {}'s",
    "less": "one-sided: the data's CDF is somewhere below the {}'s",
}


def _region_line(region: Region, view: SampleView, alpha: float) -> str:
    words = region_in_words(region, view)
    if region.pvalue <= alpha:
        return f"{words} (p = {region.pvalue:.2g})"
    if region.pvalue < 1:
        return f"{words} (a hint: p = {region.pvalue:.2g})"
    return f"{words} (a hint)"


def _size(view: SampleView, alpha: float, rejects: bool) -> str:
    """Say how far the truth can be from the null."""
    cuts = view.cuts
    low, high = distance_interval(view, alpha)
    subject = "the CDFs"
    if isinstance(view, CategoryView):
        subject = "in total variation, the shares"
        rejects = False
    elif cuts.in_classes:
        subject = "on the classes recorded, the CDFs"
        high = min(1, cuts.distance_range()[0] + cuts.ks_reach(alpha))
    elif isinstance(cuts, CensoredCuts):
        subject = "wherever the censored values lie, the CDFs"
    confidence = f"{100 * (1 - alpha):.6g}% confidence"
    words = f"{subject} differ by at most {high:.2g}"
    if low:
        words = f"{subject} differ by {low:.2g} to {high:.2g}"
    misplaced = distance_interval(view, alpha, "tv")[0] if rejects else 0
    if misplaced:
        words += f"; at least {percent(misplaced)} of the values are misplaced"
    return f"{words} ({confidence})"


def _other_units(view: SampleView) -> str | None:
    """Point out a null in its standard form, far from the data's own units."""
    if type(view) is not OneSampleView or view.discrete:
        return None
    record = view.record
    if not record.family or record.per_observation or view.n < 2:
        return None
    if record.parameters[0, -2:].tolist() != [0, 1] or not view.distance() > _FAR_OFF:
        return None
    centre = "mean" if record.family == "norm" else "loc"
    mean, deviation, _ = view.data.moments()
    deviation *= math.sqrt(view.n / (view.n - 1))
    own = f"mean {mean:.4g} and standard deviation {deviation:.4g}"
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


def _without_duplicates(
    view: SampleView, alpha: float
) -> tuple[SampleView, list[Region], float] | None:
    """Return the view, regions and p-value of a sample whose copies hide its shape."""
    record = view.record
    if not isinstance(record, OneSampleRecord):
        return None
    pvalues = record.pvalue_without_duplicates
    if pvalues is None or math.isnan(pvalue := float(pvalues[0])):
        return None
    view = view_of(record.without_duplicates())
    return view, find_regions(view, alpha) if pvalue <= alpha else [], pvalue


def summarise(
    view: SampleView,
    *,
    statistic: float,
    pvalue: float,
    regions: list[Region] | None,
    alpha: float,
) -> Summary:
    """Return the summary. `regions` is None if there can be none."""
    if regions:
        view, regions = in_normal_scores(view, regions)
    record = view.record
    about = view.description()
    notes = _notes(record)
    method = record.methods[0]
    if record.free:
        method += f"; fitted {', '.join(record.free)}"
    alternative = _ALTERNATIVES.get(record.alternative, "").format(view.reference_name)
    name = record.labels[0] if record.labels else None
    rows = [
        ("data", name if isinstance(name, str) else None),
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
        rows.append(("dependence", serial_correlation(record)))
    if regions and (found := _without_duplicates(view, alpha)):
        view, regions, pvalue = found
        words = f"without them, p = {pvalue:.2g}. The lines below leave them out"
        rows.append(("duplicates", words))
    if regions is not None:
        if regions:
            words = sentence.in_words(view, regions)
            if words != sentence.NOTHING_SPECIFIC or "counts" not in notes:
                rows.append(("departure", words))
        if view.has_one_null:
            rows.append(("size", _size(view, alpha, rejects=bool(regions))))
        texts = [_region_line(region, view, alpha) for region in regions]
        if regions and sentence.unexplained_ties(view):
            texts = [
                "not listed, since each tie is one. If the values are rounded, pass "
                "`resolution`"
            ]
        first, *others = texts or [f"none: the test does not reject at level {alpha:g}"]
        rows += [("regions", first), *(("", text) for text in others)]

    if regions and record.free:
        rows.append(("caution", _AFTER_A_FIT))

    title = view.title
    if regions is None and isinstance(view, OneSampleView):
        title = "Goodness-of-fit test"
    lines = [
        name.ljust(_LABEL_WIDTH) + " ".join(text.split()) for name, text in rows if text
    ]
    return Summary("\n".join([title, *lines]))
