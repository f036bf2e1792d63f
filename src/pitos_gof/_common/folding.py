"""Folded uniforms: one float that carries both tails.

A probability u is held as u up to 1/2, and as -(1 - u) above. The upper tail is
then as exact as the lower one, and the ends of [0, 1] are +0.0 and -0.0.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .arrays import Floats

_SIGN_PLACE = np.array(63, dtype=np.uint64)
_OTHER_BITS = np.array(2**63 - 1, dtype=np.uint64)


def fold(lower: Floats, upper: Floats) -> Floats:
    """Fold the two tails u and 1 - u, clipping to [0, 1]."""
    return np.where(
        lower > 0.5,
        -np.abs(np.minimum(np.maximum(upper, 0), 0.5)),
        np.abs(np.maximum(lower, 0)),
    )


def unfold(folded: Floats) -> Floats:
    """Return u."""
    return np.where(np.signbit(folded), folded + 1, folded)


def complement(folded: Floats) -> Floats:
    """Return 1 - u."""
    return unfold(-folded)


def gap(start: Floats, stop: Floats) -> Floats:
    """Return the signed length from one folded uniform to another."""
    start_is_high = np.signbit(start)
    stop_is_high = np.signbit(stop)
    # Two values on one side of 1/2 are subtracted as they are, which keeps the digits.
    end = np.where(stop_is_high & ~start_is_high, stop + 1, stop)
    beginning = np.where(start_is_high & ~stop_is_high, start + 1, start)
    return end - beginning


def step_down(folded: Floats, amount: Floats) -> Floats:
    """Return the folded value of u - amount."""
    lower = unfold(folded) - amount
    # Above 1/2, the upper tail grows by the amount, and keeps its digits.
    moved = np.where(lower > 0.5, folded - amount, np.maximum(lower, 0))
    return np.where(amount > 0, moved, folded)


def _flip(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Map between a folded value's bits and an integer that sorts as u does."""
    # The other bits of a negative float grow as it falls, so those are inverted.
    flipped = bits >> _SIGN_PLACE
    flipped *= _OTHER_BITS
    flipped ^= bits
    return flipped


def sort(folded: Floats) -> Floats:
    """Return the values in the order of u, along the last axis."""
    keys = _flip(np.ascontiguousarray(folded).view(np.uint64))
    keys.sort(axis=-1)
    return _flip(keys).view(np.float64)


def argsort(folded: Floats, stable: bool = False) -> NDArray[np.intp]:
    """Return the indices that put the values in the order of u."""
    return _flip(np.ascontiguousarray(folded).view(np.uint64)).argsort(
        kind="stable" if stable else None
    )


def normal_scores(folded: Floats) -> Floats:
    """Return the normal quantiles of folded probabilities."""
    scores = special.ndtri(abs(folded))
    return np.asarray(np.where(np.signbit(folded), -scores, scores))
