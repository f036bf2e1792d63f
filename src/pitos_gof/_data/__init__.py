"""Data as passed to samples: axes, NaN, and the cell that each value stands for."""

from .cells import Cells, Resolution, read_cells
from .grid import find_grid
from .samples import (
    Axis,
    Layout,
    Samples,
    Shape,
    as_array,
    as_floats,
    broadcasts_to,
    check_size,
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
    "check_size",
    "find_grid",
    "read_cells",
]
