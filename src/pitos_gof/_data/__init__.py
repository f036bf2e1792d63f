"""Data as passed to samples: axes, NaN, and the cell that each value stands for."""

from .cells import Cells, ListedCells
from .censored_data import bounds_of, is_censored_data, points_in
from .censoring import opened_at_edges, require_order, with_censoring_rule
from .comb import ROUND_MULTIPLES
from .conversion import as_array, as_floats, check_size
from .float_noise import Tally, has_near_ties, without_noise
from .grid import find_grid
from .layout import Axis, Layout, Shape, broadcasts_to
from .reading import read_sample
from .resolution import Resolution, look_rounded, read_cells
from .sample_pairs import SamplePairs
from .samples import Samples, Support
from .units import Units

__all__ = [
    "ROUND_MULTIPLES",
    "Axis",
    "Cells",
    "Layout",
    "ListedCells",
    "Resolution",
    "SamplePairs",
    "Samples",
    "Shape",
    "Support",
    "Tally",
    "Units",
    "as_array",
    "as_floats",
    "bounds_of",
    "broadcasts_to",
    "check_size",
    "find_grid",
    "has_near_ties",
    "is_censored_data",
    "look_rounded",
    "opened_at_edges",
    "points_in",
    "read_cells",
    "read_sample",
    "require_order",
    "with_censoring_rule",
    "without_noise",
]
