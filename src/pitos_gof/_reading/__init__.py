"""How the values were recorded: the cell that each one stands for."""

from .censoring import opened_at_edges, with_censoring_rule
from .comb import ROUND_MULTIPLES
from .grid import find_grid
from .reading import Reading, read_sample
from .resolution import Recorded, Resolution, look_rounded, read_resolution
from .under_a_null import check_shape, read_under

__all__ = [
    "ROUND_MULTIPLES",
    "Reading",
    "Recorded",
    "Resolution",
    "check_shape",
    "find_grid",
    "look_rounded",
    "opened_at_edges",
    "read_resolution",
    "read_sample",
    "read_under",
    "with_censoring_rule",
]
