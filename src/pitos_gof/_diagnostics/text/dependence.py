"""Notices values that follow one another, which the tests take as independent."""

import math

import numpy as np
from scipy import stats

from ..._common import Floats
from ..records import Record

# An AR(1) of 0.15 lifts the level from 0.05 to about 0.08.
_LEAST_CORRELATION = 0.15
_STANDARD_ERRORS = 3
_SORTED = 0.95  # the share of the steps that go one way
_LEAST_VALUES = 10
_THINNED_CORRELATION = 0.05  # what thinning aims at


def _correlation(ranks: Floats, lag: int) -> float:
    centred = ranks - ranks.mean()
    return float(centred[lag:] @ centred[:-lag] / (centred @ centred))


def _finding(x: Floats) -> tuple[float, float] | None:
    """Return a clear lag-1 correlation, and the lag at which it fades, or inf."""
    x = x[np.isfinite(x)]
    steps = np.sign(np.diff(x))
    if len(x) < _LEAST_VALUES:
        return None
    if max((steps > 0).sum(), (steps < 0).sum()) >= _SORTED * np.count_nonzero(steps):
        return None
    ranks = stats.rankdata(x)
    first = _correlation(ranks, 1)
    noise = 1 / math.sqrt(len(x))
    if first < max(_LEAST_CORRELATION, _STANDARD_ERRORS * noise):
        return None
    # The lag at which an AR(1) has faded, or later if the data have not.
    faded = math.ceil(math.log(_THINNED_CORRELATION) / math.log(min(first, 0.999)))
    for lag in range(max(2, faded), len(x) // _LEAST_VALUES):
        if _correlation(ranks, lag) < _THINNED_CORRELATION + 2 * noise:
            return first, lag
    return first, math.inf


def serial_correlation(record: Record) -> str | None:
    """Return the summary's line on serial correlation, if one is called for."""
    findings = [_finding(sample[0]) for sample in record.as_passed]
    found = [finding for finding in findings if finding]
    if not found:
        return None
    correlations, lags = zip(*found, strict=True)
    where = ""
    if len(found) == 2:
        where = " in both samples"
    elif len(findings) == 2:
        where = f" in the {'first' if findings[0] else 'second'} sample"
    advice = "the residuals of a model for their order"
    if max(lags) < math.inf:
        advice = f"x[::{max(lags)}], or {advice}"
    size = f"Spearman's {max(correlations):.2f}"
    return (
        f"successive values are correlated{where} ({size}), "
        f"which alone can make a test reject. Test {advice}"
    )
