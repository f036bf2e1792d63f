"""Ties that were blurred, as in the residuals of a rounded response with covariates."""

import numpy as np
from scipy import special

from .._common import Floats, TiesWarning, any_true, warn
from .._statistic import Evaluation, Statistic
from .._transform import Transformed
from .direction import LEVEL

# A spacing is a near tie if it is under this share of the mean of those around it.
# Among untied values, about this share of the spacings are.
_NEAR = 0.05
_AROUND = 10  # spacings on each side
_RARELY = 1e-3
# Near ties that fill less of the probability scale than this are one spike.
_LEAST_SPAN = 0.25


def check_near_ties(
    transformed: Transformed,
    evaluation: Evaluation,
    pvalue: Floats,
    statistic: Statistic,
) -> None:
    """Warn if a sample is rejected for tight clumps that lie all along its range."""
    order_stats = transformed.order_stats
    rejected = pvalue <= LEVEL
    if not any_true(rejected) or order_stats.top is not None:
        return
    with np.errstate(all="ignore"):
        components = evaluation.components[:, : statistic.component_count]
        from_pairs = statistic.pairs_weight * components[:, 0]
        pairs_lead = from_pairs >= statistic.value(components) / 2
    for row in np.flatnonzero(rejected & pairs_lead & (order_stats.ties == 0)):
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
            warn(
                f"{len(near)} of {n} values nearly tie with the next, all along the "
                "range, and the test rejects for that. If they come from rounded "
                "values, as the residuals of a rounded response do, pass the step of "
                "those as `resolution`.",
                TiesWarning,
            )
            return
