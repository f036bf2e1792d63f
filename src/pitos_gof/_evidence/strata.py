"""A covariate cut into strata, and the totals of the values' scores in each."""

from typing import NamedTuple, Self

import attrs
import numpy as np

from .._common import Bools, Floats, Ints, flat_places, places_in_runs, sums_in_bins
from .._sample import MOST_CATEGORIES, Covariate, CovariateScale

# Of equal size, along an ordered covariate: the halves of the shortest runs tested.
STRATA = 32


class Totals(NamedTuple):
    """Sums over each stratum. The axes are (samples, kinds of trend, strata)."""

    scores: Floats
    variances: Floats
    scale: CovariateScale

    def take(self, rows: Ints) -> "Totals":
        """Return those of some samples."""
        return Totals(self.scores[rows], self.variances[rows], self.scale)


@attrs.frozen(eq=False)
class Strata:
    """Each value's stratum. One row may serve for all the samples."""

    covariate: Covariate  # with a row for each sample
    stratum: Ints  # `count` for a value that is in none
    count: int

    @classmethod
    def of(cls, covariate: Covariate, used: Bools) -> Self:
        """Cut a covariate by the ranks of its `used` values, or by their categories."""
        values = np.where(used, covariate.values, np.nan)
        if covariate.scale is CovariateScale.CATEGORIES:
            return cls(covariate, *_by_category(values))
        return cls(covariate, _by_rank(values), STRATA)

    def sums(self, terms: Floats) -> Floats:
        """Add up terms with the axes (samples, kinds, values) within each stratum."""
        stratum = np.broadcast_to(self.stratum, terms[:, 0].shape)
        kinds = terms.swapaxes(0, 1)
        return np.stack([sums_in_bins(stratum, self.count, x) for x in kinds], axis=1)


def _by_rank(values: Floats) -> Ints:
    """Return strata of equal size, but that tied values stay together."""
    order = flat_places(values.argsort(axis=1))
    ordered = values.take(order)
    opens = np.ones(values.shape, dtype=bool)
    opens[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    place, copies = places_in_runs(opens)
    midranks = np.arange(values.shape[1]) - place + copies / 2
    present = ~np.isnan(ordered)
    n = np.maximum(present.sum(axis=1, keepdims=True), 1)
    stratum = np.empty(values.shape, dtype=np.int64)
    stratum.put(order, np.where(present, STRATA * midranks // n, STRATA))
    return stratum


def _by_category(codes: Floats) -> tuple[Ints, int]:
    """Return a stratum for each category, or one for the rarer, and their number."""
    present = ~np.isnan(codes)
    _, category, sizes = np.unique(
        codes[present], return_inverse=True, return_counts=True
    )
    places = np.argsort(-sizes, kind="stable").argsort()
    count = min(len(sizes), MOST_CATEGORIES + 1)
    stratum = np.full(codes.shape, count)
    stratum[present] = np.minimum(places, MOST_CATEGORIES)[category]
    return stratum, count
