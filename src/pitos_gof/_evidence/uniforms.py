"""Data to folded uniforms, by way of the CDF's two limits at each value."""

import functools
import math
from typing import NamedTuple

import attrs
import numpy as np

from .._common import IN_THIS_THREAD, Bools, Floats, Runner, any_true, folding
from .._null import Null
from .._sample import Cells, Sample
from .within_cells import Placement, place_in_cells

CHUNK_VALUES = 2**17  # few chunks, since threads pay for each turn at the GIL


@attrs.frozen(eq=False, kw_only=True)
class CellProbabilities:
    """Each value's cell or atom on the probability scale."""

    top: Floats  # the folded CDF at its upper end
    mass: Floats  # its probability
    impossible: Bools  # probability 0, though between the ends of the support
    # For each sample, as in `Placed`.
    drawn: Bools
    disjoint: Bools


class Uniforms(NamedTuple):
    """The transformed entries, in the sample's shape; NaN where there is none."""

    folded: Floats
    # None if all the values are points of a continuous null.
    probabilities: CellProbabilities | None = None


def _cdf_in_chunks(x: Floats, null: Null, runner: Runner) -> Floats:
    folded = np.empty_like(x)
    # Both are walked in the order of their memory.
    flat = x.ravel("K")
    flat_folded = folded.ravel("K")

    def work(start: int) -> None:
        chunk = slice(start, start + CHUNK_VALUES)
        flat_folded[chunk] = null.folded_cdf(flat[chunk])

    runner.locally([functools.partial(work, k) for k in range(0, x.size, CHUNK_VALUES)])
    return folded


def _cdf_at_edges(null: Null, edges: Floats, centres: Floats) -> Floats:
    open_ended = np.isinf(edges)
    if not any_true(open_ended):
        return null.folded_cdf_off_data(edges)
    # Not every CDF takes infinity.
    found = null.folded_cdf_off_data(np.where(open_ended, centres, edges))
    return np.where(open_ended, np.where(edges > 0, -0.0, null.least_mass), found)


def _refuse_atoms_on_edges(null: Null, cells: Cells) -> None:
    rounded = cells.steps > 0
    for edge in cells.low, cells.high:
        _, atoms = null.limits(np.where(rounded, edge, cells.centres))
        if atoms is not None and ((atoms > null.least_mass) & rounded).any():
            raise ValueError(
                "`resolution` puts a support point of the discrete null halfway "
                "between two recorded values, so its rounding is unknown. Leave "
                "`resolution` out, or pass the distribution of the rounded values."
            )


def cell_limits(null: Null, cells: Cells) -> tuple[Floats, Floats]:
    """Return the folded CDF at the top of each cell, and the cell's probability."""
    top = _cdf_at_edges(null, cells.high, cells.centres)
    bottom = _cdf_at_edges(null, cells.low, cells.centres)
    mass = np.maximum(folding.gap(bottom, top), 0) + null.least_mass
    if null.circle:  # a cell across the start of the circle goes on at its end
        _, turn = null.circle
        mass += folding.complement(null.folded_cdf(cells.low + turn))
    if null.discrete:
        _refuse_atoms_on_edges(null, cells)
    # An exact value may be an atom. And a plain function is checked on the data.
    if null.is_function or ((null.discrete or null.may_jump) and not cells.wide.all()):
        at_value, jump = null.limits(cells.centres)
        top = np.where(cells.wide, top, at_value)
        mass = np.where(cells.wide, mass, 0.0 if jump is None else jump)
    return top, mass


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


def wrapped(sample: Sample, null: Null) -> Sample:
    """Return the sample, with any angles turned into the null's range."""
    cells = sample.cells
    if null.circle is None:
        return sample
    turns = null.turns(sample.values if cells is None else cells.high)
    assert turns is not None
    if cells is not None:
        cells = cells.moved(turns)
    return attrs.evolve(sample, values=sample.values + turns, cells=cells)


def to_uniforms(
    sample: Sample, null: Null, placement: Placement, runner: Runner = IN_THIS_THREAD
) -> Uniforms:
    """Pass each entry through the null's CDF, and place it within its cell or atom."""
    cells = sample.cells
    layout = sample.layout
    x = sample.values if cells is None else cells.centres
    if not x.size or (math.isnan(x.item(0)) and np.isnan(x).all()):
        return Uniforms(x.copy())

    top, mass = limits_at(x, null, cells, runner)
    holes = null.holes(x)
    if mass is None:
        if holes is None or not holes.any():
            return Uniforms(top)
        mass = np.zeros(top.shape)
    mass = np.where(np.isnan(top), 0.0, mass)
    impossible = (mass == 0) & (abs(top) > 0)
    impossible &= null.discrete if holes is None else holes
    if sample.censored is not None:
        impossible |= sample.censored & (mass == 0) & ~np.isnan(top)

    folded, drawn, disjoint = place_in_cells(
        top,
        mass,
        layout,
        placement,
        circular=null.circle is not None,
        only_rounded=sample.censored is None and not null.varies_within(layout),
        design=sample.design,
    )
    probabilities = CellProbabilities(
        top=top, mass=mass, impossible=impossible, drawn=drawn, disjoint=disjoint
    )
    return Uniforms(folded, probabilities)
