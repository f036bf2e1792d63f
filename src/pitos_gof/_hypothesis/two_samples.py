"""The hypothesis that two samples are from one distribution."""

import attrs

from .._common import Floats, Ints, Runner
from .._evidence import Evidence, Pooled, SampleShares, share_two_samples
from .._sample import SamplePairs, UnorderedLabels


@attrs.frozen(eq=False)
class TwoSampleReduction:
    """The evidence of a batch of pairs, and their pooled values."""

    pooled: Pooled
    evidence: list[Evidence]
    shares: dict[int, SampleShares] = attrs.field(factory=dict)

    @property
    def count(self) -> int:
        """The number of pairs of samples in the batch."""
        return len(self.pooled.x)

    def values_at(self, ranks: Ints) -> Floats:
        """Return each pair's value of one pooled rank, from 0."""
        return self.pooled.values_at(ranks)


@attrs.frozen
class SameDistributionOfPooled:
    """`SameDistribution`, for independent values that are pooled already."""

    ordered: bool
    symmetric: bool = True

    def reduce(self, sample: Pooled, runner: Runner) -> TwoSampleReduction:
        """Return heavily tied pairs as 2 x K tables, and the others as ranks."""
        if not self.ordered:
            return TwoSampleReduction(sample, sample.as_categories())
        return TwoSampleReduction(sample, sample.evidence(symmetric=self.symmetric))


@attrs.frozen
class SameDistribution:
    """Under it, every way to share the pooled values out is as likely."""

    symmetric: bool = True  # whether the test treats the two samples alike

    def reduce(self, sample: SamplePairs, runner: Runner) -> TwoSampleReduction:
        """Return the evidence of a batch of pairs."""
        pooled = Pooled.of(sample)
        unordered = isinstance(sample.units, UnorderedLabels)
        if unordered and not self.symmetric:
            raise ValueError(
                "`alternative` is one-sided, but these categories have no order. "
                "Leave it out, or pass ordered categories."
            )
        if sample.designs is not None:
            tables, shares = share_two_samples(sample, pooled)
            return TwoSampleReduction(pooled, list(tables), shares)
        return SameDistributionOfPooled(not unordered, self.symmetric).reduce(
            pooled, runner
        )
