"""The one table that regions, bounds, sentences and plots read."""

from .building import comparison_of
from .comparison import Comparison, Stretch, Variable
from .laws import Empirical, Law
from .precision import HALF_A_COUNT, Estimated, Independent, TestedRuns

__all__ = [
    "HALF_A_COUNT",
    "Comparison",
    "Empirical",
    "Estimated",
    "Independent",
    "Law",
    "Stretch",
    "TestedRuns",
    "Variable",
    "comparison_of",
]
