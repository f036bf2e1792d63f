"""Places each value's uniform within its cell or atom: at random, or evenly."""

from typing import NamedTuple

import numpy as np

from .._common import Bools, Floats, RngFactory, any_true, folding, places_in_runs
from .._data import Layout

# Cells that differ, or overlap, by less than this share do so by float noise: float32
# keeps 7 digits, so its edges are good to 1% of a step for up to 5 recorded digits.
_SLACK = 0.01


class Placement(NamedTuple):
    """How uniforms are placed within their cells."""

    new_rng: RngFactory
    # Whether to put the k-th of c values at k / (c + 1), unless cells overlap.
    evenly: bool = False


def place_in_cells(
    top: Floats, mass: Floats, layout: Layout, placement: Placement, *, circular: bool
) -> tuple[Floats, Bools]:
    """Return folded uniforms up to `mass` below `top`, and which samples drew them."""
    drawn = layout.any(mass > 0)
    depth = np.zeros(top.shape)  # each value's share of the way down its cell
    if placement.evenly and any_true(drawn):
        even, drawn = _even_depths(layout.rows(top), layout.rows(mass))
        depth = layout.unrows(even)
    if any_true(drawn):
        random = placement.new_rng().random(top.shape)
        depth = np.where(drawn.reshape(layout.kept_shape), random, depth)
    amount = mass * depth
    folded = folding.step_down(top, amount)
    if circular:  # a uniform just below 0 is, folded, the one just below 1
        folded = np.where(amount > folding.unfold(top), top - amount, folded)
    return folded, drawn


def _even_depths(top: Floats, mass: Floats) -> tuple[Floats, Bools]:
    """Return each value's share of the way down its cell, and the rows that overlap."""
    top = np.where(np.isnan(top), -0.0, top)
    order = folding.argsort(folding.step_down(top, mass / 2), stable=True)
    top = np.take_along_axis(top, order, 1)
    mass = np.take_along_axis(mass, order, 1)

    # Compare each cell with the one before it.
    rise = folding.gap(top[:, :-1], top[:, 1:])
    slack = _SLACK * np.maximum(mass[:, :-1], mass[:, 1:])
    same_cell = (abs(rise) < slack) & (abs(np.diff(mass)) < slack)
    overlaps = ~same_cell & (rise < mass[:, 1:] - slack) & (slack > 0)

    place, count = places_in_runs(np.insert(~same_cell, 0, True, axis=1))
    depth = np.empty(top.shape)
    np.put_along_axis(depth, order, 1 - (place + 1) / (count + 1), 1)
    return depth, np.asarray(overlaps.any(axis=1))
