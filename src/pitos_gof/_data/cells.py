"""The `resolution` argument: the cell that each recorded value stands for."""

from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._common import Bools, Floats, TiesWarning, warn
from .grid import find_grid
from .samples import Layout, as_floats, broadcasts_to

Resolution: TypeAlias = ArrayLike | Literal["auto"] | None

# Ties are unexplained if even this many times their due would rarely give so many.
_TIE_ALLOWANCE, _RARELY = 5, 1e-6


@attrs.frozen(eq=False)
class Cells:
    """The cells of the data. A step of 0 means that the value is exact."""

    centres: Floats  # in the shape passed
    steps: Floats  # broadcasts against the centres
    declared: Bools  # for each sample, whether its ties are accounted for

    def record(self, draws: Floats) -> "Cells":
        """Record simulated values as the data were, position by position."""
        with np.errstate(all="ignore"):
            counts = np.round((draws - self.centres) / self.steps)
            rounded = self.centres + counts * self.steps
        return attrs.evolve(self, centres=np.where(np.isfinite(counts), rounded, draws))


def _too_tied(centres: Floats, steps: Floats) -> bool:
    """Tell whether more values share a cell than the density around it explains."""
    present = np.isfinite(centres)
    values, first, counts = np.unique(
        centres[present], return_index=True, return_counts=True
    )
    k, total = np.arange(len(values)), np.append(0, counts.cumsum())
    low, high = np.maximum(k - 2, 0), np.minimum(k + 2, k[-1])
    cells = (values[high] - values[low]) / steps[present][first] + 1
    due = counts * (total[high + 1] - total[low]) / cells / 2
    # A pile at 0, or at either end, may be an atom of the null, unless that is all.
    inner = (k > 0) & (k < k[-1]) & (abs(values) > steps[present][first] / 2)
    inner |= len(values) <= 3
    ties = (counts * (counts - 1) // 2)[inner].sum()
    return bool(special.pdtrc(ties - 1, _TIE_ALLOWANCE * due[inner].sum()) < _RARELY)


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
    return Cells(x, np.where(bad, 0.0, steps), np.ones(layout.count, dtype=bool))
