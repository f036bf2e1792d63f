"""Picks the view that suits a record."""

import numpy as np

from ..._common import Floats
from ..._sample import UnorderedLabels
from ..records import OneSampleRecord, Record, TwoSampleRecord
from .base import SampleView
from .categories import CategoryView
from .censored import CensoredView
from .designed import DesignedCategories, DesignedPair, DesignedSample
from .histogram import HistogramView
from .one_sample import OneSampleView
from .two_samples import TwoSampleView


def view_of(record: Record) -> SampleView:
    """Return the view of a record that holds one sample, or one pair of them."""
    record = record.take(0)
    designed = record.shares is not None and record.n[0] > 0
    if isinstance(record, TwoSampleRecord):
        if isinstance(record.units, UnorderedLabels):
            return DesignedCategories(record) if designed else CategoryView(record)
        return DesignedPair(record) if designed else TwoSampleView(record)
    assert isinstance(record, OneSampleRecord)
    if designed:
        return DesignedSample(record)
    if record.bins is not None and record.n[0]:
        return HistogramView(record)
    if record.censoring is not None and not record.per_observation and record.n[0]:
        return CensoredView(record)
    return OneSampleView(record)


def distances(record: Record) -> Floats:
    """Return each sample's Kolmogorov-Smirnov D."""
    found = np.full(len(record.n), np.nan)
    for row in np.flatnonzero(record.n).tolist():
        found[row] = view_of(record.take(row)).distance()
    return found


def effective_sizes(record: Record) -> Floats:
    """Return how many independent values of equal weight each sample is worth."""
    sizes = record.n.astype(float)
    for row, shares in enumerate(record.shares or ()):
        if shares is not None:
            sizes[row] = shares.own_sizes[0]
    return sizes
