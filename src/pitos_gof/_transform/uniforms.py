"""Data to folded uniforms, by way of the CDF's two limits at each value."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from .._common import Bools, Floats, folding, some
from .._data import Cells, Shape, broadcasts_to
from .._null import Null
from .placing import Placing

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
    drawn: Bools  # for each sample, whether any uniform was drawn at random


@attrs.frozen(eq=False)
class Uniforms:
    """The transformed data, in the shape passed; NaN where there is none."""

    folded: Floats
    values: Floats  # the data, with angles turned into the null's range
    cells: Cells | None = None  # likewise
    limits: Limits | None = None  # None if all values are points of a continuous null

    @property
    def censored(self) -> Bools | None:
        """Marks the censored values, if there are any."""
        return self.cells.censored if self.cells else None


def _tails_in_chunks(x: Floats, null: Null, run: RunAll) -> Floats:
    flat, folded = x.ravel(), np.empty(x.size)

    def work(start: int) -> None:
        part = slice(start, start + CHUNK_VALUES)
        with np.errstate(all="ignore"):
            folded[part] = null.tails(flat[part])

    run([functools.partial(work, k) for k in range(0, x.size, CHUNK_VALUES)])
    return folded.reshape(x.shape)


def cell_limits(null: Null, cells: Cells) -> tuple[Floats, Floats]:
    """Return the folded CDF at the top of each cell, and the cell's probability."""
    x, (below, above), wide = cells.centres, cells.bounds(), cells.wide
    top = _tails_at(null, above, x)
    mass = np.maximum(folding.gap(_tails_at(null, below, x), top), 0)
    if null.circle:  # a cell across the start of the circle goes on at its end
        mass += folding.unfold(-null.tails(below + null.circle[1]))
    if null.discrete:
        for edge in below, above:
            atoms = null.limits(np.where(cells.steps > 0, edge, x))[1]
            if atoms is not None and ((atoms > 0) & (cells.steps > 0)).any():
                raise ValueError(
                    "`resolution` puts a support point of the discrete null halfway "
                    "between two recorded values, so its rounding is unknown. Leave "
                    "`resolution` out, or pass the distribution of the rounded values."
                )
    # A plain function is checked on the data themselves.
    if null.opaque or (null.discrete and not wide.all()):
        exact_top, jump = null.limits(x)
        top = np.where(wide, top, exact_top)
        mass = np.where(wide, mass, 0.0 if jump is None else jump)
    return top, mass


def _tails_at(null: Null, edges: Floats, x: Floats) -> Floats:
    if not some(open_ended := np.isinf(edges)):
        return null.tails_beyond(edges)
    found = null.tails_beyond(np.where(open_ended, x, edges))
    return np.where(open_ended, np.copysign(0.0, -edges), found)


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


def to_uniforms(
    values: Floats,
    null: Null,
    cells: Cells | None,
    placing: Placing,
    run: RunAll = run_in_turn,
) -> Uniforms:
    """Transform the values, which stand for `cells` if those are given."""
    shape = check_shape(null, values)
    with np.errstate(all="ignore"):
        if (turns := null.turns(cells.bounds()[1] if cells else values)) is not None:
            values, cells = values + turns, cells and cells.moved(turns)
        x, filled = cells.centres if cells else values, cells
        missing = np.isnan(x)
        if (gaps := np.count_nonzero(missing)) == x.size:
            return Uniforms(x.copy(), values, cells)
        if gaps and not shape:  # not every CDF takes NaN
            x = np.where(missing, x.flat[missing.argmin()], x)
            filled = cells and cells.filled(x)

        mass: Floats | None
        if filled and filled.wide.any():
            top, mass = cell_limits(null, filled)
        elif x.size > CHUNK_VALUES and null.recipe and not (shape or null.discrete):
            top, mass = _tails_in_chunks(x, null, run), None
        else:
            top, mass = null.limits(x)
        if gaps:
            top[missing] = np.nan
        holes = null.holes(x)
        if mass is None and (holes is None or not holes.any()):
            return Uniforms(top, values, cells)
        mass = np.where(np.isnan(top), 0.0, 0.0 if mass is None else mass)
        impossible = (mass == 0) & (abs(top) > 0)
        impossible &= null.discrete if holes is None else holes
        if cells and cells.censored is not None:
            impossible |= cells.censored & (mass == 0) & ~np.isnan(top)
        folded, drawn = placing.place(top, mass, bool(null.circle))
        return Uniforms(folded, values, cells, Limits(top, mass, impossible, drawn))
