"""The p-values of trends, and of a test that has them as one of its two parts."""

import numpy as np

from .._common import Floats
from .._evidence import Evidence
from .._statistic import TRENDS_SHARE, Evaluation, TrendStatistic, WithTrends
from . import simulation
from .accounts import Account, AndTrends
from .base import Calibrated, TrendTests
from .tables import of_harmonic_mean


def add_trends(
    together: Calibrated,
    evaluation: Evaluation,
    statistic: TrendStatistic,
    evidence: Evidence,
) -> Calibrated:
    """Join the p-value of the values together with that of trends, for a known null."""
    strengths = statistic.strengths(statistic.deviates(evidence.trends))
    # Sidak's rule, which holds for two-sided z-scores with any correlations.
    alone = of_harmonic_mean(np.exp(strengths.logs))
    adjusted = -np.expm1(np.log1p(-alone) / strengths.weights)
    adjusted = np.where(strengths.weights > 0, adjusted, 1.0)
    inverse = 1 / adjusted.min(axis=(1, 2))
    value = (1 / together.pvalue + inverse) / 2
    # The law of that mean is this, if the two p-values are independent. They nearly
    # are: one is of the scores themselves, and the other of their order.
    finite = np.minimum(value, 1e150)
    pvalue = (1 + np.log(2 * finite - 1) / (2 * finite)) / value
    tests = TrendTests(
        pvalues=adjusted,
        strengths=strengths.weighted,
        share=_share(inverse / 2, value),
        pvalue_without=together.pvalue,
    )
    accounts: list[Account] = list(map(AndTrends, together.accounts))
    return Calibrated(pvalue, accounts, evaluation._replace(statistic=value), tests)


def among_resamples(
    statistic: WithTrends, observed: Floats, resamples: Floats
) -> TrendTests:
    """Judge the data's trends by the strongest of each resample.

    That is Westfall and Young's rule. The components must be rescaled.
    """
    own, z = statistic.split(observed)
    simulated_own, simulated_z = statistic.split(resamples)
    strengths = statistic.trends.strengths(z)
    strongest = statistic.trends.strengths(simulated_z).largest
    together = statistic.together.value
    of_trends = TRENDS_SHARE * np.exp(strengths.largest)
    return TrendTests(
        pvalues=simulation.pvalue(strengths.weighted, strongest),
        strengths=strengths.weighted,
        share=_share(of_trends, statistic.value(observed)),
        pvalue_without=simulation.pvalue(together(own), together(simulated_own)),
    )


def _share(part: Floats, whole: Floats) -> Floats:
    """Return part / whole. An infinite part has it all."""
    return np.where(np.isinf(part), 1.0, part / whole)
