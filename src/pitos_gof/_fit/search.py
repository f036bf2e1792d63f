"""Maximises the likelihood of many samples at once, by Newton steps from good starts.

Derivatives are finite differences in a `Chart`. A sample on which the steps stall,
as at a kink, is searched again with ever finer differences.
"""

import functools

import numpy as np

from .._common import Bools, Floats
from .closed_forms import Known
from .forms import Form
from .likelihood import Chart, log_likelihood
from .observed import Observed
from .starts import starting_points

_DIFFERENCE, _FINEST = 1e-4, 1e-8
_COARSE_DIFFERENCES = (0.1, 0.02, 3e-3, _DIFFERENCE)
_STEPS, _COARSE_STEPS = 40, 12
_LONGEST_STEP = 2.0
_SHORTENINGS = (1.0, 0.4, 0.1, 0.02, 2e-3)
# The search ends when a step promises this little log likelihood, or, if it then
# fails, when it promised no more than noise.
_CONVERGED, _NOISE = 1e-5, 1e-3
_STARTS_TRIED = 5  # for the data, which have no parameters that they were drawn at


_above_diagonal = functools.cache(functools.partial(np.triu_indices, k=1))


@functools.cache
def _stencil(size: int) -> Floats:
    unit, (j, k) = np.eye(size), _above_diagonal(size)
    return np.vstack([unit, -unit, unit[j] + unit[k]])


def _newton_step(
    around: Floats, value: Floats, h: Floats, size: int
) -> tuple[Floats, Floats]:
    """Return an uphill step and its promise, from the values on the stencil."""
    rises = ((around - value) / h**2).T
    up, down, crossed = rises[:, :size], rises[:, size : 2 * size], rises[:, 2 * size :]
    slope, bend = (up - down) * h[:, None] / 2, np.zeros((len(value), size, size))
    j, k = _above_diagonal(size)
    bend.reshape(len(value), -1)[:, :: size + 1] = up + down
    bend[:, k, j] = crossed - up[:, j] - up[:, k]
    sound = np.isfinite(around).all(axis=0)
    bend[~sound], slope[~sound] = -np.eye(size), 0
    curvature, axes = np.linalg.eigh(bend)
    along = (slope[..., None] * axes).sum(axis=1)
    lengths = along / np.maximum(
        abs(curvature), np.maximum(abs(along) / _LONGEST_STEP, 1e-9)
    )
    promise = np.where(sound, (along * lengths).sum(axis=1) / 2, np.inf)
    return (axes * lengths[:, None]).sum(axis=2), promise


def _climb(
    form: Form, observed: Observed, points: Floats, values: Floats, h: float, steps: int
) -> Bools:
    """Improve `points` and `values` in place, and mark the rows that converged."""
    size = len(form.free_shapes) + form.free_loc + form.free_scale
    converged, widths = np.zeros(len(points), dtype=bool), np.full(len(points), h)
    active = np.flatnonzero(np.isfinite(values))
    for _ in range(steps):
        if not len(active):
            break
        part, before = observed.take(active), values[active]
        chart = Chart(form, part, points[active])
        nearby = chart.move(_stencil(size)[:, None] * widths[active, None])
        around = log_likelihood(form, part, nearby)
        step, promise = _newton_step(around, before, widths[active], size)
        best, rows = around.argmax(axis=0), np.arange(len(active))
        found, reached = nearby[best, rows], around[best, rows]
        rows = rows[np.isfinite(promise)]
        for share in _SHORTENINGS:
            if not len(rows):
                break
            trial = chart.move(share * step[None, rows], rows)
            value = log_likelihood(form, part.take(rows), trial)[0]
            better = value > np.maximum(reached, before)[rows]
            found[rows[better]], reached[rows[better]] = trial[0, better], value[better]
            rows = rows[~better & (promise[rows] > _CONVERGED)]
        moved = reached > before
        points[active[moved]], values[active[moved]] = found[moved], reached[moved]
        stalled = np.zeros(len(active), dtype=bool)
        stalled[rows] = True
        done = (promise <= _CONVERGED) | (stalled & (promise < _NOISE))
        converged[active[done]] = True
        # Differences that cross an edge are too wide.
        widths[active[np.isinf(promise)]] /= 10
        stalled &= ~moved | (h == _DIFFERENCE)
        active = active[~done & ~stalled & (widths[active] >= _FINEST)]
    return converged


def _search(form: Form, observed: Observed, points: Floats, values: Floats) -> None:
    converged = _climb(form, observed, points, values, _DIFFERENCE, _STEPS)
    if len(rows := np.flatnonzero(~converged & np.isfinite(values))):
        part, found, reached = observed.take(rows), points[rows], values[rows]
        for h in _COARSE_DIFFERENCES:
            _climb(form, part, found, reached, h, _COARSE_STEPS)
        points[rows], values[rows] = found, reached


def maximise(
    form: Form, observed: Observed, given: list[Floats], guess: Known, thorough: bool
) -> Floats:
    """Return each sample's parameters, or NaN if none can give its values.

    The search begins at the likeliest start, or if `thorough` at several.
    """
    trials = starting_points(form, observed, given, guess)
    values, rows = log_likelihood(form, observed, trials), np.arange(trials.shape[1])
    chosen = np.argsort(-values, axis=0, kind="stable")[
        : _STARTS_TRIED if thorough else 1
    ]
    points, values = (
        trials[chosen, rows].reshape(chosen.size, -1),
        values[chosen, rows].ravel(),
    )
    _search(form, observed.take(np.tile(rows, len(chosen))), points, values)
    # Maxima that differ by noise are one: take the first, whatever the units.
    values = values.reshape(chosen.shape)
    best = (values >= values.max(axis=0) - _NOISE).argmax(axis=0)
    found: Floats = points.reshape(*chosen.shape, -1)[best, rows]
    found[:, -2] = form.known.get("loc", observed.origin + found[:, -2] * observed.unit)
    found[:, -1] *= observed.unit
    found[~np.isfinite(values[best, rows])] = np.nan
    return found[:, : len(form.names)]
