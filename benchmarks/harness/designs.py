"""Level and power for weighted, grouped and serial samples."""

import warnings

import numpy as np
from scenarios.designs import DESIGNS, FOR_POWER, HELD_OUT, TESTS, departed
from scenarios.panel import PANEL
from scenarios.sampling import LEVEL, stream
from tqdm import tqdm

from harness import report
from pitos_gof import pitos

SIZES = 200, 2000


def _cell(test, name, n, count):
    """Return the rates at 0.05 and 0.01, and how often the interval holds 0."""
    rng = stream("design", name, test, n)
    with warnings.catch_warnings(action="ignore"):
        results = [TESTS[test](rng, DESIGNS[name], n) for _ in range(count)]
    pvalues = np.array([result.pvalue for result in results])
    rates = f"{np.mean(pvalues <= LEVEL):.3f} / {np.mean(pvalues <= 0.01):.3f}"
    if test != "known":
        return [rates]
    return [
        rates,
        float(np.mean([result.distance_ci().low == 0 for result in results])),
    ]


def design_levels(setting, folder):
    rows = []
    for name in tqdm(DESIGNS, "Designs"):
        label = f"{name} (held out)" if name in HELD_OUT else name
        for n in SIZES:
            cells = [_cell(test, name, n, setting.count(400)) for test in TESTS]
            rows.append([label, n, *(entry for cell in cells for entry in cell)])
    header = [
        "design",
        "n",
        "known null",
        "interval covers",
        "fitted normal",
        "fitted gamma",
        "two samples",
    ]
    report.publish(folder, "null_designs", header, rows)


def design_power(setting, folder):
    rows = []
    for name, n in FOR_POWER.items():
        rng = stream("design power", name)
        rejected = []
        for departure in list(PANEL)[: setting.count(33)] * setting.count(20):
            u, design = DESIGNS[name](rng, n)
            with warnings.catch_warnings(action="ignore"):
                rejected.append(pitos(departed(u, departure), **design).pvalue <= LEVEL)
        rows.append([name, n, float(np.mean(rejected))])
    report.publish(folder, "power_designs", ["design", "n", "mean power"], rows)
