"""Simulate the one-sample statistics' null laws, and write ``_calibration/data``.

Run as ``python .tools/null_tables.py [TABLE ...]``. On one core, "two_sided" and
"one_sided" take about 70 minutes together, and "omnibus" 25. The counts for each n are
kept in ``build/null_tables``, so an interrupted run resumes. Delete that folder if a
statistic changes.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy import special

from pitos_gof._calibration import simulation
from pitos_gof._common import Floats, RandomSource, Runner
from pitos_gof._evidence import SortedUniforms
from pitos_gof._statistic import PairStatistic
from pitos_gof._statistic.cauchy import OneSided, Paper
from pitos_gof._statistic.omnibus import Omnibus

ROOT = Path(__file__).parents[1]
SEED = 2510_22854
EACH_N_TO = 50
POOL_FROM = 15
POOL_BELOW = 0.15  # the p-value around which pooling fades in
# Less its drift, the omnibus law moves as 1 / log n, and slowly. A line through the
# sizes from LINE_FROM gives the rows from LINE_ABOVE up, as far as the largest n.
LINE_FROM, LINE_ABOVE, BEYOND = 320, 1500, [10**7, 10**8]
FLAT_BELOW = 0.025


class Design(NamedTuple):
    """How one table is simulated."""

    statistic: PairStatistic
    scale: float  # knots are even in asinh(T / scale)
    knots: Any
    largest: float  # past this, a tail of 0.002, too few samples remain to tabulate
    grid: list[int]
    replications: Callable[[int], int]


def _for_cauchy(n: int) -> int:
    return 1_000_000 if n <= 250 else 500_000 if n <= 1000 else 200_000


DESIGNS = [
    Design(
        Paper(),
        1.0,
        np.arange(-160, 161) * 0.05,
        165,
        [55, 78, 110, 156, 221, 312, 442, 625, 884, 1250, 2500, 5000, 10000],
        _for_cauchy,
    ),
    Design(
        OneSided("greater"),
        1e-6,  # it has much mass near 0
        np.arange(231) * 0.1,
        165,
        [70, 100, 150, 250, 500, 1000, 2000, 4000, 10000, 30000, 100000],
        _for_cauchy,
    ),
    Design(
        Omnibus(),
        1.0,
        np.arange(-100, 351) * 0.02,
        500,
        [
            60,
            75,
            95,
            120,
            160,
            220,
            320,
            500,
            800,
            1500,
            3000,
            10**4,
            30000,
            10**5,
            10**6,
        ],
        lambda n: min(600_000, int(8e6 / n**0.5)),
    ),
]


def exceedances(design: Design, n: int) -> Floats:
    """Return the simulated share of the statistic above each knot."""
    statistic, count = design.statistic, design.replications(n)
    path = ROOT / "build" / "null_tables" / f"{statistic.table}-{n}.npy"
    if not path.exists():
        index = [other.statistic for other in DESIGNS].index(statistic)
        uniforms = SortedUniforms.draw(n, 1, np.random.default_rng(SEED))
        trial = simulation.Trial.of(uniforms, statistic)
        t = trial.run(count, RandomSource([SEED, index, n]), Runner(-1))
        knots = design.scale * np.sinh(design.knots) + statistic.drift(n)
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, 1 - np.sort(t).searchsorted(knots, "right") / count)
        print(statistic.table, n, flush=True)
    return np.asarray(np.load(path))


def table(design: Design) -> dict[str, Any]:
    """Return the fields of a `Table`."""
    sizes = np.array([*range(1, EACH_N_TO + 1), *design.grid])
    kept = abs(design.scale * np.sinh(design.knots)) <= design.largest
    counts = np.array([design.replications(n) for n in sizes])[:, None]
    shares = np.array([exceedances(design, int(n))[kept] for n in sizes])
    shares = shares.clip(0.5 / counts, 1 - 0.5 / counts)
    raw = special.logit(shares)
    logits = raw.copy()

    # Few samples reach the upper tail, but it barely moves with n. So there, and
    # above the sizes that stand alone, a cubic in log n pools them.
    pooled, weights = sizes >= POOL_FROM, np.sqrt(counts * shares * (1 - shares))
    cubics = [
        Polynomial.fit(np.log(sizes[pooled]), column, 3, w=weight)
        for column, weight in zip(logits[pooled].T, weights[pooled].T, strict=True)
    ]
    smoothed = np.transpose([cubic(np.log(design.grid)) for cubic in cubics])
    trust = 1 / (1 + (special.expit(smoothed) / POOL_BELOW) ** 4)
    logits[EACH_N_TO:] += trust * (smoothed - logits[EACH_N_TO:])
    if design.statistic.component_count > 1:
        used = sizes >= LINE_FROM
        lines = [
            Polynomial.fit(1 / np.log(sizes[used]), column, 1, w=weight)
            for column, weight in zip(raw[used].T, weights[used].T, strict=True)
        ]
        kept_rows, sizes = logits[sizes <= LINE_ABOVE], np.append(sizes, BEYOND)
        fitted = np.transpose(
            [line(1 / np.log(sizes[len(kept_rows) :])) for line in lines]
        )
        # In the far tail a slope would be mostly noise.
        fitted += (kept_rows[-1] - fitted) / (
            1 + (special.expit(fitted) / FLAT_BELOW) ** 4
        )
        logits = np.vstack([kept_rows, fitted])
    return {
        "sizes": sizes,
        "knots": design.knots[kept],
        "scale": design.scale,
        "logits": np.minimum.accumulate(logits, axis=1).astype(np.float32),
    }


def save(name: str, fields: dict[str, Any]) -> None:
    """Write a table into the package."""
    folder = ROOT / "src" / "pitos_gof" / "_calibration" / "data"
    np.savez_compressed(folder / f"{name}.npz", **fields)


if __name__ == "__main__":
    for design in DESIGNS:
        if design.statistic.table in sys.argv or len(sys.argv) == 1:
            save(design.statistic.table, table(design))
