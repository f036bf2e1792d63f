"""Reads the arguments that choose a statistic."""

from typing import Any

from .base import SIDES, Statistic
from .cauchy import OneSided, Paper


def choose_statistic(alternative: Any) -> Statistic:
    """Return the statistic for one sample."""
    alternative = read_alternative(alternative)
    return OneSided(alternative) if SIDES[alternative] else Paper()


def read_alternative(alternative: Any) -> str:
    """Check the `alternative` argument."""
    if alternative == "two_sided":  # kstest accepts this spelling too
        return "two-sided"
    if alternative not in tuple(SIDES):
        raise ValueError(
            "`alternative` must be 'two-sided', 'less' or 'greater', not "
            f"{alternative!r}."
        )
    return str(alternative)
