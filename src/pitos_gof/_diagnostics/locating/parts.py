"""Which part of an omnibus statistic carries the evidence."""

import numpy as np

from ..._common import Floats
from ..._statistic import PAIRS, short_tails
from ..records import Record
from ..views import SampleView

_SHORT = 50  # a tail with 1 / p above this is named, even if the other is shorter


def shares(record: Record) -> dict[str, Floats]:
    """Return each part's share of the statistic, for each sample."""
    nothing = np.where(record.n > 0, 0.0, np.nan)
    found = {PAIRS: nothing.copy()}
    for statistic in dict.fromkeys(record.statistics):
        rows = np.array([each == statistic for each in record.statistics])
        if statistic is None:
            found[PAIRS][rows] += 1
            continue
        components = record.components[rows, : statistic.component_count]
        for part, share in statistic.parts(components).items():
            found.setdefault(part, nothing.copy())[rows] = share
    return found


def leading(record: Record) -> str:
    """Return the part with the largest share of the first sample's statistic."""
    found = shares(record)
    return max(found, key=lambda part: found[part][0])


def short_ends(view: SampleView) -> tuple[bool, bool]:
    """Tell whether the lower tail stops short, and whether the upper one does."""
    with np.errstate(all="ignore"):
        lower, upper, _ = short_tails(view.kernel_row)[0]
    return bool(lower >= min(upper, _SHORT)), bool(upper >= min(lower, _SHORT))
