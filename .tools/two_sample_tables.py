"""Simulate the two-sample statistics' null laws, and write ``_calibration/data``.

Run as ``python .tools/two_sample_tables.py``: about 20 minutes of one core. It resumes
as ``null_tables.py`` does.
"""

from itertools import product
from typing import Any

import numpy as np
from null_tables import ROOT, SEED, save
from scipy import special

from pitos_gof._common import Floats, quietly
from pitos_gof._evidence import PooledRanks
from pitos_gof._statistic.two_sample import OneSidedTwoSample, TwoSample

SIZES = [20, 24, 30, 40, 60, 100, 200, 500, 1500, 5000]  # of the smaller sample
SHARES = [0.02, 0.08, 0.2, 0.35, 0.45, 0.5]  # its share of both
CELLS = [*product(SIZES, SHARES), (40_000, 0.5)]
KNOTS = np.arange(8, 131) * 0.1  # in asinh(S)
TAIL_FROM, TAIL_TO = 8, 1200
MARGIN = 1.03  # on the tail, to cover the surface's own error


def statistics(least: int) -> list[TwoSample]:
    """Return the two statistics. By symmetry, one side serves both."""
    return [TwoSample(smaller=least), OneSidedTwoSample("greater", smaller=least)]


@quietly
def exceedances(least: int, share: float) -> Floats:
    """Return, for each statistic, the count of samples and those above each knot."""
    n = round(least / share)
    path = ROOT / "build" / "null_tables" / f"two_samples-{least}-{n}.npy"
    if not path.exists():
        rng, batch = np.random.default_rng([SEED, least, n]), max(2, 2**16 // n)
        found = []
        count = min(300_000, int(8e8 / (1500 + 30 * least + 1.5 * n)))
        for _ in range(0, count if least in SIZES else 40_000, batch):
            ranks = PooledRanks.draw(np.arange(1, n + 1)[None], least, batch, rng)
            found.append([s.value(s.components(ranks)) for s in statistics(least)])
        knots = np.append(0, np.sinh(KNOTS))
        values = np.sort(np.hstack(found))
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, [len(row) - row.searchsorted(knots) for row in values])
        print(least, n, flush=True)
    return np.asarray(np.load(path))


def _features(least: Any, share: Any) -> Floats:
    """Return the terms of a smooth surface, which levels off as the sizes grow."""
    x, y = (SIZES[0] / least) ** (1 / 3), 1 - 2 * share
    terms = [x**0, x, x**2, x**3, y * x, y**2 * x, y * x**2, y**2 * x**2, y, y**4]
    return np.stack(np.broadcast_arrays(*terms), axis=-1)


def table(counts: Floats) -> dict[str, Any]:
    """Return the fields of a `Table`, from one statistic's counts in each cell."""
    totals, s = counts[:, :1], np.sinh(KNOTS)
    rates = (counts[:, 1:] / totals).clip(0.5 / totals, 1 - 0.5 / totals)
    known = _features(*np.transpose(CELLS))
    sizes, shares = np.array([*SIZES, 10**4 * 2, 10**5, 10**6]), np.array([0, *SHARES])
    wanted = _features(sizes[:, None], shares)
    logits = np.empty((len(sizes), len(shares), len(KNOTS)))
    for k in np.flatnonzero(s < TAIL_FROM):
        weight = np.sqrt(totals[:, 0] * rates[:, k] * (1 - rates[:, k]) + 0.5)
        fit = np.linalg.lstsq(
            known * weight[:, None], special.logit(rates[:, k]) * weight
        )
        logits[..., k] = wanted @ fit[0]

    # The tail is thin, so the knots are pooled too: log(s P) is a quadratic in log s.
    def tail_features(surface: Floats, s: Floats) -> Floats:
        t, plain = np.log(s / TAIL_FROM)[:, None], surface[..., None, :]
        terms = [plain * t**0, plain[..., [0, 1, 2, 4]] * t, plain[..., :2] * t**2]
        return np.concatenate(terms, axis=-1)

    tail = (s >= TAIL_FROM) & (s <= TAIL_TO)
    design, expected = tail_features(known, s[tail]), rates[:, tail]
    for _ in range(8):  # Poisson regression, which takes counts of 0
        working = (
            np.log(expected * s[tail]) + counts[:, 1:][:, tail] / totals / expected - 1
        )
        weight = np.sqrt(totals * expected)
        rows = (design * weight[..., None]).reshape(weight.size, -1)
        slopes = np.linalg.lstsq(rows, (working * weight).ravel())[0]
        expected = np.exp(design @ slopes) / s[tail]
    rest = s[s >= TAIL_FROM]
    excess = tail_features(wanted, rest.clip(max=TAIL_TO)) @ slopes + np.log(MARGIN)
    # Beyond the simulation, the tail rises slowly to 1 / S if it is under that.
    excess = np.maximum(excess, np.minimum(excess + 0.3 * np.log(rest / TAIL_TO), 0))
    logits[..., s >= TAIL_FROM] = special.logit(np.exp(excess) / rest)
    return {
        "sizes": sizes,
        "shares": shares,
        "knots": KNOTS,
        "scale": 1.0,
        "logits": np.minimum.accumulate(logits, axis=2).astype(np.float32),
    }


if __name__ == "__main__":
    counts = np.array([exceedances(*cell) for cell in CELLS])
    for k, statistic in enumerate(statistics(1)):
        save(statistic.table, table(counts[:, k]))
