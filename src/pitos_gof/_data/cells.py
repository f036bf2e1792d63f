"""The cell that each value stands for, whether it was rounded, binned or censored."""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import attrs
import numpy as np

from .._common import Bools, Floats, Stream, some
from .censored import points_in
from .grid import Grid

# Records simulated values as one sample's were.
Rule: TypeAlias = Callable[[Floats, Stream], "Cells"]


@attrs.frozen(eq=False)
class Cells:
    """The cells of the data, in the shape passed. An exact value's has no width."""

    centres: Floats  # for a censored value, a finite point of its cell
    steps: Floats  # the rounding steps, which broadcast against the centres
    declared: Bools  # for each sample, whether its ties are accounted for
    edges: tuple[Floats, Floats] | None = None  # unless they are half a step away
    censored: Bools | None = None
    rule: Rule | None = None  # unless each position keeps its own step
    readings: tuple[str, ...] = ()  # for each sample, what "auto" made of it

    def bounds(self) -> tuple[Floats, Floats]:
        """Return the lower and the upper edges."""
        half = self.steps / 2
        return self.edges or (self.centres - half, self.centres + half)

    @property
    def wide(self) -> Bools:
        """Marks the values that are not exact. It broadcasts against the centres."""
        rounded = self.steps > 0
        return rounded if self.censored is None else rounded | self.censored

    def moved(self, shift: Floats) -> "Cells":
        """Return the cells with `shift` added."""
        edges = self.edges and (self.edges[0] + shift, self.edges[1] + shift)
        return attrs.evolve(self, centres=self.centres + shift, edges=edges)

    def filled(self, centres: Floats) -> "Cells":
        """Return the cells with these centres, which differ only in place of NaN."""
        edges = self.edges and (
            np.where(np.isnan(self.centres), centres, self.edges[0]),
            np.where(np.isnan(self.centres), centres, self.edges[1]),
        )
        return attrs.evolve(self, centres=centres, edges=edges)

    def as_row(self) -> "Cells":
        """Return one sample's cells as a batch of one."""
        edges = self.edges and (self.edges[0][None], self.edges[1][None])
        return attrs.evolve(self, centres=self.centres[None], edges=edges)

    def take(self, rows: Any) -> "Cells":
        """Return some rows of the cells of simulated samples."""

        def part(array: Any) -> Any:
            return array[rows] if np.ndim(array) == 2 else array

        return attrs.evolve(
            self,
            centres=self.centres[rows],
            steps=part(self.steps),
            edges=self.edges and (part(self.edges[0]), part(self.edges[1])),
            censored=part(self.censored),
        )

    def record(self, draws: Floats, stream: Stream) -> "Cells":
        """Record simulated values as the data were."""
        with np.errstate(all="ignore"):
            if self.rule:
                return self.rule(draws, stream)
            counts = np.round((draws - self.centres) / self.steps)
            rounded = self.centres + counts * self.steps
        centres = np.where(np.isfinite(counts), rounded, draws)
        return Cells(centres, self.steps, self.declared)


_DECLARED = np.ones(1, dtype=bool)


def censor(rounding: Cells | None, low: Floats, high: Floats) -> Cells:
    """Return the cells of values with these ends, the exact ones under `rounding`."""
    censored, centres = low < high, points_in(low, high)
    if rounding is None:
        undeclared = np.zeros(1, dtype=bool)
        return Cells(centres, np.zeros(()), undeclared, (low, high), censored)
    below, above = rounding.bounds()
    # A value that was not censored at a fixed limit lies on this side of it.
    floor, ceiling = np.unique(high[np.isinf(low)]), np.unique(low[np.isinf(high)])
    if len(floor) == 1 and not some((above <= floor) & ~censored):
        below = np.maximum(below, floor)
    if len(ceiling) == 1 and not some((below >= ceiling) & ~censored):
        above = np.minimum(above, ceiling)
    return attrs.evolve(
        rounding,
        centres=np.where(censored, centres, rounding.centres),
        steps=np.where(censored, 0.0, rounding.steps),
        edges=(np.where(censored, low, below), np.where(censored, high, above)),
        censored=censored,
    )


def on_grid(grid: Grid, x: Floats, stream: Stream | None = None) -> Cells:
    """Round values to a grid. With the grid bound, this is a `Rule`."""
    centres, steps, low, high = grid.cells(x)
    edges = (low, high) if grid.precisions else None
    return Cells(
        centres, steps, _DECLARED, edges, rule=functools.partial(on_grid, grid)
    )


@attrs.frozen(eq=False)
class Partition:
    """A `Rule`: some disjoint cells, in order. Values outside them stay exact."""

    centres: Floats
    steps: Floats
    low: Floats
    high: Floats

    def __call__(self, x: Floats, stream: Stream | None = None) -> Cells:
        """Put each value into its cell."""
        k = self.high[:-1].searchsorted(x)
        inside = (x >= self.low[k]) & (x <= self.high[k])
        centres, low, high = (
            np.where(inside, part[k], x) for part in (self.centres, self.low, self.high)
        )
        return Cells(centres, self.steps[k] * inside, _DECLARED, (low, high), rule=self)
