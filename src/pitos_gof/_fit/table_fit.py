"""A family's fit to a table of counts.

The table, and each resample of it, is fitted by the probabilities of its cells. So the
cost does not grow with the number of values.
"""

import attrs
import numpy as np

from .._common import SAME_EDGE, Floats, Ints, folding, places_in_runs
from .._evidence import (
    CellTable,
    Evidence,
    Placement,
    boundaries_of_counts,
    counts_in_cells,
    is_nearest,
    target_probabilities,
    transform,
)
from .._null import Null, Truncated, families
from .._sample import Histogram, Sample, Tabulated
from .base import LikeTheData
from .cell_fit import CellModel
from .family_fit import FamilyFit
from .model import Model
from .standard_form import quantiles

_START_VALUES = 2000  # evenly picked, for a first fit
_MOST_BINNED = 10**10  # values that one array may have held
# With more values expected beyond a last edge, its bin is seldom empty in any resample,
# and the bins may as well be fixed. The level is nearer 0.05 with this than with 10.
_MOST_BEYOND = 2


@attrs.frozen(eq=False, kw_only=True)
class TableFit(FamilyFit):
    """A family's fit, whose resamples are counted as the data were."""

    within: tuple[float, float]  # the values that were counted
    own_bins: int | None  # how many there are, if they run between the extremes

    @property
    def null(self) -> Null:
        return _null(self.model, self.parameters, self.within)

    @property
    def cost(self) -> int:
        return 0

    def resample(
        self, like: LikeTheData, numbers: range, rng: np.random.Generator
    ) -> Evidence:
        count = len(numbers)
        assert like.boundaries is not None
        if self.own_bins is None:
            cells = CellModel(self.model, like.boundaries, self.within)
            masses = np.maximum(np.diff(cells.cdf(self.true_parameters[None])[0]), 0)
            counts = rng.multinomial(like.n, masses / masses.sum(), count)
        else:
            cells, counts = self._in_own_bins(like, self.own_bins, count, rng)
        parameters = cells.fit(counts, self.true_parameters)
        return CellTable.counted(cells.cdf(parameters), counts[None])

    def _in_own_bins(
        self, like: LikeTheData, bins: int, count: int, rng: np.random.Generator
    ) -> tuple[CellModel, Ints]:
        """Draw resamples whose equal bins run between their own extremes.

        The last bin then holds a value however far out it is, as that of the data does.
        """
        assert like.boundaries is not None
        parameters = np.tile(self.true_parameters, (count, 1))
        # The least and the greatest of n uniforms.
        least = rng.beta(1, like.n, (count, 1))
        greatest = least + (1 - least) * rng.beta(like.n - 1, 1, (count, 1))
        levels = np.array([least, greatest])
        low, high = quantiles(self.model.family, levels, self.true_parameters)
        edges = low + (high - low) * np.arange(1, bins) / bins
        cdf = CellModel(self.model, edges).cdf(parameters)[:, 1:-1]

        # Each is cut as the data were, but all must have as many cuts as the data.
        chosen = is_nearest(target_probabilities(like.n), cdf)
        chosen_first = np.lexsort((rng.random(cdf.shape), ~chosen))
        cuts = np.sort(chosen_first[:, : len(like.boundaries)])
        cells = CellModel(self.model, np.take_along_axis(edges, cuts, axis=1))
        masses = np.maximum(np.diff(cells.cdf(parameters).clip(least, greatest)), 0)
        counts = rng.multinomial(like.n - 2, masses / masses.sum(axis=1, keepdims=True))
        counts[:, [0, -1]] += 1
        return cells, counts


