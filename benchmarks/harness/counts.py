"""The tests on counts: their power beside Pearson's, and the level of their formula."""

import numpy as np
from scenarios import categories, count_laws, counts_panel
from scenarios.counts import one_sample, powers, two_samples
from scenarios.sampling import LEVEL, stream
from tqdm import tqdm

from harness import report

SIZES = 100, 1000, 20_000
LEVELS = np.array([0.05, 0.01, 1e-3, 1e-4])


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


def known_shares(setting, folder):
    rows = []
    for name, (shares, n) in categories.KNOWN.items():
        pvalues = categories.null_pvalues(
            shares, n, setting.count(20_000), stream(name)
        )
        rows.append([name, *np.mean(pvalues <= LEVEL, axis=1)])
    report.publish(folder, "null_shares", ["shares", "pitos", "chisquare"], rows)


def true_sizes(table, alternatives, setting, rng):
    """Return one law's size over each level, in a row for each alternative."""
    count = setting.count(np.clip(3_000_000 // (table.cells + 4), 4000, 40_000))
    sizes = count_laws.sizes(table, alternatives, LEVELS, count, rng)
    # The largest of many sizes are mostly noise, so they are found afresh, and better.
    if (sizes[:, :2] > [1.05, 1.15]).any():
        return count_laws.sizes(table, alternatives, LEVELS, 8 * count, rng)
    return sizes


def count_levels(setting, folder):
    rows = []
    for kind, alternatives in count_laws.KINDS.items():
        rng = stream("count levels", kind)
        laws = count_laws.fresh_laws(kind, setting.count(100), real=False)
        laws += count_laws.fresh_laws(kind, setting.count(100), real=True)
        found = [
            true_sizes(law, alternatives, setting, rng) for law in tqdm(laws, kind)
        ]
        two_sided, one_sided = np.split(found, [1], axis=1)
        for name, of_laws in (kind, two_sided), (f"{kind}, one-sided", one_sided):
            if of_laws.size:
                sizes = of_laws.reshape(-1, len(LEVELS))
                spreads = np.quantile(sizes[:, :2], [0.05, 0.5, 0.95, 1], axis=0).T
                cells = [" / ".join(f"{q:.2f}" for q in each) for each in spreads]
                means = [f"{mean:.2f}" for mean in sizes[:, 2:].mean(axis=0)]
                rows.append([name, *cells, *means])
    report.publish(folder, "null_counts", ["test", *map(str, LEVELS)], rows)
