"""Reads the arguments that choose a statistic."""

from typing import Any

from .._pairs import PairsLike
from .base import SIDES, Statistic
from .cauchy import OneSided, Paper
from .omnibus import Omnibus

NAMES = ("pitos", "omnibus")


def choose_statistic(
    alternative: Any, name: Any = None, pairs: PairsLike = None
) -> Statistic:
    """Return the statistic for one sample."""
    alternative = read_alternative(alternative)
    known = name is None or (isinstance(name, str) and name.lower() in NAMES)
    if not known:
        raise ValueError(
            f"`statistic` must be None, 'pitos' or 'omnibus', not {name!r}. None and "
            "'pitos' are the paper's test."
        )
    omnibus = name is not None and name.lower() == "omnibus"
    if omnibus and pairs is not None:
        raise ValueError(
            "`pairs` was given, but statistic='omnibus' has its own pairs and weights. "
            "Leave out `pairs`, or pass statistic='pitos'."
        )
    kind = OneSided if SIDES[alternative] else Omnibus if omnibus else Paper
    return kind(alternative, spreads=omnibus)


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
