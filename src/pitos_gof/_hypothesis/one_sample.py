"""The hypotheses of one sample: a given distribution, or a model that is fitted."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np

from .._common import Floats, Ints, Runner, any_true, ignore_scipy_warnings, per_call
from .._evidence import (
    CellTable,
    Drawable,
    Evidence,
    Placement,
    Sampler,
    SampleShares,
    Scored,
    SortedUniforms,
    Transformed,
    TrendSearch,
    boundaries_of_counts,
    count_one_sample,
    share_one_sample,
    sorted_uniforms,
    spread,
    transform,
)
from .._fit import Fit, Fitter, LikeTheData, TableFit
from .._null import Null
from .._reading import with_censoring_rule
from .._sample import MAX_N, Sample
from .detection import DetectedFit, detect_fit, release_edges

# Returns the evidence of the resamples with these numbers, less any whose fit failed.
Resampler: TypeAlias = Callable[[range, np.random.Generator], Evidence]
_MOST_SPREAD = 10**6  # values of a table that are repeated though its verdict is plain


@per_call(eq=False, kw_only=True)
class OneSampleReduction:
    """The evidence of a batch against a null, and the steps that led to it."""

    transformed: Transformed
    evidence: list[Evidence]
    shares: dict[int, SampleShares] = attrs.field(factory=dict)
    fit: Fit | None = None
    # If there is no such fit, or it has nothing free: the signs of the user's own.
    signs_of_fit: DetectedFit | None = None
    released: bool = False  # whether any value was moved off a fitted edge
    scored: Scored | None = None  # if it is searched for trends

    @property
    def count(self) -> int:
        """The number of samples in the batch."""
        return self.transformed.layout.count

    def values_at(self, ranks: Ints) -> Floats:
        """Return each sample's value of one rank, from 0."""
        return self.transformed.order_stats.values_at(ranks)


@per_call(eq=False)
class KnownNull:
    """A fully specified null."""

    null: Null
    placement: Placement

    def reduce(self, sample: Sample, runner: Runner) -> OneSampleReduction:
        """Return the evidence of a batch against the null."""
        reduction = _reduce(transform(sample, self.null, self.placement, runner))
        return _with_trends(reduction, along_means=False)


@attrs.frozen(eq=False)
class Fitted:
    """A model whose parameters are fitted to the sample."""

    fitter: Fitter
    placement: Placement
    along_means: bool  # whether to look for trends along the fitted ones

    def reduce(self, sample: Sample, runner: Runner) -> OneSampleReduction:
        """Return the evidence of one sample against its own fit."""
        fit = self.fitter(sample, self.placement)
        with ignore_scipy_warnings():
            transformed = transform(fit.sample, fit.null, self.placement, runner)
            if any_true(transformed.undefined):
                raise ValueError(
                    f"`dist` gives {transformed.null.label}, whose CDF is NaN at "
                    f"{transformed.undefined.sum():,} of the data's values. Its "
                    "parameters are NaN or invalid: check them, or the fit."
                )
            reduction = _reduce(transformed, fit)
            reduction = _with_trends(reduction, along_means=self.along_means)
        return attrs.evolve(reduction, fit=fit)


def _with_trends(
    reduction: OneSampleReduction, *, along_means: bool
) -> OneSampleReduction:
    """Add the evidence along the covariates, if there are any."""
    search = TrendSearch.of(reduction.transformed, along_means=along_means)
    if search is None or not reduction.evidence:
        return reduction
    scored = search.scored(reduction.transformed)
    evidence = [scored.added_to(each, each.rows) for each in reduction.evidence]
    return attrs.evolve(reduction, evidence=evidence, scored=scored)


def _reduce(transformed: Transformed, fit: Fit | None = None) -> OneSampleReduction:
    """Return coarse samples and designs as tables, and the rest as sorted uniforms."""
    has_design = transformed.sample.design is not None
    may_count = transformed.probabilities is not None and not has_design
    if may_count and fit is not None and (fit.free or fit.sample.covariates):
        # Its resamples are drawn value by value, and so need cuts in the data's units.
        may_count = boundaries_of_counts(transformed) is not None
    tables = count_one_sample(transformed) if may_count else []
    if fit is not None and not fit.free:  # which from here on is a known null
        fit = None
    uncounted = transformed.order_stats.n > 0
    for table in tables:
        uncounted[table.rows] = False
    order_stats = transformed.order_stats
    if order_stats.is_merged and any_true(uncounted):
        largest = order_stats.sizes[uncounted].max()
        if largest > _MOST_SPREAD and (found := _refuted_table(transformed)):
            return found
        order_stats = spread(order_stats, uncounted)
        transformed = attrs.evolve(transformed, order_stats=order_stats)

    # An edge that was set from an extreme value would refute any sample.
    signs_of_fit = None if fit else detect_fit(transformed)
    if fit is not None and not tables:
        order_stats = fit.release(order_stats, transformed.null)
    elif signs_of_fit is not None:
        order_stats = release_edges(transformed, signs_of_fit.samples & uncounted)
    released = order_stats is not transformed.order_stats
    if released:
        transformed = attrs.evolve(transformed, order_stats=order_stats)

    evidence: list[Evidence] = []
    shares: dict[int, SampleShares] = {}
    if has_design:
        tables, shares = share_one_sample(transformed, fit.slopes if fit else None)
    else:
        evidence += sorted_uniforms(transformed, uncounted)
    return OneSampleReduction(
        transformed=transformed,
        evidence=[*evidence, *tables],
        shares=shares,
        signs_of_fit=signs_of_fit,
        released=released,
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


def _from_sampler(
    sampler: Sampler, numbers: range, rng: np.random.Generator
) -> Evidence:
    return sampler(len(numbers), rng)


def resampler(reduction: OneSampleReduction, fit: Fit) -> Resampler:
    """Return what draws resamples, and fits and reduces each as the data were."""
    (evidence,) = reduction.evidence
    assert isinstance(evidence, Drawable)
    transformed = reduction.transformed
    probabilities = transformed.probabilities
    evenly = bool(np.any(transformed.evenly))
    boundaries = None
    if isinstance(evidence, CellTable):
        boundaries = boundaries_of_counts(transformed)

    from_its_own_law = functools.partial(_from_sampler, evidence.sampler)
    # The evidence's own law serves if nothing is fitted, unless ties were spread out.
    spread_out = evenly and probabilities is not None and not probabilities.drawn[0]
    on_no_lattice = isinstance(evidence, CellTable) and boundaries is None
    search = reduction.scored.search if reduction.scored else None
    if not (fit.free or search) and (on_no_lattice or not spread_out):
        return from_its_own_law
    if isinstance(fit, TableFit) and boundaries is None:  # a value refutes the fit
        return from_its_own_law

    cells = fit.sample.cells
    if fit.sample.censored is not None and not isinstance(fit, TableFit):
        assert cells is not None
        cells = with_censoring_rule(cells)
    n = int(transformed.order_stats.sizes[0])
    like = LikeTheData(n, cells, evenly, boundaries, search)
    return functools.partial(fit.resample, like)
