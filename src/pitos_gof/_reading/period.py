"""Finds a period in a sample's values, from their periodogram.

Rounding leaves one even when no distance repeats exactly: in inches that were converted
to a decimal of cm, or in a rounded response less a weak covariate.
"""

import math

import numpy as np

from .._common import SAME_EDGE, Floats
from .._sample import Tally
from .comb import without_heaps

_BINS = 2048  # across the bulk of the values, and padded to four times as many
_FENCE = 3  # in interquartile ranges from the quartiles
# A peak's power, in units of that of noise, which reaches it in 1 sample of 100 or so.
_LEAST_POWER = 11
# In a huge sample, the binning itself makes a ripple with that much power. Its
# amplitude is under 0.02, where that of rounding is 1.
_LEAST_AMPLITUDE = 0.05
# A bump or an edge raises the power at all nearby frequencies, and a period does not.
_LEAST_PROMINENCE = 8
# A density's waves have an amplitude of 1/2 at most, and rounding has up to 1. So if
# the middle half of the values spans only a few periods, they must exceed a wave.
_FEW_PERIODS = 4
_MORE_THAN_A_WAVE = 0.7
# A period must be under this share of the interquartile range, and over this many
# steps.
_LONGEST_SHARE = 0.75
_FEWEST_STEPS = 1.4
_CANDIDATES = 8  # of the highest peaks, to be judged by their prominence


def _quartiles(tally: Tally) -> Floats:
    """Return the values a quarter and three quarters of the way through a sample."""
    below = tally.counts.cumsum()
    return np.asarray(
        tally.values[below.searchsorted(below[-1] * np.array([0.25, 0.75]))]
    )


def _bin_width(extent: float, step: float) -> float:
    """Return a width that divides the step, or is a multiple of it.

    Otherwise some bins would hold one more point of the grid, and show a false period.
    """
    least = extent / (_BINS - 1)
    if not step > 0:
        return least
    if least < step:
        return step / math.floor(step / least + SAME_EDGE)
    return step * math.ceil(least / step - SAME_EDGE)


def _is_prominent(power: Floats, peak: int) -> bool:
    around = power[2 * peak // 3 : 3 * peak // 2]
    far_lower = np.count_nonzero(around < power[peak] / _LEAST_PROMINENCE)
    return bool(far_lower > len(around) / 2)


def find_period(tally: Tally, longer_than: float) -> float | None:
    """Return the longest clear period, if it is well under the interquartile range."""
    low, high = _quartiles(tally)
    reach = _FENCE * (high - low)
    values = tally.values
    counts = without_heaps(tally)
    inside = (values >= low - reach) & (values <= high + reach)
    values = values[inside] - values[inside][0]
    counts = counts[inside]
    if not reach > 0:
        return None

    width = _bin_width(float(values[-1]), longer_than)
    span = 4 * _BINS * width
    bins = np.floor(values / width + 0.5 + SAME_EDGE).astype(np.int64)
    transform = np.fft.rfft(np.bincount(bins, counts), 4 * _BINS)
    power = (transform.real**2 + transform.imag**2) / counts.sum()
    first = math.ceil(span / (_LONGEST_SHARE * (high - low)))
    last = int(min(_BINS, span / max(_FEWEST_STEPS * longer_than, 1e-300)))
    inner = power[first:last]
    is_peak = (inner > power[first - 1 : last - 1][: len(inner)]) & (
        inner > max(_LEAST_POWER, _LEAST_AMPLITUDE**2 * counts.sum())
    )
    peaks = first + np.flatnonzero(is_peak & (inner >= power[first + 1 : last + 1]))
    peaks = np.sort(peaks[np.argsort(-power[peaks])[:_CANDIDATES]])
    # The halves and thirds of a period are as strong as it is, so the first is taken.
    peak = next((k for k in peaks.tolist() if _is_prominent(power, k)), None)
    if peak is None:
        return None
    is_long = peak * (high - low) < _FEW_PERIODS * span
    if is_long and power[peak] < _MORE_THAN_A_WAVE**2 * counts.sum():
        return None
    # The top of a parabola through three points lies between the frequencies.
    before, at, after = np.log(power[peak - 1 : peak + 2])
    return float(span / (peak + (before - after) / (2 * (before - 2 * at + after))))
