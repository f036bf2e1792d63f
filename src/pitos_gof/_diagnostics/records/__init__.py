"""What a result keeps of its test, and how it is stored."""

from .gathering import (
    KEPT_IN_ORDER,
    AboutTheCall,
    record_one_sample,
    record_shares,
    record_two_samples,
)
from .migration import Format1Record, restore_records, restore_result
from .profiles import Profile, Profiles
from .record import (
    LEAST_MASS,
    HistogramBins,
    NullAtValues,
    NullShares,
    Record,
    Rows,
    SecondSample,
    as_batch,
    store_records,
)

__all__ = [
    "KEPT_IN_ORDER",
    "LEAST_MASS",
    "AboutTheCall",
    "Format1Record",
    "HistogramBins",
    "NullAtValues",
    "NullShares",
    "Profile",
    "Profiles",
    "Record",
    "Rows",
    "SecondSample",
    "as_batch",
    "record_one_sample",
    "record_shares",
    "record_two_samples",
    "restore_records",
    "restore_result",
    "store_records",
]
