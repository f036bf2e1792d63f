"""The level, power and time of the search for trends in a regression.

Run: python benchmarks/trends.py [--part power] [--output docs/results]
"""

import argparse
import csv
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import harness  # noqa: F401 (it finds the scenarios)
import numpy as np
from scenarios import regressions

from pitos_gof import goodness_of_fit

SEARCHES = {"against=False": False, "By default": None, "against=X": "X"}


def rates_of(name):
    """Return one row of a table: each search's rate, and what the last one named."""
    rates = [regressions.study(name, each, 400) for each in SEARCHES.values()]
    has_one = regressions.SCENARIOS[name].guilty is not None
    named = rates[-1].named if has_one else np.nan
    return [*(each.rejected for each in rates), named]


def table_of(scenarios):
    """Yield the rows for some scenarios, and their mean."""
    with ProcessPoolExecutor() as pool:
        rates = np.array(list(pool.map(rates_of, scenarios)))
    means = [*rates[:, :-1].mean(axis=0), np.nan]
    for name, row in [*zip(scenarios, rates, strict=True), ("**mean**", means)]:
        yield [name, *("" if np.isnan(x) else f"{x:.2f}" for x in row)]


def level_of(name):
    """Return the shares of a true model's samples that the two searches reject."""
    rates = [regressions.study(name, each, 1000).rejected for each in (None, "X")]
    return [name, *(f"{each:.3f}" for each in rates)]


def level():
    """Yield those of each true model."""
    yield ["A true model", "By default", "against=X"]
    with ProcessPoolExecutor() as pool:
        yield from pool.map(level_of, regressions.TRUE)


def power():
    """Yield those of wrong ones: first those that set the weights, and then others."""
    yield ["The truth", *SEARCHES, "Guilty column first"]
    yield from table_of(regressions.WRONG)
    yield from table_of(regressions.HELD_OUT)


def own_seconds(name, n, columns):
    """Return our time for each resample, without the fitting function's."""
    fitter, respond, _ = regressions.TRUE[name]
    rng = np.random.default_rng(0)
    X = regressions.covariates(rng, n)
    y = respond(rng, X)
    function = fitter(X)
    against = False
    if columns:
        against = np.hstack([X, rng.normal(size=(n, columns - 3))])
    count = 199 if n < 10**5 else 39
    in_fits = []

    def fit(y):
        start = time.perf_counter()
        law = function(y)
        in_fits.append(time.perf_counter() - start)
        return law

    start = time.perf_counter()
    goodness_of_fit(fit, y, against=against, n_mc_samples=count, rng=0)
    return (time.perf_counter() - start - sum(in_fits)) / count


def speed():
    """Yield our time for a resample, and its ratio to that with no search."""
    yield ["Model", "n", "Columns", "Milliseconds", "Over against=False"]
    for name in "least squares", "Poisson":
        for n in 200, 10**4, 10**5:
            plain, *others = (
                min(own_seconds(name, n, columns) for _ in range(3))
                for columns in (0, 3, 10, 20)
            )
            for columns, own in zip((3, 10, 20), others, strict=True):
                yield [name, n, columns, f"{1000 * own:.3g}", f"{own / plain:.1f}"]


PARTS = {"level": level, "power": power, "speed": speed}


def main():
    """Print each table, and save those of level and power."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=PARTS)
    parser.add_argument("--output", type=Path)
    options = parser.parse_args()
    for part in [options.part] if options.part else PARTS:
        rows = list(PARTS[part]())
        csv.writer(sys.stdout).writerows(rows)
        if options.output and part != "speed":
            with (options.output / f"trends_{part}.csv").open("w") as file:
                csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main()
