"""The one way from data to sorted uniforms, for users' samples and for resamples."""

import attrs
import numpy as np

from .._common import (
    IN_THIS_THREAD,
    Bools,
    Runner,
    SupportWarning,
    TiesWarning,
    any_true,
)
from .._data import (
    Cells,
    Layout,
    Resolution,
    Samples,
    Support,
    look_rounded,
    read_cells,
    require_order,
)
from .._null import Null
from .checks import (
    check_censoring,
    check_defined,
    check_support,
    undefined_values,
    warn_empty,
    warn_of_huge_integers,
)
from .order_statistics import OrderStatistics, sort_samples
from .tie_checks import (
    EDGE_ODDS,
    check_coarseness,
    check_end_cells,
    check_piles,
    check_ties,
)
from .uniforms import Uniforms, check_shape, to_uniforms
from .within_cells import Placement


@attrs.frozen(eq=False, kw_only=True)
class Transformed:
    """Samples that are ready for the statistic."""

    samples: Samples
    null: Null
    uniforms: Uniforms
    order_stats: OrderStatistics
    # Whether the null differs within a sample, so that `order_stats.x` holds uniforms.
    per_observation: bool
    undefined: Bools  # the values at which the null's CDF is NaN
    released: bool = False  # whether values on a fitted edge have been moved off it

    @property
    def layout(self) -> Layout:
        """The samples' axes."""
        return self.samples.layout


def transform(
    samples: Samples,
    null: Null,
    cells: Cells | None,
    placement: Placement,
    *,
    runner: Runner = IN_THIS_THREAD,
) -> Transformed:
    """Transform and sort the samples. One that cannot be tested is left empty."""
    layout = samples.layout
    uniforms = to_uniforms(samples, null, cells, placement, runner)
    undefined = undefined_values(uniforms)
    if any_true(undefined):
        folded = layout.blank(uniforms.folded, layout.any(undefined))
        uniforms = attrs.evolve(uniforms, folded=folded)
    per_observation = layout.varies_within_sample(null.parameter_shape(layout.shape))
    return Transformed(
        samples=samples,
        null=null,
        uniforms=uniforms,
        order_stats=sort_samples(
            uniforms, samples, per_observation=per_observation, runner=runner
        ),
        per_observation=per_observation,
        undefined=undefined,
    )


def cells_under(
    null: Null, samples: Samples, resolution: Resolution, *, infer: bool
) -> Cells | None:
    """Return the cells to test against `null`. With `infer`, ties need no option."""
    shape = check_shape(null, samples.values)
    if samples.censoring is not None and samples.layout.varies_within_sample(shape):
        require_order(
            samples.censoring,
            "`cdf` gives each observation its own null",
            "Censor the residuals, or the values of each one's own CDF, as in "
            "pitos(CensoredData.right_censored(null.cdf(x), censored), 'uniform').",
        )
    if null.discrete:
        return read_cells(samples, resolution, support=None)
    inferred_for = None
    if infer and resolution is None:
        support = (-np.inf, np.inf) if null.circle else null.ends()
        inferred_for = look_rounded(samples, support)
        if null.is_function and not shape:
            inferred_for = _look_rounded_off_atoms(null, samples, inferred_for)
    return read_cells(
        samples,
        resolution,
        support=null.ends,
        inferred_for=inferred_for,
        infer_limits=infer,
    )


def _look_rounded_off_atoms(null: Null, samples: Samples, tied: Bools) -> Bools:
    """Mark the samples with a tie that no jump of a plain function explains.

    A value at which the function is 0 or 1, and so on an edge, counts as such a tie.
    """
    ordered = samples.sorted_rows
    if np.isnan(ordered).all():
        return tied
    if not any_true(tied):  # then only the extremes matter
        ordered = np.stack([ordered[:, 0], np.fmax.reduce(ordered, axis=1)], axis=1)
    present = ~np.isnan(ordered)
    try:
        with np.errstate(all="ignore"):
            top, jumps = null.limits(np.where(present, ordered, ordered[present][0]))
    except ValueError:  # it takes the data alone, or the transform will refuse it
        return tied
    if jumps is not None:
        present &= jumps == 0
    off_atoms = Samples.of(np.where(present, ordered, np.nan))
    on_edge = (present & (top == 0)).any(axis=1)
    return np.asarray(on_edge | (tied & look_rounded(off_atoms, null.ends())))


def with_ties_merged(samples: Samples, null: Null, resolution: Resolution) -> Samples:
    """Return the samples' distinct values, if all copies of each have one cell."""
    shape = check_shape(null, samples.values)
    if samples.layout.varies_within_sample(shape) or null.circle:
        return samples
    if not isinstance(resolution, str | float | int | None):
        return samples
    return samples.merged_ties()


def check_samples(transformed: Transformed) -> None:
    """Warn of samples that could not be tested."""
    layout = transformed.layout
    empty = transformed.order_stats.n == 0
    if not any_true(empty):
        return
    check_defined(transformed.samples, transformed.undefined, transformed.null)
    explained = (transformed.samples.nans > 0) | layout.any(transformed.undefined)
    if any_true(empty & ~explained):
        warn_empty()


def check_values(
    transformed: Transformed,
    *,
    inferred: bool,
    edge_odds: float = EDGE_ODDS,
    known_ends: Support | None = None,
) -> bool:
    """Warn of values that the null cannot give, and of ties that no cells explain.

    `inferred` tells whether cells were looked for without being asked. Returns whether
    a warning has already questioned how the values were recorded. After a fit,
    `known_ends` are those of the support that were not fitted.
    """
    samples = transformed.samples
    layout = transformed.layout
    null = transformed.null
    uniforms = transformed.uniforms
    order_stats = transformed.order_stats
    if samples.blurred:
        warn_of_huge_integers()
        return True
    if any_true(order_stats.refuted):  # but not for values released from an edge
        among = order_stats.refuted.reshape(layout.kept_shape)
        check_support(samples, uniforms, null, among)
    censored = uniforms.censored is not None
    tied = uniforms.cells is not None or any_true(order_stats.ties)
    with np.errstate(all="ignore"):
        # A hidden atom also leaves ties, which are then no sign of rounding.
        if (
            null.is_function
            and tied
            and not censored
            and check_piles(uniforms, layout, null)
        ):
            return True
    check_ties(uniforms, layout, order_stats, null=null, inferred=inferred)
    if censored:
        check_censoring(uniforms, null, known_ends)
    if censored or null.discrete or null.circle:
        return False
    if transformed.per_observation:
        if uniforms.cells is None:
            check_coarseness(uniforms.values, layout, order_stats, null)
        return False
    if uniforms.cells is None:
        return False
    # Ties that need no option get no warning about ties.
    category = SupportWarning if inferred else TiesWarning
    with np.errstate(all="ignore"):
        return check_end_cells(
            samples, uniforms, null, odds=edge_odds, category=category
        )
