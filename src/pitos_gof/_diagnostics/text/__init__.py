"""A result in words."""

from .score_bins import normal_scores
from .summary import Summary, summarise
from .table import adjusted, names_of, summarise_batch, table_of
from .words import region_in_words

__all__ = [
    "Summary",
    "adjusted",
    "names_of",
    "normal_scores",
    "region_in_words",
    "summarise",
    "summarise_batch",
    "table_of",
]
