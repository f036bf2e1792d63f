"""A result in words."""

from .normal_scores import in_normal_scores
from .summary import Summary, summarise
from .table import adjusted, names_of, summarise_batch, table_of
from .words import percents, region_in_words

__all__ = [
    "Summary",
    "adjusted",
    "in_normal_scores",
    "names_of",
    "percents",
    "region_in_words",
    "summarise",
    "summarise_batch",
    "table_of",
]
