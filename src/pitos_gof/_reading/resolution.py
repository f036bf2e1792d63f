"""The `resolution` argument: the rounding step as given, or as the data show it."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .._columns import as_floats, check_parameters, is_container
from .._common import Bools, any_true
from .._sample import Cells, Histogram, Sample, Support, Values, broadcasts_to
from .censoring import require_order
from .kinds import Reading
from .limits import with_limits_on_cells
from .reading import read_sample

Resolution: TypeAlias = ArrayLike | Literal["auto"] | None

_REMEDY = "Pass the rounding step, such as 0.01, an array of steps, or 'auto'."


def as_resolution(given: Resolution, data: Values) -> Resolution:
    """Return the argument, with steps in any other container as an array."""
    if given is None:
        return None
    check_parameters(data.source, {"resolution": [given]})
    if is_container(given) or isinstance(given, list | tuple):
        return as_floats(given, "resolution")
    return given


class Recorded(NamedTuple):
    """A batch, and how it is taken to have been recorded."""

    passed: Sample
    resolution: Resolution
    sample: Sample  # with its cells, and perhaps with the copies of a value merged
    readings: dict[int, Reading]  # of the rows for which one was guessed

    @property
    def is_stated(self) -> bool:
        """Whether the caller gave the step."""
        return not isinstance(self.resolution, str | None)


def _guessed_cells(
    samples: Sample, support: Support, wanted: Bools
) -> tuple[Cells, dict[int, Reading]]:
    """Read each of the `wanted` samples from its own values."""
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
    readings = {}
    rule = None
    for row in np.flatnonzero(wanted).tolist():
        reading = read_sample(samples.tally(row), rows[row, on_edge[row]])
        if reading is None:
            continue
        cells = reading.cells(rows[row])
        found.centres[row] = cells.centres
        found.low[row] = cells.low
        found.high[row] = cells.high
        found.steps[row] = cells.steps
        readings[row] = reading
        if len(rows) == 1:
            rule = reading.rule
    return attrs.evolve(found.rearranged(layout.unrows), rule=rule), readings


def beyond_ends(samples: Sample, support: Support) -> Bools:
    """Mark the samples that have a finite value on or past an end of the support."""
    low, high = support
    x = samples.exact
    return samples.layout.any(((x <= low) | (x >= high)) & np.isfinite(x))


def _given_cells(samples: Sample, resolution: ArrayLike) -> Cells:
    """Return the cells for a step, or an array of steps."""
    x = samples.exact
    steps = as_floats(resolution, "resolution")
    if not broadcasts_to(steps.shape, x.shape):
        raise ValueError(
            f"`resolution` has shape {steps.shape}, which does not broadcast to the "
            f"data's {x.shape}. {_REMEDY}"
        )
    if samples.cells is not None and len(np.unique(steps)) > 1:
        require_order(
            samples.cells,
            "`resolution` gives each value its own step",
            "Pass every value's own interval as CensoredData(interval=...) instead.",
        )
    bad = ~(np.isfinite(steps) & (steps >= 0))
    if (bad & ~np.isnan(x)).any():
        raise ValueError(
            f"`resolution` must be finite and not negative, but holds {steps[bad][0]}. "
            + _REMEDY
        )
    return Cells.around(x, np.where(bad, 0.0, steps))


def read_resolution(
    samples: Sample,
    resolution: Resolution,
    *,
    support: Callable[[], Support] | None,
    guess_for: Bools | None = None,
) -> Recorded:
    """Give each value the cell that it stands for.

    `support` gives the ends of a continuous null, and is None for a discrete one. With
    no `resolution`, the samples that `guess_for` marks are read as by "auto". If
    anything may be guessed, so may whether a censoring limit followed the rounding.
    """
    rounding = None
    readings: dict[int, Reading] = {}
    if isinstance(resolution, str | bool):
        if resolution != "auto":
            raise ValueError(f"`resolution` is {resolution!r}. {_REMEDY}")
        guess_for = np.ones(samples.layout.count, dtype=bool)
        if support is not None:
            rounding, readings = _guessed_cells(samples, support(), guess_for)
    elif resolution is not None:
        rounding = _given_cells(samples, resolution)
    elif support is not None and guess_for is not None and any_true(guess_for):
        rounding, readings = _guessed_cells(samples, support(), guess_for)
        if not readings:
            rounding = None

    cells = rounding
    if (censoring := samples.cells) is not None:
        if rounding is not None and guess_for is not None and support is not None:
            censoring = with_limits_on_cells(censoring, rounding)
        cells = censoring.with_rounding(rounding)
    return Recorded(samples, resolution, samples.with_cells(cells), readings)


def check_table_resolution(table: Sample, resolution: Resolution) -> None:
    """Refuse a `resolution` that a frequency table cannot use."""
    if np.ndim(cast(Any, resolution)) or (
        isinstance(table, Histogram) and resolution is not None
    ):
        raise ValueError(
            "`resolution` can be one step for a table of values, and a histogram's "
            "edges say it all. For cells of several widths, use "
            "Frequencies.from_histogram."
        )
