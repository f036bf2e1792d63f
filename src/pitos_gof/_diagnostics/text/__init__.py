"""A result in words."""

from .score_bins import normal_scores
from .summary import Summary, summarise
from .words import region_in_words

__all__ = ["Summary", "normal_scores", "region_in_words", "summarise"]
