"""A sample to all that a statistic may see: sorted uniforms, ranks or counts."""

from .counting import count_one_sample, counts_in_cells
from .counts_law import MOST_LISTED, CountsLaw
from .kinds import (
    BATCH_VALUES,
    CategoryCounts,
    CellCounts,
    Evidence,
    Ordered,
    PooledRanks,
    Sampler,
    SortedUniforms,
)
from .order_statistics import OrderStatistics, repeats, spread
from .pipeline import Transformed, sorted_uniforms, transform
from .pooling import Pooled, as_ranks
from .ranks import halves, is_untied, tie_sizes
from .uniforms import limits_at
from .within_cells import Placement, place_in_cells

__all__ = [
    "BATCH_VALUES",
    "MOST_LISTED",
    "CategoryCounts",
    "CellCounts",
    "CountsLaw",
    "Evidence",
    "OrderStatistics",
    "Ordered",
    "Placement",
    "Pooled",
    "PooledRanks",
    "Sampler",
    "SortedUniforms",
    "Transformed",
    "as_ranks",
    "count_one_sample",
    "counts_in_cells",
    "halves",
    "is_untied",
    "limits_at",
    "place_in_cells",
    "repeats",
    "sorted_uniforms",
    "spread",
    "tie_sizes",
    "transform",
]
