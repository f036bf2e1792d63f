"""Which pairs of ranks are tested."""

from . import halton
from .halton import Stripes
from .listing import (
    MAX_LISTED_PAIRS,
    PairsLike,
    beta_shapes,
    custom_block,
    generate_pairs,
    merge,
)

__all__ = [
    "MAX_LISTED_PAIRS",
    "PairsLike",
    "Stripes",
    "beta_shapes",
    "custom_block",
    "generate_pairs",
    "halton",
    "merge",
]
