"""Warnings about data that would make a p-value mislead."""

import numpy as np

from .._common import Bools, Floats, SupportWarning, TiesWarning, folding, some, warn
from .._data import Cells, Layout, find_grid
from .._null import Null
from .ranking import Ranked
from .uniforms import Uniforms

_SAMPLES_SEARCHED = 8
_HARMLESS_BIAS = 0.2  # in standard errors


def check_defined(x: Floats, uniforms: Uniforms, null: Null) -> Bools:
    """Warn of the values for which the null gave NaN, and mark them."""
    undefined = np.isnan(uniforms.folded)
    if some(undefined) and some(undefined := undefined & ~np.isnan(x)):
        warn(
            f"`cdf` gave NaN for {undefined.sum()} of {x.size} values, so their result "
            f"is NaN. Check for invalid parameters, such as a scale that is not "
            f"positive, in {null.label}."
        )
    return undefined


def check_support(x: Floats, uniforms: Uniforms, null: Null) -> None:
    """Warn of values outside the support, or on its edge."""
    outside = uniforms.folded == 0
    if uniforms.limits is None and not some(outside):
        return
    with np.errstate(all="ignore"):
        low, high = null.support()
    if not (null.opaque or null.discrete):
        outside &= (x <= low) | (x >= high)  # the rest are tails that underflow
    if uniforms.limits is not None:
        outside |= uniforms.limits.impossible
    if not outside.any():
        return
    first = np.unravel_index(outside.argmax(), x.shape)
    ends = ", ".join(
        f"{np.broadcast_to(end, x.shape)[first]:.6g}" for end in (low, high)
    )
    if null.opaque:
        where = (
            f"outside the support of {null.label} or on its edge: it is 0 or 1 there"
        )
        remedy = (
            "If it only rounds to 1, pass a distribution object, whose upper tail is "
            "exact. If the data are rounded, pass `resolution`."
        )
    elif null.discrete:
        where = f"outside the support of {null.label}, a set of points in [{ends}]"
        remedy = "Check the parameters, and that the data are of this kind."
    else:
        where = f"outside the support [{ends}] of {null.label} or on its edge"
        remedy = "Check the parameters. If the data are rounded, pass `resolution`."
    if null.recipe and null.recipe[0] == "uniform":
        remedy += " The arguments of uniform are (loc, scale), not (low, high)."
    warn(
        f"{outside.sum()} of {np.count_nonzero(~np.isnan(x))} values lie {where}. The "
        f"first is {x[first]:.6g}. One such value makes the two-sided p-value 0. "
        + remedy,
        SupportWarning,
    )


def _remedy_for_ties(samples: Floats) -> str:
    with np.errstate(all="ignore"):
        grids = [find_grid(sample) for sample in samples]
    steps = {grid.step for grid in grids if grid}
    if not steps:
        return (
            "No rounding step was found. If the values were rounded, pass the step as "
            "`resolution`. Otherwise look for repeated records, or for a `cdf` that is "
            "flat where data lie or lacks a jump."
        )
    if len(steps) > 1 or 0 in steps:
        return "The values look rounded, or held as float32: pass resolution='auto'."
    return f"The values look rounded: pass resolution={steps.pop():.10g}."


def check_ties(x: Floats, layout: Layout, ranked: Ranked, cells: Cells | None) -> None:
    """Warn, once, of ties that no `resolution` accounts for."""
    ties = ranked.ties if cells is None else ranked.ties * ~cells.declared
    if some(ties):
        tied = np.flatnonzero(ties)[:_SAMPLES_SEARCHED]
        warn(
            f"The data have ties: {ties.sum()} of {ranked.n.sum()} values repeat an "
            "earlier one. A continuous null cannot produce ties, and one on a tested "
            "pair makes the p-value 0 however good the fit. "
            f"{_remedy_for_ties(layout.rows(x)[tied])} If the values are exact, "
            "resolution=0 silences this warning.",
            TiesWarning,
        )


def check_coarseness(x: Floats, layout: Layout, ranked: Ranked, null: Null) -> None:
    """Warn of rounding that matters, where a null for each value hides its ties."""
    rows = layout.rows(x)[:_SAMPLES_SEARCHED]
    repeats = (np.diff(np.sort(rows)) == 0).sum(axis=1)
    if null.discrete or ranked.ties.any() or not repeats.any():
        return
    with np.errstate(all="ignore"):
        grid = find_grid(rows[repeats.argmax()])
        if grid is None or not grid.step:
            return
        edges = (null.tails_beyond(x + side * grid.step) for side in (-0.5, 0.5))
        masses = layout.rows(folding.gap(*edges))[repeats.argmax()]
    # Rounding adds about mass^2 to the variance, which n values know to 1 / sqrt(n).
    if np.median(np.nan_to_num(masses)) ** 2 * np.sqrt(layout.n) > _HARMLESS_BIAS:
        warn(
            f"The data have ties: {repeats.max()} of {layout.n} values in a sample "
            "repeat an earlier one, and the rounding is coarse enough to make the "
            f"p-value too small. Pass resolution={grid.step:.10g}, or resolution=0 if "
            "the values are exact.",
            TiesWarning,
        )


def warn_empty() -> None:
    """Warn of a sample with nothing in it."""
    warn(
        "One or more samples are too small: they are empty, or hold only omitted "
        "values. Their results are NaN."
    )
