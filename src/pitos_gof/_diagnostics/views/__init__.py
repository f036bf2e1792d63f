"""Reads one sample's record, or one pair's, through one interface."""

from .base import SampleView
from .censored import CensoredCuts, CensoredView
from .choice import distances, view_of
from .cuts import Cuts, binomial_ratio
from .intervals import sparse_family, strides
from .one_sample import OneSampleView
from .two_samples import TwoSampleView

__all__ = [
    "CensoredCuts",
    "CensoredView",
    "Cuts",
    "OneSampleView",
    "SampleView",
    "TwoSampleView",
    "binomial_ratio",
    "distances",
    "sparse_family",
    "strides",
    "view_of",
]
