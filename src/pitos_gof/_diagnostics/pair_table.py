"""The table of pairs, and streaming passes over their p-values."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from .._common import (
    Block,
    Floats,
    Index,
    Ints,
    Signs,
    as_count,
    quietly,
    read_only,
    require,
    stored,
)
from .._evidence import OrderStatistics, SortedUniforms, as_ranks, spread
from .._kernel import pair_terms
from .._pairs import MAX_LISTED_PAIRS
from .._sample import MAX_N, UnorderedLabels
from .._statistic import (
    OneSampleChoice,
    PairSequence,
    PairStatistic,
    PaperSequence,
    TwoSampleChoice,
)
from .records import (
    NullAtValues,
    Record,
    SecondSample,
    as_batch,
    restore_records,
    store_records,
)

COLUMNS = (
    "i",
    "j",
    "weight",
    "x_i",
    "x_j",
    "u",
    "pvalue",
    "contribution",
    "adjusted_pvalue",
)
_ROWS_SHOWN = 60


class PairPvalues(NamedTuple):
    """Some pairs, with their coded p-values and signs."""

    block: Block
    coded_p: Floats
    sign: Signs

    def take(self, rows: Index) -> "PairPvalues":
        """Return the pairs that `rows` selects."""
        return PairPvalues(self.block[:, rows], self.coded_p[rows], self.sign[rows])


def _join(pieces: Iterable[PairPvalues]) -> PairPvalues:
    blocks, coded_p, signs = zip(*pieces, strict=True)
    return PairPvalues(np.hstack(blocks), np.hstack(coded_p), np.hstack(signs))


@attrs.frozen(eq=False)
class Ranked:
    """Each value of a sample, or of both, in the form that the pairs test."""

    x: Floats  # NaN for a censored value
    kernel_rows: Floats
    statistic: PairStatistic  # the test's own, or else its form for untied values

    @classmethod
    def of(cls, record: Record) -> "Ranked":
        """Give each value of a tied sample its own rank."""
        check_has_pairs(record)
        reference = record.reference
        if isinstance(reference, SecondSample):
            ties = record.counts + reference.counts
            ranks = as_ranks(record.counts[None, ties > 0], ties[None, ties > 0])
            choice = TwoSampleChoice(record.alternative)
            statistic = choice.on_ranks(min(record.n, reference.n))
            return cls(record.x.repeat(ties), ranks.kernel_rows, statistic)
        assert isinstance(reference, NullAtValues)
        each = _each_value(record, reference)
        if isinstance(record.statistic, PairStatistic):
            return cls(each.x[0], each.folded, record.statistic)
        omnibus = OneSampleChoice(
            omnibus=np.ones(1, dtype=bool),
            alternative=record.alternative,
            fitted=bool(record.free),
        )
        return cls(each.x[0], each.folded, omnibus.on_values(True, record.n))

    @property
    def sequence(self) -> PairSequence:
        """The pairs that were tested."""
        return self.statistic.sequence(len(self.x))


def check_has_pairs(record: Record) -> None:
    """Refuse a sample that has none."""
    if record.shares is not None:
        raise ValueError(
            "The pairs' p-values hold only for independent values of equal weight. Use "
            "`regions()`, which allows for `weights`, `groups` and `serial`."
        )
    if isinstance(record.units, UnorderedLabels):
        raise ValueError(
            "Categories that have no order have no ranks, and so no pairs. Use "
            "`regions()`, which names the categories that differ."
        )
    if (size := sum(sample.n for sample in record.samples)) > 2 * MAX_N:
        raise ValueError(
            f"Pairs need each of the {size:,} values, which are too many. Use "
            "`regions()`, which takes their counts."
        )


def _each_value(record: Record, null: NullAtValues) -> OrderStatistics:
    entries = np.count_nonzero(record.counts)
    used = np.s_[None, :entries]
    merged = OrderStatistics(
        x=record.x[used],
        folded=null.folded[used],
        n=np.array([entries]),
        sizes=np.array([record.n]),
        refuted=np.zeros(1, dtype=bool),
        top=None if null.top is None else null.top[used],
        mass=None if null.mass is None else null.mass[used],
        counts=record.counts[used],
    )
    return spread(merged, np.ones(1, dtype=bool))


def scan(ranked: Ranked) -> Iterator[PairPvalues]:
    """Yield every distinct pair, a block at a time."""
    for block in ranked.sequence.blocks():
        coded_p, sign = ranked.statistic.pair_pvalues(ranked.kernel_rows, block)
        yield PairPvalues(block, coded_p[0], sign[0])


def _first(pairs: PairPvalues, k: int) -> PairPvalues:
    if k < len(pairs.coded_p):
        pairs = pairs.take(pairs.coded_p <= np.partition(pairs.coded_p, k)[k])
    i, j, _ = pairs.block
    # The kernel's rule for equal p-values, so the first row is the statistic's pair.
    return pairs.take(np.lexsort((i, j, abs(i - j), pairs.coded_p))[:k])


def _smallest(pieces: Iterable[PairPvalues], k: int) -> PairPvalues:
    kept: list[PairPvalues] = []
    bound = np.inf
    waiting = 0
    for piece in pieces:
        kept.append(piece.take(np.flatnonzero(piece.coded_p <= bound)))
        waiting += len(kept[-1].coded_p)
        if waiting > 2 * k:
            kept = [_first(_join(kept), k)]
            waiting = k
            bound = kept[0].coded_p.max(initial=-np.inf)
    return _first(_join(kept), k)


def strongest_in_cells(ranked: Ranked, bins: int) -> tuple[Ints, PairPvalues]:
    """Cut the (i, j) plane into bins x bins cells, and find each one's best pair.

    Returns the flat numbers of the cells that hold a pair, and those pairs.
    """
    best = PairPvalues(
        np.zeros((3, bins**2), dtype=np.int32),
        np.full(bins**2, np.inf),
        np.zeros(bins**2, dtype=np.int8),
    )
    size = len(ranked.x)
    bin_of = (np.arange(-1, size) * bins // size).astype(np.int16)
    for piece in scan(ranked):
        cell = bin_of.take(piece.block[0]) * np.intp(bins) + bin_of.take(piece.block[1])
        rows = np.flatnonzero(piece.coded_p < best.coded_p.take(cell))
        np.minimum.at(best.coded_p, cell[rows], piece.coded_p[rows])
        rows = rows[piece.coded_p[rows] == best.coded_p[cell[rows]]]
        best.block[:, cell[rows]] = piece.block[:, rows]
        best.sign[cell[rows]] = piece.sign[rows]
    cells = np.flatnonzero(best.coded_p < np.inf)
    return cells, best.take(cells)


@stored
class PairTable:
    """The pairs of a test, one row for each distinct pair.

    The columns are read-only arrays, in order of ``i`` and then ``j``. They are
    computed when one is first read, which is refused past 20,000,000 pairs (about
    n = 165,000). `smallest` and ``len`` work at any size.

    Examples
    --------
    >>> from pitos_gof import pitos
    >>> pairs = pitos([0.81, 0.12]).pairs
    >>> len(pairs), pairs.weight.tolist()
    (4, [6, 3, 3, 4])
    >>> pairs.smallest(1)
    i  j  weight   x_i   x_j       u  pvalue  contribution  adjusted_pvalue
    2  1       3  0.81  0.12  0.1481  0.2963        0.1396                1
    """

    def __init__(self, record: Record, rows: PairPvalues | None = None) -> None:
        self._record = record
        self._rows = rows
        self._columns: dict[str, Any] = {}

    @functools.cached_property
    def _ranked(self) -> Ranked:
        return Ranked.of(self._record)

    def _weight_of_a_term(self) -> float:
        """Return the factor that makes the contributions sum to the pairs' part."""
        record = self._record
        statistic = record.statistic
        assert statistic is not None
        if isinstance(statistic, PairStatistic):
            return statistic.pairs_weight / float(record.weight or 1)
        # Runs of cells gave that part, and these pairs share it out.
        ranked = self._ranked
        evidence = SortedUniforms(
            rows=np.zeros(1, np.int64), kernel_rows=ranked.kernel_rows, n=len(ranked.x)
        )
        ratio = ranked.statistic.components(evidence)[0, 0] / record.components[0]
        weight = ranked.sequence.weight * (ratio if 0 < ratio < np.inf else 1)
        return statistic.pairs_weight / float(weight)

    def _store(self) -> dict[str, Any]:
        rows = self._rows and tuple(self._rows)
        return {"record": store_records(as_batch([self._record])), "rows": rows}

    @classmethod
    def _restore(cls, fields: dict[str, Any]) -> "PairTable":
        rows = fields["rows"] and PairPvalues(*fields["rows"])
        return cls(restore_records(fields["record"])[0], rows)

    @quietly
    def __setstate__(self, state: dict[str, Any]) -> None:
        # Format 1 stored the attributes themselves.
        record = restore_records(state["_record"].fields)[0]
        type(self).__init__(self, record, state["_rows"])

    def _pvalues(self) -> PairPvalues:
        if self._rows is None:
            ranked = self._ranked
            if ranked.sequence.size > MAX_LISTED_PAIRS:
                raise ValueError(
                    f"The table for n = {self._record.n:,} has about "
                    f"{ranked.sequence.size:,} rows, and at most "
                    f"{MAX_LISTED_PAIRS:,} are held. Use `pairs.smallest(k)` or "
                    "`regions()`, which stream."
                )
            self._rows = _join(p.take(np.lexsort(p.block[1::-1])) for p in scan(ranked))
            if not isinstance(ranked.sequence, PaperSequence):  # whose blocks follow i
                self._rows = self._rows.take(np.lexsort(self._rows.block[1::-1]))
        return self._rows

    def _compute(self, name: str) -> Any:
        record = self._record
        (block, coded_p, sign) = self._pvalues()
        if name in COLUMNS[:3]:
            return block[COLUMNS.index(name)].astype(np.int64)
        if name == "x_i":
            return record.units.restore(self._ranked.x[block[0] - 1])
        if name == "x_j":
            return record.units.restore(self._ranked.x[block[1] - 1])
        if name == "contribution":
            terms = self._ranked.statistic.terms(coded_p)
            return terms * (block[2] * self._weight_of_a_term())
        p = pair_terms.pvalues(coded_p)
        if name == "pvalue":
            return p
        if name == "adjusted_pvalue":
            return np.minimum(p * self._pairs_tested, 1)
        if not (side := record.side):
            return np.where(sign > 0, p / 2, 1 - p / 2)
        return p if side > 0 else 1 - p

    @quietly
    def _column(self, name: str) -> Any:
        if name not in self._columns:
            self._columns[name] = read_only(self._compute(name))
        return self._columns[name]

    @property
    def i(self) -> Ints:
        """The 1-based rank that is conditioned on; equal to `j` if there is none."""
        return np.asarray(self._column("i"))

    @property
    def j(self) -> Ints:
        """The 1-based rank that is tested."""
        return np.asarray(self._column("j"))

    @property
    def weight(self) -> Ints:
        """The pair's weight: for the paper's test, its count in the sequence."""
        return np.asarray(self._column("weight"))

    @property
    def x_i(self) -> Floats:
        """The value of rank `i`, on the table's `scale`; NaN if it is censored."""
        return np.asarray(self._column("x_i"))

    @property
    def x_j(self) -> Floats:
        """The value of rank `j`, on the table's `scale`; NaN if it is censored."""
        return np.asarray(self._column("x_j"))

    @property
    def u(self) -> Floats:
        """The null's CDF of `x_j` given `x_i`: small if `x_j` lies too low."""
        return np.asarray(self._column("u"))

    @property
    def pvalue(self) -> Floats:
        """The pair's own p-value, not adjusted for the number of pairs."""
        return np.asarray(self._column("pvalue"))

    @property
    def adjusted_pvalue(self) -> Floats:
        """The p-value times the number of distinct pairs tested, and at most 1.

        Under the null, the chance that any is at most alpha is at most alpha.
        """
        return np.asarray(self._column("adjusted_pvalue"))

    @property
    def contribution(self) -> Floats:
        """The pair's part of the statistic. These sum to the share of the pairs."""
        return np.asarray(self._column("contribution"))

    @property
    def scale(self) -> str:
        """``"data"``, or ``"uniform"`` if each observation has its own null."""
        return self._record.reference.scale

    @quietly
    def __len__(self) -> int:
        if self._rows is not None:
            return len(self._rows.coded_p)
        return self._pairs_tested

    @functools.cached_property
    def _pairs_tested(self) -> int:
        return sum(block.shape[1] for block in self._ranked.sequence.blocks())

    @quietly
    def smallest(self, k: int = 10) -> "PairTable":
        """Return the pairs with the smallest p-values.

        Parameters
        ----------
        k : int, optional
            How many to return, at most.

        Returns
        -------
        PairTable
            Sorted by p-value. Those that underflow to 0 keep their true order.

        Examples
        --------
        >>> from pitos_gof import pitos
        >>> pitos([0.81, 0.12]).pairs.smallest(2).pvalue.round(3)
        array([0.296, 0.432])
        """
        k = as_count(k, "k", 0)
        ranked = self._ranked
        if min(k, ranked.sequence.size) > MAX_LISTED_PAIRS:
            raise ValueError(
                f"`k` is {k:,}, and at most {MAX_LISTED_PAIRS:,} rows are held. Ask "
                "for fewer."
            )
        pieces = scan(ranked) if self._rows is None else [self._rows]
        return PairTable(self._record, _smallest(pieces, k))

    def to_pandas(self) -> Any:
        """Return a copy of the table as a `pandas.DataFrame`. Needs pandas.

        Examples
        --------
        >>> from pitos_gof import pitos
        >>> pitos([0.81, 0.12]).pairs.to_pandas().shape
        (4, 9)
        """
        pandas = require("pandas", "pandas", "to_pandas()")
        frame = pandas.DataFrame({name: self._column(name) for name in COLUMNS})
        frame.attrs["scale"] = self.scale
        return frame

    @quietly
    def __repr__(self) -> str:
        note = (
            "" if self.scale == "data" else "\n(x_i and x_j are on the uniform scale)"
        )
        if self._rows is None or len(self) > _ROWS_SHOWN:
            n = self._record.n
            return f"<PairTable for n = {n}: see .smallest(k) and .to_pandas()>{note}"
        values = "" if not self._record.units.are_floats else ".6g"
        formats = ["d", "d", "d", values, values, ".4g", ".4g", ".4g", ".4g"]
        columns = [
            [name, *(format(value, spec) for value in self._column(name))]
            for name, spec in zip(COLUMNS, formats, strict=True)
        ]
        columns = [[text.rjust(max(map(len, c))) for text in c] for c in columns]
        return "\n".join("  ".join(row) for row in zip(*columns, strict=True)) + note
