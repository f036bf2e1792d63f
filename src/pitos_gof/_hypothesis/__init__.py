"""What is claimed of the data, and the evidence that they hold against it."""

from .base import Hypothesis, Reduction
from .detection import DetectedFit
from .one_sample import Fitted, KnownNull, OneSampleReduction, Resampler, resampler
from .two_samples import SameDistribution, TwoSampleReduction

__all__ = [
    "DetectedFit",
    "Fitted",
    "Hypothesis",
    "KnownNull",
    "OneSampleReduction",
    "Reduction",
    "Resampler",
    "SameDistribution",
    "TwoSampleReduction",
    "resampler",
]
