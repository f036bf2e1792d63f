"""The variance of each contrast of cells, as the sample's units and blocks show it.

The units' totals give the sandwich estimate. A series gives more: each cosine
coefficient of its blocks' totals shows its spectrum at one frequency, and the variance
is the spectrum at frequency 0.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, sparse, special

from .._common import Floats
from .binned import Binned

_LEAST_DF = 0.1  # with one group, or one value, nothing is significant

# A spectrum is flat, or has a peak at 0 above a flat floor, as an AR(1) in noise has.
# A peak's width is where it has halved, counted in cosine terms, and its height is over
# the floor. The priors were set on the first 420 of tests/scenarios/crossed_designs.py,
# as cautious as they could be with no loss of power.
_WIDTHS = 1.5 * 2.0 ** np.arange(7)
_HEIGHTS = np.array([2, 4, 8, 16, 64, 512])
_ODDS_OF_A_PEAK = 1  # shared out in proportion to the root of its width
# If each series has a level of its own, the spectrum jumps at 0 by such a factor. To
# allow for that costs less power with more series, so its odds grow with each.
_JUMPS = np.array([2, 4, 8, 16, 64, 256, 1024, 4096])
_ODDS_OF_A_JUMP = 0.15


class Estimate(NamedTuple):
    """Each contrast's variance, with its degrees of freedom."""

    variance: Floats
    df: Floats


def estimate_variance(samples: list[Binned], contrasts: Floats) -> Estimate:
    """Return that of one sample's contrasts, or of two's differences."""
    units = min(each.unit_count for each in samples)
    blocks = min(each.blocks for each in samples)
    between = _sandwich(samples, contrasts)
    if blocks == 1:
        return Estimate(between, np.full(len(contrasts), max(units - 1, _LEAST_DF)))
    squares = _cosine_squares(samples, contrasts, blocks)
    within = _within_series(squares, units)
    if units == 1:
        return within
    return _with_own_levels(within, between, units - 1)


def _leveraged_totals(sample: Binned, units: int) -> tuple[sparse.csr_array, Floats]:
    """Return each unit's weight in each cell and in all, allowing for leverage."""
    own = np.pad(sample.unit_shares, (0, units - len(sample.unit_shares)))
    factor = 1 / np.sqrt(np.maximum(1 - own, 1e-6))
    entries = sample.weights * factor[sample.units], (sample.units, sample.cell)
    return sparse.csr_array(entries, shape=(units, sample.cells)), own * factor


def _sandwich(samples: list[Binned], contrasts: Floats) -> Floats:
    units = max(len(each.unit_shares) for each in samples)
    if units == 1:
        return np.zeros(len(contrasts))
    first, *others = (_leveraged_totals(each, units) for each in samples)
    totals = first[0] - others[0][0] if others else first[0]
    sizes = np.array([first[1], *(-each[1] for each in others)])
    shares = np.array([each.shares for each in samples])
    # The residuals, totals - sizes' shares, are dense, so their square is multiplied
    # out.
    cross = (totals.T @ sizes.T) @ shares
    covariance = (totals.T @ totals).toarray() - cross - cross.T
    covariance += shares.T @ (sizes @ sizes.T) @ shares
    return np.asarray(np.maximum(np.sum(contrasts @ covariance * contrasts, axis=1), 0))


def _cosine_squares(samples: list[Binned], contrasts: Floats, blocks: int) -> Floats:
    """Return the squared coefficients, summed over the series, with a row a term."""
    series = np.flatnonzero(np.bincount(np.hstack([each.units for each in samples])))
    cells = samples[0].cells
    residuals = np.zeros((len(series), blocks, cells))
    for sign, sample in zip((1, -1), samples, strict=False):
        block = series.searchsorted(sample.units) * blocks + sample.block_of(blocks)
        totals = np.bincount(
            block * cells + sample.cell, sample.weights, residuals.size
        )
        totals = totals.reshape(residuals.shape)
        residuals += sign * (totals - totals.sum(axis=2, keepdims=True) * sample.shares)
    coefficients = fft.dct(residuals, axis=1)[:, 1:] / np.sqrt(2)
    values = coefficients.reshape(-1, cells) @ contrasts.T
    return np.asarray((values**2).reshape(len(series), blocks - 1, -1).sum(axis=0))


def _within_series(squares: Floats, series: float) -> Estimate:
    """Average over the shapes of spectrum, each by how likely it is.

    Each row of `squares` is the spectrum there, times a chi-square over its `series`.
    """
    # Of k series, each term lies k times as far out as for one that is as long as all.
    frequencies = series * np.arange(1, len(squares) + 1)
    width, height = (each.reshape(-1, 1) for each in np.meshgrid(_WIDTHS, _HEIGHTS))
    peaks = (1 + (height - 1) / (1 + (frequencies / width) ** 2)) / height
    shapes = np.vstack([np.ones(len(frequencies)), peaks])  # each is 1 at 0
    of_peaks = np.sqrt(width)
    odds = np.vstack([1, _ODDS_OF_A_PEAK * of_peaks / of_peaks.sum()])

    variances = (1 / shapes) @ squares / len(squares)
    penalties = series * np.log(shapes).sum(axis=1, keepdims=True)
    return _averaged(variances, series * len(squares), np.log(odds) - penalties / 2)


def _with_own_levels(within: Estimate, between: Floats, between_df: float) -> Estimate:
    """Pool what is seen within series and between them, allowing for a jump."""
    jumps = np.append(1, _JUMPS)[:, None]
    odds = np.where(jumps == 1, 1, _ODDS_OF_A_JUMP * between_df / len(_JUMPS))
    df = within.df + between_df
    variances = (within.df * jumps * within.variance + between_df * between) / df
    return _averaged(variances, df, np.log(odds) + within.df * np.log(jumps) / 2)


def _averaged(variances: Floats, df: Floats | float, log_weights: Floats) -> Estimate:
    """Average the rows, each of which is the estimate under one model.

    A model's posterior chance is its weight, times its variance^(-df / 2).
    """
    precisions = 1 / np.maximum(variances, 1e-100)
    posterior = special.softmax(log_weights + df / 2 * np.log(precisions), axis=0)
    # As in Satterthwaite's rule, 1 / variance gets the chi-square law that has its mean
    # and its spread. So doubt about the model takes away degrees of freedom.
    mean = (posterior * precisions).sum(axis=0)
    doubt = (posterior * precisions**2).sum(axis=0) / mean**2 - 1
    return Estimate(1 / mean, 1 / (1 / df + doubt / 2))
