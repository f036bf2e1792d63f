"""A statistic to its p-value."""

from . import methods, simulation
from .tables import corrected

__all__ = ["corrected", "methods", "simulation"]
