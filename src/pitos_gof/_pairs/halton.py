"""Halton points and their ranks, in exact integer arithmetic.

A coordinate is held as its numerator over a power of its base. Its rank
ceil(n F^-1(u)) is then its place among the n values F(k/n), so no quantile
function is needed.
"""

import functools
import math

import attrs
import numpy as np
from scipy import special

from .._common import Floats, Ints

WARP_SHAPE = 0.7  # the paper spreads its points by Beta(0.7, 0.7)
TERNARY_DIGITS = 24  # 3^24 is above the 1.9e10 points at the largest n
TERNARY_SCALE = 3**TERNARY_DIGITS
STRIPE_POINTS = 2**17  # a block of 1.5 MB
_TABLE_DIGITS = 8  # are reversed in one look-up, in a table of 52 kB
_CDF_CHUNK = 2**18  # Ctrl-C is heard between chunks


def point_count(n: int) -> int:
    """Return the paper's number of Halton points, m - n."""
    return math.ceil(10 * n * math.log(n))


def stripe_count(n: int) -> int:
    """Return the number of stripes that the default sequence is cut into."""
    return point_count(n) // STRIPE_POINTS + 1


@functools.cache
def _reversal_table(base: int, digits: int) -> Ints:
    shape = (base,) * digits
    return np.arange(base**digits, dtype=np.int64).reshape(shape).T.ravel()


def reverse_digits(index: Ints, base: int, digits: int) -> Ints:
    """Return the numerator, over ``base**digits``, of each Halton coordinate."""
    numerator = np.zeros_like(index)
    while digits:
        taken = min(digits, _TABLE_DIGITS)
        index, low = np.divmod(index, base**taken)
        numerator = numerator * base**taken + _reversal_table(base, taken)[low]
        digits -= taken
    return numerator


def warp_edges(n: int) -> Floats:
    """Return the paper's F(k/n) for k = 0..n, exactly 1/2 at the middle."""
    edges = np.empty(n + 1)
    half = n // 2 + 1
    for start in range(0, half, _CDF_CHUNK):
        k = np.arange(start, min(start + _CDF_CHUNK, half))
        lower = special.betainc(WARP_SHAPE, WARP_SHAPE, k / n)
        edges[k] = lower
        edges[n - k] = 1 - lower
    if n % 2 == 0:
        edges[n // 2] = 0.5
    return edges


def last_numerators(edges: Floats, scale: int) -> Ints:
    """Return, for each edge, the largest numerator over `scale` not above it."""
    return (edges * scale).astype(np.int64)


def rank_guide(edges: Floats) -> tuple[Ints, int]:
    """Return a table that ranks a base-3 numerator v in one look-up, and its shift.

    The rank is ``(guide[v >> shift] + v % 2**shift) >> shift``. A cell is narrow
    enough to hold one edge at most, and its low bits carry just past that edge.
    """
    last = last_numerators(edges, TERNARY_SCALE)
    shift = int(np.diff(last).min()).bit_length() - 1
    cells, offsets = np.divmod(last[1:], 1 << shift)
    guide = np.zeros(cells[-1] + 1, dtype=np.int64)
    guide[0] = guide[cells[:-1] + 1] = 1 << shift
    guide.cumsum(out=guide)
    guide[cells] += (1 << shift) - 1 - offsets
    return guide, shift


@attrs.frozen(eq=False)
class Stripes:
    """The default sequence cut by i into stripes, each made without the others.

    Row i holds the points whose base-2 numerator is in ``starts[i - 1:i + 1]``,
    end excluded. Stripe k holds the rows ``cuts[k] + 1`` to ``cuts[k + 1]``.
    """

    n: int
    points: int
    bits: int
    starts: Ints
    guide: Ints
    shift: int
    cuts: Ints

    @classmethod
    def plan(cls, n: int) -> "Stripes":
        """Return the tables for samples of size `n`."""
        points = point_count(n)
        edges = warp_edges(n)
        bits = max(points.bit_length(), 1)
        starts = np.minimum(last_numerators(edges, 1 << bits) + 1, 1 << bits)
        # No row holds a stripe's worth of points, so no stripe is empty.
        cuts = edges.searchsorted(np.linspace(0, 1, stripe_count(n) + 1))
        return cls(n, points, bits, starts, *rank_guide(edges), cuts)

    @property
    def nbytes(self) -> int:
        """The size of the tables."""
        return self.starts.nbytes + self.guide.nbytes + self.cuts.nbytes

    def rows(self, k: int) -> tuple[int, Ints]:
        """Return the first row of stripe `k`, and its part of `starts`."""
        return int(self.cuts[k]) + 1, self.starts[self.cuts[k] : self.cuts[k + 1] + 1]
