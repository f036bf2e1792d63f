"""Data as passed to samples: axes, NaN, and the cell that each value stands for."""

from .cells import Cells, censor
from .censored import is_censored_data, points_in
from .censoring import with_censoring_rule
from .grid import find_grid
from .resolution import Resolution, infer_cells, read_cells
from .samples import (
    Axis,
    Layout,
    Samples,
    Shape,
    as_array,
    as_floats,
    broadcasts_to,
    check_size,
    read_pair,
)

__all__ = [
    "Axis",
    "Cells",
    "Layout",
    "Resolution",
    "Samples",
    "Shape",
    "as_array",
    "as_floats",
    "broadcasts_to",
    "censor",
    "check_size",
    "find_grid",
    "infer_cells",
    "is_censored_data",
    "points_in",
    "read_cells",
    "read_pair",
    "with_censoring_rule",
]
