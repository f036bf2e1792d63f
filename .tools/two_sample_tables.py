"""Simulate the two-sample statistics' null laws, and write ``_pvalue/data``.

Run as ``python .tools/two_sample_tables.py``: about 15 minutes of one core. It resumes
as ``null_tables.py`` does.
"""

from itertools import product

import numpy as np
from null_tables import ROOT, SEED

from pitos_gof._common import Floats
from pitos_gof._statistic.evaluation import compute
from pitos_gof._statistic.two_sample import OneSidedTwoSample, TwoSample
from pitos_gof._transform.pooling import count_rows, shuffled

SIZES = [20, 24, 30, 40, 60, 100, 200, 500, 1500, 5000]  # of the smaller sample
SHARES = [0.02, 0.08, 0.2, 0.35, 0.45, 0.5]  # its share of both
KNOTS = np.arange(8, 131) * 0.1  # in asinh(S)


def statistics(least: int) -> list[TwoSample]:
    """Return the two statistics. By symmetry, one side serves both."""
    return [TwoSample(least=least), OneSidedTwoSample("greater", least=least)]


def exceedances(least: int, share: float) -> Floats:
    """Return, for each statistic, the count of samples and those above each knot."""
    n = round(least / share)
    path = ROOT / "build" / "null_tables" / f"two_samples-{least}-{n}.npy"
    if not path.exists():
        rng, batch = np.random.default_rng([SEED, least, n]), max(2, 2**16 // n)
        found = []
        for _ in range(
            0, min(300_000, int(8e8 / (1500 + 30 * least + 1.5 * n))), batch
        ):
            marks = shuffled(least, n - least, batch, rng)
            rows = count_rows(np.arange(1, n + 1)[None], marks)
            found.append([compute(rows, s.sequence(n), s) for s in statistics(least)])
        knots = np.append(0, np.sinh(KNOTS))
        values = np.sort(np.hstack(found))
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, [len(row) - row.searchsorted(knots) for row in values])
        print(least, n, flush=True)
    return np.asarray(np.load(path))


if __name__ == "__main__":
    counts = np.array([exceedances(*cell) for cell in product(SIZES, SHARES)])
