"""Finds a lag at which a series repeats itself, as interleaved chains do."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from .._common import Ints

_MOST_SEARCHED = 2**15  # that are searched, which is enough for 4,096 chains
_FEWEST_CYCLES = 8
_FALSE_ALARMS = 0.01  # at most, in a series that has no season


class Season(NamedTuple):
    """A lag at which values are much more alike than at the lags beside it."""

    period: int
    is_alone: bool  # whether no shorter lag has half as large a correlation


def find_season(scores: Ints) -> Season | None:
    """Return the sharpest peak of the autocorrelations, if it is beyond chance."""
    x = scores[:_MOST_SEARCHED] - scores[:_MOST_SEARCHED].mean()
    longest = len(x) // _FEWEST_CYCLES
    if longest < 2 or not x.any():
        return None
    x /= math.sqrt(x @ x)
    padded = fft.next_fast_len(len(x) + longest + 1, real=True)
    spectra = abs(fft.rfft([x, x * x], padded)) ** 2
    correlations, squared_terms = fft.irfft(spectra, padded)[:, : longest + 2]

    beside = (correlations[1:-2] + correlations[3:]) / 2
    peaks = correlations[2:-1] - np.maximum(beside, 0)
    period = 2 + int(peaks.argmax())
    # If a few rare values make up the correlation, its own terms give the larger error.
    error = (math.sqrt(abs(squared_terms[period])) + 1 / math.sqrt(len(x))) / 2
    if len(peaks) * special.ndtr(-peaks.max() / error) > _FALSE_ALARMS:
        return None
    shorter = abs(correlations[1:period]).max()
    return Season(period, is_alone=bool(shorter < correlations[period] / 2))
