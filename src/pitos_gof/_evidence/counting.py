"""Coarsely tied samples as counts in the cells of their null."""

import math
from collections.abc import Hashable, Iterator

import numpy as np

from .._common import Bools, Floats, Ints, any_true, folding, in_blocks, sums_in_bins
from .._sample import Histogram
from .cell_table import CellTable, joined_by_cells
from .order_statistics import OrderStatistics
from .partition import (
    MOST_CELLS,
    Lattice,
    Partition,
    nearest_edges,
    partition_around,
    partition_of_edges,
    partition_of_lattice,
    target_probabilities,
)
from .pipeline import Transformed

# The tables for untied data hold while ties are rare. Past any of these three limits a
# sample is counted instead. Each is where their level has fallen to about 0.042, and
# tests/calibration/test_counts.py checks both sides of it.
COARSE = 0.02  # the chance that two values share a cell
_CROWDED = 20  # the values that share one's cell, if the cells are few enough to count
FULL_END = 0.6  # the expected count of an end cell, which hides a tail that stops short
# With so many in a cell, a sample is counted however many cells there are. That spares
# a large table of frequencies from being repeated value by value.
ALWAYS_COUNTED = 1000


def counts_in_cells(cell_of: Ints, cells: int, copies: Ints) -> Ints:
    """Return each row's counts. A value past the last cell is left out."""
    return sums_in_bins(cell_of, cells, copies).astype(np.int64)


def _is_coarse(transformed: Transformed) -> Bools:
    """Mark the samples whose cells are disjoint, and too coarse for the tables."""
    order_stats = transformed.order_stats
    probabilities = transformed.probabilities
    if probabilities is None or order_stats.mass is None or order_stats.top is None:
        return np.zeros(len(order_stats.n), dtype=bool)
    mass = order_stats.mass
    n = order_stats.sizes
    # This is n times the chance that two values share a cell.
    sharers = (mass * order_stats.counts).sum(axis=1)
    coarse = sharers > COARSE * n
    coarse |= (sharers > _CROWDED) & (sharers * MOST_CELLS > n)
    coarse |= (sharers > ALWAYS_COUNTED) | isinstance(transformed.sample, Histogram)
    last = np.arange(len(n)), order_stats.n - 1
    lowest = mass[:, 0]
    highest = mass[last]
    if any_true(is_full := ~coarse & (n * lowest > FULL_END)):
        below = folding.unfold(order_stats.top[:, 0]) - lowest
        coarse |= is_full & (below < 0.01 * lowest)
    if any_true(is_full := ~coarse & (n * highest > FULL_END)):
        coarse |= is_full & (folding.complement(order_stats.top[last]) < 0.01 * highest)
    return np.asarray(coarse & probabilities.disjoint & (n > 0) & ~order_stats.refuted)


