"""Data to folded uniforms, by way of the CDF's two limits at each value."""

import functools

import attrs
import numpy as np

from .._common import IN_THIS_THREAD, Bools, Floats, Runner, any_true, folding
from .._data import Cells, Samples, Shape, broadcasts_to
from .._null import Null
from .within_cells import Placement, place_in_cells

CHUNK_VALUES = 2**18  # few chunks, since threads pay for each turn at the GIL


@attrs.frozen(eq=False, kw_only=True)
class CellProbabilities:
    """Each value's cell or atom on the probability scale."""

    top: Floats  # the folded CDF at its upper end
    mass: Floats  # its probability
    impossible: Bools  # probability 0, though between the ends of the support
    # For each sample, as in `Placed`.
    drawn: Bools
    disjoint: Bools


@attrs.frozen(eq=False)
class Uniforms:
    """The transformed data, in the shape passed; NaN where there is none."""

    folded: Floats
    values: Floats  # the data, with angles turned into the null's range
    cells: Cells | None = None  # likewise
    # None if all the values are points of a continuous null.
    probabilities: CellProbabilities | None = None

    @property
    def censored(self) -> Bools | None:
        """Marks the censored values, if there are any."""
        return None if self.cells is None else self.cells.censored


def _cdf_in_chunks(x: Floats, null: Null, runner: Runner) -> Floats:
    flat = x.ravel()
    folded = np.empty(x.size)

    def work(start: int) -> None:
        chunk = slice(start, start + CHUNK_VALUES)
        with np.errstate(all="ignore"):
            folded[chunk] = null.folded_cdf(flat[chunk])

    runner.locally([functools.partial(work, k) for k in range(0, x.size, CHUNK_VALUES)])
    return folded.reshape(x.shape)


def _cdf_at_edges(null: Null, edges: Floats, centres: Floats) -> Floats:
    open_ended = np.isinf(edges)
    if not any_true(open_ended):
        return null.folded_cdf_off_data(edges)
    # Not every CDF takes infinity.
    found = null.folded_cdf_off_data(np.where(open_ended, centres, edges))
    return np.where(open_ended, np.copysign(0.0, -edges), found)


def _refuse_atoms_on_edges(null: Null, cells: Cells) -> None:
    rounded = cells.steps > 0
    for edge in cells.low, cells.high:
        _, atoms = null.limits(np.where(rounded, edge, cells.centres))
        if atoms is not None and ((atoms > 0) & rounded).any():
            raise ValueError(
                "`resolution` puts a support point of the discrete null halfway "
                "between two recorded values, so its rounding is unknown. Leave "
                "`resolution` out, or pass the distribution of the rounded values."
            )


def cell_limits(null: Null, cells: Cells) -> tuple[Floats, Floats]:
    """Return the folded CDF at the top of each cell, and the cell's probability."""
    top = _cdf_at_edges(null, cells.high, cells.centres)
    bottom = _cdf_at_edges(null, cells.low, cells.centres)
    mass = np.maximum(folding.gap(bottom, top), 0)
    if null.circle:  # a cell across the start of the circle goes on at its end
        _, turn = null.circle
        mass += folding.complement(null.folded_cdf(cells.low + turn))
    if null.discrete:
        _refuse_atoms_on_edges(null, cells)
    # An exact value may be an atom. And a plain function is checked on the data.
    if null.is_function or (null.discrete and not cells.wide.all()):
        at_value, jump = null.limits(cells.centres)
        top = np.where(cells.wide, top, at_value)
        mass = np.where(cells.wide, mass, 0.0 if jump is None else jump)
    return top, mass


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


def limits_at(
    x: Floats, null: Null, cells: Cells | None, runner: Runner = IN_THIS_THREAD
) -> tuple[Floats, Floats | None]:
    """Return the folded CDF at the top of each value's cell or atom, and its mass."""
    one_null = not null.parameter_shape(x.shape)
    missing = np.isnan(x)
    any_missing = any_true(missing)
    if any_missing and one_null:  # not every CDF takes NaN
        stand_in = x.flat[missing.argmin()]
        x = np.where(missing, stand_in, x)
        if cells is not None:
            cells = cells.filled(stand_in)

    mass: Floats | None = None
    if cells is not None and any_true(cells.wide):
        top, mass = cell_limits(null, cells)
    elif x.size > CHUNK_VALUES and one_null and null.scipy_spec and not null.discrete:
        top = _cdf_in_chunks(x, null, runner)
    else:
        top, mass = null.limits(x)
    if any_missing:
        top[missing] = np.nan
    return top, mass


def to_uniforms(
    samples: Samples,
    null: Null,
    cells: Cells | None,
    placement: Placement,
    runner: Runner = IN_THIS_THREAD,
) -> Uniforms:
    """Transform the values, which stand for `cells` if those are given."""
    values = samples.values
    check_shape(null, values)
    with np.errstate(all="ignore"):
        turns = null.turns(values if cells is None else cells.high)
        if turns is not None:
            values = values + turns
            if cells is not None:
                cells = cells.moved(turns)
        x = values if cells is None else cells.centres
        if not any_true(x == x):
            return Uniforms(x.copy(), values, cells)

        top, mass = limits_at(x, null, cells, runner)
        holes = null.holes(x)
        if mass is None:
            if holes is None or not holes.any():
                return Uniforms(top, values, cells)
            mass = np.zeros(top.shape)
        mass = np.where(np.isnan(top), 0.0, mass)

        impossible = (mass == 0) & (abs(top) > 0)
        impossible &= null.discrete if holes is None else holes
        if cells is not None and cells.censored is not None:
            impossible |= cells.censored & (mass == 0) & ~np.isnan(top)
        layout = samples.layout
        one_null = not layout.varies_within_sample(null.parameter_shape(layout.shape))
        folded, drawn, disjoint = place_in_cells(
            top,
            mass,
            layout,
            placement,
            circular=null.circle is not None,
            only_rounded=one_null and (cells is None or cells.censored is None),
        )
    probabilities = CellProbabilities(
        top=top, mass=mass, impossible=impossible, drawn=drawn, disjoint=disjoint
    )
    return Uniforms(folded, values, cells, probabilities)
