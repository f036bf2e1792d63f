"""Warns when a rejection may come from the way that the data were recorded."""

from .after_a_fit import check_enough_cells, check_fit_direction
from .direction import check_direction
from .near_ties import check_near_ties
from .two_steps import check_steps

__all__ = [
    "check_direction",
    "check_enough_cells",
    "check_fit_direction",
    "check_near_ties",
    "check_steps",
]
