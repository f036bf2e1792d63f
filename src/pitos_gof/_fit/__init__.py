"""Parameters that are fitted to the data under test."""

from . import arguments, edges, estimators
from .bootstrap import Bootstrap
from .censoring import censoring_rule, check_informative
from .closed_forms import Known
from .detection import FITTED_NOTE, free_fitted_edge, notice_fit
from .model import Model

__all__ = [
    "FITTED_NOTE",
    "Bootstrap",
    "Known",
    "Model",
    "arguments",
    "censoring_rule",
    "check_informative",
    "edges",
    "estimators",
    "free_fitted_edge",
    "notice_fit",
]
