"""The statistic for a batch of samples of any sizes, shared out among workers."""

import functools
from collections.abc import Mapping

import attrs
import numpy as np

from . import _sequence, _statistic
from ._kernel import _scoring
from ._pairs import PairsLike
from ._parallel import Runner, split
from ._ranking import Ranked
from ._types import Floats


@attrs.frozen(eq=False)
class Outcome:
    """One value a sample, NaN where there was nothing to test."""

    statistic: Floats
    location: Floats
    sign: Floats
    weight: Floats  # of the pairs in the mean


def sequences_for(
    ranked: Ranked, alternative: str, pairs: PairsLike
) -> dict[int, _sequence.Sequence]:
    """Return the sequence for each sample size in the batch."""
    sizes = sorted(set(ranked.n.tolist()) - {0})
    return {n: _sequence.choose(n, alternative, pairs) for n in sizes}


def evaluate(
    ranked: Ranked,
    sequences: Mapping[int, _sequence.Sequence],
    alternative: str,
    runner: Runner,
) -> Outcome:
    """Run every sample through the kernel."""
    tasks, sizes, plans = [], [], []
    for n, sequence in sequences.items():
        members = (ranked.n == n).nonzero()[0]
        whole = ranked.folded.shape == (len(members), n)
        folded = ranked.folded if whole else ranked.folded[members, :n].copy()
        spans = _statistic.spans(sequence)
        # A long sequence is shared out by its blocks, so that each is made once.
        for rows in split(len(members), sequence.weight / len(spans) ** 2):
            plans.append((members[rows], sequence, len(spans)))
            work = folded[rows], sequence, alternative
            tasks += [
                functools.partial(_statistic.span_totals, *work, s) for s in spans
            ]
            sizes += [(rows.stop - rows.start) * (s.stop - s.start) for s in spans]
    short = all(sequence.block_count == 1 for sequence in sequences.values())
    parts = iter(runner.run(tasks, sizes, "samples" if short else "blocks"))

    statistic, location, sign, weight = np.full((4, len(ranked.n)), np.nan)
    for members, sequence, span_count in plans:
        totals = _scoring.combine([next(parts) for _ in range(span_count)])
        statistic[members] = _statistic.mean(totals, sequence)
        location[members] = ranked.x[
            members, totals[:, _scoring.RANK_J].astype(int) - 1
        ]
        sign[members] = _statistic.SIDES.get(alternative, totals[:, _scoring.SIGN])
        weight[members] = sequence.weight - totals[:, _scoring.DROPPED]
    if alternative == "two-sided":
        # The caller's own pairs may pass over a value that the null cannot give.
        statistic[ranked.refuted] = np.inf
    return Outcome(statistic, location, sign, weight)
