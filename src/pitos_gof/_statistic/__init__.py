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
    with_columns,
)
from .count_tests import OUTLIERS_SHARE
from .deviates import t_pvalues
from .evaluation import evaluate, statistics_of
from .harmonic import HarmonicSum, shares_of_sum
from .on_cells import CellStatistic
from .on_pairs import PairStatistic
from .sequences import PairSequence, PaperSequence
from .several import AGAINST_THE_REST, Between, between_samples, weight_against_the_rest
from .stored import restore_statistic, store_statistic
from .trends import TRENDS, TRENDS_SHARE, TrendStatistic, WithTrends, contrast_deviates
from .two_sample import TwoSample

__all__ = [
    "AGAINST_THE_REST",
    "NAMES",
    "OUTLIERS_SHARE",
    "PAIRS",
    "SIDES",
    "TRENDS",
    "TRENDS_SHARE",
    "Between",
    "CellStatistic",
    "Choice",
    "Evaluation",
    "HarmonicSum",
    "OneSampleChoice",
    "PairSequence",
    "PairStatistic",
    "Paper",
    "PaperSequence",
    "Statistic",
    "TrendStatistic",
    "TwoSample",
    "TwoSampleChoice",
    "WithTrends",
    "allows_a_design",
    "between_samples",
    "contrast_deviates",
    "evaluate",
    "is_ours",
    "pooled_share",
    "read_alternative",
    "read_name",
    "restore_statistic",
    "run_deviates",
    "shares_of_sum",
    "statistics_of",
    "store_statistic",
    "t_pvalues",
    "weight_against_the_rest",
    "with_columns",
]
