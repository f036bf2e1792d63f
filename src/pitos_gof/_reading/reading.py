"""Picks the reading of one sample. No rule here depends on the values' unit."""

import math

import attrs
import numpy as np
from scipy import special

from .._common import ARITHMETIC_NOISE, Bools, Floats, any_true
from .._sample import Cells, ListedCells, Tally
from .comb import (
    explains_ties,
    is_transformed_grid,
    pairs_at,
    step_from_ties,
    without_heaps,
)
from .grid import Grid, find_grid, in_steps
from .kinds import MOST_HEAPS, ByNeighbours, Exact, OnGrid, OnManyGrids, Reading
from .lattice import spacing_through
from .period import find_period, quartiles

# Ties are unexplained if this many times the expected number would rarely give so many.
# The allowance is for a density that is guessed from four neighbours.
_TIE_ALLOWANCE = 5
_RARELY = 1e-6
_SUSPICIOUS = 0.01  # enough to look for another reading, though not to name a heap
# Fewer distinct values than this on a fine grid are heaps, not a hidden coarser grid.
_MIN_FOR_NEIGHBOURS = 8
_MIN_UNTIED = 8  # fewer untied values share a coarse step by chance too often
# If this share of the values was moved to a coarser grid, that is the grid, and the
# rest are strays. A smaller share is heaping, and stays a departure.
_MOST_HEAPED = 0.6
# From this share of strays on, the finer grid is a reading that the values support.
_MANY_STRAYS = 0.2
# The tied values show the grid if they are this share of the sample.
_CORE = 0.8
_FEW_STRAYS = 0.02  # of the values, which may be off a grid that the rest show
# With more cells than this for each value, a grid has nothing to do with the ties.
_MOST_CELLS = 1000
_ON_GRID = 0.005  # in steps; float32 keeps this up to 5 recorded digits
# A cell reaches at most this many times as far on one side as on the other.
_MOST_LOPSIDED = 2
_UNEVEN = 3  # in standard errors of a cell's count
_SAME_PERIOD = 0.003  # the relative error of a period that spans the values 20 times
# The multiples on which people heap: counts, clock times, degrees and round numbers.
_MULTIPLES = np.array([*range(2, 17), 20, 24, 25, 28, 30, 45, 50, 60, 90, 100])
_HEAPING_EVIDENCE = (
    14  # a squared z-score, which one of 500 phases reaches 1 time in 10
)
_AROUND = 10  # gaps on each side, whose mean gives the local density
_FEWEST_SHORT_GAPS = 4  # rounded samples have so many in under 1% of cases

_NONE = np.empty(0)


def _too_tied(tally: Tally, rule: Grid | ListedCells, rarely: float = _RARELY) -> bool:
    """Tell whether more values share a cell than the density around it explains."""
    values, counts = tally
    steps = rule(values).steps
    k = np.arange(len(values))
    below = np.append(0, counts.cumsum())
    first = np.maximum(k - 2, 0)
    last = np.minimum(k + 2, k[-1])
    cells_around = (values[last] - values[first]) / steps + 1
    values_around = below[last + 1] - below[first]
    if len(values) >= _MIN_FOR_NEIGHBOURS:  # a heap must not vouch for itself
        values_around = values_around - counts
        cells_around = np.maximum(cells_around - 1, 1)
    expected = counts * values_around / cells_around / 2
    # A pile at 0, or at either end, may be an atom of the null, unless that is all.
    inner = (k > 0) & (k < k[-1]) & (abs(values) > steps / 2)
    inner |= len(values) <= 3
    ties = (counts * (counts - 1.0) / 2)[inner].sum()
    chance = special.pdtrc(ties - 1, _TIE_ALLOWANCE * expected[inner].sum())
    return bool(chance < rarely)


def _moved_onto(grid: Grid, tally: Tally) -> Tally:
    places = in_steps(tally, grid.step, grid.origin)
    return Tally(grid.origin + grid.step * places.values, places.counts)


def _leaves_no_comb(tally: Tally, grid: Grid) -> bool:
    """Tell whether a grid that the values lie on accounts for their ties."""
    if not tally.tied_pairs:
        return True
    if grid.precisions:
        return not _too_tied(tally, grid)
    places = _moved_onto(grid, tally)
    return explains_ties(places, grid.step) and not _too_tied(places, grid, _SUSPICIOUS)


