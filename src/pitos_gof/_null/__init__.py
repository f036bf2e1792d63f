"""Any `cdf` argument to one interface."""

from . import families
from .base import Null
from .cdf_argument import as_args, as_null
from .digits import is_long
from .distributions import Continuous, Discrete, from_family

__all__ = [
    "Continuous",
    "Discrete",
    "Null",
    "as_args",
    "as_null",
    "families",
    "from_family",
    "is_long",
]
