"""Where the search for a fit begins. Every start follows the data's units."""

import numpy as np

from .._common import Floats
from .closed_forms import Known
from .forms import Form
from .observed import Observed

_SHIFTS = np.linspace(-0.5, 0.5, 12)  # of loc, in widths of the sample


def _matched(
    form: Form, observed: Observed, shapes: Floats, standard: Floats
) -> Floats:
    """Return points with these shapes, whose quartiles are about the samples'."""
    q, own = standard[:, None], observed.quartiles
    points = np.ones((len(shapes), len(own), shapes.shape[1] + 2))
    points[..., :-2] = shapes[:, None]
    loc, scale = observed.standard(
        form, form.known.get("loc", np.nan), form.known.get("scale", 1.0)
    )
    if form.free_scale and form.free_loc:
        scale = observed.width / (q[..., 2] - q[..., 0])
    elif form.free_scale:
        scale = abs(own - loc[:, None]).max(axis=1) / abs(q).max(axis=2)
    points[..., -2] = own[:, 1] - scale * q[..., 1] if form.free_loc else loc
    points[..., -1] = scale
    return points


def _covering(form: Form, observed: Observed, points: Floats) -> None:
    """Move any edge that leaves out a value, in place."""
    *shapes, loc, scale = np.moveaxis(points, -1, 0)
    a, b = form.ends(shapes)
    reach = observed.extremes + observed.gaps * [-0.5, 0.5]
    low, high = loc + scale * a, loc + scale * b
    short = low >= observed.extremes[:, 0], high <= observed.extremes[:, 1]
    low, high = (
        np.where(short[0], reach[:, 0], low),
        np.where(short[1], reach[:, 1], high),
    )
    if form.free_loc:
        if form.free_scale:
            scale[...] = np.where(np.isfinite(b - a), (high - low) / (b - a), scale)
        moved = np.where(short[1], high - scale * b, loc)
        loc[...] = np.where(short[0], low - scale * a, moved)
    elif form.free_scale:
        moved = np.where(short[1] & (b != 0), (high - loc) / b, scale)
        scale[...] = np.where(short[0] & (a != 0), (low - loc) / a, moved)


def _by_skewness(observed: Observed) -> Floats:
    """Return the skew normal's moment estimates.

    Its likelihood is flat at a = 0, so a search does not get to the other side.
    """
    x = observed.groups[0].low
    mean, spread = x.mean(axis=1), x.std(axis=1)
    skewness = (((x - mean[:, None]) / spread[:, None]) ** 3).mean(axis=1)
    ratio = np.cbrt(skewness.clip(-0.97, 0.97) / (2 - np.pi / 2))
    delta = ratio * np.sqrt(np.pi / 2 / (1 + ratio**2))
    shape, scale = delta / np.sqrt(1 - delta**2), spread * np.sqrt(1 + ratio**2)
    return np.stack([shape, mean - spread * ratio, scale], axis=1)[None]


def starting_points(
    form: Form, observed: Observed, given: list[Floats], guess: Known
) -> Floats:
    """Return starts: some `given`, the caller's `guess`, and a grid of shapes."""
    shapes, standard = form.grid
    trials = [_matched(form, observed, shapes, standard)]
    if guess := {key: value for key, value in guess.items() if key not in form.known}:
        mixed = [
            guess.get(name, value)
            for name, value in zip(form.names, shapes[0], strict=False)
        ]
        own = np.array([mixed], dtype=float)
        trials.append(_matched(form, observed, own, form.quartiles(own)))
        guessed = observed.standard(
            form, guess.get("loc", np.nan), guess.get("scale", np.nan)
        )
        for k, value in zip((-2, -1), guessed, strict=True):
            trials[-1][..., k] = np.where(np.isnan(value), trials[-1][..., k], value)
    for parameters in given:
        point = np.tile(
            [*parameters, *[1.0] * form.discrete], (1, len(observed.origin), 1)
        )
        point[..., -2], point[..., -1] = observed.standard(
            form, point[..., -2], point[..., -1]
        )
        trials.append(point)
    if form.free_loc and form.fixed_ends == (-np.inf, np.inf) and not form.is_lean:
        # A dip in the density, as in `dweibull`, gives a maximum in every gap.
        trials.append(np.repeat(trials[0][:1], len(_SHIFTS), axis=0))
        trials[-1][..., -2] += _SHIFTS[:, None] * observed.width
    plain = len(observed.groups) == 1 and observed.groups[0].counts is None
    if form.family.name == "skewnorm" and form.is_lean and plain and not form.known:
        trials.append(_by_skewness(observed))
    points = np.concatenate(trials)
    if not form.discrete:
        _covering(form, observed, points)
    return points
