"""Keeps the ends of a support from wrecking a fitted test.

A fit can put the edge of the support on the smallest or largest value, whose
uniform is then 0 or 1 in every sample.
"""

from typing import Any

import attrs
import numpy as np

from .._common import Floats, folding
from .._null import families
from .._transform import Ranked
from .estimators import Known


def fixed_ends(family: Any, known: Known) -> tuple[float, float]:
    """Return the ends of the support that no free parameter moves, or else NaN."""
    names = families.parameter_names(family)
    trials = [
        [known.get(name, first + 0.1 * k) for k, name in enumerate(names)]
        for first in (0.4, 0.47)
    ]
    with np.errstate(all="ignore"):
        one, other = (np.array(family.support(*trial), dtype=float) for trial in trials)
    low, high = np.where(one == other, one, np.nan)
    return float(low), float(high)


def release(ranked: Ranked, low: Floats, high: Floats, reach: float) -> Ranked:
    """Move an extreme value that pins an edge to where it is expected.

    A value pins an edge that is within `reach` of it, in
    units of the gap to the next value. Its uniform becomes 1 / (n + 1), and the
    rest keep their places relative to it, so they are tested given that value.
    """
    x, folded, n = ranked.x, ranked.folded, ranked.x.shape[1]
    if n < 2:
        return ranked
    expected, first, last = 1 / (n + 1), folded[:, 0], folded[:, -1]
    with np.errstate(all="ignore"):
        slack = 4 * np.finfo(float).eps * abs(x[:, [0, -1]]).max(axis=1)
        lower = abs(x[:, 0] - low) <= reach * (x[:, 1] - x[:, 0]) + slack
        upper = abs(high - x[:, -1]) <= reach * (x[:, -1] - x[:, -2]) + slack
        lower &= folding.unfold(first) < expected
        upper &= folding.unfold(-last) < expected
        if not (pinned := (lower | upper)[:, None]).any():
            return ranked
        start = np.where(lower, first, 0.0)[:, None]
        stop = np.where(upper, last, -0.0)[:, None]
        below, above = expected * lower[:, None], expected * upper[:, None]
        factor = (1 - below - above) / folding.gap(start, stop)
        moved = folding.fold(
            below + factor * folding.gap(start, folded),
            above + factor * folding.gap(folded, stop),
        )
    folded = np.where(pinned, moved, folded)
    refuted = np.where(pinned[:, 0], ~(abs(folded) > 0).all(axis=1), ranked.refuted)
    return attrs.evolve(ranked, folded=folded, refuted=refuted)
