"""Several samples, each judged against those that are alike.

Against all the rest, one odd sample would make every other differ a little. And a sound
sample can be set aside in place of a large odd one, so a sample is named only if it
also differs without each large rival.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy import stats

from .._calibration import BuiltIn
from .._common import Bools, Floats, Ints, any_true
from .._hypothesis import SameDistribution, TwoSampleReduction
from .._path import Outcome, run
from .._sample import SamplePairs, SeveralSamples, UnorderedLabels
from .._several import rounds_survived
from .._statistic import TwoSampleChoice
from .diagnosis import Diagnosis
from .records import KEPT_IN_ORDER, Record, Rows, record_two_samples
from .summary import Summary, clear_correlation, dependence_in_words
from .text import OF_THE_FIRST, on_one_line
from .triage import ROWS_SHOWN, Judgement, TableSummary, adjusted, in_columns

_MOST_NAMED = 3  # samples whose departures the one sentence describes
_WAYS = {"location": " in location", "spread": " in spread"}
# A sample that holds more than this share of another's rest can make it look odd. In
# simulations, retests for smaller shares lost power and spared few sound samples.
_SHARE_OF_A_RIVAL = 0.25


def _outcome_of(pair: SamplePairs) -> Outcome[TwoSampleReduction]:
    return run(pair, SameDistribution(), TwoSampleChoice("two-sided"), BuiltIn())


def against_the_rest(
    pair: SamplePairs,
    label: Any,
    missing_pvalue: Floats | None = None,
    remark: str | None = None,
) -> tuple[Outcome[TwoSampleReduction], Rows[Record]]:
    """Test and record one sample against some others, as `pitos_2samp` would."""
    outcome = _outcome_of(pair)
    records = record_two_samples(
        outcome,
        pair,
        missing_pvalue,
        [],
        alternative="two-sided",
        labels=[[str(label)], ["the rest"]],
        takes_design=False,
        remark=remark,
    )
    # Samples that differ would look like a series, if they were taken end to end.
    records.columns["reference"].columns.pop("as_passed", None)
    return outcome, records


def _dependence(samples: SeveralSamples) -> str | None:
    """Notice values that follow one another within their samples."""
    if samples.copies is not None or isinstance(samples.units, UnorderedLabels):
        return None
    ranks = []
    for x in np.split(samples.values, samples.lengths.cumsum()[:-1]):
        x = x[~np.isnan(x)][:KEPT_IN_ORDER]
        ranks.append(stats.rankdata(x) / (len(x) + 1))
    correlation = clear_correlation(np.concatenate(ranks))
    return dependence_in_words(correlation, " within samples") if correlation else None


class Retest(NamedTuple):
    """A sample's test without a rival, which might be the odd one instead."""

    pvalue: float
    rival: int
    against: int  # the number of samples that remain to be compared with it


def _retests(samples: SeveralSamples, row: int, among: Bools) -> Iterator[Retest]:
    """Test a sample against the others that are marked, without each rival in turn."""
    rows = np.arange(len(samples))
    others = among & (rows != row)
    sizes = np.where(others, samples.sizes, 0)
    for rival in np.flatnonzero(sizes > _SHARE_OF_A_RIVAL * sizes.sum()).tolist():
        remaining = others & (rows != rival)
        (pvalue,) = _outcome_of(samples.pair(row, remaining)).pvalue
        yield Retest(pvalue, rival, against=int(remaining.sum()))


