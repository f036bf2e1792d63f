"""Estimates a family's parameters, from the data or from many resamples at once."""

from . import arguments, edges, estimators
from .closed_forms import Parameters
from .data_fit import DataFit, cells_for, check_fit
from .likelihood import log_likelihoods
from .model import Model

__all__ = [
    "DataFit",
    "Model",
    "Parameters",
    "arguments",
    "cells_for",
    "check_fit",
    "edges",
    "estimators",
    "log_likelihoods",
]
