"""The power of the tests on counts, beside Pearson's chi-square."""

import numpy as np
from scenarios import counts_panel
from scenarios.counts import one_sample, powers, two_samples

from harness import report

SIZES = 100, 1000, 20_000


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
