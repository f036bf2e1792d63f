"""The evidence of a sample against its own fit: of the data, or of resamples."""

from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np

from .._common import Floats, Ints, any_true, folding
from .._evidence import (
    CellTable,
    Evidence,
    OrderStatistics,
    Placement,
    SampleShares,
    SortedUniforms,
    boundaries_of_counts,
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
    evidence: list[Evidence] = []
    shares: dict[int, SampleShares] = {}
    if sample.design is not None:
        tables, shares = share_one_sample(transformed, slopes)
        evidence += tables
    elif boundaries_of_counts(transformed) is not None:
        evidence += count_one_sample(transformed)
    if not evidence:
        evidence += sorted_uniforms(transformed, np.ones(1, dtype=bool))
    return OneSampleReduction(
        transformed=transformed, evidence=evidence, shares=shares, released=released
    )


@attrs.frozen(eq=False, kw_only=True)
class LikeTheData:
    """Reduces resamples to the kind of evidence that the data gave."""

    n: int
    evenly: bool  # as in `Placement`
    # Between the data's cells, if they were tested as counts. Resamples have their own
    # fits, so the cells must be known in the data's units.
    boundaries: Floats | None

    @classmethod
    def of(cls, reduction: OneSampleReduction, placement: Placement) -> "LikeTheData":
        """Return the rule that the data's reduction sets."""
        values = reduction.transformed.sample.values
        return cls(
            n=int(np.count_nonzero(~np.isnan(values))),
            evenly=bool(np.any(placement.evenly)),
            boundaries=boundaries_of_counts(reduction.transformed),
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
        if self.boundaries is not None:
            return _count_like(self.boundaries, sample, null, rows)
        placement = Placement(lambda: rng, self.evenly)
        order_stats = release(transform(sample, null, placement).order_stats)
        whole = order_stats.n == self.n  # the others have a CDF of NaN
        folded = order_stats.folded
        if not whole.all() or folded.shape[1] > self.n:
            folded = np.ascontiguousarray(folded[whole, : self.n])
        return SortedUniforms(rows=rows[whole], kernel_rows=folded, n=self.n)


def _count_like(
    boundaries: Floats, sample: Sample, null: Null, rows: Ints
) -> CellTable:
    """Count resamples in the data's cells, each with its own fit's probabilities."""
    x = sample.values
    cells = sample.cells
    if cells is None or not any_true(cells.wide):
        # Just below the greatest atom, and clear of its float noise.
        greatest = np.nanmax(x, axis=1)
        ends = [np.nanmin(x, axis=1), greatest - 1e-9 * (1 + abs(greatest))]
    else:
        ends = [np.nanmin(cells.high, axis=1), np.nanmax(cells.low, axis=1)]
    places = np.column_stack([np.tile(boundaries, (len(x), 1)), *ends])
    folded = null.folded_cdf(places)
    defined = ~np.isnan(folded).any(axis=1)
    folded = folded[defined]
    cdf = np.pad(folding.unfold(folded[:, :-2]), [(0, 0), (1, 1)])
    cdf[:, -1] = 1
    cell_of = np.append(boundaries, np.inf).searchsorted(x[defined])
    return CellTable.counted(
        cdf,
        counts_in_cells(cell_of, len(boundaries) + 1, sample.counts[defined])[None],
        rows=rows[defined],
        end_tails=folding.unfold(folded[:, -2:] * [1, -1]),
    )
