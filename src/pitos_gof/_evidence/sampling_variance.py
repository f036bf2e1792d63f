"""The variance of each contrast of cells, as the sample's units and blocks show it.

The units' totals give the sandwich estimate. A series gives more: each cosine
coefficient of its blocks' totals shows its spectrum at one frequency, and the variance
is the spectrum at frequency 0.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft, sparse

from .._common import Floats
from .binned import BinnedSample

_LEAST_DF = 0.1  # with one group, or one value, nothing is significant
# A run that holds all the values has no residual. Its rounding error, whose square is
# far below this, must not be read as a spectrum.
_ROUNDING_ERROR = 1e-26

# A spectrum is flat, or has a peak at 0 above a flat floor, as an AR(1) in noise has.
# A peak's width is where it has halved, counted in cosine terms, and its height is over
# the floor. The priors were set on tests/scenarios/crossed_designs.py, as cautious as
# they could be with no loss of power.
_WIDTHS, _HEIGHTS = np.reshape(
    np.meshgrid(1.5 * 2.0 ** np.arange(7), [2, 4, 8, 16, 64, 512]), (2, -1, 1)
)
_ODDS_OF_PEAKS = 0.8 * np.sqrt(_WIDTHS) / np.sqrt(_WIDTHS).sum()  # against flat
# A slow drift under noise gives a narrow, low peak, which a short series hardly shows.
# Such peaks get more odds: 1 in all up to this length, falling as 1 / n^2 beyond it.
_SHORT_SERIES = 140
_DRIFTS = (_WIDTHS <= 6) & (_HEIGHTS >= 4) & (_HEIGHTS <= 16)
# A trend or a random walk gives a tall peak, which is narrower than the first term.
_WIDTH_OF_WALKS = 0.5
_HEIGHTS_OF_WALKS = np.array([[256], [1024], [4096], [np.inf]])
_ODDS_OF_WALKS = np.full((4, 1), 0.025)
# If each series has a level of its own, the spectrum jumps at 0 by such a factor. To
# allow for that costs less power with more series, so its odds grow with each.
_JUMPS = np.array([2, 4, 8, 16, 64, 256, 1024, 4096])
_ODDS_OF_A_JUMP = 0.15


class Estimate(NamedTuple):
    """Each contrast's variance, with its degrees of freedom."""

    variance: Floats
    df: Floats


def estimate_variance(samples: list[BinnedSample], contrasts: Floats) -> Estimate:
    """Return that of one sample's contrasts, or of two's differences."""
    units = min(each.unit_count for each in samples)
    blocks = min(each.blocks for each in samples)
    if blocks == 1:
        df = np.full(len(contrasts), max(units - 1, _LEAST_DF))
        return Estimate(_sandwich(samples, contrasts), df)
    totals, coefficients = _residuals_of_series(samples, blocks)
    values = coefficients.reshape(-1, samples[0].cells) @ contrasts.T
    values = values.reshape(len(totals), blocks - 1, -1)
    squares = np.einsum("stc,stc->tc", values, values)  # summed over the series
    squares[squares < _ROUNDING_ERROR] = 0
    within = _within_series(squares, units, min(len(each.cell) for each in samples))
    if units == 1:
        return within
    between = ((totals @ contrasts.T) ** 2).sum(axis=0)
    return _with_own_levels(within, between, units - 1)


def _leverage_factors(unit_shares: Floats) -> Floats:
    """Return by how much each unit's residual is too small, as it pulls the mean."""
    return 1 / np.sqrt(np.maximum(1 - unit_shares, 1e-6))


def _leveraged_totals(
    sample: BinnedSample, units: int
) -> tuple[sparse.csr_array, Floats]:
    """Return each unit's weight in each cell and in all, allowing for leverage."""
    own = np.pad(sample.unit_shares, (0, units - len(sample.unit_shares)))
    factor = _leverage_factors(own)
    entries = sample.weights * factor[sample.units], (sample.units, sample.cell)
    return sparse.csr_array(entries, shape=(units, sample.cells)), own * factor


