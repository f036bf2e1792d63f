"""The hypothesis that a sample is from one given distribution."""

import attrs
import numpy as np

from .._common import Floats, Ints, Runner, any_true
from .._evidence import (
    Evidence,
    Placement,
    Transformed,
    count_one_sample,
    sorted_uniforms,
    spread,
    transform,
)
from .._null import Null
from .._sample import Sample
from .detection import DetectedFit, detect_fit, release_edges


@attrs.frozen(eq=False, kw_only=True)
class OneSampleReduction:
    """The evidence of a batch against a null, and the steps that led to it."""

    transformed: Transformed
    evidence: list[Evidence]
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
        counted = list(count_one_sample(transformed))
        uncounted = np.ones(sample.layout.count, dtype=bool)
        for counts in counted:
            uncounted[counts.rows] = False
        if sample.counts is not None:
            order_stats = spread(transformed.order_stats, uncounted)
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
