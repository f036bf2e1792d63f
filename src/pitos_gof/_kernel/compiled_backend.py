"""The compiled back end: allocates for the C extension, at one vector width."""

import numpy as np

from .._common import Block, Floats, Signs
from .._pairs import Stripes
from . import _compiled, pair_terms


def _aligned(folded: Floats) -> Floats:
    # An array that came over a network can start at any byte.
    return folded if folded.flags.aligned else folded.copy()


class CompiledBackend:
    """The `Backend` that users know as "compiled"."""

    def __init__(self, width: str) -> None:
        self.name = width

    def pair_pvalues(
        self, folded: Floats, block: Block, kind: int = pair_terms.CAUCHY
    ) -> tuple[Floats, Signs]:
        coded_p = np.empty((len(folded), block.shape[1]))
        signs = np.empty(coded_p.shape, dtype=np.int8)
        _compiled.pair_pvalues(self.name, _aligned(folded), block, coded_p, signs, kind)
        return coded_p, signs

    def total(
        self, folded: Floats, block: Block, kind: int = pair_terms.CAUCHY
    ) -> Floats:
        totals = np.empty((len(folded), 6))
        _compiled.total(self.name, _aligned(folded), block, totals, kind)
        return totals

    def score_sums(self, folded: Floats) -> Floats:
        sums = np.empty((len(folded), 7))
        _compiled.score_sums(self.name, _aligned(folded), sums)
        return sums

    def stripe(self, stripes: Stripes, k: int) -> Block:
        first_row, starts = stripes.rows(k)
        room = np.empty((3, starts[-1] - starts[0] + len(starts)), dtype=np.int32)
        tables = starts, stripes.bits, stripes.guide, stripes.shift
        size = _compiled.stripe(stripes.n, stripes.points, first_row, *tables, room)
        return room[:, :size].copy()


def usable() -> list[CompiledBackend]:
    """Return a back end for each vector width of this processor, widest first."""
    return [CompiledBackend(width) for width in _compiled.widths()]
