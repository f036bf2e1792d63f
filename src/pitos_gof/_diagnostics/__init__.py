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
    TableRecord,
    TwoSampleRecord,
    record_one_sample,
    record_two_samples,
    restore_record,
)
from .text import Summary, adjusted, names_of, summarise, summarise_batch, table_of
from .views import SampleView, distances, effective_sizes, view_of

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
    "TableRecord",
    "TwoSampleRecord",
    "adjusted",
    "distance_intervals",
    "distances",
    "effective_sizes",
    "find_regions",
    "in_users_units",
    "names_of",
    "plots",
    "record_one_sample",
    "record_two_samples",
    "restore_record",
    "shares",
    "summarise",
    "summarise_batch",
    "table_of",
    "view_of",
]
