"""Decides how one sample was recorded: on a grid, to a step, or on no grid."""

import attrs
import numpy as np
from scipy import special

from .._common import Floats
from .._sample import Cells, ListedCells, Tally
from .comb import explains_ties, is_heaping, is_transformed_grid, step_from_ties
from .grid import Grid, find_grid

# Ties are unexplained if this many times the expected number would rarely give so many.
# The allowance is for a density that is guessed from four neighbours.
_TIE_ALLOWANCE = 5
_RARELY = 1e-6
_SUSPICIOUS = 0.01  # enough to look for another reading, though not to name a heap
# Fewer distinct values than this on a fine grid are heaps, not a hidden coarser grid.
_MIN_FOR_NEIGHBOURS = 8
# At these sizes, a tie suggests a coarser grid if the rest are 5 or more steps apart.
_FEW = range(4, 12)
_HIDDEN_STEP = 4.5
# A cell reaches at most this many times as far on one side as on the other.
_MOST_LOPSIDED = 2
_UNEVEN = 3  # in standard errors of a cell's count


_NONE = np.empty(0)


@attrs.frozen(eq=False, kw_only=True)
class Reading:
    """What a sample's values say of how they were recorded."""

    # One rule for all the values, or else a step around each.
    rule: Grid | ListedCells | None = None
    step: float = 0.0  # 0 if the cells differ in width
    heaped: bool = False  # whether the cells leave more ties than chance would
    uneven: bool = False  # whether guessed cells are so full that their edges matter

    def cells(self, x: Floats) -> Cells:
        """Return the cells of the sample's values."""
        if self.rule is None:
            return Cells.around(x, np.asarray(self.step))
        return self.rule(x)

    def in_words(self) -> str:
        """Return the summary's line."""
        if isinstance(self.rule, ListedCells):
            words = "on no grid; each reaches half way to its neighbours"
        elif self.rule is None:
            words = f"rounded to a step of {self.step:.6g}, but not all on one grid"
        else:
            words = f"rounded to {self.rule.in_words()}"
        if self.heaped:
            words += ", which leaves more ties than chance would"
        return words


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


def _by_neighbours(tally: Tally, on_edge: Floats) -> Reading:
    """Give cells to the tied values, and to those that are on the support's edge."""
    values, counts = tally
    gaps = np.diff(values)
    below = np.append(gaps[0], gaps)
    above = np.append(gaps, gaps[-1])
    most = _MOST_LOPSIDED * np.minimum(below, above)
    low = values - np.minimum(below, most) / 2
    high = values + np.minimum(above, most) / 2
    cells = Cells(centres=values, low=low, high=high, steps=high - low)
    rule = ListedCells(cells.take((counts > 1) | np.isin(values, on_edge)))

    fullness = np.minimum(counts[1:-1], np.maximum(counts[:-2], counts[2:]))
    unevenness = abs(np.diff(gaps)) / (gaps[1:] + gaps[:-1]) * np.sqrt(fullness)
    if _too_tied(tally, rule):
        return Reading(rule=rule, heaped=True)
    return Reading(rule=rule, uneven=bool(unevenness.max(initial=0) > _UNEVEN))


def _may_hide_step(tally: Tally, grid: Grid) -> bool:
    """Tell whether values are too few to show the coarser step that a tie suggests."""
    if tally.counts.sum() not in _FEW or not tally.tied_pairs:
        return False
    return bool(np.diff(tally.values).min() > _HIDDEN_STEP * grid.step)


def read_sample(tally: Tally, on_edge: Floats = _NONE) -> Reading | None:
    """Return how a sample was recorded, or None if its values look exact.

    `on_edge` lists the values that are on an edge of the null's support.
    """
    with np.errstate(all="ignore"):
        grid = find_grid(tally)
        if grid is not None and _may_hide_step(tally, grid):
            grid = None
        on_grid = None
        if grid is not None:
            on_grid = Reading(rule=grid, step=0.0 if grid.precisions else grid.step)
            if not tally.tied_pairs:
                return on_grid
            if grid.precisions:
                is_clean = not _too_tied(tally, grid)
            else:
                is_clean = explains_ties(tally, grid.step)
                is_clean = is_clean and not _too_tied(tally, grid, _SUSPICIOUS)
            if is_clean:
                return on_grid
        if len(tally.values) < 2 or not tally.tied_pairs:
            return None

        step = None
        if grid is not None or not is_transformed_grid(tally):
            step = step_from_ties(tally)
        if step is not None:
            if on_grid is None or not on_grid.step:
                return Reading(step=step)
            if step < 1.5 * on_grid.step or is_heaping(tally, step, on_grid.step):
                return _checked(on_grid, tally)
            return Reading(step=step)

        if grid is not None and not _too_tied(tally, grid, _SUSPICIOUS):
            return on_grid
        # Logarithms or ratios of rounded values lie on no grid, or on a far finer one.
        if on_grid is None or len(tally.values) >= _MIN_FOR_NEIGHBOURS:
            by_neighbours = _by_neighbours(tally, on_edge)
            if on_grid is None or not by_neighbours.heaped:
                return by_neighbours
        return _checked(on_grid, tally)


def _checked(reading: Reading, tally: Tally) -> Reading:
    """Return the reading, with a note of any heap that it leaves."""
    assert reading.rule is not None
    return attrs.evolve(reading, heaped=_too_tied(tally, reading.rule))
