"""What a result keeps of its test, and how it is stored."""

from .gathering import record_one_sample, record_two_samples
from .migration import Format1Record, restore_record
from .record import OneSampleRecord, Record, TableRecord, TwoSampleRecord

__all__ = [
    "Format1Record",
    "OneSampleRecord",
    "Record",
    "TableRecord",
    "TwoSampleRecord",
    "record_one_sample",
    "record_two_samples",
    "restore_record",
]
