"""From the pairs' p-values to terms of the statistic.

The kernel gives coded p-values: the p-value or, where that underflows, its logarithm.
They therefore sort as the p-values would with no underflow.
"""

import numpy as np

from .._common import Block, Bools, Floats, Signs

# These two are also in pair_loop.h.
MEDIAN_PVALUE = 1 - 1e-10  # a pair above this leaves the mean
TERM_SCALE = 2.0**-40  # keeps a sum finite wherever the mean is

# See `enum kind` in kernel.h.
CAUCHY, HARMONIC, TABLES = range(3)
# The columns of an array of totals: see `totals` in kernel.h.
SUM, DROPPED, CODED_P, RANK_I, RANK_J, SIGN = range(6)


def pvalues(coded_p: Floats) -> Floats:
    """Return the p-values."""
    return np.maximum(coded_p, 0)


def log_pvalues(coded_p: Floats) -> Floats:
    """Return the natural logarithms of the p-values."""
    return np.log(coded_p, out=coded_p.copy(), where=coded_p > 0)


def one_sided(coded_p: Floats, toward: Bools) -> Floats:
    """Return coded one-sided p-values, given the pairs that point `toward` the side."""
    with np.errstate(under="ignore"):
        halved = np.where(coded_p > 0, coded_p / 2, coded_p - np.log(2))
    return np.where(toward, halved, 1 - pvalues(halved))


def cauchy_terms(coded_p: Floats) -> Floats:
    """Return cot(pi p), accurate at both ends, and 0 for a pair on its median."""
    p = pvalues(coded_p)
    with np.errstate(all="ignore"):
        terms = np.copysign(1 / np.tan(np.pi * np.minimum(p, 1 - p)), 0.5 - p)
    return np.where(p > MEDIAN_PVALUE, 0.0, terms)


def harmonic_terms(coded_p: Floats) -> Floats:
    """Return 1 / p."""
    with np.errstate(all="ignore"):
        return 1 / pvalues(coded_p)


def total_terms(terms: Floats, coded_p: Floats, signs: Signs, block: Block) -> Floats:
    """Return each row's totals over a block, but for the dropped weight."""
    i, j, weight = block
    # Equal p-values go to the closest pair, then to the lowest j and i.
    tied = coded_p == coded_p.min(axis=1, keepdims=True)
    columns = np.flatnonzero(tied.any(axis=0))
    columns = columns[np.lexsort((i[columns], j[columns], abs(i - j)[columns]))]
    best = columns[tied[:, columns].argmax(axis=1)]
    rows = np.arange(len(coded_p))
    totals = np.zeros((len(coded_p), 6))
    with np.errstate(under="ignore", over="ignore"):
        totals[:, SUM] = (terms * (weight * TERM_SCALE)).sum(axis=1)
    totals[:, CODED_P] = coded_p[rows, best]
    totals[:, SIGN] = signs[rows, best]
    totals[:, RANK_I] = i[best]
    totals[:, RANK_J] = j[best]
    return totals


def combine(blocks: list[Floats]) -> Floats:
    """Return the totals over several blocks, from the totals over each."""
    if len(blocks) == 1:
        return blocks[0]
    stack = np.stack(blocks, axis=1)
    i = stack[..., RANK_I]
    j = stack[..., RANK_J]
    best = np.lexsort((i, j, abs(i - j), stack[..., CODED_P]))[:, 0]
    totals: Floats = stack[np.arange(len(stack)), best]
    # cumsum adds in order, whatever the shape: a row's sum ignores its batch.
    totals[:, :CODED_P] = stack[..., :CODED_P].cumsum(axis=1)[:, -1]
    return totals
