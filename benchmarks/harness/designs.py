"""Level and power for weighted, grouped and serial samples."""

import functools
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scenarios import crossed_designs as crossed
from scenarios.designs import DESIGNS, FOR_POWER, TESTS, departed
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
        for n in SIZES:
            cells = [_cell(test, name, n, setting.count(400)) for test in TESTS]
            rows.append([name, n, *(entry for cell in cells for entry in cell)])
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


@functools.cache
def _cases():
    drawn = map(crossed.random_design, range(crossed.RANDOM_DESIGNS))
    return [*drawn, *crossed.real_panels()]


def _screened(number, count):
    """Return a case's verdicts, and ten times as many new ones if it is suspect."""
    first = crossed.verdicts(_cases()[number], count)
    if not first.is_suspect():
        return first, first
    return first, crossed.verdicts(_cases()[number], 10 * count)


def _rates(verdicts):
    return " / ".join(f"{verdicts.rejected(level):.3f}" for level in crossed.TARGETS)


def crossed_designs(setting, folder):
    numbers = range(0, len(_cases()), len(_cases()) // setting.count(len(_cases())))
    with ProcessPoolExecutor() as pool:
        found = pool.map(
            functools.partial(_screened, count=setting.count(100)), numbers
        )
        found = list(tqdm(found, "Crossed designs", len(numbers)))
    by_kind = {}
    over = []
    for number, (first, last) in zip(numbers, found, strict=True):
        case = _cases()[number]
        by_kind.setdefault(case.kind, []).append((first, last))
        if any(last.rejected(level) > most for level, most in crossed.TARGETS.items()):
            over.append([case.name, _rates(last), last.warned.mean()])
    rows = []
    for kind, pairs in by_kind.items():
        firsts, lasts = zip(*pairs, strict=True)
        every = crossed.pooled(firsts)
        worst = [
            max(each.rejected(level) for each in lasts) for level in crossed.TARGETS
        ]
        rows.append(
            [
                kind,
                len(pairs),
                _rates(every),
                " / ".join(f"{rate:.3f}" for rate in worst),
                max(each.silent(each.missed) for each in lasts),
                max(each.silent(each.regions <= LEVEL) for each in lasts),
                every.warned.mean(),
            ]
        )
    header = ["kind", "designs", "mean", "worst", "interval", "regions", "warned"]
    report.publish(folder, "null_crossed", header, rows)
    report.publish(folder, "null_crossed_worst", ["design", "rejected", "warned"], over)
