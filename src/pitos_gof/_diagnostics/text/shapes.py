"""Fits simple departures to a binned sample, and picks the simplest that will do.

Each is a distribution for the data's normal scores, which are N(0, 1) under the null.
The constants were set on the tuning part of tests/scenarios/sentences.py.
"""

import functools
import math
from collections.abc import Callable, Iterator
from typing import TypeAlias

import attrs
import numpy as np
from scipy import special

from ..._common import Bools, Floats, Ints
from ..locating import Region
from .score_bins import Binned, extended
from .shape_table import shape_table, tabulated_cdf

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
_MOST_OUTLIERS = 0.1
_MOST_LOCAL_MASS = 0.3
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


_STEPS = 7  # of Fisher scoring; the last changes a loss by under 0.1 in most samples
_KEPT = 16  # shapes that go on after the first two steps

# Given rows of a shift and the log of a scale, and the models that they are for: each
# one's CDF at the edges.
_Models: TypeAlias = Callable[[Floats, Ints], Floats]


@attrs.frozen(eq=False, kw_only=True)
class Departure:
    """A description, as fitted."""

    kinds: tuple[str, ...]  # the main one first
    loss: float
    size: float  # its number of parameters
    searched: float = 0  # how many ends it picked
    moved: bool = False  # whether a shape was also shifted and scaled
    # For outliers and short tails, the bins that it sets free.
    bins: Bools | None = None
    region: Region | None = None
    modes: tuple[float, ...] = ()  # as normal scores


def _masses(cdf: Floats) -> Floats:
    masses = np.empty((*cdf.shape[:-1], cdf.shape[-1] + 1))
    masses[..., :-1] = cdf
    masses[..., -1] = 1
    masses[..., 1:] -= cdf
    return masses


