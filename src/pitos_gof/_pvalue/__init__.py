"""A statistic to its p-value."""

from . import methods, permutation, simulation
from .methods import METHOD
from .monte_carlo import MonteCarlo
from .tables import corrected

__all__ = ["METHOD", "MonteCarlo", "corrected", "methods", "permutation", "simulation"]
