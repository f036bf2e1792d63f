"""An interval in which the data depart from the null."""

import math
from typing import Any, Literal

import attrs

from .._common import stored


@stored
@attrs.frozen(getstate_setstate=False)
class Region:
    """An interval in which the data depart from the null.

    Attributes
    ----------
    low, high : float
        The ends, both included, in data units. They are on the uniform scale if
        each observation has its own null, and infinite for an unbounded tail. For two
        samples of dates, durations or categories they are such too, and dates are in
        UTC if they had a zone. A region of unordered categories is one of them.
    kind : {"excess", "deficit"}
        Whether the interval holds too many values or too few.
    observed : int
        How many values it holds: of the first sample, if there are two. A censored
        value counts only if it is known to lie inside.
    expected : float
        How many of those the null, or the second sample, leads one to expect. With
        `weights`, that is at the mean weight of the values there.
    share : float
        Its part of the evidence in all the regions found: mostly of the log likelihood
        ratio.
    pvalue : float
        It allows for the search. Whatever the true distribution is, the chance that
        any region with ``pvalue <= alpha`` has the wrong `kind` is at most alpha. A
        region with a larger one is a hint. After a fit, the claim is about the fitted
        distribution, and not its family. It is NaN in a region stored before 0.3.0.

    Examples
    --------
    >>> import numpy as np
    >>> from pitos_gof import pitos
    >>> x = np.random.default_rng(0).uniform(size=300)
    >>> gap = pitos(x[(x < 0.4) | (x > 0.5)]).regions()[0]
    >>> gap.kind, round(gap.low, 1), round(gap.high, 1), gap.observed
    ('deficit', 0.4, 0.5, 0)
    >>> gap.pvalue < 0.001
    True
    """

    low: Any
    high: Any
    kind: Literal["excess", "deficit"]
    observed: int
    expected: float
    share: float
    pvalue: float = attrs.field(default=math.nan, eq=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Format 1 stored the attributes themselves.
        type(self).__init__(self, **state)
