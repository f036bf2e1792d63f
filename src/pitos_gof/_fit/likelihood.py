"""The likelihood that a fit maximises, and coordinates in which it is nearly quadratic.

Two small penalties make a maximum exist. One stops a fitted edge just short of the
extreme value, where a density can be infinite: it is the factor d / (d + e) of Hall and
Wang (2005), for a distance d, with e a thousandth of their choice. The other stops a
shape that would run off to infinity. Neither moves a regular fit noticeably.

A point is the shapes, loc and scale on the last axis, after an axis for the samples.
Callers silence NumPy.
"""

from typing import Any

import numpy as np

from .._common import Floats, checkpoint, some
from .forms import Form
from .observed import Group, Observed

_FREE_RANGE, _STIFFNESS = 6.0, 0.003  # of a shape, on its unbounded scale
_NEAR = 0.5  # an edge within this many widths of the data is moved by its distance
_CHUNK_VALUES = 2**15  # stays in the processor's cache


def _columns(points: Floats) -> Floats:
    # On a strided view, NumPy 1.26 picks its exp and log by where the memory lies, and
    # their last bits differ.
    return points.transpose(-1, *range(points.ndim - 1)).copy()


def _shapes(points: Floats) -> list[Floats]:
    return list(_columns(points[..., :-2]))


def _margins(form: Form, observed: Observed, points: Floats) -> tuple[Floats, Floats]:
    """Return how far the support reaches past each extreme."""
    low, high = (
        points[..., -2] + points[..., -1] * end for end in form.ends(_shapes(points))
    )
    return observed.extremes[:, 0] - low, high - observed.extremes[:, 1]


def _group_terms(form: Form, group: Group, points: Floats) -> Floats:
    *shapes, loc, scale = _columns(points)[..., None]
    family, z, rest = form.family, (group.low - loc) / scale, 0.0
    if group.kind == "exact":
        terms, rest = form.log_density(z, shapes)
        rest = (rest - np.log(scale))[..., 0]
    elif group.kind == "interval":
        top, below = (group.high - loc) / scale, family.cdf(z, *shapes)
        mass = family.cdf(top, *shapes) - below
        if some(far := below > 0.999):
            given = [np.broadcast_to(shape, far.shape)[far] for shape in shapes]
            mass[far] = family.sf(z[far], *given) - family.sf(top[far], *given)
        terms = np.log(mass)
    else:
        terms = (family.logcdf if group.kind == "left" else family.logsf)(z, *shapes)
    if group.counts is None:
        return np.asarray(terms.sum(axis=-1) + rest * z.shape[-1])
    total = np.where(group.counts > 0, terms * group.counts, 0).sum(axis=-1)
    return np.asarray(total + rest * group.counts.sum(axis=-1))


def log_likelihood(form: Form, observed: Observed, points: Floats) -> Floats:
    """Return the penalised value at points of shape (trials, samples, parameters)."""
    total = np.zeros(points.shape[:2])
    for group in observed.groups:
        step = max(1, _CHUNK_VALUES // (group.low.shape[1] * len(points)))
        for start in range(0, points.shape[1], step):
            checkpoint()
            rows = slice(start, start + step)
            total[:, rows] += _group_terms(form, group.take(rows), points[:, rows])
    shapes = _shapes(points)
    for k in form.free_shapes:
        beyond = abs(form.domains[k].unbound(shapes[k])) - _FREE_RANGE
        total -= _STIFFNESS * np.maximum(beyond, 0) ** 3
    if not form.discrete:
        standoff = observed.standoff
        for end, distance in enumerate(_margins(form, observed, points)):
            if np.isnan(form.fixed_ends[end]):
                total -= observed.piles[:, end] * np.log1p(standoff[:, end] / distance)
            total[~(distance >= 0)] = -np.inf
    return np.where(np.isfinite(total), total, -np.inf)


class Chart:
    """Coordinates around one point for each sample, which do not depend on units.

    They are the free shapes on their unbounded scales, then one for loc and one for
    scale. A near edge is moved by the logarithm of its distance from the data.
    """

    def __init__(self, form: Form, observed: Observed, points: Floats) -> None:
        self._form, self._observed, self._points = form, observed, points
        self._distances = low, high = _margins(form, observed, points)
        near = [
            np.isnan(form.fixed_ends[end]) & (distance < _NEAR * observed.width)
            for end, distance in enumerate(self._distances)
        ]
        if not (form.free_loc and form.free_scale):  # only one edge can be steered
            near = [
                near[0] & ~(near[1] & (high < low)),
                near[1] & ~(near[0] & (low <= high)),
            ]
        self._near, self._frame = near, np.empty((2, len(points)))
        self._frame[0], self._frame[1] = form.frame(_shapes(points))

    def move(self, steps: Floats, rows: Any = slice(None)) -> Floats:
        """Return the points at `steps`, of shape (trials, rows, coordinates)."""
        form, base = self._form, self._points[rows]
        points = np.repeat(base[None], len(steps), axis=0)
        (*old, loc, scale), moves = _columns(base), _columns(steps)
        for k, move in zip(form.free_shapes, moves, strict=False):
            domain = form.domains[k]
            points[..., k] = domain.bound(domain.unbound(old[k]) + move)
        if not (form.free_loc or form.free_scale):
            return points
        shapes, shift, stretch = (
            _shapes(points),
            moves[len(form.free_shapes)],
            moves[-1],
        )
        old_centre, old_width = self._frame[:, rows]
        centre, width = form.frame(shapes)
        middle = loc + scale * old_centre + shift * self._observed.width[rows]
        if form.free_scale:
            scale = scale * np.exp(stretch) * old_width / width
        near_low, near_high = (near[rows] for near in self._near)
        a, b = form.ends(shapes)
        least, most = self._observed.extremes[rows].T
        low = least - self._distances[0][rows] * np.exp(shift)
        high = most + self._distances[1][rows] * np.exp(
            np.where(near_low, stretch, shift)
        )
        if form.free_loc:
            scale = np.where(near_low & near_high, (high - low) / (b - a), scale)
            loc = np.where(near_high, high - scale * b, middle - scale * centre)
            loc = np.where(near_low, low - scale * a, loc)
        else:
            scale = np.where(near_high, (high - loc) / b, scale)
            scale = np.where(near_low, (low - loc) / a, scale)
        points[..., -2], points[..., -1] = loc, scale
        return points
