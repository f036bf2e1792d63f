"""Estimates a family's parameters, from the data or from many resamples at once.

A cap or a tolerance in this folder that names no other source is a choice. It is judged
by tests/fit, which compares the maxima with SciPy's, and measures the level.
"""

from . import arguments, edges, estimators
from .base import Fit, Fitter, LikeTheData
from .closed_forms import Parameters
from .densities import log_densities
from .domains import listed_domains
from .family_fit import FamilyFit
from .likelihood import log_likelihoods
from .model import Model
from .problem import Problem, for_a_family, for_a_function
from .standard_form import form_of
from .table_fit import TableFit
from .users_fit import UsersFit, is_fitting_function

__all__ = [
    "FamilyFit",
    "Fit",
    "Fitter",
    "LikeTheData",
    "Model",
    "Parameters",
    "Problem",
    "TableFit",
    "UsersFit",
    "arguments",
    "edges",
    "estimators",
    "for_a_family",
    "for_a_function",
    "form_of",
    "is_fitting_function",
    "listed_domains",
    "log_densities",
    "log_likelihoods",
]