class _Fitter:
    """Fits departures to one sample. The test has fitted `free` parameters itself."""

    def __init__(self, binned: Binned, free: int) -> None:
        self.binned = binned
        self.free = min(free, 2)
        self.scores = binned.scores
        below = binned.observed.cumsum()[:-1] / binned.n
        inner = np.flatnonzero((below > 0) & (below < 1))
        self.landmarks = binned.quantiles(special.ndtr(self.scores), [0.16, 0.5, 0.84])
        self.centre = 0.0
        self.log_spread = 0.0
        if len(inner) > 1:
            own = special.ndtri(below[inner])
            low, middle, high = extended(np.array([-1, 0, 1]), own, self.scores[inner])
            self.centre = float(middle)
            self.log_spread = math.log(max((high - low) / 2, 0.01))

    def standardised(self, parameters: Floats) -> Floats:
        """Return the edges' scores less each row's shift, over its scale."""
        return np.asarray(
            (self.scores - parameters[..., :1]) / np.exp(parameters[..., 1:])
        )

    def fit(self, models: _Models, varies: Bools) -> tuple[Floats, Floats]:
        """Return each model's least loss, and the shift and log scale that give it.

        `varies` marks the ones that each may change. Hopeless models stop early.
        """
        binned = self.binned
        trial = np.where(varies, [self.centre, self.log_spread], 0.0)
        best = trial.copy()
        least = np.full(len(trial), np.inf)
        active = np.arange(len(trial))
        nudges = np.array([[0, 0], [1e-4, 0], [0, 1e-4]])[:, None]
        for number in range(_STEPS if varies.any() else 1):
            masses = _masses(models(trial[active] + nudges, active))
            loss = binned.loss(masses)
            slopes = (masses[1:] - masses[0]) * varies[active].T[..., None] / 1e-4
            gradient = ((loss[1:] - loss[0]) / 1e-4).T * varies[active]
            information = np.einsum(
                "imk,jmk->mij", slopes / (masses[0] + 0.1 / binned.n), slopes
            )
            information = binned.effective_size * (information + 1e-4 * np.eye(2))
            step = np.linalg.solve(information, np.nan_to_num(gradient)[..., None])[
                ..., 0
            ]

            # After a step that fails, go back most of the way.
            better = loss[0] < least[active]
            least[active[better]] = loss[0, better]
            best[active[better]] = trial[active[better]]
            back = best[active] + (trial[active] - best[active]) / 4
            trial[active] = np.where(
                better[:, None], trial[active] - step.clip(-1, 1), back
            )
            gain = np.sum(step * gradient, axis=1) / 2
            active = active[~better | (gain > 0.02 + 1e-3 * abs(least[active]))]
            if number == 1:
                active = active[least[active].argsort()[:_KEPT]]
            if not len(active):
                break
        return least, best

    def location_and_scale(self) -> Iterator[Departure]:
        """Yield shifts and changes of spread, of the scores and of the values."""
        if self.free == 2:  # the fit has seen to both
            return
        places = self.binned.places
        low, median, high = self.landmarks

        def models(parameters: Floats, which: Ints) -> Floats:
            moved = places - median - parameters[..., :1] * (high - low) / 2
            x = median + moved / np.exp(parameters[..., 1:])
            of_values = extended(x, places, self.scores)
            scores = np.where(
                which[:, None] < 3, self.standardised(parameters), of_values
            )
            return np.asarray(special.ndtr(scores))

        varies = np.array([[True, False], [False, True], [True, True]] * 2)
        losses, parameters = self.fit(models, varies)
        for loss, (move, log_scale), both in zip(
            losses, parameters, np.logical_and(*varies.T), strict=True
        ):
            # Each effect's share of the Kullback-Leibler divergence, if both are small.
            of_shift = move**2 / 2 / max(1, np.exp(2 * log_scale))
            effects = {
                "high" if move > 0 else "low": of_shift,
                "wide" if log_scale > 0 else "narrow": log_scale**2,
            }
            main, other = sorted(effects, key=effects.__getitem__, reverse=True)
            kinds = (main, other) if effects[other] > effects[main] / 5 else (main,)
            yield Departure(kinds=kinds, loss=loss, size=2.5 - self.free if both else 1)

    def _of_shapes(self, tried: Ints, parameters: Floats, which: Ints) -> Floats:
        return tabulated_cdf(tried[which], self.standardised(parameters))

    def shapes(self) -> Iterator[Departure]:
        """Yield skews, tails and modes: as they stand, and moved to fit best."""
        shapes, _ = shape_table()
        for moves in [True] if self.free == 2 else [False, True]:
            tried = np.flatnonzero([s.moves if moves else s.stands for s in shapes])
            models = functools.partial(self._of_shapes, tried)
            losses, parameters = self.fit(models, np.full((len(tried), 2), moves))
            best_of_kind = {shapes[tried[k]].kind: k for k in np.argsort(-losses)}
            for kind, k in best_of_kind.items():
                move, log_scale = parameters[k]
                modes = move + np.exp(log_scale) * np.array(shapes[tried[k]].modes)
                if len(modes):
                    size = 4 - self.free if moves else 1.5
                else:
                    size = 3 - self.free if moves else 1.25
                yield Departure(
                    kinds=(kind,),
                    loss=losses[k],
                    size=size,
                    moved=moves and not len(modes),
                    modes=tuple(modes),
                )

    def _with_bins_set_free(self, groups: list[Bools]) -> tuple[float, Floats]:
        """Fit the null to the other bins, and give each group its observed share."""
        binned = self.binned
        members = np.array([*groups, ~np.any(groups, axis=0)], dtype=float)
        shares = members @ binned.observed / binned.n

        def models(parameters: Floats, _: Ints) -> Floats:
            masses = np.maximum(
                _masses(special.ndtr(self.standardised(parameters))), 1e-300
            )
            masses *= shares / (masses @ members.T) @ members
            return np.asarray(masses.cumsum(axis=-1)[..., :-1])

        if not self.free:
            parameters = np.zeros((1, 2))
            return binned.loss(_masses(models(parameters, np.arange(1))))[
                0
            ], parameters[0]
        losses, parameters = self.fit(models, np.array([[True, self.free == 2]]))
        return losses[0], parameters[0]

    def outliers(self) -> Iterator[Departure]:
        """Yield a few values far beyond the rest."""
        binned = self.binned
        scores = self.scores
        if self.free == 2:  # outliers drag a fit
            scores = (scores - self.centre) / np.exp(self.log_spread)
        far = -special.ndtri(_OUTLIERS_EXPECTED / binned.n)
        if binned.n_second:  # then all past its last value
            far = -special.ndtri(0.6 / (binned.n_second + 1))
        bins = np.append(scores < -far, False) | np.append(False, scores > far)
        bins &= binned.observed > 0
        if 0 < binned.observed[bins].sum() <= max(1, _MOST_OUTLIERS * binned.n):
            groups = list(np.eye(len(bins), dtype=bool)[bins])
            loss, _ = self._with_bins_set_free(groups)
            size = 0.75 + len(groups) / 6
            yield Departure(kinds=("outliers",), loss=loss, size=size, bins=bins)

    def intervals(self, regions: list[tuple[Region, int, int]]) -> Iterator[Departure]:
        """Yield a bump or a gap in each region, given the cuts at its ends."""
        binned = self.binned
        number = np.arange(len(binned.observed))
        null = _masses(special.ndtr(self.scores))
        for region, start, stop in regions:
            first = binned.cuts.searchsorted(start, "right")
            bins = (number >= first) & (number <= binned.cuts.searchsorted(stop))
            inside = not bins[0] and not bins[-1]
            if region.kind == "excess" and (inside or region.low == region.high):
                kind = "bump"
            elif inside and region.observed < _GAP * region.expected:
                kind = "gap"
            else:
                continue
            if bins.any() and not bins.all() and null[bins].sum() < _MOST_LOCAL_MASS:
                loss, _ = self._with_bins_set_free([bins])
                searched = 1 if region.low == region.high else 2
                yield Departure(
                    kinds=(kind,), loss=loss, size=1, searched=searched, region=region
                )

    def short_tails(self) -> Iterator[Departure]:
        """Yield a null that is cut off past the least value, the greatest, or both."""
        binned = self.binned
        below = binned.observed.cumsum()
        lower = below <= 0.5
        upper = binned.n - below + binned.observed <= 0.5
        for tails in [lower], [upper], [lower, upper]:
            bins = np.any(tails, axis=0)
            if bins.all() or not all(tail.any() for tail in tails):
                continue
            loss, parameters = self._with_bins_set_free(tails)
            uncut = special.ndtr(self.standardised(parameters))
            if _masses(uncut)[bins].sum() < _MOST_LOCAL_MASS:
                yield Departure(
                    kinds=("short tail",),
                    loss=loss,
                    size=(1 + len(tails)) / 2,
                    searched=len(tails) / 2,
                    bins=bins,
                )


