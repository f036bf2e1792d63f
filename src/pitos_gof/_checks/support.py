"""Findings about values that cannot be tested, or that the null cannot give."""

from collections.abc import Iterator

import numpy as np

from .._common import Bools, Floats, SupportWarning, any_true, folding
from .._evidence import Transformed
from .._null import DistributionObject, Null, parameters_of
from .._sample import Cells, Histogram, Support, Values
from .findings import LEVEL, Finding

# The chance that counts which follow our convention for a limit get a warning.
_LEVEL_FOR_CONVENTION = 0.01
_MORE_THAN_STRAYS = 3  # exact counts on a lower limit; a few may have had no limit


def check_support(transformed: Transformed) -> Iterator[Finding]:
    """Notice values outside the support, or on its edge."""
    refuted = transformed.order_stats.refuted  # but not by a value that was released
    if not any_true(refuted):
        return
    samples = transformed.sample
    null = transformed.null
    x = samples.values
    outside = (transformed.uniforms == 0) & refuted.reshape(samples.layout.kept_shape)
    low, high = null.support()
    if not (null.is_function or null.discrete):
        outside &= (x <= low) | (x >= high)  # the rest are tails that underflow
    if transformed.probabilities is not None:
        outside |= transformed.probabilities.impossible
    if samples.censored is not None:
        outside &= ~samples.censored  # see `check_censoring`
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
    yield Finding(
        f"{samples.count(outside).sum()} of {samples.count(~np.isnan(x)).sum()} values "
        f"lie {where}. The first is {x[first]:.6g}. One such value makes the two-sided "
        f"p-value 0. {remedy}",
        SupportWarning,
        rows=samples.layout.any(outside),
    )


def check_censoring(
    transformed: Transformed, support: Support | None = None
) -> Iterator[Finding]:
    """Notice censored values that are impossible, misread, or all that there is."""
    cells = transformed.sample.cells
    probabilities = transformed.probabilities
    null = transformed.null
    if cells is None or cells.censored is None or probabilities is None:
        return
    low, high = cells.low, cells.high
    empty = probabilities.impossible & cells.censored
    least, most = support or null.support()
    if isinstance(transformed.sample, Histogram) and not any_true(empty):
        return
    outside = (np.isinf(high) & (low < least)) | (np.isinf(low) & (high > most))
    if any_true(empty):
        k = empty.argmax()
        yield Finding(
            f"{transformed.sample.count(empty)[0]} of "
            f"{transformed.order_stats.sizes[0]} values are censored to an interval "
            f"that has probability 0 under {null.label}. The first is from "
            f"{low[k]:.6g} to {high[k]:.6g}. One such value makes the two-sided "
            "p-value 0. Check the parameters, and which side the values are censored "
            "on.",
            SupportWarning,
        )
    elif any_true(outside):
        yield Finding(
            f"{outside.sum()} of {len(low)} values are censored at a limit outside the "
            f"support of {null.label}. The first is {cells.centres[outside][0]:.6g}. "
            "Such a limit says nothing, and is likely an error in the data: correct "
            "those values, or remove them.",
            SupportWarning,
        )
    elif np.isinf(high - low).all():
        yield Finding(
            f"All {len(low)} values are left- or right-censored, so the test sees only "
            "which side of its limit each lies on, and has little power. A large "
            "p-value says little about the null's shape."
        )
    elif null.discrete and not null.parameter_shape(low.shape):
        yield from _check_convention(cells, null)


def _check_convention(cells: Cells, null: Null) -> Iterator[Finding]:
    """Notice counts that include their limit on the other side than we read it."""
    exact = cells.centres[~cells.wide]
    ceilings = np.unique(cells.low[np.isinf(cells.high)])
    floors = np.unique(cells.high[np.isinf(cells.low)])
    if len(ceilings) == 1 and not any_true(exact >= ceilings):
        top, mass = null.limits(ceilings)
        assert mass is not None
        # Given the limit or more, the chance that no value is the limit itself.
        above = folding.complement(top)
        chance = (above / (above + mass + 1e-300)) ** np.isinf(cells.high).sum()
        if chance < _LEVEL_FOR_CONVENTION:
            yield Finding(
                f"A count that is right-censored at {ceilings[0]:g} is read as more "
                f"than {ceilings[0]:g}, but no count is exactly {ceilings[0]:g}. If "
                f"they mean {ceilings[0]:g} or more, censor them at "
                f"{ceilings[0] - 1:g}.",
                SupportWarning,
            )
    if len(floors) != 1 or any_true(exact < floors):
        return
    if np.count_nonzero(exact == floors) >= _MORE_THAN_STRAYS:
        yield Finding(
            f"A count that is left-censored at {floors[0]:g} is read as {floors[0]:g} "
            f"or less, but some counts are exactly {floors[0]:g}. If they mean less "
            f"than {floors[0]:g}, censor them at {floors[0] - 1:g}.",
            SupportWarning,
        )


HUGE_INTEGERS = Finding(
    "The data are integers beyond 2^53, and so close together that float64, in which "
    "the null's CDF is computed, cannot tell them apart. The p-value is not valid. "
    "Subtract one origin from the data and from the null's parameters."
)


def check_empty(empty: Bools) -> Iterator[Finding]:
    """Tell of the samples that are so marked."""
    if any_true(empty):
        yield Finding(
            "One or more samples are too small: they are empty, or hold only omitted "
            "values. Their results are NaN.",
            rows=empty,
        )


def check_defined(transformed: Transformed) -> Iterator[Finding]:
    """Notice values at which the null's CDF is NaN."""
    sample = transformed.sample
    if any_true(transformed.undefined):
        yield Finding(
            f"`cdf` gave NaN for {sample.count(transformed.undefined).sum()} of "
            f"{sample.count(~np.isnan(sample.values)).sum()} values, so their result "
            "is NaN. Check for invalid parameters, such as a scale that is not "
            f"positive, in {transformed.null.label}.",
            note="the null's parameters are NaN or invalid at some values",
            rows=transformed.layout.any(transformed.undefined),
        )


def check_tested(transformed: Transformed) -> Iterator[Finding]:
    """Notice samples that could not be tested."""
    empty = transformed.order_stats.n == 0
    if not any_true(empty):
        return
    yield from check_defined(transformed)
    undefined = transformed.layout.any(transformed.undefined)
    yield from check_empty(empty & ~undefined & ~transformed.sample.missing.propagated)


def check_unit_of_null(
    data: Values, cdf: object, null: Null, pvalue: Floats
) -> Iterator[Finding]:
    """Notice a rejection that may come of units which SciPy dropped before the call."""
    if not isinstance(null, DistributionObject) or not any_true(pvalue <= LEVEL):
        return
    unit = next((each.unit for each in data.source.columns if each.unit), None)
    if unit is not None and parameters_of(cdf):
        yield Finding(
            f"The parameters of {null.label} were read in {unit}, the unit of the "
            "data. SciPy's newer distributions drop any unit that they are given, so "
            "convert each parameter to that one first. To say that you have, pass the "
            "data as plain numbers.",
            UserWarning,
            note=f"the null's parameters were read in {unit}",
        )
