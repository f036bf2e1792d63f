"""From scores to p-values and to terms of the statistic.

A score is a pair's p-value or, where that underflows, its logarithm. Scores
therefore sort as the p-values would with no underflow.
"""

import numpy as np

from .._common import Block, Bools, Floats, Signs

# These two are also in pair_loop.h.
MEDIAN_PVALUE = 1 - 1e-10  # a pair above this leaves the mean
TERM_SCALE = 2.0**-40  # keeps a sum finite wherever the mean is

# See `enum kind` in kernel.h.
CAUCHY, HARMONIC, TABLES = range(3)
# The columns of an array of totals: see `totals` in kernel.h.
SUM, DROPPED, SCORE, RANK_I, RANK_J, SIGN = range(6)


def pvalues(scores: Floats) -> Floats:
    """Return the p-values."""
    return np.maximum(scores, 0)


def log_pvalues(scores: Floats) -> Floats:
    """Return the natural logarithms of the p-values."""
    return np.log(scores, out=scores.copy(), where=scores > 0)


def one_sided(scores: Floats, toward: Bools) -> Floats:
    """Return one-sided scores, given which pairs depart `toward` the side tested."""
    with np.errstate(under="ignore"):
        halved = np.where(scores > 0, scores / 2, scores - np.log(2))
    return np.where(toward, halved, 1 - pvalues(halved))


def cauchy_terms(scores: Floats) -> Floats:
    """Return cot(pi p), accurate at both ends, and 0 for a pair on its median."""
    p = pvalues(scores)
    with np.errstate(all="ignore"):
        terms = np.copysign(1 / np.tan(np.pi * np.minimum(p, 1 - p)), 0.5 - p)
    return np.where(p > MEDIAN_PVALUE, 0.0, terms)


def harmonic_terms(scores: Floats) -> Floats:
    """Return 1 / p."""
    with np.errstate(all="ignore"):
        return 1 / pvalues(scores)


def total_terms(terms: Floats, scores: Floats, signs: Signs, block: Block) -> Floats:
    """Return each row's totals over a block, but for the dropped weight."""
    i, j, weight = block
    # Equal scores go to the closest pair, then to the lowest j and i.
    tied = scores == scores.min(axis=1, keepdims=True)
    columns = np.flatnonzero(tied.any(axis=0))
    columns = columns[np.lexsort((i[columns], j[columns], abs(i - j)[columns]))]
    best = columns[tied[:, columns].argmax(axis=1)]
    rows = np.arange(len(scores))
    totals = np.zeros((len(scores), 6))
    with np.errstate(under="ignore", over="ignore"):
        totals[:, SUM] = (terms * (weight * TERM_SCALE)).sum(axis=1)
    totals[:, SCORE], totals[:, SIGN] = scores[rows, best], signs[rows, best]
    totals[:, RANK_I], totals[:, RANK_J] = i[best], j[best]
    return totals


def combine(parts: list[Floats]) -> Floats:
    """Return the totals over several blocks, from the totals over each."""
    if len(parts) == 1:
        return parts[0]
    stack = np.stack(parts, axis=1)
    i, j = stack[..., RANK_I], stack[..., RANK_J]
    best = np.lexsort((i, j, abs(i - j), stack[..., SCORE]))[:, 0]
    totals: Floats = stack[np.arange(len(stack)), best]
    # cumsum adds in order, whatever the shape: a row's sum ignores its batch.
    totals[:, :SCORE] = stack[..., :SCORE].cumsum(axis=1)[:, -1]
    return totals
