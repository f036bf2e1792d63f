"""Small tools that every stage uses."""

from . import folding, storage
from .arrays import (
    Block,
    Bools,
    Floats,
    Ints,
    Signs,
    as_count,
    places_in_runs,
    read_only,
    some,
)
from .cache import CACHE, MAX_NBYTES, CacheInfo, cache_clear, cache_info
from .optional import require
from .parallel import Runner, Workers, checkpoint, split
from .seeds import Seed, Source, Stream
from .storage import stored
from .warning_types import (
    FittedParametersWarning,
    SupportWarning,
    TiesWarning,
    hushed,
    warn,
)

__all__ = [
    "CACHE",
    "MAX_NBYTES",
    "Block",
    "Bools",
    "CacheInfo",
    "FittedParametersWarning",
    "Floats",
    "Ints",
    "Runner",
    "Seed",
    "Signs",
    "Source",
    "Stream",
    "SupportWarning",
    "TiesWarning",
    "Workers",
    "as_count",
    "cache_clear",
    "cache_info",
    "checkpoint",
    "folding",
    "hushed",
    "places_in_runs",
    "read_only",
    "require",
    "some",
    "split",
    "storage",
    "stored",
    "warn",
]
