"""Smooth functions of a uniform, whose means tell of location, spread and skew."""

import math

import numpy as np

from .._common import Floats

SKEW_SLOPE = 8 / 3 - math.log(4)


def smooth_scores(u: Floats) -> Floats:
    """Return the scores for location (two), spread and skew, on a new second axis."""
    v = 2 * u - 1
    e = -np.log(4 * u * (1 - u))
    return np.stack([v, v - v * v * v, e + v * v / 2, v * (e - SKEW_SLOPE)], axis=1)
