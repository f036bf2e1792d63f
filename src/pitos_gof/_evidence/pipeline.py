"""The one way from a sample and a null to sorted uniforms, for data and resamples."""

import functools
from collections.abc import Iterator

import numpy as np

from .._common import (
    IN_THIS_THREAD,
    Bools,
    Floats,
    Runner,
    any_true,
    once_each,
    per_call,
)
from .._null import Null
from .._sample import Layout, Sample
from .kinds import SortedUniforms
from .order_statistics import OrderStatistics, sort_samples
from .uniforms import CHUNK_VALUES, CellProbabilities, limits_at, to_uniforms, wrapped
from .within_cells import Placement


@per_call(eq=False, slots=False, kw_only=True)
class Transformed:
    """A batch that has been through its null's CDF."""

    sample: Sample  # with any angles turned into the null's range
    null: Null
    # None if all the values are points of a continuous null.
    probabilities: CellProbabilities | None = None
    kept_uniforms: Floats | None = None  # unless they are kept in order alone
    order_stats: OrderStatistics
    # Whether the null differs within a sample, so that `order_stats.x` holds uniforms.
    per_observation: bool = False
    evenly: Bools | bool  # as in `Placement`
    undefined: Bools  # the entries at which the null's CDF is NaN

    @property
    def layout(self) -> Layout:
        """The samples' axes."""
        return self.sample.layout

    @functools.cached_property
    def uniforms(self) -> Floats:
        """The folded uniforms in the sample's shape, with NaN where there is none."""
        if self.kept_uniforms is None:
            return limits_at(self.sample.values, self.null, None)[0]
        return self.kept_uniforms


def _of_sorted_values(sample: Sample, null: Null) -> OrderStatistics | None:
    """Return the order statistics from one sort, if every value is an ordinary one."""
    layout = sample.layout
    is_plain = sample.cells is None and type(sample) is Sample
    if not (is_plain and null.never_falls and 0 < sample.values.size <= CHUNK_VALUES):
        return None
    x = sample.sorted_rows
    if null.parameter_shape(layout.shape):
        folded = np.ascontiguousarray(layout.rows(null.folded_cdf(layout.unrows(x))))
    else:
        folded = null.folded_cdf(x)
    tails = abs(folded)
    if not tails.item(tails.argmin()) > 0:  # one is missing, or on an edge
        return None
    n = np.array([layout.n] * layout.count, dtype=np.int64)
    refuted = np.zeros(layout.count, dtype=bool)
    return OrderStatistics(
        x=x, folded=folded, n=n, sizes=n, refuted=refuted, counts=once_each(x.shape)
    )


def transform(
    sample: Sample, null: Null, placement: Placement, runner: Runner = IN_THIS_THREAD
) -> Transformed:
    """Transform and sort the samples. One that cannot be tested is left empty."""
    layout = sample.layout
    null.check_layout(layout)
    per_observation = null.varies_within(layout)
    if not per_observation and (order_stats := _of_sorted_values(sample, null)):
        return Transformed(
            sample=sample,
            null=null,
            order_stats=order_stats,
            evenly=placement.evenly,
            undefined=np.zeros(layout.shape, dtype=bool),
        )
    sample = wrapped(sample, null)
    uniforms = to_uniforms(sample, null, placement, runner)
    testable = uniforms
    undefined = np.isnan(uniforms.folded)
    missing = None
    if any_true(undefined):
        undefined &= ~np.isnan(sample.values)
        folded = layout.blank(uniforms.folded, layout.any(undefined))
        testable = uniforms._replace(folded=folded)
        missing = np.isnan(folded)
    # The plain CDF of a large sample is seldom needed again, and is then made again.
    is_plain = uniforms.probabilities is None and null.scipy_spec is not None
    is_plain &= sample.design is None and not per_observation
    in_place = is_plain and uniforms.folded.size > CHUNK_VALUES
    return Transformed(
        sample=sample,
        null=null,
        probabilities=uniforms.probabilities,
        kept_uniforms=None if in_place else uniforms.folded,
        order_stats=sort_samples(
            testable,
            sample,
            missing=missing,
            per_observation=per_observation,
            runner=runner,
            in_place=in_place,
        ),
        per_observation=per_observation,
        evenly=placement.evenly,
        undefined=undefined,
    )


def sorted_uniforms(transformed: Transformed, rows: Bools) -> Iterator[SortedUniforms]:
    """Yield these rows in groups of one size and placement, which picks the statistic.

    Each value must have its own entry.
    """
    order_stats = transformed.order_stats
    probabilities = transformed.probabilities
    overlapping = None
    if probabilities is not None:
        overlapping = transformed.layout.any(probabilities.mass > 0)
        overlapping &= ~probabilities.disjoint & ~probabilities.drawn

    groups: dict[tuple[bool, int], list[int]] = {}
    evenly = (rows & transformed.evenly).tolist()
    sizes = order_stats.n.tolist()
    for row in rows.nonzero()[0].tolist():
        if sizes[row]:
            groups.setdefault((not evenly[row], sizes[row]), []).append(row)
    for (_, n), listed in sorted(groups.items()):
        members = np.array(listed)
        folded = order_stats.folded
        if folded.shape != (len(members), n):
            folded = folded[members, :n].copy()
        yield SortedUniforms(
            rows=members,
            kernel_rows=folded,
            n=n,
            refuted=order_stats.refuted[members],
            overlapping=None if overlapping is None else overlapping[members],
        )
