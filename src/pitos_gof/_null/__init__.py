"""Any `cdf` argument to one interface."""

from . import families
from .base import Null
from .cdf_argument import as_args, as_null
from .distributions import from_family

__all__ = ["Null", "as_args", "as_null", "families", "from_family"]
