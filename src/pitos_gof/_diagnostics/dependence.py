"""Notices values that follow one another, which the tests take as independent."""

import math

import numpy as np
from scipy import stats

from .._common import Floats
from .record import Record

# An AR(1) of 0.15 lifts the level from 0.05 to about 0.08.
_LEAST_CORRELATION = 0.15
_STANDARD_ERRORS = 3
_SORTED = 0.95  # the share of the steps that go one way
_LEAST_VALUES = 10
_THINNED_CORRELATION = 0.05  # what thinning aims at


def _correlation(ranks: Floats, lag: int) -> float:
    centred = ranks - ranks.mean()
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred))


def _about(x: Floats) -> str | None:
    """Say how correlated one sample is and what to do, if it clearly is."""
    x = x[np.isfinite(x)]
    steps = np.sign(np.diff(x))
    if len(x) < _LEAST_VALUES or not steps.any():
        return None
    if max((steps > 0).sum(), (steps < 0).sum()) >= _SORTED * np.count_nonzero(steps):
        return None
    ranks = stats.rankdata(x)
    first = _correlation(ranks, 1)
    noise = 1 / math.sqrt(len(x))
    if first < max(_LEAST_CORRELATION, _STANDARD_ERRORS * noise):
        return None
    found = (
        f"are correlated (Spearman's {first:.2f}), which alone can make a test reject."
    )
    model = "the residuals of a model for their order"
    # The lag at which an AR(1) has faded, or later if the data have not.
    faded = math.ceil(math.log(_THINNED_CORRELATION) / math.log(min(first, 0.999)))
    for lag in range(max(2, faded), len(x) // _LEAST_VALUES):
        if _correlation(ranks, lag) < _THINNED_CORRELATION + 2 * noise:
            return f"{found} Test x[::{lag}], or {model}"
    return f"{found} Test {model}"


def serial_correlation(record: Record) -> str | None:
    """Return the summary's line on serial correlation, if one is called for."""
    whose = ["successive values"]
    if len(record.as_passed) == 2:
        whose = [
            f"the {which} sample's successive values" for which in ("first", "second")
        ]
    lines = []
    for subject, sample in zip(whose, record.as_passed, strict=False):
        if text := _about(sample[0]):
            lines.append(f"{subject} {text}")
    return "; ".join(lines) or None
