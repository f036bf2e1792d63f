"""Maximises the likelihood of many samples at once, by Newton steps from good starts.

Derivatives are finite differences in `LocalCoordinates`. A sample on which the steps
stall, as at a kink, is searched again with ever finer differences.
"""

import functools

import attrs
import numpy as np

from .._common import Bools, Floats
from .closed_forms import Parameters
from .likelihood import LocalCoordinates, log_likelihood
from .likelihood_data import LikelihoodData
from .standard_form import StandardForm
from .starts import starting_points

# The best step for a second difference is the fourth root of the float noise, 1e-16.
_DIFFERENCE = 1e-4
_FINEST = 1e-8  # at which a second difference is all noise
_COARSE_DIFFERENCES = (0.1, 0.02, 3e-3, _DIFFERENCE)
_STEPS = 40
_COARSE_STEPS = 12
_LONGEST_STEP = 2.0  # a factor of e^2 in a scale or a shape
_SHORTENINGS = (1.0, 0.4, 0.1, 0.02, 2e-3)
# The search ends when a step predicts this little gain in log likelihood, which is
# 0.005 standard errors from the maximum, or if a step fails that predicted only noise.
_CONVERGED = 1e-5
_NOISE = 1e-3
_STARTS_TRIED = 5  # for the data, which have no parameters that they were drawn at

_above_diagonal = functools.cache(functools.partial(np.triu_indices, k=1))


@attrs.frozen(eq=False)
class _Best:
    """The best point so far for each sample, and its log likelihood."""

    points: Floats
    values: Floats


@functools.cache
def _stencil(size: int) -> Floats:
    """Return unit steps: up each axis, down each, and up each two together."""
    unit = np.eye(size)
    j, k = _above_diagonal(size)
    return np.vstack([unit, -unit, unit[j] + unit[k]])


def _newton_step(
    around: Floats, value: Floats, h: Floats, size: int
) -> tuple[Floats, Floats]:
    """Return an uphill step and its predicted gain, from the values on the stencil."""
    rises = ((around - value) / h**2).T
    up, down, crossed = np.split(rises, [size, 2 * size], axis=1)
    gradient = (up - down) * h[:, None] / 2
    hessian = np.zeros((len(value), size, size))  # eigh reads the lower triangle
    diagonal = np.arange(size)
    hessian[:, diagonal, diagonal] = up + down
    j, k = _above_diagonal(size)
    hessian[:, k, j] = crossed - up[:, j] - up[:, k]
    finite = np.isfinite(around).all(axis=0)
    hessian[~finite] = -np.eye(size)
    gradient[~finite] = 0

    # Along each principal axis go uphill, whatever the sign of its curvature.
    curvature, axes = np.linalg.eigh(hessian)
    along = (gradient[..., None] * axes).sum(axis=1)
    least_curvature = np.maximum(abs(along) / _LONGEST_STEP, 1e-9)
    lengths = along / np.maximum(abs(curvature), least_curvature)
    predicted_gain = np.where(finite, (along * lengths).sum(axis=1) / 2, np.inf)
    return (axes * lengths[:, None]).sum(axis=2), predicted_gain


def _climb(
    form: StandardForm, data: LikelihoodData, best: _Best, *, h: float, steps: int
) -> Bools:
    """Improve `best` in place, by differences of `h`. Mark the rows that converged."""
    size = len(form.names) - len(form.known)
    converged = np.zeros(len(best.values), dtype=bool)
    differences = np.full(len(best.values), h)
    active = np.flatnonzero(np.isfinite(best.values))
    for _ in range(steps):
        if not len(active):
            break
        own_data = data.take(active)
        before = best.values[active]
        coordinates = LocalCoordinates(form, own_data, best.points[active])
        nearby = coordinates.move(_stencil(size)[:, None] * differences[active, None])
        around = log_likelihood(form, own_data, nearby)
        step, predicted_gain = _newton_step(around, before, differences[active], size)

        # Start from the stencil's best point, and shorten the step until it beats that.
        highest = around.argmax(axis=0), np.arange(len(active))
        points = nearby[highest]
        values = around[highest]
        trying = np.flatnonzero(np.isfinite(predicted_gain))
        for share in _SHORTENINGS:
            if not len(trying):
                break
            trial = coordinates.move(share * step[None, trying], trying)
            value = log_likelihood(form, own_data.take(trying), trial)[0]
            better = value > np.maximum(values, before)[trying]
            points[trying[better]] = trial[0, better]
            values[trying[better]] = value[better]
            trying = trying[~better & (predicted_gain[trying] > _CONVERGED)]
        moved = values > before
        best.points[active[moved]] = points[moved]
        best.values[active[moved]] = values[moved]

        stalled = np.zeros(len(active), dtype=bool)
        stalled[trying] = True
        done = (predicted_gain <= _CONVERGED) | (stalled & (predicted_gain < _NOISE))
        converged[active[done]] = True
        # Differences that cross an edge are too wide.
        differences[active[np.isinf(predicted_gain)]] /= 10
        if h != _DIFFERENCE:  # a coarse stencil makes headway by itself
            stalled &= ~moved
        active = active[~done & ~stalled & (differences[active] >= _FINEST)]
    return converged


def _search(form: StandardForm, data: LikelihoodData, best: _Best) -> None:
    """Take `best` to a maximum, in place."""
    converged = _climb(form, data, best, h=_DIFFERENCE, steps=_STEPS)
    stalled = np.flatnonzero(~converged & np.isfinite(best.values))
    if not len(stalled):
        return
    again = _Best(best.points[stalled], best.values[stalled])
    own_data = data.take(stalled)
    for h in _COARSE_DIFFERENCES:
        _climb(form, own_data, again, h=h, steps=_COARSE_STEPS)
    best.points[stalled] = again.points
    best.values[stalled] = again.values


def maximise(
    form: StandardForm,
    data: LikelihoodData,
    *,
    given: list[Floats],
    guess: Parameters,
    thorough: bool,
) -> Floats:
    """Return each sample's parameters, or NaN if none can give its values.

    The search begins at the likeliest start, or if `thorough` at several.
    """
    starts = starting_points(form, data, given, guess)
    values = log_likelihood(form, data, starts)
    rows = np.arange(starts.shape[1])
    tried = _STARTS_TRIED if thorough else 1
    chosen = np.argsort(-values, axis=0, kind="stable")[:tried]
    best = _Best(
        points=starts[chosen, rows].reshape(chosen.size, -1),
        values=values[chosen, rows].ravel(),
    )
    _search(form, data.take(np.tile(rows, len(chosen))), best)

    # Maxima that differ by noise are one: take the first, whatever the units.
    values = best.values.reshape(chosen.shape)
    winner = (values >= values.max(axis=0) - _NOISE).argmax(axis=0)
    found: Floats = best.points.reshape(*chosen.shape, -1)[winner, rows]
    found[:, -2] = form.known.get("loc", data.origin + found[:, -2] * data.unit)
    found[:, -1] *= data.unit
    found[~np.isfinite(values[winner, rows])] = np.nan
    return found[:, : len(form.names)]
