"""Where and how the data depart from the null."""

from . import plots
from .distance_bounds import METRICS, ConfidenceInterval, distance_intervals
from .migration import Format1Record, restore_record
from .pair_table import PairPvalues, PairTable
from .parts import shares
from .record import Note, OneSampleRecord, Record, TwoSampleRecord, notes_from
from .regions import Region, find_regions, in_users_units
from .summary import Summary, summarise
from .view import SampleView
from .views import distances, view_of

__all__ = [
    "METRICS",
    "ConfidenceInterval",
    "Format1Record",
    "Note",
    "OneSampleRecord",
    "PairPvalues",
    "PairTable",
    "Record",
    "Region",
    "SampleView",
    "Summary",
    "TwoSampleRecord",
    "distance_intervals",
    "distances",
    "find_regions",
    "in_users_units",
    "notes_from",
    "plots",
    "restore_record",
    "shares",
    "summarise",
    "view_of",
]
