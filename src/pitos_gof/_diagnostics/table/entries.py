"""One sample's entries as intervals: exact values, atoms, cells, bins or censored."""

import math
from typing import NamedTuple

import numpy as np

from ..._common import SAME_EDGE, Bools, Floats, Ints, folding
from ..._reading import Grid
from ..._sample import points_in
from ..records import LEAST_MASS, HistogramBins, NullAtValues, Record

_OFF_THE_GRID = 0.02  # in steps: float32 moves values of five digits by up to this


class Entries(NamedTuple):
    """Each lies in ``(low, high]``, with a folded CDF from `bottom` to `top`."""

    x: Floats  # as it was recorded, or a point of its class
    counts: Ints
    low: Floats
    high: Floats
    bottom: Floats
    top: Floats
    impossible: Bools
    censored: Bools
    in_classes: bool = False  # whether `x` holds such points
    # If they are the cells of one grid: its step, and the centre of one of them.
    grid: tuple[float, float] = (0.0, 0.0)


def _just_below(x: Floats) -> Floats:
    return np.nextafter(x, -np.inf)


def _of_bins(bins: HistogramBins) -> Entries:
    edges, cdf, counts, _ = bins
    low, high = edges[:-1], edges[1:]
    x = points_in(low, high)
    width = np.min(high - low) if np.isfinite(high - low).any() else 1.0
    x[np.isinf(low)] -= width / 2
    x[np.isinf(high)] += width / 2
    folded = folding.fold(cdf, 1 - cdf)
    return Entries(
        x=x,
        counts=counts,
        low=low,
        high=high,
        bottom=folded[:-1],
        top=folded[1:],
        impossible=(np.diff(cdf) <= 0) & (counts > 0),
        censored=np.zeros(len(x), dtype=bool),
        in_classes=True,
    )


def _of_censored(censoring: Floats) -> Entries:
    ends = censoring[:2].copy()
    widths = ends[1] - ends[0]
    if np.any(bounded := (widths > 0) & (widths < np.inf)):
        # One number is made of edges such as 0.4 + 0.2 and 0.6.
        used = (widths > 0) & np.isfinite(ends)
        edges = np.unique(ends[used])
        noise = SAME_EDGE * widths[bounded].min()
        edges = edges[np.diff(edges, prepend=-np.inf) > noise]
        ends[used] = edges[edges.searchsorted(ends[used], "right") - 1]
    low, high = ends
    bottom, top = censoring[2:4].clip(0, 1)
    censored = censoring[4] > 0
    return Entries(
        x=points_in(low, high),
        counts=np.ones(len(low), dtype=np.int64),
        low=np.where(low < high, low, _just_below(low)),
        high=high,
        bottom=folding.fold(bottom, 1 - bottom),
        top=folding.fold(top, 1 - top),
        impossible=(top <= bottom) & (censored | (top == 0) | (bottom == 1)),
        censored=censored,
        in_classes=True,
    )


def _of_values(record: Record, null: NullAtValues) -> Entries:
    """Return the values in order, each as a point with any mass of its cell."""
    order = np.flatnonzero(record.counts)
    x = record.x
    impossible = np.isnan(null.folded)
    top = null.folded if null.top is None else null.top
    mass = np.zeros(len(x)) if null.mass is None else np.where(impossible, 0, null.mass)
    if null.per_observation:  # the cells are on no one scale, so uniforms stand in
        top = np.where(impossible, top, null.folded)
        x = folding.normal_scores(top)
        mass = np.zeros(len(x))
    if null.discrete:
        impossible |= mass == 0
    order = order[np.lexsort([mass[order], x[order]])]
    x, top, mass = x[order], top[order], mass[order]
    bottom = folding.step_down(top, mass)
    # Rounding error must not leave a sliver of probability between two cells.
    before = np.append(0.0, top[:-1])
    touching = abs(folding.gap(before, bottom)) < LEAST_MASS * mass
    return Entries(
        x=x,
        counts=record.counts[order],
        low=_just_below(x),
        high=np.maximum(x, -np.finfo(float).max),  # so that -inf has a row
        bottom=np.where(touching, before, bottom),
        top=top,
        impossible=impossible[order],
        censored=np.zeros(len(x), dtype=bool),
    )


def _in_cells_of_one_width(entries: Entries, step: float, origin: float) -> Entries:
    """Return rounded values in their cells. `origin` is as in the record."""
    x = entries.x
    values = x[np.isfinite(x)]
    if not len(values):
        return entries
    centres = x if math.isnan(origin) else Grid(step, origin)(x).centres
    point = float(centres[np.isfinite(x)][len(values) // 2])
    places = (centres - point) / step
    halves = np.array([[-0.5], [0.5]])
    ends = centres + halves * step
    if not np.any(abs(places - places.round()) > _OFF_THE_GRID):
        ends = point + (places.round() + halves) * step  # so that neighbours share one
        entries = entries._replace(grid=(step, point))
    # A stray value that is half way between two points belongs to the upper one.
    strays = values.take(values.searchsorted(ends - SAME_EDGE * step), mode="clip")
    ends = np.where(abs(strays - ends) <= SAME_EDGE * step, _just_below(strays), ends)
    low, high = np.where(ends[0] < ends[1], ends, [entries.low, entries.high])
    return entries._replace(low=low, high=high)


def _in_own_cells(entries: Entries, ends: Floats) -> Entries:
    """Return rounded values in cells of several widths."""
    low, high = ends
    return entries._replace(
        low=np.fmin(low, entries.low), high=np.fmax(high, entries.high)
    )


def _with_atoms_joined(entries: Entries) -> Entries:
    """Give one row to the copies of an atom that differ by float noise."""
    is_atom = entries.bottom != entries.top
    if not is_atom.any():
        return entries
    opens = np.append(True, (np.diff(entries.top) != 0) | ~is_atom[1:] | ~is_atom[:-1])
    atom = opens.cumsum() - 1
    closes = np.append(opens[1:], True)
    return entries._replace(
        low=entries.low[opens][atom], high=entries.high[closes][atom]
    )


def entries_of(record: Record, null: NullAtValues) -> Entries:
    """Return the entries of a sample."""
    if null.bins is not None:
        return _of_bins(null.bins)
    if null.censoring is not None and not null.per_observation:
        return _of_censored(null.censoring)
    entries = _of_values(record, null)
    if null.steps is None or null.per_observation or not null.steps.any():
        return _with_atoms_joined(entries)
    if null.ends is not None and np.ptp(null.steps):
        return _in_own_cells(entries, null.ends)
    return _in_cells_of_one_width(entries, float(null.steps[0]), null.origin)
