"""Which part of an omnibus statistic carries the evidence."""

import math

import numpy as np

from ..._common import Floats
from ..._statistic import PAIRS
from ..records import Record
from ..views import Cuts

_SHORT = 50  # a tail with 1 / p above this is named, even if the other is shorter


def shares(record: Record) -> dict[str, Floats]:
    """Return each part's share of the statistic, for each sample."""
    nothing = np.where(record.n > 0, 0.0, np.nan)
    found: dict[str, Floats] = {}
    for statistic in dict.fromkeys(record.statistics):
        rows = np.array([each == statistic for each in record.statistics])
        if statistic is None:
            for row in np.flatnonzero(rows & (record.n > 0)):  # one of SciPy's
                found.setdefault(record.names[row], nothing.copy())[row] = 1
            continue
        components = record.components[rows, : statistic.component_count]
        for part, share in statistic.parts(components).items():
            found.setdefault(part, nothing.copy())[rows] = share
    return found or {PAIRS: nothing}


def leading(record: Record) -> str:
    """Return the part with the largest share of the first sample's statistic."""
    found = shares(record)
    return max(found, key=lambda part: found[part][0])


def short_ends(cuts: Cuts) -> tuple[bool, bool]:
    """Tell whether the lower tail stops short, and whether the upper one does."""
    below, above = cuts.around(np.array([1, cuts.n]))
    # An exact extreme value lies on the next cut inward.
    first = below[0] + 1 if cuts.count[below[0] + 1] == 0.5 else below[0]
    last = above[1] - 1 if cuts.count[above[1] - 1] == cuts.n - 0.5 else above[1]
    left_out = np.array([cuts.mass(0, first), cuts.mass(last, cuts.last)])
    lower, upper = -cuts.n * np.log1p(-left_out)  # the logarithms of 1 / p
    short = math.log(_SHORT)
    return bool(lower >= min(upper, short)), bool(upper >= min(lower, short))
