"""Picks the reading of one sample. No rule here depends on the values' unit.

The readings are tried in this order, and the first that explains the ties is taken:

1. a grid that all the values lie on, or that was rounded again to give them;
2. a grid that most of them lie on, whose step is the commonest distance between them;
3. a grid that all lie on, with heaps on round multiples;
4. one step with several origins, as in the residuals of groups;
5. no grid: each tie reaches towards its neighbours;
6. no rounding: the ties are copies, or lie within a double's reach of an edge.
"""

import numpy as np
from scipy import special

from .._common import ARITHMETIC_NOISE, Bools, Floats
from .._sample import Cells, ListedCells, Tally
from .comb import (
    explains_ties,
    is_transformed_grid,
    share_explained,
    step_from_ties,
)
from .grid import Grid, find_grid
from .kinds import AtAnEdge, ByNeighbours, Exact, OnGrid, OnManyGrids, Reading
from .lattice import before_second_rounding, spacing_through
from .period import find_period
from .steep_edge import cells_at_steep_edges

# The density around a value is guessed from its four neighbours, so rounding is allowed
# to give this many times the ties that it leads one to expect.
_TIE_ALLOWANCE = 5
_LEVEL_FOR_COPIES = 1e-6  # at which still more ties are called copies
_LEVEL_FOR_DOUBT = 0.01  # at which they set off a search for another reading
# Fewer distinct values than this on a fine grid are heaps, not a hidden coarser grid.
_FEWEST_DISTINCT = 8
# If this share of the values was moved to a coarser grid, that is the grid, and the
# rest are strays. A smaller share is heaping, and stays a departure.
_MOST_HEAPED = 0.6
# From this share of strays on, the finer grid is a reading that the values support.
_MANY_STRAYS = 0.2
# With more cells than this for each value, a grid has nothing to do with the ties.
_MOST_CELLS_PER_VALUE = 1000
ON_GRID = 0.005  # in steps; float32 keeps this up to 5 recorded digits
# A cell reaches at most this many times as far on one side as on the other.
_MOST_LOPSIDED = 2
# A guess at a cell's edges matters if it could move the count by so many errors.
_UNEVEN = 3
# A grid is filled if it accounts for this share of the ties. One that lacks every
# fifth point has 3/4, and that of 30 groups with 50 possible origins has 3/8.
_FILLED = 0.7
# Heaps recur at a whole number of steps, and a second rounding does not. Its period
# must be this far from one, and under so many steps: 7.5 may be half that of heaps on
# 15s.
_NOT_WHOLE = 0.1
_LONGEST_PERIOD = 5
# Shares of the ties that a grid explains: enough for an earlier rounding, and so few
# that the others are taken for copies.
_MOST_EXPLAINED = 0.5
_FEW_EXPLAINED = 0.2
_GAPS_AROUND = 10  # gaps on each side, whose mean gives the local density
_FEWEST_SHORT_GAPS = 4  # rounded samples have so many in under 1% of cases

_FEW_TIED = 0.1  # values off a grid look exact if under this share of them are tied
_NO_VALUES = np.empty(0)


def _too_tied(tally: Tally, steps: Floats | float, rarely: float) -> bool:
    """Tell whether more values share a cell than the density around it explains."""
    values = tally.values
    counts = tally.counts
    k = np.arange(len(values))
    first = np.maximum(k - 2, 0)
    last = np.minimum(k + 2, k[-1])
    up_to = counts.cumsum()
    cells_around = (values[last] - values[first]) / steps + 1
    values_around = up_to[last] - up_to[first] + counts[first]
    if len(values) >= _FEWEST_DISTINCT:  # or a heap would raise its own density
        values_around = values_around - counts
        cells_around = np.maximum(cells_around - 1, 1)
    if len(values) > 3:  # a pile at 0, or at either end, may be an atom of the null
        counts = np.where(abs(values) > steps / 2, counts, 0)
        counts[[0, -1]] = 0
    expected = counts @ (values_around / cells_around) / 2
    ties = counts @ (counts - 1.0) / 2
    return bool(special.pdtrc(ties - 1, _TIE_ALLOWANCE * expected) < rarely)


