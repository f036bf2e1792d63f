"""What a result keeps of its test: plain arrays and text, and no user code.

The fields' names are in users' pickles: see `storage`, and `migration`.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import attrs
import numpy as np
from scipy import stats

from ..._common import Floats, Ints, per_call
from ..._evidence import SampleShares, distance_at_values
from ..._null import from_family
from ..._sample import Units, restore_units
from ..._statistic import SIDES, Statistic, restore_statistic, store_statistic
from .profiles import Profiles

_Row = TypeVar("_Row")

LEAST_MASS = 1e-9  # a cell with less probability counts as a point


@per_call(eq=False)
class Rows(Generic[_Row]):
    """A column for each field of a class: a list, an array, or other `Rows`.

    A field that has a default needs no column.
    """

    kind: type[_Row]
    count: int
    columns: dict[str, Any]

    @classmethod
    def of(cls, kind: Any, rows: Sequence[_Row]) -> "Rows[_Row]":
        """Return the columns of these objects."""
        columns = {
            name: [_detached(getattr(row, name)) for row in rows]
            for name in attrs.fields_dict(kind)
        }
        return cls(kind, len(rows), columns)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, row: int) -> _Row:
        return self.kind(**{name: each[row] for name, each in self.columns.items()})

    def __iter__(self) -> Iterator[_Row]:
        return (self[row] for row in range(self.count))


def _detached(value: Any) -> Any:
    """Copy a row of an array, so that the rest of its batch can be freed."""
    return value.copy() if isinstance(value, np.ndarray) else value


def _as_counts(counts: Any) -> Ints:
    return np.asarray(counts, dtype=np.int64)


class HistogramBins(NamedTuple):
    """A histogram: its edges, the null's CDF at each, and its counts."""

    edges: Floats
    cdf: Floats
    counts: Ints
    within: tuple[float, float]  # the values that were counted


@attrs.frozen(eq=False, kw_only=True)
class NullAtValues:
    """A distribution, as far as the test of one sample saw it."""

    # As in `OrderStatistics`.
    folded: Floats
    top: Floats | None = None
    mass: Floats | None = None
    randomized: bool = attrs.field(converter=bool)  # whether any uniform was drawn

    # A family of scipy.stats and its parameters, or else the ends of the support.
    family: str | None
    parameters: Floats
    label: str  # empty if the family and its parameters say it all
    per_observation: bool
    discrete: bool
    points: Floats | None = None  # of a discrete null that lists them

    steps: Floats | None = None  # of rounding: one, or one for each value as passed
    # If it varies: the two ends of each entry's cell, in order of value and of width.
    ends: Floats | None = None
    origin: float = math.nan  # a point of the grid that the values were read to lie on
    # Five rows, in the order passed: each value's two ends, the null's CDF at each, and
    # whether it is censored.
    censoring: Floats | None = None
    bins: HistogramBins | None = None
    # Kolmogorov-Smirnov's D, if the uniforms are not the null's CDF at the values.
    distance: float | None = None
    pvalue_without_duplicates: float = math.nan  # if duplicates caused a rejection
    simulated_distances: Floats | None = None  # D in the user's own draws, in order

    others = ()  # the samples beside the record's own

    @property
    def scale(self) -> str:
        """The values' units: "data", or "uniform" if each has its own null."""
        return "uniform" if self.per_observation else "data"

    def in_words(self) -> str:
        """Return text such as "norm(loc=0, scale=1)"."""
        if self.label or not self.family:
            return self.label
        return from_family(getattr(stats, self.family), self.parameters).label

    def distance_of_uniforms(self, record: "Record") -> float:
        """Return D from the CDF and its jump at each value."""
        used = np.s_[None, record.counts > 0]
        top = (self.folded if self.top is None else self.top)[used]
        mass = None if self.mass is None else self.mass[used]
        copies = record.counts[used] if record.counts.max() > 1 else None
        return float(distance_at_values(top, mass, record.side, copies)[0])

    def distance_as_written(self, record: "Record") -> float | None:
        """Return ``kstest``'s D, which ignores rounding, or None if it has none."""
        if record.weighted or self.bins is not None:
            return None
        if self.censoring is not None:
            return math.nan if self.per_observation else None
        if self.distance is None:
            return self.distance_of_uniforms(record)
        return float(self.distance)


@attrs.frozen(eq=False, kw_only=True)
class SecondSample:
    """The sample that the first was tested against, with its fields as in `Record`."""

    counts: Ints = attrs.field(converter=_as_counts)
    n: int = attrs.field(converter=int)
    label: Any = None
    missing: float = 0.0
    as_passed: Floats | None = None
    edges: Floats | None = None  # if the values stand for the bins between these

    scale = "data"

    @property
    def others(self) -> "tuple[SecondSample]":
        """The samples beside the record's own."""
        return (self,)

    def in_words(self) -> str:
        """Return the null hypothesis."""
        return "one distribution for both samples"

    def distance_as_written(self, record: "Record") -> None:
        """Return None, since D is the table's."""


