"""The hypothesis that a sample is from some member of a family."""

import functools

import attrs
import numpy as np

from .._common import Floats, Runner, any_true, ignore_scipy_warnings
from .._evidence import (
    CellTable,
    Drawable,
    Evidence,
    Placement,
    Sampler,
    SortedUniforms,
)
from .._fit import DataFit, Model, estimators
from .._null import from_family, has_many_digits
from .._reading import with_censoring_rule
from .._sample import Cells, Sample
from .known_null import KnownNull, OneSampleReduction
from .own_fit import LikeTheData, reduce_data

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
            release = functools.partial(model.release, parameters=parameters[None])
            reduction = reduce_data(
                sample, null, self.placement, release, self.fit.slopes
            )
        else:
            null.computed = [has_many_digits(value) for value in parameters.tolist()]
            reduction = KnownNull(null, self.placement).reduce(sample, runner)
        if any_true(reduction.transformed.undefined):
            raise ValueError(f"`dist` has a CDF of NaN on the data at {null.label}.")
        return reduction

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
        assert isinstance(evidence, Drawable)
        probabilities = reduction.transformed.probabilities
        alike = LikeTheData.of(reduction, self.placement)
        if not self.fit.model.free:
            spread_in_cells = (
                alike.evenly
                and probabilities is not None
                and not probabilities.drawn[0]
            )
            on_no_lattice = isinstance(evidence, CellTable) and alike.boundaries is None
            if not spread_in_cells or on_no_lattice:
                return evidence.sampler

        cells = self.fit.cells
        if cells is not None and cells.censored is not None:
            cells = with_censoring_rule(cells)
        return _Resampler(
            model=self.fit.model,
            true_parameters=self.fit.true_parameters,
            cells=cells,
            alike=alike,
        )


@attrs.frozen(eq=False, kw_only=True)
class _Resampler:
    """A `Sampler`. Its evidence has only the resamples that could be fitted."""

    model: Model
    true_parameters: Floats  # at which they are drawn
    cells: Cells | None  # the data's, which say how to record them
    alike: LikeTheData

    def __call__(self, count: int, rng: np.random.Generator) -> Evidence:
        with ignore_scipy_warnings():
            sample, parameters = self.model.refit(
                self.true_parameters, self.cells, (count, self.alike.n), rng
            )
            rows = np.flatnonzero(~np.isnan(parameters[:, 0]))
            if not len(rows):
                return SortedUniforms.draw(self.alike.n, 0, rng)
            if len(rows) < count:
                sample = sample.take(rows)
                parameters = parameters[rows]
            null = self.model.null(parameters)
            release = functools.partial(self.model.release, parameters=parameters)
            return self.alike.reduce(sample, null, release, rows, rng)
