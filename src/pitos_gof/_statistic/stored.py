"""Statistics as the plain values that a pickle holds."""

from typing import Any

import attrs

from .base import Statistic
from .cauchy import OneSided, Paper
from .fitted import FittedOmnibus
from .omnibus import Omnibus
from .on_cells import RECIPES, CellStatistic
from .sequences import CustomSequence
from .two_sample import OneSidedTwoSample, TwoSample

# These keys are in users' pickles, and so must stay.
_KINDS: dict[str, type[Statistic[Any]]] = {
    "paper": Paper,
    "one-sided": OneSided,
    "omnibus": Omnibus,
    "fitted omnibus": FittedOmnibus,
    "two samples": TwoSample,
    "one-sided two samples": OneSidedTwoSample,
}
_KEYS = {kind: key for key, kind in _KINDS.items()}


def store_statistic(statistic: Statistic[Any]) -> tuple[str, dict[str, Any]]:
    """Return a statistic's key and its fields."""
    fields = attrs.asdict(statistic, recurse=False)
    if isinstance(statistic, CellStatistic):
        return fields.pop("recipe"), fields
    if custom := fields.get("custom"):
        fields["custom"] = custom.n, custom.pairs
    return _KEYS[type(statistic)], fields


def restore_statistic(key: str, fields: dict[str, Any]) -> Statistic[Any]:
    """Undo `store_statistic`."""
    if key in RECIPES:
        return CellStatistic(recipe=key, **fields)
    if custom := fields.get("custom"):
        fields = fields | {"custom": CustomSequence(*custom)}
    return _KINDS[key](**fields)
