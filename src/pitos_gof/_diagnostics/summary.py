"""A result in words, as text and as HTML."""

import html
import math
from typing import Any

import numpy as np

from .._common import stored
from .._pvalue import METHOD
from . import parts
from .censored_sample import CensoredSample
from .pooled_sample import PooledSample
from .regions import Region
from .sample import Sample
from .views import distances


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
    "greater": "one-sided: the data's CDF is somewhere above the null's",
    "less": "one-sided: the data's CDF is somewhere below the null's",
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


def region_in_words(region: Region, sample: Sample) -> str:
    """Return text such as "too few values above 9: 0 seen, 16 expected"."""
    pooled = isinstance(sample, PooledSample)
    whole = sample.record.discrete or region.low == region.high
    whole = whole or (isinstance(sample, PooledSample) and sample.tied)
    low, high = _numbers(region.low, region.high, whole or bool(sample.step))
    if low == high:
        where = f"at {low}"
    elif region.low == -math.inf:
        where = f"at or below {high}" if whole else f"below {high}"
    elif region.high == math.inf:
        where = f"at or above {low}" if whole else f"above {low}"
    else:
        where = f"from {low} to {high}" if whole else f"between {low} and {high}"
    amount = "many" if region.kind == "excess" else "few"
    due = format(region.expected, ",.0f" if region.expected >= 10 else ".2g")
    return (
        f"too {amount} values {where}: {region.observed:,} seen, {due} expected"
        + " from the second sample" * pooled
    )


def _randomisation(sample: Sample) -> str | None:
    if not sample.record.randomized[0]:
        return None
    steps, where = sample.record.steps, "the jumps of the null's CDF"
    if steps is not None and steps.any():
        width = "varying width" if np.ptp(steps) else f"width {steps[0, 0]:.6g}"
        where = f"rounding cells of {width}"
    if sample.record.censoring is not None:
        where = (
            "the censored values' intervals"
            + " and rounding cells" * where.startswith("round")
        )
    return f"within {where}; the p-value varies with `rng`"


def _sizes(sample: Sample) -> str:
    if isinstance(sample, PooledSample):
        return f"{sample.n:,} against {sample.second:,}"
    if sample.record.censoring is None or not sample.n:
        return f"{sample.n:,}"
    kinds = CensoredSample(sample.record).kinds().items()
    return f"{sample.n:,}: " + ", ".join(f"{k:,} {kind}" for kind, k in kinds if k)


def _other_units(sample: Sample) -> str | None:
    """Point out a null in its standard form, far from the data's own units."""
    record, x = sample.record, sample.x[np.isfinite(sample.x)]
    if (
        not record.family
        or record.discrete
        or record.per_observation
        or len(x) < 2
        or type(sample) is not Sample
    ):
        return None
    if (
        record.parameters[0, -2:].tolist() != [0, 1]
        or not distances(record)[0] > _FAR_OFF
    ):
        return None
    centre = "mean" if record.family == "norm" else "loc"
    with np.errstate(all="ignore"):
        own = f"mean {x.mean():.4g} and standard deviation {x.std(ddof=1):.4g}"
    return (
        f"the null has {centre} 0 and scale 1, and the data have {own}. To test the "
        "family's shape alone, use goodness_of_fit"
    )


def summarise(
    sample: Sample,
    statistic: float,
    pvalue: float,
    regions: list[Region] | None,
    alpha: float,
) -> Summary:
    """Return the summary. `regions` is None if there can be none."""
    record = sample.record
    apart, pooled = record.per_observation, record.second is not None
    has_parts, notes = record.measures is not None, dict[str, str]()
    for heading, text, about in record.notes:
        if about[0]:
            notes[heading] = f"{notes[heading]}; {text}" if heading in notes else text
    method = notes.pop(METHOD, record.method)
    alternative = _ALTERNATIVES.get(record.alternative)
    rows = [
        ("null", "one distribution for both samples" if pooled else sample.label),
        ("scale", "uniform: each observation has its own null" if apart else None),
        (
            "alternative",
            alternative and alternative.replace("null's", f"{sample.reference}'s"),
        ),
        ("n", _sizes(sample)),
        ("statistic", f"{statistic:.4g}" + " (omnibus)" * (has_parts and not pooled)),
        ("p-value", f"{pvalue:.3g} ({method})"),
        *notes.items(),
        ("randomized", _randomisation(sample)),
        ("note", _other_units(sample) if pvalue <= alpha else None),
    ]
    if regions and has_parts:
        rows.append(("departure", parts.in_words(sample, regions[0].kind)))
    if regions is not None:
        texts = [region_in_words(region, sample) for region in regions]
        texts = texts or [f"none: the test does not reject at level {alpha:g}"]
        rows += [("" if k else "regions", text) for k, text in enumerate(texts)]
    lines = [
        name.ljust(_LABEL_WIDTH) + " ".join(text.split()) for name, text in rows if text
    ]
    title = "Goodness-of-fit test" if regions is None else "PITOS goodness-of-fit test"
    title = "PITOS two-sample test" if pooled else title
    return Summary("\n".join([title, *lines]))
