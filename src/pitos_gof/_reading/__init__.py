"""How the values were recorded: the cell that each one stands for.

A cell that is too narrow leaves the ties for the test to find, and one that is too wide
costs little power. A threshold in this folder that names no other source is a choice.
It is judged by the level on tests/scenarios/recordings.py and on real residuals, which
benchmarks/power.py measures.
"""

from .censoring import opened_at_edges, with_censoring_rule
from .grid import Grid, find_grid
from .kinds import MOST_HEAPS, AtAnEdge, ByNeighbours, Exact, Reading
from .period import find_period
from .reading import ON_GRID, read_sample
from .resolution import (
    Recorded,
    Resolution,
    as_resolution,
    beyond_ends,
    check_table_resolution,
    read_resolution,
    with_cells_for_resamples,
)
from .under_a_null import read_table, read_under, unexplained_ties

__all__ = [
    "MOST_HEAPS",
    "ON_GRID",
    "AtAnEdge",
    "ByNeighbours",
    "Exact",
    "Grid",
    "Reading",
    "Recorded",
    "Resolution",
    "as_resolution",
    "beyond_ends",
    "check_table_resolution",
    "find_grid",
    "find_period",
    "opened_at_edges",
    "read_resolution",
    "read_sample",
    "read_table",
    "read_under",
    "unexplained_ties",
    "with_cells_for_resamples",
    "with_censoring_rule",
]
