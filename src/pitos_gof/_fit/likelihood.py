"""The likelihood that a fit maximises, and coordinates in which it is nearly quadratic.

Two small penalties make a maximum exist. One stops a fitted edge just short of the
extreme value, where a density can be infinite: it is the factor d / (d + e) of Hall and
Wang (2005), for a distance d, with e a thousandth of their choice. The other stops a
shape that would run off to infinity. Neither moves a regular fit noticeably.

A point is the shapes, loc and scale on the last axis, after an axis for the samples.
"""

from typing import Any

import numpy as np

from .._common import Floats, Index, Ints, any_true, checkpoint, ignore_scipy_warnings
from .._null import FAR_TAIL, Family, families
from .._sample import Cells
from .densities import standard_log_density
from .likelihood_data import Group, LikelihoodData
from .standard_form import StandardForm

# A shape is free within this range on its unbounded scale, which for the df of t is
# e^6 = 400. A further factor of 1,000 costs it one unit of log likelihood.
_FREE_RANGE = 6.0
_STIFFNESS = 0.003
_NEAR = 0.5  # an edge within this many widths of the data is moved by its distance
_CHUNK_VALUES = 2**15  # stays in the processor's cache


def _columns(points: Floats) -> Floats:
    # On a strided view, NumPy 1.26 picks its exp and log by where the memory lies, and
    # their last bits differ.
    return points.transpose(-1, *range(points.ndim - 1)).copy()


def _shapes(points: Floats) -> list[Floats]:
    return list(_columns(points[..., :-2]))


def _margins(
    form: StandardForm, data: LikelihoodData, points: Floats
) -> tuple[Floats, Floats]:
    """Return how far the support reaches past each extreme."""
    low, high = (
        points[..., -2] + points[..., -1] * end for end in form.ends(_shapes(points))
    )
    return data.extremes[:, 0] - low, high - data.extremes[:, 1]


def _group_terms(form: StandardForm, group: Group, points: Floats) -> Floats:
    *shapes, loc, scale = _columns(points)[..., None]
    family = form.family
    z = (group.low - loc) / scale
    rest: Any = 0.0  # the part that is the same for every value
    if group.kind == "exact":
        terms, rest = standard_log_density(family, z, shapes)
        rest = (rest - np.log(scale))[..., 0]
    elif group.kind == "interval":
        top = (group.high - loc) / scale
        below = family.cdf(z, *shapes)
        mass = family.cdf(top, *shapes) - below
        if any_true(far := below > 1 - FAR_TAIL):
            given = [np.broadcast_to(shape, far.shape)[far] for shape in shapes]
            mass[far] = family.sf(z[far], *given) - family.sf(top[far], *given)
        terms = np.log(mass)
    elif group.kind == "left":
        terms = family.logcdf(z, *shapes)
    else:
        terms = family.logsf(z, *shapes)
    if group.counts is None:
        return np.asarray(terms.sum(axis=-1) + rest * z.shape[-1])
    total = np.where(group.counts > 0, terms * group.counts, 0).sum(axis=-1)
    return np.asarray(total + rest * group.counts.sum(axis=-1))


def log_likelihood(form: StandardForm, data: LikelihoodData, points: Floats) -> Floats:
    """Return the penalised value at points of shape (trials, samples, parameters)."""
    total = np.zeros(points.shape[:2])
    for group in data.groups:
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
        standoff = data.standoff
        for end, distance in enumerate(_margins(form, data, points)):
            if np.isnan(form.known_ends[end]):
                total -= data.piles[:, end] * np.log1p(standoff[:, end] / distance)
            total[~(distance >= 0)] = -np.inf
    return np.where(np.isfinite(total), total, -np.inf)


class LocalCoordinates:
    """Coordinates around one point for each sample, which do not depend on units.

    They are the free shapes on their unbounded scales, then a shift for loc and a
    stretch for scale. A near edge is moved by the logarithm of its distance from the
    data.
    """

    def __init__(
        self, form: StandardForm, data: LikelihoodData, points: Floats
    ) -> None:
        self._form = form
        self._data = data
        self._points = points
        below, above = _margins(form, data, points)
        self._margins = np.array([below, above])
        near_low = np.isnan(form.known_ends[0]) & (below < _NEAR * data.width)
        near_high = np.isnan(form.known_ends[1]) & (above < _NEAR * data.width)
        if not (form.free_loc and form.free_scale):  # only the nearer can be steered
            both = near_low & near_high
            near_low &= ~(both & (above < below))
            near_high &= ~(both & (below <= above))
        self._near = np.array([near_low, near_high])
        self._frame = np.empty((2, len(points)))
        self._frame[0], self._frame[1] = form.frame(_shapes(points))

    def move(self, steps: Floats, rows: Index = slice(None)) -> Floats:
        """Return the points at `steps`, of shape (trials, rows, coordinates)."""
        form = self._form
        origin = self._points[rows]
        points = np.repeat(origin[None], len(steps), axis=0)
        *old_shapes, loc, scale = _columns(origin)
        moves = _columns(steps)
        for k, move in zip(form.free_shapes, moves, strict=False):
            domain = form.domains[k]
            points[..., k] = domain.bound(domain.unbound(old_shapes[k]) + move)
        if not (form.free_loc or form.free_scale):
            return points

        # Far from the edges, move the law's centre and width.
        shapes = _shapes(points)
        shift = moves[len(form.free_shapes)]
        stretch = moves[-1]
        old_centre, old_width = self._frame[:, rows]
        centre, width = form.frame(shapes)
        middle = loc + scale * old_centre + shift * self._data.width[rows]
        if form.free_scale:
            scale = scale * np.exp(stretch) * old_width / width

        # Near an edge, move the edge itself to `low` or `high`.
        near_low, near_high = self._near[:, rows]
        below, above = self._margins[:, rows]
        least, most = self._data.extremes[rows].T
        low = least - below * np.exp(shift)
        high = most + above * np.exp(np.where(near_low, stretch, shift))
        a, b = form.ends(shapes)
        if form.free_loc:
            scale = np.where(near_low & near_high, (high - low) / (b - a), scale)
            loc = np.where(near_high, high - scale * b, middle - scale * centre)
            loc = np.where(near_low, low - scale * a, loc)
        else:
            scale = np.where(near_high, (high - loc) / b, scale)
            scale = np.where(near_low, (low - loc) / a, scale)
        points[..., -2] = loc
        points[..., -1] = scale
        return points


def log_likelihoods(
    family: Family,
    parameters: Floats,
    x: Floats,
    cells: Cells | None,
    counts: Ints | int = 1,
) -> Floats:
    """Return the plain log likelihood of each row of parameters, with no penalty.

    A value that has a cell counts by the cell's probability.
    """
    columns = parameters.T[..., None]
    with ignore_scipy_warnings():
        terms = families.log_density(family)(x, *columns)
        if cells is not None:
            ends = cells.low, cells.high
            cdf_low, cdf_high = (family.cdf(end, *columns) for end in ends)
            sf_low, sf_high = (family.sf(end, *columns) for end in ends)
            mass = np.where(cdf_low > 0.5, sf_low - sf_high, cdf_high - cdf_low)
            terms = np.where(cells.low < cells.high, np.log(mass), terms)
        total = (counts * terms).sum(axis=-1)
    return np.where(np.isnan(total), -np.inf, total)
