"""Fits counts in cells by Fisher scoring, at a cost that ignores their total."""

import attrs
import numpy as np
from scipy import special

from .._common import Floats, Ints, folding, ignore_scipy_warnings
from .model import Model

_DIFFERENCE = 1e-5  # relative, for the derivatives of the cells' probabilities
_MOST_STEPS = 60  # the data's fit can start far off, if the cells are truncated
# A gain in log likelihood, 0.0005 standard errors from the maximum. A fit to few cells
# leaves some parts of the statistic so little room that they would see a larger error.
_CONVERGED = 1e-7
_NOISE = 1e-3  # by which a good step may seem to lower it, at up to 10^13 values


@attrs.frozen(eq=False)
class CellModel:
    """A family's probabilities for the cells between some boundaries."""

    model: Model
    boundaries: Floats  # for all the rows of counts, or a row for each
    within: tuple[float, float] = (-np.inf, np.inf)  # the values that were counted

    def cdf(self, parameters: Floats) -> Floats:
        """Return each row's CDF at the edges of the cells, from 0 to 1."""
        edges = np.empty((len(parameters), self.boundaries.shape[-1] + 2))
        edges[:, 1:-1] = self.boundaries
        edges[:, [0, -1]] = self.within
        finite = np.isfinite(edges).all(axis=0)
        folded = np.copysign(0.0, -edges)
        with ignore_scipy_warnings():
            folded[:, finite] = self.model.null(parameters).folded_cdf(edges[:, finite])
            below = folding.gap(folded[:, :1], folded)
            return np.asarray(below / below[:, -1:])

    def _of_rows(self, rows: Ints) -> "CellModel":
        if self.boundaries.ndim == 1:
            return self
        return attrs.evolve(self, boundaries=self.boundaries[rows])

    def _masses(self, parameters: Floats) -> Floats:
        return np.asarray(np.maximum(np.diff(self.cdf(parameters)), 1e-300))

    def slopes(self, parameters: Floats) -> tuple[Floats, Floats]:
        """Return each free parameter's unit, and the masses' derivatives in those."""
        units = self.model.units(parameters)
        free = self.model.free_columns
        slopes = []
        for k in free:
            nudge = np.zeros(parameters.shape)
            nudge[:, k] = _DIFFERENCE * units[:, k]
            change = self._masses(parameters + nudge) - self._masses(parameters - nudge)
            slopes.append(np.nan_to_num(change) / (2 * _DIFFERENCE))
        return units[:, free], np.stack(slopes, axis=1)

    def fit(self, counts: Ints, start: Floats) -> Floats:
        """Return the most likely parameters for each row of counts."""
        free = self.model.free_columns
        n = counts.sum(axis=1, keepdims=True)
        trial = np.tile(start, (len(counts), 1))
        best = trial.copy()
        least = np.full(len(counts), np.inf)
        active = np.arange(len(counts) if free else 0)
        for _ in range(_MOST_STEPS):
            if not len(active):
                break
            masses = self._of_rows(active)._masses(trial[active])
            observed = counts[active]
            loss = special.kl_div(observed, n[active] * masses).sum(axis=1)
            better = loss < least[active] + _NOISE
            # After a step that fails, go back half of the way.
            failed = active[~better]
            trial[failed] = (trial[failed] + best[failed]) / 2
            rows = active[better]
            if not len(rows):
                continue
            best[rows] = trial[rows]
            least[rows] = loss[better]

            units, slopes = self._of_rows(rows).slopes(trial[rows])
            scores = slopes / np.maximum(masses[better], 1e-3 / n[rows])[:, None]
            excess = observed[better] / n[rows] - masses[better]
            gradient = np.einsum("rpk,rk->rp", scores, excess)
            information = np.einsum("rpk,rqk->rpq", scores, slopes)
            step = (np.linalg.pinv(information, 1e-10) @ gradient[..., None])[..., 0]
            gain = n[rows, 0] * np.sum(step * gradient, axis=1) / 2
            trial[np.ix_(rows, free)] += units * step
            active = np.concatenate([failed, rows[gain > _CONVERGED]])
        return best
