"""The cell that each value stands for, whether it was rounded, binned or censored.

`Cells` is the one form of cells in the data's units. A `RecordingRule` makes them
from simulated values. The transform gives them their probabilities.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import attrs
import numpy as np

from .._common import Bools, Floats, Index, RngFactory, any_true

# Records simulated values as one sample's were: rounds, bins or censors them.
RecordingRule: TypeAlias = Callable[[Floats, RngFactory], "Cells"]


def points_in(low: Floats, high: Floats) -> Floats:
    """Return a finite point of each cell: its middle, or its only finite end."""
    start = np.where(np.isinf(low), high, low)
    stop = np.where(np.isinf(high), low, high)
    return np.asarray(start + (stop - start) / 2)


@attrs.frozen(eq=False, kw_only=True)
class Cells:
    """The cells of the data, in the shape passed. An exact value's has no width."""

    centres: Floats  # for a censored value, a finite point of its cell
    low: Floats
    high: Floats
    steps: Floats  # the rounding steps: 0 for an exact or a censored value
    censored: Bools | None = None
    rule: RecordingRule | None = None  # unless each position keeps its own step

    @classmethod
    def around(
        cls, centres: Floats, steps: Floats, rule: RecordingRule | None = None
    ) -> "Cells":
        """Return the cells of values that were rounded to the nearest step."""
        return cls(
            centres=centres,
            low=centres - steps / 2,
            high=centres + steps / 2,
            steps=np.broadcast_to(steps, centres.shape),
            rule=rule,
        )

    @classmethod
    def between(cls, low: Floats, high: Floats) -> "Cells":
        """Return the cells of values that are censored wherever their ends differ."""
        return cls(
            centres=points_in(low, high),
            low=low,
            high=high,
            steps=np.zeros(low.shape),
            censored=low < high,
        )

    @property
    def wide(self) -> Bools:
        """Marks the values that are not exact."""
        if self.censored is None:
            return self.steps > 0
        return (self.steps > 0) | self.censored

    def rearranged(self, arrange: Callable[[Any], Any]) -> "Cells":
        """Return the cells after the same indexing or reshaping of each array."""
        return attrs.evolve(
            self,
            centres=arrange(self.centres),
            low=arrange(self.low),
            high=arrange(self.high),
            steps=arrange(self.steps),
            censored=None if self.censored is None else arrange(self.censored),
        )

    def take(self, rows: Index) -> "Cells":
        """Return the cells of some samples, where each sample is a row."""
        return self.rearranged(lambda array: array[rows])

    def moved(self, shift: Floats) -> "Cells":
        """Return the cells with `shift` added."""
        return attrs.evolve(
            self,
            centres=self.centres + shift,
            low=self.low + shift,
            high=self.high + shift,
        )

    def filled(self, value: float) -> "Cells":
        """Return the cells with `value` in place of each missing one."""
        missing = np.isnan(self.centres)
        return attrs.evolve(
            self,
            centres=np.where(missing, value, self.centres),
            low=np.where(missing, value - self.steps / 2, self.low),
            high=np.where(missing, value + self.steps / 2, self.high),
        )

    def record(self, draws: Floats, new_rng: RngFactory) -> "Cells":
        """Record simulated values as the data were."""
        if self.rule is not None:
            return self.rule(draws, new_rng)
        steps_away = np.round((draws - self.centres) / self.steps)
        rounded = self.centres + steps_away * self.steps
        centres = np.where(np.isfinite(steps_away), rounded, draws)
        return Cells.around(centres, self.steps)

    def with_rounding(self, rounding: "Cells | None") -> "Cells":
        """Return censored cells, in which the exact values have those of `rounding`."""
        if rounding is None:
            return self
        censored = self.censored
        assert censored is not None
        low = rounding.low
        high = rounding.high
        # A value that was not censored at a fixed limit lies on this side of it.
        floors = np.unique(self.high[np.isinf(self.low)])
        if len(floors) == 1 and not any_true((high <= floors) & ~censored):
            low = np.maximum(low, floors)
        ceilings = np.unique(self.low[np.isinf(self.high)])
        if len(ceilings) == 1 and not any_true((rounding.low >= ceilings) & ~censored):
            high = np.minimum(high, ceilings)
        return attrs.evolve(
            rounding,
            centres=np.where(censored, self.centres, rounding.centres),
            low=np.where(censored, self.low, low),
            high=np.where(censored, self.high, high),
            steps=np.where(censored, 0.0, rounding.steps),
            censored=censored,
        )


@attrs.frozen(eq=False)
class ListedCells:
    """A `RecordingRule`: some disjoint cells, in order. Other values stay exact."""

    cells: Cells

    def __call__(self, x: Floats, new_rng: RngFactory | None = None) -> Cells:
        """Put each value into its cell."""
        nearest = self.cells.take(self.cells.high[:-1].searchsorted(x))
        inside = (x >= nearest.low) & (x <= nearest.high)
        return Cells(
            centres=np.where(inside, nearest.centres, x),
            low=np.where(inside, nearest.low, x),
            high=np.where(inside, nearest.high, x),
            steps=np.where(inside, nearest.steps, 0.0),
            rule=self,
        )
