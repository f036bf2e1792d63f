"""Warnings about values that cannot be tested, or that the null cannot give."""

from typing import Any

import numpy as np

from .._common import Bools, SupportWarning, some, warn
from .._null import Null
from .uniforms import Uniforms


def check_defined(uniforms: Uniforms, null: Null) -> Bools:
    """Warn of the values for which the null gave NaN, and mark them."""
    x, undefined = uniforms.values, np.isnan(uniforms.folded)
    if some(undefined) and some(undefined := undefined & ~np.isnan(x)):
        warn(
            f"`cdf` gave NaN for {undefined.sum()} of {x.size} values, so their result "
            f"is NaN. Check for invalid parameters, such as a scale that is not "
            f"positive, in {null.label}."
        )
    return undefined


def check_support(uniforms: Uniforms, null: Null, among: Any = True) -> None:
    """Warn of values outside the support, or on its edge."""
    x, outside = uniforms.values, (uniforms.folded == 0) & among
    if uniforms.limits is None and not some(outside):
        return
    low, high = null.ends()
    if not (null.opaque or null.discrete):
        outside &= (x <= low) | (x >= high)  # the rest are tails that underflow
    if uniforms.limits is not None:
        outside |= uniforms.limits.impossible
    if uniforms.censored is not None:
        outside &= ~uniforms.censored  # see `check_censoring`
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
    if not null.discrete and (null.opaque or ((x == low) | (x == high))[outside].all()):
        remedy += (
            " If the data were scaled by their own minimum or range, that is a fit: "
            "use goodness_of_fit, with loc and scale free."
        )
    if null.recipe and null.recipe[0] == "uniform":
        remedy += " The arguments of uniform are (loc, scale), not (low, high)."
    warn(
        f"{outside.sum()} of {np.count_nonzero(~np.isnan(x))} values lie {where}. The "
        f"first is {x[first]:.6g}. One such value makes the two-sided p-value 0. "
        + remedy,
        SupportWarning,
    )


def check_censoring(uniforms: Uniforms, null: Null) -> None:
    """Warn of censored values that are impossible, or that leave nothing to test."""
    cells, limits = uniforms.cells, uniforms.limits
    if cells is None or cells.censored is None or limits is None:
        return
    low, high = cells.bounds()
    if some(empty := limits.impossible & cells.censored):
        k = empty.argmax()
        warn(
            f"{empty.sum()} of {len(low)} values are censored to an interval that has "
            f"probability 0 under {null.label}. The first is from {low[k]:.6g} to "
            f"{high[k]:.6g}. One such value makes the two-sided p-value 0. Check the "
            "parameters, and which side the values are censored on.",
            SupportWarning,
        )
    elif np.isinf(high - low).all():
        warn(
            f"All {len(low)} values are left- or right-censored, so the test sees only "
            "which side of its limit each lies on, and has little power. A large "
            "p-value says little about the null's shape."
        )


def warn_empty() -> None:
    """Warn of a sample with nothing in it."""
    warn(
        "One or more samples are too small: they are empty, or hold only omitted "
        "values. Their results are NaN."
    )
