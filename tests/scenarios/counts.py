"""The power of the tests on counts, beside Pearson's chi-square."""

import warnings

import numpy as np
from scipy import stats

from pitos_gof import pitos, pitos_2samp
from scenarios import counts_panel
from scenarios.sampling import LEVEL, chunks, stream


def values(points, counts):
    """Return a sample for each row of counts."""
    return np.tile(points, len(counts)).repeat(counts.ravel()).reshape(len(counts), -1)


def merged(counts, expected):
    """Merge neighbouring cells until each expects 5, as textbooks advise."""
    starts, since = [0], 0
    for k, each in enumerate(expected):
        since += each
        if since >= 5 and expected[k + 1 :].sum() >= 5:
            starts.append(k + 1)
            since = 0
    return np.add.reduceat(counts, starts if len(starts) > 1 else [0, 1], axis=-1)


def one_sample(null, points, masses, n, count, rng):
    """Return the rejection rates of the omnibus and of chi-square."""
    counts = rng.multinomial(n, masses, count)
    step = None if hasattr(null, "pmf") else float(f"{points[1] - points[0]:.6g}")
    options = {"axis": 1, "statistic": "omnibus", "resolution": step}
    pieces = np.array_split(counts, len(chunks(count, n)))
    ours = np.hstack([pitos(values(points, c), null, **options).pvalue for c in pieces])
    expected = n * counts_panel.null_masses(null, points)
    pearson = stats.chisquare(
        merged(counts, expected), merged(expected, expected), axis=1
    )
    return [np.mean(pvalue <= LEVEL) for pvalue in (ours, pearson.pvalue)]


def two_samples(null, points, masses, n, count, rng):
    """Return those of pitos_2samp, chi2_contingency and ks_2samp, with 2 n a side."""
    first = rng.multinomial(2 * n, masses, count)
    second = rng.multinomial(2 * n, counts_panel.null_masses(null, points), count)
    x, y = values(points, first), values(points, second)
    tables = np.stack([first, second], axis=1)
    pearson = [
        stats.chi2_contingency(
            merged(t[:, t.any(axis=0)], t.mean(axis=0)[t.any(axis=0)])
        ).pvalue
        for t in tables
    ]
    with warnings.catch_warnings(action="ignore"):
        ks = stats.ks_2samp(x, y, axis=1, method="asymp").pvalue
    pvalues = pitos_2samp(x, y, axis=1).pvalue, np.array(pearson), ks
    return [np.mean(pvalue <= LEVEL) for pvalue in pvalues]


def powers(test, panel, n, count):
    """Return each departure's rejection rates."""
    return {
        name: test(*case, n, count, stream("counts", name, n))
        for name, *case in panel(n)
    }
