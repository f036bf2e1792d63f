"""The hypothesis that a sample is from one given distribution."""

import attrs
import numpy as np

from .._common import Floats, Ints, Runner, any_true
from .._evidence import (
    Evidence,
    Placement,
    SampleShares,
    SortedUniforms,
    Transformed,
    count_one_sample,
    share_one_sample,
    sorted_uniforms,
    spread,
    transform,
)
from .._null import Null
from .._sample import MAX_N, Sample
from .detection import DetectedFit, detect_fit, release_edges

_MOST_SPREAD = 10**6  # values of a table that are repeated though its verdict is plain


@attrs.frozen(eq=False, kw_only=True)
class OneSampleReduction:
    """The evidence of a batch against a null, and the steps that led to it."""

    transformed: Transformed
    evidence: list[Evidence]
    shares: dict[int, SampleShares] = attrs.field(factory=dict)
    signs_of_fit: DetectedFit | None = None
    released: bool = False  # whether any value was moved off a fitted edge

    @property
    def count(self) -> int:
        """The number of samples in the batch."""
        return self.transformed.layout.count

    def values_at(self, ranks: Ints) -> Floats:
        """Return each sample's value of one rank, from 0."""
        return self.transformed.order_stats.values_at(ranks)


@attrs.frozen(eq=False)
class KnownNull:
    """A fully specified null."""

    null: Null
    placement: Placement

    def reduce(self, sample: Sample, runner: Runner) -> OneSampleReduction:
        """Return coarsely tied samples as counts, and the others as sorted uniforms."""
        transformed = transform(sample, self.null, self.placement, runner)
        if sample.design is not None:
            return _under_a_design(transformed)
        counted = count_one_sample(transformed)
        uncounted = np.ones(sample.layout.count, dtype=bool)
        for counts in counted:
            uncounted[counts.rows] = False
        order_stats = transformed.order_stats
        repeated = uncounted & (order_stats.sizes > order_stats.n)
        if any_true(repeated):
            largest = order_stats.sizes[repeated].max()
            if largest > _MOST_SPREAD and (found := _refuted_table(transformed)):
                return found
            order_stats = spread(order_stats, uncounted)
            transformed = attrs.evolve(transformed, order_stats=order_stats)

        # An edge that was set from an extreme value would refute any sample.
        signs_of_fit = detect_fit(transformed)
        released = False
        if signs_of_fit is not None:
            order_stats = release_edges(transformed, signs_of_fit.samples & uncounted)
            released = order_stats is not transformed.order_stats
            transformed = attrs.evolve(transformed, order_stats=order_stats)

        # The statistic follows the placement, so the two kinds are not mixed.
        evidence: list[Evidence] = []
        evenly = uncounted & self.placement.evenly
        for rows in evenly, uncounted & ~evenly:
            if any_true(rows):
                evidence += sorted_uniforms(transformed, rows)
        return OneSampleReduction(
            transformed=transformed,
            evidence=[*evidence, *counted],
            signs_of_fit=signs_of_fit,
            released=released,
        )


def _under_a_design(transformed: Transformed) -> OneSampleReduction:
    signs_of_fit = detect_fit(transformed)
    if signs_of_fit is not None:
        order_stats = release_edges(transformed, signs_of_fit.samples)
        transformed = attrs.evolve(transformed, order_stats=order_stats)
    tables, shares = share_one_sample(transformed)
    return OneSampleReduction(
        transformed=transformed,
        evidence=list(tables),
        shares=shares,
        signs_of_fit=signs_of_fit,
    )


def _refuted_table(transformed: Transformed) -> OneSampleReduction | None:
    """Return the evidence of a large table that a value or an exact tie refutes."""
    order_stats = transformed.order_stats
    if len(order_stats.n) > 1:
        return None
    if order_stats.refuted[0] or order_stats.ties[0]:
        # The statistic is infinite, which the distinct values alone can show.
        evidence = SortedUniforms(
            rows=np.arange(1),
            kernel_rows=order_stats.folded,
            n=int(order_stats.n[0]),
            refuted=np.ones(1, dtype=bool),
        )
        return OneSampleReduction(transformed=transformed, evidence=[evidence])
    if order_stats.sizes[0] > MAX_N:
        raise ValueError(
            "The table's values stand for cells that overlap, or are very fine, so all "
            f"{order_stats.sizes[0]:,} would have to be tested one by one. Pass their "
            "step as `resolution`, or merge them with Frequencies.from_histogram."
        )
    return None
