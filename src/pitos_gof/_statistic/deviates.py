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


def wilson_hilferty(z: Floats, skewness: Floats | float) -> Floats:
    """Return the normal deviate of a standardised sum that is taken as a gamma.

    That is 6 (r - 1) / g + g / 6 for a skewness g, with r^3 = 1 + g z / 2. This form
    also holds at g = 0.
    """
    root = np.cbrt(1 + skewness / 2 * z)
    return np.asarray(3 * z / (root * (root + 1) + 1) + skewness / 6)
