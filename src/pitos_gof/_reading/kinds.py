"""The kinds of reading: each says which interval a recorded value stands for."""

import abc

import attrs
import numpy as np

from .._common import Floats
from .._sample import Cells, ListedCells, Tally
from .grid import Grid


@attrs.frozen(eq=False, kw_only=True)
class Reading(abc.ABC):
    """The reading that was chosen, and the others that the values support."""

    # Steps on which many of the values lie, or that would explain their ties.
    coarser: tuple[float, ...] = ()
    # A finer step, or 0 for exact values, if the choice may be hiding a departure.
    finer: float | None = None

    @property
    def step(self) -> float:
        """The width of the cells, or 0 if they have no one width."""
        return 0.0

    @property
    def rule(self) -> Grid | ListedCells | None:
        """What records simulated values, unless each position keeps its own grid."""
        return None

    def cells(self, x: Floats) -> Cells:
        """Return the cells of the sample's values."""
        if self.rule is None:
            return Cells.around(x, np.asarray(self.step))
        return self.rule(x)

    @abc.abstractmethod
    def in_words(self) -> str:
        """Return text that can follow "the values are read as"."""


@attrs.frozen(eq=False)
class OnGrid(Reading):
    """The values were rounded to a grid. Any that are off it are moved onto it."""

    grid: Grid

    @property
    def step(self) -> float:
        """The grid's step, unless it grows with the values."""
        return 0.0 if self.grid.precisions else self.grid.step

    @property
    def rule(self) -> Grid:
        """The grid."""
        return self.grid

    def in_words(self) -> str:
        """Name the grid."""
        return f"rounded to {self.grid.in_words()}"


@attrs.frozen(eq=False)
class OnManyGrids(Reading):
    """The values have one step but many origins, as residuals of groups do."""

    width: float

    @property
    def step(self) -> float:
        """The width of the cell around each value."""
        return self.width

    def in_words(self) -> str:
        """Name the step."""
        return f"rounded to a step of {self.width:.6g}, but not all on one grid"


@attrs.frozen(eq=False)
class ByNeighbours(Reading):
    """The ties are on no grid, as those of the logarithms of counts are."""

    listed: ListedCells
    uneven: bool  # whether the cells are so full that a guess at their edges matters

    @property
    def rule(self) -> ListedCells:
        """The cells of the tied values."""
        return self.listed

    def in_words(self) -> str:
        """Say how far the cells reach."""
        return "rounded to no grid: each tie reaches half way to its neighbours"


@attrs.frozen(eq=False)
class Exact(Reading):
    """The ties are copies, since nothing shows that the values were rounded."""

    copies: Tally  # of the tied values alone

    def in_words(self) -> str:
        """Name the heaps, or count the duplicates."""
        values, counts = self.copies
        if len(values) > MOST_HEAPS:
            duplicates = counts.sum() - len(values)
            return f"exact, with {duplicates:,} duplicates of {len(values):,} values"
        heaps = [
            f"{c:,} values at {v:.6g}" for v, c in zip(values, counts, strict=True)
        ]
        kind = "a heap" if len(heaps) == 1 else "heaps"
        return f"exact, with {kind} of {' and '.join(heaps)}"


MOST_HEAPS = 3  # more tied values than these are counted, and not listed