def _steps_on(grid: Grid, tally: Tally) -> Floats | float:
    return grid(tally.values).steps if grid.precision else grid.step


def _accounts_for_ties(grid: Grid, tally: Tally) -> bool:
    if not tally.tied_pairs:
        return True
    if grid.precision:
        return not _too_tied(tally, _steps_on(grid, tally), _LEVEL_FOR_COPIES)
    if not explains_ties(tally, grid.step):
        return False
    return not _too_tied(tally, grid.step, _LEVEL_FOR_DOUBT)


def _fullest_grid(tally: Tally, step: float) -> tuple[Grid, Bools]:
    """Return the grid of this step that holds the most values, and mark those."""
    # A grid that holds many values holds one of the commonest, so each is tried.
    fullest = np.argsort(-tally.counts, kind="stable")[:_FEWEST_DISTINCT]
    origins = tally.values[fullest, None]
    places = (tally.values - origins) / step
    on_grid = abs(places - places.round()) < ON_GRID
    best = (on_grid @ tally.counts).argmax()
    spacing = spacing_through(origins[best, 0], step, ARITHMETIC_NOISE * step)
    return Grid(*spacing), on_grid[best]


def _before_a_second_rounding(grid: Grid, tally: Tally) -> Grid | None:
    """Return a coarser grid that gives all the values, once rounded to this one."""
    found = None if grid.precision else before_second_rounding(grid.places(tally))
    if found is None:
        return None
    earlier = Grid(grid.step * found.step, grid.origin + grid.step * found.origin)
    # Some fine grid lies near to any few values, and is no reason for their ties.
    return earlier if share_explained(tally, earlier.step) > _MOST_EXPLAINED else None


def _by_a_coarser_step(
    tally: Tally, grid: Grid | None, lattice: float
) -> Reading | None:
    """Read a sample whose ties are too many for any `grid` that holds all of it."""
    if grid is None and is_transformed_grid(tally):  # as logarithms of counts are
        return None
    fine = 0.0 if grid is None or grid.precision else grid.step
    is_filled = fine > 0 and share_explained(tally, fine) > _FILLED
    step = step_from_ties(tally, lattice)
    reading: Reading | None = None
    if step is not None and step > 1.5 * fine:
        coarse, on_coarse = _fullest_grid(tally, step)
        share = tally.counts[on_coarse].sum() / tally.counts.sum()
        # With no heaping, a share of fine / step would lie on the coarse grid anyway.
        moved = (share - fine / step) / (1 - fine / step)
        if moved >= _MOST_HEAPED:
            return OnGrid(coarse, rival=fine if moved < 1 - _MANY_STRAYS else None)
        others_look_exact = np.mean(tally.counts[~on_coarse] > 1) < _FEW_TIED
        reading = OnManyGrids(step, rival=fine if others_look_exact else None)
        # Heaps lie on round multiples, and leave values on the points between them.
        # Groups that have their own origins do neither.
        if grid is not None and fine and (coarse.origin == 0 or is_filled):
            reading = OnGrid(grid, rival=step)

    # A finer rounding in other units, as of whole km to whole miles, fills some cells
    # twice. That leaves a short period, which is no whole number of steps.
    if is_filled and (period := find_period(tally, longer_than=fine)):
        steps = period / fine
        if steps < _LONGEST_PERIOD and abs(steps - round(steps)) > _NOT_WHOLE:
            return OnManyGrids(period)
    return reading


def _gaps_deny_rounding(tally: Tally) -> bool:
    """Tell whether the values lie too close together for rounding to have tied them.

    If a share t of the values repeat another through rounding, the step is at least 2 t
    times the mean gap, and no gap is shorter. Exact values have many shorter ones.
    """
    gaps = tally.gaps
    k = np.arange(len(gaps))
    first = np.maximum(k - _GAPS_AROUND, 0)
    last = np.minimum(k + _GAPS_AROUND + 1, len(gaps))
    local = (tally.values[last] - tally.values[first]) / (last - first)
    tied_share = 1 - len(tally.values) / tally.counts.sum()
    limit = min(tied_share / 2, 0.1)
    short = np.count_nonzero(gaps < limit * local)
    return bool(short >= max(_FEWEST_SHORT_GAPS, limit * len(gaps) / 2))


