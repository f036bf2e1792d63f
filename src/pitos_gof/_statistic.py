"""Sorted uniforms and a pair sequence to the statistic T."""

import numpy as np

from . import _kernel
from ._kernel import _scoring
from ._parallel import checkpoint, split
from ._sequence import Sequence
from ._types import Block, Floats, Signs

# The sign of the evidence for each one-sided alternative. As in kstest, "greater"
# means that the data's CDF is the greater, so that the values lie lower.
SIDES = {"greater": 1, "less": -1}

# Pairs to a kernel call: few enough that the twin hears Ctrl-C, in little memory.
_CALL_PAIRS = 2**19


def scores(folded: Floats, block: Block, alternative: str) -> tuple[Floats, Signs]:
    """Return the score and the sign of each pair in each row."""
    score, sign = _kernel.active.score(folded, block)
    if alternative == "two-sided":
        return score, sign
    with np.errstate(under="ignore"):
        halved = np.where(score > 0, score / 2, score - np.log(2))
    # NaN marks an impossible value, which refutes the null from either side.
    toward = (sign == SIDES[alternative]) | np.isnan(folded[:, block[1] - 1])
    return np.where(toward, halved, 1 - _scoring.pvalues(halved)), sign


def terms(score: Floats, alternative: str) -> Floats:
    """Return each pair's term in the mean."""
    cauchy = _scoring.cauchy_terms(score)
    # With no negative terms, crossing CDFs cannot cancel.
    return cauchy if alternative == "two-sided" else np.maximum(cauchy, 0)


def _block_totals(folded: Floats, block: Block, alternative: str) -> Floats:
    checkpoint()
    if alternative == "two-sided":
        return _kernel.active.total(folded, block)
    score, sign = scores(folded, block, alternative)
    return _scoring.total_terms(terms(score, alternative), score, sign, block)


def spans(sequence: Sequence) -> list[slice]:
    """Cut a sequence's blocks into tasks. Sums follow these cuts, in any thread."""
    return split(sequence.block_count, sequence.weight / sequence.block_count)


def span_totals(
    folded: Floats, sequence: Sequence, alternative: str, span: slice
) -> Floats:
    """Return each row's totals over one span of blocks."""
    parts = []
    for block in sequence.blocks(span):
        step = max(1, _CALL_PAIRS // block.shape[1])
        pieces = [
            _block_totals(folded[row : row + step], block, alternative)
            for row in range(0, len(folded), step)
        ]
        parts.append(np.concatenate(pieces) if len(pieces) > 1 else pieces[0])
    return _scoring.combine(parts)


def mean(total: Floats, sequence: Sequence) -> Floats:
    """Return T from totals: minus infinity if every pair sits on its median."""
    used = sequence.weight - total[:, _scoring.DROPPED]
    with np.errstate(all="ignore"):
        statistic = total[:, _scoring.SUM] / (used * _scoring.TERM_SCALE)
    return np.where(used, statistic, -np.inf)


def statistic(folded: Floats, sequence: Sequence, alternative: str) -> Floats:
    """Return T for each row of sorted uniforms, in this thread."""
    parts = [span_totals(folded, sequence, alternative, s) for s in spans(sequence)]
    return mean(_scoring.combine(parts), sequence)
