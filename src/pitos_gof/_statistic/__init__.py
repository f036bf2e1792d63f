"""Evidence to a number and its parts."""

from .base import PAIRS, SIDES, Evaluation, Statistic
from .cauchy import Paper
from .cell_tests import pooled_share, run_deviates
from .choice import (
    NAMES,
    Choice,
    OneSampleChoice,
    TwoSampleChoice,
    allows_a_design,
    is_ours,
    read_alternative,
    read_name,
)
from .count_tests import OUTLIERS_SHARE
from .deviates import t_pvalues
from .evaluation import evaluate, statistics_of
from .on_cells import CellStatistic
from .on_pairs import PairStatistic
from .sequences import PairSequence, PaperSequence
from .stored import restore_statistic, store_statistic
from .two_sample import TwoSample

__all__ = [
    "NAMES",
    "OUTLIERS_SHARE",
    "PAIRS",
    "SIDES",
    "CellStatistic",
    "Choice",
    "Evaluation",
    "OneSampleChoice",
    "PairSequence",
    "PairStatistic",
    "Paper",
    "PaperSequence",
    "Statistic",
    "TwoSample",
    "TwoSampleChoice",
    "allows_a_design",
    "evaluate",
    "is_ours",
    "pooled_share",
    "read_alternative",
    "read_name",
    "restore_statistic",
    "run_deviates",
    "statistics_of",
    "store_statistic",
    "t_pvalues",
]
