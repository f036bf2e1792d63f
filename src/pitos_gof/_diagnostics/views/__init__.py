"""Reads one sample's record, or one pair's, through one interface."""

from .base import Law, SampleView
from .categories import CategoryView
from .censored import CensoredCuts, CensoredView
from .choice import distances, view_of
from .cuts import Cuts, Stretch, binomial_ratio
from .empirical import Empirical
from .histogram import HistogramView
from .intervals import sparse_family, strides
from .one_sample import OneSampleView
from .two_samples import TwoSampleView

__all__ = [
    "CategoryView",
    "CensoredCuts",
    "CensoredView",
    "Cuts",
    "Empirical",
    "HistogramView",
    "Law",
    "OneSampleView",
    "SampleView",
    "Stretch",
    "TwoSampleView",
    "binomial_ratio",
    "distances",
    "sparse_family",
    "strides",
    "view_of",
]
