"""Fit the formula for the p-values of counts, and write ``_calibration/data``.

Run as ``python .tools/count_formula.py``: about an hour of one core, with the
`benchmarks` extra. Name some kinds of table to fit those alone. The simulations are
kept in ``build/count_laws``, so an interrupted run resumes. Delete that folder if a
statistic changes. The study `count_levels` of benchmarks/power.py checks the formula on
other laws.
"""

import importlib
import itertools
import sys
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from null_tables import ROOT, SEED, save
from scipy import optimize

from pitos_gof._calibration import count_formula, counts
from pitos_gof._common import Floats, quietly
from pitos_gof._statistic import CellStatistic

sys.path.append(str(ROOT / "tests"))
count_laws = importlib.import_module("scenarios.count_laws")

LOG_KNOTS = 0.01 * np.arange(1201)  # of S
# Laws of each kind and source. Few cells are the hardest, and the quickest to simulate.
LAWS, LAWS_OF_ANY_CELLS, FEW_CELLS = 3000, 300, 16
# A critical value costs its distance, in log S, above the true one. It also costs these
# multiples of its distance below those whose sizes are so many tolerances too high.
PENALTIES = {0: 2.5, 1: 8, 1.5: 80, 2: 2000}


class Case(NamedTuple):
    """The null law of one statistic, within one table's margins."""

    recipe: str
    features: Floats
    draws: int
    rates: Floats  # of statistics that reach each knot


def simulated(kind: str) -> Iterator[Case]:
    """Yield the cases of one kind of table, but for those that are listed."""
    alternatives = count_laws.KINDS[kind]
    for number, real in itertools.product(range(LAWS), [False, True]):
        table = count_laws.law(kind, number, real=real, held_out=False)
        is_spared = number >= LAWS_OF_ANY_CELLS and table.cells > FEW_CELLS
        if is_spared or counts.is_listed(table)[0]:
            continue
        count = min(max(10**6 // (table.cells + 4), 4000), 50_000)
        path = ROOT / "build" / "count_laws" / f"{kind}-{number}-{real}.npy"
        if not path.exists():
            rng = np.random.default_rng([SEED, number, real, False])
            found = count_laws.null_statistics(table, alternatives, count, rng)
            path.parent.mkdir(parents=True, exist_ok=True)
            np.save(path, [count - s.searchsorted(np.exp(LOG_KNOTS)) for s in found])
        for alternative, reached in zip(alternatives, np.load(path), strict=True):
            statistic = CellStatistic.for_table(table, alternative)
            features = count_formula.features(table.margins, statistic.side)[0]
            yield Case(statistic.recipe, features, count, reached / count)


def coefficients(features: Floats, cases: list[Case], level: float) -> Floats:
    """Fit one level, by a quantile regression that gives no law a size far too high."""
    rates = np.array([case.rates for case in cases])
    draws = np.array([case.draws for case in cases])
    # The relative error that a size may have: 6% at 0.05, and that of its simulation.
    tolerance = 0.06 * (0.05 / level) ** 0.4 * (1 - level)
    tolerance += np.sqrt((1 - level) / level / draws)
    critical = []
    for steps in PENALTIES:
        size = level * (1 + steps * tolerance)
        knot = np.count_nonzero(rates > size[:, None], axis=1)
        critical.append(LOG_KNOTS.take(knot, mode="clip"))
    # The dual of that linear programme has one constraint for each feature.
    bounds = [(0 if steps else -1, penalty) for steps, penalty in PENALTIES.items()]
    dual = optimize.linprog(
        -np.concatenate(critical),
        A_eq=np.tile(features.T, len(PENALTIES)),
        b_eq=np.zeros(features.shape[1]),
        bounds=np.repeat(bounds, len(cases), axis=0),
    )
    return np.asarray(-dual.eqlin.marginals)


@quietly
def main() -> None:
    """Save each statistic's range of features, and then its rows of coefficients."""
    by_recipe: dict[str, list[Case]] = {}
    for kind in sys.argv[1:] or count_laws.KINDS:
        for case in simulated(kind):
            by_recipe.setdefault(case.recipe, []).append(case)
    fields = dict(np.load(ROOT / "src/pitos_gof/_calibration/data/counts.npz"))
    for recipe, cases in by_recipe.items():
        features = np.array([case.features for case in cases])
        rows = [coefficients(features, cases, level) for level in count_formula.LEVELS]
        fields[recipe] = np.array([features.min(axis=0), features.max(axis=0), *rows])
        print(recipe, len(cases), flush=True)
    save("counts", fields)


if __name__ == "__main__":
    main()
