"""The `resolution` argument: the cell that each recorded value stands for."""

from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ._grid import find_grid
from ._samples import Layout, as_floats, broadcasts_to
from ._types import Bools, Floats
from ._warnings import TiesWarning, warn

Resolution: TypeAlias = ArrayLike | Literal["auto"] | None

# Values in neighbouring cells should be twice as common as ties. With this many
# tied pairs, and an eighth of the neighbours due, the step does not explain them.
_MIN_UNEXPLAINED_TIES = 8


@attrs.frozen(eq=False)
class Cells:
    """The cells of the data. A step of 0 means that the value is exact."""

    centres: Floats  # in the shape passed
    steps: Floats  # broadcasts against the centres
    declared: Bools  # for each sample, whether its ties are accounted for

    def round(self, draws: Floats) -> Floats:
        """Record simulated values as the data were, position by position."""
        with np.errstate(all="ignore"):
            counts = np.round((draws - self.centres) / self.steps)
            return np.where(
                np.isfinite(counts), self.centres + counts * self.steps, draws
            )


def _too_tied(centres: Floats, steps: Floats) -> bool:
    present = np.isfinite(centres)
    values, first, counts = np.unique(
        centres[present], return_index=True, return_counts=True
    )
    tied = counts * (counts - 1) // 2
    ties = tied.sum() - tied.max()  # one pile may be an atom of the null
    adjacent = np.diff(values) < 1.5 * steps[present][first][1:]
    neighbours = (counts[1:] * counts[:-1])[adjacent].sum()
    return bool(ties >= _MIN_UNEXPLAINED_TIES and neighbours < ties / 4)


def _find_cells(x: Floats, layout: Layout) -> Cells:
    centres = layout.rows(x).copy()
    steps = np.zeros_like(centres)
    declared = np.zeros(len(centres), dtype=bool)
    doubtful = 0
    with np.errstate(all="ignore"):
        for row, sample in enumerate(centres):
            if grid := find_grid(sample):
                centres[row], steps[row] = grid.cells(sample)
                declared[row] = True
                doubtful += _too_tied(centres[row], steps[row])
    if doubtful:
        warn(
            f"resolution='auto' found a step, but in {doubtful} of {len(centres)} "
            "samples the values are tied far more often than it explains, which can "
            "make the p-value too small. If the precision varies, as with significant "
            "digits, pass an array with each value's step as `resolution`.",
            TiesWarning,
        )
    return Cells(layout.unrows(centres), layout.unrows(steps), declared)


def read_cells(
    resolution: Resolution, x: Floats, layout: Layout, discrete: bool
) -> Cells | None:
    """Return the cells of `x`, or None if no resolution applies."""
    if resolution is None:
        return None
    remedy = "Pass the rounding step, such as 0.01, an array of steps, or 'auto'."
    if isinstance(resolution, str | bool):
        if resolution != "auto":
            raise ValueError(f"`resolution` is {resolution!r}. {remedy}")
        return None if discrete else _find_cells(x, layout)
    steps = as_floats(resolution, "resolution")
    if not broadcasts_to(steps.shape, x.shape):
        raise ValueError(
            f"`resolution` has shape {steps.shape}, which does not broadcast to the "
            f"data's {x.shape}. {remedy}"
        )
    bad = ~(np.isfinite(steps) & (steps >= 0))
    if (bad & ~np.isnan(x)).any():
        raise ValueError(
            f"`resolution` must be finite and not negative, but holds {steps[bad][0]}. "
            + remedy
        )
    rows = np.prod(layout.kept_shape, dtype=int)
    return Cells(x, np.where(bad, 0.0, steps), np.ones(rows, dtype=bool))
