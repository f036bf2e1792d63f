"""Evidence to a number and its parts."""

from .base import PAIRS, SIDES, DirectStatistic, Evaluation, Statistic
from .cauchy import CauchyMean, Paper
from .choice import (
    NAMES,
    Choice,
    OneSampleChoice,
    TwoSampleChoice,
    read_alternative,
    read_name,
)
from .evaluation import Job, evaluate
from .fitted import FittedOmnibus, FittedOmnibusCounts, rescale
from .harmonic import HarmonicSum
from .omnibus import OUTLIERS_SHARE, short_tails
from .on_counts import CountStatistic
from .on_pairs import PairStatistic
from .on_shares import gaps_of, t_pvalues, t_scores
from .sequences import PairSequence, PaperSequence
from .stored import restore_statistic, store_statistic
from .two_sample import TwoSample

__all__ = [
    "NAMES",
    "OUTLIERS_SHARE",
    "PAIRS",
    "SIDES",
    "CauchyMean",
    "Choice",
    "CountStatistic",
    "DirectStatistic",
    "Evaluation",
    "FittedOmnibus",
    "FittedOmnibusCounts",
    "HarmonicSum",
    "Job",
    "OneSampleChoice",
    "PairSequence",
    "PairStatistic",
    "Paper",
    "PaperSequence",
    "Statistic",
    "TwoSample",
    "TwoSampleChoice",
    "evaluate",
    "gaps_of",
    "read_alternative",
    "read_name",
    "rescale",
    "restore_statistic",
    "short_tails",
    "store_statistic",
    "t_pvalues",
    "t_scores",
]
