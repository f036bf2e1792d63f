"""Finds the bias that coarse rounding gives a fit.

Resamples drawn at the biased values would be rounded and biased a second time, and
would not resemble the data.
"""

import math

import numpy as np
from scipy import interpolate, special

from .._common import Floats, RngFactory
from .._null import Family, families
from .._sample import Cells
from . import estimators
from .model import Model
from .standard_form import quantiles

# A step under this many standard deviations adds under 0.02% to the variance.
_COARSE_STEP = 0.05
# From a step of this many, nearly all values lie in three cells, or four. The centres
# then hide the bias, and a correction overshoots it. It still did so just below 2.
_TOO_COARSE_STEP = 1.5
# The bias is that of a fit to this many quantiles, once rounded. They come from a
# cubic through a few exact ones.
_QUANTILES = 4096
_EXACT_QUANTILES = 65
# It is refined until the deciles move by this share of their range over sqrt(n), which
# is about a tenth of their standard error.
_SETTLED_MOVE = 0.05
_MOST_REFINEMENTS = 4
# Between two CDFs, in units of 1 / sqrt(n): one standard error at the median.
_VISIBLE_BIAS = 0.5


def _ideal_sample(family: Family, parameters: Floats) -> Floats:
    """Return one row of evenly spaced quantiles."""
    z = special.ndtri((np.arange(_QUANTILES)[None] + 0.5) / _QUANTILES)
    knots = np.linspace(z.min(), z.max(), _EXACT_QUANTILES)
    exact = quantiles(family, special.ndtr(knots), parameters)
    return np.asarray(interpolate.PchipInterpolator(knots, np.nan_to_num(exact))(z))


def _is_fitted_by_centres(model: Model, cells: Cells) -> bool:
    """Tell whether the fit takes each rounded value at the centre of its cell."""
    if families.is_discrete(model.family) or not model.free:
        return False
    return not model.grouped and cells.censored is None


def is_too_coarse(model: Model, cells: Cells | None) -> bool:
    """Tell whether the values lie in so few cells that their centres cannot serve."""
    if cells is None or not _is_fitted_by_centres(model, cells):
        return False
    return bool(np.median(cells.steps) >= _TOO_COARSE_STEP * cells.centres.std() > 0)


def before_rounding(
    model: Model, parameters: Floats, cells: Cells | None, new_rng: RngFactory
) -> Floats:
    """Return the parameters whose samples, once rounded, are fitted as these."""
    if cells is None or not _is_fitted_by_centres(model, cells):
        return parameters
    step = cells.steps.max()
    if step < _COARSE_STEP * cells.centres.std():
        return parameters

    n = len(cells.centres)
    cells = cells.take(np.arange(_QUANTILES) % n)
    levels = np.linspace(0.1, 0.9, 9)
    unbiased = parameters
    fitted_deciles = quantiles(model.family, levels, parameters)
    settled = _SETTLED_MOVE * np.ptp(fitted_deciles) / math.sqrt(n)
    previous = fitted_deciles
    for _ in range(_MOST_REFINEMENTS):
        ideal = _ideal_sample(model.family, unbiased)
        rounded = cells.record(ideal, new_rng)
        from_rounded, _ = model.fit(rounded.centres, rounded, start=unbiased)
        from_exact, _ = model.fit(ideal, None, start=unbiased)
        # A known parameter may be infinite.
        bias = np.where(from_rounded == from_exact, 0, from_rounded - from_exact)
        proposal = parameters - bias[0]
        deciles = quantiles(model.family, levels, proposal)
        # Rounding moves nothing by a whole cell: that is an optimiser's noise.
        if not abs(deciles - fitted_deciles).max() < step:
            break
        unbiased = proposal
        if abs(deciles - previous).max() < settled:
            break
        previous = deciles
    return unbiased


def is_biased(model: Model, fitted: Floats, unbiased: Floats, x: Floats) -> bool:
    """Tell whether rounding moves the fit so far that the test would see it."""
    family = model.family
    circular = families.scipy_name(family) in families.CIRCLE_STARTS
    if unbiased is fitted or circular or estimators.has_own_fit(family):
        return False
    gaps = family.cdf(x, *fitted) - family.cdf(x, *unbiased)
    return bool(abs(gaps).max() * math.sqrt(len(x)) > _VISIBLE_BIAS)
