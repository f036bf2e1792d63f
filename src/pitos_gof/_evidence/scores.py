"""The two scores of each value, in which trends are sought.

With z a value's normal score, they are z for the mean and (z^2 - 1) / sqrt(2) for the
spread. A discrete or rounded value gets their means over its interval of probability,
since a draw within it would waste most of what 0/1 data show.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from .._common import Bools, Floats, folding
from .pipeline import Transformed

KINDS_OF_TREND: Final = "mean", "spread"
# Scores stop here, where a true model has one value in two million. A wilder one would
# hide every trend among the rest.
_FARTHEST = 5.0
_LAST_SCORE = 38.0  # beyond which a normal tail is 0 as a float
_NARROW_INTERVAL = 1e-3  # an interval of z that its middle stands for, to 7 digits


class Scores(NamedTuple):
    """The scores of some samples, with 0 where there is no value."""

    of_kind: Floats  # with the axes (samples, kinds, values)
    # Of each z under the null, less what its interval hides: its observed information
    # on a shift. The axes are (samples, 1, values).
    variances: Floats


def _moments(top: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Return the means of z and of z^2 over each interval of probability."""
    ends = np.array([folding.step_down(top, mass), top])
    low, high = folding.normal_scores(ends).clip(-_LAST_SCORE, _LAST_SCORE)
    at_low, at_high = np.exp(-np.square([low, high]) / 2) / math.sqrt(2 * math.pi)
    first = (at_low - at_high) / mass
    second = 1 + (low * at_low - high * at_high) / mass
    middle = (low + high) / 2
    is_wide = high - low > _NARROW_INTERVAL
    return np.where(is_wide, first, middle), np.where(is_wide, second, middle**2)


def scores_of(transformed: Transformed, used: Bools) -> Scores:
    """Return the scores of the `used` values, with a row for each sample."""
    rows = transformed.layout.rows
    intervals = transformed.probabilities
    if intervals is None:
        z = folding.normal_scores(rows(transformed.uniforms))
        squares = z * z
        variances = np.ones(z.shape)
    else:
        z, squares = _moments(rows(intervals.top), rows(intervals.mass))
        variances = (1 - (squares - z * z)).clip(0, 1)
    spread = (np.minimum(squares, _FARTHEST**2) - 1) / math.sqrt(2)
    scores = np.stack([z.clip(-_FARTHEST, _FARTHEST), spread], axis=1)
    return Scores(
        np.where(used[:, None], scores, 0.0), np.where(used, variances, 0.0)[:, None]
    )
