"""What a result keeps of its test, and how it is stored."""

from .gathering import (
    AboutTheCall,
    MissingTest,
    missing_share,
    record_one_sample,
    record_two_samples,
)
from .migration import Format1Record, restore_records
from .record import Bins, NullAtValues, Record, SecondSample, stacked, store_records
from .rows import Rows

__all__ = [
    "AboutTheCall",
    "Bins",
    "Format1Record",
    "MissingTest",
    "NullAtValues",
    "Record",
    "Rows",
    "SecondSample",
    "missing_share",
    "record_one_sample",
    "record_two_samples",
    "restore_records",
    "stacked",
    "store_records",
]
