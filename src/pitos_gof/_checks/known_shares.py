"""What is to be said of categories that were tested against known shares."""

from collections.abc import Iterator

import numpy as np

from .._columns import look_alike
from .._common import SupportWarning, any_true
from .._hypothesis import KnownShares, SharesReduction
from .._path import Outcome
from .._sample import Sample
from .findings import Finding
from .information import check_information
from .support import check_empty

_LABELS_NAMED = 5


def _no_share(reduction: SharesReduction, null: KnownShares) -> Finding:
    """Name the labels that the null does not give."""
    labels = null.units.restore(np.unique(reduction.x[reduction.impossible]))
    named = ", ".join(map(repr, labels[:_LABELS_NAMED]))
    if len(labels) > _LABELS_NAMED:
        named += f" and {len(labels) - _LABELS_NAMED:,} more"
    remedy = "Give each label its share, or leave those values out."
    given = null.units.restore(np.flatnonzero(null.masses).astype(float))
    if alike := look_alike(given, labels[:1]):
        remedy = f"If {alike[1]!r} is its {alike[0]!r}, write both alike."
    return Finding(
        f"{reduction.counts[reduction.impossible].sum():,} of "
        f"{reduction.counts.sum():,} values have a label to which `cdf` gives no "
        f"share: {named}. One such value makes the p-value 0. {remedy}",
        SupportWarning,
        rows=np.asarray(reduction.impossible.any(axis=1)),
    )


def check_known_shares(
    outcome: Outcome[SharesReduction], sample: Sample, null: KnownShares
) -> Iterator[Finding]:
    """Notice samples that are empty, tell too little, or hold a label with no share."""
    yield from check_empty(np.isnan(outcome.pvalue) & ~sample.missing.propagated)
    yield from check_information(outcome)
    if any_true(outcome.reduction.impossible):
        yield _no_share(outcome.reduction, null)
