"""Data as passed to a `Sample`: containers, axes, NaN, ties and cells."""

from .cells import Cells, ListedCells
from .censored_data import Data, bounds_of, is_censored_data, points_in
from .columns import library_of, read_column
from .conversion import MAX_N, as_array, as_floats, check_size
from .design import Design, refuse_under_a_design
from .float_noise import Tally, close_gaps, without_noise
from .frames import (
    as_numbers,
    column_names,
    columns_of,
    is_by_column,
    labels_of,
    order_by_name,
)
from .frequencies import Frequencies
from .layout import Along, Axis, Layout, Shape, broadcasts_to
from .quantities import require_unit_of
from .sample import Histogram, Sample, Support
from .sample_pairs import SamplePairs
from .units import (
    Integers,
    Labels,
    Times,
    Units,
    UnorderedLabels,
    restore_units,
)

__all__ = [
    "MAX_N",
    "Along",
    "Axis",
    "Cells",
    "Data",
    "Design",
    "Frequencies",
    "Histogram",
    "Integers",
    "Labels",
    "Layout",
    "ListedCells",
    "Sample",
    "SamplePairs",
    "Shape",
    "Support",
    "Tally",
    "Times",
    "Units",
    "UnorderedLabels",
    "as_array",
    "as_floats",
    "as_numbers",
    "bounds_of",
    "broadcasts_to",
    "check_size",
    "close_gaps",
    "column_names",
    "columns_of",
    "is_by_column",
    "is_censored_data",
    "labels_of",
    "library_of",
    "order_by_name",
    "points_in",
    "read_column",
    "refuse_under_a_design",
    "require_unit_of",
    "restore_units",
    "without_noise",
]
