"""Statistics as the plain values that a pickle holds."""

from typing import Any

import attrs

from .base import Statistic
from .categories import Categorical
from .cauchy import OneSided, Paper
from .fitted import FittedOmnibus, FittedOmnibusCounts
from .omnibus import Omnibus, OmnibusCounts
from .on_counts import OneSidedCounts
from .on_shares import CategoryShares, OneSidedShares, SharesOmnibus
from .sequences import CustomSequence
from .two_sample import (
    OneSidedTwoSample,
    OneSidedTwoSampleCounts,
    TwoSample,
    TwoSampleCounts,
)

# These keys are in users' pickles, and so must stay.
_KINDS: dict[str, type[Statistic[Any]]] = {
    "paper": Paper,
    "one-sided": OneSided,
    "one-sided on counts": OneSidedCounts,
    "omnibus": Omnibus,
    "omnibus on counts": OmnibusCounts,
    "fitted omnibus": FittedOmnibus,
    "fitted omnibus on counts": FittedOmnibusCounts,
    "two samples": TwoSample,
    "two samples on counts": TwoSampleCounts,
    "one-sided two samples": OneSidedTwoSample,
    "one-sided two samples on counts": OneSidedTwoSampleCounts,
    "categories": Categorical,
    "shares": SharesOmnibus,
    "one-sided shares": OneSidedShares,
    "shares of categories": CategoryShares,
}
_KEYS = {kind: key for key, kind in _KINDS.items()}


def store_statistic(statistic: Statistic[Any]) -> tuple[str, dict[str, Any]]:
    """Return a statistic's key and its fields."""
    fields = attrs.asdict(statistic, recurse=False)
    if custom := fields.get("custom"):
        fields["custom"] = custom.n, custom.pairs
    return _KEYS[type(statistic)], fields


def restore_statistic(key: str, fields: dict[str, Any]) -> Statistic[Any]:
    """Undo `store_statistic`."""
    if custom := fields.get("custom"):
        fields = fields | {"custom": CustomSequence(*custom)}
    return _KINDS[key](**fields)
