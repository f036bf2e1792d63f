"""Places each value's uniform within its cell or atom: at random, or evenly."""

import functools
import math
from typing import NamedTuple, Self

import numpy as np

from .._common import (
    SAME_EDGE,
    Bools,
    Floats,
    RandomSource,
    RngFactory,
    any_true,
    flat_places,
    folding,
    in_blocks,
    places_in_runs,
)
from .._sample import Design, Layout

# Cells that differ, or overlap, by less than this share do so by float noise: float32
# keeps 7 digits, so its edges are good to 1% of a step for up to 5 recorded digits.
_SLACK = 0.01
# Multiples of this fill the unit interval most evenly.
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class Placement(NamedTuple):
    """How uniforms are placed within their cells."""

    new_rng: RngFactory
    # For each sample, or for all: whether to spread the values of each cell evenly,
    # where that is sound, and not draw their places.
    evenly: Bools | bool = False

    @classmethod
    def of(cls, source: RandomSource, evenly: Bools, design: Design | None) -> Self:
        """Return a call's placement. Under a design it is the same on every run."""
        return cls((RandomSource(0) if design else source).new_rng, evenly)


class Placed(NamedTuple):
    """The folded uniforms, and two flags for each sample."""

    folded: Floats
    drawn: Bools  # whether any was drawn at random
    disjoint: Bools  # whether they were spread over cells that do not overlap


def place_in_cells(
    top: Floats,
    mass: Floats,
    layout: Layout,
    placement: Placement,
    *,
    circular: bool = False,
    only_rounded: bool = False,
    design: Design | None = None,
) -> Placed:
    """Return uniforms up to `mass` below `top`.

    Cells that overlap are drawn in, unless they are `only_rounded`: those are narrow,
    and evenly spread values make the test cautious.
    """
    drawn = layout.any(mass > 0)
    disjoint = np.zeros_like(drawn)
    depth = np.zeros(top.shape)  # each value's share of the way down its cell
    spread = drawn & placement.evenly
    if any_true(spread):
        # Copies of a value are all alike, unless a design tells them apart.
        depths = functools.partial(even_depths, stable=bool(design) or not only_rounded)
        even, overlap = in_blocks(depths, layout.rows(top), layout.rows(mass))
        if design is not None and any_true(overlap):  # a cut may then split a cell
            even = _dealt_out(layout.rows(top), layout.rows(mass), design.rows(layout))
        depth = layout.unrows(even)
        disjoint = spread & ~overlap
        drawn = drawn & ~(spread if only_rounded else disjoint)
    if any_true(drawn):
        random = placement.new_rng().random(top.shape)
        depth = np.where(drawn.reshape(layout.kept_shape), random, depth)
    amount = mass * depth
    folded = folding.step_down(top, amount)
    if circular:  # a uniform just below 0 is, folded, the one just below 1
        folded = np.where(amount > folding.unfold(top), top - amount, folded)
    return Placed(folded, drawn, disjoint)


def even_depths(top: Floats, mass: Floats, stable: bool = True) -> tuple[Floats, Bools]:
    """Return each value's share of the way down its cell, and the rows that overlap.

    The k-th of c values lies k / (c + 1) of the way up. Where cells overlap, each has
    an offset of its own instead, so that the values of two cells do not coincide.
    If `stable`, the values of a cell rise in the order passed.
    """
    top = np.where(np.isnan(top), -0.0, top)
    order = flat_places(folding.argsort(folding.step_down(top, mass / 2), stable))
    top = top.take(order)
    mass = mass.take(order)

    # Compare each cell with the one before it.
    rise = folding.gap(top[:, :-1], top[:, 1:])
    slack = _SLACK * np.maximum(mass[:, :-1], mass[:, 1:])
    opens = np.ones(top.shape, dtype=bool)
    opens[:, 1:] = ~((abs(rise) < slack) & (abs(mass[:, 1:] - mass[:, :-1]) < slack))
    intrudes = opens[:, 1:] & (rise < mass[:, 1:] - slack) & (slack > 0)
    overlap = np.asarray(intrudes.any(axis=1))

    place, count = places_in_runs(opens)
    height = (place + 1) / (count + 1)
    if any_true(overlap):
        offset = opens.cumsum(axis=1) * _GOLDEN_RATIO % 1
        staggered = _reflected_at_edges((place + offset) / count, top, mass)
        height = np.where(overlap[:, None], staggered, height)
    depth = np.empty(top.shape)
    depth.put(order, 1 - height)
    return depth, overlap


def _dealt_out(top: Floats, mass: Floats, design: Design) -> Floats:
    """Return even depths, shared fairly among tied values of other weights or groups.

    In the order passed, a file that is sorted by weight would put heavy ones on top.
    """
    cdf = folding.unfold(top)
    keys = [cdf]
    if design.weights is not None:
        keys.append(design.weights)
    if design.groups is not None:
        # A group is known by the sum of its values, so that its name cannot matter.
        for_each_row = zip(design.groups + 1, np.nan_to_num(cdf), strict=True)
        totals = [np.bincount(groups, own)[groups] for groups, own in for_each_row]
        keys.append(np.round(totals, 9))
    # Rank the rows by their content, and then scatter neighbouring ranks evenly.
    ranks = np.lexsort(keys[::-1]).argsort(axis=1)
    order = np.arange(len(top))[:, None], (ranks * _GOLDEN_RATIO % 1).argsort(axis=1)
    depth = np.empty(top.shape)
    depth[order] = even_depths(top[order], mass[order])[0]
    return depth


def _reflected_at_edges(height: Floats, top: Floats, mass: Floats) -> Floats:
    """Fold back the part of a cell that an edge of the support cuts off.

    To squeeze it into the rest would thin out the values beside the edge. The widest
    cell that reaches an edge stands for their whole width.
    """
    at_bottom = (mass > 0) & (folding.unfold(top) - mass < SAME_EDGE * mass)
    at_top = (mass > 0) & (folding.complement(top) < SAME_EDGE * mass) & ~at_bottom
    if any_true(at_bottom):
        whole = np.max(mass, axis=1, keepdims=True, where=at_bottom, initial=0)
        reach = np.minimum(whole / mass, 2)  # its value lies inside the support
        height = np.where(at_bottom, abs(1 - (1 - height) * reach), height)
    if any_true(at_top):
        whole = np.max(mass, axis=1, keepdims=True, where=at_top, initial=0)
        reach = np.minimum(whole / mass, 2)
        height = np.where(at_top, 1 - abs(1 - height * reach), height)
    return height
