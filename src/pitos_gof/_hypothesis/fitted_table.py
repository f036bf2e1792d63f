"""The hypothesis that a table of counts is from some member of a family.

The table, and each resample of it, is fitted by the probabilities of its cells. So the
cost does not grow with the number of values.
"""

import functools
from typing import ClassVar

import attrs
import numpy as np

from .._common import Floats, Runner, places_in_runs
from .._evidence import (
    CellTable,
    Drawable,
    Placement,
    Sampler,
    boundaries_of_counts,
    counts_in_cells,
    transform,
)
from .._fit import CellModel, DataFit, Model, Parameters
from .._null import Null, Truncated, families, from_family
from .._sample import Histogram, Sample, Tabulated
from .known_null import KnownNull, OneSampleReduction

# A table with no more values than this is repeated, and so gives their very result.
MOST_REPEATED = 5000
_START_VALUES = 2000  # evenly picked, for a first fit


@attrs.frozen(eq=False, kw_only=True)
class FittedTable:
    """A family, with its fit to a table."""

    fit: DataFit
    cells: CellModel
    placement: Placement
    cost: ClassVar[int] = 0

    @classmethod
    def of(
        cls, model: Model, table: Tabulated, fitted: Parameters, placement: Placement
    ) -> "FittedTable | None":
        """Fit a table, unless its values cannot be counted in cells."""
        picked = table.evenly_picked(_START_VALUES, table.counts)
        within = -np.inf, np.inf
        if isinstance(table, Histogram):
            _check_enough_bins(table, model)
            picked = _spread_in_bins(picked, model)
            if table.truncated:
                within = table.edges[0], table.edges[-1]
        start = DataFit.of(model, picked, fitted={}, new_rng=placement.new_rng)

        # The cells follow the fit, so a rough one sets them for a better one.
        parameters = start.parameters
        for _ in range(2):
            boundaries = _boundaries(table, _null(model, parameters, within), placement)
            if boundaries is None:
                return None
            cells = CellModel(model, boundaries, within)
            places = boundaries.searchsorted(_inner_points(table))[None]
            counts = counts_in_cells(places, len(boundaries) + 1, table.counts[None])
            parameters = cells.fit(counts, parameters)[0]

        reported = parameters
        if fitted:
            held = attrs.evolve(model, known={**model.known, **fitted})
            names = families.parameter_names(model.family)
            given = np.array(
                [fitted.get(*each) for each in zip(names, parameters, strict=True)]
            )
            reported = attrs.evolve(cells, model=held).fit(counts, given)[0]
        fit = DataFit(
            model=model,
            cells=table.cells,
            parameters=parameters,
            values=table.values,
            reported=reported,
            true_parameters=reported,
        )
        return cls(fit=fit, cells=cells, placement=placement)

    def reduce(self, sample: Sample, runner: Runner) -> OneSampleReduction:
        """Return the table's counts, against its own fit."""
        null = _null(self.fit.model, self.fit.parameters, self.cells.within)
        return KnownNull(null, self.placement).reduce(sample, runner)

    def sampler(self, reduction: OneSampleReduction) -> Sampler:
        """Return what draws tables, and fits each."""
        (evidence,) = reduction.evidence
        assert isinstance(evidence, Drawable)
        boundaries = boundaries_of_counts(reduction.transformed)
        if boundaries is None:  # a value refutes the fit
            return evidence.sampler
        cells = attrs.evolve(self.cells, boundaries=boundaries)
        n = int(reduction.transformed.order_stats.sizes[0])
        return functools.partial(_resample, cells, n, self.fit.true_parameters)


def _null(model: Model, parameters: Floats, within: tuple[float, float]) -> Null:
    null = from_family(model.family, [np.asarray(value) for value in parameters])
    return null if np.isinf(within).all() else Truncated(null, *within)


def _inner_points(table: Sample) -> Floats:
    """Return a point of each entry's cell that is on none of its edges."""
    if table.cells is None:
        return table.values
    return np.where(np.isinf(table.cells.high), np.inf, table.cells.centres)


def _boundaries(table: Sample, null: Null, placement: Placement) -> Floats | None:
    if isinstance(table, Histogram):
        return (
            table.edges[1:-1]
            if table.truncated
            else table.edges[np.isfinite(table.edges)]
        )
    return boundaries_of_counts(transform(table, null, placement))


def _check_enough_bins(table: Histogram, model: Model) -> None:
    bins = np.count_nonzero(table.bin_counts)
    if bins <= len(model.free):
        raise ValueError(
            f"`data` has values in {bins} bins, for {len(model.free)} fitted "
            "parameters. Give finer bins, or fix some in `known_params`."
        )


def _spread_in_bins(picked: Sample, model: Model) -> Sample:
    """Return values spread over their bins, with an open bin as wide as the widest."""
    assert picked.cells is not None
    low, high = picked.cells.low, picked.cells.high
    widths = high - low
    widest = widths[np.isfinite(widths)].max(initial=0) or 1.0
    start = np.fmax(
        np.where(np.isinf(low), high - widest, low), model.known_ends[0] - 1e-9
    )
    stop = np.fmin(np.where(np.isinf(high), low + widest, high), model.known_ends[1])
    place, size = places_in_runs(np.append(True, low[1:] != low[:-1]))
    x = start + (stop - start) * (place + 0.5) / size
    if families.is_discrete(model.family):
        x = np.minimum(np.ceil(x - 0.5).clip(np.floor(start) + 1), np.floor(stop))
    return Sample.of(x, (0,))


def _resample(
    cells: CellModel,
    n: int,
    parameters: Floats,
    count: int,
    rng: np.random.Generator,
) -> CellTable:
    masses = np.maximum(np.diff(cells.cdf(parameters[None])[0]), 0)
    counts = rng.multinomial(n, masses / masses.sum(), count)
    return CellTable.counted(cells.cdf(cells.fit(counts, parameters)), counts[None])
