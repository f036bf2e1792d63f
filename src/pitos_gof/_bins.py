"""The range and the bins that a plot shows."""

import math

import numpy as np

from ._record import Sample
from ._regions import Region
from ._types import Floats

# Values more interquartile ranges than this from the quartiles would squash the rest.
_FENCE = 8
_MAX_BINS = 120
_MAX_NARROWING = 3
_MAX_DISCRETE_BARS = 60


def view(sample: Sample, regions: list[Region]) -> tuple[float, float]:
    """Return a range that shows the data, the regions and the bulk of the null."""
    x = sample.x[np.isfinite(sample.x)]
    if not len(x):
        x = np.zeros(1)
    low, first, third, high = np.quantile(x, [0, 0.25, 0.75, 1])
    if third > first and not sample.record.discrete:
        inner = x[abs(x - (first + third) / 2) <= (_FENCE + 0.5) * (third - first)]
        low, high = inner.min(), inner.max()
    span = high - low or max(abs(low), 1.0) / 2
    # Reach out to the null's own tails, so that a missing one shows.
    reach = span * np.linspace(0, 2, 81)
    rare = min(0.01, 1 / sample.n)
    below, above = sample.cdf(low - reach), 1 - sample.cdf(high + reach)
    low -= reach[(below <= max(rare, below[-1])).argmax()]
    high += reach[(above <= max(rare, above[-1])).argmax()]
    if any(region.low == -np.inf for region in regions):
        low -= span / 20
    if any(region.high == np.inf for region in regions):
        high += span / 20
    least, most = sample.support
    low, high = max(low, min(least, x.min())), min(high, max(most, x.max()))
    return (low, high) if high > low else (low - span, high + span)


def _fit_to_region(
    width: float, least: float, regions: list[Region]
) -> tuple[float, float]:
    """Return a bin width near `width`, and an edge, that follow the first region.

    A bin that straddles the end of a gap would hide it, and so would a wide one.
    """
    for region in regions[:1]:
        ends = [end for end in (region.low, region.high) if math.isfinite(end)]
        span = region.high - region.low
        if least <= span < math.inf:
            return span / max(1, round(span / width)), region.low
        if ends and span:
            return (least if span < least else width), ends[0]
    return width, math.nan


def bin_edges(sample: Sample, regions: list[Region], finest: int = 0) -> Floats:
    """Return even bins that split no cell: `finest` of them, or what reads best."""
    low, high = view(sample, regions)
    count = finest or min(_MAX_BINS, max(10, round(2 * math.sqrt(sample.n))))
    unit, point = sample.step, sample.x[sample.n // 2]
    if sample.record.discrete:
        count, regions = finest or _MAX_DISCRETE_BARS, []
        if not unit:
            points = sample.support_points()
            unit, point = np.diff(points).min(initial=np.ptp(points) or 1), points[0]
    width = (high - low) / count
    width, edge = _fit_to_region(
        width, width / _MAX_NARROWING, [] if finest else regions
    )
    if unit and math.isfinite(point):
        width = unit * math.ceil(width / unit - 1e-6)
        edge = low if math.isnan(edge) else edge + unit / 2
        edge = point + unit * (round((edge - point) / unit) - 0.5)
    elif math.isnan(edge):
        return np.linspace(low, high, count + 1)
    first, last = math.floor((low - edge) / width), math.ceil((high - edge) / width)
    return edge + width * np.arange(first, last + 1, dtype=float)
