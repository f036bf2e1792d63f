"""Fits simple departures to a binned sample, and picks the simplest that will do.

Each is a distribution for the data's normal scores, which are N(0, 1) under the null.
The constants were set on the tuning part of tests/scenarios/sentences.py.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np
from scipy import optimize, special

from ..._common import Bools, Floats, ignore_scipy_warnings
from ..locating import Region
from ..views import Cuts
from .score_bins import Binned, extended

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
_LEAST_MODE = 0.15  # a smaller one is a bump
_DIP = 0.85  # the density between two modes, over that at the lower one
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

# The CDF at standardised scores, given the shape's parameters.
_Cdf = Callable[..., Floats]


@attrs.frozen(eq=False, kw_only=True)
class Departure:
    """A description, as fitted."""

    kinds: tuple[str, ...]  # the main one first
    loss: float
    size: float  # its number of parameters
    searched: float = 0  # how many ends it picked
    moved: bool = False  # whether a shape was also shifted and scaled
    cdf: Floats  # at the edges
    # For outliers and intervals: the bins that it sets free, or the region it is about.
    bins: Bools | None = None
    region: Region | None = None
    modes: tuple[float, ...] = ()  # as normal scores


def _skewed(t: Floats, skewness: float) -> Floats:
    """Return the CDF of Pearson's type III, with mean 0 and variance 1."""
    shape = 4 / skewness**2
    if skewness > 0:
        return np.asarray(
            special.gammainc(shape, np.maximum(shape + 2 * t / skewness, 0))
        )
    return np.asarray(special.gammaincc(shape, np.maximum(shape + 2 * t / skewness, 0)))


def _sinh_arcsinh(t: Floats, skew: float = 0.0, power: float = 1.0) -> Floats:
    """Return the CDF of Jones and Pewsey (2009)."""
    return np.asarray(special.ndtr(np.sinh(power * np.arcsinh(t) - skew)))


def _student(t: Floats, inverse_df: float) -> Floats:
    return np.asarray(special.stdtr(1 / inverse_df, t))


def _unit_student(t: Floats, inverse_df: float) -> Floats:
    return _student(t / math.sqrt(1 - 2 * inverse_df), inverse_df)


def _flat_topped(t: Floats, power: float) -> Floats:
    """Return the CDF of the generalised normal, with variance 1."""
    width = math.sqrt(math.gamma(1 / power) / math.gamma(3 / power))
    return np.asarray(
        (1 + np.sign(t) * special.gammainc(1 / power, abs(t / width) ** power)) / 2
    )


def _two_normals(t: Floats, apart: float, weight: float) -> Floats:
    """Return the CDF of two normals `apart` deviations apart, with variance 1."""
    t = t * math.sqrt(1 + weight * (1 - weight) * apart**2) + weight * apart
    return np.asarray((1 - weight) * special.ndtr(t) + weight * special.ndtr(t - apart))


class _Shape(NamedTuple):
    kind: str
    cdf: _Cdf
    start: float
    bounds: tuple[float, float]
    centred: bool = True  # if not, it would pass for a shift where it stands


