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


def _clear_correlation(x: Floats) -> float | None:
    """Return a clear lag-1 correlation of ranks, unless the values are sorted."""
    x = x[np.isfinite(x)]
    steps = np.sign(np.diff(x))
    if len(x) < _LEAST_VALUES:
        return None
    if max((steps > 0).sum(), (steps < 0).sum()) >= _SORTED * np.count_nonzero(steps):
        return None
    centred = stats.rankdata(x) - (len(x) + 1) / 2
    correlation = float(centred[1:] @ centred[:-1] / (centred @ centred))
    least = max(_LEAST_CORRELATION, _STANDARD_ERRORS / math.sqrt(len(x)))
    return correlation if correlation >= least else None


def serial_correlation(record: Record) -> str | None:
    """Return the summary's line on serial correlation, if one is called for."""
    shares = record.shares[0] if record.shares else None
    if shares is not None and (shares.serial or shares.grouped):
        return None
    findings = [_clear_correlation(sample[0]) for sample in record.as_passed]
    found = [finding for finding in findings if finding]
    if not found:
        return None
    where = ""
    if len(found) == 2:
        where = " in both samples"
    elif len(findings) == 2:
        where = f" in the {'first' if findings[0] else 'second'} sample"
    return (
        f"successive values are correlated{where} (Spearman's {max(found):.2f}). If "
        "they are a series, that alone can make a test reject: pass serial=True, or "
        "`groups` for clusters. If the rows are only sorted, by this column or a "
        "related one, it does no harm"
    )
