"""Simultaneous bands for the order statistics of a Q-Q plot."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special, stats

from ..._calibration import simulation
from ..._common import Floats, Ints, folding, ignore_scipy_warnings
from ..._fit import Model

# Up to the first n every value is drawn, and beyond it the second number of them.
_ALL_RANKS = 1000
_THINNED_RANKS = 400
# A count further than this many standard deviations from its mean is left out.
_REACH = 7
# The standard error of the coverage is 0.005 after a fit, and 0.002 for two samples.
_RESAMPLES = 2000
_PERMUTATIONS = 10_000
_BATCH_VALUES = 2**20
_FFT_FROM = 500  # terms, from which an FFT convolves more quickly
_ON_AN_EDGE = 4.75  # a normal score that is passed once in a million
# These bound the cost. Beyond the first the band is Bonferroni's, and a little wide.
_MOST_EXACT = 10**6
_MOST_REFITTED = 5000  # values in each resample


class Band(NamedTuple):
    """The ends of a band at each rank drawn, and the chance that it holds them all."""

    lower: Floats
    upper: Floats
    coverage: float


def ranks_to_draw(n: int) -> Ints:
    """Return all the ranks, or a few hundred that thin out toward the middle."""
    if n <= _ALL_RANKS:
        return np.arange(1, n + 1)
    reach = math.log(n)
    shares = special.expit(np.linspace(-reach, reach, _THINNED_RANKS))
    return np.unique(np.round(shares * (n + 1)).astype(np.int64).clip(1, n))


def _convolve(first: Floats, second: Floats) -> Floats:
    """Do as ``scipy.signal.convolve``, which is slow to import and to call."""
    if len(second) < _FFT_FROM:
        return np.convolve(first, second)
    size = len(first) + len(second) - 1
    padded = 2 ** size.bit_length()
    return np.fft.irfft(np.fft.rfft(first, padded) * np.fft.rfft(second, padded))[:size]


def _coverage(n: int, ranks: Ints, lower: Floats, upper: Floats) -> float:
    """Return the chance that these uniform order statistics all lie in their bounds.

    A Poisson process is followed from bound to bound, and made to end on `n`.
    """
    times = np.unique(np.concatenate([lower, upper, [1.0]]))
    most = np.append(ranks - 1, n)[lower.searchsorted(times)]
    least = np.append(0, ranks)[upper.searchsorted(times, "right")]
    spread = _REACH * (np.sqrt(n * times * (1 - times)) + 3)
    least = np.maximum(least, n * times - spread).astype(np.int64)
    most = np.minimum(most, n * times + spread).astype(np.int64)
    chances = np.ones(1)
    first = 0  # the count that chances[0] is for
    for mean, low, high in zip(n * np.diff(times, prepend=0), least, most, strict=True):
        reach = _REACH * (math.sqrt(mean) + 1)
        steps = np.arange(max(0, int(mean - reach)), int(mean + reach))
        kernel = np.exp(special.xlogy(steps, mean) - mean - special.gammaln(steps + 1))
        chances = _convolve(chances, kernel)
        first += int(steps[0])
        chances = chances[max(0, low - first) : max(0, high - first + 1)]
        first = max(first, int(low))
        if not len(chances):
            return 0.0
    return float(chances[-1] / stats.poisson.pmf(n, n))


@functools.lru_cache(maxsize=32)
def known_null_band(n: int, alpha: float) -> Band:
    """Return the exact band of equal local levels, as probabilities.

    See Weine, McPeek and Abney (2023).
    """
    ranks = ranks_to_draw(n)

    def bounds(log_level: float) -> tuple[Floats, Floats]:
        level = math.exp(log_level) / 2
        lower = special.betaincinv(ranks, n + 1 - ranks, level)
        return lower, special.betainccinv(ranks, n + 1 - ranks, level)

    def excess(log_level: float) -> float:
        missed = 1 - _coverage(n, ranks, *bounds(log_level))
        return math.log(max(missed, 1e-300) / alpha)

    log_level = math.log(alpha)
    bonferroni = math.log(alpha / len(ranks) / 2)
    # The recursion also fails for an alpha below its accuracy.
    if n > _MOST_EXACT or (n > 1 and excess(bonferroni) >= 0):
        log_level = bonferroni
    elif n > 1:
        log_level = optimize.brentq(excess, bonferroni, log_level, xtol=1e-3)
    return Band(*bounds(log_level), 1 - alpha)


def _studentised(draws: Floats, alpha: float) -> tuple[Floats, Floats]:
    """Return the band of mean +- c deviations that holds whole rows of `draws`."""
    mean = draws.mean(axis=0)
    deviation = draws.std(axis=0) + 1e-9
    worst = abs((draws - mean) / deviation).max(axis=1)
    reach = deviation * np.quantile(worst, 1 - alpha, method="higher")
    return mean - reach, mean + reach


def _local_scores(uniforms: Floats, n: int) -> Floats:
    """Return each order statistic's own normal score."""
    ranks = ranks_to_draw(n)
    local = special.betainc(ranks, n + 1 - ranks, uniforms.clip(0, 1))
    return np.asarray(special.ndtri(local.clip(1e-12, 1 - 1e-12)))


