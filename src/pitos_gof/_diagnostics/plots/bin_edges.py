"""The range and the bins that a plot shows."""

import itertools
import math

import numpy as np

from ..._common import Floats
from ..locating import Region
from ..views import Empirical, SampleView

# Values more interquartile ranges than this from the quartiles would squash the rest.
_FENCE = 8
# So that a bar is a few pixels wide, in a figure of Matplotlib's default size.
_MAX_BINS = 120
_LARGEST_DRAWN = 1e305  # Matplotlib overflows in finding margins and ticks beyond it
_MAX_NARROWING = 4
_MAX_DISCRETE_BARS = 60


def inside_fences(sample: Empirical) -> tuple[float, float]:
    """Return the range of the values that are not so wild as to squash the rest."""
    finite = np.isfinite(sample.values)
    if not finite.any():
        return 0.0, 0.0
    x = sample.values[finite]
    first, third = Empirical(x, sample.counts[finite]).quantile([0.25, 0.75])
    if third > first:
        x = x[abs(x - (first + third) / 2) <= (_FENCE + 0.5) * (third - first)]
    return float(x.min()), float(x.max())


def require_drawable(*places: float) -> None:
    """Refuse an axis that would have to reach the ends of the floats."""
    if not np.all(np.abs(places) < _LARGEST_DRAWN):
        raise ValueError(
            f"The data reach beyond {_LARGEST_DRAWN:g}, which is too far for a plot's "
            "axis. Rescale them, or leave out any that stand for no value."
        )


def plot_range(view: SampleView, regions: list[Region]) -> tuple[float, float]:
    """Return a range that shows the data, the regions and the bulk of the null."""
    x = view.seen.values[np.isfinite(view.seen.values)]
    if not len(x):
        x = np.zeros(1)
    low, high = (x.min(), x.max()) if view.discrete else inside_fences(view.seen)
    span = high - low or max(abs(low), 1.0) / 2
    # Reach out to the null's own tails, so that a missing one shows.
    reach = span * np.linspace(0, 2, 81)
    rare = min(0.01, 1 / view.n)
    below = view.cdf(low - reach)
    above = 1 - view.cdf(high + reach)
    low -= reach[(below <= max(rare, below[-1])).argmax()]
    high += reach[(above <= max(rare, above[-1])).argmax()]
    if any(region.low == -np.inf for region in regions):
        low -= span / 20
    if any(region.high == np.inf for region in regions):
        high += span / 20
    least, most = view.support
    low = max(low, min(least, x.min()))
    high = min(high, max(most, x.max()))
    require_drawable(low, high, span)
    return (low, high) if high > low else (low - span, high + span)


def _marks(low: float, high: float, regions: list[Region], least: float) -> Floats:
    """Return the range's ends and the regions', at least `least` apart."""
    marks = [low, high]
    for region in regions:
        start, stop = np.clip([region.low, region.high], low, high)
        pad = max(0, least - (stop - start)) / 2
        # Bins are closed above, as the CDF is.
        for end in np.nextafter(start - pad, -np.inf), stop + pad:
            if low < end < high and abs(np.subtract(marks, end)).min() > 0.99 * least:
                marks.append(end)
    return np.sort(marks)


def bin_edges(view: SampleView, regions: list[Region], finest: int = 0) -> Floats:
    """Return bins that split no cell: about `finest` of them, or what reads best.

    They also break at the regions' ends, since a bin across one would hide a gap.
    """
    if view.breaks is not None and len(view.breaks) < 2:
        raise ValueError(
            "Every bin of this histogram has an infinite edge, so none can be drawn. "
            "Read `summary()` instead."
        )
    low, high = plot_range(view, regions)
    count = finest or min(
        _MAX_BINS, max(10, round(2 * math.sqrt(view.n / view.cuts.design_effect)))
    )
    unit = view.step
    point = float(view.grid_point)
    if view.discrete and not unit:
        points = view.support_points()
        unit = np.diff(points).min(initial=np.ptp(points) or 1)
        point = points[0]
    if gridded := bool(unit) and math.isfinite(point):
        first, last = np.round((np.array([low, high]) - point) / unit)
        low = point + unit * (first - 0.5)
        high = point + unit * (last + 0.5)
        if view.discrete:  # even bars, whose heights are plain counts
            step = np.ceil((last - first + 1) / (finest or _MAX_DISCRETE_BARS))
            return np.asarray(low + unit * np.arange(0, last - first + 1 + step, step))
    width = (high - low) / count
    marks = _marks(np.nextafter(low, -np.inf), high, regions, width / _MAX_NARROWING)
    edges = np.hstack(
        [
            np.linspace(start, stop, max(1, round((stop - start) / width)) + 1)
            for start, stop in itertools.pairwise(marks)
        ]
    )
    if gridded:
        edges = low + unit * np.round((edges - low) / unit)
    if (breaks := view.breaks) is not None:
        edges = breaks[((breaks[1:] + breaks[:-1]) / 2).searchsorted(edges)]
        edges = edges if np.ptp(edges) else breaks
    return np.unique(edges)
