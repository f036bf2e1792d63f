"""What the user should know of an outcome. A check reads it, and never changes it.

A threshold in this folder that names no other source is a choice, and moves no p-value.
Tests judge it by counting needless warnings, and true nulls rejected with none.
"""

from .between_samples import check_several_samples, check_two_samples
from .findings import LEVEL, Duplicates, Finding, report
from .labels import check_known_shares
from .one_sample import check_one_sample, check_values
from .support import (
    HUGE_INTEGERS,
    check_censoring,
    check_defined,
    check_support,
    check_tested,
    check_unit_of_null,
)
from .two_steps import recorded_differently

__all__ = [
    "HUGE_INTEGERS",
    "LEVEL",
    "Duplicates",
    "Finding",
    "check_censoring",
    "check_defined",
    "check_known_shares",
    "check_one_sample",
    "check_several_samples",
    "check_support",
    "check_tested",
    "check_two_samples",
    "check_unit_of_null",
    "check_values",
    "recorded_differently",
    "report",
]
