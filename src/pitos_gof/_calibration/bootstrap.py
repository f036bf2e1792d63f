"""The parametric bootstrap: a p-value that allows for the fit."""

import functools
import math
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy import special, stats

from .._common import Bools, Floats, Progress, RandomSource, Runner
from .._evidence import BATCH_VALUES, CellTable, Drawable, Evidence
from .._fit import Fit
from .._hypothesis import OneSampleReduction, Resampler, resampler
from .._sample import Tabulated
from .._statistic import Statistic, TrendStatistic, WithTrends
from . import simulation
from .accounts import Bootstrapped, Simulated
from .base import Calibrated, Evaluated
from .trends import among_resamples

# "auto" stops at this many resamples as extreme as the data, which gives the p-value a
# standard error of a tenth of itself, or else at SciPy's default number.
AUTO_EXTREME = 100
AUTO_LIMIT = 9999
# With "auto", these further resamples set the omnibus's scales: 4 in each 2% tail.
_PILOT = 200
_WORTH_STOPPING = 500  # with fewer draws to resample, "auto" would take about all

_COMPARED = 499  # resamples are enough for a check to compare others with
_HUGE = 1 / (100 * math.pi)  # the p-value of T = 100
_ROUGH_RESAMPLES = 199  # which give a p-value near 0.05 to within 0.015
# Resamples hardly ever have an uncalibrated p-value this small. Where they do, `n_huge`
# tells of it.
_PLAINLY_REJECTED = 1e-6
# A fit that can match the counts was seen to stop at a deviance of up to 0.002. Any
# other fit that comes below this has a p-value above 0.9.
_NO_DEVIANCE = 0.01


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
    failed = np.isnan(components[:, 0])
    return components[~failed] if failed.any() else components


def _rescaling(
    statistic: Statistic[Any], reference: Floats
) -> Callable[[Floats], Floats]:
    """Return the map from raw components to those that the statistic combines."""
    reference = _fitted(reference)
    if len(reference):
        return functools.partial(statistic.rescaled, reference=reference)
    return lambda components: components


def _components(
    resample: Resampler,
    statistic: Statistic[Any],
    numbers: range,
    rng: np.random.Generator,
) -> Floats:
    """Return a row for each of these resamples, with NaN where the fit failed."""
    components = np.full((len(numbers), statistic.component_count), np.nan)
    evidence = resample(numbers, rng)
    if len(evidence.rows):
        components[evidence.rows] = statistic.components(evidence)
    return components


def _pvalue_of(statistic: Statistic[Any], resamples: Floats, other: Evidence) -> float:
    components = np.vstack([statistic.components(other), resamples])
    values = statistic.value(statistic.rescaled(components, components))
    return float(simulation.pvalue(values[:1], values[1:])[0])


def _matches_the_counts(evidence: Evidence) -> bool:
    """Tell whether the fit expects the very counts that were seen."""
    if not isinstance(evidence, CellTable):
        return False
    expected = evidence.margins.total * evidence.margins.mass
    return bool(2 * special.kl_div(evidence.counts, expected).sum() < _NO_DEVIANCE)


def _trial(
    evidence: Evidence,
    statistic: Statistic[Any],
    reduction: OneSampleReduction,
    fit: Fit,
) -> simulation.Trial:
    """Return the trial that draws, fits and tests resamples as the data were."""
    assert isinstance(evidence, Drawable)
    entries = reduction.transformed.layout.n
    batch = BATCH_VALUES // fit.size
    if isinstance(fit.sample, Tabulated):  # whose resamples are counts in cells
        batch = evidence.batch
    return simulation.Trial(
        measure=functools.partial(_components, resampler(reduction, fit), statistic),
        batch=batch,
        cost=max(statistic.cost(evidence), entries) + fit.cost,
    )


@attrs.define(eq=False, kw_only=True)
class _Resamples:
    """Draws the resamples of one test."""

    fit: Fit
    trial: simulation.Trial
    source: RandomSource
    runner: Runner
    progress: Progress
    drawn: int = 0

    @property
    def left(self) -> float:
        """How many more the fit can give."""
        return self.fit.most_resamples - self.drawn

    def _next(self, count: int, progress: Progress) -> Floats:
        numbers = range(self.drawn, self.drawn + int(min(count, self.left)))
        self.drawn = numbers.stop
        return self.trial.share_out(numbers, self.source, self.runner, progress)

    def draw(self, count: int) -> Floats:
        """Return the components of `count` resamples, and of any that replace them."""
        found = self._next(count, self.progress)
        rng = np.random.default_rng(0)
        replay = functools.partial(self.trial.measure, range(1), rng)
        while (fitted := len(_fitted(found))) < count:
            failed = len(found) - fitted
            is_replaced = self.fit.replaces_failures(failed, len(found), replay)
            if not is_replaced or not self.left:
                break
            found = np.vstack([found, self._next(count - fitted, Progress(count))])
        return found

    def until_enough(
        self, is_extreme: Callable[[Floats], Bools]
    ) -> tuple[Floats, bool]:
        """Return the resamples of "auto", and whether enough were extreme to stop."""
        before = self.progress.done
        resamples = self.draw(2 * AUTO_EXTREME)
        while len(extreme := np.flatnonzero(is_extreme(resamples))) < AUTO_EXTREME:
            if len(resamples) >= AUTO_LIMIT or not self.left:
                return resamples, False
            size = min(len(resamples), AUTO_LIMIT - len(resamples))
            needed = len(resamples) * AUTO_EXTREME // max(len(extreme), 1)
            expected = min(max(needed, len(resamples) + size), AUTO_LIMIT)
            self.progress.total = before + expected
            resamples = np.vstack([resamples, self.draw(size)])
        return resamples[: extreme[AUTO_EXTREME - 1] + 1], True


