"""Data to sorted uniforms, with the warnings that they call for."""

from .dependent import rosenblatt
from .independent import pit
from .order_statistics import OrderStatistics
from .pipeline import Transformed, cells_under, check_samples, check_values, transform
from .pooling import Pooled, count_rows, halves, is_untied, shuffled, tie_sizes
from .uniforms import Uniforms, cell_limits
from .within_cells import Placement

__all__ = [
    "OrderStatistics",
    "Placement",
    "Pooled",
    "Transformed",
    "Uniforms",
    "cell_limits",
    "cells_under",
    "check_samples",
    "check_values",
    "count_rows",
    "halves",
    "is_untied",
    "pit",
    "rosenblatt",
    "shuffled",
    "tie_sizes",
    "transform",
]
