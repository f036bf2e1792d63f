"""Data as passed to a `Sample`: axes, NaN, ties, and the cell of each value."""

from .cells import Cells, ListedCells
from .censored_data import Data, bounds_of, is_censored_data, points_in
from .conversion import as_array, as_floats, check_size
from .float_noise import Tally, close_gaps, without_noise
from .layout import Along, Axis, Layout, Shape, broadcasts_to
from .sample import Sample, Support
from .sample_pairs import SamplePairs
from .units import Units

__all__ = [
    "Along",
    "Axis",
    "Cells",
    "Data",
    "Layout",
    "ListedCells",
    "Sample",
    "SamplePairs",
    "Shape",
    "Support",
    "Tally",
    "Units",
    "as_array",
    "as_floats",
    "bounds_of",
    "broadcasts_to",
    "check_size",
    "close_gaps",
    "is_censored_data",
    "points_in",
    "without_noise",
]
