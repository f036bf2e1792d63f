"""Uniforms in the shape passed to sorted rows, one for each sample."""

import functools

import attrs
import numpy as np

from .._common import Bools, Floats, Ints, folding, some
from .._data import Layout
from .uniforms import CHUNK_VALUES, RunAll, Uniforms, run_in_turn

# Uniforms this close, relatively, are a tie with float noise ...
_TIE_NOISE = 1e-11
# ... unless chance alone would bring two so close in more samples than this.
_CHANCE_OF_FALSE_TIE = 1e-6


@attrs.frozen(eq=False)
class Ranked:
    """Samples in the order of their uniforms. Row r has `n[r]` values, then padding."""

    x: Floats
    # NaN marks an impossible value: the kernel gives its pairs a p-value of 0.
    folded: Floats
    n: Ints
    top: Floats | None
    mass: Floats | None
    ties: Ints  # how many uniforms repeat the one before
    refuted: Bools  # whether any value is impossible, or on an edge


def repeats(folded: Floats) -> Bools:
    """Mark each sorted uniform, but the first, that ties with the one before."""
    noise = min(_TIE_NOISE, _CHANCE_OF_FALSE_TIE / max(folded.shape[1], 1) ** 2)
    later = folded[:, 1:]
    with np.errstate(under="ignore"):
        return np.asarray(abs(later - folded[:, :-1]) < noise * abs(later))


def _count_ties(folded: Floats) -> Ints:
    if not some(tied := repeats(folded)):
        return np.zeros(len(folded), dtype=np.int64)
    return np.asarray(tied.sum(axis=1))


def _sort_apart(x: Floats, folded: Floats, run: RunAll) -> tuple[Floats, Floats, Ints]:
    """Sort values whose two orders agree. Two sorts are faster than one argsort."""
    if x.size <= CHUNK_VALUES:
        folded = folding.sort(folded)
        return np.sort(x), folded, _count_ties(folded)
    sorted_x, sorted_folded = np.empty(x.shape), np.empty(x.shape)
    ties = np.empty(len(x), dtype=np.int64)

    def sort_values(rows: slice) -> None:
        sorted_x[rows] = x[rows]
        sorted_x[rows].sort(axis=1)

    def sort_uniforms(rows: slice) -> None:
        sorted_folded[rows] = folding.sort(folded[rows])
        ties[rows] = _count_ties(sorted_folded[rows])

    step = max(1, CHUNK_VALUES // x.shape[1])
    tasks = [
        functools.partial(job, slice(start, start + step))
        for start in range(0, len(x), step)
        for job in (sort_uniforms, sort_values)
    ]
    run(tasks)
    return sorted_x, sorted_folded, ties


def rank(
    uniforms: Uniforms, layout: Layout, run: RunAll = run_in_turn, apart: bool = False
) -> Ranked:
    """Sort each sample. Uniforms stand in for values whose nulls are `apart`."""
    folded = layout.rows(uniforms.folded)
    values = folding.unfold(folded) if apart else layout.rows(uniforms.values)
    if uniforms.censored is not None and not apart:
        # A censored value's place in the order is no observation of it.
        values = np.where(layout.rows(uniforms.censored), np.nan, values)
    n = np.full(len(folded), layout.n)
    refuted = np.logical_or.reduce(folded == 0, axis=1)
    if some(missing := np.isnan(folded)):
        n -= missing.sum(axis=1)
        folded = np.where(missing, -0.0, folded)  # sorts last
        values = np.where(missing, np.nan, values)
    if (limits := uniforms.limits) is None:
        values, folded, ties = _sort_apart(values, folded, run)
        return Ranked(values, folded, n, None, None, ties, refuted)

    order = folding.argsort(folded)
    if refuted.any():  # values on an edge share a uniform, with the padding too
        by_value = values.argsort(axis=1)
        within = folding.argsort(np.take_along_axis(folded, by_value, 1), stable=True)
        order = np.take_along_axis(by_value, within, 1)
    values, folded = (np.take_along_axis(part, order, 1) for part in (values, folded))
    top = np.take_along_axis(layout.rows(limits.top), order, 1)
    mass = np.take_along_axis(layout.rows(limits.mass), order, 1)
    impossible = np.take_along_axis(layout.rows(limits.impossible), order, 1)
    folded[impossible] = np.nan
    refuted |= impossible.any(axis=1)
    return Ranked(values, folded, n, top, mass, _count_ties(folded), refuted)
