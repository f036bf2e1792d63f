"""Picks the view that suits a record."""

from typing import Any

import numpy as np
from scipy import stats

from .._common import Floats, folding
from .._data import Layout
from .._null import from_family
from .censored_sample import CensoredCuts, CensoredSample
from .cuts import Cuts, ValueCuts
from .distance import against, largest_gap
from .pooled_sample import PooledCuts, PooledSample
from .record import Record
from .sample import Sample


def view_of(record: Record) -> Sample:
    """Return the view of a record that holds one sample, or one pair of them."""
    if record.second is not None:
        return PooledSample(record)
    if record.censoring is not None and not record.per_observation:
        return CensoredSample(record)
    return Sample(record)


def cuts_of(sample: Sample) -> Cuts:
    """Return the places where the sample's regions can end."""
    if isinstance(sample, PooledSample):
        return PooledCuts(sample)
    return (
        CensoredCuts(sample)
        if isinstance(sample, CensoredSample)
        else ValueCuts(sample)
    )


def distances(record: Record) -> Floats:
    """Return each sample's Kolmogorov-Smirnov D."""
    if record.distance is not None:
        return record.distance
    side, n = record.statistic.side, record.n
    if record.second is not None or record.censoring is not None:
        views: list[Any] = [view_of(record.take(row)) for row in range(len(n))]
        return np.array(
            [
                view.distance(side) if view.n and type(view) is not Sample else np.nan
                for view in views
            ]
        )
    if record.family and not record.per_observation:
        null = from_family(
            getattr(stats, record.family), list(record.parameters.T[..., None])
        )
        return against(null, record.x, Layout(record.x.shape, (1,)), n, side)
    top = folding.unfold(record.folded if record.top is None else record.top)
    top = np.where(np.arange(top.shape[1]) < n[:, None], top, np.nan)
    return largest_gap(top, top if record.mass is None else top - record.mass, n, side)
