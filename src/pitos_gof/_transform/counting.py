"""Tied samples as counts in cells, whether against a null or against each other."""

import functools
import math
from collections.abc import Hashable, Iterator

import attrs
import numpy as np
from scipy import special

from .._common import Bools, Floats, Ints, folding
from .order_statistics import OrderStatistics
from .partition import (
    MOST_CELLS,
    Lattice,
    Partition,
    nearest_edges,
    partition_around,
    partition_of_lattice,
    target_probabilities,
)
from .pipeline import Transformed
from .pooling import Pooled, halves, is_untied, tie_sizes

# The tables for untied data hold while ties are rare, and each of these limits is where
# their level has fallen to about 0.042: tests/pvalue/test_counts.py checks both sides.
# The chance that two values share a cell:
_COARSE = 0.02
# The number of others that share a value's cell, if cells are few enough to count:
_CROWDED = 20
# The expected count of a cell at the very end, which hides a tail that stops short:
_FULL_END = 0.6
# As many tables as these are listed in the time that a simulation takes.
MOST_LISTED = 20_000


@attrs.frozen(eq=False, slots=False)
class CountsLaw:
    """The null law of `n` values' counts: multinomial, or from a finite population.

    For two samples the population is the pooled values, and the counts are the first
    sample's. Their law under permutation is multivariate hypergeometric.
    """

    cdf: Floats  # at the edges of the cells, from 0 to 1
    n: int
    population: int | None = None

    @classmethod
    def of(cls, partition: Partition, n: int) -> "CountsLaw":
        """Return the law of a sample from the null."""
        return cls(np.concatenate([[0], partition.cdf, [1]]), n)

    @functools.cached_property
    def mass(self) -> Floats:
        """Each cell's probability."""
        return self.cdf[1:] - self.cdf[:-1]

    @functools.cached_property
    def pooled_counts(self) -> Ints:
        """How many of the population each cell holds."""
        assert self.population is not None
        return np.round(self.mass * self.population).astype(np.int64)

    @property
    def key(self) -> tuple[bytes, int, int | None]:
        """What tells one law from another, for the cache."""
        return self.cdf.tobytes(), self.n, self.population

    def draw(self, count: int, rng: np.random.Generator) -> Ints:
        """Return `count` rows of counts."""
        if self.population is None:
            return rng.multinomial(self.n, self.mass, count)
        return rng.multivariate_hypergeometric(self.pooled_counts, self.n, count)

    def table_count(self) -> float:
        """Return a bound on the number of different rows of counts."""
        cells = len(self.mass)
        bounds = [_log_binomial(self.n + cells - 1, self.n)]
        if self.population is not None:
            bounds.append(_log_binomial(self.population, self.n))
            choices = np.log(self.pooled_counts + 1)
            bounds.append(choices.sum() - choices.max())  # the last count follows
        return round(math.exp(min(*bounds, 700)))

    def all_tables(self) -> tuple[Ints, Floats]:
        """Return every possible row of counts, and the probability of each."""
        cells = len(self.mass)
        room = np.full(cells, self.n) if self.population is None else self.pooled_counts
        room_after = room.sum() - room.cumsum()
        tables = np.zeros((1, cells), dtype=np.int64)
        left = np.array([self.n])
        for k in range(cells):
            least = np.maximum(left - room_after[k], 0)
            choices = np.minimum(left, room[k]) - least + 1
            parent = np.arange(len(left)).repeat(choices)
            place = np.arange(len(parent)) - (choices.cumsum() - choices)[parent]
            tables = tables[parent]
            tables[:, k] = least[parent] + place
            left = left[parent] - tables[:, k]
        log_weights = -special.gammaln(tables + 1)
        if self.population is None:
            log_weights += special.xlogy(tables, self.mass)
        else:
            log_weights -= special.gammaln(room - tables + 1)
        with np.errstate(under="ignore"):
            return tables, special.softmax(log_weights.sum(axis=1))


