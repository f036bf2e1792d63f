"""Shows a sample with a null for each observation as its quantile residuals."""

import math

import attrs
import numpy as np
from scipy import special

from ..._common import Floats, folding
from ..locating import Region
from ..records import OneSampleRecord
from ..views import SampleView, view_of


def _moved(region: Region, uniforms: Floats, scores: Floats) -> Region:
    """Return the region in normal scores. Near 1, only the ranks tell values apart."""
    scores = np.concatenate([[-np.inf], scores, [np.inf]])
    first = uniforms.searchsorted(region.low)
    last = uniforms.searchsorted(region.high, "right")
    low, high = special.ndtri(np.clip([region.low, region.high], 0, 1))
    if first:
        low = max(low, math.nextafter(scores[first], math.inf))
    if last < len(uniforms):
        high = min(high, math.nextafter(scores[last + 1], -math.inf))
    if first < last:
        low = min(low, scores[first + 1])
        high = max(high, scores[last])
    return attrs.evolve(region, low=float(low), high=float(high))


def in_normal_scores(
    view: SampleView, regions: list[Region]
) -> tuple[SampleView, list[Region]]:
    """Return the view and the regions, moved if they are on the uniform scale."""
    record = view.record
    if not isinstance(record, OneSampleRecord) or not record.per_observation:
        return view, regions
    folded = record.folded
    if record.top is not None:  # an impossible value has no uniform of its own
        folded = np.where(np.isnan(folded), record.top, folded)
    scores = folding.normal_scores(folded)
    moved = [_moved(region, record.x[0], scores[0]) for region in regions]
    return view_of(attrs.evolve(record, x=scores, family="norm")), moved
