"""The kernel in NumPy and SciPy, for installs without the extension.

Method: `scipy.special.betainc` on whichever tail lies beyond the mean, and the
continued fraction of beta_tail.h where that nears underflow.
Error: under 1e-9 relative against mpmath, for p-values down to 1e-300 and shapes
up to 1e7 (tests/kernel).
"""

import numpy as np
from scipy import special

from .._common import Block, Floats, Signs, folding
from .._evidence import halves
from .._pairs import beta_shapes, halton, merge
from . import pair_terms

# Rounding x costs about eps * shortfall / (1 - x), so past this we pass 1 - x.
MAX_AMPLIFICATION = 1e5
# betainc's intermediate powers can underflow from here down.
SMALLEST_DIRECT_TAIL = 1e-200
FRACTION_STEPS = 6  # ample, 30 standard deviations out
LOG_SMALLEST_PVALUE = -708.0  # EXP_MIN in vector_math.h


def _log_kernel(k: Floats, mean: Floats, excess: Floats) -> Floats:
    """Return log(mean^k e^-k / Gamma(k)), given excess = mean - k too."""
    log_ratio = np.where(excess > -k / 2, np.log1p(excess / k), np.log(mean / k))
    series = (1 / 12 - (1 / 360 - 1 / (1260 * k**2)) / k**2) / k
    stirling = np.log(k / (2 * np.pi)) / 2 - series
    direct = k * np.log(k) - k - special.gammaln(k)
    result: Floats = k * log_ratio + np.where(k > 50, stirling, direct)
    return result


def _log_far_tail(a: Floats, b: Floats, x: Floats, shortfall: Floats) -> Floats:
    """Return log I_x(a, b), far below the mean."""
    fraction = np.full_like(a, np.inf)
    for m in range(FRACTION_STEPS, -1, -1):
        following = (a + m) * (a + b + m) * (m + 1) * np.maximum(b - m - 1, 0)
        fraction = following * (x / (a + 2 * m + 1)) ** 2 / fraction
        fraction += m + (a + m) * (shortfall + 1 + m * (2 - x)) / (a + 2 * m + 1)
        if m:
            fraction += m * np.maximum(b - m, 0) * x / (a + 2 * m - 1)
    r = a + b
    result: Floats = (
        _log_kernel(a, x * r, -shortfall)
        + _log_kernel(b, b + shortfall, shortfall)
        - _log_kernel(r, r, np.zeros_like(r))
        - np.log(fraction)
    )
    return result


def _test_tables(counts: Floats, block: Block) -> tuple[Floats, Signs]:
    """Test the 2 x 2 tables of two samples, by the formula of table_tail.h."""
    i, j, _ = block

    def margins(below: Floats) -> tuple[Floats, Floats]:
        """Count the values beyond cut i, and those of them that are below cut j."""
        at_i = below.take(i - 1, axis=1)
        start = np.where(i < j, at_i, 0)
        stop = np.where(i > j, at_i, below[:, -1:])
        return stop - start, below.take(j - 1, axis=1) - start

    below, first_below = halves(counts)
    total, lower = margins(below)
    firsts, observed = margins(first_below)
    lead = observed * total - lower * firsts
    divisor = np.maximum(total, 1)
    excess = np.copysign(np.maximum(abs(lead) / divisor - 0.5, 0), lead)
    deviance = np.zeros_like(excess)
    with np.errstate(all="ignore"):
        for row, row_sign in (lower, 1), (total - lower, -1):
            for column, column_sign in (firsts, 1), (total - firsts, -1):
                expected = np.maximum(row * column / divisor, 1e-100)
                shift = row_sign * column_sign * excess
                deviance += (expected + shift) * np.log1p(shift / expected) - shift
        log_p = np.log(2) + special.log_ndtr(-np.sqrt(2 * np.maximum(deviance, 0)))
        coded_p = np.where(log_p < LOG_SMALLEST_PVALUE, log_p, np.exp(log_p))
    return coded_p, np.where(lead > 0, 1, -1).astype(np.int8)


