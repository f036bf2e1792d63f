"""Parameters that are fitted to the data under test."""

from . import arguments, edges, estimators
from .bootstrap import Model

__all__ = ["Model", "arguments", "edges", "estimators"]