def _sandwich(samples: list[BinnedSample], contrasts: Floats) -> Floats:
    units = max(len(each.unit_shares) for each in samples)
    first, *others = (_leveraged_totals(each, units) for each in samples)
    totals = first[0] - others[0][0] if others else first[0]
    sizes = np.array([first[1], *(-each[1] for each in others)])
    shares = np.array([each.shares for each in samples])
    # The residuals are totals - outer(sizes, shares). That matrix would be dense, so
    # its square is multiplied out term by term.
    by_cell = totals.T
    cross = (by_cell @ sizes.T) @ shares
    covariance = (by_cell @ totals).toarray() - cross - cross.T
    covariance += shares.T @ (sizes @ sizes.T) @ shares
    return np.asarray(np.maximum(np.sum(contrasts @ covariance * contrasts, axis=1), 0))


def _residuals_of_series(
    samples: list[BinnedSample], blocks: int
) -> tuple[Floats, Floats]:
    """Return each series' residual in each cell: in all, and by cosine terms."""
    series = np.flatnonzero(np.bincount(np.hstack([each.units for each in samples])))
    cells = samples[0].cells
    in_blocks = np.zeros((len(series), blocks, cells))
    in_all = np.zeros((len(series), cells))
    for sign, sample in zip((1, -1), samples, strict=False):
        block = series.searchsorted(sample.units) * blocks + sample.block_of(blocks)
        place = block * cells + sample.cell
        totals = np.bincount(place, sample.weights, in_blocks.size)
        totals = totals.reshape(in_blocks.shape)
        sizes = totals.sum(axis=2, keepdims=True)
        residuals = sign * (totals - sizes * sample.shares)
        in_blocks += residuals
        in_all += residuals.sum(axis=1) * _leverage_factors(sizes.sum(axis=1))
    return in_all, fft.dct(in_blocks, axis=1)[:, 1:] / np.sqrt(2)


def _spectra(frequencies: Floats, widths: Floats | float, heights: Floats) -> Floats:
    """Return a row for each peak above its floor. All are 1 at frequency 0."""
    floors = 1 / heights
    return floors + (1 - floors) / (1 + (frequencies / widths) ** 2)


def _within_series(squares: Floats, series: float, n: int) -> Estimate:
    """Average over the shapes of spectrum, each by how likely it is.

    Each row of `squares` is the spectrum there, times a chi-square over its `series`.
    """
    # Of k series, each term lies k times as far out as for one that is as long as all.
    frequencies = series * np.arange(1, len(squares) + 1, dtype=float)
    flat = np.ones(len(frequencies))
    peaks = _spectra(frequencies, _WIDTHS, _HEIGHTS)
    walks = _spectra(frequencies, _WIDTH_OF_WALKS, _HEIGHTS_OF_WALKS)
    shapes = np.vstack([flat, peaks, walks])
    of_drifts = min(_SHORT_SERIES / n, 1) ** 2 * _DRIFTS / _DRIFTS.sum()
    odds = np.vstack([1, _ODDS_OF_PEAKS + of_drifts, _ODDS_OF_WALKS])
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
    # In place, since new arrays of this size take longer than their arithmetic.
    chances = np.log(precisions)
    chances *= df / 2
    chances += log_weights
    chances -= chances.max(axis=0)
    np.exp(chances, out=chances)
    chances /= chances.sum(axis=0)
    # As in Satterthwaite's rule, 1 / variance gets the chi-square law that has its mean
    # and its spread. So doubt about the model takes away degrees of freedom.
    mean = np.einsum("mc,mc->c", chances, precisions)
    doubt = np.einsum("mc,mc,mc->c", chances, precisions, precisions) / mean**2 - 1
    return Estimate(1 / mean, 1 / (1 / df + doubt / 2))