def _gaps_deny_rounding(tally: Tally) -> bool:
    """Tell whether the values lie too close together for rounding to have tied them.

    If a share t of the values repeat another through rounding, the step is at least 2 t
    times the mean gap, and no gap is shorter. Exact values have many shorter ones.
    """
    gaps = np.diff(tally.values)
    window = np.ones(min(2 * _AROUND + 1, len(gaps)))
    local = np.convolve(gaps, window, "same") / np.convolve(
        np.ones(len(gaps)), window, "same"
    )
    tied_share = 1 - len(tally.values) / tally.counts.sum()
    limit = min(tied_share / 2, 0.1)
    short = np.count_nonzero(gaps < limit * local)
    return bool(short >= max(_FEWEST_SHORT_GAPS, limit * len(gaps) / 2))


def _by_neighbours(tally: Tally, on_edge: Floats) -> ByNeighbours:
    """Give cells to the tied values, and to those that are on the support's edge."""
    values, counts = tally
    gaps = np.diff(values)
    below = np.append(gaps[0], gaps)
    above = np.append(gaps, gaps[-1])
    most = _MOST_LOPSIDED * np.minimum(below, above)
    low = values - np.minimum(below, most) / 2
    high = values + np.minimum(above, most) / 2
    cells = Cells(centres=values, low=low, high=high, steps=high - low)
    listed = ListedCells(cells.take((counts > 1) | np.isin(values, on_edge)))

    fullness = np.minimum(counts[1:-1], np.maximum(counts[:-2], counts[2:]))
    unevenness = abs(np.diff(gaps)) / (gaps[1:] + gaps[:-1]) * np.sqrt(fullness)
    return ByNeighbours(listed, uneven=bool(unevenness.max(initial=0) > _UNEVEN))


def _steps_for_ties(tally: Tally) -> tuple[float, ...]:
    """Return steps that would give the largest tie room, at the sample's density."""
    low, high = quartiles(tally)
    least = 4 * (high - low) * tally.counts.max() / tally.counts.sum()
    return tuple(step for step in least * np.array([1, 2, 4]) if 0 < step < high - low)


def _fullest_grid(tally: Tally, step: float) -> tuple[Grid, Bools]:
    """Return the grid of this step that holds the most values, and mark those."""
    values, counts = tally
    # Its origin is one of the values, and the fullest few include one on any such grid.
    origins = values[np.argsort(-counts, kind="stable")[:_MIN_FOR_NEIGHBOURS], None]
    places = (values - origins) / step
    on_grid = abs(places - places.round()) < _ON_GRID
    best = (on_grid @ counts).argmax()
    spacing = spacing_through(origins[best, 0], step, ARITHMETIC_NOISE * step)
    return Grid(*spacing), on_grid[best]


def _share_moved(tally: Tally, on_coarse: Bools, by_chance: float) -> float:
    """Return the share of the values that must have been moved to a coarser grid."""
    share = tally.counts[on_coarse].sum() / tally.counts.sum()
    return float((share - by_chance) / (1 - by_chance))


def _heaping_multiple(places: Tally) -> int | None:
    """Return the multiple whose heaps, or gaps, make whole numbers' extra ties."""
    low, high = quartiles(places)
    whole = places.values.astype(np.int64)
    n = places.counts.sum()
    capped = without_heaps(places)
    excess = 1 - pairs_at(capped, 1) / capped.tied_pairs
    found = []
    for multiple in _MULTIPLES[2 * (high - low) > _MULTIPLES].tolist():
        surplus = (
            np.bincount(whole % multiple, places.counts, multiple) / n - 1 / multiple
        )
        phase = abs(surplus).argmax()
        # Heaping multiplies the ties by this, and must account for half of their
        # excess.
        growth = 1 + (surplus[phase] * multiple) ** 2 / (multiple - 1)
        if 1 - 1 / growth < excess / 2 or n * (growth - 1) < _HEAPING_EVIDENCE:
            continue
        # The others must fill the grid, and show no comb as those of groups would.
        others = whole % multiple != phase
        rest = without_heaps(Tally(places.values[others], places.counts[others]))
        if len(np.unique(rest.values % multiple)) < 0.7 * min(
            multiple - 1, len(rest.values) / 2
        ):
            continue
        neighbours = 0.6 * rest.tied_pairs * (multiple - 2) / (multiple - 1)
        if pairs_at(rest, 1) >= neighbours - 2 * math.sqrt(neighbours):
            found.append((growth, multiple))
    return max(found)[1] if found else None


