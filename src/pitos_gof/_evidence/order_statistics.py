"""Uniforms in the shape passed to sorted rows, one for each sample."""

import functools
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import (
    Bools,
    Floats,
    Ints,
    Runner,
    any_true,
    entries_at,
    flat_places,
    folding,
    in_blocks,
    in_slots,
    per_call,
)
from .._sample import Sample, Tabulated
from .uniforms import CHUNK_VALUES, Uniforms
from .within_cells import even_depths

# Uniforms this close, relatively, are a tie with float noise ...
_TIE_NOISE = 1e-11
# ... unless chance alone would bring two so close in more samples than this.
_CHANCE_OF_FALSE_TIE = 1e-6


@per_call(eq=False, slots=False, kw_only=True)
class OrderStatistics:
    """Entries in the order of their uniforms. Row r has `n[r]`, then padding."""

    x: Floats
    # NaN marks an impossible value: the kernel gives its pairs a p-value of 0.
    folded: Floats
    n: Ints
    sizes: Ints  # the number of values in each sample
    refuted: Bools  # whether any value is impossible, or on an edge of the support
    counts: Ints  # of each entry, and 0 for the padding
    # As in `CellProbabilities`.
    top: Floats | None = None
    mass: Floats | None = None

    @functools.cached_property
    def ties(self) -> Ints:
        """How many uniforms of each sample repeat the one before."""
        exact = abs(self.folded) > 0
        if self.mass is not None:
            exact &= self.mass == 0
        merged = np.sum(self.counts - 1, axis=1, where=exact)
        return np.asarray(merged + in_blocks(repeats, self.folded).sum(axis=1))

    @property
    def is_merged(self) -> bool:
        """Whether any entry stands for several values."""
        return self.sizes is not self.n and any_true(self.sizes > self.n)

    def values_at(self, ranks: Ints) -> Floats:
        """Return the value of one rank, from 0, in each row."""
        places = entries_at(self.counts, ranks) if self.is_merged else ranks
        if len(ranks) == 1:  # in a third of the time
            return self.x.take(places)
        return np.asarray(self.x[np.arange(len(ranks)), places])


def spread(merged: OrderStatistics, rows: Bools) -> OrderStatistics:
    """Give each value in these rows its own entry, evenly spread within its cell."""
    if not any_true(rows & (merged.sizes > merged.n)):
        return merged
    copies = np.where(rows[:, None], merged.counts, np.minimum(merged.counts, 1))
    n = copies.sum(axis=1)
    used = np.arange(n.max()) < n[:, None]

    def repeated(array: NDArray[Any], padding: float) -> NDArray[Any]:
        return in_slots(array.ravel().repeat(copies.ravel()), used, padding)

    counts = repeated(np.where(rows[:, None], 1, merged.counts), 0)
    x = repeated(merged.x, np.nan)
    folded = repeated(merged.folded, -0.0)
    if merged.top is None or merged.mass is None:
        return attrs.evolve(merged, x=x, folded=folded, n=n, counts=counts)

    top = repeated(merged.top, np.nan)
    mass = repeated(merged.mass, 0.0)
    depth, _ = in_blocks(even_depths, top, mass)
    placed = np.where(used, in_blocks(folding.step_down, top, mass * depth), -0.0)
    order = flat_places(folding.argsort(placed, stable=True))
    return attrs.evolve(
        merged,
        x=x.take(order),
        folded=np.where(np.isnan(folded), np.nan, placed).take(order),
        n=n,
        top=top.take(order),
        mass=mass.take(order),
        counts=counts.take(order),
    )


def repeats(folded: Floats) -> Bools:
    """Mark each sorted uniform, but the first, that ties with the one before."""
    noise = min(_TIE_NOISE, _CHANCE_OF_FALSE_TIE / max(folded.shape[1], 1) ** 2)
    later = folded[:, 1:]
    # In place, since a long row's peak of memory is here.
    gaps = later - folded[:, :-1]
    gaps /= later
    return np.asarray(np.abs(gaps, out=gaps) < noise)


def _sort_uniforms(folded: Floats, runner: Runner, *, in_place: bool) -> Floats:
    """Sort each row, a few at a time."""
    if folded.size <= CHUNK_VALUES:
        return folding.sort(folded)
    ordered = (
        folded if in_place and folded.flags.c_contiguous else np.empty(folded.shape)
    )
    step = max(1, CHUNK_VALUES // folded.shape[1])

    def work(start: int) -> None:
        rows = slice(start, start + step)
        ordered[rows] = folding.sort(folded[rows])

    runner.locally([functools.partial(work, k) for k in range(0, len(folded), step)])
    return ordered


def sort_samples(
    uniforms: Uniforms,
    samples: Sample,
    *,
    missing: Bools | None,
    per_observation: bool,
    runner: Runner,
    in_place: bool,
) -> OrderStatistics:
    """Sort each sample. If each value has its own null, its uniform stands for it.

    `missing` marks any that are NaN. With `in_place`, the uniforms may be overwritten.
    """
    layout = samples.layout
    folded = layout.rows(uniforms.folded)
    if per_observation:
        values = folding.unfold(folded)
    elif samples.censored is not None:
        # A censored value's place in the order is no observation of it.
        values = layout.rows(np.where(samples.censored, np.nan, samples.values))
    else:
        values = layout.rows(samples.values)
    as_passed = samples.censored is None and not per_observation

    n = np.array([layout.n] * len(folded), dtype=np.int64)
    counts = layout.rows(samples.counts)
    is_table = isinstance(samples, Tabulated)
    refuted = np.zeros(len(folded), dtype=bool)
    if any_true(on_edge := folded == 0):
        refuted = on_edge.any(axis=1)
    if missing is not None:
        missing = layout.rows(missing)
        n -= missing.sum(axis=1)
        folded = np.where(missing, -0.0, folded)  # sorts last
        values = np.where(missing, np.nan, values)
        counts = np.where(missing, 0, counts)
        as_passed = False

    probabilities = uniforms.probabilities
    if probabilities is None:
        # Values and uniforms have one order, and two sorts beat one argsort.
        folded = _sort_uniforms(folded, runner, in_place=in_place)
        if missing is not None:  # counts above 1 are in order already
            counts = np.where(
                np.arange(layout.n) < n[:, None], np.maximum(counts, 1), 0
            )
        return OrderStatistics(
            x=samples.sorted_rows if as_passed else np.sort(values),
            folded=folded,
            n=n,
            sizes=counts.sum(axis=1) if is_table else n,
            refuted=refuted,
            counts=counts,
        )

    if refuted.any():  # values on an edge share a uniform, with the padding too
        by_value = values.argsort(axis=1)
        within = folding.argsort(np.take_along_axis(folded, by_value, 1), stable=True)
        order = np.take_along_axis(by_value, within, 1)
    else:
        order = folding.argsort(folded)
    order = flat_places(order)
    impossible = layout.rows(probabilities.impossible).take(order)
    folded = np.where(impossible, np.nan, folded.take(order))
    mass = layout.rows(probabilities.mass).take(order)
    counts = counts.take(order)
    return OrderStatistics(
        x=values.take(order),
        folded=folded,
        n=n,
        sizes=counts.sum(axis=1) if is_table else n,
        refuted=refuted | impossible.any(axis=1),
        top=layout.rows(probabilities.top).take(order),
        mass=mass,
        counts=counts,
    )
