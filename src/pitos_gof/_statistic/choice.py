"""Reads the arguments that choose a statistic."""

from .._pairs import PairsLike
from .base import SIDES, Statistic
from .cauchy import OneSided, Paper
from .omnibus import Omnibus

NAMES = ("pitos", "omnibus")


def choose_statistic(
    alternative: str, name: object = None, pairs: PairsLike = None
) -> Statistic:
    """Return the statistic for one sample."""
    alternative = read_alternative(alternative)
    if name is None:
        name = "pitos"
    if not isinstance(name, str) or name.lower() not in NAMES:
        raise ValueError(
            f"`statistic` must be None, 'pitos' or 'omnibus', not {name!r}. None and "
            "'pitos' are the paper's test."
        )
    omnibus = name.lower() == "omnibus"
    if omnibus and pairs is not None:
        raise ValueError(
            "`pairs` was given, but statistic='omnibus' has its own pairs and weights. "
            "Leave out `pairs`, or pass statistic='pitos'."
        )
    if alternative != "two-sided":
        return OneSided(alternative, takes_ties=omnibus)
    if omnibus:
        return Omnibus(takes_ties=True)
    return Paper()


def read_alternative(alternative: str) -> str:
    """Check the `alternative` argument."""
    is_text = isinstance(alternative, str)
    if is_text and alternative == "two_sided":  # kstest accepts this spelling too
        return "two-sided"
    if not is_text or alternative not in SIDES:
        raise ValueError(
            "`alternative` must be 'two-sided', 'less' or 'greater', not "
            f"{alternative!r}."
        )
    return str(alternative)
