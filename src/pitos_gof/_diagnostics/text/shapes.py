"""Fits simple departures to a binned sample, and picks the simplest that will do.

Each is a distribution for the data's normal scores, which are N(0, 1) under the null.
The constants were set on the tuning part of tests/scenarios/sentences.py.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special, stats

from ..._common import Bools, Floats, Ints
from ..table import Stretch
from .bins import Bins, extended, masses_of, standardised
from .claims import Claims

# What a parameter must add to the log likelihood: at least this much, and with strong
# evidence a share of it, since no description is then exact.
_LEAST_PRICE = 2.0
_PRICE_OF_GAIN = 0.06
_MOST_PRICE_PER_VALUE = 0.015
_SEARCH_PRICE = 2.0  # for each end of an interval that was picked among many
# If a shift and a scale explain this share of the evidence, they are the story.
_MOSTLY = 0.7
_AMBIGUOUS = 3.0  # a rival that is a twentieth as likely leaves the kind in doubt
_UNEXPLAINED = 0.25  # the share of the evidence that the best may leave, beyond noise
_OUTLIERS_EXPECTED = 0.1  # in each tail, past the score from which values are outliers
_MOST_OUTLIERS = 0.1  # of the values
_MOST_LOCAL_MASS = 0.3  # of a bump, a gap or a missing tail, under the null
_GAP = 0.5  # observed over expected

# Pairs of kinds that say much the same, so that either may be named.
_ALIKE = [
    {"outliers", "heavy tails"},
    {"outliers", "bump"},
    {"light tails", "short tail"},
    {"light tails", "two modes"},
    {"light tails", "narrow"},
    {"heavy tails", "wide"},
    {"short tail", "narrow"},
    {"short tail", "left skew"},
    {"short tail", "right skew"},
    {"gap", "two modes"},
    {"bump", "two modes"},
]

# The shapes' CDFs are tabulated in even steps of arcsinh out to +-60, where even
# Cauchy's is nearly straight.
_TABULATED_AT = np.linspace(-4.8, 4.8, 1201)


class _Departure(NamedTuple):
    """A description, as fitted."""

    kinds: tuple[str, ...]  # the main one first
    claim: Callable[[], str | None]  # which words it, if the data bear it out
    loss: float
    size: float  # its number of parameters
    searched: float = 0  # how many ends it picked
    moved: bool = False  # whether a shape was also shifted and scaled


class _Shape(NamedTuple):
    kind: str
    cdf: Floats
    modes: tuple[float, ...] = ()


@functools.cache
def _shapes() -> list[_Shape]:
    """Return each kind at a few sizes."""
    t = np.sinh(_TABULATED_AT)
    shapes = []
    for skewness in 0.15, 0.35, 0.65, 1, 1.4, 2, 2.8, 4:
        shapes.append(_Shape("right skew", stats.pearson3.cdf(t, skewness)))
        shapes.append(_Shape("left skew", stats.pearson3.sf(-t, skewness)))
    for df in 20, 10, 5, 3, 2, 1.0:
        shapes.append(_Shape("heavy tails", stats.t.cdf(t, df)))
    for df in 20, 8, 5, 3.5, 2.8, 2.3:  # with a variance of 1
        shapes.append(_Shape("heavy tails", stats.t.cdf(t * stats.t.std(df), df)))
    for power in 2.5, 3.3, 6, 50:
        cdf = stats.gennorm.cdf(t * stats.gennorm.std(power), power)
        shapes.append(_Shape("light tails", cdf))
    # Two normals, so many deviations apart, whose density dips between them.
    mixtures = itertools.product([2.6, 3, 3.5, 4.2, 5.5, 9], np.linspace(0.2, 0.8, 5))
    for apart, weight in mixtures:
        weights = np.array([1 - weight, weight])
        means = apart * (np.array([0, 1]) - weights[1])
        density = stats.norm.pdf(np.linspace(*means)[:, None] - means) @ weights
        if density.min() < 0.85 * min(density[[0, -1]]):
            deviation = math.sqrt(1 + weights @ means**2)
            cdf = special.ndtr(deviation * t[:, None] - means) @ weights
            shapes.append(_Shape("two modes", cdf, tuple(means / deviation)))
    return shapes


class _Candidates(NamedTuple):
    """The departures that might explain some bins."""

    bins: Bins
    claims: Claims
    free: int  # how many of a location and a scale the test has fitted itself

    def location_and_scale(self) -> Iterator[_Departure]:
        """Yield shifts and changes of spread, of the scores and of the values."""
        bins = self.bins
        low, middle, high = extended([-1, 0, 1], bins.scores, bins.places)
        places = (bins.places - middle) / ((high - low) / 2)

        def of_values(moves: Floats) -> Floats:
            scores = extended(standardised(places, moves), places, bins.scores)
            return masses_of(special.ndtr(scores))

        varies = [[True, False], [False, True], [True, True]]
        sizes = [1, 1, 2.5 - self.free]
        # A change of scale can pass for other tails, so that of the values pays more.
        for masses, extra in (bins.normal_masses, 0), (of_values, _LEAST_PRICE):
            fits = zip(*bins.fit(masses, varies), sizes, strict=True)
            for loss, (shift, log_scale), size in fits:
                # Their shares of the Kullback-Leibler divergence, if both are small.
                of_shift = shift**2 / 2 / max(1, np.exp(2 * log_scale))
                effects = {
                    "high" if shift > 0 else "low": of_shift,
                    "wide" if log_scale > 0 else "narrow": log_scale**2,
                }
                main, other = sorted(effects, key=effects.__getitem__, reverse=True)
                kinds = (main, other) if effects[other] > effects[main] / 5 else (main,)
                claim = functools.partial(self.claims.location_and_scale, kinds)
                yield _Departure(kinds, claim, loss + extra, size)

    def shapes(self, moved: bool) -> Iterator[_Departure]:
        """Yield the best skews, tails and modes: as they stand, or moved to fit."""
        bins = self.bins
        shapes = _shapes()
        tabulated = np.concatenate([shape.cdf for shape in shapes])
        first = len(_TABULATED_AT) * np.arange(len(shapes))[:, None, None]

        def masses(moves: Floats) -> Floats:
            at = np.arcsinh(standardised(bins.scores, moves))
            place = (at - _TABULATED_AT[0]) / (_TABULATED_AT[1] - _TABULATED_AT[0])
            place = first + np.fmin(np.fmax(place, 0), len(_TABULATED_AT) - 1.001)
            whole = place.astype(np.intp)
            low, high = tabulated.take(whole), tabulated.take(whole + 1)
            return masses_of(low + (place - whole) * (high - low))

        losses, moves = bins.fit(masses, np.full((len(shapes), 2), moved))
        best_of_kind = {shapes[k].kind: k for k in np.argsort(-losses)}
        for kind, k in best_of_kind.items():
            if shapes[k].modes:
                modes = moves[k, 0] + np.exp(moves[k, 1]) * np.array(shapes[k].modes)
                places = extended(modes, bins.scores, bins.places)
                claim = functools.partial(self.claims.two_modes, *places)
                size = 4 - self.free if moved else 1.5
                yield _Departure((kind,), claim, losses[k], size)
            else:
                way, feature = kind.split()
                check = self.claims.skew if feature == "skew" else self.claims.tails
                size = 3 - self.free if moved else 1.25
                claim = functools.partial(check, way)
                yield _Departure((kind,), claim, losses[k], size, moved=moved)

    def _with_bins_set_free(self, groups: list[Bools]) -> tuple[float, Floats]:
        """Fit the null to the other bins, and give each group its observed share.

        Returns the loss, and the fitted null's probabilities.
        """
        bins = self.bins
        members = np.array([*groups, ~np.any(groups, axis=0)], dtype=float)
        shares = members @ bins.observed / bins.n

        def masses(moves: Floats) -> Floats:
            null = np.maximum(bins.normal_masses(moves), 1e-300)
            return np.asarray(null * (shares / (null @ members.T) @ members))

        losses, moves = bins.fit(masses, [self.free > 0, self.free > 1])
        return losses[0], bins.normal_masses(moves[0])

    def outliers(self) -> Iterator[_Departure]:
        """Yield a few values far beyond the rest."""
        bins = self.bins
        scores = bins.scores
        if self.free == 2:  # outliers drag a fit
            scores = standardised(scores, bins.start)
        far = -special.ndtri(_OUTLIERS_EXPECTED / bins.n)
        if bins.n_second:  # then all past its last value
            far = -special.ndtri(0.6 / (bins.n_second + 1))
        ends = np.append(scores < -far, False), np.append(False, scores > far)
        freed = np.any(ends, axis=0) & (bins.observed > 0)
        if 0 < bins.observed[freed].sum() <= max(1, _MOST_OUTLIERS * bins.n):
            groups = list(np.eye(len(freed), dtype=bool)[freed])
            loss, _ = self._with_bins_set_free(groups)
            shares = [bins.observed[each].sum() / bins.n for each in ends]
            claim = functools.partial(self.claims.outliers, *shares)
            yield _Departure(("outliers",), claim, loss, 0.75 + len(groups) / 6)

    def intervals(self, regions: list[Stretch]) -> Iterator[_Departure]:
        """Yield a bump or a gap in each region."""
        number = np.arange(len(self.bins.observed))
        for region in regions:
            freed = number >= self.bins.cuts.searchsorted(region.start, "right")
            freed &= number <= self.bins.cuts.searchsorted(region.stop)
            inside = not freed[0] and not freed[-1]
            is_heap = region.low == region.high
            if region.kind == "excess" and (inside or is_heap):
                kind = "bump"
            elif inside and region.observed < _GAP * region.expected:
                kind = "gap"
            else:
                continue
            if freed.any() and not freed.all() and region.shares[1] < _MOST_LOCAL_MASS:
                loss, _ = self._with_bins_set_free([freed])
                claim = functools.partial(self.claims.interval, region)
                yield _Departure((kind,), claim, loss, 1, searched=1 if is_heap else 2)

    def short_tails(self) -> Iterator[_Departure]:
        """Yield a null that is cut off past the least value, the greatest, or both."""
        observed = self.bins.observed
        ends = observed.cumsum() <= 0.5, observed[::-1].cumsum()[::-1] <= 0.5
        for which in (True, False), (False, True), (True, True):
            tails = list(itertools.compress(ends, which))
            freed = np.any(tails, axis=0)
            if freed.all() or not all(tail.any() for tail in tails):
                continue
            loss, uncut = self._with_bins_set_free(tails)
            if uncut[freed].sum() < _MOST_LOCAL_MASS:
                claim = functools.partial(self.claims.short_tail, *which)
                size, searched = (1 + len(tails)) / 2, len(tails) / 2
                yield _Departure(("short tail",), claim, loss, size, searched)


def _conflict(one: _Departure, other: _Departure) -> bool:
    if set(one.kinds) & set(other.kinds) or one.kinds == ("outliers",):
        return False
    return {one.kinds[0], other.kinds[0]} not in _ALIKE


def simplest_claim(claims: Claims, usable: Ints, regions: list[Stretch]) -> str | None:
    """Word the departure that best pays for its parameters, if one clearly does."""
    table = claims.table
    bins = Bins(table, usable, [cut for x in regions for cut in (x.start, x.stop)])
    edges = len(bins.cuts)
    free = min(table.free, 2)
    candidates = _Candidates(bins, claims, free)
    plain = list(candidates.location_and_scale()) if edges > 1 and free < 2 else []
    found = [*plain, *candidates.intervals(regions), *candidates.short_tails()]
    if edges > 3:  # with fewer bins, any shape would fit
        found += [*candidates.shapes(moved=True), *candidates.outliers()]
        found += candidates.shapes(moved=False) if free < 2 else []
    found = [each for each in found if math.isfinite(each.loss)]
    if not found:
        return None
    null_loss = float(bins.loss(bins.normal_masses(np.zeros(2))))
    gain = null_loss - min(each.loss for each in found)
    if any(null_loss - each.loss > _MOSTLY * gain for each in plain):
        found = [each for each in found if not each.moved]
    price = min(_PRICE_OF_GAIN * gain, _MOST_PRICE_PER_VALUE * table.precision.size)
    price = max(price, _LEAST_PRICE)

    def cost(each: _Departure) -> float:
        return each.loss + price * each.size + _SEARCH_PRICE * each.searched

    best = min(found, key=cost)
    rivals = [cost(each) for each in found if _conflict(best, each)]
    if cost(best) + _AMBIGUOUS > min([*rivals, null_loss]):  # the null is a rival too
        return None
    # Half a chi-square, three standard deviations above its mean.
    noise = edges / 2 + 3 * math.sqrt(edges / 2)
    if not table.is_censored and best.loss > noise + _UNEXPLAINED * null_loss:
        return None
    return best.claim()
