"""Parameters that are fitted to the data under test."""

from . import arguments, edges
from .bootstrap import Bootstrap
from .data_fit import DataFit, cells_for
from .detection import FITTED_NOTE, free_fitted_edge, notice_fit
from .model import Model

__all__ = [
    "FITTED_NOTE",
    "Bootstrap",
    "DataFit",
    "Model",
    "arguments",
    "cells_for",
    "edges",
    "free_fitted_edge",
    "notice_fit",
]
