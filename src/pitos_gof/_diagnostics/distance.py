"""The Kolmogorov-Smirnov distance between the data's CDF and the null's."""

import numpy as np

from .._common import Floats, Ints, folding
from .._data import Layout
from .._null import Null
from .._transform import Prepared


def largest_gap(top: Floats, bottom: Floats, n: Ints, side: int) -> Floats:
    """Return D, from the null's CDF at and just below each value; NaN is padding."""
    rank, size = np.arange(top.shape[1]), n[:, None]
    with np.errstate(all="ignore"):
        over, under = (rank + 1) / size - np.sort(top), np.sort(bottom) - rank / size
    gaps = np.fmax(over, under) if not side else over if side > 0 else under
    return np.where(n > 0, np.fmax.reduce(gaps, axis=1, initial=0), np.nan)


def against(null: Null, x: Floats, layout: Layout, n: Ints, side: int) -> Floats:
    """Return D for values as they were recorded, whatever cells they stand for."""
    missing = np.isnan(x)
    if missing.all():
        return np.full(len(n), np.nan)
    with np.errstate(all="ignore"):
        folded, jump = null.limits(np.where(missing, x.flat[missing.argmin()], x))
    top = np.where(missing, np.nan, folding.unfold(folded))
    bottom = top if jump is None else top - jump
    return largest_gap(layout.rows(top), layout.rows(bottom), n, side)


def distance_of(prepared: Prepared, side: int) -> Floats | None:
    """Return D for a null that is not kept, unless the record's uniforms give it."""
    uniforms, layout, ranked = prepared.uniforms, prepared.layout, prepared.ranked
    if uniforms.censored is not None:
        return None
    if uniforms.cells and uniforms.cells.wide.any():
        return against(prepared.null, uniforms.values, layout, ranked.n, side)
    if prepared.released:
        top = layout.rows(folding.unfold(uniforms.folded))
        return largest_gap(top, top, ranked.n, side)
    return None
