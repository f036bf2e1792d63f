"""One sample's result as the plain values that JSON holds."""

import math
from typing import Any

import attrs
import numpy as np

from .diagnosis import Diagnosis


def plain(value: Any) -> Any:
    """Return built-in values: None for a float that is not finite, dates as text."""
    if isinstance(value, dict):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, np.datetime64 | np.timedelta64):
        return str(value)
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.generic):
        value = value.item()
    return value if value is None or type(value) in (bool, int) else str(value)


def exported(diagnosis: Diagnosis, statistic: float, alpha: float) -> dict[str, Any]:
    """Return the figures, the regions, the trends and the kinds of the warnings."""
    record = diagnosis.record
    return {
        "label": record.label,
        "null": record.reference.in_words(),
        "statistic_name": record.test,
        "alternative": record.alternative,
        "statistic": statistic,
        "n": record.n,
        "effective_n": diagnosis.effective_n,
        **diagnosis.sizes(),
        "pvalue": diagnosis.pvalue,
        **diagnosis.differences(alpha),
        "departure": diagnosis.departure(alpha),
        "scale": record.reference.scale,
        "regions": [attrs.asdict(each) for each in diagnosis.regions(alpha)],
        "trends": [attrs.asdict(each.for_users()) for each in diagnosis.trends(alpha)],
        "warnings": sorted(set(record.warnings)),
    }
