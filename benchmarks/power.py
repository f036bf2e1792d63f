"""Reruns the study of Covington and Miller (2025), with more rivals.

The quick setting takes about a minute, and the full one about an hour on two cores.
"""

import functools
import warnings
import zlib
from typing import NamedTuple

import figures
import numpy as np
import report
from alternatives import BUMPS_AND_GAPS, NOT_NORMAL, REGULAR, SCENARIOS
from rivals import RIVALS, power
from scipy import stats
from tqdm import tqdm

from pitos_gof import SupportWarning, goodness_of_fit, pitos

LEVEL = 0.05
SIZES = [10, 25, 50, 100, 150, 200, 300]
TESTS = ["PITOS", *RIVALS]
COLUMNS = ["PITOS p*", *TESTS, "Oracle"]
CHUNK_VALUES = 4_000_000


class Setting(NamedTuple):
    table: int  # samples for Table 1, and for each critical value
    curves: int  # samples for each point of a curve
    scenarios: tuple[int, int]  # distributions in a scenario, and samples from each
    fitted: int  # samples for each test of normality
    nulls: dict[int, int]  # samples at each n, for the null CDFs


SETTINGS = {
    "tiny": Setting(100, 20, (4, 4), 2, {30: 100}),
    "quick": Setting(
        20_000, 2000, (100, 100), 200, {30: 100_000, 300: 20_000, 10_000: 1000}
    ),
    "full": Setting(
        200_000,
        20_000,
        (3000, 1000),
        4000,
        {
            30: 10**6,
            75: 10**6,
            300: 10**6,
            1100: 400_000,
            4000: 300_000,
            10_000: 200_000,
            30_000: 10_000,
        },
    ),
}

# The paper's Table 1, in the order of BUMPS_AND_GAPS.
PUBLISHED = {
    "AD": [0.843, 0.529, 0.387, 0.205, 0.392, 0.256],
    "NB": [0.765, 0.810, 0.540, 0.327, 0.114, 0.152],
    "KS": [0.189, 0.114, 0.593, 0.376, 0.516, 0.387],
    "CvM": [0.216, 0.152, 0.428, 0.197, 0.257, 0.154],
    "Oracle": [1.0] * 6,
}
# The paper only draws PITOS. These are from a separate implementation of it.
PROTOTYPE_TABLE = [0.992, 1.0, 0.946, 1.0, 0.995, 1.0]
PROTOTYPE_SCENARIOS = [0.76, 0.50, 0.95, 0.82, 0.64, 0.28, 0.50, 0.73]


def stream(*key):
    """Return a generator of its own for each part of the study."""
    return np.random.default_rng(zlib.crc32(repr(key).encode()))


