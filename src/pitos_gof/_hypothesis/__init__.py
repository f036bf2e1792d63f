"""What is claimed of the data, and the evidence that they hold against it."""

from .base import Hypothesis, Reduction
from .detection import DetectedFit
from .fitted_family import FittedFamily
from .fitted_model import FittedModel
from .fitted_table import MOST_REPEATED, FittedTable
from .known_edges import free_fitted_edge
from .known_null import KnownNull, OneSampleReduction
from .two_samples import SameDistribution, TwoSampleReduction

__all__ = [
    "MOST_REPEATED",
    "DetectedFit",
    "FittedFamily",
    "FittedModel",
    "FittedTable",
    "Hypothesis",
    "KnownNull",
    "OneSampleReduction",
    "Reduction",
    "SameDistribution",
    "TwoSampleReduction",
    "free_fitted_edge",
]