def _lattices(transformed: Transformed, rows: Ints) -> list[Lattice | None]:
    """Return the lattice of each of these samples' cells, if they lie on one."""
    null = transformed.null
    cells = transformed.sample.cells
    order_stats = transformed.order_stats
    points = order_stats.x[rows, order_stats.n[rows] // 2]
    steps = np.zeros(len(rows))
    if cells is not None and cells.censored is not None:  # perhaps in equal bins
        widths = transformed.layout.rows(cells.high - cells.low)[rows]
        points = transformed.layout.rows(cells.centres)[rows, 0]
        equal = np.isclose(widths, widths[:, :1], rtol=1e-6, atol=0).all(axis=1)
        steps = np.where(equal & np.isfinite(widths[:, 0]), widths[:, 0], np.nan)
    elif cells is not None:
        present = transformed.layout.rows(~np.isnan(cells.centres))[rows]
        each = transformed.layout.rows(cells.steps)[rows]
        centres = transformed.layout.rows(cells.centres)[rows]
        points = np.fmin.reduce(centres, axis=1)
        steps = each.max(axis=1, where=present, initial=0)
        steps[each.min(axis=1, where=present, initial=np.inf) < steps] = np.nan
        # Cells that do not touch may still be on grids of their own.
        places = (centres - points[:, None]) / steps[:, None]
        steps[(abs(places - places.round()) > 0.02).any(axis=1)] = np.nan
    if null.discrete and null.points is None:
        steps = np.where(steps == 0, 1.0, steps)
    return [
        Lattice.through(point, step) if step > 0 and math.isfinite(point) else None
        for point, step in zip(points.tolist(), steps.tolist(), strict=True)
    ]


def _partition(
    transformed: Transformed, rows: Ints, lattice: Lattice | None
) -> Partition:
    """Return the partition for samples that share their null, size and lattice."""
    order_stats = transformed.order_stats
    assert order_stats.top is not None
    assert order_stats.mass is not None
    row = int(rows[0])
    n = int(order_stats.sizes[row])
    null = None
    if not transformed.per_observation:
        null = transformed.null.of_sample(row, transformed.layout)
    if null is not None and isinstance(transformed.sample, Histogram):
        return partition_of_edges(null, transformed.sample.edges, n)
    if null is not None and lattice is not None:
        values = transformed.layout.rows(transformed.sample.values)[row]
        near = np.nanmin(values), np.nanmax(values)
        if found := partition_of_lattice(null, lattice, n, near=near):
            return found
    if null is not None and null.points is not None and lattice is None:
        cdf = folding.unfold(null.folded_cdf(null.points))
        chosen = nearest_edges(target_probabilities(n), cdf)
        chosen = chosen[chosen < len(cdf) - 1]
        return Partition(
            cdf[chosen], (null.points[chosen] + null.points[chosen + 1]) / 2
        )
    used = slice(order_stats.n[row])
    return partition_around(order_stats.top[row, used], order_stats.mass[row, used], n)


def partition_of_sample(transformed: Transformed, row: int) -> Partition:
    """Return the partition of one sample, whose cells are disjoint."""
    rows = np.array([row])
    lattice = None if transformed.per_observation else _lattices(transformed, rows)[0]
    return _partition(transformed, rows, lattice)


def boundaries_of_counts(transformed: Transformed) -> Floats | None:
    """Return one sample's cuts in its own units, if it is counted between such."""
    if not _is_coarse(transformed)[0]:
        return None
    return partition_of_sample(transformed, 0).boundaries


def count_one_sample(transformed: Transformed) -> list[CellTable]:
    """Return the samples that are to be tested as counts."""
    return list(joined_by_cells(_count_by_partition(transformed)))


def _count_by_partition(transformed: Transformed) -> Iterator[CellTable]:
    (coarse,) = _is_coarse(transformed).nonzero()
    if not len(coarse):
        return
    null = transformed.null
    sizes = transformed.order_stats.sizes.tolist()
    lattices: list[Lattice | None] = [None] * len(coarse)
    if not transformed.per_observation:
        lattices = _lattices(transformed, coarse)
    one_null = not null.parameter_shape(transformed.layout.shape)

    groups: dict[Hashable, list[int]] = {}
    for row, lattice in zip(coarse.tolist(), lattices, strict=True):
        groups.setdefault((lattice, sizes[row] if one_null else -row), []).append(row)
    for members in groups.values():
        lattice = lattices[coarse.searchsorted(members[0])]
        rows = np.array(members)
        partition = _partition(transformed, rows, lattice)
        if partition.boundaries is not None:
            yield _count(transformed.order_stats, rows, partition)
            continue
        # These cuts follow the cells that were seen, so each sample needs its own.
        yield _count(transformed.order_stats, rows[:1], partition)
        for row in rows[1:, None]:
            yield _count(
                transformed.order_stats, row, _partition(transformed, row, lattice)
            )


def _count(order_stats: OrderStatistics, rows: Ints, partition: Partition) -> CellTable:
    assert order_stats.top is not None
    assert order_stats.mass is not None
    top = order_stats.top[rows]
    mass = order_stats.mass[rows]
    cdf = np.concatenate([[0], partition.cdf, [1]])

    def count(top: Floats, mass: Floats, copies: Ints) -> Ints:
        # Padding is NaN, which falls past the last cell.
        cell_of = cdf[1:].searchsorted(np.minimum(folding.unfold(top) - mass / 2, 1))
        return counts_in_cells(cell_of, len(cdf) - 1, copies)

    last = np.arange(len(rows)), order_stats.n[rows] - 1
    lower_tail = folding.unfold(top[:, 0])
    upper_tail = folding.complement(top[last]) + mass[last]
    return CellTable.counted(
        cdf[None],
        in_blocks(count, top, mass, order_stats.counts[rows])[None],
        rows=rows,
        end_tails=np.column_stack([lower_tail, upper_tail]),
    )
