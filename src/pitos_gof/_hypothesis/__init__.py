"""What is claimed of the data, and the evidence that they hold against it."""

from .detection import DetectedFit
from .known_shares import KnownShares, SharesReduction
from .one_sample import Fitted, KnownNull, OneSampleReduction, Resampler, resampler
from .two_samples import SameDistribution, TwoSampleReduction

__all__ = [
    "DetectedFit",
    "Fitted",
    "KnownNull",
    "KnownShares",
    "OneSampleReduction",
    "Resampler",
    "SameDistribution",
    "SharesReduction",
    "TwoSampleReduction",
    "resampler",
]
