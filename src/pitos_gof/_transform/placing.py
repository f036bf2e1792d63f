"""Places each value's uniform within its cell or atom: at random, or evenly."""

from typing import NamedTuple

import numpy as np

from .._common import Bools, Floats, Stream, folding, places_in_runs, some
from .._data import Layout

# Cells that differ, or overlap, by less than this share do so by float noise.
_SLACK = 0.01


class Placing(NamedTuple):
    """How the uniforms are placed."""

    layout: Layout
    stream: Stream
    # Whether to put the k-th of c values at k / (c + 1), unless cells overlap.
    evenly: bool = False

    def place(
        self, top: Floats, mass: Floats, circular: bool = False
    ) -> tuple[Floats, Bools]:
        """Return folded uniforms below `top`, and which samples needed draws."""
        layout = self.layout
        drawn, depth = layout.any(mass > 0), np.zeros(top.shape)
        if self.evenly and some(drawn):
            even, drawn = even_depths(layout.rows(top), layout.rows(mass))
            depth = layout.unrows(even)
        if some(drawn):
            random = self.stream().random(top.shape)
            depth = np.where(drawn.reshape(layout.kept_shape), random, depth)
        amount = mass * depth
        folded = folding.step_down(top, amount)
        if circular:  # a uniform just below 0 is, folded, the one just below 1
            folded = np.where(amount > folding.unfold(top), top - amount, folded)
        return folded, drawn


def even_depths(top: Floats, mass: Floats) -> tuple[Floats, Bools]:
    """Return each value's share of the way down its cell, and the rows that overlap."""
    top = np.where(np.isnan(top), -0.0, top)
    order = folding.argsort(folding.step_down(top, mass / 2), stable=True)
    top, mass = (np.take_along_axis(part, order, 1) for part in (top, mass))
    rise = folding.gap(top[:, :-1], top[:, 1:])
    slack = _SLACK * np.maximum(mass[:, :-1], mass[:, 1:])
    opens = np.ones(top.shape, dtype=bool)
    opens[:, 1:] = ~((abs(rise) < slack) & (abs(np.diff(mass)) < slack))
    overlaps = (opens[:, 1:] & (rise < mass[:, 1:] - slack) & (slack > 0)).any(axis=1)
    before, size = places_in_runs(opens)
    depth = np.empty(top.shape)
    np.put_along_axis(depth, order, 1 - (before + 1) / (size + 1), 1)
    return depth, np.asarray(overlaps)
