"""How often each p-value rejects a true null, on seeds that its table never saw."""

import numpy as np
from scenarios.alternatives import COARSE
from scenarios.sampling import LEVEL, chunks, stream
from tqdm import tqdm

from harness import figures, report
from harness.simulate import gather
from pitos_gof import pitos, pitos_2samp

# The samples at each size.
PAPER = {
    30: 500_000,
    75: 300_000,
    300: 200_000,
    1100: 100_000,
    4000: 40_000,
    30_000: 4000,
}
OMNIBUS = {
    7: 400_000,
    67: 400_000,
    411: 200_000,
    2200: 400_000,
    20_000: 200_000,
    300_000: 20_000,
}
TWO_SAMPLES = {
    (9, 300): 100_000,
    (20, 20): 400_000,
    (27, 90): 300_000,
    (350, 300): 100_000,
    (20, 3000): 100_000,
    (20, 100_000): 10_000,
    (3000, 5000): 40_000,
    (200_000, 200_000): 2000,
}
HEADER = ["samples", "at 0.01", "at 0.05", "at 0.5", "largest error"]


def rates(pvalues, levels):
    return np.sort(pvalues).searchsorted(levels, "right") / len(pvalues)


def row(pvalues):
    levels = np.linspace(0.001, 0.95, 950)
    shown = [
        *rates(pvalues, [0.01, 0.05, 0.5]),
        abs(rates(pvalues, levels) - levels).max(),
    ]
    return [f"{len(pvalues):,}", *(f"{rate:.4f}" for rate in shown)]


def paper_pvalues(u):
    # The paper's p and p* both follow from the statistic, so one call gives all three.
    exact = pitos(u, axis=1, method="exact", workers=-1, resolution=0)
    less = pitos(u, axis=1, alternative="less", workers=-1, resolution=0)
    p = exact.uncorrected_pvalue
    return {"p": p, "p*": np.minimum(1, 1.15 * p), "exact": exact[1], "less": less[1]}


def null_cdfs(setting, folder):
    pvalues = {}
    for n, count in PAPER.items():
        rng, sizes = stream("null", n), chunks(setting.count(count), n)
        pvalues[n] = gather(
            paper_pvalues(rng.random(size)) for size in tqdm(sizes, f"Null, n = {n}")
        )
    rows = [
        [kind, f"{n:,}", *row(found[kind])]
        for kind in ("p*", "exact", "less")
        for n, found in pvalues.items()
    ]
    report.publish(folder, "null_rates", ["p-value", "n", *HEADER], rows)
    figures.null_cdfs(folder / "null_cdfs.png", pvalues)


def omnibus_rates(setting, folder):
    rows, options = [], {"statistic": "omnibus", "axis": 1, "resolution": 0}
    for n, count in tqdm(OMNIBUS.items(), "Null, omnibus"):
        rng, sizes = stream("omnibus", n), chunks(setting.count(count), n)
        found = [pitos(rng.random(size), **options).pvalue for size in sizes]
        rows.append([f"{n:,}", *row(np.hstack(found))])
    report.publish(folder, "null_rates_omnibus", ["n", *HEADER], rows)


def coarse_cells(setting, folder):
    rows = []
    for name, (null, step, shifted, spread) in tqdm(COARSE.items(), "Coarse cells"):
        for n in 30, 300:
            rng, size, found = stream("coarse", name, n), (setting.count(20_000), n), []
            t = 2.5 / np.sqrt(n)
            for x in shifted(rng, size, 0), shifted(rng, size, t), spread(rng, size, t):
                options = {"axis": 1, "resolution": step, "rng": rng}
                results = (
                    pitos(x, null, statistic=s, **options) for s in ("omnibus", None)
                )
                found.append(
                    " / ".join(f"{np.mean(r.pvalue <= LEVEL):.3f}" for r in results)
                )
            rows.append([name, n, *found])
    header = ["cells", "n", "level", "power: a shift", "power: more spread"]
    report.publish(folder, "power_coarse", header, rows)


def two_sample_rates(setting, folder):
    rows = []
    for (m, n), count in tqdm(TWO_SAMPLES.items(), "Null, two samples"):
        rng, sizes = stream("two", m, n), chunks(setting.count(count), m + n)
        draws = (np.split(rng.random(size), [m], axis=1) for size in sizes)
        pvalues = np.hstack([pitos_2samp(x, y, axis=1).pvalue for x, y in draws])
        shown = (f"{rate:.4f}" for rate in rates(pvalues, [0.001, 0.01, 0.05]))
        rows.append([f"{m:,} and {n:,}", f"{len(pvalues):,}", *shown])
    header = ["sizes", "samples", "at 0.001", "at 0.01", "at 0.05"]
    report.publish(folder, "null_rates_two_samples", header, rows)
