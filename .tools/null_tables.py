"""Simulate the null distribution of T, and write the package's ``tables.npz``.

Run as ``python .tools/null_tables.py``: about 70 minutes of one AVX-512
core. The counts for each n are kept in ``build/null_tables``, so an interrupted
run resumes. Delete that folder if the statistic changes.
"""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from pitos_gof._common import Floats, Runner, Source
from pitos_gof._pvalue import simulation
from pitos_gof._statistic import choose_statistic

ROOT = Path(__file__).parents[1]
SEED = 2510_22854
EACH_N_TO = 50
POOL_FROM = 15
POOL_BELOW = 0.15  # the p-value around which pooling fades in
# Past this, a Cauchy tail of 0.002, too few samples remain to tabulate.
LARGEST_T = 165

# Knots are even in asinh(T / scale). The one-sided T has much mass near 0.
SCALES = {"two-sided": 1.0, "greater": 1e-6}
KNOTS = {"two-sided": np.arange(-160, 161) * 0.05, "greater": np.arange(231) * 0.1}
GRIDS = {
    "two-sided": [55, 78, 110, 156, 221, 312, 442, 625, 884, 1250, 2500, 5000, 10000],
    "greater": [70, 100, 150, 250, 500, 1000, 2000, 4000, 10000, 30000, 100000],
}


def replications(n: int) -> int:
    """Return how many samples are simulated at size `n`."""
    return 1_000_000 if n <= 250 else 500_000 if n <= 1000 else 200_000


def exceedances(alternative: str, n: int) -> Floats:
    """Return the simulated share of T above each knot."""
    path = ROOT / "build" / "null_tables" / f"{alternative}-{n}.npy"
    if not path.exists():
        count = replications(n)
        source = Source([SEED, list(SCALES).index(alternative), n])
        statistic = choose_statistic(alternative)
        t = simulation.null_statistics(
            statistic.sequence(n), statistic, count, source, Runner(-1)
        )
        knots = SCALES[alternative] * np.sinh(KNOTS[alternative])
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, 1 - np.sort(t).searchsorted(knots, "right") / count)
        print(alternative, n, flush=True)
    return np.asarray(np.load(path))


def table(alternative: str) -> dict[str, Any]:
    """Return the fields of a `Table`."""
    scale, grid = SCALES[alternative], GRIDS[alternative]
    sizes = np.array([*range(1, EACH_N_TO + 1), *grid])
    kept = abs(scale * np.sinh(KNOTS[alternative])) <= LARGEST_T
    counts = np.array([replications(n) for n in sizes])[:, None]
    shares = np.array([exceedances(alternative, int(n))[kept] for n in sizes])
    shares = shares.clip(0.5 / counts, 1 - 0.5 / counts)
    logits = special.logit(shares)

    # Few samples reach the upper tail, but it barely moves with n. So there, and
    # above the sizes that stand alone, a cubic in log n pools them.
    pooled, weights = sizes >= POOL_FROM, np.sqrt(counts * shares * (1 - shares))
    cubics = [
        Polynomial.fit(np.log(sizes[pooled]), column, 3, w=weight)
        for column, weight in zip(logits[pooled].T, weights[pooled].T, strict=True)
    ]
    smoothed = np.transpose([cubic(np.log(grid)) for cubic in cubics])
    trust = 1 / (1 + (special.expit(smoothed) / POOL_BELOW) ** 4)
    logits[EACH_N_TO:] += trust * (smoothed - logits[EACH_N_TO:])
    return {
        "sizes": sizes,
        "knots": KNOTS[alternative][kept],
        "scale": scale,
        "logits": np.minimum.accumulate(logits, axis=1).astype(np.float32),
    }


if __name__ == "__main__":
    arrays = {
        f"{sides}_{name}": array
        for sides, alternative in [("two_sided", "two-sided"), ("one_sided", "greater")]
        for name, array in table(alternative).items()
    }
    np.savez_compressed(ROOT / "src" / "pitos_gof" / "_pvalue" / "tables.npz", **arrays)