def _with_extra_ties(tally: Tally, grid: Grid | None) -> Reading | None:
    """Read a sample by the step of its ties, where a `grid` of all the values fails."""
    if grid is None and is_transformed_grid(tally):
        return None
    finest = 0.0 if grid is None or grid.precisions else grid.step
    step = step_from_ties(tally)
    if step is not None and step < 1.5 * finest:
        step = None
    others_exact = False
    if step is not None:
        coarse, on_coarse = _fullest_grid(tally, step)
        moved = _share_moved(tally, on_coarse, finest / step)
        if moved >= _MOST_HEAPED:
            return OnGrid(coarse, finer=finest if moved < 1 - _MANY_STRAYS else None)
        others_exact = bool(np.mean(tally.counts[~on_coarse] > 1) < 0.1)
    if grid is None or not finest:
        return (
            None
            if step is None
            else OnManyGrids(step, finer=0.0 if others_exact else None)
        )

    if multiple := _heaping_multiple(in_steps(tally, finest, grid.origin)):
        return OnGrid(grid, coarser=(multiple * finest,))

    # Some values may have been rounded in other units, and then no distance repeats.
    period = find_period(_moved_onto(grid, tally), longer_than=finest)
    if period and math.isclose(
        period / finest, round(period / finest), rel_tol=_SAME_PERIOD
    ):
        period = round(period / finest) * finest
    steps = [each for each in (step, period) if each is not None]
    if not steps or (period is None and steps[0] < 3.5 * finest):  # that is chance
        return None
    if step is not None and (period is None or period < 1.1 * step):
        return OnManyGrids(step, finer=finest if others_exact else None)
    return OnManyGrids(max(steps), finer=finest)


def _with_ties_unexplained(tally: Tally, on_edge: Floats, grid: Grid | None) -> Reading:
    """Read ties that lie on no grid, or on one that is far too fine for them."""
    values, counts = tally
    tied = counts > 1
    by_neighbours = _by_neighbours(tally, on_edge)
    # A few values that are each repeated often cannot show how far their cells reach.
    few_and_full = len(values) < _MIN_FOR_NEIGHBOURS <= counts.sum() - len(values)
    too_few = few_and_full and (grid is not None or len(values) <= 3)
    if not (
        too_few or _gaps_deny_rounding(tally) or _too_tied(tally, by_neighbours.listed)
    ):
        finer = 0.0 if few_and_full else None
        return attrs.evolve(by_neighbours, coarser=_steps_for_ties(tally), finer=finer)

    least_gap = float(np.diff(values).min())
    coarser: tuple[float, ...] = ()
    if too_few:
        coarser = (least_gap,)
    elif np.count_nonzero(tied) > MOST_HEAPS:
        coarser = _steps_for_ties(tally)
    if grid is not None and grid.step and (not too_few or least_gap < 1.5 * grid.step):
        return OnGrid(grid, coarser=coarser)
    return Exact(Tally(values[tied], counts[tied]), coarser=coarser)


def read_sample(tally: Tally, on_edge: Floats = _NONE) -> Reading | None:
    """Return how a sample was recorded, or None if it has no ties and shows no grid.

    `on_edge` lists the values that are on an edge of the null's support.
    """
    values, counts = tally
    tied = counts > 1
    if len(values) < 2:
        return Exact(tally) if any_true(tied) else None
    if not any_true(tied) and len(values) < _MIN_UNTIED and not len(on_edge):
        return None

    grid = find_grid(tally)
    if grid is not None and len(values) == 2:  # which leave only one count to test
        return OnGrid(grid, finer=0.0)
    if grid is not None and _leaves_no_comb(tally, grid):
        return OnGrid(grid)
    if not any_true(tied):
        return None

    # A few strays spoil the grid of all the values, but not that of the tied ones.
    core = Tally(values[tied], counts[tied])
    own = find_grid(core) if 2 < len(core.values) < len(values) else None
    if own is not None and own != grid:
        cells = own(values)
        off = abs(cells.centres - values) > _ON_GRID * cells.steps
        mostly_tied = core.counts.sum() >= _CORE * counts.sum()
        if mostly_tied or counts[off].sum() <= _FEW_STRAYS * counts.sum():
            grid = own
            if _leaves_no_comb(core if own.precisions else tally, own):
                return OnGrid(own)
    if grid is not None and np.ptp(values) > _MOST_CELLS * len(values) * grid.step > 0:
        grid = None
    if reading := _with_extra_ties(tally, grid):
        return reading
    if grid is not None and not _too_tied(tally, grid, _SUSPICIOUS):
        return OnGrid(grid)
    return _with_ties_unexplained(tally, on_edge, grid)
