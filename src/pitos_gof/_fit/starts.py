"""Where the search for a fit begins. Every start follows the data's units."""

import numpy as np

from .._common import Floats
from .._null import families
from .closed_forms import Parameters
from .domains import listed_domains, valid_shapes
from .likelihood_data import LikelihoodData
from .standard_form import StandardForm

_SHIFTS = np.linspace(-0.5, 0.5, 12)  # of loc, in widths of the sample


def _matched(
    form: StandardForm, data: LikelihoodData, shapes: Floats, standard: Floats
) -> Floats:
    """Return points with these shapes, whose quartiles are about the samples'."""
    q = standard[:, None]
    own = data.quartiles
    points = np.ones((len(shapes), len(own), shapes.shape[1] + 2))
    points[..., :-2] = shapes[:, None]
    loc, scale = data.standard(
        form, form.known.get("loc", np.nan), form.known.get("scale", 1.0)
    )
    if form.free_scale and form.free_loc:
        scale = data.width / (q[..., 2] - q[..., 0])
    elif form.free_scale:
        scale = abs(own - loc[:, None]).max(axis=1) / abs(q).max(axis=2)
    points[..., -2] = own[:, 1] - scale * q[..., 1] if form.free_loc else loc
    points[..., -1] = scale
    return points


def _cover_the_data(form: StandardForm, data: LikelihoodData, points: Floats) -> None:
    """Move any edge that leaves out a value, in place."""
    *shapes, loc, scale = np.moveaxis(points, -1, 0)
    a, b = form.ends(shapes)
    low, high = loc + scale * a, loc + scale * b
    too_high = low >= data.extremes[:, 0]
    too_low = high <= data.extremes[:, 1]
    low = np.where(too_high, data.extremes[:, 0] - data.gaps[:, 0] / 2, low)
    high = np.where(too_low, data.extremes[:, 1] + data.gaps[:, 1] / 2, high)
    if form.free_loc:
        if form.free_scale:
            scale[...] = np.where(np.isfinite(b - a), (high - low) / (b - a), scale)
        loc[...] = np.select(
            [too_high, too_low], [low - scale * a, high - scale * b], loc
        )
    elif form.free_scale:
        scale[...] = np.select(
            [too_high & (a != 0), too_low & (b != 0)],
            [(low - loc) / a, (high - loc) / b],
            scale,
        )


def _from_guess(form: StandardForm, data: LikelihoodData, guess: Parameters) -> Floats:
    """Return the caller's guess, with what it leaves out matched to the data."""
    usual = zip(form.names, form.grid[0][0], strict=False)
    shapes = np.array([[guess.get(name, value) for name, value in usual]], dtype=float)
    point = _matched(form, data, shapes, form.quartiles(shapes))
    loc, scale = data.standard(
        form, guess.get("loc", np.nan), guess.get("scale", np.nan)
    )
    if "loc" in guess:
        point[..., -2] = loc
    if "scale" in guess:
        point[..., -1] = scale
    return point


def _from_parameters(
    form: StandardForm, data: LikelihoodData, parameters: Floats
) -> Floats:
    """Return the same parameters for every sample, in its own units."""
    if form.discrete:
        parameters = np.append(parameters, 1.0)  # its scale
    point = np.tile(parameters, (1, len(data.origin), 1))
    point[..., -2], point[..., -1] = data.standard(form, point[..., -2], point[..., -1])
    return point


def starting_points(
    form: StandardForm, data: LikelihoodData, given: list[Floats], guess: Parameters
) -> Floats:
    """Return starts: a grid of shapes, the caller's `guess`, and some `given`."""
    on_grid = _matched(form, data, *form.grid)
    starts = [on_grid]
    guess = {name: value for name, value in guess.items() if name not in form.known}
    if guess:
        starts.append(_from_guess(form, data, guess))
    if listed_domains(form.family) is None and form.free_shapes:
        # The grid may miss a domain in which one shape bounds another.
        valid = valid_shapes(form.family, {**guess, **form.known})[None]
        starts.append(_matched(form, data, valid, form.quartiles(valid)))
    starts += [_from_parameters(form, data, parameters) for parameters in given]
    unbounded = form.known_ends == (-np.inf, np.inf)
    if form.free_loc and unbounded and not form.has_fast_density:
        # A dip in the density, as in `dweibull`, gives a maximum in every gap.
        shifted = np.repeat(on_grid[:1], len(_SHIFTS), axis=0)
        shifted[..., -2] += _SHIFTS[:, None] * data.width
        starts.append(shifted)
    all_exact = len(data.groups) == 1 and data.groups[0].counts is None
    if families.scipy_name(form.family) == "skewnorm" and all_exact and not form.known:
        starts.append(_by_skewness(data))
    points = np.concatenate(starts)
    if not form.discrete:
        _cover_the_data(form, data, points)
    return points


def _by_skewness(data: LikelihoodData) -> Floats:
    """Return the skew normal's moment estimates.

    Its likelihood is flat at a = 0, so a search does not get to the other side.
    """
    x = data.groups[0].low
    mean = x.mean(axis=1)
    spread = x.std(axis=1)
    skewness = (((x - mean[:, None]) / spread[:, None]) ** 3).mean(axis=1)
    # The family's skewness stops short of 1.
    ratio = np.cbrt(skewness.clip(-0.97, 0.97) / (2 - np.pi / 2))
    delta = ratio * np.sqrt(np.pi / 2 / (1 + ratio**2))
    shape = delta / np.sqrt(1 - delta**2)
    scale = spread * np.sqrt(1 + ratio**2)
    return np.stack([shape, mean - spread * ratio, scale], axis=1)[None]
