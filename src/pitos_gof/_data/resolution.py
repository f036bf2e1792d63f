"""The `resolution` argument: the rounding step as given, or as the data show it."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._common import Bools, Floats, TiesWarning, any_true, warn
from .cells import Cells, ListedCells
from .conversion import as_floats
from .grid import Grid, find_grid
from .layout import broadcasts_to
from .samples import Samples, Support

Resolution: TypeAlias = ArrayLike | Literal["auto"] | None

_REMEDY = "Pass the rounding step, such as 0.01, an array of steps, or 'auto'."

# Ties are unexplained if this many times the expected number would rarely give so many.
_TIE_ALLOWANCE = 5
_RARELY = 1e-6
# Fewer distinct values than this on a fine grid are heaps, not a hidden coarser grid.
_MIN_FOR_NEIGHBOURS = 8
# At these sizes, a tie suggests a coarser grid if the rest are this many steps apart.
_FEW = range(4, 12)
_HIDDEN_STEP = 4.5
_SAME_VALUE = 2.0**-44  # relative float noise
# A cell reaches at most this many times as far on one side as on the other.
_MOST_LOPSIDED = 2
_UNEVEN = 3  # in standard errors of a cell's count
NEIGHBOURS = "on no grid; each reaches half way to its neighbours"
HEAPED = ", which leaves more ties than chance would"


def _too_tied(cells: Cells) -> bool:
    """Tell whether more values share a cell than the density around it explains."""
    present = np.isfinite(cells.centres)
    values, first, counts = np.unique(
        cells.centres[present], return_index=True, return_counts=True
    )
    steps = cells.steps[present][first]
    k = np.arange(len(values))
    total = np.append(0, counts.cumsum())
    low = np.maximum(k - 2, 0)
    high = np.minimum(k + 2, k[-1])
    span = (values[high] - values[low]) / steps + 1
    around = total[high + 1] - total[low]
    if len(values) >= _MIN_FOR_NEIGHBOURS:  # a heap must not vouch for itself
        around = around - counts
        span = np.maximum(span - 1, 1)
    expected = counts * around / span / 2
    # A pile at 0, or at either end, may be an atom of the null, unless that is all.
    inner = (k > 0) & (k < k[-1]) & (abs(values) > steps / 2)
    inner |= len(values) <= 3
    ties = (counts * (counts - 1) // 2)[inner].sum()
    return bool(
        special.pdtrc(ties - 1, _TIE_ALLOWANCE * expected[inner].sum()) < _RARELY
    )


def _neighbour_cells(
    x: Floats, on_edge: Bools, fewest: int
) -> tuple[Cells, bool] | None:
    """Give cells to the tied values and those on an edge, if there are ties.

    Also tell whether the cells are so full and uneven that their edges matter.
    """
    ordered = np.sort(x[np.isfinite(x)])
    opens = np.diff(ordered, prepend=-np.inf) > _SAME_VALUE * abs(ordered)
    values = ordered[opens]
    counts = np.diff(np.append(np.flatnonzero(opens), len(opens)))
    if len(values) < fewest or counts.max() < 2:
        return None
    gaps = np.diff(values)
    below = np.append(gaps[0], gaps)
    above = np.append(gaps, gaps[-1])
    most = _MOST_LOPSIDED * np.minimum(below, above)
    low = values - np.minimum(below, most) / 2
    high = values + np.minimum(above, most) / 2
    kept = (counts > 1) | np.isin(values, x[on_edge])
    cells = Cells(centres=values, low=low, high=high, steps=high - low)
    rule = ListedCells(cells.take(kept))
    fullness = np.minimum(counts[1:-1], np.maximum(counts[:-2], counts[2:]))
    unevenness = abs(np.diff(gaps)) / (gaps[1:] + gaps[:-1]) * np.sqrt(fullness)
    return rule(x), bool(unevenness.max(initial=0) > _UNEVEN)


def _may_hide_step(x: Floats, grid: Grid) -> bool:
    """Tell whether values are too few to show the coarser step that a tie suggests."""
    if np.count_nonzero(present := np.isfinite(x)) not in _FEW:
        return False
    gaps = np.diff(np.sort(x[present]))
    return bool(gaps.min() == 0 and gaps[gaps > 0].min() > _HIDDEN_STEP * grid.step)


def _read_sample(x: Floats, on_edge: Bools) -> tuple[Cells | None, str, bool]:
    """Return one sample's cells, those in words, and whether they are too uneven."""
    cells = None
    words = ""
    grid = find_grid(x)
    if grid and _may_hide_step(x, grid):
        grid = None
    if grid:
        cells = grid(x)
        words = f"rounded to {grid.in_words()}"
        if not _too_tied(cells):
            return cells, words, False
    # Logarithms or ratios of rounded values lie on no grid, or only on a far finer one.
    if found := _neighbour_cells(x, on_edge, _MIN_FOR_NEIGHBOURS if grid else 2):
        if not _too_tied(found[0]):
            return found[0], NEIGHBOURS, found[1]
        if not grid:
            cells = found[0]
            words = NEIGHBOURS
    return cells, words and words + HEAPED, False


