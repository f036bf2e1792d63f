"""One resample: draw a sample, record it, fit it, and test it against its own fit."""

import attrs
import numpy as np

from .._common import (
    Floats,
    RandomSource,
    Runner,
    any_true,
    folding,
    ignore_scipy_warnings,
)
from .._data import Cells, Samples, with_censoring_rule
from .._fit import DataFit, Model, estimators
from .._null import Null
from .._pvalue import simulation
from .._statistic import CountTests, PairSequence, Statistic, compute_components
from .._transform import Counted, Placement, Transformed, counts_in_cells, transform

_SCIPY_FIT_PAIRS = 500_000  # one call of SciPy's `fit` takes about as long as these


@attrs.frozen(eq=False, kw_only=True)
class Resampler:
    """Treats samples from the fitted distribution as the data were treated."""

    model: Model
    true_parameters: Floats  # at which they are drawn
    cells: Cells | None  # the data's, which say how to record them
    sequence: PairSequence
    statistic: Statistic
    # Whether their uniforms are plainly uniform, with no fit and no spreading.
    plain: bool
    counted: Counted | None  # the data, if they were tested as counts

    @classmethod
    def of(
        cls,
        fit: DataFit,
        transformed: Transformed,
        *,
        sequence: PairSequence,
        statistic: Statistic,
        counted: Counted | None,
    ) -> "Resampler":
        """Return the resampler for data that were fitted and transformed so."""
        probabilities = transformed.uniforms.probabilities
        in_cells = probabilities is not None and not probabilities.drawn[0]
        plain = not fit.model.free and not (statistic.takes_ties and in_cells)
        cells = fit.cells
        if cells is not None and cells.censored is not None and not plain:
            cells = with_censoring_rule(cells)
        return cls(
            model=fit.model,
            true_parameters=fit.true_parameters,
            cells=cells,
            sequence=sequence,
            statistic=statistic if counted is None else statistic.on_counts(),
            plain=plain,
            counted=counted,
        )

    def trial(self, count: int, rng: np.random.Generator) -> Floats:
        """Return the components of `count` resamples; NaN where the fit failed."""
        n = self.sequence.n
        if self.plain:
            folded = simulation.sorted_uniforms(count, n, rng)
            return compute_components(folded, self.sequence, self.statistic)

        components = np.full((count, self.statistic.component_count), np.nan)
        with ignore_scipy_warnings():
            x = self.model.draw(self.true_parameters, (count, n), rng)
            cells = None
            if self.cells is not None:
                cells = self.cells.record(x, lambda: rng)
                x = cells.centres
            parameters, _ = self.model.fit(x, cells, start=self.true_parameters)

            fitted = np.flatnonzero(~np.isnan(parameters[:, 0]))
            if not len(fitted):
                return components
            if len(fitted) < count:
                x = x[fitted]
                parameters = parameters[fitted]
                cells = None if cells is None else cells.take(fitted)
            null = self.model.null(parameters)
            if self.counted is not None:
                components[fitted] = self._count_components(x, cells, null)
                return components
            placement = Placement(lambda: rng, evenly=self.statistic.takes_ties)
            order_stats = transform(Samples.of(x), null, cells, placement).order_stats
            order_stats = self.model.release(order_stats, parameters)

        whole = np.flatnonzero(order_stats.n == n)  # the others have a CDF of NaN
        if len(whole):
            components[fitted[whole]] = compute_components(
                order_stats.kernel_rows(whole, n), self.sequence, self.statistic
            )
        return components

    def _count_components(self, x: Floats, cells: Cells | None, null: Null) -> Floats:
        """Count resamples in the data's cells, and test each against its own null."""
        assert self.counted is not None
        law = self.counted.law
        boundaries = self.counted.boundaries
        assert boundaries is not None
        counts = counts_in_cells(boundaries.searchsorted(x), len(law.mass))
        if cells is None or not any_true(cells.wide):
            # Just below the greatest atom, and clear of its float noise.
            greatest = x.max(axis=1)
            ends = [x.min(axis=1), greatest - 1e-9 * (1 + abs(greatest))]
        else:
            ends = [cells.high.min(axis=1), cells.low.max(axis=1)]
        places = np.column_stack([np.tile(boundaries, (len(x), 1)), *ends])
        with np.errstate(all="ignore"):
            folded = null.folded_cdf(places)
            cdf = np.pad(folding.unfold(folded[:, :-2]), [(0, 0), (1, 1)])
            cdf[:, -1] = 1
            end_tails = folding.unfold(folded[:, -2:] * [1, -1])
            found = self.statistic.count_components(
                CountTests(law, cdf), counts, end_tails
            )
        found[np.isnan(found).any(axis=1)] = np.nan
        return found

    def resample(self, count: int, source: RandomSource, runner: Runner) -> Floats:
        """Return the components of `count` resamples, shared out among workers."""
        cost = self.sequence.size
        if self.model.free and estimators.has_own_fit(self.model.family):
            cost += _SCIPY_FIT_PAIRS
        return simulation.simulate(
            self.trial,
            count=count,
            cost=cost,
            batch=simulation.BATCH_VALUES // self.sequence.n,
            source=source,
            runner=runner,
        )
