"""The `resolution` argument: the rounding step as given, or as the data show it."""

from collections.abc import Callable
from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .._common import Bools, TiesWarning, any_true, warn
from .cells import Cells
from .censoring import require_order
from .conversion import as_floats
from .float_noise import has_ties
from .layout import broadcasts_to
from .limits import with_limits_on_cells
from .reading import read_sample
from .samples import Samples, Support

Resolution: TypeAlias = ArrayLike | Literal["auto"] | None

_REMEDY = "Pass the rounding step, such as 0.01, an array of steps, or 'auto'."


def _find_cells(
    samples: Samples, support: Support, wanted: Bools, *, asked: bool
) -> Cells:
    """Read the `wanted` samples as "auto" does, whether or not that was `asked` for."""
    layout = samples.layout
    x = samples.exact
    rows = layout.rows(x)
    on_edge = layout.rows((x == support[0]) | (x == support[1]))
    found = Cells(
        centres=rows.copy(),
        low=rows.copy(),
        high=rows.copy(),
        steps=np.zeros(rows.shape),
    )
    words = [""] * layout.count
    readings = []
    for row in np.flatnonzero(wanted).tolist():
        reading = read_sample(samples.tally(row), rows[row, on_edge[row]])
        if reading is None:
            continue
        with np.errstate(all="ignore"):
            cells = reading.cells(rows[row])
        found.centres[row] = cells.centres
        found.low[row] = cells.low
        found.high[row] = cells.high
        found.steps[row] = cells.steps
        words[row] = reading.in_words()
        readings.append(reading)

    if uneven := [reading for reading in readings if reading.uneven]:
        warn(
            f"In {len(uneven)} of {len(rows)} samples the tied values lie on no grid, "
            "and so many share each that guessing their cells can make the p-value too "
            "small. If they are transformed from rounded values, test those against "
            "the transformed null, or pass each value's interval as "
            "scipy.stats.CensoredData."
        )
    if asked and (heaped := [reading for reading in readings if reading.heaped]):
        warn(
            f"resolution='auto' found cells, but in {len(heaped)} of {len(rows)} "
            "samples the values are tied far more often than they explain. The "
            "test reads that as heaping. If some values were rounded more "
            "coarsely than others, pass an array with each value's step as "
            "`resolution`.",
            TiesWarning,
        )
    return attrs.evolve(
        found.rearranged(layout.unrows),
        declared=np.array([text != "" for text in words], dtype=bool),
        readings=tuple(words),
        rule=readings[0].rule if readings and len(rows) == 1 else None,
    )


def look_rounded(samples: Samples, support: Support) -> Bools:
    """Mark the samples that have a tie, or a value on or past an end of the support."""
    found = has_ties(samples.sorted_rows)
    if samples.copies is not None:
        found |= samples.layout.any(samples.copies > 1)
    low, high = support
    x = samples.exact
    if any_true(outside := (x <= low) | (x >= high)):
        found |= samples.layout.any(outside & np.isfinite(x))
    return found


def _given_cells(samples: Samples, resolution: ArrayLike) -> Cells:
    """Return the cells for a step, or an array of steps."""
    x = samples.exact
    steps = as_floats(resolution, "resolution")
    if not broadcasts_to(steps.shape, x.shape):
        raise ValueError(
            f"`resolution` has shape {steps.shape}, which does not broadcast to the "
            f"data's {x.shape}. {_REMEDY}"
        )
    if samples.censoring is not None and len(np.unique(steps)) > 1:
        require_order(
            samples.censoring,
            "`resolution` gives each value its own step",
            "Pass every value's own interval as CensoredData(interval=...) instead.",
        )
    bad = ~(np.isfinite(steps) & (steps >= 0))
    if (bad & ~np.isnan(x)).any():
        raise ValueError(
            f"`resolution` must be finite and not negative, but holds {steps[bad][0]}. "
            + _REMEDY
        )
    cells = Cells.around(x, np.where(bad, 0.0, steps))
    return attrs.evolve(cells, declared=np.ones(samples.layout.count, dtype=bool))


def read_cells(
    samples: Samples,
    resolution: Resolution,
    *,
    support: Callable[[], Support] | None,
    inferred_for: Bools | None = None,
    infer_limits: bool = False,
) -> Cells | None:
    """Return the samples' cells, or None if they are neither rounded nor censored.

    `support` gives the ends of a continuous null, and is None for a discrete one. With
    no `resolution`, the samples that `inferred_for` marks are read as by "auto".
    With `infer_limits`, a censoring limit may be found to have followed the rounding.
    """
    rounding = None
    if isinstance(resolution, str | bool):
        if resolution != "auto":
            raise ValueError(f"`resolution` is {resolution!r}. {_REMEDY}")
        if support is not None:
            everyone = np.ones(samples.layout.count, dtype=bool)
            rounding = _find_cells(samples, support(), everyone, asked=True)
    elif resolution is not None:
        rounding = _given_cells(samples, resolution)
    elif support is not None and inferred_for is not None and any_true(inferred_for):
        found = _find_cells(samples, support(), inferred_for, asked=False)
        if any_true(found.declared):
            rounding = found
    if samples.censoring is None:
        return rounding
    censoring = samples.censoring
    if rounding is not None and (infer_limits or isinstance(resolution, str)):
        censoring = with_limits_on_cells(censoring, rounding)
    return censoring.with_rounding(rounding)
