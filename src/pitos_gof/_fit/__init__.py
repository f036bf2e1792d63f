"""Estimates a family's parameters, from the data or from many resamples at once."""

from . import arguments, edges, estimators
from .cell_fit import CellModel
from .closed_forms import Parameters
from .data_fit import DataFit, read_for_fit
from .domains import listed_domains
from .likelihood import log_likelihoods
from .model import Model
from .standard_form import form_of
from .users_fit import UsersFit, draw_from, is_fitting_function
from .weighted import fit_weighted

__all__ = [
    "CellModel",
    "DataFit",
    "Model",
    "Parameters",
    "UsersFit",
    "arguments",
    "draw_from",
    "edges",
    "estimators",
    "fit_weighted",
    "form_of",
    "is_fitting_function",
    "listed_domains",
    "log_likelihoods",
    "read_for_fit",
]
