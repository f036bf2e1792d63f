"""The pairs' p-values to a statistic."""

from .base import SIDES, Statistic
from .cauchy import Paper
from .choice import NAMES, choose_statistic, read_alternative
from .count_tests import CountTests, tests_of
from .evaluation import (
    Evaluation,
    compute_components,
    compute_statistic,
    evaluate,
    evaluate_one_sample,
    others_than,
    sequences_for,
    with_counts,
)
from .fitted import FittedOmnibus, rescale
from .harmonic import PAIRS, HarmonicSum
from .omnibus import OUTLIERS_SHARE, short_tails
from .sequences import CustomSequence, PairSequence, PaperSequence
from .two_sample import TwoSample, two_sample_statistic

__all__ = [
    "NAMES",
    "OUTLIERS_SHARE",
    "PAIRS",
    "SIDES",
    "CountTests",
    "CustomSequence",
    "Evaluation",
    "FittedOmnibus",
    "HarmonicSum",
    "PairSequence",
    "Paper",
    "PaperSequence",
    "Statistic",
    "TwoSample",
    "choose_statistic",
    "compute_components",
    "compute_statistic",
    "evaluate",
    "evaluate_one_sample",
    "others_than",
    "read_alternative",
    "rescale",
    "sequences_for",
    "short_tails",
    "tests_of",
    "two_sample_statistic",
    "with_counts",
]
