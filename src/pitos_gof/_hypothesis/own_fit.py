"""The evidence of a sample against its own fit: of the data, or of resamples."""

from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np

from .._common import Floats, Ints, any_true, folding
from .._evidence import (
    CellCounts,
    Evidence,
    OrderStatistics,
    Placement,
    SortedUniforms,
    count_one_sample,
    counts_in_cells,
    share_one_sample,
    sorted_uniforms,
    transform,
)
from .._null import Null
from .._sample import Sample
from .known_null import OneSampleReduction

# Frees the values that pin a fitted edge.
Release: TypeAlias = Callable[[OrderStatistics], OrderStatistics]


def reduce_data(
    sample: Sample,
    null: Null,
    placement: Placement,
    release: Release,
    slopes: Callable[[Floats], Floats] | None = None,
) -> OneSampleReduction:
    """Return the evidence of the data. A design needs the `slopes` of the cells."""
    transformed = transform(sample, null, placement)
    if any_true(transformed.undefined):
        return OneSampleReduction(transformed=transformed, evidence=[])
    order_stats = release(transformed.order_stats)
    released = order_stats is not transformed.order_stats
    transformed = attrs.evolve(transformed, order_stats=order_stats)
    evidence: list[Evidence]
    if sample.design is not None:
        evidence = list(share_one_sample(transformed, slopes))
    else:
        # Resamples have their own fits, so the cells must be known in the data's units.
        counted = count_one_sample(transformed)
        evidence = [each for each in counted if each.boundaries is not None]
    if not evidence:
        evidence += sorted_uniforms(transformed, np.ones(1, dtype=bool))
    return OneSampleReduction(
        transformed=transformed, evidence=evidence, released=released
    )


@attrs.frozen(eq=False, kw_only=True)
class LikeTheData:
    """Reduces resamples to the kind of evidence that the data gave."""

    n: int
    evenly: bool  # as in `Placement`
    counts: CellCounts | None  # the data's, if they were tested as counts

    @classmethod
    def of(cls, reduction: OneSampleReduction, placement: Placement) -> "LikeTheData":
        """Return the rule that the data's reduction sets."""
        (evidence,) = reduction.evidence
        values = reduction.transformed.sample.values
        return cls(
            n=int(np.count_nonzero(~np.isnan(values))),
            evenly=bool(np.any(placement.evenly)),
            counts=evidence if isinstance(evidence, CellCounts) else None,
        )

    def reduce(
        self,
        sample: Sample,
        null: Null,
        release: Release,
        rows: Ints,
        rng: np.random.Generator,
    ) -> Evidence:
        """Return the evidence of the resamples in these `rows`, against their fits."""
        if self.counts is not None:
            return _count_like(self.counts, sample, null, rows)
        placement = Placement(lambda: rng, self.evenly)
        order_stats = release(transform(sample, null, placement).order_stats)
        whole = order_stats.n == self.n  # the others have a CDF of NaN
        folded = order_stats.folded
        if not whole.all() or folded.shape[1] > self.n:
            folded = np.ascontiguousarray(folded[whole, : self.n])
        return SortedUniforms(rows=rows[whole], kernel_rows=folded, n=self.n)


def _count_like(data: CellCounts, sample: Sample, null: Null, rows: Ints) -> CellCounts:
    """Count resamples in the data's cells, each with its own fit's probabilities."""
    assert data.boundaries is not None
    x = sample.values
    cells = sample.cells
    if cells is None or not any_true(cells.wide):
        # Just below the greatest atom, and clear of its float noise.
        greatest = np.nanmax(x, axis=1)
        ends = [np.nanmin(x, axis=1), greatest - 1e-9 * (1 + abs(greatest))]
    else:
        ends = [np.nanmin(cells.high, axis=1), np.nanmax(cells.low, axis=1)]
    places = np.column_stack([np.tile(data.boundaries, (len(x), 1)), *ends])
    folded = null.folded_cdf(places)
    defined = ~np.isnan(folded).any(axis=1)
    folded = folded[defined]
    cdf = np.pad(folding.unfold(folded[:, :-2]), [(0, 0), (1, 1)])
    cdf[:, -1] = 1
    return CellCounts(
        rows=rows[defined],
        law=data.law,
        counts=counts_in_cells(
            np.append(data.boundaries, np.inf).searchsorted(x[defined]),
            len(data.law.mass),
        ),
        end_tails=folding.unfold(folded[:, -2:] * [1, -1]),
        fitted_cdf=cdf,
    )
