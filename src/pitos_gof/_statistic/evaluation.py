"""Runs samples through the kernel: in this thread, or shared out among workers."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np

from .. import _kernel
from .._common import Floats, Ints, Runner, checkpoint, some, split
from .._kernel import scoring
from .._pairs import PairsLike
from .._transform import Ranked
from .base import Statistic
from .sequences import Sequence

# Pairs to a kernel call: few enough that the twin hears Ctrl-C, in little memory.
_CALL_PAIRS = 2**19


@attrs.frozen(eq=False)
class Outcome:
    """One value a sample, NaN where there was nothing to test."""

    statistic: Floats
    location: Floats
    sign: Floats
    weight: Floats  # of the pairs in the mean
    measures: Floats  # a row for each sample

    @classmethod
    def blank(cls, count: int, measure_count: int) -> "Outcome":
        """Return an outcome of NaN, to be filled."""
        value, location, sign, weight = np.full((4, count), np.nan)
        return cls(
            value, location, sign, weight, np.full((count, measure_count), np.nan)
        )

    def put(self, rows: Ints, part: "Outcome") -> None:
        """Fill some rows from another outcome."""
        for field in attrs.fields(Outcome):
            getattr(self, field.name)[rows] = getattr(part, field.name)

    def rescaled(self, measures: Floats) -> "Outcome":
        """Return the outcome with these measures, and pairs scaled to match."""
        with np.errstate(all="ignore"):
            ratio = self.measures[:, 0] / measures[:, 0]
        weight = self.weight * np.where(np.isfinite(ratio) & (ratio > 0), ratio, 1)
        return attrs.evolve(self, weight=weight, measures=measures)


def _spans(sequence: Sequence) -> list[slice]:
    """Cut a sequence's blocks into tasks. Sums follow these cuts, in any thread."""
    return split(sequence.block_count, sequence.size / sequence.block_count)


def _span_totals(
    folded: Floats, sequence: Sequence, statistic: Statistic, span: slice
) -> Floats:
    parts = []
    for block in sequence.blocks(span):
        step, pieces = max(1, _CALL_PAIRS // block.shape[1]), []
        for row in range(0, len(folded), step):
            checkpoint()
            pieces.append(statistic.totals(folded[row : row + step], block))
        parts.append(np.concatenate(pieces) if len(pieces) > 1 else pieces[0])
    return scoring.combine(parts)


def _mean(total: Floats, sequence: Sequence) -> Floats:
    """Return the mean term: minus infinity if every pair sits on its median."""
    used = sequence.weight - total[:, scoring.DROPPED]
    with np.errstate(all="ignore"):
        mean = total[:, scoring.SUM] / (used * scoring.TERM_SCALE)
    return np.where(used, mean, -np.inf)


def measure(folded: Floats, sequence: Sequence, statistic: Statistic) -> Floats:
    """Return the statistic's measures for each row, in this thread."""
    parts = [_span_totals(folded, sequence, statistic, s) for s in _spans(sequence)]
    return statistic.measures(_mean(scoring.combine(parts), sequence), folded)


def compute(folded: Floats, sequence: Sequence, statistic: Statistic) -> Floats:
    """Return the statistic of each row, in this thread."""
    return statistic.value(measure(folded, sequence, statistic))


def sequences_for(
    ranked: Ranked, statistic: Statistic, pairs: PairsLike = None
) -> dict[int, Sequence]:
    """Return the sequence for each sample size in the batch."""
    sizes = sorted(set(ranked.n.tolist()) - {0})
    return {n: statistic.sequence(n, pairs) for n in sizes}


def evaluate(
    ranked: Ranked,
    sequences: Mapping[int, Sequence],
    statistic: Statistic,
    runner: Runner,
) -> Outcome:
    """Run every sample of a batch through the kernel."""
    tasks, sizes, plans = [], [], []
    for n, sequence in sequences.items():
        members = (ranked.n == n).nonzero()[0]
        whole = ranked.x.shape == (len(members), n)
        folded = ranked.folded if whole else ranked.folded[members, :n].copy()
        spans = _spans(sequence)
        # A long sequence is shared out by its blocks, so that each is made once.
        for rows in split(len(members), sequence.size / len(spans) ** 2):
            plans.append((members[rows], folded[rows], sequence, len(spans)))
            work = folded[rows], sequence, statistic
            tasks += [functools.partial(_span_totals, *work, s) for s in spans]
            sizes += [(rows.stop - rows.start) * (s.stop - s.start) for s in spans]
    short = all(sequence.block_count == 1 for sequence in sequences.values())
    _kernel.mention_twin(sum(len(plan[0]) * plan[2].size for plan in plans))
    parts = iter(runner.run(tasks, sizes, "samples" if short else "blocks"))

    outcome = None
    for members, folded, sequence, span_count in plans:
        totals = scoring.combine([next(parts) for _ in range(span_count)])
        measures = statistic.measures(_mean(totals, sequence), folded)
        found = Outcome(
            statistic.value(measures),
            ranked.x[members, totals[:, scoring.RANK_J].astype(int) - 1],
            np.full(len(members), float(statistic.side))
            if statistic.side
            else totals[:, scoring.SIGN],
            sequence.weight - totals[:, scoring.DROPPED],
            measures,
        )
        if len(members) == len(ranked.n):  # spares a small test the copying
            outcome = found
        else:
            outcome = outcome or Outcome.blank(len(ranked.n), statistic.measure_count)
            outcome.put(members, found)
    outcome = outcome or Outcome.blank(len(ranked.n), statistic.measure_count)
    if not statistic.side and some(ranked.refuted):
        # The caller's own pairs may pass over a value that the null cannot give.
        outcome.statistic[ranked.refuted] = outcome.measures[ranked.refuted, 0] = np.inf
    return outcome
