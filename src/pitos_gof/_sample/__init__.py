"""Columns to a `Sample`: forms of data, axes, NaN, ties and cells."""

from .cells import Cells, ListedCells, points_in
from .covariates import (
    MOST_CATEGORIES,
    Against,
    Covariate,
    CovariateScale,
    has_columns,
    read_against,
    refuse_with_columns,
)
from .data import (
    BinnedValues,
    CensoredValues,
    CountedValues,
    Data,
    FrequencyTable,
    Values,
    is_data,
    read_values,
)
from .design import Design, ForEachSample, refuse_under_a_design
from .frequencies import Frequencies
from .layout import Along, Axis, Layout, Shape, broadcasts_to
from .missing import Missing
from .sample import MAX_N, Histogram, Sample, Support, Tabulated, check_size
from .sample_pairs import CountedPairs, SamplePairs
from .several import SeveralSamples
from .tally import Tally, close_gaps, without_noise
from .units import Integers, Labels, Times, Units, UnorderedLabels, restore_units

__all__ = [
    "MAX_N",
    "MOST_CATEGORIES",
    "Against",
    "Along",
    "Axis",
    "BinnedValues",
    "Cells",
    "CensoredValues",
    "CountedPairs",
    "CountedValues",
    "Covariate",
    "CovariateScale",
    "Data",
    "Design",
    "ForEachSample",
    "Frequencies",
    "FrequencyTable",
    "Histogram",
    "Integers",
    "Labels",
    "Layout",
    "ListedCells",
    "Missing",
    "Sample",
    "SamplePairs",
    "SeveralSamples",
    "Shape",
    "Support",
    "Tabulated",
    "Tally",
    "Times",
    "Units",
    "UnorderedLabels",
    "Values",
    "broadcasts_to",
    "check_size",
    "close_gaps",
    "has_columns",
    "is_data",
    "points_in",
    "read_against",
    "read_values",
    "refuse_under_a_design",
    "refuse_with_columns",
    "restore_units",
    "without_noise",
]
