"""Evaluates a batch: in this thread, or shared out among workers."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _kernel
from .._common import Floats, Runner, any_true, split
from .._evidence import CellTable, Evidence, Ordered
from .._kernel import pair_terms
from .base import Evaluation, Statistic
from .choice import Choice
from .on_cells import CellStatistic
from .on_pairs import PairStatistic, spans_of
from .sequences import PairSequence

# Some evidence, and the statistic to apply to it.
Job: TypeAlias = tuple[Evidence, Statistic[Any]]


class _Piece(NamedTuple):
    """Samples of one size that share their tasks: one for each span of blocks."""

    statistic: PairStatistic
    rows: Floats
    sequence: PairSequence
    spans: list[slice]

    def evaluation(self, totals: Floats) -> Evaluation:
        statistic = self.statistic
        components, weight = statistic.from_totals(totals, self.rows, self.sequence)
        if statistic.side:
            sign = np.full(len(totals), float(statistic.side))
        else:
            sign = totals[:, pair_terms.SIGN]
        return Evaluation(
            statistic=statistic.value(components),
            components=components,
            rank=totals[:, pair_terms.RANK_J].astype(np.int64) - 1,
            sign=sign,
            weight=weight,
        )


def _pieces(evidence: Evidence, statistic: Statistic[Any]) -> list[_Piece]:
    """Cut a job into work for the kernel, if it has any."""
    if not isinstance(statistic, PairStatistic):
        return []
    assert isinstance(evidence, Ordered)
    sequence = statistic.sequence(evidence.n)
    spans = spans_of(sequence)
    # A long sequence is shared out by its blocks, so that each is made once.
    cuts = split(len(evidence.rows), sequence.size / len(spans) ** 2)
    return [
        _Piece(statistic, evidence.kernel_rows[cut], sequence, spans) for cut in cuts
    ]


def _run(pieces: list[_Piece], runner: Runner) -> Iterator[Evaluation]:
    """Run all the pieces through the kernel, and yield their evaluations in order."""
    tasks = []
    sizes = []
    pairs = 0
    for statistic, rows, sequence, spans in pieces:
        pairs += len(rows) * sequence.size
        for span in spans:
            tasks.append(functools.partial(statistic.span_totals, rows, sequence, span))
            sizes.append(len(rows) * (span.stop - span.start))
    _kernel.warn_if_slow(pairs)
    if len(tasks) == 1 and runner.is_plain:
        yield pieces[0].evaluation(tasks[0]())
        return
    one_block = all(each.sequence.block_count == 1 for each in pieces)
    unit = "samples" if one_block else "blocks"
    with runner.progress(sum(sizes), unit, pieces[0].statistic.quicker) as progress:
        results = iter(runner.run(tasks, sizes, progress))
    for piece in pieces:
        yield piece.evaluation(pair_terms.combine([next(results) for _ in piece.spans]))


def evaluate(jobs: Sequence[Job], runner: Runner) -> list[Evaluation]:
    """Return the evaluation of each job."""
    by_job = list(itertools.starmap(_pieces, jobs))
    results = _run(list(itertools.chain(*by_job)), runner)
    evaluations = []
    for (evidence, statistic), pieces in zip(jobs, by_job, strict=True):
        if isinstance(statistic, CellStatistic):
            assert isinstance(evidence, CellTable)
            found = statistic.evaluate(evidence)
        elif len(pieces) == 1:
            found = next(results)
        else:
            fields = zip(*[next(results) for _ in pieces], strict=True)
            found = Evaluation(*map(np.concatenate, fields))

        if evidence.swapped is not None:
            found.sign[evidence.swapped] *= -1
            found.components[evidence.swapped, statistic.signed] *= -1
        refuted = evidence.refuted
        if refuted is not None and not statistic.side and any_true(refuted):
            # An impossible value refutes the null, even if no pair tests it.
            found.statistic[refuted] = np.inf
            found.components[refuted, 0] = np.inf
        evaluations.append(found)
    return evaluations


def statistics_of(
    evidence: Sequence[Evidence], choice: Choice, count: int, runner: Runner
) -> Floats:
    """Return the statistic of each sample of a batch, and NaN where it has none."""
    jobs = [(each, choice.statistic_for(each)) for each in evidence]
    found = np.full(count, np.nan)
    for each, evaluation in zip(evidence, evaluate(jobs, runner), strict=True):
        found[each.rows] = evaluation.statistic
    return found
