"""Which pairs of ranks are tested."""

from . import halton
from .halton import Stripes
from .ladder import HALTON_PAIRS, LadderPairs, PairWeights
from .listing import (
    MAX_LISTED_PAIRS,
    PairsLike,
    beta_shapes,
    custom_block,
    generate_pairs,
    merge,
)

__all__ = [
    "HALTON_PAIRS",
    "MAX_LISTED_PAIRS",
    "LadderPairs",
    "PairWeights",
    "PairsLike",
    "Stripes",
    "beta_shapes",
    "custom_block",
    "generate_pairs",
    "halton",
    "merge",
]