_SHAPES = [
    _Shape("right skew", _skewed, 0.7, (0.05, 4)),
    _Shape("left skew", _skewed, -0.7, (-4, -0.05)),
    _Shape("right skew", _sinh_arcsinh, 0.3, (0.02, 3), centred=False),
    _Shape("left skew", _sinh_arcsinh, -0.3, (-3, -0.02), centred=False),
    _Shape("heavy tails", _student, 0.2, (0.01, 2)),
    _Shape("heavy tails", _unit_student, 0.2, (0.01, 0.48)),
    _Shape("light tails", _flat_topped, 4.0, (2.1, 100)),
]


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

    def fit(
        self,
        cdf: _Cdf,
        start: Sequence[float] = (),
        bounds: Sequence[tuple[float, float]] = (),
        *,
        shift: bool,
        scale: bool,
        in_data_units: bool = False,
    ) -> tuple[float, Floats, Floats]:
        """Return the least loss, the CDF at the edges, and all the parameters.

        The first two parameters are a shift and the log of a scale.
        """
        binned = self.binned
        low, median, high = self.landmarks

        def at_edges(parameters: Floats) -> Floats:
            move, log_scale, *shape = parameters
            if not in_data_units:
                return cdf((self.scores - move) / np.exp(log_scale), *shape)
            moved = binned.places - median - move * (high - low) / 2
            x = median + moved / np.exp(log_scale)
            return cdf(extended(x, binned.places, self.scores), *shape)

        parameters = np.array([0.0, 0.0, *start])
        varies = np.array([shift, scale, *(True for _ in start)])
        parameters[:2] = np.where(varies[:2], [self.centre, self.log_spread], 0)

        def loss(varying: Floats) -> float:
            parameters[varies] = varying
            return binned.loss(np.diff(at_edges(parameters), prepend=0, append=1))

        best = parameters[varies]
        if varies.any():
            limits = np.array([(-40, 40), (-7, 7), *bounds])[varies]
            # SciPy 1.15 warns when a step passes a bound in its last digit.
            with ignore_scipy_warnings():
                best = optimize.minimize(
                    lambda varying: loss(varying) / binned.n,
                    best.clip(*limits.T),
                    bounds=limits,
                    method="SLSQP",
                    options={"ftol": 0.01 / binned.n, "maxiter": 40},
                ).x
        return loss(best), at_edges(parameters), parameters

    def location_and_scale(self) -> Iterator[Departure]:
        """Yield shifts and changes of spread, of the scores and of the values."""
        if self.free == 2:  # the fit has seen to both
            return
        for in_data_units, (shift, scale) in itertools.product(
            [False, True], [(True, False), (False, True), (True, True)]
        ):
            loss, cdf, (move, log_scale) = self.fit(
                special.ndtr, shift=shift, scale=scale, in_data_units=in_data_units
            )
            # Each effect's share of the Kullback-Leibler divergence, if both are small.
            effects = {
                "high" if move > 0 else "low": move**2
                / 2
                / max(1, np.exp(2 * log_scale)),
                "wide" if log_scale > 0 else "narrow": log_scale**2,
            }
            main, other = sorted(effects, key=effects.__getitem__, reverse=True)
            kinds = (main, other) if effects[other] > effects[main] / 5 else (main,)
            size = 2.5 - self.free if shift and scale else 1
            yield Departure(kinds=kinds, loss=loss, size=size, cdf=cdf)

    def shapes(self) -> Iterator[Departure]:
        """Yield skews and tails: as they stand, and at the best location and scale."""
        for shape, moves in itertools.product(_SHAPES, [False, True]):
            if not moves and (self.free == 2 or not shape.centred):
                continue
            loss, cdf, _ = self.fit(
                shape.cdf, [shape.start], [shape.bounds], shift=moves, scale=moves
            )
            size = 3 - self.free if moves else 1.25
            yield Departure(
                kinds=(shape.kind,), loss=loss, size=size, moved=moves, cdf=cdf
            )

    def two_modes(self) -> Iterator[Departure]:
        """Yield a mixture of two normals, if its density has a real dip."""
        for moves in [True] if self.free == 2 else [False, True]:
            loss, cdf, (move, log_scale, apart, weight) = self.fit(
                _two_normals,
                [3.5, 0.5],
                [(1, 30), (0.02, 0.98)],
                shift=moves,
                scale=moves,
            )
            t = np.linspace(0, apart, 50)
            density = (1 - weight) * np.exp(-(t**2) / 2)
            density += weight * np.exp(-((t - apart) ** 2) / 2)
            dips = density.min() < _DIP * min(density[0], density[-1])
            if dips and _LEAST_MODE < weight < 1 - _LEAST_MODE:
                spread = math.sqrt(1 + weight * (1 - weight) * apart**2)
                modes = (
                    move + np.exp(log_scale) * (t[[0, -1]] - weight * apart) / spread
                )
                size = 4 - self.free if moves else 1.5
                yield Departure(
                    kinds=("two modes",),
                    loss=loss,
                    size=size,
                    cdf=cdf,
                    modes=tuple(modes),
                )

    def _with_bins_set_free(self, groups: list[Bools]) -> tuple[float, Floats, Floats]:
        """Fit the null to the other bins, and give each group its observed share."""
        binned = self.binned
        rest = ~np.any(groups, axis=0)
        shares = [binned.observed[group].sum() / binned.n for group in [*groups, rest]]

        def cdf(t: Floats) -> Floats:
            mass = np.maximum(np.diff(special.ndtr(t), prepend=0, append=1), 1e-300)
            for group, share in zip([*groups, rest], shares, strict=True):
                mass[group] *= share / mass[group].sum()
            return np.asarray(mass.cumsum()[:-1])

        return self.fit(cdf, shift=self.free > 0, scale=self.free == 2)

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
            loss, cdf, _ = self._with_bins_set_free(groups)
            size = 0.75 + len(groups) / 6
            yield Departure(
                kinds=("outliers",), loss=loss, size=size, cdf=cdf, bins=bins
            )

    def intervals(
        self, cuts: Cuts, regions: list[tuple[Region, int, int]]
    ) -> Iterator[Departure]:
        """Yield a bump or a gap in each region."""
        binned = self.binned
        number = np.arange(len(binned.observed))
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
            if (
                bins.any()
                and not bins.all()
                and cuts.mass(start, stop) < _MOST_LOCAL_MASS
            ):
                loss, cdf, _ = self._with_bins_set_free([bins])
                searched = 1 if region.low == region.high else 2
                yield Departure(
                    kinds=(kind,),
                    loss=loss,
                    size=1,
                    searched=searched,
                    cdf=cdf,
                    region=region,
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
            loss, cdf, (move, log_scale) = self._with_bins_set_free(tails)
            uncut = special.ndtr((self.scores - move) / np.exp(log_scale))
            if np.diff(uncut, prepend=0, append=1)[bins].sum() < _MOST_LOCAL_MASS:
                yield Departure(
                    kinds=("short tail",),
                    loss=loss,
                    size=(1 + len(tails)) / 2,
                    searched=len(tails) / 2,
                    cdf=cdf,
                    bins=bins,
                )


def _conflict(one: Departure, other: Departure) -> bool:
    if set(one.kinds) & set(other.kinds) or one.kinds == ("outliers",):
        return False
    return {one.kinds[0], other.kinds[0]} not in _ALIKE


def simplest_departure(
    binned: Binned, cuts: Cuts, regions: list[tuple[Region, int, int]], free: int
) -> Departure | None:
    """Return the departure that best pays for its parameters, if one clearly does."""
    fitter = _Fitter(binned, free)
    plain = list(fitter.location_and_scale()) if len(binned.scores) > 1 else []
    found = [*plain, *fitter.intervals(cuts, regions), *fitter.short_tails()]
    if len(binned.scores) > 3:  # with fewer bins, any shape would fit
        found += [*fitter.shapes(), *fitter.two_modes(), *fitter.outliers()]
    found = [each for each in found if math.isfinite(each.loss)]
    if not found:
        return None
    null_loss = fitter.fit(special.ndtr, shift=False, scale=False)[0]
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
