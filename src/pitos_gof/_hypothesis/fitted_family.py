"""The hypothesis that a sample is from some member of a family."""

import attrs
import numpy as np

from .._common import Floats, Ints, Runner, any_true, folding, ignore_scipy_warnings
from .._evidence import (
    CellCounts,
    Evidence,
    Placement,
    Sampler,
    SortedUniforms,
    count_one_sample,
    counts_in_cells,
    sorted_uniforms,
    transform,
)
from .._fit import DataFit, Model, estimators
from .._null import Null, from_family, has_many_digits
from .._reading import with_censoring_rule
from .._sample import Cells, Sample
from .known_null import KnownNull, OneSampleReduction

_SCIPY_FIT_PAIRS = 500_000  # one call of SciPy's `fit` takes about as long as these


@attrs.frozen(eq=False)
class FittedFamily:
    """A family, with its fit to the data."""

    fit: DataFit
    placement: Placement

    def reduce(self, sample: Sample, runner: Runner) -> OneSampleReduction:
        """Return the evidence of the data against their own fit."""
        model = self.fit.model
        parameters = self.fit.parameters
        null = from_family(model.family, [np.asarray(value) for value in parameters])
        if model.free:
            reduction = self._against_own_fit(sample, null)
        else:
            null.computed = [has_many_digits(value) for value in parameters.tolist()]
            reduction = KnownNull(null, self.placement).reduce(sample, runner)
        if any_true(reduction.transformed.undefined):
            raise ValueError(f"`dist` has a CDF of NaN on the data at {null.label}.")
        return reduction

    def _against_own_fit(self, sample: Sample, null: Null) -> OneSampleReduction:
        transformed = transform(sample, null, self.placement)
        if any_true(transformed.undefined):
            return OneSampleReduction(transformed=transformed, evidence=[])
        parameters = self.fit.parameters[None]
        order_stats = self.fit.model.release(transformed.order_stats, parameters)
        released = order_stats is not transformed.order_stats
        transformed = attrs.evolve(transformed, order_stats=order_stats)
        # Resamples have their own fits, so the cells must be known in the data's units.
        evidence: list[Evidence] = [
            each
            for each in count_one_sample(transformed)
            if each.boundaries is not None
        ]
        if not evidence:
            evidence += sorted_uniforms(transformed, np.ones(1, dtype=bool))
        return OneSampleReduction(
            transformed=transformed, evidence=evidence, released=released
        )

    @property
    def cost(self) -> int:
        """The work of fitting one resample, in pairs, where it is not slight."""
        model = self.fit.model
        if model.free and estimators.has_own_fit(model.family):
            return _SCIPY_FIT_PAIRS
        return 0

    def sampler(self, reduction: OneSampleReduction) -> Sampler:
        """Return what draws resamples, and reduces each as the data were."""
        (evidence,) = reduction.evidence
        probabilities = reduction.transformed.uniforms.probabilities
        counts = evidence if isinstance(evidence, CellCounts) else None
        evenly = bool(np.any(self.placement.evenly))
        if not self.fit.model.free:
            spread_in_cells = (
                evenly and probabilities is not None and not probabilities.drawn[0]
            )
            if not spread_in_cells or (
                counts is not None and counts.boundaries is None
            ):
                return evidence.sampler

        cells = self.fit.cells
        if cells is not None and cells.censored is not None:
            cells = with_censoring_rule(cells)
        return _Resampler(
            model=self.fit.model,
            true_parameters=self.fit.true_parameters,
            n=reduction.transformed.layout.n,
            cells=cells,
            evenly=evenly,
            counts=counts,
        )


@attrs.frozen(eq=False, kw_only=True)
class _Resampler:
    """A `Sampler`. Its evidence has only the resamples that could be fitted."""

    model: Model
    true_parameters: Floats  # at which they are drawn
    n: int
    cells: Cells | None  # the data's, which say how to record them
    evenly: bool  # as in `Placement`
    counts: CellCounts | None  # the data's, if they were tested as counts

    def __call__(self, count: int, rng: np.random.Generator) -> Evidence:
        with ignore_scipy_warnings():
            sample, parameters = self.model.refit(
                self.true_parameters, self.cells, (count, self.n), rng
            )
            rows = np.flatnonzero(~np.isnan(parameters[:, 0]))
            if not len(rows):
                return SortedUniforms.draw(self.n, 0, rng)
            if len(rows) < count:
                sample = sample.take(rows)
                parameters = parameters[rows]
            null = self.model.null(parameters)
            if self.counts is not None:
                return _count_like(self.counts, sample, null, rows)
            placement = Placement(lambda: rng, self.evenly)
            order_stats = transform(sample, null, placement).order_stats
            order_stats = self.model.release(order_stats, parameters)

        whole = order_stats.n == self.n  # the others have a CDF of NaN
        folded = order_stats.folded if whole.all() else order_stats.folded[whole]
        return SortedUniforms(rows=rows[whole], kernel_rows=folded, n=self.n)


def _count_like(data: CellCounts, sample: Sample, null: Null, rows: Ints) -> CellCounts:
    """Count resamples in the data's cells, each with its own fit's probabilities."""
    assert data.boundaries is not None
    x = sample.values
    cells = sample.cells
    if cells is None or not any_true(cells.wide):
        # Just below the greatest atom, and clear of its float noise.
        greatest = x.max(axis=1)
        ends = [x.min(axis=1), greatest - 1e-9 * (1 + abs(greatest))]
    else:
        ends = [cells.high.min(axis=1), cells.low.max(axis=1)]
    places = np.column_stack([np.tile(data.boundaries, (len(x), 1)), *ends])
    with np.errstate(all="ignore"):
        folded = null.folded_cdf(places)
    defined = ~np.isnan(folded).any(axis=1)
    folded = folded[defined]
    cdf = np.pad(folding.unfold(folded[:, :-2]), [(0, 0), (1, 1)])
    cdf[:, -1] = 1
    return CellCounts(
        rows=rows[defined],
        law=data.law,
        counts=counts_in_cells(
            data.boundaries.searchsorted(x[defined]), len(data.law.mass)
        ),
        end_tails=folding.unfold(folded[:, -2:] * [1, -1]),
        fitted_cdf=cdf,
    )
