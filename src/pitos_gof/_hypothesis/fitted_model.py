"""The hypothesis that a response is from the model that the user's function fits."""

import functools

import attrs
import numpy as np
from scipy import stats

from .._common import Bools, Floats, Runner, any_true, checkpoint, ignore_scipy_warnings
from .._evidence import (
    Evidence,
    OrderStatistics,
    Placement,
    Sampler,
    SortedUniforms,
)
from .._fit import UsersFit, draw_from, edges
from .._null import Null, stacked
from .._sample import Cells, Sample
from .known_null import OneSampleReduction
from .own_fit import LikeTheData, reduce_data

# A fit counts as this much work, so that a task has about 25 resamples. Fewer would not
# spread our own overhead, and more would leave workers idle under "auto".
_FIT_PAIRS = 40_000
# Resamples whose fit fails are drawn again, unless there are more than a few, and more
# than this share. Those left would then be no fair sample of the model.
_FEW_FAILURES = 10
_MOST_FAILED = 0.1
_MOST_REPLAYS = 200


def _release(
    null: Null, per_observation: bool, order_stats: OrderStatistics
) -> OrderStatistics:
    if null.discrete or per_observation:
        return order_stats
    low, high = (np.ravel(end) for end in null.support())
    return edges.release(order_stats, low, high)


@attrs.frozen(eq=False)
class FittedModel:
    """The user's function, with its fit to the data."""

    fit: UsersFit
    placement: Placement
    # What went wrong with the resamples that were fitted in this process.
    errors: list[Exception] = attrs.field(factory=list)

    def reduce(self, sample: Sample, runner: Runner) -> OneSampleReduction:
        """Return the evidence of the data against their own fit."""
        null = self.fit.null
        per_observation = sample.layout.varies_within_sample(
            null.parameter_shape(sample.layout.shape)
        )
        release = functools.partial(_release, null, per_observation)
        with ignore_scipy_warnings():
            reduction = reduce_data(sample, null, self.placement, release)
        if any_true(undefined := reduction.transformed.undefined):
            raise ValueError(
                f"`dist` returned {null.label}, whose CDF is NaN at "
                f"{undefined.sum():,} of the data's values. Its parameters are NaN or "
                "invalid: check the fit."
            )
        return reduction

    @property
    def cost(self) -> int:
        """The work of fitting one resample, in pairs."""
        return _FIT_PAIRS

    def sampler(self, reduction: OneSampleReduction) -> Sampler:
        """Return what draws resamples, and fits and reduces each as the data were."""
        sample = reduction.transformed.sample
        return _Refitter(
            fit=self.fit,
            present=~np.isnan(sample.values),
            cells=sample.cells,
            per_observation=reduction.transformed.per_observation,
            alike=LikeTheData.of(reduction, self.placement),
            errors=self.errors,
        )

    def check_failures(self, failed: int, tried: int, sampler: Sampler) -> None:
        """Raise if too many resamples have failed for others to take their place."""
        if failed <= max(_FEW_FAILURES, _MOST_FAILED * tried):
            return
        rng = np.random.default_rng(0)
        for _ in range(_MOST_REPLAYS):  # if they all failed in other processes
            if self.errors:
                break
            sampler(1, rng)
        first = self.errors[0] if self.errors else None
        cause = (
            "its CDF was NaN" if first is None else f"{type(first).__name__}: {first}"
        )
        raise stats.FitError(
            f"`dist` failed on {failed:,} of {tried:,} responses simulated from its "
            f"own fit. Make it work on any such response. The first failure: {cause}"
        ) from first


@attrs.frozen(eq=False, kw_only=True)
class _Refitter:
    """A `Sampler`. Its evidence has only the resamples that could be fitted."""

    fit: UsersFit  # from whose null they are drawn
    present: Bools
    cells: Cells | None  # the data's, which say how to record them
    per_observation: bool
    alike: LikeTheData
    errors: list[Exception]

    def _refit(self, values: Floats) -> Null | None:
        checkpoint()
        try:
            null = self.fit.refit(values)
        except Warning:  # which the user's filters make an error
            raise
        except Exception as error:  # the user's code may raise anything
            if not self.errors:
                self.errors.append(error)
            return None
        return null if null.discrete == self.fit.null.discrete else None

    def __call__(self, count: int, rng: np.random.Generator) -> Evidence:
        fitted = self.fit.null
        with ignore_scipy_warnings():
            draws = draw_from(fitted, self.present, count, rng)
        sample = Sample.recorded(draws, self.cells, lambda: rng)
        fits = [self._refit(values) for values in sample.values]
        rows = np.flatnonzero([each is not None for each in fits])
        if not len(rows):
            return SortedUniforms.draw(self.alike.n, 0, rng)
        width = len(self.present) if self.per_observation else 1
        null = stacked([each for each in fits if each is not None], width)
        release = functools.partial(_release, null, self.per_observation)
        with self.fit.warnings.only(), ignore_scipy_warnings():
            return self.alike.reduce(sample.take(rows), null, release, rows, rng)