@attrs.frozen(eq=False)
class Bootstrap:
    """Compares the data's statistic with those of `count` resamples, or of enough."""

    count: int | None
    source: RandomSource
    runner: Runner  # whose progress counts the resamples

    def calibrate(
        self, groups: list[Evaluated], reduction: OneSampleReduction, runner: Runner
    ) -> list[Calibrated]:
        """Return the p-value of the one sample."""
        ((evidence, together, evaluation),) = groups
        fit = reduction.fit
        assert fit is not None
        statistic = together
        observed = evaluation.components
        if reduction.scored is not None:
            trends = TrendStatistic.of(reduction.scored.search)
            statistic = WithTrends(together=together, trends=trends)
            observed = np.hstack([observed, trends.deviates(evidence.trends)])
        count = self.count
        if fit.most_resamples < (count or _WORTH_STOPPING):
            count = int(fit.most_resamples)
        quicker = together.quicker
        if count is not None and count > 4 * AUTO_EXTREME:
            quicker = [*quicker, "n_mc_samples='auto'"]
        total = count or 2 * AUTO_EXTREME
        stopped_early = False
        with self.runner.progress(total, "resamples", quicker) as progress:
            new = _Resamples(
                fit=fit,
                trial=_trial(evidence, statistic, reduction, fit),
                source=self.source,
                runner=self.runner,
                progress=progress,
            )
            if count is not None:
                # The data take part in setting the scales, so that all are alike.
                pooled = np.vstack([observed, new.draw(count)])
                rescaled = _rescaling(statistic, pooled)
                resamples = pooled[1:]
            else:
                pilot = observed[:0]
                if statistic.component_count > 1:
                    progress.total += _PILOT
                    pilot = new.draw(_PILOT)
                rescaled = _rescaling(statistic, pilot)
                least = simulation.threshold(statistic.value(rescaled(observed)))
                resamples, stopped_early = new.until_enough(
                    lambda found: statistic.value(rescaled(found)) >= least
                )

        fitted = _fitted(resamples)
        if not len(fitted):
            raise stats.FitError(
                f"The fit failed on all {len(resamples):,} resamples. Fix more "
                "parameters in `known_params`, or give `guessed_params`."
            )
        components = rescaled(observed)
        value = statistic.value(components)
        simulated = rescaled(fitted)
        null_distribution = statistic.value(simulated)
        if reduction.scored is None and _matches_the_counts(evidence):
            # Its rank among the resamples would only tell where each search stopped.
            pvalue = np.ones(1)
        elif stopped_early:  # Besag and Clifford (1991)
            pvalue = np.array([AUTO_EXTREME / len(fitted)])
        else:
            pvalue = simulation.pvalue(value, null_distribution)
        account = Bootstrapped(
            null_distribution=null_distribution,
            n_failed=len(resamples) - len(fitted),
            n_huge=int(np.sum(together.uncorrected(fitted[:, 0]) < _HUGE)),
            pvalue_of=functools.partial(_pvalue_of, statistic, fitted[:_COMPARED]),
        )
        tests = None
        if isinstance(statistic, WithTrends):
            tests = among_resamples(statistic, components, simulated)
            components, _ = statistic.split(components)
        evaluation = evaluation.rescaled(components, value)
        return [Calibrated(pvalue, [account], evaluation, tests)]


@attrs.frozen(eq=False)
class RoughBootstrap:
    """Tells whether a fit passes at 0.05, with no resamples if it plainly does not."""

    source: RandomSource

    def calibrate(
        self, groups: list[Evaluated], reduction: OneSampleReduction, runner: Runner
    ) -> list[Calibrated]:
        """Return the p-value of the one sample."""
        ((_, statistic, evaluation),) = groups
        if statistic.uncorrected(evaluation.statistic)[0] < _PLAINLY_REJECTED:
            least = simulation.share(np.zeros(1), _ROUGH_RESAMPLES)
            return [Calibrated(least, [Simulated(resamples=0)])]
        bootstrap = Bootstrap(_ROUGH_RESAMPLES, self.source, runner)
        return bootstrap.calibrate(groups, reduction, runner)
