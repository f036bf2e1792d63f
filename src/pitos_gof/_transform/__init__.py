"""Data to sorted uniforms, with the warnings that they call for."""

from .counting import (
    MOST_LISTED,
    Counted,
    CountsLaw,
    count_one_sample,
    count_two_samples,
    counts_in_cells,
)
from .dependent import rosenblatt
from .independent import pit
from .order_statistics import OrderStatistics, with_ties_unmerged
from .pipeline import (
    Transformed,
    cells_under,
    check_samples,
    check_values,
    transform,
    with_ties_merged,
)
from .pooling import Pooled, count_rows, halves, is_untied, shuffled, tie_sizes
from .uniforms import Uniforms, limits_at
from .within_cells import Placement

__all__ = [
    "MOST_LISTED",
    "Counted",
    "CountsLaw",
    "OrderStatistics",
    "Placement",
    "Pooled",
    "Transformed",
    "Uniforms",
    "cells_under",
    "check_samples",
    "check_values",
    "count_one_sample",
    "count_rows",
    "count_two_samples",
    "counts_in_cells",
    "halves",
    "is_untied",
    "limits_at",
    "pit",
    "rosenblatt",
    "shuffled",
    "tie_sizes",
    "transform",
    "with_ties_merged",
    "with_ties_unmerged",
]
