"""Where and how the data depart from the null."""

from . import plots
from .pair_table import PairTable, Scored
from .record import Record
from .regions import Region, find_regions
from .sample import Sample
from .summary import Summary, summarise

__all__ = [
    "PairTable",
    "Record",
    "Region",
    "Sample",
    "Scored",
    "Summary",
    "find_regions",
    "plots",
    "summarise",
]
