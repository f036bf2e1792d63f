"""The door: anything that users pass, to columns. No other stage knows a container."""

from .column import EXACT_INTEGERS, Column, Kind, Table
from .containers import as_floats, computed, is_container, named_samples, read
from .conversion import as_numbers, as_one_column, refusal, stacked, unstacked
from .counts import point_to_frequencies
from .for_user_code import copy_of, repeated, with_values, without_index
from .labels import look_alike, on_shared_labels, parsed
from .matching import (
    axes_order,
    check_index,
    check_parameters,
    in_one_unit,
    order_by_name,
)
from .objects import as_categories, decoded, is_missing, labelled, object_array
from .times import finest_type, type_that_holds

__all__ = [
    "EXACT_INTEGERS",
    "Column",
    "Kind",
    "Table",
    "as_categories",
    "as_floats",
    "as_numbers",
    "as_one_column",
    "axes_order",
    "check_index",
    "check_parameters",
    "computed",
    "copy_of",
    "decoded",
    "finest_type",
    "in_one_unit",
    "is_container",
    "is_missing",
    "labelled",
    "look_alike",
    "named_samples",
    "object_array",
    "on_shared_labels",
    "order_by_name",
    "parsed",
    "point_to_frequencies",
    "read",
    "refusal",
    "repeated",
    "stacked",
    "type_that_holds",
    "unstacked",
    "with_values",
    "without_index",
]
