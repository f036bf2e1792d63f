"""The pairs' p-values to a statistic."""

from .base import SIDES, Statistic
from .cauchy import Paper
from .choice import NAMES, choose_statistic, read_alternative
from .evaluation import Outcome, compute, evaluate, measure, sequences_for
from .fitted import FittedOmnibus
from .harmonic import PAIRS, Harmonic
from .omnibus import short_tails
from .sequences import Custom, Default, Sequence
from .two_sample import OneSidedTwoSample, TwoSample, end_runs

__all__ = [
    "NAMES",
    "PAIRS",
    "SIDES",
    "Custom",
    "Default",
    "FittedOmnibus",
    "Harmonic",
    "OneSidedTwoSample",
    "Outcome",
    "Paper",
    "Sequence",
    "Statistic",
    "TwoSample",
    "choose_statistic",
    "compute",
    "end_runs",
    "evaluate",
    "measure",
    "read_alternative",
    "sequences_for",
    "short_tails",
]