def _conflict(one: Departure, other: Departure) -> bool:
    if set(one.kinds) & set(other.kinds) or one.kinds == ("outliers",):
        return False
    return {one.kinds[0], other.kinds[0]} not in _ALIKE


def simplest_departure(
    binned: Binned, regions: list[tuple[Region, int, int]], free: int
) -> Departure | None:
    """Return the departure that best pays for its parameters, if one clearly does."""
    fitter = _Fitter(binned, free)
    plain = list(fitter.location_and_scale()) if len(binned.scores) > 1 else []
    found = [*plain, *fitter.intervals(regions), *fitter.short_tails()]
    if len(binned.scores) > 3:  # with fewer bins, any shape would fit
        found += [*fitter.shapes(), *fitter.outliers()]
    found = [each for each in found if math.isfinite(each.loss)]
    if not found:
        return None
    null_loss = float(binned.loss(_masses(special.ndtr(binned.scores))))
    gain = null_loss - min(each.loss for each in found)
    if any(null_loss - each.loss > _MOSTLY * gain for each in plain):
        found = [each for each in found if not each.moved]
    price = min(_PRICE_OF_GAIN * gain, _MOST_PRICE_PER_VALUE * binned.effective_size)
    price = max(price, _LEAST_PRICE)

    def cost(departure: Departure) -> float:
        return (
            departure.loss + price * departure.size + _SEARCH_PRICE * departure.searched
        )

    best = min(found, key=cost)
    rivals = [cost(each) for each in found if _conflict(best, each)]
    if cost(best) + _AMBIGUOUS > min([*rivals, null_loss]):  # the null is a rival too
        return None
    if binned.spans is None:
        # Half a chi-square, three standard deviations above its mean.
        degrees = len(binned.scores)
        noise = degrees / 2 + 3 * math.sqrt(degrees / 2)
        if best.loss > noise + _UNEXPLAINED * null_loss:
            return None
    return best
