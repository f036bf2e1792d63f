"""The `resolution` argument: the rounding step as given, or as the data show it."""

from typing import Any, Literal, NamedTuple, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike

from .._columns import as_floats, check_parameters, is_container
from .._common import Bools, any_true
from .._sample import Cells, Histogram, Sample, Support, Tally, Values, broadcasts_to
from .censoring import require_order, with_limits_on_cells
from .kinds import AtAnEdge, Reading
from .reading import read_edges, read_sample
from .steep_edge import likely_reached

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


def _read_rows(
    samples: Sample, support: Support, rounded: Bools, rows: Bools
) -> dict[int, Reading]:
    """Read these `rows`. Only those that may be `rounded` are searched for a step."""
    x = samples.layout.rows(samples.exact)
    on_edge = samples.layout.rows(
        (samples.exact == support[0]) | (samples.exact == support[1])
    )
    readings = {}
    for row in rows.nonzero()[0].tolist():
        read = read_sample if rounded[row] else read_edges
        if reading := read(samples.tally(row), x[row][on_edge[row]]):
            readings[row] = reading
    return readings


def _cells_of(samples: Sample, readings: dict[int, Reading]) -> Cells:
    """Return the cells of a batch, whose samples with no reading are exact."""
    layout = samples.layout
    if layout.count == 1 and readings:
        return readings[0].cells(samples.exact)
    x = layout.rows(samples.exact)
    found = Cells(
        centres=x.copy(), low=x.copy(), high=x.copy(), steps=np.zeros(x.shape)
    )
    for row, reading in readings.items():
        cells = reading.cells(x[row])
        found.centres[row] = cells.centres
        found.low[row] = cells.low
        found.high[row] = cells.high
        found.steps[row] = cells.steps
    return found.rearranged(layout.unrows)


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
    support: Support | None,
    suspects: Bools,
    rounded: Bools,
) -> Recorded:
    """Give each value the cell that it stands for.

    `support` is None for a discrete null. With no `resolution`, only the `suspects` are
    read, and a step is guessed for those that may be `rounded`. In those, so is whether
    a censoring limit followed the rounding.
    """
    rounding = None
    readings: dict[int, Reading] = {}
    if isinstance(resolution, str | bool):
        if resolution != "auto":
            raise ValueError(f"`resolution` is {resolution!r}. {_REMEDY}")
        rounded = np.ones(samples.layout.count, dtype=bool)
        if support is not None:
            readings = _read_rows(samples, support, rounded, rounded)
            rounding = _cells_of(samples, readings)
    elif resolution is not None:
        rounding = _given_cells(samples, resolution)
    elif support is not None and any_true(suspects):
        readings = _read_rows(samples, support, rounded, suspects)
        rounding = _cells_of(samples, readings) if readings else None

    cells = rounding
    if (censoring := samples.cells) is not None:
        if rounding is not None and any_true(rounded) and support is not None:
            censoring = with_limits_on_cells(censoring, rounding)
        cells = censoring.with_rounding(rounding)
    return Recorded(samples, resolution, samples.with_cells(cells), readings)


def with_cells_for_resamples(recorded: Recorded, ends: Support) -> Recorded:
    """Give cells to the edges that resamples will reach, though the data may not."""
    passed = recorded.passed
    is_exact = recorded.sample.cells is None
    if recorded.is_stated or passed.cells is not None:
        return recorded
    if not (is_exact or isinstance(recorded.readings.get(0), AtAnEdge)):
        return recorded
    tally = passed.tally(0)
    missed = likely_reached(tally, ends)
    missed = missed[~np.isin(missed, tally.values)]
    if not len(missed):
        return recorded
    # Read the sample as if it had a value on each.
    places = tally.values.searchsorted(missed)
    values = np.insert(tally.values, places, missed)
    tally = Tally(values, np.insert(tally.counts, places, 1))
    reading = read_edges(tally, np.intersect1d(values, np.array(ends)))
    if reading is None:
        return recorded
    sample = passed.with_cells(reading.cells(passed.values))
    return recorded._replace(sample=sample, readings={0: reading})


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