def _find_cells(samples: Samples, support: Support, wanted: Bools) -> Cells:
    """Read the `wanted` samples as "auto" does."""
    layout = samples.layout
    x = samples.exact
    rows = layout.rows(x)
    on_edge = layout.rows((x == support[0]) | (x == support[1]))
    centres = rows.copy()
    low = rows.copy()
    high = rows.copy()
    steps = np.zeros(rows.shape)
    readings = [""] * len(rows)
    uneven = 0
    rule = None
    with np.errstate(all="ignore"):
        for row in np.flatnonzero(wanted):
            copies = (
                np.ones(layout.n, dtype=int)
                if samples.copies is None
                else layout.rows(samples.copies)[row].clip(1)
            )
            cells, readings[row], is_uneven = _read_sample(
                rows[row].repeat(copies), on_edge[row].repeat(copies)
            )
            cells = cells and cells.take(copies.cumsum() - 1)
            if cells is None:
                continue
            centres[row] = cells.centres
            low[row] = cells.low
            high[row] = cells.high
            steps[row] = cells.steps
            rule = cells.rule
            if is_uneven:
                uneven += 1
    if uneven:
        warn(
            f"In {uneven} of {len(rows)} samples the tied values lie on no grid, and "
            "so many share each that guessing their cells can make the p-value too "
            "small. If they are transformed from rounded values, test those against "
            "the transformed null, or pass each value's interval as "
            "scipy.stats.CensoredData."
        )
    cells = Cells(
        centres=centres,
        low=low,
        high=high,
        steps=steps,
        declared=np.array([words != "" for words in readings], dtype=bool),
        readings=tuple(readings),
        rule=rule if len(rows) == 1 else None,
    )
    return cells.rearranged(layout.unrows)


def _auto_cells(samples: Samples, support: Support) -> Cells:
    """Return the cells for ``resolution="auto"``."""
    count = samples.layout.count
    cells = _find_cells(samples, support, np.ones(count, dtype=bool))
    heaped = [words for words in cells.readings if words.endswith(HEAPED)]
    if heaped:
        warn(
            f"resolution='auto' found cells, but in {len(heaped)} of {count} "
            "samples the values are tied far more often than they explain. The "
            "test reads that as heaping. If some values were rounded more "
            "coarsely than others, pass an array with each value's step as "
            "`resolution`.",
            TiesWarning,
        )
    return cells


def _given_cells(samples: Samples, resolution: ArrayLike) -> Cells:
    """Return the cells for a step, or an array of steps."""
    x = samples.exact
    steps = as_floats(resolution, "resolution")
    if not broadcasts_to(steps.shape, x.shape):
        raise ValueError(
            f"`resolution` has shape {steps.shape}, which does not broadcast to the "
            f"data's {x.shape}. {_REMEDY}"
        )
    bad = ~(np.isfinite(steps) & (steps >= 0))
    if (bad & ~np.isnan(x)).any():
        raise ValueError(
            f"`resolution` must be finite and not negative, but holds {steps[bad][0]}. "
            + _REMEDY
        )
    cells = Cells.around(x, np.where(bad, 0.0, steps))
    return attrs.evolve(cells, declared=np.ones(samples.layout.count, dtype=bool))


def read_cells(
    samples: Samples,
    resolution: Resolution,
    *,
    support: Callable[[], Support] | None,
    inferred_for: Bools | None = None,
) -> Cells | None:
    """Return the samples' cells, or None if they are neither rounded nor censored.

    `support` gives the ends of a continuous null, and is None for a discrete one. With
    no `resolution`, the samples that `inferred_for` marks are read as by "auto".
    """
    rounding = None
    if isinstance(resolution, str | bool):
        if resolution != "auto":
            raise ValueError(f"`resolution` is {resolution!r}. {_REMEDY}")
        if support is not None:
            rounding = _auto_cells(samples, support())
    elif resolution is not None:
        rounding = _given_cells(samples, resolution)
    elif support is not None and inferred_for is not None and any_true(inferred_for):
        found = _find_cells(samples, support(), inferred_for)
        if any_true(found.declared):
            rounding = found
    if samples.censoring is None:
        return rounding
    return samples.censoring.with_rounding(rounding)


def look_rounded(samples: Samples, support: Support) -> Bools:
    """Mark the samples that have a tie, or a value on or past an end of the support."""
    ordered = samples.sorted_rows
    with np.errstate(all="ignore"):
        tied = ordered[:, 1:] - ordered[:, :-1] <= _SAME_VALUE * abs(ordered[:, 1:])
    found = np.logical_or.reduce(tied & np.isfinite(ordered[:, 1:]), axis=1)
    if samples.copies is not None:
        found |= samples.layout.any(samples.copies > 1)
    low, high = support
    if any_true(np.isfinite(low)) or any_true(np.isfinite(high)):
        found |= samples.layout.any((samples.exact <= low) | (samples.exact >= high))
    return np.asarray(found)
