"""The kernel in NumPy and SciPy, for installs without the extension.

Method: `scipy.special.betainc` on whichever tail lies beyond the mean, and the
continued fraction of beta_tail.h where that nears underflow.
Error: under 1e-9 relative against mpmath, for p-values down to 1e-300 and shapes
up to 1e7 (tests/kernel).
"""

import numpy as np
from scipy import special

from .._common import Block, Floats, Signs, folding
from .._pairs import beta_shapes, halton, merge
from . import scoring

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
        - _log_kernel(r, r, 0 * r)
        - np.log(fraction)
    )
    return result


def _score_tables(counts: Floats, block: Block) -> tuple[Floats, Signs]:
    """Score the 2 x 2 tables of two samples, by the formula of table_tail.h."""
    i, j, _ = block
    sizes = []
    for half in np.split(counts, 2, axis=1):
        at_i, at_j = half.take(i - 1, axis=1), half.take(j - 1, axis=1)
        start = np.where(i < j, at_i, 0)
        sizes += [np.where(i > j, at_i, half[:, -1:]) - start, at_j - start]
    whole, part, firsts, seen = sizes
    lead, count = seen * whole - part * firsts, np.maximum(whole, 1)
    excess = np.copysign(np.maximum(abs(lead) / count - 0.5, 0), lead)
    deviance = np.zeros_like(excess)
    with np.errstate(all="ignore"):
        for row, one in (part, 1), (whole - part, -1):
            for column, other in (firsts, 1), (whole - firsts, -1):
                due, shift = (
                    np.maximum(row * column / count, 1e-100),
                    one * other * excess,
                )
                deviance += (due + shift) * np.log1p(shift / due) - shift
        log_p = np.log(2) + special.log_ndtr(-np.sqrt(2 * np.maximum(deviance, 0)))
        scores = np.where(log_p < LOG_SMALLEST_PVALUE, log_p, np.exp(log_p))
    return scores, np.where(lead > 0, 1, -1).astype(np.int8)


class Twin:
    """The SciPy back end."""

    name = "scipy"

    def score(
        self, folded: Floats, block: Block, kind: int = scoring.CAUCHY
    ) -> tuple[Floats, Signs]:
        """Return each pair's score and sign, for each row of sorted uniforms."""
        if kind == scoring.TABLES:
            return _score_tables(folded, block)
        i, j, _ = block
        x_i, x_j = folded.take(i - 1, axis=1), folded.take(j - 1, axis=1)
        first, second = np.array(beta_shapes(folded.shape[1], i, j), dtype=float)
        with np.errstate(all="ignore"):
            left = folding.gap(np.where(i < j, x_i, 0.0), x_j)
            right = folding.gap(x_j, np.where(i > j, x_i, -0.0))
            whole, inside = left + right, (left > 0) & (right > 0)
            distance = (left * second - right * first) / whole
            low, shortfall = ~(distance > 0), abs(distance)
            a, b = np.where(low, first, second), np.where(low, second, first)
            x, y = (
                np.where(low, left, right) / whole,
                np.where(low, right, left) / whole,
            )

            tail = special.betainc(a, b, x)
            redo = inside & (shortfall > MAX_AMPLIFICATION * y)
            tail[redo] = special.betaincc(b[redo], a[redo], y[redo])
            scores = np.where(inside, 2 * np.minimum(tail, 1 - tail), -np.inf)
            if (far := inside & (tail < SMALLEST_DIRECT_TAIL)).any():
                log_p = np.log(2) + _log_far_tail(
                    a[far], b[far], x[far], shortfall[far]
                )
                scores[far] = np.where(
                    log_p < LOG_SMALLEST_PVALUE, log_p, np.exp(log_p)
                )
            return scores, np.where(low ^ (tail > 0.5), 1, -1).astype(np.int8)

    def total(self, folded: Floats, block: Block, kind: int = scoring.CAUCHY) -> Floats:
        """Return each row's totals over the block."""
        scores, signs = self.score(folded, block, kind)
        if kind != scoring.CAUCHY:
            terms = scoring.harmonic_terms(scores)
            return scoring.total_terms(terms, scores, signs, block)
        terms = scoring.cauchy_terms(scores)
        totals = scoring.total_terms(terms, scores, signs, block)
        median = scores > scoring.MEDIAN_PVALUE
        totals[:, scoring.DROPPED] = (median * block[2]).sum(axis=1)
        return totals

    def tally(self, folded: Floats) -> Floats:
        """Return each row's sums: see `tallies` in kernel.h."""
        tail = abs(folded)
        with np.errstate(all="ignore"):
            v = np.copysign(1 - 2 * tail, -folded)
            e = -np.log(np.maximum(4 * tail * (1 - tail), np.finfo(float).tiny))
            spacings = folding.gap(folded[:, :-1], folded[:, 1:])
            log_p = folded.shape[1] * np.log1p(-spacings.clip(0, 1 - 2.0**-52))
            gaps = scoring.TERM_SCALE / np.exp(log_p.clip(min=LOG_SMALLEST_PVALUE))
            terms = v, v * v, v * v * v, e, v * e, e * e, gaps
            return np.stack([term.sum(axis=1) for term in terms], axis=1)

    def stripe(self, stripes: halton.Stripes, k: int) -> Block:
        """Return the distinct default pairs of stripe `k`."""
        first_row, starts = stripes.rows(k)
        rows = np.arange(first_row, first_row + len(starts) - 1, dtype=np.int64)
        index = halton.reverse_digits(np.arange(starts[0], starts[-1]), 2, stripes.bits)
        used = index <= stripes.points
        i = rows.repeat(np.diff(starts))[used]
        v = halton.reverse_digits(index[used], 3, halton.TERNARY_DIGITS)
        cell, offset = np.divmod(v, 1 << stripes.shift)
        j = (stripes.guide[cell] + offset) >> stripes.shift
        return merge(stripes.n, np.append(i, rows), np.append(j, rows))
