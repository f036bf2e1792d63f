"""The kinds of reading: each says which interval a recorded value stands for."""

import abc

import attrs
import numpy as np

from .._common import Floats
from .._sample import Cells, ListedCells, Tally
from .grid import Grid

MOST_HEAPS = 3  # that a sentence can list. More tied values are called duplicates.


@attrs.frozen(eq=False, kw_only=True)
class Reading(abc.ABC):
    """How a sample's values are taken to have been recorded."""

    # Another step that the values support, or 0 if they may be exact.
    rival: float | None = None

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
        return 0.0 if self.grid.precision else self.grid.step

    @property
    def rule(self) -> Grid:
        return self.grid

    def in_words(self) -> str:
        return f"rounded to {self.grid.in_words()}"


@attrs.frozen(eq=False)
class OnManyGrids(Reading):
    """The values have one step but many origins, as residuals of groups do."""

    width: float

    @property
    def step(self) -> float:
        return self.width

    def in_words(self) -> str:
        return f"rounded to a step of {self.width:.6g}, but not all on one grid"


@attrs.frozen(eq=False)
class ByNeighbours(Reading):
    """The ties are on no grid, as those of the logarithms of counts are."""

    listed: ListedCells
    uneven: bool  # whether the cells are so full that a guess at their edges matters

    @property
    def rule(self) -> ListedCells:
        return self.listed

    def in_words(self) -> str:
        return "rounded to no grid: each tie reaches half way to its neighbours"


@attrs.frozen(eq=False)
class AtAnEdge(Reading):
    """The values are exact, but some lie nearer to an edge than doubles can tell."""

    listed: ListedCells

    @property
    def rule(self) -> ListedCells:
        return self.listed

    def in_words(self) -> str:
        return "exact, but for those too near an edge for float64 to tell apart"


@attrs.frozen(eq=False)
class Exact(Reading):
    """The ties are copies, since nothing shows that the values were rounded."""

    copies: Tally  # of the tied values alone

    @property
    def has_duplicates(self) -> bool:
        """Whether too many values repeat for these to be a few heaps."""
        return len(self.copies.values) > MOST_HEAPS

    def in_words(self) -> str:
        values = self.copies.values
        counts = self.copies.counts
        if self.has_duplicates:
            duplicates = counts.sum() - len(values)
            return f"exact, with {duplicates:,} duplicates of {len(values):,} values"
        heaps = [
            f"{c:,} values at {v:.6g}" for v, c in zip(values, counts, strict=True)
        ]
        kind = "a heap" if len(heaps) == 1 else "heaps"
        return f"exact, with {kind} of {' and '.join(heaps)}"
