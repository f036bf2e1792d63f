"""Reads a sample that is to be tested against a known null."""

import math

import attrs
import numpy as np

from .._common import Bools, any_true
from .._null import DrawnNull, Null, Truncated
from .._sample import Histogram, Sample
from .censoring import require_order
from .resolution import (
    Recorded,
    Resolution,
    beyond_ends,
    check_table_resolution,
    read_resolution,
)


def read_under(
    null: Null,
    samples: Sample,
    resolution: Resolution,
    *,
    guess: Bools,
    merge: bool = False,
) -> Recorded:
    """Give the values their cells.

    In the samples that `guess` marks, ties are read though no `resolution` is given.
    With `merge`, the copies of a value become one entry, if they have one cell and one
    null.
    """
    null.check_layout(samples.layout)
    per_observation = null.varies_within(samples.layout)
    if samples.cells is not None and per_observation:
        require_order(
            samples.cells,
            "`cdf` gives each observation its own null",
            "Censor the residuals, or the values of each one's own CDF, as in "
            "pitos(CensoredData.right_censored(null.cdf(x), censored), 'uniform'). "
            "That takes the parameters as fixed.",
        )
    one_step = isinstance(resolution, str | float | int | None)
    passed = samples
    if merge and one_step and not per_observation and not null.circle:
        samples = samples.merged()
    suspects = guess
    if resolution is None:
        suspects = _suspects(null, samples, guess)
        if not any_true(suspects):
            return Recorded(passed, resolution, samples, {})
    recorded = read_resolution(
        samples,
        resolution,
        support=None if null.discrete else null.support(),
        suspects=suspects,
        rounded=guess,
    )
    return recorded._replace(passed=passed)


def _off_atoms(null: Null, samples: Sample) -> Sample:
    """Return the samples less any value at which their null has an atom."""
    if not null.may_jump:
        return samples
    null.check_layout(samples.layout)
    x = samples.exact
    _, jumps = null.limits(np.where(np.isnan(x), np.nanmin(x), x))
    if jumps is None:
        return samples
    on_atoms = jumps > null.least_mass
    if isinstance(null, DrawnNull):  # a value's own few draws may all miss its atom
        on_atoms = np.isin(x, x[on_atoms])
    return attrs.evolve(samples, values=np.where(on_atoms, np.nan, samples.values))


def unexplained_ties(null: Null, samples: Sample) -> Bools:
    """Mark the samples that have a tie where the null has no atom."""
    if null.discrete:
        return np.zeros(samples.layout.count, dtype=bool)
    return _off_atoms(null, samples).tied if any_true(samples.tied) else samples.tied


def _suspects(null: Null, samples: Sample, guess: Bools) -> Bools:
    """Mark the samples that have a tie or a value that the null cannot give."""
    if null.discrete or (null.is_function and not any_true(guess)):
        return np.zeros(samples.layout.count, dtype=bool)
    tied = unexplained_ties(null, samples)
    if null.is_function:
        return tied | _reaches_an_edge(null, samples)
    if null.has_edges and any_true(beyond_ends(samples, null.support())):
        return tied | beyond_ends(_off_atoms(null, samples), null.support())
    return tied


def _reaches_an_edge(null: Null, samples: Sample) -> Bools:
    """Mark the samples with a value on or past an end of a plain CDF's support."""
    nothing = np.zeros(samples.layout.count, dtype=bool)
    ordered = samples.sorted_rows
    if null.parameter_shape(samples.layout.shape) or np.isnan(ordered).all():
        return nothing

    # It is 0 or 1 there, with no jump.
    extremes = np.stack([ordered[:, 0], np.fmax.reduce(ordered, axis=1)], axis=1)
    present = ~np.isnan(extremes)
    try:
        top, jumps = null.limits(np.where(present, extremes, extremes[present][0]))
    except ValueError:  # it takes the data alone, or the transform will refuse it
        return nothing
    if jumps is not None:
        present &= jumps == 0
    return np.asarray((present & (top == 0)).any(axis=1))


def read_table(
    null: Null, table: Sample, resolution: Resolution, *, as_counts: bool
) -> tuple[Null, Sample]:
    """Return a frequency table as it is to be tested, and the null for it."""
    check_table_resolution(table, resolution)
    if math.prod(null.parameter_shape(table.layout.shape)) > 1:
        raise ValueError(
            "`cdf` gives each observation its own null, but the data are a table of "
            "frequencies. Pass the values one by one."
        )
    if isinstance(table, Histogram):
        if null.discrete or null.is_function:
            table = table.closed_below(null.nearest_atoms(table.edges))
        if table.truncated:
            null = Truncated(null, table.edges[0], table.edges[-1])
    return null, table if as_counts else table.repeated("rvs")