def _by_neighbours(
    tally: Tally, on_edge: Floats, rival: float | None
) -> Reading | None:
    """Give cells to the tied values and to those on an edge, if that is plausible."""
    values = tally.values
    counts = tally.counts
    gaps = tally.gaps
    below = np.append(gaps[0], gaps)
    above = np.append(gaps, gaps[-1])
    most = _MOST_LOPSIDED * np.minimum(below, above)
    low = values - np.minimum(below, most) / 2
    high = values + np.minimum(above, most) / 2
    listed = (counts > 1) | np.isin(values, on_edge)
    if _gaps_deny_rounding(tally) or _too_tied(
        tally, (high - low) * listed, _LEVEL_FOR_COPIES
    ):
        return None
    cells = Cells(centres=values, low=low, high=high, steps=high - low)
    fullness = np.minimum(counts[1:-1], np.maximum(counts[:-2], counts[2:]))
    unevenness = abs(np.diff(gaps)) / (gaps[1:] + gaps[:-1]) * np.sqrt(fullness)
    uneven = bool(unevenness.max(initial=0) > _UNEVEN)
    return ByNeighbours(ListedCells(cells.take(listed)), uneven=uneven, rival=rival)


def _with_no_step(tally: Tally, on_edge: Floats, grid: Grid | None) -> Reading:
    """Read ties that lie on no grid, or on one that is far too fine for them."""
    distinct = len(tally.values)
    copies = tally.take(tally.counts > 1)
    few_and_full = distinct < _FEWEST_DISTINCT <= tally.counts.sum() - distinct
    if few_and_full and (grid is not None or distinct <= 3):
        # A few values that are each repeated often cannot show how far they reach.
        least_gap = float(tally.gaps.min())
        if grid is not None and least_gap < 1.5 * grid.step:
            return OnGrid(grid)
        return Exact(copies, rival=least_gap)
    if reading := _by_neighbours(tally, on_edge, rival=0.0 if few_and_full else None):
        return reading
    if grid is not None and share_explained(tally, grid.step) > _FEW_EXPLAINED:
        return OnGrid(grid)
    return Exact(copies)


def read_edges(tally: Tally, on_edge: Floats) -> Reading | None:
    """Read values that are not rounded, but lie within a double's reach of an edge."""
    listed = cells_at_steep_edges(tally, on_edge)
    if listed is None or find_grid(tally) is not None:
        return None
    return AtAnEdge(listed)


def read_sample(tally: Tally, on_edge: Floats = _NO_VALUES) -> Reading | None:
    """Return how a sample was recorded, or None if it has no ties and shows no grid.

    `on_edge` lists the values that are on an edge of the null's support.
    """
    distinct = len(tally.values)
    if distinct < 2:
        return Exact(tally) if tally.tied_pairs else None
    # So few untied values would share a coarse step by chance too often.
    if not tally.tied_pairs and distinct < _FEWEST_DISTINCT and not len(on_edge):
        return None

    grid = find_grid(tally)
    # Kept even if the grid is too fine to matter, since it makes distances equal.
    lattice = 0.0 if grid is None or grid.precision else grid.step
    if grid is None:
        if listed := cells_at_steep_edges(tally, on_edge):
            return AtAnEdge(listed)
    elif distinct == 2:  # which leave only one count to test
        return OnGrid(grid, rival=0.0)
    elif _accounts_for_ties(grid, tally):
        return OnGrid(grid)
    elif earlier := _before_a_second_rounding(grid, tally):
        return OnGrid(earlier)
    elif tally.gaps.sum() > _MOST_CELLS_PER_VALUE * distinct * grid.step > 0:
        grid = None
    if not tally.tied_pairs:
        return None
    if reading := _by_a_coarser_step(tally, grid, lattice):
        return reading
    if grid is not None and not _too_tied(
        tally, _steps_on(grid, tally), _LEVEL_FOR_DOUBT
    ):
        return OnGrid(grid)
    return _with_no_step(tally, on_edge, grid)
