"""Simulate the null distribution of T, and write the package's ``_tables.npz``.

Run as ``python src/generators/null_tables.py``: about 70 minutes of one AVX-512
core. The counts for each n are kept in ``build/null_tables``, so an interrupted
run resumes. Delete that folder if the statistic changes.
"""

from pathlib import Path

import numpy as np

from pitos_gof import _sequence, _simulation
from pitos_gof._parallel import Runner
from pitos_gof._random import Source
from pitos_gof._types import Floats

ROOT = Path(__file__).parents[2]
SEED = 2510_22854
EACH_N_TO = 50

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
        sequence = _sequence.choose(n, alternative)
        t = _simulation.null_statistics(
            sequence, alternative, count, source, Runner(-1)
        )
        knots = SCALES[alternative] * np.sinh(KNOTS[alternative])
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, 1 - np.sort(t).searchsorted(knots, "right") / count)
        print(alternative, n, flush=True)
    return np.asarray(np.load(path))


if __name__ == "__main__":
    for top in (1000, 10**6):
        for alternative in SCALES:
            for n in [*range(1, EACH_N_TO + 1), *GRIDS[alternative]]:
                if n <= top:
                    exceedances(alternative, n)
