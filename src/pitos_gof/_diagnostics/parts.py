"""Which part of an omnibus statistic carries the evidence."""

import numpy as np

from .._common import Floats, any_true
from .._statistic import PAIRS, HarmonicSum, short_tails
from .record import Record
from .view import SampleView

_SHORT = 50  # a tail with 1 / p above this is named, even if the other is shorter


def shares(record: Record) -> dict[str, Floats]:
    """Return each part's share of the statistic, for each sample."""
    chosen = record.chosen_statistic
    if record.components is None or not isinstance(chosen, HarmonicSum):
        return {PAIRS: np.where(record.n > 0, 1.0, np.nan)}
    forms = [(chosen, ~record.counted)]
    if any_true(record.counted):
        forms.append((chosen.on_counts(), record.counted))
    found: dict[str, Floats] = {}
    for statistic, rows in forms:
        terms = statistic.weighted(record.components[rows, : statistic.component_count])
        with np.errstate(all="ignore"):
            largest = terms.max(axis=1, keepdims=True)
            # Infinite terms share equally.
            terms = np.where(terms == largest, 1.0, terms / largest)
            terms /= terms.sum(axis=1, keepdims=True)
        for component, column in zip(statistic.definition, terms.T, strict=True):
            nothing = np.where(record.n > 0, 0.0, np.nan)
            found.setdefault(component.part, nothing)[rows] += column
    return found


def leading(record: Record) -> str:
    """Return the part with the largest share of the first sample's statistic."""
    found = shares(record)
    return max(found, key=lambda part: found[part][0])


def short_ends(view: SampleView) -> tuple[bool, bool]:
    """Tell whether the lower tail stops short, and whether the upper one does."""
    with np.errstate(all="ignore"):
        lower, upper, _ = short_tails(view.kernel_row)[0]
    return bool(lower >= min(upper, _SHORT)), bool(upper >= min(lower, _SHORT))
