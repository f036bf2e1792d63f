"""Reads a record. The kinds of data part ways here, and meet again in the table."""

from ..records import NullShares, Record, SecondSample
from .comparison import Comparison
from .known_shares import against_shares
from .one_sample import against_a_null
from .two_samples import against_a_sample


def comparison_of(record: Record) -> Comparison:
    """Return the table of a sample that was tested."""
    if isinstance(record.reference, SecondSample):
        return against_a_sample(record, record.reference)
    if isinstance(record.reference, NullShares):
        return against_shares(record, record.reference)
    return against_a_null(record, record.reference)
