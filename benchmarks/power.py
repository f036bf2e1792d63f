"""The studies of power and level. This file reruns that of Covington and Miller (2025).

The manual's page on contributing says what the full studies cost.
"""

import warnings

import numpy as np
from harness import (
    calibration,
    counts,
    designs,
    extensions,
    figures,
    recordings,
    report,
)
from harness.simulate import SETTINGS, gather, null_statistics, statistics
from scenarios.alternatives import BUMPS_AND_GAPS, REGULAR, SCENARIOS
from scenarios.rivals import RIVALS, power
from scenarios.sampling import LEVEL, chunks, stream
from scipy import stats
from tqdm import tqdm

from pitos_gof import FittedParametersWarning, SupportWarning

SIZES = [10, 25, 50, 100, 150, 200, 300]
TESTS = ["PITOS", "omnibus", *RIVALS]
COLUMNS = ["PITOS p*", *TESTS, "Oracle"]


# The paper's Table 1, in the order of BUMPS_AND_GAPS.
PUBLISHED = {
    "AD": [0.843, 0.529, 0.387, 0.205, 0.392, 0.256],
    "NB": [0.765, 0.810, 0.540, 0.327, 0.114, 0.152],
    "KS": [0.189, 0.114, 0.593, 0.376, 0.516, 0.387],
    "CvM": [0.216, 0.152, 0.428, 0.197, 0.257, 0.154],
    "Oracle": [1.0] * 6,
}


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
    gap = max(largest_gap(results, *item) for item in PUBLISHED.items())
    header = ["largest difference from the paper's table"]
    report.publish(folder, "power_agreement", header, [[gap]])
    if setting is SETTINGS["full"] and gap > 0.015:
        raise SystemExit("The study does not agree with the paper's Table 1.")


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


STUDIES = [
    table_1,
    scenarios,
    curves,
    extensions.on_the_panel,
    extensions.two_samples,
    counts.counts,
    counts.counts_in_two_samples,
    extensions.normality,
    extensions.families,
    calibration.null_cdfs,
    calibration.omnibus_rates,
    counts.count_levels,
    counts.known_shares,
    calibration.coarse_cells,
    calibration.two_sample_rates,
    designs.design_levels,
    designs.design_power,
    designs.crossed_designs,
    recordings.recordings,
    recordings.real_residuals,
]


def main():
    studies = {study.__name__: study for study in STUDIES}
    parser = report.parser(__doc__)
    parser.add_argument("--setting", choices=SETTINGS, default="quick")
    parser.add_argument("--only", nargs="+", choices=studies, default=list(studies))
    options = parser.parse_args()
    # Among millions of samples, some lie on an edge or look standardised by chance.
    for category in FittedParametersWarning, SupportWarning:
        warnings.simplefilter("ignore", category)
    # So does a shift of rounded values look like rounding down.
    warnings.filterwarnings("ignore", "The verdict depends on how")
    with np.errstate(divide="ignore"):  # the logarithm of a density of 0
        for name in options.only:
            studies[name](SETTINGS[options.setting], options.output)


if __name__ == "__main__":
    main()
