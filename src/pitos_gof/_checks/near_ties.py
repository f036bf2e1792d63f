"""Ties that were blurred, as in the residuals of a rounded response with covariates."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from .._common import TiesWarning
from .._hypothesis import OneSampleReduction
from .._path import Outcome
from .findings import LEVEL, Finding

# A spacing is a near tie if it is under this share of the mean of those around it.
# Among untied values, about this share of the spacings are.
_NEAR = 0.05
_AROUND = 10  # spacings on each side
_RARELY = 1e-3
# Near ties that fill less of the probability scale than this are one spike.
_LEAST_SPAN = 0.25


def check_near_ties(outcome: Outcome[OneSampleReduction]) -> Iterator[Finding]:
    """Notice a rejection for tight clumps that lie all along a sample's range."""
    order_stats = outcome.reduction.transformed.order_stats
    rejected = outcome.pvalue <= LEVEL
    if order_stats.top is not None:
        return
    for row in np.flatnonzero(rejected & (order_stats.ties == 0)):
        statistic = outcome.statistics[row]
        assert statistic is not None
        if (
            statistic.pairs_weight * outcome.components[row, 0]
            < outcome.statistic[row] / 2
        ):
            continue
        n = order_stats.n[row]
        spacings = np.diff(order_stats.x[row, :n])
        if len(spacings) <= 2 * _AROUND or not np.isfinite(spacings).all():
            continue

        padded = np.pad(spacings, _AROUND, mode="reflect")
        around = np.convolve(padded, np.ones(2 * _AROUND + 1), "valid") / (
            2 * _AROUND + 1
        )
        near = np.flatnonzero(spacings < _NEAR * around)
        chance = special.bdtrc(len(near) - 1, len(spacings), _NEAR) * rejected.sum()
        if (
            chance < _RARELY
            and np.ptp(np.quantile(near, [0.25, 0.75])) > _LEAST_SPAN * n
        ):
            yield Finding(
                f"{len(near)} of {n} values nearly tie with the next, all along the "
                "range, and the test rejects for that. If they come from rounded "
                "values, as the residuals of a rounded response do, pass the step of "
                "those as `resolution`.",
                TiesWarning,
            )
            return
