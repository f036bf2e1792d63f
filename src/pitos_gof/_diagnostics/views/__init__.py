"""Reads one sample's record, or one pair's, through one interface."""

from .base import Law, SampleView
from .categories import CategoryView
from .censored import CensoredCuts, CensoredView
from .choice import distances, effective_sizes, view_of
from .cuts import Cuts, Stretch, binomial_ratio
from .designed import DesignedView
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
    "DesignedView",
    "Empirical",
    "HistogramView",
    "Law",
    "OneSampleView",
    "SampleView",
    "Stretch",
    "TwoSampleView",
    "binomial_ratio",
    "distances",
    "effective_sizes",
    "sparse_family",
    "strides",
    "view_of",
]
