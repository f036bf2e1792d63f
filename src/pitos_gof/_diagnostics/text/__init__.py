"""A table in words.

A threshold in this folder that names no other source is a choice. It is judged by how
often tests/scenarios/sentences.py gets the right sentence, and how seldom a wrong one.
"""

from .sentence import OF_THE_FIRST, departure_in_words, ties_in_words
from .trends import trend_in_words
from .words import (
    in_full,
    numbers_in_words,
    on_one_line,
    percent,
    percents,
    region_in_words,
    shares_in_words,
)

__all__ = [
    "OF_THE_FIRST",
    "departure_in_words",
    "in_full",
    "numbers_in_words",
    "on_one_line",
    "percent",
    "percents",
    "region_in_words",
    "shares_in_words",
    "ties_in_words",
    "trend_in_words",
]
