"""What a test needs of a fit, whether a family's or that of the user's function."""

import abc
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from .._common import (
    Bools,
    FirstWarnings,
    Floats,
    Ints,
    any_true,
    folding,
    ignore_scipy_warnings,
)
from .._evidence import (
    CellTable,
    Evidence,
    OrderStatistics,
    Placement,
    SortedUniforms,
    Transformed,
    TrendSearch,
    counts_in_cells,
    transform,
)
from .._null import Null
from .._sample import Cells, Sample, Support


class LikeTheData(NamedTuple):
    """How the data were recorded and reduced, and so how each resample must be."""

    n: int
    cells: Cells | None
    evenly: bool  # as in `Placement`
    # Between the data's cells, if they were tested as counts. Resamples have their own
    # fits, so the cells must be known in the data's units.
    boundaries: Floats | None
    search: TrendSearch | None


@attrs.frozen(eq=False, kw_only=True)
class Fit(abc.ABC):
    """A model's fit to a sample, which can be repeated on resamples."""

    sample: Sample
    warnings: FirstWarnings = attrs.field(factory=FirstWarnings)

    @property
    @abc.abstractmethod
    def null(self) -> Null:
        """The fitted distribution."""

    @property
    @abc.abstractmethod
    def free(self) -> list[str]:
        """What was fitted, as the summary lists it."""

    @property
    @abc.abstractmethod
    def fits_location(self) -> bool:
        """Whether the fit would take up a shift of all the values."""

    @property
    def known_ends(self) -> Support:
        """The ends of the support, or NaN for one that is known to be fitted."""
        return self.null.support()

    @property
    def cost(self) -> int:
        """The work of fitting one resample, in pairs, where it is not slight."""
        return 0

    @property
    def size(self) -> int:
        """How many floats a resample and its fit hold."""
        return self.sample.layout.n

    @property
    def most_resamples(self) -> float:
        """How many different ones it can draw."""
        return np.inf

    @abc.abstractmethod
    def draw(self, numbers: range, rng: np.random.Generator) -> Floats:
        """Return a row of exact values from the model for each of these resamples."""

    @abc.abstractmethod
    def refit(self, resamples: Sample, numbers: range) -> tuple[Ints, Null]:
        """Return the rows that could be fitted, and a null with a row for each."""

    @abc.abstractmethod
    def release(self, order_stats: OrderStatistics, null: Null) -> OrderStatistics:
        """Free the values that pin an edge of their own fitted `null`."""

    def slopes(self, cuts: Floats) -> Floats:
        """Return the derivatives of the masses of the cells between these quantiles."""
        raise NotImplementedError("Only a family can be fitted under a design.")

    def replaces_failures(
        self, failed: int, tried: int, replay: Callable[[], object]
    ) -> bool:
        """Tell whether to draw again for the failed fits. `replay` draws one more."""
        return False

    def resample(
        self, like: LikeTheData, numbers: range, rng: np.random.Generator
    ) -> Evidence:
        """Return the evidence of these resamples, less those whose fit failed."""
        with ignore_scipy_warnings():
            sample = Sample.recorded(self.draw(numbers, rng), like.cells, lambda: rng)
        rows, null = self.refit(sample, numbers)
        if not len(rows):
            return SortedUniforms.draw(like.n, 0, rng)
        if len(rows) < len(numbers):
            sample = sample.take(rows)
        placement = Placement(lambda: rng, like.evenly)
        evidence: Evidence
        with self.warnings.only(), ignore_scipy_warnings():
            if like.boundaries is None or like.search is not None:
                transformed = transform(sample, null, placement)
            if like.boundaries is None:
                evidence = self._sorted(transformed, like.n)
            else:
                evidence = _counted(sample, null, like.boundaries)
            if like.search is not None:
                scored = like.search.scored(transformed)
                evidence = scored.added_to(evidence, evidence.rows)
        return attrs.evolve(evidence, rows=rows[evidence.rows])

    def _sorted(self, transformed: Transformed, n: int) -> SortedUniforms:
        order_stats = self.release(transformed.order_stats, transformed.null)
        whole: Bools = order_stats.n == n  # the others have a CDF of NaN
        folded = order_stats.folded
        if not whole.all() or folded.shape[1] > n:
            folded = np.ascontiguousarray(folded[whole, :n])
        return SortedUniforms(rows=np.flatnonzero(whole), kernel_rows=folded, n=n)


# Fits a sample: by the user's function, or by a family's estimator.
Fitter: TypeAlias = Callable[[Sample, Placement], Fit]


def _counted(sample: Sample, null: Null, boundaries: Floats) -> CellTable:
    """Count resamples in the data's cells, each with its own fit's probabilities."""
    x = sample.values
    cells = sample.cells
    if cells is None or not any_true(cells.wide):
        # Just below the greatest atom, and clear of its float noise.
        greatest = np.nanmax(x, axis=1)
        ends = [np.nanmin(x, axis=1), greatest - 1e-9 * (1 + abs(greatest))]
    else:
        ends = [np.nanmin(cells.high, axis=1), np.nanmax(cells.low, axis=1)]
    places = np.column_stack([np.tile(boundaries, (len(x), 1)), *ends])
    folded = null.folded_cdf(places)
    defined = ~np.isnan(folded).any(axis=1)
    folded = folded[defined]
    cdf = np.pad(folding.unfold(folded[:, :-2]), [(0, 0), (1, 1)])
    cdf[:, -1] = 1
    cell_of = np.append(boundaries, np.inf).searchsorted(x[defined])
    return CellTable.counted(
        cdf,
        counts_in_cells(cell_of, len(boundaries) + 1, sample.counts[defined])[None],
        rows=np.flatnonzero(defined),
        end_tails=folding.unfold(folded[:, -2:] * [1, -1]),
    )