class NumPyBackend:
    """The `Backend` that users know as "scipy"."""

    name = "scipy"

    def pair_pvalues(
        self, folded: Floats, block: Block, kind: int = pair_terms.CAUCHY
    ) -> tuple[Floats, Signs]:
        if kind == pair_terms.TABLES:
            return _test_tables(folded, block)
        i, j, _ = block
        x_i = folded.take(i - 1, axis=1)
        x_j = folded.take(j - 1, axis=1)
        first, second = np.array(beta_shapes(folded.shape[1], i, j), dtype=float)
        with np.errstate(all="ignore"):
            left = folding.gap(np.where(i < j, x_i, 0.0), x_j)
            right = folding.gap(x_j, np.where(i > j, x_i, -0.0))
            whole = left + right
            inside = (left > 0) & (right > 0)
            distance = (left * second - right * first) / whole
            low = ~(distance > 0)
            shortfall = abs(distance)
            a = np.where(low, first, second)
            b = np.where(low, second, first)
            x = np.where(low, left, right) / whole
            y = np.where(low, right, left) / whole

            tail = special.betainc(a, b, x)
            redo = inside & (shortfall > MAX_AMPLIFICATION * y)
            tail[redo] = special.betaincc(b[redo], a[redo], y[redo])
            coded_p = np.where(inside, 2 * np.minimum(tail, 1 - tail), -np.inf)
            if (far := inside & (tail < SMALLEST_DIRECT_TAIL)).any():
                log_p = np.log(2) + _log_far_tail(
                    a[far], b[far], x[far], shortfall[far]
                )
                coded_p[far] = np.where(
                    log_p < LOG_SMALLEST_PVALUE, log_p, np.exp(log_p)
                )
            return coded_p, np.where(low ^ (tail > 0.5), 1, -1).astype(np.int8)

    def total(
        self, folded: Floats, block: Block, kind: int = pair_terms.CAUCHY
    ) -> Floats:
        coded_p, signs = self.pair_pvalues(folded, block, kind)
        if kind != pair_terms.CAUCHY:
            terms = pair_terms.harmonic_terms(coded_p)
            return pair_terms.total_terms(terms, coded_p, signs, block)
        terms = pair_terms.cauchy_terms(coded_p)
        totals = pair_terms.total_terms(terms, coded_p, signs, block)
        median = coded_p > pair_terms.MEDIAN_PVALUE
        totals[:, pair_terms.DROPPED] = np.where(median, block[2], 0).sum(axis=1)
        return totals

    def score_sums(self, folded: Floats) -> Floats:
        tail = abs(folded)
        with np.errstate(all="ignore"):
            v = np.copysign(1 - 2 * tail, -folded)
            e = -np.log(np.maximum(4 * tail * (1 - tail), np.finfo(float).tiny))
            spacings = folding.gap(folded[:, :-1], folded[:, 1:])
            log_p = folded.shape[1] * np.log1p(-spacings.clip(0, 1 - 2.0**-52))
            gaps = pair_terms.TERM_SCALE / np.exp(log_p.clip(min=LOG_SMALLEST_PVALUE))
            terms = v, v * v, v * v * v, e, v * e, e * e, gaps
            return np.stack([term.sum(axis=1) for term in terms], axis=1)

    def stripe(self, stripes: halton.Stripes, k: int) -> Block:
        first_row, starts = stripes.rows(k)
        rows = np.arange(first_row, first_row + len(starts) - 1, dtype=np.int64)
        index = halton.reverse_digits(np.arange(starts[0], starts[-1]), 2, stripes.bits)
        used = index <= stripes.points
        i = rows.repeat(np.diff(starts))[used]
        v = halton.reverse_digits(index[used], 3, halton.TERNARY_DIGITS)
        cell, offset = np.divmod(v, 1 << stripes.shift)
        j = (stripes.guide[cell] + offset) >> stripes.shift
        return merge(stripes.n, np.append(i, rows), np.append(j, rows))
