"""The parametric bootstrap: fit a sample, then score it against its own fit."""

from typing import Any

import attrs
import numpy as np

from . import _edges, _estimators, _families, _statistic
from ._estimators import Known
from ._null import Null, from_family
from ._ranking import Ranked, rank
from ._resolution import Cells
from ._samples import Layout
from ._sequence import Sequence
from ._types import Floats
from ._uniforms import to_uniforms

# An optimiser stops near the value that pins an edge, not on it.
_PIN_REACH = 0.1


@attrs.frozen(eq=False)
class Model:
    """A family with its known parameters: the one treatment of data and resamples."""

    family: Any
    known: Known
    guess: Known
    cells: Cells | None

    @property
    def free(self) -> list[str]:
        """The names of the parameters to fit."""
        names = _families.parameter_names(self.family)
        return [name for name in names if name not in self.known]

    def null(self, parameters: Floats) -> Null:
        """Return the null whose row k has the parameters in row k."""
        return from_family(self.family, list(parameters.T[..., None]))

    def _fitted_ends(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Return each row's ends of the support, or NaN for an end that is known."""
        fixed = _edges.fixed_ends(self.family, self.known)
        low, high = (
            np.where(np.isnan(known), end, np.nan)
            for known, end in zip(
                fixed, self.family.support(*parameters.T), strict=True
            )
        )
        return low, high

    def _fit_values(self, x: Floats) -> Floats:
        parameters = _estimators.fit(self.family, x, self.known, self.guess)
        with np.errstate(all="ignore"):
            low, high = self._fitted_ends(parameters)
        if np.isfinite([low, high]).any():
            # A fit that leaves a value outside the edge that it chose has failed.
            least, most = x.min(axis=1), x.max(axis=1)
            beyond = np.fmax(low - least, most - high)
            parameters[beyond > _estimators.EDGE_ROUNDING * (most - least)] = np.nan
        return parameters

    def fit(self, x: Floats) -> tuple[Floats, Floats]:
        """Return each row's parameters, and the values that they were fitted to."""
        family, known = self.family, self.known
        if self.cells is None or _families.is_discrete(family) or not self.free:
            return self._fit_values(x), x
        steps = self.cells.steps
        x = _edges.inside_known_ends(x, steps, _edges.fixed_ends(family, known))
        parameters = self._fit_values(x)
        with np.errstate(all="ignore"):
            low, high = self._fitted_ends(parameters)
            columns = parameters.T[..., None]
            spread = _edges.spread_lowest_cell(
                x, steps, low, lambda at: family.cdf(at, *columns)
            )
            spread = -_edges.spread_lowest_cell(
                -spread, steps, -high, lambda at: family.cdf(-at, *columns)
            )
        if (moved := (spread != x).any(axis=1)).any():
            parameters[moved] = self._fit_values(spread[moved])
        return parameters, spread

    def release(self, ranked: Ranked, parameters: Floats) -> Ranked:
        """Free the values that pin a fitted edge."""
        if _families.is_discrete(self.family):
            return ranked
        with np.errstate(all="ignore"):
            low, high = self._fitted_ends(parameters)
        return _edges.release(ranked, low, high, _PIN_REACH)

    def trial(
        self, truth: Floats, sequence: Sequence, count: int, rng: np.random.Generator
    ) -> Floats:
        """Draw `count` samples at `truth`, and return T; NaN if the fit failed."""
        # Some samplers, such as binom's, refuse a whole number that is a float.
        whole = _families.is_discrete(self.family)
        values = [int(v) if whole and v.is_integer() else v for v in truth.tolist()]
        with np.errstate(all="ignore"):
            draws = self.family.rvs(*values, size=(count, sequence.n), random_state=rng)
        x = np.asarray(draws, dtype=float)
        x = self.cells.round(x) if self.cells else x
        parameters, _ = self.fit(x)
        statistic = np.full(count, np.nan)
        fitted = np.flatnonzero(~np.isnan(parameters[:, 0]))
        if len(fitted):
            x, parameters = x[fitted], parameters[fitted]
            steps = self.cells.steps if self.cells else None
            uniforms = to_uniforms(x, self.null(parameters), steps, lambda: rng)
            ranked = self.release(rank(x, uniforms, Layout(x.shape, (1,))), parameters)
            sound = ranked.n == sequence.n
            if sound.any():
                folded = ranked.folded[sound]
                statistic[fitted[sound]] = _statistic.statistic(
                    folded, sequence, "two-sided"
                )
        return statistic
