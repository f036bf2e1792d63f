"""Data to sorted uniforms, with the warnings that they call for."""

from .dependent import rosenblatt
from .independent import pit
from .pipeline import Prepared, check, prepare
from .placing import Placing
from .pooling import Pool, count_rows, in_standard_order, is_untied, shuffled, tie_sizes
from .ranking import Ranked, rank
from .uniforms import Uniforms, cell_limits, to_uniforms

__all__ = [
    "Placing",
    "Pool",
    "Prepared",
    "Ranked",
    "Uniforms",
    "cell_limits",
    "check",
    "count_rows",
    "in_standard_order",
    "is_untied",
    "pit",
    "prepare",
    "rank",
    "rosenblatt",
    "shuffled",
    "tie_sizes",
    "to_uniforms",
]
