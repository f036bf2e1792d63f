"""The hypothesis that two samples are from one distribution."""

import attrs

from .._common import Floats, Ints, Runner
from .._evidence import Evidence, Pooled, SampleShares, share_two_samples
from .._sample import SamplePairs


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
class SameDistribution:
    """Under it, every way to share the pooled values out is as likely."""

    symmetric: bool = True  # whether the test treats the two samples alike

    def reduce(
        self, sample: SamplePairs | Pooled, runner: Runner
    ) -> TwoSampleReduction:
        """Return the evidence of a batch of pairs, which may be pooled already."""
        pooled = sample if isinstance(sample, Pooled) else Pooled.of(sample)
        if not (pooled.ordered or self.symmetric):
            raise ValueError(
                "`alternative` is one-sided, but these categories have no order. "
                "Leave it out, or pass ordered categories."
            )
        if isinstance(sample, SamplePairs) and sample.designs is not None:
            tables, shares = share_two_samples(sample, pooled)
            return TwoSampleReduction(pooled, list(tables), shares)
        return TwoSampleReduction(pooled, pooled.evidence(symmetric=self.symmetric))
