"""The statistic of a table of cells, and the recipe for each kind of test."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from .._common import Floats, Ints
from .._evidence import CellTable, runs_of
from . import categories, cell_tests, count_tests, fitted
from .base import PAIRS, Evaluation
from .harmonic import Component, HarmonicSum

_PAIRS_PER_CELL = 10  # a simulated count takes about as long as these
_RUNS_AT_ONCE = 2**16  # which then stay in the processor's cache


class Term(NamedTuple):
    """A test, with the name and the weight of each component that it gives."""

    test: cell_tests.Test
    parts: list[str]
    weights: list[float]


class Recipe(NamedTuple):
    """The terms of S. The weights sum to 1, and the first term is a single 1 / p."""

    terms: list[Term]
    signed: slice = slice(0)  # as in `Statistic`


def _untested(table: CellTable, side: int) -> Floats:
    """Keep the place of a part that only untied values have."""
    return np.ones((len(table.rows), 1))


_SMOOTH = ["location", "location", "spread", "skew"]
_OF_CATEGORIES = [
    Term(cell_tests.single_categories, ["categories"], [0.2]),
    Term(categories.rarity, ["rarity"], [0.1]),
    Term(categories.likelihood_ratio, ["chi-square"], [0.7]),
]

# The weights on counts were chosen on tests/scenarios/counts_panel.py, and those of
# categories so that where all change a little, the power on
# tests/scenarios/categories.py is at least Pearson's. Shares have the weights of the
# omnibus, with that of its short tails spread over the runs and the edges.
# The keys are in users' pickles, and so must stay, as must the order of the terms.
RECIPES = {
    "omnibus on counts": Recipe(
        [
            Term(count_tests.runs_and_outliers, [PAIRS], [0.35]),
            Term(cell_tests.smooth_z_scores, _SMOOTH, [0.19, 0.025, 0.175, 0.02]),
            Term(count_tests.short_tails, ["short tails"], [0.09]),
            Term(_untested, ["widest gap"], [0.0]),
            Term(count_tests.chi_square, ["chi-square"], [0.15]),
        ],
        signed=slice(1, 5),
    ),
    "fitted omnibus on counts": Recipe(
        [
            Term(count_tests.runs_and_outliers, [PAIRS], [0.1]),
            Term(
                fitted.scores_of_cells,
                [*_SMOOTH, "kurtosis"],
                [0.06, 0.04, 0.17, 0.41, 0.14],
            ),
            Term(count_tests.short_tails, ["short tails"], [0.03]),
            Term(_untested, ["widest gap"], [0.0]),
            Term(count_tests.chi_square, ["chi-square"], [0.05]),
        ],
        signed=slice(1, 6),
    ),
    "one-sided on counts": Recipe([Term(cell_tests.edges, [PAIRS], [1.0])]),
    "two samples on counts": Recipe(
        [
            Term(cell_tests.runs_and_edges, [PAIRS], [0.37]),
            Term(cell_tests.rank_z_scores, ["location", "spread"], [0.2, 0.16]),
            Term(count_tests.short_tails, ["end runs"], [0.11]),
            Term(count_tests.chi_square, ["chi-square"], [0.16]),
        ],
        signed=slice(1, 3),
    ),
    "one-sided two samples on counts": Recipe(
        [
            Term(cell_tests.edges, [PAIRS], [0.55]),
            Term(cell_tests.rank_z_scores, ["location"], [0.35]),
            Term(count_tests.short_tails, ["end runs"], [0.1]),
        ],
        signed=slice(1, 2),
    ),
    "categories": Recipe(_OF_CATEGORIES, signed=slice(1, 2)),
    "one sample of categories": Recipe(_OF_CATEGORIES, signed=slice(1, 2)),
    "shares": Recipe(
        [
            Term(cell_tests.runs, ["runs"], [0.25]),
            Term(cell_tests.scores_by_t, _SMOOTH, [0.23, 0.04, 0.17, 0.04]),
            Term(cell_tests.edges, ["edges"], [0.22]),
            Term(count_tests.extremes, ["extremes"], [0.05]),
        ]
    ),
    "one-sided shares": Recipe([Term(cell_tests.edges, ["edges"], [1.0])]),
    "shares of categories": Recipe([Term(cell_tests.runs, ["categories"], [1.0])]),
}
_DEFINITIONS = {
    key: tuple(
        Component(*each)
        for term in recipe.terms
        for each in zip(term.parts, term.weights, strict=True)
    )
    for key, recipe in RECIPES.items()
}


@attrs.frozen(kw_only=True)
class CellStatistic(HarmonicSum):
    """The sum of weight / p over the terms of one recipe."""

    recipe: str

    @classmethod
    def for_table(
        cls, table: CellTable, alternative: str, *, fitted: bool = False
    ) -> "CellStatistic":
        """Return the statistic that suits a table."""
        one_sided = alternative != "two-sided"
        if not (table.ordered or table.is_counts):
            recipe = "shares of categories"
        elif not table.ordered:
            recipe = "categories" if table.samples == 2 else "one sample of categories"
        elif not table.is_counts:
            recipe = "one-sided shares" if one_sided else "shares"
        elif table.samples == 2 and one_sided:
            recipe = "one-sided two samples on counts"
        elif table.samples == 2:
            recipe = "two samples on counts"
        elif one_sided:
            recipe = "one-sided on counts"
        else:
            recipe = "fitted omnibus on counts" if fitted else "omnibus on counts"
        return cls(alternative=alternative, recipe=recipe)

    @property
    def definition(self) -> tuple[Component, ...]:
        return _DEFINITIONS[self.recipe]

    @property
    def signed(self) -> slice:
        return RECIPES[self.recipe].signed

    def rescaled(self, components: Floats, reference: Floats) -> Floats:
        if self.recipe != "fitted omnibus on counts":
            return components
        return fitted.rescale(
            components,
            reference=reference,
            signed=self.signed,
            least_reach=fitted.LEAST_REACH_ON_COUNTS,
        )

    def cost(self, evidence: CellTable) -> int:
        return _PAIRS_PER_CELL * evidence.cells

    def _components(self, table: CellTable, terms: list[Term]) -> Floats:
        found = [
            np.hstack([term.test(piece, self.side) for term in terms])
            for piece in _pieces(table)
        ]
        return np.vstack(found)

    def components(self, evidence: CellTable) -> Floats:
        return self._components(evidence, RECIPES[self.recipe].terms)

    def values_up_to(self, table: CellTable, limits: Floats) -> Floats:
        """Return each row's S, or a lower bound on it that exceeds the row's limit.

        Under the null, the runs alone settle four in five of the tables of a list.
        """
        first, *others = RECIPES[self.recipe].terms
        of_runs = self._components(table, [first])
        # No other 1 / p is less than 1.
        values = 1 + self.pairs_weight * (of_runs[:, 0] - 1)
        rows = np.flatnonzero(values <= limits)
        if others and len(rows):
            of_others = self._components(table.take(rows), others)
            values[rows] = self.value(np.hstack([of_runs[rows], of_others]))
        return values

    def _strongest_edge(self, table: CellTable) -> tuple[Ints, Floats]:
        """Return the rank beside the most telling edge, and +1 if it lies too low."""
        rows = np.arange(len(table.rows))
        deviates = np.zeros((len(rows), table.cells))  # the last edge has all below it
        if table.ordered:
            deviates[:, :-1] = cell_tests.edge_deviates(table)
        if self.side:
            edge = (self.side * deviates).argmax(axis=1)
            sign = np.full(len(rows), float(self.side))
        else:
            edge = abs(deviates).argmax(axis=1)
            sign = np.where(deviates[rows, edge] > 0, 1.0, -1.0)
        # The last value below that edge lies too low, or the first above it too high.
        below = table.counts.sum(axis=0).cumsum(axis=1)
        rank = np.where(sign > 0, below[rows, edge] - 1, below[rows, edge])
        return np.minimum(np.maximum(rank, 0), below[:, -1] - 1), sign

    def evaluate(self, table: CellTable) -> Evaluation:
        """Return the statistic of each sample, and where it is strongest."""
        found = [
            (self.components(piece), *self._strongest_edge(piece))
            for piece in _pieces(table)
        ]
        components, rank, sign = map(np.concatenate, zip(*found, strict=True))
        return Evaluation(
            statistic=self.value(components),
            components=components,
            rank=rank,
            sign=sign,
            weight=np.ones(len(rank)),
        )


def _pieces(table: CellTable) -> Iterator[CellTable]:
    """Yield a few rows at a time, which saves both time and memory."""
    step = max(1, _RUNS_AT_ONCE // len(runs_of(table.cells, table.ordered).starts))
    count = len(table.rows)
    if count <= step:
        yield table
        return
    for rows in np.array_split(np.arange(count), math.ceil(count / step)):
        yield table.take(rows)
