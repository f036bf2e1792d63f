"""Where and how the data depart from the null."""

from . import plots
from .pair_table import PairTable, Scored
from .parts import shares
from .record import Record
from .regions import Region, find_regions
from .sample import Sample
from .summary import Summary, summarise
from .views import distances, view_of

__all__ = [
    "PairTable",
    "Record",
    "Region",
    "Sample",
    "Scored",
    "Summary",
    "distances",
    "find_regions",
    "plots",
    "shares",
    "summarise",
    "view_of",
]
