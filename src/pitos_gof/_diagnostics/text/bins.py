"""A table in a few dozen bins, to which descriptions of a departure are fitted.

The edges are given as normal scores of the reference, so that it is N(0, 1) there.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._common import Floats, Ints, folding
from ..table import Comparison

# A bin that a model all but rules out costs log(1 / this) for each value in it.
_LEAST_PROBABILITY = 1e-12
_MOST_EDGES = 20  # in each of two sets: even in probability, and even in normal score
# A fit tries these moves of its shift and its log scale, at each of these strides.
_MOVES = np.array(list(itertools.product([0, -1, 1], repeat=2)))
_STRIDES = 0.5 * 0.6 ** np.arange(9)


def extended(at: ArrayLike, x: Floats, y: Floats) -> Floats:
    """Interpolate, and go on past each end at the slope of the outer quarter."""
    at = np.asarray(at)
    k = max(1, len(x) // 4)
    below = np.minimum(at - x[0], 0) * (y[k] - y[0]) / (x[k] - x[0])
    above = np.maximum(at - x[-1], 0) * (y[-1] - y[-1 - k]) / (x[-1] - x[-1 - k])
    return np.asarray(np.interp(at, x, y) + np.nan_to_num(below) + np.nan_to_num(above))


def standardised(x: Floats, moves: Floats) -> Floats:
    """Return `x` less each shift, over its scale. `moves` has those and log scales."""
    return np.asarray((x - moves[..., :1]) / np.exp(moves[..., 1:]))


def masses_of(cdf: Floats) -> Floats:
    """Return the bins' probabilities, from the CDF at their inner edges."""
    return np.diff(cdf, prepend=0, append=1)


def _scores(table: Comparison) -> Floats:
    """Return the reference's normal score at each cut, if it has one."""
    if not table.n_second:
        return folding.normal_scores(table.cdf)
    levels, size = table.levels, table.precision.sizes[1]
    scores = np.asarray(special.ndtri((levels * size + 0.5) / (size + 1)))
    # A sample says nothing of what lies beyond its extreme values.
    scores[:-1][levels[1:] == 0] = np.nan
    scores[1:][levels[:-1] == 1] = np.nan
    return scores


def _counts(table: Comparison) -> Floats:
    """Return the count up to each cut, scaled to the sample's effective size."""
    worth = table.precision.sizes[0] / table.n
    if table.weighted:
        return np.asarray(worth * table.below)
    # An exact value counts half on each side of its cuts.
    halves = np.where(table.exact, 0.5, 0)
    return np.asarray(worth * (table.below + np.diff(halves, prepend=0, append=0)))


def _picked(table: Comparison, count: Floats, usable: Ints, wanted: list[int]) -> Ints:
    """Pick some `usable` cuts: evenly, those `wanted`, and those at extreme values."""
    if not len(usable):
        return usable
    n = table.precision.sizes[0]
    size = min(_MOST_EDGES, round(math.sqrt(n)) + 3)
    reach = -special.ndtri(1 / (n + 1))
    even = np.linspace(0, 1, size + 2)
    targets = np.append(even, special.ndtr(np.linspace(-reach, reach, size)))
    pooled_levels = (table.levels + count / n)[usable] / 2
    chosen = [
        pooled_levels.searchsorted(targets),
        usable.searchsorted(wanted),
        count[usable].searchsorted([0.25, 1.25, n - 1.75, n - 0.75]),
    ]
    return np.unique(usable.take(np.hstack(chosen), mode="clip"))


def _spans(table: Comparison, cuts: Ints) -> tuple[Ints, Ints]:
    """Return each kind of value's first and last edge, and its number of copies."""
    ends = np.r_[0, cuts, table.last]
    of_exact = np.arange(len(ends) - 1).repeat(np.diff(table.recorded[ends]))
    starts = ends.searchsorted(table.censored.starts, "right") - 1
    stops = ends.searchsorted(table.censored.stops)
    spans = np.hstack([[of_exact, of_exact + 1], [starts, stops]])
    return np.unique(spans, axis=1, return_counts=True)


class Bins:
    """The inner edges, and the counts between them and beyond both ends."""

    def __init__(self, table: Comparison, usable: Ints, wanted: list[int]) -> None:
        n = self.n = float(table.precision.sizes[0])
        self.n_second = float(table.precision.sizes[1:].sum())
        scores = _scores(table)
        usable = usable[np.isfinite(scores + table.places)[usable]]
        count = _counts(table)
        cuts = _picked(table, count, usable, wanted)
        steps = np.diff([scores[cuts], count[cuts]], prepend=-np.inf)
        self.cuts = cuts = cuts[(steps > 1e-9).any(axis=0)]
        self.scores = scores[cuts]
        self.places = table.places[cuts]
        self.observed = np.diff(count[cuts], prepend=0, append=n).clip(0)
        self.spans = _spans(table, cuts) if table.is_censored else None

        # The data's own centre and log spread, from which each fit starts.
        self.start = np.zeros(2)
        own = special.ndtri(count[cuts] / n)
        if np.count_nonzero(inner := np.isfinite(own)) > 1:
            low, middle, high = extended([-1, 0, 1], own[inner], self.scores[inner])
            self.start = np.array([middle, math.log(max((high - low) / 2, 0.01))])

    def normal_masses(self, moves: Floats) -> Floats:
        """Return the bins' probabilities if the scores are shifted and scaled."""
        return masses_of(special.ndtr(standardised(self.scores, moves)))

    def loss(self, masses: Floats) -> Floats:
        """Return minus each row's log likelihood: 0 at best, unless it is censored."""
        masses = np.maximum(masses, _LEAST_PROBABILITY)
        if self.spans is not None:
            (first, last), copies = self.spans
            cdf = np.insert(masses.cumsum(axis=-1), 0, 0, axis=-1)
            return np.asarray(-np.log(cdf[..., last] - cdf[..., first]) @ copies)
        observed = self.observed
        own = special.xlogy(observed, observed / self.n).sum()
        if not self.n_second:
            return np.asarray(own - np.log(masses) @ observed)
        # The model moves the second sample, which is then compared with the first.
        second = self.n_second * masses
        pooled = np.log((observed + second) / (self.n + self.n_second))
        terms = second * (np.log(masses) - pooled) - observed * pooled
        return np.asarray(own + terms.sum(axis=-1))

    def fit(
        self, masses: Callable[[Floats], Floats], varies: ArrayLike
    ) -> tuple[Floats, Floats]:
        """Return each model's least loss, and the shift and log scale that give it.

        `varies` has a row for each model, which marks those that it may change.
        """
        free = np.array(varies, dtype=bool, ndmin=2)
        best = np.where(free, self.start, 0.0)
        if not free.any():
            return self.loss(masses(best[:, None]))[:, 0], best
        steps = np.where(free[:, None], _MOVES * [math.exp(self.start[1]), 1], 0)
        for stride in _STRIDES:
            trials = best[:, None] + stride * steps
            losses = np.nan_to_num(self.loss(masses(trials)), nan=np.inf)
            best = trials[np.arange(len(best)), losses.argmin(axis=1)]
        return losses.min(axis=1), best
