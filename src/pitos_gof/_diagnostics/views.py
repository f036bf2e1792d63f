"""Picks the view that suits a record."""

import numpy as np

from .._common import Floats
from .censored_sample import CensoredView
from .one_sample import OneSampleView
from .record import OneSampleRecord, Record, TwoSampleRecord
from .two_samples import TwoSampleView
from .view import SampleView


def view_of(record: Record) -> SampleView:
    """Return the view of a record that holds one sample, or one pair of them."""
    if isinstance(record, TwoSampleRecord):
        return TwoSampleView(record)
    assert isinstance(record, OneSampleRecord)
    if record.copies is not None:
        record = record.take(0)
    if record.censoring is not None and not record.per_observation and record.n[0]:
        return CensoredView(record)
    return OneSampleView(record)


def distances(record: Record) -> Floats:
    """Return each sample's Kolmogorov-Smirnov D."""
    found = np.full(len(record.n), np.nan)
    for row in np.flatnonzero(record.n).tolist():
        found[row] = view_of(record.take(row)).distance()
    return found