def fitted_band(model: Model, parameters: Floats, n: int, alpha: float) -> Band:
    """Return the band, as probabilities, for resamples that are each fitted anew."""
    size = min(n, _MOST_REFITTED)
    drawn = ranks_to_draw(size)

    def uniforms_at_ranks(numbers: range, rng: np.random.Generator) -> Floats:
        x = model.draw(parameters, (len(numbers), size), rng)
        null = model.null(model.fit(x, None, start=parameters)[0])
        if not null.discrete:
            return folding.unfold(null.folded_cdf(np.sort(x)[:, drawn - 1]))
        top, jump = null.limits(x)  # each value is placed at random in its jump
        assert jump is not None
        return np.sort(folding.unfold(top) - rng.random(x.shape) * jump)[:, drawn - 1]

    trial = simulation.Trial(measure=uniforms_at_ranks, batch=_BATCH_VALUES // size)
    with ignore_scipy_warnings():
        uniforms = trial.repeat(range(_RESAMPLES), np.random.SeedSequence(0))
    # Those scores are nearly normal, even after a fit.
    scores = _local_scores(uniforms[~np.isnan(uniforms).any(axis=1)], size)
    ends = np.array(_studentised(scores, alpha))
    # A value on a fitted edge has a probability of 0 or 1.
    ends[0, np.median(scores, axis=0) < -_ON_AN_EDGE] = -np.inf
    ends[1, np.median(scores, axis=0) > _ON_AN_EDGE] = np.inf
    ranks = ranks_to_draw(n)
    if size < n:
        # What a fit does to the score at a level hardly depends on n. The band widens
        # with the number of ranks, as that of a known null does.
        more, fewer = (
            _local_scores(known_null_band(k, alpha).upper, k) for k in (n, size)
        )
        ends = ends[:, (drawn / size).searchsorted(ranks / n)] * more[0] / fewer[0]
    lower, upper = special.betaincinv(ranks, n + 1 - ranks, special.ndtr(ends))
    return Band(lower, upper, 1 - alpha)


def two_sample_band(n: int, n_second: int, alpha: float) -> Band:
    """Return bounds on how many of the second sample lie below each value of the first.

    Counts are whole, so the coverage is what the permutations show.
    """
    rng = np.random.default_rng(0)
    ranks = ranks_to_draw(n)
    spacings = np.diff(ranks, prepend=0, append=n + 1)
    shares = rng.dirichlet(spacings, _PERMUTATIONS)
    counts = rng.multinomial(n_second, shares).cumsum(axis=1)[:, :-1]
    # Anscombe's transform evens out the skew of counts near either end.
    angles = np.arcsin(np.sqrt((counts + 3 / 8) / (n_second + 3 / 4)))
    ends = np.clip(_studentised(angles, alpha), 0, np.pi / 2)
    lower, upper = np.sin(ends) ** 2 * (n_second + 3 / 4) - 3 / 8
    lower = np.ceil(lower - 1e-6).clip(0, n_second)
    upper = np.floor(upper + 1e-6).clip(0, n_second)
    return Band(
        lower, upper, float(((counts >= lower) & (counts <= upper)).all(axis=1).mean())
    )
