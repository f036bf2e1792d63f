"""Warnings about values that cannot be tested, or that the null cannot give."""

import numpy as np

from .._common import Bools, SupportWarning, any_true, warn
from .._data import Samples
from .._null import Null
from .uniforms import Uniforms


def undefined_values(uniforms: Uniforms) -> Bools:
    """Mark the values at which the null's CDF is NaN."""
    undefined = np.isnan(uniforms.folded)
    if any_true(undefined):
        undefined &= ~np.isnan(uniforms.values)
    return undefined


def check_defined(samples: Samples, undefined: Bools, null: Null) -> None:
    """Warn if the null's CDF is NaN at any value."""
    if any_true(undefined):
        total = (samples.unmerged or samples).values.size
        warn(
            f"`cdf` gave NaN for {samples.count(undefined).sum()} of {total} values, "
            "so their result is NaN. Check for invalid parameters, such as a scale "
            f"that is not positive, in {null.label}."
        )


def check_support(
    samples: Samples, uniforms: Uniforms, null: Null, among: Bools | bool = True
) -> None:
    """Warn of values outside the support, or on its edge."""
    x = uniforms.values
    outside = (uniforms.folded == 0) & among
    if uniforms.probabilities is None and not any_true(outside):
        return
    low, high = null.ends()
    if not (null.is_function or null.discrete):
        outside &= (x <= low) | (x >= high)  # the rest are tails that underflow
    if uniforms.probabilities is not None:
        outside |= uniforms.probabilities.impossible
    if uniforms.censored is not None:
        outside &= ~uniforms.censored  # see `check_censoring`
    if not outside.any():
        return

    first = np.unravel_index(outside.argmax(), x.shape)
    own_low = np.broadcast_to(low, x.shape)[first]
    own_high = np.broadcast_to(high, x.shape)[first]
    support = f"[{own_low:.6g}, {own_high:.6g}]"
    if null.is_function:
        where = (
            f"outside the support of {null.label} or on its edge: it is 0 or 1 there"
        )
        remedy = (
            "If it only rounds to 1, pass a distribution object, whose upper tail is "
            "exact. If the data are rounded, pass `resolution`."
        )
    elif null.discrete:
        where = f"outside the support of {null.label}, a set of points in {support}"
        remedy = "Check the parameters, and that the data are of this kind."
    else:
        where = f"outside the support {support} of {null.label} or on its edge"
        remedy = "Check the parameters. If the data are rounded, pass `resolution`."
    all_on_edge = ((x == low) | (x == high))[outside].all()
    if not null.discrete and (null.is_function or all_on_edge):
        remedy += (
            " If the data were scaled by their own minimum or range, that is a fit: "
            "use goodness_of_fit, with loc and scale free."
        )
    if null.scipy_spec and null.scipy_spec[0] == "uniform":
        remedy += " The arguments of uniform are (loc, scale), not (low, high)."
    warn(
        f"{samples.count(outside).sum()} of {samples.count(~np.isnan(x)).sum()} values "
        f"lie {where}. The first is {x[first]:.6g}. One such value makes the two-sided "
        f"p-value 0. {remedy}",
        SupportWarning,
    )


def check_censoring(uniforms: Uniforms, null: Null) -> None:
    """Warn of censored values that are impossible, or that leave nothing to test."""
    cells = uniforms.cells
    if cells is None or cells.censored is None or uniforms.probabilities is None:
        return
    low, high = cells.low, cells.high
    empty = uniforms.probabilities.impossible & cells.censored
    if any_true(empty):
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
