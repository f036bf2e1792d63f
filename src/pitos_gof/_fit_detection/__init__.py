"""Notices parameters that were fitted to the data and then passed as known."""

from .advice import FITTED_NOTE, warn_of_fit
from .detection import detect_fit, may_show_fit, release_fitted_edges
from .known_edges import free_fitted_edge

__all__ = [
    "FITTED_NOTE",
    "detect_fit",
    "free_fitted_edge",
    "may_show_fit",
    "release_fitted_edges",
    "warn_of_fit",
]
