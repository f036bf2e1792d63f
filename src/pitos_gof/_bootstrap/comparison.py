"""Compares the data's statistic with those of the resamples."""

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import attrs
import numpy as np
from scipy import special, stats

from .._common import Bools, Floats, RandomSource, Runner, warn
from .._fit import DataFit
from .._null import Family
from .._pvalue import simulation
from .._statistic import (
    Evaluation,
    FittedOmnibus,
    PairSequence,
    Statistic,
    evaluate_one_sample,
    rescale,
)
from .._transform import Transformed, count_one_sample
from .resamples import Resampler

# "auto" stops at this many resamples as extreme as the data, which gives the p-value a
# standard error of a tenth of itself, or else at SciPy's default number.
AUTO_EXTREME = 100
AUTO_LIMIT = 9999
# With "auto", these further resamples set the omnibus's scales: 4 in each 2% tail.
_PILOT = 200
# The p-value of T = 100. A sound bootstrap has about 0.3% of its statistics past it,
# and one with clearly more than 2% is doubted.
_HUGE = 1 / (100 * math.pi)
_MOST_HUGE = 0.02
_CLEARLY = 1e-4
_REMEDY = "Fix more parameters in `known_params`, or give `guessed_params`."

# Maps raw components to those that the statistic combines.
_Rescaling: TypeAlias = Callable[[Floats], Floats]


@attrs.frozen(eq=False, kw_only=True)
class BootstrapResult:
    """What the resamples say of the data."""

    components: Floats  # the data's, on the scales that the statistic used
    statistic: float
    pvalue: float
    null_distribution: Floats
    n_failed: int
    doubt: str | None  # why the p-value cannot be trusted

    def warn(self, family: Family) -> None:
        """Warn of fits that failed, and of resamples that fail their own test."""
        if self.n_failed:
            count = self.n_failed + len(self.null_distribution)
            warn(
                f"The fit failed on {self.n_failed:,} of {count:,} resamples. They are "
                f"left out, which can bias the p-value if they are many. {_REMEDY}"
            )
        if self.doubt:
            warn(
                f"{self.doubt}. Samples from the fitted {family.name} fail their own "
                "test: its draws do not follow its CDF, or they tie in floating point, "
                "or the fit is degenerate. Fix the parameter at fault, often `loc`, in "
                "`known_params`, or try another family."
            )

    def in_words(self, free: list[str]) -> str:
        """Say how the p-value was found, given the parameters that were fitted."""
        words = f"parametric bootstrap, {len(self.null_distribution):,} resamples"
        if self.n_failed:
            words += f", {self.n_failed:,} more failed"
        if free:
            words += f"; fitted {', '.join(free)}"
        return words


def read_resamples(n_mc_samples: int | str) -> int | None:
    """Return the number of resamples, or None for "auto"."""
    if not isinstance(n_mc_samples, str):
        return simulation.read_count(n_mc_samples, "n_mc_samples")
    if n_mc_samples != "auto":
        raise TypeError(
            f"`n_mc_samples` must be an integer or 'auto', not {n_mc_samples!r}."
        )
    return None


def _rescaling(statistic: Statistic, reference: Floats) -> _Rescaling:
    reference = reference[~np.isnan(reference[:, 0])]
    if isinstance(statistic, FittedOmnibus) and len(reference):
        return functools.partial(rescale, reference=reference, signed=statistic.signed)
    return lambda components: components


def _resample_until_enough(
    resampler: Resampler,
    is_extreme: Callable[[Floats], Bools],
    source: RandomSource,
    runner: Runner,
) -> tuple[Floats, bool]:
    """Return the resamples of "auto", and whether enough were extreme to stop."""
    resamples = np.empty((0, resampler.statistic.component_count))
    with runner.bar(AUTO_LIMIT, "resamples") as advance:
        while len(resamples) < AUTO_LIMIT:
            size = max(len(resamples), 2 * AUTO_EXTREME)
            size = min(size, AUTO_LIMIT - len(resamples))
            more = resampler.resample(size, source, runner.quiet())
            resamples = np.vstack([resamples, more])
            advance(size)
            extreme = np.flatnonzero(is_extreme(resamples))
            if len(extreme) >= AUTO_EXTREME:
                return resamples[: extreme[AUTO_EXTREME - 1] + 1], True
    return resamples, False


def _compare(
    resampler: Resampler,
    observed: Floats,
    *,
    count: int | None,
    source: RandomSource,
    runner: Runner,
) -> BootstrapResult:
    """Compare the data's components with those of `count` resamples, or of enough."""
    statistic = resampler.statistic
    if count is not None:
        resamples = resampler.resample(count, source, runner)
        stopped_early = False
        # The data take part in setting the scales, so that all are treated alike.
        rescaled = _rescaling(statistic, np.vstack([observed, resamples]))
    else:
        pilot = observed[:0]
        if not statistic.pairs_only:
            pilot = resampler.resample(_PILOT, source, runner.quiet())
        rescaled = _rescaling(statistic, pilot)
        least = simulation.threshold(statistic.value(rescaled(observed)))
        resamples, stopped_early = _resample_until_enough(
            resampler,
            lambda components: statistic.value(rescaled(components)) >= least,
            source,
            runner,
        )

    fitted = resamples[~np.isnan(resamples[:, 0])]
    if not len(fitted):
        raise stats.FitError(
            f"The fit failed on all {len(resamples):,} resamples. {_REMEDY}"
        )
    components = rescaled(observed)
    value = statistic.value(components)
    null_distribution = statistic.value(rescaled(fitted))
    if stopped_early:  # Besag and Clifford (1991)
        pvalue = AUTO_EXTREME / len(fitted)
    else:
        pvalue = simulation.pvalue(value, null_distribution)[0]
    return BootstrapResult(
        components=components,
        statistic=value[0],
        pvalue=pvalue,
        null_distribution=null_distribution,
        n_failed=len(resamples) - len(fitted),
        doubt=_doubt(fitted, statistic),
    )


def _doubt(resamples: Floats, statistic: Statistic) -> str | None:
    """Say so if the resamples do not fit their own model."""
    huge = int((statistic.uncorrected(resamples[:, 0]) < _HUGE).sum())
    if not special.bdtrc(huge - 1, len(resamples), _MOST_HUGE) < _CLEARLY:
        return None
    return (
        f"{huge:,} of {len(resamples):,} resamples have a huge or infinite statistic, "
        "so a large p-value means nothing"
    )


def bootstrap_test(
    fit: DataFit,
    transformed: Transformed,
    statistic: Statistic,
    *,
    count: int | None,
    source: RandomSource,
    runner: Runner,
    sequence: PairSequence | None = None,
) -> tuple[Evaluation, BootstrapResult]:
    """Compute the data's statistic, and compare it with the resamples'."""
    n = transformed.layout.n
    sequence = sequence or statistic.sequence(n)
    # Resamples have their own fits, so their cells must be known in the data's units.
    counted = [
        group for group in count_one_sample(transformed) if group.boundaries is not None
    ]
    evaluation = evaluate_one_sample(
        transformed.order_stats, {n: sequence}, statistic, runner.quiet(), counted
    )
    resampler = Resampler.of(
        fit,
        transformed,
        sequence=sequence,
        statistic=statistic,
        counted=counted[0] if counted else None,
    )
    tested = _compare(
        resampler, evaluation.components, count=count, source=source, runner=runner
    )
    return evaluation.rescaled(tested.components), tested
