"""Where and how the data depart from the null."""

from . import plots
from .locating import (
    METRICS,
    ConfidenceInterval,
    PairPvalues,
    PairTable,
    Region,
    distance_intervals,
    find_regions,
    in_users_units,
    shares,
)
from .records import (
    Format1Record,
    OneSampleRecord,
    Record,
    record_one_sample,
    record_two_samples,
    restore_record,
)
from .text import Summary, summarise
from .views import SampleView, distances, view_of

__all__ = [
    "METRICS",
    "ConfidenceInterval",
    "Format1Record",
    "OneSampleRecord",
    "PairPvalues",
    "PairTable",
    "Record",
    "Region",
    "SampleView",
    "Summary",
    "distance_intervals",
    "distances",
    "find_regions",
    "in_users_units",
    "plots",
    "record_one_sample",
    "record_two_samples",
    "restore_record",
    "shares",
    "summarise",
    "view_of",
]
