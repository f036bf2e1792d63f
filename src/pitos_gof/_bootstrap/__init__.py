"""The parametric bootstrap: a p-value that allows for the fit."""

from .comparison import bootstrap_test, read_resamples
from .resamples import Resampler

__all__ = ["Resampler", "bootstrap_test", "read_resamples"]