def chunks(count, n):
    step = max(1, CHUNK_VALUES // n)
    return [(min(step, count - start), n) for start in range(0, count, step)]


def statistics(u):
    """Return every test's statistic for each row, and the paper's p*."""
    u = np.sort(u, axis=1)
    with warnings.catch_warnings(action="ignore", category=SupportWarning):
        result = pitos(u, axis=1, resolution=0, workers=-1)
    rivals = {name: rival(u) for name, rival in RIVALS.items()}
    return {"p*": result.pvalue, "PITOS": result.statistic.clip(max=1e200), **rivals}


def gather(parts):
    parts = list(parts)
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


@functools.cache
def null_statistics(n, count):
    rng = stream("critical", n)
    return gather(statistics(rng.random(size)) for size in chunks(count, n))


def powers(law, n, count, setting, rng):
    """Return each test's power, at a level set by simulation."""

    def both(size):
        u = law.draw(rng, size)
        oracle = [law.logpdf(x).sum(axis=1) for x in (u, rng.random(size))]
        return statistics(u) | {"Oracle": oracle[0], "its null": oracle[1]}

    found, null = gather(map(both, chunks(count, n))), null_statistics(n, setting.table)
    return {
        "PITOS p*": float(np.mean(found["p*"] <= LEVEL)),
        **{test: power(null[test], found[test], LEVEL) for test in TESTS},
        "Oracle": power(found["its null"], found["Oracle"], LEVEL),
    }


def publish_powers(folder, name, results):
    rows = [[key, *(found[test] for test in COLUMNS)] for key, found in results.items()]
    report.publish(folder, name, ["data", *COLUMNS], rows)


def largest_gap(results, test, expected):
    return max(
        abs(r[test] - e) for r, e in zip(results.values(), expected, strict=True)
    )


def table_1(setting, folder):
    results = {
        name: powers(law, 200, setting.table, setting, stream("table", name))
        for name, law in tqdm(BUMPS_AND_GAPS.items(), "Table 1")
    }
    publish_powers(folder, "power_table_1", results)
    paper = max(largest_gap(results, *item) for item in PUBLISHED.items())
    prototype = largest_gap(results, "PITOS p*", PROTOTYPE_TABLE)
    return [
        ["Table 1: the rivals against the paper", paper, 0.015],
        ["Table 1: p* against a separate implementation", prototype, 0.02],
    ]


def curves(setting, folder):
    for name, laws in ("bumps_and_gaps", BUMPS_AND_GAPS), ("regular", REGULAR):
        results = {
            key: [
                powers(law, n, setting.curves, setting, stream(key, n)) for n in SIZES
            ]
            for key, law in tqdm(laws.items(), f"Curves, {name}")
        }
        figures.power_curves(folder / f"power_{name}.png", SIZES, results)
    at_100 = {key: found[SIZES.index(100)] for key, found in results.items()}
    publish_powers(folder, "power_regular", at_100)


def rank_shares(table):
    """Return how often each column has each rank. Tied columns share theirs."""
    best, worst = (
        stats.rankdata(-table, rule, axis=1)[..., None] for rule in ("min", "max")
    )
    ranks = np.arange(1, table.shape[1] + 1)
    return (((best <= ranks) & (ranks <= worst)) / (worst - best + 1)).mean(axis=0)


def scenarios(setting, folder):
    (laws, count), means, shares = setting.scenarios, {}, {}
    for name, choose in SCENARIOS.items():
        rng = stream("scenario", name)
        found = [
            powers(choose(rng), 100, count, setting, rng)
            for _ in tqdm(range(laws), name)
        ]
        means[name] = {test: np.mean([f[test] for f in found]) for test in COLUMNS}
        shares[name] = rank_shares(
            np.array([[f[test] for test in TESTS] for f in found])
        )
    publish_powers(folder, "power_scenarios", means)
    figures.ranks(folder / "power_ranks.png", TESTS, shares)
    gap = largest_gap(means, "PITOS p*", PROTOTYPE_SCENARIOS)
    return [["Scenarios: p* against a separate implementation", gap, 0.02]]


def null_pvalues(u):
    # The paper's p and p* both follow from the statistic, so one call gives all three.
    exact = pitos(u, axis=1, method="exact", workers=-1, resolution=0)
    less = pitos(u, axis=1, alternative="less", workers=-1, resolution=0)
    p = exact.uncorrected_pvalue
    return {
        "p": p,
        "p*": np.minimum(1, 1.15 * p),
        "exact": exact.pvalue,
        "less": less.pvalue,
    }


def null_cdfs(setting, folder):
    pvalues, rows, levels = {}, [], np.linspace(0.001, 0.95, 950)
    for n, count in setting.nulls.items():
        rng, sizes = stream("null", n), tqdm(chunks(count, n), f"Null, n = {n}")
        pvalues[n] = gather(null_pvalues(rng.random(size)) for size in sizes)
        for kind in "p*", "exact", "less":
            rates = np.sort(pvalues[n][kind]).searchsorted(levels, "right") / count
            shown = [
                f"{np.interp(level, levels, rates):.4f}" for level in (0.01, 0.05, 0.5)
            ]
            rows.append(
                [
                    kind,
                    f"{n:,}",
                    f"{count:,}",
                    *shown,
                    f"{abs(rates - levels).max():.4f}",
                ]
            )
    rows.sort(key=lambda row: ["p*", "exact", "less"].index(row[0]))
    header = [
        "p-value",
        "n",
        "samples",
        "at 0.01",
        "at 0.05",
        "at 0.5",
        "largest error",
    ]
    report.publish(folder, "null_rates", header, rows)
    figures.null_cdfs(folder / "null_cdfs.png", pvalues)


def fitted(setting, folder):
    rows = []
    for name, draw in NOT_NORMAL.items():
        rng, pvalues = stream("fitted", name), []
        for _ in tqdm(range(setting.fitted), name):
            x, options = draw(rng, 100), {"n_mc_samples": 399, "rng": rng}
            results = (
                goodness_of_fit(stats.norm, x, **options),
                stats.shapiro(x),
                stats.goodness_of_fit(stats.norm, x, **options),
                pitos(x, "norm", (x.mean(), x.std(ddof=1))),
            )
            pvalues.append([result.pvalue for result in results])
        rows.append([name, *np.mean(np.array(pvalues) <= LEVEL, axis=0)])
    header = ["data", "goodness_of_fit", "Shapiro-Wilk", "SciPy's AD", "pitos, misused"]
    report.publish(folder, "power_fitted", header, rows)


def main():
    parser = report.parser(__doc__)
    parser.add_argument("--setting", choices=SETTINGS, default="quick")
    options = parser.parse_args()
    setting, folder = SETTINGS[options.setting], options.output
    with np.errstate(divide="ignore"):  # the logarithm of a density of 0
        gaps = table_1(setting, folder) + scenarios(setting, folder)
        header = ["comparison", "largest difference", "allowed"]
        report.publish(folder, "power_agreement", header, gaps)
        curves(setting, folder)
    fitted(setting, folder)
    null_cdfs(setting, folder)
    if options.setting == "full" and any(gap > allowed for _, gap, allowed in gaps):
        raise SystemExit("The study does not agree with the published figures.")


if __name__ == "__main__":
    main()
