"""Small tools that every stage uses."""

from typing import TYPE_CHECKING

from . import folding, storage
from .arrays import (
    Block,
    Bools,
    Floats,
    Index,
    Ints,
    Signs,
    any_true,
    as_count,
    entries_at,
    equal_rows,
    flat_places,
    in_blocks,
    in_slots,
    merge_equal,
    once_each,
    places_in_runs,
    read_only,
    sums_in_bins,
)
from .cache import CACHE, MAX_NBYTES, CacheInfo, cache_clear, cache_info
from .float_errors import callers_error_state, quietly
from .optional import require
from .parallel import IN_THIS_THREAD, Runner, Workers, checkpoint, split
from .progress import Progress
from .seeds import RandomSource, RngFactory, Seed, read_rng
from .storage import stored
from .tolerances import (
    ARITHMETIC_NOISE,
    LAST_BITS,
    SAME_EDGE,
    SAME_NUMBER,
    SINGLE_NOISE,
)
from .warning_types import (
    FirstWarnings,
    FittedParametersWarning,
    SupportWarning,
    TiesWarning,
    ignore_scipy_warnings,
    noting_warnings,
    warn,
    warn_the_caller,
    warnings_so_far,
)

# `per_call` is ``attrs.frozen`` for the internal objects that every call makes. mypy
# alone guards their fields, since the guard at run time takes 4% of a small call.
if TYPE_CHECKING:
    from attrs import frozen as per_call
else:
    from attrs import define as per_call

__all__ = [
    "ARITHMETIC_NOISE",
    "CACHE",
    "IN_THIS_THREAD",
    "LAST_BITS",
    "MAX_NBYTES",
    "SAME_EDGE",
    "SAME_NUMBER",
    "SINGLE_NOISE",
    "Block",
    "Bools",
    "CacheInfo",
    "FirstWarnings",
    "FittedParametersWarning",
    "Floats",
    "Index",
    "Ints",
    "Progress",
    "RandomSource",
    "RngFactory",
    "Runner",
    "Seed",
    "Signs",
    "SupportWarning",
    "TiesWarning",
    "Workers",
    "any_true",
    "as_count",
    "cache_clear",
    "cache_info",
    "callers_error_state",
    "checkpoint",
    "entries_at",
    "equal_rows",
    "flat_places",
    "folding",
    "ignore_scipy_warnings",
    "in_blocks",
    "in_slots",
    "merge_equal",
    "noting_warnings",
    "once_each",
    "per_call",
    "places_in_runs",
    "quietly",
    "read_only",
    "read_rng",
    "require",
    "split",
    "storage",
    "stored",
    "sums_in_bins",
    "warn",
    "warn_the_caller",
    "warnings_so_far",
]
