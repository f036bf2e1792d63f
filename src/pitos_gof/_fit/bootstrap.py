"""The parametric bootstrap: draw a sample, fit it, and score it against its own fit."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np
from scipy import special, stats

from .._common import Floats, Runner, Source, hushed, some, warn
from .._data import Cells, Layout, with_censoring_rule
from .._pvalue import simulation
from .._statistic import FittedOmnibus, Sequence, Statistic, measure
from .._transform import Placing, Uniforms, rank, to_uniforms
from . import estimators
from .data_fit import DataFit
from .model import Model

AUTO_LIMIT, AUTO_EXTREME = 9999, 100
# With "auto", this many further resamples set the scales of the omnibus's parts.
_PILOT = 200
_SCIPY_FIT_PAIRS = 500_000  # one call of SciPy's `fit` takes as long as these
# The p-value of T = 100. A sound bootstrap has about 0.3% of its statistics past it.
_HUGE, _MOST_HUGE = 1 / (100 * math.pi), 0.02
_REMEDY = "Fix more parameters in `known_params`, or give `guessed_params`."


class Verdict(NamedTuple):
    """What the resamples say of the data."""

    measures: Floats  # the data's, on the scales that the statistic used
    pvalue: float
    simulated: Floats
    failed: int
    doubt: str | None  # why the p-value cannot be trusted


@attrs.frozen(eq=False)
class Bootstrap:
    """Resamples at `truth`, recorded as the data's `cells` were."""

    model: Model
    truth: Floats
    cells: Cells | None
    sequence: Sequence
    statistic: Statistic
    # Whether the resamples' uniforms are plainly uniform, with no fit and no spreading.
    plain: bool

    @classmethod
    def of(
        cls, fit: DataFit, uniforms: Uniforms, sequence: Sequence, statistic: Statistic
    ) -> "Bootstrap":
        """Return the bootstrap that treats resamples as the data were treated."""
        cells, limits = fit.cells, uniforms.limits
        spread = statistic.spreads and limits is not None and not limits.drawn[0]
        plain = not (fit.model.free or spread)
        if cells and cells.censored is not None and not plain:
            cells = with_censoring_rule(cells)
        return cls(fit.model, fit.truth, cells, sequence, statistic, plain)

    def trial(self, count: int, rng: np.random.Generator) -> Floats:
        """Return the measures of `count` resamples; NaN where the fit failed."""
        n, statistic, model = self.sequence.n, self.statistic, self.model
        if self.plain:
            return measure(
                simulation.sorted_uniforms(count, n, rng), self.sequence, statistic
            )
        with hushed():
            x = model.draw(self.truth, (count, n), rng)
            cells = self.cells and self.cells.record(x, lambda: rng)
            x = cells.centres if cells else x
            parameters, _ = model.fit(x, cells, self.truth)
            found = np.full((count, statistic.measure_count), np.nan)
            if not len(fitted := np.flatnonzero(~np.isnan(parameters[:, 0]))):
                return found
            if len(fitted) < count:
                x, cells, parameters = (
                    x[fitted],
                    cells and cells.take(fitted),
                    parameters[fitted],
                )
            layout = Layout(x.shape, (1,))
            placing = Placing(layout, lambda: rng, statistic.spreads)
            uniforms = to_uniforms(x, model.null(parameters), cells, placing)
            ranked = model.release(rank(uniforms, layout), parameters)
        if some(sound := ranked.n == n):
            folded = ranked.folded if sound.all() else ranked.folded[sound]
            found[fitted[sound]] = measure(folded, self.sequence, statistic)
        return found

    def _resample(self, count: int, source: Source, runner: Runner) -> Floats:
        model, cost, n = self.model, self.sequence.size, self.sequence.n
        if model.free and estimators.has_own_fit(model.family):
            cost += _SCIPY_FIT_PAIRS
        batch = simulation.BATCH_VALUES // n
        return simulation.simulate(self.trial, count, cost, batch, source, runner)

    def _rescaling(self, reference: Floats) -> Callable[[Floats], Floats]:
        """Return the map from raw measures to those that the statistic combines."""
        reference = reference[~np.isnan(reference[:, 0])]
        if isinstance(self.statistic, FittedOmnibus) and len(reference):
            return functools.partial(self.statistic.rescale, reference)
        return lambda measures: measures

    def test(
        self, data: Floats, count: int | None, source: Source, runner: Runner
    ) -> Verdict:
        """Compare the data's measures with `count` resamples, or with enough."""
        statistic, stopped = self.statistic, False
        if count is not None:
            raw = self._resample(count, source, runner)
            # The data take part in setting the scales, so that all are treated alike.
            rescale = self._rescaling(np.vstack([data, raw]))
        else:
            quiet, raw = runner.quiet(), data[:0]
            pilot = (
                raw
                if self.statistic.pairs_only
                else self._resample(_PILOT, source, quiet)
            )
            rescale = self._rescaling(pilot)
            least = simulation.threshold(statistic.value(rescale(data)))
            with runner.bar(AUTO_LIMIT, "resamples") as advance:
                while not stopped and len(raw) < AUTO_LIMIT:
                    size = min(max(len(raw), 2 * AUTO_EXTREME), AUTO_LIMIT - len(raw))
                    raw = np.vstack([raw, self._resample(size, source, quiet)])
                    extreme = np.flatnonzero(statistic.value(rescale(raw)) >= least)
                    if stopped := len(extreme) >= AUTO_EXTREME:
                        raw = raw[: extreme[AUTO_EXTREME - 1] + 1]
                    advance(size)
        sound = _sound(raw)
        own, simulated = rescale(data), statistic.value(rescale(sound))
        # Besag and Clifford (1991): the share of resamples, if they stopped early.
        pvalue = (
            AUTO_EXTREME / len(sound)
            if stopped
            else simulation.pvalue(statistic.value(own), simulated)[0]
        )
        return Verdict(
            own, pvalue, simulated, len(raw) - len(sound), self._doubt(sound)
        )

    def _doubt(self, raw: Floats) -> str | None:
        """Warn if the resamples do not fit their own model."""
        huge = int((self.statistic.uncorrected(raw[:, 0]) < _HUGE).sum())
        if not special.bdtrc(huge - 1, len(raw), _MOST_HUGE) < 1e-4:
            return None
        doubt = (
            f"{huge:,} of {len(raw):,} resamples have a huge or infinite statistic, "
            "so a large p-value means nothing"
        )
        warn(
            f"{doubt}. Samples from the fitted {self.model.family.name} fail their own "
            "test: its draws do not follow its CDF, or they tie in floating point, or "
            "the fit is degenerate. Fix the parameter at fault, often `loc`, in "
            "`known_params`, or try another family."
        )
        return doubt


def _sound(raw: Floats) -> Floats:
    """Return the resamples whose fit succeeded, and warn of the rest."""
    failed = np.isnan(raw[:, 0])
    if failed.all():
        raise stats.FitError(f"The fit failed on all {len(raw):,} resamples. {_REMEDY}")
    if failed.any():
        warn(
            f"The fit failed on {failed.sum():,} of {len(raw):,} resamples. They are "
            f"left out, which can bias the p-value if they are many. {_REMEDY}"
        )
    return raw[~failed]
