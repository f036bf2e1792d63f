"""The tail of a sample's weights, which tells whether it has met the largest."""

import math

import numpy as np
from scipy import special

from .._common import Floats
from .binned import BinnedSample

_FEWEST_IN_TAIL = 5  # weights, for a fit of two parameters
# If no weight is so many times the mean, the level holds whatever their tail's shape.
_LEAST_LARGEST = 4
# How many values of the scale are tried: as many as Zhang and Stephens would for 400.
_GRID_POINTS = 40
_F_TEST_LEVEL = 0.01  # that weights which are mere noise seem to follow the values
# If the cells explain less than 0.1 of the variance of the weights' logarithms, no
# design of tests/scenarios/crossed_designs.py needs a warning. Half of that is allowed.
_HARMLESS_SHARE = 0.05


def pareto_shape(weights: Floats) -> float | None:
    """Return the k of Vehtari et al. (2024), for the largest 3 sqrt(n) weights.

    That is the shape of a generalised Pareto law, by Zhang and Stephens (2009).
    """
    n = len(weights)
    tail = int(min(n / 5, 3 * math.sqrt(n)))
    largest = np.sort(np.partition(weights, n - tail - 1)[n - tail - 1 :])
    excess = largest[largest > largest[0] * (1 + 1e-9)] - largest[0]
    if len(excess) < _FEWEST_IN_TAIL:
        return None
    # The likelihood is profiled over the shape divided by the scale.
    steps = np.sqrt(_GRID_POINTS / (np.arange(_GRID_POINTS) + 0.5)) - 1
    ratios = steps / (3 * excess[len(excess) // 4]) - 1 / excess[-1]
    shapes = np.log1p(ratios[:, None] * excess).mean(axis=1)
    posterior = special.softmax(len(excess) * (np.log(ratios / shapes) - shapes))
    return float(np.log1p(posterior @ ratios * excess).mean())


def _follow_values(sample: BinnedSample) -> bool:
    """Tell whether the logarithms of the weights differ between cells, by an F test."""
    logs = np.log(np.maximum(sample.weights, 1e-300))
    logs -= logs.mean()
    filled = sample.counts > 0
    sums = np.bincount(sample.cell, logs, sample.cells)[filled]
    explained = sums**2 @ (1 / sample.counts[filled]) / (logs @ logs)
    left = np.clip(1 - explained + _HARMLESS_SHARE, 0, 1)
    cells = len(sums)
    # The share that the cells leave has a beta law, if they have no effect.
    chance = special.betainc((len(logs) - cells) / 2, (cells - 1) / 2, left)
    return not chance > _F_TEST_LEVEL  # with a cell for each value, it is NaN


def telling_shape(sample: BinnedSample) -> float | None:
    """Return the weights' shape, if large ones that were missed could bias a share."""
    largest = sample.weights.max() * len(sample.weights)
    if largest < _LEAST_LARGEST or not _follow_values(sample):
        return None
    return pareto_shape(sample.weights)
