"""Estimates a family's parameters, from the data or from many resamples at once."""

from . import arguments, edges, estimators
from .cell_fit import CellModel
from .closed_forms import Parameters
from .data_fit import DataFit, read_for_fit
from .domains import listed_domains
from .likelihood import log_likelihoods
from .model import Model
from .standard_form import form_of

__all__ = [
    "CellModel",
    "DataFit",
    "Model",
    "Parameters",
    "arguments",
    "edges",
    "estimators",
    "form_of",
    "listed_domains",
    "log_likelihoods",
    "read_for_fit",
]