def _log_binomial(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


@attrs.frozen(eq=False, kw_only=True)
class Counted:
    """Some samples of a batch as counts, which have one null law."""

    rows: Ints  # their places in the batch
    law: CountsLaw
    counts: Ints
    # The sorted values, and the cell of each. Padding lies past the last cell.
    x: Floats
    cell_of: Ints
    # The null's probability up to each sample's least value, and from its greatest.
    end_tails: Floats | None = None
    boundaries: Floats | None = None  # between the cells, if they lie on a lattice


def counts_in_cells(cell_of: Ints, cells: int, copies: Ints | None = None) -> Ints:
    """Return each row's counts. A value past the last cell is left out."""
    rows = len(cell_of)
    flat = (cell_of + (cells + 1) * np.arange(rows)[:, None]).ravel()
    weights = None if copies is None else copies.ravel()
    counts = np.bincount(flat, weights, minlength=rows * (cells + 1))
    return counts.reshape(rows, cells + 1)[:, :cells].astype(np.int64)


def _is_coarse(transformed: Transformed) -> Bools:
    """Mark the samples whose cells are disjoint, and too coarse for the tables."""
    order_stats = transformed.order_stats
    probabilities = transformed.uniforms.probabilities
    if probabilities is None or order_stats.mass is None or order_stats.top is None:
        return np.zeros(len(order_stats.n), dtype=bool)
    mass = order_stats.mass
    n = order_stats.sizes
    weighted = mass if order_stats.copies is None else mass * order_stats.copies
    sharers = weighted.sum(axis=1)  # n times the chance that two values share a cell
    coarse = sharers > _COARSE * n
    coarse |= (sharers > _CROWDED) & (sharers * MOST_CELLS > n)
    last = np.arange(len(n)), order_stats.n - 1
    below = folding.unfold(order_stats.top[:, 0]) - mass[:, 0]
    above = folding.complement(order_stats.top[last])
    for beyond, end_mass in (below, mass[:, 0]), (above, mass[last]):
        coarse |= (n * end_mass > _FULL_END) & (beyond < 0.01 * end_mass)
    return np.asarray(coarse & probabilities.disjoint & (n > 0) & ~order_stats.refuted)


def _lattices(transformed: Transformed, rows: Ints) -> list[Lattice | None]:
    """Return the lattice of each of these samples' cells, if they lie on one."""
    null = transformed.null
    cells = transformed.uniforms.cells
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
        Lattice.through(point, step) if step > 0 else None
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
    null = transformed.null.of_sample(row, transformed.layout)
    if null is not None and lattice is not None:
        values = transformed.layout.rows(transformed.uniforms.values)[row]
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


def count_one_sample(transformed: Transformed) -> Iterator[Counted]:
    """Yield the samples that are to be tested as counts, in groups with one law."""
    coarse = np.flatnonzero(_is_coarse(transformed))
    if not len(coarse):
        return
    null = transformed.null
    sizes = transformed.order_stats.sizes.tolist()
    lattices: list[Lattice | None] = [None] * len(coarse)
    if not transformed.per_observation:
        with np.errstate(all="ignore"):
            lattices = _lattices(transformed, coarse)
    one_null = not null.parameter_shape(transformed.layout.shape)

    groups: dict[Hashable, list[int]] = {}
    for row, lattice in zip(coarse.tolist(), lattices, strict=True):
        groups.setdefault((lattice, sizes[row] if one_null else -row), []).append(row)
    for members in groups.values():
        lattice = lattices[coarse.searchsorted(members[0])]
        rows = np.array(members)
        with np.errstate(all="ignore"):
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


def _count(order_stats: OrderStatistics, rows: Ints, partition: Partition) -> Counted:
    assert order_stats.top is not None
    assert order_stats.mass is not None
    top = order_stats.top[rows]
    mass = order_stats.mass[rows]
    law = CountsLaw.of(partition, int(order_stats.sizes[rows[0]]))
    middle = folding.unfold(top) - mass / 2
    cell_of = np.where(
        np.isnan(middle), len(law.mass), partition.cdf.searchsorted(middle)
    )
    copies = None if order_stats.copies is None else order_stats.copies[rows]
    last = np.arange(len(rows)), order_stats.n[rows] - 1
    lower_tail = folding.unfold(top[:, 0])
    upper_tail = folding.complement(top[last]) + mass[last]
    return Counted(
        rows=rows,
        law=law,
        counts=counts_in_cells(cell_of, len(law.mass), copies),
        x=order_stats.x[rows],
        cell_of=cell_of,
        end_tails=np.column_stack([lower_tail, upper_tail]),
        boundaries=partition.boundaries,
    )


def count_two_samples(pooled: Pooled) -> Iterator[Counted]:
    """Yield each pair of samples that is to be tested as counts. All have one size."""
    below, first_below = halves(pooled.counts)
    if is_untied(below):
        return
    total = below.shape[1]
    n = int(pooled.n_first[0])
    smaller = min(n, total - n)
    ties = tie_sizes(below)
    sharers = np.einsum("ij,ij->i", ties, ties) / total - 1
    coarse = sharers > _COARSE * total
    if _log_binomial(total, n) <= math.log(MOST_LISTED):  # then counts are exact
        coarse = sharers > 0
    # A tie at an end hides a run there.
    lowest_tie = np.where(below > 0, below, total).min(axis=1)
    highest_tie = total - np.where(below < total, below, 0).max(axis=1)
    end_tie = np.maximum(lowest_tie, highest_tie)
    coarse |= (end_tie - 1) * smaller > 2 * _FULL_END * total
    targets = target_probabilities(smaller, outermost=smaller / total)

    for row in np.flatnonzero(coarse):
        places = np.flatnonzero(ties[row])
        chosen = places[nearest_edges(targets, below[row, places] / total)]
        chosen = np.append(chosen[below[row, chosen] < total], total - 1)
        edges = np.append(0, below[row, chosen])
        firsts = np.append(0, first_below[row, chosen]).astype(np.int64)
        yield Counted(
            rows=np.array([row]),
            law=CountsLaw(edges / total, n, population=total),
            counts=(firsts[1:] - firsts[:-1])[None],
            x=pooled.x[row, None],
            cell_of=edges[1:].searchsorted(np.arange(total), "right")[None],
        )
