"""The parametric bootstrap: a p-value that allows for the fit."""

from .comparison import bootstrap_test, read_resamples

__all__ = ["bootstrap_test", "read_resamples"]
