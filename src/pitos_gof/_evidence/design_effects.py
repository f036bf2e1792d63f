"""How many independent values a sample is worth, for each contrast of its cells.

That is n over the design effect of Kish, and of Rao and Scott. What counts is the
effect under the null, of which a run that is nearly empty by chance shows little. So
the effect that is measured has floors. Here a *factor* is 1 / an effective size.
"""

from typing import NamedTuple

import numpy as np

from .._common import Floats
from .binned import BinnedSample, effective_count
from .cell_table import ContrastPrecision
from .contrasts import single_cells, variances
from .sampling_variance import estimate_variance

# A cell's mean weight takes in at least this many independent values on each side,
# since the few in a thin cell say little of the weights that it could have had.
_NEIGHBOURS = 6
# It is also at least this share of what the weights' noise in all the cells implies,
# the most that costs no power. That holds the level under lognormal(1.5) weights.
_LEAST_OF_TYPICAL = 0.6
# Pairing may shrink a count's variance, but not below that of so many values.
_LEAST_DISCORDANT = 10
_NO_VARIANCE = 1e-13  # for one value: anything less is rounding error


def _ratio(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    return np.where(bottom > _NO_VARIANCE, top / bottom, otherwise)


def _noise_of_weights(sample: BinnedSample) -> float:
    """Return Kish's effect for the weights within a cell, pooled over the cells."""
    several = sample.counts > 1
    squares = sample.squares[several]
    # The products of different weights give the squared mean with no bias.
    products = (sample.shares[several] ** 2 - squares) / (sample.counts[several] - 1)
    pooled = squares.sum() / max(products.sum(), 1e-300)
    return float(min(pooled, len(sample.cell) * sample.squares.sum()))


def _mean_weights(sample: BinnedSample, neighbours: float) -> Floats:
    """Return the weighted mean of the weights in and about each cell."""
    if not sample.ordered:  # a category has no neighbours, so average values stand in
        borrowed = 2 * neighbours / len(sample.cell)
        squares = sample.squares + borrowed * sample.squares.sum()
        return np.asarray(squares / (sample.shares + borrowed))
    below = np.append(0, sample.counts.cumsum())
    first = (below.searchsorted(below[:-1] - neighbours, "right") - 1).clip(0)
    last = below.searchsorted(below[1:] + neighbours)
    cell = np.arange(sample.cells)
    near = (cell >= first[:, None]) & (cell < last[:, None])
    shares = near @ sample.shares
    seen = near @ sample.squares / np.maximum(shares, 1e-300)
    # A cell that is light by chance lacks large weights, so it seems precise.
    typical = shares / (near @ sample.counts) * _noise_of_weights(sample)
    return np.asarray(np.maximum(seen, _LEAST_OF_TYPICAL * typical))


def _variance_terms(contrasts: Floats, masses: Floats) -> Floats:
    """Return what each cell adds to each contrast's variance, for one value."""
    return np.asarray((contrasts - (contrasts @ masses)[:, None]) ** 2 * masses)


def _factors_in_clumps(sample: BinnedSample, terms: Floats, clump: float) -> Floats:
    """Return the factors, if the values came in independent clumps of equal ones."""
    variance = terms @ _mean_weights(sample, _NEIGHBOURS * clump)
    return clump * _ratio(variance, terms.sum(axis=1), sample.squares.sum())


def _largest_effect(sample: BinnedSample) -> float:
    """Return the design effect if each unit repeated one value."""
    return max(effective_count(sample.weights) / sample.unit_count, 1)


def _clump(sample: BinnedSample, contrasts: Floats, measured: Floats) -> float:
    """Return the design effect of all the single cells, which repeats of a value raise.

    If all the values lie in one cell, that effect cannot be measured, and the worst is
    assumed: each unit repeats one value. Each block of values that lies outside the
    commonest cell halves the weight of that assumption.
    """
    single = single_cells(sample.cells, sample.ordered)
    centred = contrasts[single] - (contrasts[single] @ sample.shares)[:, None]
    if_independent = (centred**2 @ sample.squares).sum()
    effect = max(measured[single].sum() / max(if_independent, 1e-30), 1)
    strays = sample.weights * (1 - sample.counts / len(sample.cell))[sample.cell] ** 2
    block = sample.units * sample.blocks + sample.block_of(sample.blocks)
    blocks = effective_count(np.bincount(block, strays).astype(float))
    doubt = 0.5**blocks
    return float(effect ** (1 - doubt) * _largest_effect(sample) ** doubt)


class Alone(NamedTuple):
    """What one sample shows of itself."""

    precision: ContrastPrecision
    in_clumps: Floats  # the factors that its weights and its repeats alone would give


def measure_alone(
    views: list[BinnedSample], contrasts: Floats, masses: Floats
) -> Alone:
    """Return the precision of one sample: the least that any view of it gives.

    The first view has the test's cells. The last has its own quantiles, if it can.
    """
    sample = views[0]
    if sample.interleaved:
        views = views + [each.as_several_series(sample.interleaved) for each in views]
    estimates = [estimate_variance([each], contrasts) for each in views]
    seen = np.array([variances(contrasts, each.shares) for each in views])
    measured = _ratio(np.array([each.variance for each in estimates]), seen, 0)
    df = np.min([each.df for each in estimates], axis=0)

    terms = _variance_terms(contrasts, masses)
    by_weights = _factors_in_clumps(sample, terms, 1)
    clump = _clump(views[-1], contrasts, estimates[-1].variance)
    in_clumps = _factors_in_clumps(sample, terms, clump)
    # Ties can leave a run too thin in every view. Dependence then adds less to its
    # variance than it would if it were full, by the ratio of their shares.
    shortfall = _ratio(terms.sum(axis=1), seen[-1], 1)
    if_full = by_weights + (measured[-1] - by_weights) * np.maximum(shortfall, 1)
    if_full = np.minimum(if_full, by_weights * _largest_effect(sample))
    factors = np.max([*measured, by_weights, in_clumps, if_full], axis=0)

    # The groups' own effects need not be normal. Where they make up the variance, half
    # of the degrees of freedom that lie between the groups hold the level.
    between = np.minimum((sample.unit_count - 1) / df, 1)
    df = df / (1 + between * (1 - by_weights / factors) ** 2)
    return Alone(ContrastPrecision(1 / factors[None, None], df), in_clumps)


def precision_of_independent(
    first: ContrastPrecision, second: ContrastPrecision
) -> ContrastPrecision:
    """Return the precision of two samples, with Welch's degrees of freedom."""
    sizes = np.vstack([first.sizes[0], second.sizes[0]])
    terms = 1 / sizes**2 / np.array([first.df, second.df])
    return ContrastPrecision(
        sizes[:, None], (1 / sizes).sum(axis=0) ** 2 / terms.sum(axis=0)
    )


def precision_of_paired(
    samples: list[BinnedSample], alone: list[Alone], contrasts: Floats, masses: Floats
) -> ContrastPrecision:
    """Return the precision of two samples that have groups in common."""
    apart = np.array([each.in_clumps for each in alone])
    variance = variances(contrasts, masses)
    paired = estimate_variance(samples, contrasts)
    factor = _ratio(paired.variance, variance, 0)
    # For a run, this is about the number of clumps that it expects.
    informative = (
        variance / apart.max(axis=0) / np.ptp(contrasts, axis=1).clip(1e-9) ** 2
    )
    least = _LEAST_DISCORDANT / np.maximum(informative, _LEAST_DISCORDANT)
    effect = np.maximum(factor / apart.sum(axis=0), least)
    return ContrastPrecision(1 / (apart * effect)[:, None], paired.df)
