"""Reads a sample that is to be tested against a known null."""

import attrs
import numpy as np

from .._common import Bools, Floats, any_true
from .._null import Null
from .._sample import Sample, Shape, broadcasts_to
from .censoring import require_order
from .resolution import Recorded, Resolution, look_rounded, read_resolution


def check_shape(null: Null, x: Floats) -> Shape:
    """Return the shape of the null's parameters, if they line up with the data."""
    try:
        shape = null.parameter_shape(x.shape)
    except ValueError as error:
        raise ValueError(
            "The parameters of `cdf` have shapes that do not broadcast together. Give "
            "each one value, or one value for each observation."
        ) from error
    if not broadcasts_to(shape, x.shape):
        raise ValueError(
            f"The parameters of `cdf` have shape {shape}, which does not broadcast to "
            f"the data's {x.shape}. Give each one value, or one for each observation."
        )
    return shape


def read_under(
    null: Null,
    samples: Sample,
    resolution: Resolution,
    *,
    guess: bool,
    merge: bool = False,
) -> Recorded:
    """Give the values their cells.

    With `guess`, ties are read as rounding though no `resolution` says so. With
    `merge`, the copies of a value become one entry, if they have one cell and one null.
    """
    shape = check_shape(null, samples.values)
    per_observation = samples.layout.varies_within_sample(shape)
    if samples.cells is not None and per_observation:
        require_order(
            samples.cells,
            "`cdf` gives each observation its own null",
            "Censor the residuals, or the values of each one's own CDF, as in "
            "pitos(CensoredData.right_censored(null.cdf(x), censored), 'uniform').",
        )
    one_step = isinstance(resolution, str | float | int | None)
    if merge and one_step and not per_observation and not null.circle:
        samples = samples.merged()
    if null.discrete:
        return read_resolution(samples, resolution, support=None)

    guess_for = None
    if guess:
        support = (-np.inf, np.inf) if null.circle else null.ends()
        guess_for = look_rounded(samples, support)
        if null.is_function and not shape and resolution is None:
            guess_for = _look_rounded_off_atoms(null, samples, guess_for)
    return read_resolution(samples, resolution, support=null.ends, guess_for=guess_for)


def _look_rounded_off_atoms(null: Null, samples: Sample, tied: Bools) -> Bools:
    """Mark the samples with a tie that no jump of a plain function explains.

    A value at which the function is 0 or 1, and so on an edge, counts as such a tie.
    """
    ordered = samples.sorted_rows
    if np.isnan(ordered).all():
        return tied
    if not any_true(tied):  # then only the extremes matter
        ordered = np.stack([ordered[:, 0], np.fmax.reduce(ordered, axis=1)], axis=1)
    present = ~np.isnan(ordered)
    try:
        with np.errstate(all="ignore"):
            top, jumps = null.limits(np.where(present, ordered, ordered[present][0]))
    except ValueError:  # it takes the data alone, or the transform will refuse it
        return tied
    if jumps is not None:
        present &= jumps == 0
    off_atoms = Sample.of(np.where(present, ordered, np.nan))
    if samples.counts is not None and any_true(tied):
        off_atoms = attrs.evolve(off_atoms, counts=samples.layout.rows(samples.counts))
    on_edge = (present & (top == 0)).any(axis=1)
    return np.asarray(on_edge | (tied & look_rounded(off_atoms, null.ends())))
