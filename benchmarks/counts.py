"""The power of the tests on counts, beside Pearson's chi-square."""

import warnings

import counts_panel
import numpy as np
import report
from scipy import stats
from simulate import LEVEL, chunks, stream
from tqdm import tqdm

from pitos_gof import pitos, pitos_2samp

SIZES = 100, 1000, 20_000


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
        for name, *case in tqdm(list(panel(n)), f"Counts, n = {n}", disable=None)
    }


def publish(folder, name, test, rivals, sizes, count):
    rows = []
    for label, panel in (
        ("tuned on", counts_panel.cases),
        ("held out", counts_panel.held_out),
    ):
        for n in sizes:
            table = np.array(list(powers(test, panel, n, count).values()))
            loss = (table[:, 1] - table[:, 0]).max()
            rows.append([label, f"{n:,}", *table.mean(axis=0), loss])
    header = ["departures", "n", *rivals, "worst loss to chi-square"]
    report.publish(folder, name, header, rows)


def counts(setting, folder):
    rivals = ["omnibus", "chi-square"]
    publish(folder, "power_counts", one_sample, rivals, SIZES, setting.count(2000))


def counts_in_two_samples(setting, folder):
    rivals = ["pitos_2samp", "chi2_contingency", "ks_2samp"]
    publish(
        folder, "power_counts_two", two_samples, rivals, SIZES[:2], setting.count(400)
    )
