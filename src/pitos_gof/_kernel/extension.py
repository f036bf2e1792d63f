"""The compiled back end: allocates for the C extension, at one vector width."""

import numpy as np

from .._common import Block, Floats, Signs
from .._pairs import Stripes
from . import _compiled, scoring


def _aligned(folded: Floats) -> Floats:
    # An array that came over a network can start at any byte.
    return folded if folded.flags.aligned else folded.copy()


class Extension:
    """The same interface as `Twin`."""

    def __init__(self, width: str) -> None:
        self.name = width

    def score(
        self, folded: Floats, block: Block, kind: int = scoring.CAUCHY
    ) -> tuple[Floats, Signs]:
        """Return each pair's score and sign, for each row of sorted uniforms."""
        scores = np.empty((len(folded), block.shape[1]))
        signs = np.empty(scores.shape, dtype=np.int8)
        _compiled.score(self.name, _aligned(folded), block, scores, signs, kind)
        return scores, signs

    def total(self, folded: Floats, block: Block, kind: int = scoring.CAUCHY) -> Floats:
        """Return each row's totals over the block."""
        totals = np.empty((len(folded), 6))
        _compiled.total(self.name, _aligned(folded), block, totals, kind)
        return totals

    def tally(self, folded: Floats) -> Floats:
        """Return each row's sums: see `tallies` in kernel.h."""
        sums = np.empty((len(folded), 7))
        _compiled.tally(self.name, _aligned(folded), sums)
        return sums

    def stripe(self, stripes: Stripes, k: int) -> Block:
        """Return the distinct default pairs of stripe `k`."""
        first_row, starts = stripes.rows(k)
        room = np.empty((3, starts[-1] - starts[0] + len(starts)), dtype=np.int32)
        tables = starts, stripes.bits, stripes.guide, stripes.shift
        size = _compiled.stripe(stripes.n, stripes.points, first_row, *tables, room)
        return room[:, :size].copy()


def usable() -> list[Extension]:
    """Return a back end for each vector width of this processor, widest first."""
    return [Extension(width) for width in _compiled.widths()]
