"""Any `cdf` argument to one interface."""

from . import families
from .base import FAR_TAIL, Null
from .category_shares import CategoryShares, holds_shares
from .cdf_argument import Args, CdfLike, HasCdf, as_args, as_null, parameters_of
from .composed import Truncated, as_one_null
from .digits import has_many_digits
from .distributions import (
    ContinuousFamily,
    DiscreteFamily,
    DistributionObject,
    from_family,
)
from .draws import DrawnNull, Draws
from .families import Family
from .function import Simulator
from .objects import mended

__all__ = [
    "FAR_TAIL",
    "Args",
    "CategoryShares",
    "CdfLike",
    "ContinuousFamily",
    "DiscreteFamily",
    "DistributionObject",
    "DrawnNull",
    "Draws",
    "Family",
    "HasCdf",
    "Null",
    "Simulator",
    "Truncated",
    "as_args",
    "as_null",
    "as_one_null",
    "families",
    "from_family",
    "has_many_digits",
    "holds_shares",
    "mended",
    "parameters_of",
]
