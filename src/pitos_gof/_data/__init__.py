"""Data as passed to samples: axes, NaN, and the cell that each value stands for."""

from .cells import Cells
from .censored_data import is_censored_data, points_in
from .censoring import with_censoring_rule
from .conversion import as_array, as_floats, check_size
from .grid import find_grid
from .layout import Axis, Layout, Shape, broadcasts_to
from .resolution import Resolution, look_rounded, read_cells
from .sample_pairs import SamplePairs
from .samples import Samples, Support

__all__ = [
    "Axis",
    "Cells",
    "Layout",
    "Resolution",
    "SamplePairs",
    "Samples",
    "Shape",
    "Support",
    "as_array",
    "as_floats",
    "broadcasts_to",
    "check_size",
    "find_grid",
    "is_censored_data",
    "look_rounded",
    "points_in",
    "read_cells",
    "with_censoring_rule",
]
