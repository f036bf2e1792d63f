"""A statistic to its p-value."""

from . import methods, permutation, simulation
from .coarse import calibrate
from .methods import METHOD
from .tables import corrected

__all__ = ["METHOD", "calibrate", "corrected", "methods", "permutation", "simulation"]
