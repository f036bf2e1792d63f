"""The pairs' p-values to a statistic."""

from .base import Statistic
from .cauchy import Paper
from .choice import choose_statistic
from .evaluation import compute, evaluate, sequences_for
from .sequences import Custom, Sequence

__all__ = [
    "Custom",
    "Paper",
    "Sequence",
    "Statistic",
    "choose_statistic",
    "compute",
    "evaluate",
    "sequences_for",
]
