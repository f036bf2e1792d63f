"""A sample in a few dozen bins, on which descriptions of a departure compete.

The edges are given as normal scores of the reference, so that it is N(0, 1) there.
"""

import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._common import Floats, Ints, folding
from .comparison import Comparison

# A bin that a model all but rules out costs log(1 / this) for each value in it.
_LEAST_PROBABILITY = 1e-12
_MOST_EDGES = 20  # in each of two sets: even in probability, and even in normal score


def extended(at: Floats, x: Floats, y: Floats) -> Floats:
    """Interpolate, and go on past each end at the slope of the outer quarter."""
    k = max(1, len(x) // 4)
    below = np.minimum(at - x[0], 0) * (y[k] - y[0]) / (x[k] - x[0])
    above = np.maximum(at - x[-1], 0) * (y[-1] - y[-1 - k]) / (x[-1] - x[-1 - k])
    return np.asarray(np.interp(at, x, y) + np.nan_to_num(below) + np.nan_to_num(above))


@attrs.frozen(eq=False, kw_only=True)
class Binned:
    """The inner edges, and the counts between them and beyond both ends."""

    n: float
    n_second: float  # 0 unless the reference is a sample
    effective_size: float
    cuts: Ints  # the edges, by their numbers among the cuts
    scores: Floats
    places: Floats  # in the data's units
    observed: Floats  # a value on an edge counts half on each side
    # For censored data: each kind of value's first and last edge, from -inf as 0, and
    # how many there are of it.
    spans: tuple[Ints, Ints, Ints] | None = None

    @classmethod
    def of(cls, compared: Comparison, wanted: Sequence[int]) -> "Binned":
        """Bin a sample, with edges at the `wanted` cuts and at its extreme values."""
        n = compared.n
        n_second = compared.n_second
        count = n * compared.below
        cdf = compared.null_below
        if n_second:
            scores = special.ndtri((cdf * n_second + 0.5) / (n_second + 1))
            usable = np.zeros(len(cdf), dtype=bool)
            first = cdf.searchsorted(1e-12, "right") - 1
            usable[first : cdf.searchsorted(1 - 1e-12) + 1] = True
        else:
            scores = folding.normal_scores(compared.cdf)
            usable = np.isfinite(scores)
        usable = np.flatnonzero(usable & np.isfinite(compared.places))

        size = min(_MOST_EDGES, round(math.sqrt(n)) + 3)
        reach = -special.ndtri(1 / (n + 1))
        even = np.linspace(0, 1, size + 2)
        targets = np.append(even, special.ndtr(np.linspace(-reach, reach, size)))
        pooled = (cdf + compared.below)[usable] / 2
        chosen = np.concatenate(
            [
                pooled.searchsorted(targets),
                usable.searchsorted(wanted),
                count[usable].searchsorted([0.25, 1.25, n - 1.75, n - 0.75]),
            ]
        )
        edges = usable
        if len(usable):
            edges = usable[np.unique(chosen.clip(0, len(usable) - 1))]
        repeats = (np.diff(count[edges]) < 1e-9) & (np.diff(cdf[edges]) < 1e-14)
        edges = np.delete(
            edges, np.flatnonzero(repeats & (np.diff(scores[edges]) < 1e-6)) + 1
        )

        spans = None
        if compared.value_ends is not None:
            low, high = compared.value_ends
            ends = [edges.searchsorted(low, "right"), edges.searchsorted(high) + 1]
            (first_edge, last_edge), copies = np.unique(
                ends, axis=1, return_counts=True
            )
            spans = first_edge, last_edge, copies
        return cls(
            n=n,
            n_second=n_second,
            effective_size=compared.effective_size,
            cuts=edges,
            scores=scores[edges],
            places=compared.places[edges],
            observed=np.maximum(np.diff(count[edges], prepend=0, append=n), 0),
            spans=spans,
        )

    def loss(self, probabilities: Floats) -> Floats:
        """Return minus each row's log likelihood: 0 at best, unless it is censored."""
        probabilities = np.maximum(probabilities, _LEAST_PROBABILITY)
        if self.spans is not None:
            first, last, copies = self.spans
            cdf = np.insert(probabilities.cumsum(axis=-1), 0, 0, axis=-1)
            return np.asarray(-np.log(cdf[..., last] - cdf[..., first]) @ copies)
        observed = self.observed
        own = special.xlogy(observed, observed / self.n).sum()
        if not self.n_second:
            return np.asarray(own - np.log(probabilities) @ observed)
        # The model moves the second sample, which is then compared with the first.
        second = self.n_second * probabilities
        pooled = np.log((observed + second) / (self.n + self.n_second))
        terms = second * (np.log(probabilities) - pooled) - observed * pooled
        return np.asarray(own + terms.sum(axis=-1))

    def quantiles(self, cdf: Floats, probability: ArrayLike) -> Floats:
        """Return the quantiles of a distribution that has this CDF at the edges."""
        scores = special.ndtri(cdf)
        finite = np.isfinite(scores)
        if finite.sum() < 2:
            return np.full(np.shape(probability), np.nan)
        return extended(special.ndtri(probability), scores[finite], self.places[finite])
