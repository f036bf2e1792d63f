"""The parametric bootstrap: a p-value that allows for the fit."""

import functools
import math
from collections.abc import Callable
from typing import Any, Protocol

import attrs
import numpy as np
from scipy import stats

from .._common import Bools, Floats, RandomSource, Runner
from .._evidence import BATCH_VALUES, Drawable, Sampler
from .._hypothesis import FittedModel, FittedTable, OneSampleReduction
from .._statistic import Statistic, rescale
from . import simulation
from .accounts import Bootstrapped
from .base import Calibrated, Evaluated

# "auto" stops at this many resamples as extreme as the data, which gives the p-value a
# standard error of a tenth of itself, or else at SciPy's default number.
AUTO_EXTREME = 100
AUTO_LIMIT = 9999
# With "auto", these further resamples set the omnibus's scales: 4 in each 2% tail.
_PILOT = 200

_HUGE = 1 / (100 * math.pi)  # the p-value of T = 100


class Refittable(Protocol):
    """A hypothesis that can draw resamples, and fit and reduce them as the data."""

    @property
    def cost(self) -> int:
        """The work of fitting one resample, in pairs, where it is not slight."""

    def sampler(self, reduction: OneSampleReduction) -> Sampler:
        """Return what draws the resamples' evidence."""


def read_resamples(n_mc_samples: int | str) -> int | None:
    """Return the number of resamples, or None for "auto"."""
    if not isinstance(n_mc_samples, str):
        return simulation.read_count(n_mc_samples, "n_mc_samples")
    if n_mc_samples != "auto":
        raise TypeError(
            f"`n_mc_samples` must be an integer or 'auto', not {n_mc_samples!r}."
        )
    return None


def _fitted(components: Floats) -> Floats:
    return components[~np.isnan(components[:, 0])]


def _rescaling(
    statistic: Statistic[Any], reference: Floats
) -> Callable[[Floats], Floats]:
    """Return the map from raw components to those that the statistic combines."""
    reference = _fitted(reference)
    if statistic.scaled_by_resamples and len(reference):
        return functools.partial(rescale, reference=reference, signed=statistic.signed)
    return lambda components: components


@attrs.frozen(eq=False)
class Bootstrap:
    """Compares the data's statistic with those of `count` resamples, or of enough."""

    hypothesis: Refittable
    count: int | None
    source: RandomSource
    runner: Runner  # whose progress bar counts the resamples
    pairs: int  # the work of testing one resample, which sets how they are shared out

    def _resample(self, trial: simulation.Trial, count: int, runner: Runner) -> Floats:
        """Return the components of `count` resamples, and of any that replace them."""
        draw = functools.partial(
            simulation.share_out, trial.repeat, cost=trial.cost, source=self.source
        )
        found = draw(count=count, runner=runner)
        if not isinstance(self.hypothesis, FittedModel):
            return found  # a family's failures are left out, and reported
        while (fitted := len(_fitted(found))) < count:
            failed = len(found) - fitted
            self.hypothesis.check_failures(failed, len(found), trial.sampler)
            found = np.vstack(
                [found, draw(count=count - fitted, runner=runner.quiet())]
            )
        return found

    def _until_enough(
        self,
        trial: simulation.Trial,
        is_extreme: Callable[[Floats], Bools],
        runner: Runner,
    ) -> tuple[Floats, bool]:
        """Return the resamples of "auto", and whether enough were extreme to stop."""
        resamples = np.empty((0, trial.statistic.component_count))
        with runner.bar(AUTO_LIMIT, "resamples") as advance:
            while len(resamples) < AUTO_LIMIT:
                size = max(len(resamples), 2 * AUTO_EXTREME)
                size = min(size, AUTO_LIMIT - len(resamples))
                more = self._resample(trial, size, runner.quiet())
                resamples = np.vstack([resamples, more])
                advance(size)
                extreme = np.flatnonzero(is_extreme(resamples))
                if len(extreme) >= AUTO_EXTREME:
                    return resamples[: extreme[AUTO_EXTREME - 1] + 1], True
        return resamples, False

    def _trial(
        self, group: Evaluated, reduction: OneSampleReduction
    ) -> simulation.Trial:
        entries = reduction.transformed.layout.n
        if isinstance(self.hypothesis, FittedTable):
            assert isinstance(group.evidence, Drawable)
            entries = BATCH_VALUES // group.evidence.batch
        return simulation.Trial(
            sampler=self.hypothesis.sampler(reduction),
            statistic=group.statistic,
            batch=BATCH_VALUES // entries,
            cost=self.pairs + self.hypothesis.cost,
        )

    def calibrate(
        self, groups: list[Evaluated], reduction: OneSampleReduction, runner: Runner
    ) -> list[Calibrated]:
        """Return the p-value of the one sample."""
        ((_, statistic, evaluation),) = groups
        runner = self.runner
        trial = self._trial(groups[0], reduction)
        observed = evaluation.components
        stopped_early = False
        if self.count is not None:
            resamples = self._resample(trial, self.count, runner)
            # The data take part in setting the scales, so that all are treated alike.
            rescaled = _rescaling(statistic, np.vstack([observed, resamples]))
        else:
            pilot = observed[:0]
            if statistic.component_count > 1:
                pilot = self._resample(trial, _PILOT, runner.quiet())
            rescaled = _rescaling(statistic, pilot)
            least = simulation.threshold(statistic.value(rescaled(observed)))
            resamples, stopped_early = self._until_enough(
                trial, lambda found: statistic.value(rescaled(found)) >= least, runner
            )

        fitted = _fitted(resamples)
        if not len(fitted):
            raise stats.FitError(
                f"The fit failed on all {len(resamples):,} resamples. Fix more "
                "parameters in `known_params`, or give `guessed_params`."
            )
        components = rescaled(observed)
        value = statistic.value(components)
        null_distribution = statistic.value(rescaled(fitted))
        if stopped_early:  # Besag and Clifford (1991)
            pvalue = np.array([AUTO_EXTREME / len(fitted)])
        else:
            pvalue = simulation.pvalue(value, null_distribution)
        account = Bootstrapped(
            null_distribution=null_distribution,
            n_failed=len(resamples) - len(fitted),
            n_huge=int(np.sum(statistic.uncorrected(fitted[:, 0]) < _HUGE)),
        )
        return [Calibrated(pvalue, [account], evaluation.rescaled(components, value))]
