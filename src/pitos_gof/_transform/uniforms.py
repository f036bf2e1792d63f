"""Data to folded uniforms, drawing between the CDF's limits where they differ."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from .._common import Bools, Floats, folding
from .._data import Cells, broadcasts_to
from .._null import Null

# Called only if something must be drawn.
Stream: TypeAlias = Callable[[], np.random.Generator]
# Runs tasks that write to shared arrays, perhaps in threads.
RunAll: TypeAlias = Callable[[Sequence[Callable[[], Any]]], Any]

CHUNK_VALUES = 2**18  # few chunks, since threads pay for each turn at the GIL


def run_in_turn(tasks: Sequence[Callable[[], Any]]) -> None:
    """Run the tasks one after another."""
    for task in tasks:
        task()


@attrs.frozen(eq=False)
class Limits:
    """What the null says of each value's cell or atom."""

    top: Floats  # the folded CDF at its upper end
    mass: Floats  # its probability
    impossible: Bools  # probability 0, though between the ends of the support


@attrs.frozen(eq=False)
class Uniforms:
    """The transformed data, in the shape passed; NaN where there is none."""

    folded: Floats
    limits: Limits | None = None  # None if all values are points of a continuous null


def draw(top: Floats, mass: Floats, stream: Stream) -> Floats:
    """Return a folded uniform between ``top - mass`` and `top`, for each value."""
    if not (mass > 0).any():
        return top.copy()
    return folding.step_down(top, mass * stream().random(top.shape))


def _tails_in_chunks(x: Floats, null: Null, run: RunAll) -> Floats:
    flat, folded = x.ravel(), np.empty(x.size)

    def work(start: int) -> None:
        part = slice(start, start + CHUNK_VALUES)
        with np.errstate(all="ignore"):
            folded[part] = null.tails(flat[part])

    run([functools.partial(work, k) for k in range(0, x.size, CHUNK_VALUES)])
    return folded.reshape(x.shape)


def _cell_limits(x: Floats, null: Null, steps: Floats) -> tuple[Floats, Floats]:
    below, above = x - steps / 2, x + steps / 2
    top = null.tails_beyond(above)
    mass = np.maximum(folding.gap(null.tails_beyond(below), top), 0)
    if null.discrete:
        for edge in below, above:
            atoms = null.limits(edge)[1]
            if atoms is not None and ((atoms > 0) & (steps > 0)).any():
                raise ValueError(
                    "`resolution` puts a support point of the discrete null halfway "
                    "between two recorded values, so its rounding is unknown. Leave "
                    "`resolution` out, or pass the distribution of the rounded values."
                )
    # A plain function is checked on the data themselves.
    if null.opaque or not steps.all():
        exact_top, jump = null.limits(x)
        top = np.where(steps > 0, top, exact_top)
        mass = np.where(steps > 0, mass, 0.0 if jump is None else jump)
    return top, mass


def to_uniforms(
    x: Floats,
    null: Null,
    cells: Cells | None,
    stream: Stream,
    run: RunAll = run_in_turn,
) -> Uniforms:
    """Transform `x`, whose values stand for `cells` if those are given."""
    x = cells.centres if cells else x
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
    missing = np.isnan(x)
    if (gaps := np.count_nonzero(missing)) == x.size:
        return Uniforms(x.copy())
    if gaps and not shape:
        x = np.where(missing, x.flat[missing.argmin()], x)  # not every CDF takes NaN

    mass: Floats | None
    with np.errstate(all="ignore"):
        if cells and cells.steps.any():
            top, mass = _cell_limits(x, null, cells.steps)
        elif x.size > CHUNK_VALUES and null.recipe and not (shape or null.discrete):
            top, mass = _tails_in_chunks(x, null, run), None
        else:
            top, mass = null.limits(x)
        if gaps:
            top[missing] = np.nan
        holes = null.holes(x)
        if mass is None and (holes is None or not holes.any()):
            return Uniforms(top)
        mass = np.where(np.isnan(top), 0.0, 0.0 if mass is None else mass)
        impossible = (mass == 0) & (abs(top) > 0)
        impossible &= null.discrete if holes is None else holes
        return Uniforms(draw(top, mass, stream), Limits(top, mass, impossible))
