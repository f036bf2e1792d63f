"""Where the data depart, and how far: pairs, regions and distances."""

from .distance_bounds import (
    METRICS,
    ConfidenceInterval,
    distance_interval,
    distance_intervals,
    ks_interval,
    tv_interval,
)
from .pair_table import PairPvalues, PairTable, strongest_in_cells
from .parts import shares
from .region import Region
from .search import find_regions, in_users_units

__all__ = [
    "METRICS",
    "ConfidenceInterval",
    "PairPvalues",
    "PairTable",
    "Region",
    "distance_interval",
    "distance_intervals",
    "find_regions",
    "in_users_units",
    "ks_interval",
    "shares",
    "strongest_in_cells",
    "tv_interval",
]
