"""The `resolution` argument: the rounding step as given, or as the data show it."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._common import Bools, Floats, TiesWarning, some, warn
from .cells import Cells, Partition, censor, on_grid
from .grid import Grid, find_grid
from .samples import Layout, Samples, as_floats, broadcasts_to

Resolution: TypeAlias = ArrayLike | Literal["auto"] | None

# Ties are unexplained if even this many times their due would rarely give so many.
_TIE_ALLOWANCE, _RARELY = 5, 1e-6
# Fewer distinct values than this on a fine grid are heaps, not a hidden coarser grid.
_MIN_FOR_NEIGHBOURS = 8
# At these sizes, a tie suggests a coarser grid if the rest are this many steps apart.
_FEW, _HIDDEN_STEP = range(4, 12), 4.5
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
    k, total = np.arange(len(values)), np.append(0, counts.cumsum())
    low, high = np.maximum(k - 2, 0), np.minimum(k + 2, k[-1])
    span = (values[high] - values[low]) / steps + 1
    around = total[high + 1] - total[low]
    if len(values) >= _MIN_FOR_NEIGHBOURS:  # a heap must not vouch for itself
        around, span = around - counts, np.maximum(span - 1, 1)
    due = counts * around / span / 2
    # A pile at 0, or at either end, may be an atom of the null, unless that is all.
    inner = (k > 0) & (k < k[-1]) & (abs(values) > steps / 2)
    inner |= len(values) <= 3
    ties = (counts * (counts - 1) // 2)[inner].sum()
    return bool(special.pdtrc(ties - 1, _TIE_ALLOWANCE * due[inner].sum()) < _RARELY)


def _neighbour_cells(
    x: Floats, on_edge: Bools, fewest: int
) -> tuple[Cells, bool] | None:
    """Give cells to the tied values and those on an edge, if there are ties.

    Also tell whether the cells are so full and uneven that their edges matter.
    """
    ordered = np.sort(x[np.isfinite(x)])
    opens = np.diff(ordered, prepend=-np.inf) > _SAME_VALUE * abs(ordered)
    values, counts = (
        ordered[opens],
        np.diff(np.append(np.flatnonzero(opens), len(opens))),
    )
    if len(values) < fewest or counts.max() < 2:
        return None
    gaps = np.diff(values)
    below, above = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    most = _MOST_LOPSIDED * np.minimum(below, above)
    low, high = (
        values - np.minimum(below, most) / 2,
        values + np.minimum(above, most) / 2,
    )
    kept = (counts > 1) | np.isin(values, x[on_edge])
    rule = Partition(values[kept], (high - low)[kept], low[kept], high[kept])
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
    cells, words, grid = None, "", find_grid(x)
    if grid and _may_hide_step(x, grid):
        grid = None
    if grid:
        cells, words = on_grid(grid, x), f"rounded to {grid.in_words()}"
        if not _too_tied(cells):
            return cells, words, False
    # Logarithms or ratios of rounded values lie on no grid, or only on a far finer one.
    if found := _neighbour_cells(x, on_edge, _MIN_FOR_NEIGHBOURS if grid else 2):
        if not _too_tied(found[0]):
            return found[0], NEIGHBOURS, found[1]
        if not grid:
            cells, words = found[0], NEIGHBOURS
    return cells, words and words + HEAPED, False


def _find_cells(
    x: Floats, layout: Layout, ends: tuple[Any, Any], wanted: Bools | None = None
) -> Cells:
    """Read the `wanted` samples as "auto" does, for a support with these `ends`."""
    rows, on_edge = layout.rows(x), layout.rows((x == ends[0]) | (x == ends[1]))
    centres, low, high, steps = (
        rows.copy(),
        rows.copy(),
        rows.copy(),
        np.zeros(rows.shape),
    )
    readings, lopsided, uneven, rule = [""] * len(rows), False, 0, None
    with np.errstate(all="ignore"):
        for row in range(len(rows)) if wanted is None else np.flatnonzero(wanted):
            cells, readings[row], doubtful = _read_sample(rows[row], on_edge[row])
            if cells:
                centres[row], steps[row], rule = cells.centres, cells.steps, cells.rule
                low[row], high[row] = cells.bounds()
                lopsided, uneven = lopsided or bool(cells.edges), uneven + doubtful
    if uneven:
        warn(
            f"In {uneven} of {len(rows)} samples the tied values lie on no grid, and "
            "so many share each that guessing their cells can make the p-value too "
            "small. If they are transformed from rounded values, test those against "
            "the transformed null, or pass each value's interval as "
            "scipy.stats.CensoredData."
        )
    return Cells(
        layout.unrows(centres),
        layout.unrows(steps),
        np.array([bool(words) for words in readings], dtype=bool),
        (layout.unrows(low), layout.unrows(high)) if lopsided else None,
        rule=rule if len(rows) == 1 else None,
        readings=tuple(readings),
    )


def _rounding(
    resolution: Resolution,
    x: Floats,
    layout: Layout,
    ends: Callable[[], tuple[Any, Any]] | None,
) -> Cells | None:
    if resolution is None:
        return None
    remedy = "Pass the rounding step, such as 0.01, an array of steps, or 'auto'."
    if isinstance(resolution, str | bool):
        if resolution != "auto":
            raise ValueError(f"`resolution` is {resolution!r}. {remedy}")
        if ends is None:
            return None
        cells = _find_cells(x, layout, ends())
        if heaped := sum(words.endswith(HEAPED) for words in cells.readings):
            warn(
                f"resolution='auto' found cells, but in {heaped} of {layout.count} "
                "samples the values are tied far more often than they explain. The "
                "test reads that as heaping. If some values were rounded more "
                "coarsely than others, pass an array with each value's step as "
                "`resolution`.",
                TiesWarning,
            )
        return cells
    steps = as_floats(resolution, "resolution")
    if not broadcasts_to(steps.shape, x.shape):
        raise ValueError(
            f"`resolution` has shape {steps.shape}, which does not broadcast to the "
            f"data's {x.shape}. {remedy}"
        )
    bad = ~(np.isfinite(steps) & (steps >= 0))
    if (bad & ~np.isnan(x)).any():
        raise ValueError(
            f"`resolution` must be finite and not negative, but holds {steps[bad][0]}. "
            + remedy
        )
    return Cells(x, np.where(bad, 0.0, steps), np.ones(layout.count, dtype=bool))


def read_cells(
    resolution: Resolution, samples: Samples, ends: Callable[[], tuple[Any, Any]] | None
) -> Cells | None:
    """Return the samples' cells, or None if they are neither rounded nor censored.

    `ends` gives the ends of a continuous null's support, and is None for a discrete
    one.
    """
    cells = _rounding(resolution, samples.exact, samples.layout, ends)
    return censor(cells, *samples.censoring) if samples.censoring else cells


def infer_cells(
    samples: Samples, ends: tuple[Any, Any], wanted: Bools | None = None
) -> Cells | None:
    """Return the cells that "auto" finds in the `wanted` samples, if it finds any.

    By default, those are the samples with a tie, or a value on an end of the support.
    """
    x, layout = samples.exact, samples.layout
    if wanted is None:
        rows = np.sort(layout.rows(x))
        wanted = (rows[:, 1:] == rows[:, :-1]).any(axis=1)
        wanted |= layout.any((x == ends[0]) | (x == ends[1]))
    if not some(wanted):
        return None
    cells = _find_cells(x, layout, ends, wanted)
    if not some(cells.declared):
        return None
    return censor(cells, *samples.censoring) if samples.censoring else cells
