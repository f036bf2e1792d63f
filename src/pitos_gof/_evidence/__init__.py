"""A sample to all that a statistic may see: sorted uniforms, ranks or counts."""

from .contrasts import SCORES, runs_of
from .counting import count_one_sample, counts_in_cells
from .counts_law import MOST_LISTED, CountsLaw
from .distance import distance_at_values, ks_distance
from .kinds import (
    BATCH_VALUES,
    CategoryCounts,
    CellCounts,
    Drawable,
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
from .scores import SKEW_SLOPE, smooth_scores
from .shares import (
    CellShares,
    Contrasts,
    SampleShares,
    share_one_sample,
    share_two_samples,
)
from .uniforms import limits_at
from .within_cells import Placement, place_in_cells

__all__ = [
    "BATCH_VALUES",
    "MOST_LISTED",
    "SCORES",
    "SKEW_SLOPE",
    "CategoryCounts",
    "CellCounts",
    "CellShares",
    "Contrasts",
    "CountsLaw",
    "Drawable",
    "Evidence",
    "OrderStatistics",
    "Ordered",
    "Placement",
    "Pooled",
    "PooledRanks",
    "SampleShares",
    "Sampler",
    "SortedUniforms",
    "Transformed",
    "as_ranks",
    "count_one_sample",
    "counts_in_cells",
    "distance_at_values",
    "halves",
    "is_untied",
    "ks_distance",
    "limits_at",
    "place_in_cells",
    "repeats",
    "runs_of",
    "share_one_sample",
    "share_two_samples",
    "smooth_scores",
    "sorted_uniforms",
    "spread",
    "tie_sizes",
    "transform",
]