@attrs.frozen(eq=False, slots=False)
class Standings:
    """The samples of a test, judged at one level."""

    samples: SeveralSamples
    overall_pvalue: float
    alpha: float

    @property
    def _rejected(self) -> bool:
        return self.overall_pvalue <= self.alpha

    @functools.cached_property
    def _rounds(self) -> Ints:
        if self._rejected:
            return rounds_survived(self.samples, self.alpha)
        return np.zeros(len(self.samples), dtype=np.int64)

    @functools.cached_property
    def reference(self) -> Bools:
        """Marks the samples that are alike, or else the last two."""
        return np.asarray(self._rounds == self._rounds.max())

    def _left_with(self, row: int) -> Bools:
        """Mark those left when a sample was set aside, and at least the last three."""
        of_last_three = np.sort(self._rounds)[-3]
        return np.asarray(self._rounds >= min(self._rounds[row], of_last_three))

    def diagnosis(self, row: int) -> Diagnosis:
        """Return that of one sample. None is kept, since each holds all the values."""
        pair = self.samples.pair(row, self.reference)
        outcome, records = against_the_rest(pair, self.samples.labels[row])
        return Diagnosis(records[0], outcome.pvalue[0])

    @functools.cached_property
    def pvalue(self) -> Floats:
        """Each sample's, against the reference."""
        rows = range(len(self.samples))
        pairs = (self.samples.pair(row, self.reference) for row in rows)
        return np.concatenate([_outcome_of(each).pvalue for each in pairs])

    @functools.cached_property
    def _weakest_retests(self) -> dict[int, Retest]:
        """The retest with the largest p-value, of each row that might be named."""
        weakest: dict[int, Retest] = {}
        if not self._rejected:
            return weakest
        for row in np.flatnonzero(self.pvalue <= self.alpha).tolist():
            if retests := list(_retests(self.samples, row, self._left_with(row))):
                weakest[row] = max(retests)
        return weakest

    def adjusted_pvalue(self, adjust: str | None = "holm") -> Floats:
        """Allow for their number, for the overall p-value and for the retests."""
        found = adjusted(self.pvalue, adjust)
        if adjust is None or len(found) == 2:  # which are one test
            return self.pvalue
        for row, retest in self._weakest_retests.items():
            least = retest.pvalue
            if adjust == "holm":  # by Bonferroni, as any of those might be retested
                least = min(least * retest.against, 1)
            found[row] = max(found[row], least)
        return np.maximum(found, self.overall_pvalue)

    @functools.cached_property
    def differs(self) -> Bools:
        """Marks the samples that are rejected, after Holm's adjustment."""
        return self.adjusted_pvalue() <= self.alpha

    def in_order(self) -> list[int]:
        """Return the rows that differ by p-value, and then the others as passed."""
        keys = np.where(self.differs, self.pvalue, 1)
        return list(keys.argsort(kind="stable").tolist())

    def _judgement(self, row: int, adjusted_pvalue: Floats) -> Judgement:
        return Judgement(
            self.diagnosis(row),
            adjusted_pvalue[row],
            missing_changed=False,
            alpha=self.alpha,
        )

    def figures(
        self, adjust: str | None = "holm", tolerance: float | None = None
    ) -> Iterator[dict[str, Any]]:
        """Yield each sample's row of the table."""
        adjusted_pvalue = self.adjusted_pvalue(adjust)
        for row in range(len(self.samples)):
            figures = self._judgement(row, adjusted_pvalue).figures(tolerance)
            del figures["n2"], figures["missing2"]
            own = {"n": figures.pop("n1"), "missing": figures.pop("missing1")}
            departure = figures.pop("departure").removeprefix(OF_THE_FIRST)
            in_reference = bool(self.reference[row])
            yield own | figures | {"reference": in_reference, "departure": departure}

    def _called(self, row: int) -> str:
        label = self.samples.labels[row]
        name = on_one_line(label)
        return name if isinstance(label, str) else f"sample {name}"

    def _how_it_differs(self, row: int) -> str:
        words = self.diagnosis(row).departure(self.alpha) or ""
        return f"in {self._called(row)}, {words.removeprefix(OF_THE_FIRST)}"

    def _why_none_is_named(self, parts: dict[str, float]) -> str:
        row = int(self.pvalue.argmin())
        if adjusted(self.pvalue, "holm")[row] <= self.alpha:  # so a retest failed
            rival = self._called(self._weakest_retests[row].rival)
            return (
                f"{self._how_it_differs(row)}; but the odd one may be {rival} instead, "
                "since the difference is not clear without it"
            )
        way = _WAYS.get(max(parts, key=lambda part: parts[part]), "")
        return f"the samples differ{way}, but no one of them stands out"

    def departure(self, parts: dict[str, float]) -> str | None:
        """Say which samples differ and how, if the test rejects."""
        if not self._rejected:
            return None
        odd = self.in_order()[: np.count_nonzero(self.differs)]
        if not odd:
            return self._why_none_is_named(parts)
        named = odd[:1] if len(self.samples) == 2 else odd[:_MOST_NAMED]
        sentences = [self._how_it_differs(row) for row in named]
        if len(odd) > _MOST_NAMED:
            sentences.append(f"and {len(odd) - _MOST_NAMED:,} more samples differ")
        return "; ".join(sentences)

    def _heading(self, statistic: float, parts: dict[str, float]) -> Iterator[str]:
        count = len(self.samples)
        yield (
            f"PITOS test of {count:,} samples: statistic {statistic:.4g}, p-value "
            f"{self.overall_pvalue:.3g}"
        )
        if math.isnan(self.overall_pvalue):
            return
        if not self._rejected:
            yield f"the test does not reject at level {self.alpha:g}"
            return
        if self.differs.any():
            yield (
                f"samples that differ at level {self.alpha:g}, allowing for their "
                f"number: {self.differs.sum():,}"
            )
        else:
            yield self.departure(parts) or ""
        if not self.reference.all():
            yield "each is tested against the other samples that are marked *"
        if dependence := _dependence(self.samples):
            yield f"dependence: {dependence}"

    def summary(
        self, statistic: float, parts: dict[str, float], notes: tuple[str, ...]
    ) -> Summary:
        """Return the table as text, with the samples that differ first."""
        rows = self.in_order()[:ROWS_SHOWN]
        adjusted_pvalue = self.adjusted_pvalue()
        marked = self.reference & ~self.reference.all()
        table = []
        for row in rows:
            name = on_one_line(self.samples.labels[row])
            words = self._judgement(row, adjusted_pvalue).in_words(samples_shown=1)
            table.append({"sample": f"{name} *" if marked[row] else name} | words)
        lines = in_columns(table, len(self.samples), any_true(self.samples.absent))
        warnings = [f"warning: {note}" for note in notes]
        heading = self._heading(statistic, parts)
        return TableSummary("\n".join([*heading, *warnings, *lines]))
