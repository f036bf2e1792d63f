"""From standardised sums to normal deviates, and from those to p-values."""

import math

import numpy as np
from scipy import special

from .._common import Floats


def z_pvalues(z: Floats, side: int) -> Floats:
    """Return the p-values of z-scores that are positive for values too high."""
    if side:
        return np.asarray(special.ndtr(side * z))
    return np.asarray(special.erfc(abs(z) * math.sqrt(0.5)))


def t_pvalues(t: Floats, df: Floats | float, side: int) -> Floats:
    """Return the same for Student's t."""
    if np.isinf(df).all():  # in a tenth of the time
        return z_pvalues(t, side)
    if side:
        return np.asarray(special.stdtr(df, side * t))
    return np.asarray(2 * special.stdtr(df, -abs(t)))


def within(x: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """Return ``x.clip(low, high)``, in a third of its time on a small array."""
    return np.minimum(np.maximum(x, low), high)


def wilson_hilferty(z: Floats, skewness: Floats | float) -> Floats:
    """Return the normal deviate of a standardised sum that is taken as a gamma.

    That is 6 (r - 1) / g + g / 6 for a skewness g, with r^3 = 1 + g z / 2. This form
    also holds at g = 0.
    """
    root = np.cbrt(1 + skewness / 2 * z)
    return np.asarray(3 * z / (root * (root + 1) + 1) + skewness / 6)
