"""A sample to all that a statistic may see: sorted uniforms, ranks or counts."""

from .cell_table import CellTable, ContrastPrecision, Margins
from .contrasts import SCORES, SKEW_SLOPE, middles, rank_scores, runs_of, smooth_scores
from .counting import boundaries_of_counts, count_one_sample, counts_in_cells
from .distance import distance_at_values, ks_distance
from .kinds import BATCH_VALUES, Drawable, Evidence, Ordered, Sampler, SortedUniforms
from .listing import likely_tables, list_tables, log_binomial, possible_tables
from .many_tables import at_counts, running, taken
from .order_statistics import OrderStatistics, repeats, spread
from .partition import is_nearest, nearest_edges, target_probabilities
from .pipeline import Transformed, sorted_uniforms, transform
from .pooling import MOST_PERMUTATIONS, Pooled, as_ranks
from .ranks import PooledRanks, halves, is_untied, tie_sizes
from .several import PooledSamples
from .shares import (
    Contrasts,
    SampleShares,
    share_categories,
    share_one_sample,
    share_two_samples,
)
from .strata import STRATA, Strata, Totals
from .trends import KINDS_OF_TREND, Scored, TrendSearch, are_zeros_and_ones, means_of
from .uniforms import limits_at
from .within_cells import Placement, place_in_cells

__all__ = [
    "BATCH_VALUES",
    "KINDS_OF_TREND",
    "MOST_PERMUTATIONS",
    "SCORES",
    "SKEW_SLOPE",
    "STRATA",
    "CellTable",
    "ContrastPrecision",
    "Contrasts",
    "Drawable",
    "Evidence",
    "Margins",
    "OrderStatistics",
    "Ordered",
    "Placement",
    "Pooled",
    "PooledRanks",
    "PooledSamples",
    "SampleShares",
    "Sampler",
    "Scored",
    "SortedUniforms",
    "Strata",
    "Totals",
    "Transformed",
    "TrendSearch",
    "are_zeros_and_ones",
    "as_ranks",
    "at_counts",
    "boundaries_of_counts",
    "count_one_sample",
    "counts_in_cells",
    "distance_at_values",
    "halves",
    "is_nearest",
    "is_untied",
    "ks_distance",
    "likely_tables",
    "limits_at",
    "list_tables",
    "log_binomial",
    "means_of",
    "middles",
    "nearest_edges",
    "place_in_cells",
    "possible_tables",
    "rank_scores",
    "repeats",
    "running",
    "runs_of",
    "share_categories",
    "share_one_sample",
    "share_two_samples",
    "smooth_scores",
    "sorted_uniforms",
    "spread",
    "taken",
    "target_probabilities",
    "tie_sizes",
    "transform",
]