@attrs.frozen(eq=False, kw_only=True)
class NullShares:
    """The share that the null gives each label of the record's units."""

    masses: Floats
    label: str

    scale = "data"
    others = ()

    def in_words(self) -> str:
        """Return text such as "shares: 'a' 0.75, 'b' 0.25"."""
        return self.label

    def distance_as_written(self, record: "Record") -> None:
        """Return None, since the distance is the table's."""


@attrs.frozen(eq=False, kw_only=True)
class Record:
    """The test of one sample against its reference."""

    # The sorted entries, which for two samples are the distinct values of both. They
    # may end in padding, which has no count in either sample.
    x: Floats
    counts: Ints = attrs.field(converter=_as_counts)
    n: int = attrs.field(converter=int)  # 0 if the sample was not tested
    units: Units = attrs.field(factory=Units)
    label: Any = None  # the sample's own name, as of a table's column
    missing: float = 0.0  # the share of its entries
    as_passed: Floats | None = None  # its first values, if their order could matter
    shares: SampleShares | None = None  # what the test saw under a design
    trends: Profiles | None = None  # if it looked for any

    reference: NullAtValues | NullShares | SecondSample
    missing_pvalue: float | None = None  # for equal shares missing in two samples

    test: str  # its name, such as "omnibus"
    alternative: str
    statistic: Statistic[Any] | None  # if it is one of ours, and could be computed
    weight: float  # of the pairs in the mean
    components: Floats
    method: str  # how the p-value was found, in words
    free: tuple[str, ...] = ()  # the parameters that the test fitted
    takes_design: bool = False  # whether the call would accept `serial` and `groups`
    notes: tuple[tuple[str, str], ...] = ()  # headings and lines for the summary
    warnings: tuple[str, ...] = ()  # the names of their classes

    @property
    def side(self) -> int:
        """The sign of the evidence that counts, or 0 for both."""
        return SIDES[self.alternative]

    @property
    def weighted(self) -> bool:
        """Whether the values have weights."""
        return self.shares is not None and self.shares.weighted

    @property
    def samples(self) -> "tuple[Record | SecondSample, ...]":
        """The one sample, or both."""
        return self, *self.reference.others


def as_batch(records: Sequence[Record]) -> Rows[Record]:
    """Return some records, whose references are of one kind, as a batch."""
    references = [record.reference for record in records]
    kind = type(references[0]) if records else SecondSample
    rows = Rows.of(Record, records)
    rows.columns["reference"] = Rows.of(kind, references)
    return rows


# A field that only one kind of reference has.
_REFERENCES = {"folded": NullAtValues, "masses": NullShares, "counts": SecondSample}
# For each field that is no plain value: how to store it, and how to restore it.
_CODECS: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "statistic": (store_statistic, lambda fields: restore_statistic(*fields)),
    "units": (lambda units: units.fields(), lambda fields: restore_units(*fields)),
    "shares": (SampleShares.fields, SampleShares.of_fields),
    "trends": (Profiles.fields, Profiles.of_fields),
    "bins": (tuple, HistogramBins._make),
}


def _converted(convert: Callable[[Any], Any], column: list[Any]) -> list[Any]:
    """Convert each object once, since most of a batch's samples share theirs."""
    distinct = {id(each): each for each in column if each is not None}
    converted = {key: convert(each) for key, each in distinct.items()}
    return [converted.get(id(each)) for each in column]


def store_records(rows: Rows[Any]) -> dict[str, Any]:
    """Return what a pickle holds: the columns, as plain values."""
    stored = dict(rows.columns)
    for name, column in rows.columns.items():
        if name == "reference":
            stored[name] = store_records(column)
        elif name in _CODECS:
            stored[name] = _converted(_CODECS[name][0], column)
        elif name == "counts" and isinstance(column, np.ndarray):
            stored[name] = column.astype(np.min_scalar_type(column.max(initial=0)))
    return stored


def records_of(stored: dict[str, Any]) -> Rows[Record]:
    """Undo `store_records`."""

    def rows(kind: Any, stored: dict[str, Any], count: int) -> Rows[Any]:
        columns = dict(stored)
        for name in stored.keys() & _CODECS:
            columns[name] = _converted(_CODECS[name][1], stored[name])
        return Rows(kind, count, columns)

    count = len(stored["n"])
    (kind,) = (_REFERENCES[name] for name in stored["reference"].keys() & _REFERENCES)
    reference = rows(kind, stored["reference"], count)
    return rows(Record, stored | {"reference": reference}, count)
