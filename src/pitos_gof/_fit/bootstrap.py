"""The parametric bootstrap: fit a sample, then score it against its own fit."""

from typing import Any

import attrs
import numpy as np

from .._common import Floats
from .._data import Cells, Layout
from .._null import Null, families, from_family
from .._statistic import Paper, Sequence, compute
from .._transform import Ranked, rank, to_uniforms
from . import edges, estimators, unrounding
from .estimators import Known

# An optimiser stops near the value that pins an edge, not on it.
_PIN_REACH = 0.1
# Steps over this many standard deviations bias a fit. The bias is found by fitting
# this many quantiles, rounded and not, and refining this many times.
_COARSE, _QUANTILES, _BIAS_STEPS = 0.05, 4096, 4


@attrs.frozen(eq=False)
class Model:
    """A family with its known parameters: the one treatment of data and resamples."""

    family: Any
    known: Known
    guess: Known
    cells: Cells | None
    _fixed_ends: tuple[float, float] = attrs.field(
        init=False,
        default=attrs.Factory(
            lambda self: edges.fixed_ends(self.family, self.known), takes_self=True
        ),
    )

    @property
    def free(self) -> list[str]:
        """The names of the parameters to fit."""
        names = families.parameter_names(self.family)
        return [name for name in names if name not in self.known]

    def null(self, parameters: Floats) -> Null:
        """Return the null whose row k has the parameters in row k."""
        return from_family(self.family, list(parameters.T[..., None]))

    def _fitted_ends(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Return each row's ends of the support, or NaN for an end that is known."""
        low, high = (
            np.where(np.isnan(known), end, np.nan)
            for known, end in zip(
                self._fixed_ends, self.family.support(*parameters.T), strict=True
            )
        )
        return low, high

    def _fit_values(self, x: Floats) -> Floats:
        if self.cells and not estimators.takes_ties(self.family, self.known):
            x = unrounding.spread_ties(x, self.cells.steps, self._fixed_ends)
        parameters = estimators.fit(self.family, x, self.known, self.guess)
        with np.errstate(all="ignore"):
            low, high = self._fitted_ends(parameters)
        if np.isfinite([low, high]).any():
            # A fit that leaves a value outside the edge that it chose has failed.
            least, most = x.min(axis=1), x.max(axis=1)
            beyond = np.fmax(low - least, most - high)
            parameters[beyond > estimators.EDGE_ROUNDING * (most - least)] = np.nan
        return parameters

    def fit(self, x: Floats) -> tuple[Floats, Floats]:
        """Return each row's parameters, and the values that they were fitted to."""
        family = self.family
        if self.cells is None or families.is_discrete(family) or not self.free:
            return self._fit_values(x), x
        steps = self.cells.steps
        x = unrounding.inside_known_ends(x, steps, self._fixed_ends)
        parameters = self._fit_values(x)
        with np.errstate(all="ignore"):
            low, high = self._fitted_ends(parameters)
            columns = parameters.T[..., None]
            spread = unrounding.spread_lowest_cell(
                x, steps, low, lambda at: family.cdf(at, *columns)
            )
            spread = -unrounding.spread_lowest_cell(
                -spread, steps, -high, lambda at: family.cdf(-at, *columns)
            )
        if (moved := (spread != x).any(axis=1)).any():
            parameters[moved] = self._fit_values(spread[moved])
        return parameters, spread

    def before_rounding(self, parameters: Floats) -> Floats:
        """Return the parameters whose samples, once rounded, are fitted as these.

        Coarse rounding biases a fit. Resamples drawn at the biased values would be
        rounded and biased a second time, and would not resemble the data.
        """
        if self.cells is None or families.is_discrete(self.family) or not self.free:
            return parameters
        centres = self.cells.centres
        steps = np.broadcast_to(self.cells.steps, centres.shape)
        if steps.max() < _COARSE * centres.std():
            return parameters
        cells = attrs.evolve(
            self.cells,
            centres=np.resize(centres, _QUANTILES),
            steps=np.resize(steps, _QUANTILES),
        )
        rounded, exact = attrs.evolve(self, cells=cells), attrs.evolve(self, cells=None)
        levels = (np.arange(_QUANTILES)[None] + 0.5) / _QUANTILES
        truth, deciles = parameters, np.linspace(0.1, 0.9, 9)
        with np.errstate(all="ignore"):
            fitted = self.family.ppf(deciles, *parameters)
            for _ in range(_BIAS_STEPS):
                ideal = self.family.ppf(levels, *truth)
                bias = rounded.fit(cells.record(ideal).centres)[0] - exact.fit(ideal)[0]
                proposal = parameters - bias[0]
                moved = abs(self.family.ppf(deciles, *proposal) - fitted).max()
                # Rounding moves nothing by a whole cell: that is an optimiser's noise.
                if not moved < steps.max():
                    break
                truth = proposal
        return truth

    def centre(self, x: Floats, parameters: Floats) -> Floats:
        """Turn angles to within half a circle of loc, where a circular CDF holds."""
        if families.stock_name(self.family) != "vonmises":
            return x
        loc, circle = parameters[..., -2, None], 2 * np.pi * parameters[..., -1, None]
        return np.asarray(x - circle * np.round((x - loc) / circle))

    def release(self, ranked: Ranked, parameters: Floats) -> Ranked:
        """Free the values that pin a fitted edge."""
        if families.is_discrete(self.family):
            return ranked
        with np.errstate(all="ignore"):
            low, high = self._fitted_ends(parameters)
        return edges.release(ranked, low, high, _PIN_REACH)

    def trial(
        self, truth: Floats, sequence: Sequence, count: int, rng: np.random.Generator
    ) -> Floats:
        """Draw `count` samples at `truth`, and return T; NaN if the fit failed."""
        # Some samplers, such as binom's, refuse a whole number that is a float.
        whole = families.is_discrete(self.family)
        values = [int(v) if whole and v.is_integer() else v for v in truth.tolist()]
        with np.errstate(all="ignore"):
            draws = self.family.rvs(*values, size=(count, sequence.n), random_state=rng)
        x = np.asarray(draws, dtype=float)
        x = self.cells.record(x).centres if self.cells else x
        parameters, _ = self.fit(x)
        statistic = np.full(count, np.nan)
        fitted = np.flatnonzero(~np.isnan(parameters[:, 0]))
        if len(fitted):
            parameters = parameters[fitted]
            x = self.centre(x[fitted], parameters)
            cells = self.cells and attrs.evolve(self.cells, centres=x)
            uniforms = to_uniforms(x, self.null(parameters), cells, lambda: rng)
            ranked = self.release(rank(x, uniforms, Layout(x.shape, (1,))), parameters)
            sound = ranked.n == sequence.n
            if sound.any():
                folded = ranked.folded[sound]
                statistic[fitted[sound]] = compute(folded, sequence, Paper())
        return statistic
