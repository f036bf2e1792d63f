"""Reads `scipy.stats.CensoredData`, which has no public way to give its values."""

from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._common import Floats


def is_censored_data(data: object) -> bool:
    """Tell whether `data` is SciPy's container for censored values."""
    return isinstance(data, stats.CensoredData)


def bounds_of(data: stats.CensoredData, name: str) -> tuple[Floats, Floats]:
    """Return the ends of each value: the exact ones, then left, right and interval."""
    try:
        exact, left, right, interval = (
            np.asarray(part, dtype=float)
            for part in (data._uncensored, data._left, data._right, data._interval)
        )
    except AttributeError as error:
        raise TypeError(
            f"`{name}` is a CensoredData that this release cannot read. Upgrade "
            "pitos_gof, or install an earlier SciPy."
        ) from error
    low = [exact, np.full(len(left), -np.inf), right, interval[:, 0]]
    high = [exact, left, np.full(len(right), np.inf), interval[:, 1]]
    return np.concatenate(low), np.concatenate(high)


def points_in(low: Floats, high: Floats) -> Floats:
    """Return a finite point of each cell: its middle, or its only finite end."""
    start = np.where(np.isinf(low), high, low)
    stop = np.where(np.isinf(high), low, high)
    return np.asarray(start + (stop - start) / 2)


class Censored(Protocol):
    """`scipy.stats.CensoredData`, as far as a type checker needs to know."""

    def num_censored(self) -> Any:
        """Return the number of censored values."""


# What a test of one sample takes as its data.
Data: TypeAlias = ArrayLike | Censored