def fit_table(model: Model, table: Tabulated, placement: Placement) -> TableFit | None:
    """Fit a table, unless its values cannot be counted in cells."""
    picked = table.evenly_picked(_START_VALUES, table.counts)
    within = -np.inf, np.inf
    if isinstance(table, Histogram):
        _check_enough_bins(table, model)
        picked = _spread_in_bins(picked, model)
        if table.truncated:
            within = table.edges[0], table.edges[-1]
    rough = attrs.evolve(model, fit_params={})
    parameters = FamilyFit.of(rough, picked, placement.new_rng).parameters
    passed = table
    if isinstance(table, Histogram) and not table.truncated:
        table = _with_open_ends(table, model, parameters)

    # The cells follow the fit, so a rough one sets them for a better one.
    for _ in range(3):
        boundaries = _boundaries(table, _null(model, parameters, within), placement)
        if boundaries is None:
            return None
        places = boundaries.searchsorted(_inner_points(table))[None]
        counts = counts_in_cells(places, len(boundaries) + 1, table.counts[None])
        cells = CellModel(model, boundaries, within)
        parameters = cells.fit(counts, parameters)[0]

    reported = parameters
    if model.fit_params:
        named = zip(families.parameter_names(model.family), parameters, strict=True)
        given = np.array([model.fit_params.get(*each) for each in named])
        reported = attrs.evolve(cells, model=model.at_fit_params).fit(counts, given)[0]
    return TableFit(
        sample=table,
        model=model,
        parameters=parameters,
        values=table.values,
        reported=reported,
        true_parameters=reported,
        within=within,
        own_bins=_own_bins(passed, model, parameters),
    )


def _null(model: Model, parameters: Floats, within: tuple[float, float]) -> Null:
    null = model.null(parameters)
    return null if np.isinf(within).all() else Truncated(null, *within)


def _spans_the_values(table: Histogram) -> bool:
    """Tell whether equal bins run between the sample's extremes, as NumPy's do.

    Bins that people choose start a round number of their widths from 0.
    """
    widths = np.diff(table.edges)
    hundredths = 100 * table.edges[0] / widths[0]
    is_equal = np.allclose(widths, widths[0], rtol=SAME_EDGE, atol=0)
    is_round = not abs(hundredths - np.round(hundredths)) > 100 * SAME_EDGE
    return bool(is_equal and not is_round and table.bin_counts[[0, -1]].all())


def _own_bins(table: Sample, model: Model, parameters: Floats) -> int | None:
    """Return the number of bins, if the fit's own samples would span about the same."""
    if not isinstance(table, Histogram) or families.is_discrete(model.family):
        return None
    n = table.bin_counts.sum()
    if table.truncated or n > _MOST_BINNED or not _spans_the_values(table):
        return None
    first, last = model.null(parameters).folded_cdf(table.edges[[0, -1]])
    beyond = n * np.array([folding.unfold(first), folding.complement(last)])
    # Bins place a fitted edge too roughly for it to tell.
    is_fitted_edge = np.isfinite(model.fitted_ends(parameters[None]))[:, 0]
    if np.all(is_fitted_edge | (beyond < _MOST_BEYOND)):
        return len(table.bin_counts)
    return None


def _with_open_ends(table: Histogram, model: Model, parameters: Floats) -> Histogram:
    """Open the outermost bins that hold values, if no resample could share their ends.

    That is so where a fitted edge of the support lies in the bin or just beyond it, and
    where the bin ends on the sample's own extreme.
    """
    first, last = np.flatnonzero(table.bin_counts)[[0, -1]]
    edges = table.edges.copy()
    start = 0
    stop = len(table.bin_counts)
    low, high = model.fitted_ends(parameters[None])
    on_extremes = _spans_the_values(table)
    if on_extremes or low[0] > 2 * table.edges[first] - table.edges[first + 1]:
        start = first
        edges[start] = -np.inf
    if on_extremes or high[0] < 2 * table.edges[last + 1] - table.edges[last]:
        stop = last + 1
        edges[stop] = np.inf
    table = attrs.evolve(table, bin_counts=table.bin_counts[start:stop])
    return table.with_edges(edges[start : stop + 1])


def _inner_points(table: Sample) -> Floats:
    """Return a point of each entry's cell that is on none of its edges."""
    if table.cells is None:
        return table.values
    return np.where(np.isinf(table.cells.high), np.inf, table.cells.centres)


def _boundaries(table: Sample, null: Null, placement: Placement) -> Floats | None:
    """Return the cuts that the test counts between, and so each fit must."""
    boundaries = boundaries_of_counts(transform(table, null, placement))
    if boundaries is None and isinstance(table, Histogram):  # which refutes this fit
        if table.truncated:
            return table.edges[1:-1]
        return np.asarray(table.edges[np.isfinite(table.edges)])
    return boundaries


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
