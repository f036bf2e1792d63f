"""What a result keeps of its test: plain arrays and text, and no user code.

A record has a row for each sample. Its fields are stored in pickles: see `storage`,
and `migration` for the earlier formats.
"""

import abc
from collections.abc import Mapping
from typing import Any, NamedTuple, Self, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from ..._common import Bools, Floats, Ints
from ..._evidence import OrderStatistics, SampleShares, spread
from ..._sample import Layout, Units, without_noise
from ..._statistic import (
    SIDES,
    OneSampleChoice,
    PairStatistic,
    Statistic,
    TwoSampleChoice,
    store_statistic,
)


class Note(NamedTuple):
    """A line for the summary."""

    heading: str
    text: str
    samples: Bools  # those that it is about


class Bins(NamedTuple):
    """A histogram: its edges, the null's CDF at each, and its counts."""

    edges: Floats
    cdf: Floats
    counts: Ints
    within: tuple[float, float]  # the values that were counted


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Record(abc.ABC):
    """What the records of one sample and of two have in common."""

    x: Floats  # the sorted entries, and then padding
    n: Ints  # the number of values, of the first sample if there are two
    alternative: str
    # For each sample: the name of its test, such as "omnibus"; the statistic, if it is
    # one of ours and could be computed; and how the p-value was found, in words.
    names: list[str]
    statistics: list[Statistic[Any] | None]
    methods: list[str]
    weight: Floats  # of the pairs in the mean
    components: Floats
    notes: list[Note]
    labels: list[Any] | None = None  # the samples' own names, as of a table's columns
    # For each argument and sample: the share of its entries that were missing.
    missing: Floats | None = None
    free: tuple[str, ...] = ()  # the parameters that the test fitted
    units: Units = attrs.field(factory=Units)  # of `x`
    # The first values of each sample in the order passed, if that is known.
    as_passed: tuple[Floats, ...] = ()
    # With weights, groups or a series: what the test saw of each sample.
    shares: list[SampleShares | None] | None = None
    # With the user's own sampler: each sample's D in the draws, in order.
    simulated_distances: Floats | None = None

    @property
    def side(self) -> int:
        """The sign of the evidence that counts, or 0 for both."""
        return SIDES[self.alternative]

    @property
    @abc.abstractmethod
    def pair_statistic(self) -> PairStatistic:
        """The first sample's statistic, or else its form for untied values."""

    @property
    def scale(self) -> str:
        """The units of `x`: "data", or "uniform"."""
        return "data"

    @property
    def randomized(self) -> Bools:
        """For each sample, whether any uniform was drawn."""
        return np.zeros(len(self.n), dtype=bool)

    def resolution(self, layout: Layout | None = None) -> Any:
        """Return a result's `resolution`: of the batch in `layout`, or one sample."""
        return None

    @abc.abstractmethod
    def take(self, row: int) -> Self:
        """Return the record of one sample, with no padding."""

    def _take(self, row: int, widths: Mapping[str, int | None], **changes: Any) -> Self:
        """Keep one row of each array named, cut to its width if it has one."""
        widths = dict.fromkeys(
            ["n", "weight", "components", "simulated_distances"]
        ) | dict(widths)
        for name, width in widths.items():
            array = getattr(self, name)
            if array is None:
                continue
            kept = array[row : row + 1]
            kept = kept if width is None else kept[:, :width]
            # A copy lets the rest of a batch be freed.
            changes[name] = kept if len(array) == 1 else np.array(kept)
        for name in "names", "statistics", "methods":
            changes[name] = [getattr(self, name)[row]]
        if self.missing is not None:
            changes["missing"] = self.missing[:, [row]]
        if self.shares is not None:
            changes["shares"] = [self.shares[row]]
        if self.labels is not None:
            changes["labels"] = [self.labels[row]]
        notes = [
            note._replace(samples=note.samples[[row]])
            for note in self.notes
            if note.samples[row]
        ]
        as_passed = tuple(np.array(sample[[row]]) for sample in self.as_passed)
        return attrs.evolve(self, notes=notes, as_passed=as_passed, **changes)

    def fields(self) -> dict[str, Any]:
        """Return what a pickle holds."""
        stored = {each: each and store_statistic(each) for each in set(self.statistics)}
        shares = None
        if self.shares is not None:
            shares = [each and each.fields() for each in self.shares]
        return attrs.asdict(self, recurse=False) | {
            "statistics": [stored[each] for each in self.statistics],
            "notes": tuple(tuple(note) for note in self.notes),
            "units": self.units.fields(),
            "shares": shares,
        }


@attrs.frozen(eq=False, slots=False, kw_only=True)
class OneSampleRecord(Record):
    """The record of a test against a distribution."""

    # As in `OrderStatistics`.
    folded: Floats
    top: Floats | None
    mass: Floats | None
    counts: Ints
    drawn: Bools  # whether any uniform was drawn at random
    pvalue_without_duplicates: Floats | None = None  # NaN for a sample with none
    # A point of the grid that each sample was read to lie on, or NaN.
    origins: Floats | None = None
    steps: Floats | None  # one column, or one for each value in the order passed
    # Five rows, in the order passed: each value's two ends, the null's CDF at each, and
    # whether it is censored.
    censoring: Floats | None
    bins: Bins | None = None
    # Kolmogorov-Smirnov's D, if the uniforms are not the null's CDF at the values.
    distance: Floats | None
    label: str  # of the null; empty if the family and its parameters say it all
    per_observation: bool
    discrete: bool
    points: Floats | None
    # A family of scipy.stats and its parameters, or else the ends of the support.
    family: str | None
    parameters: Floats

    @property
    def pair_statistic(self) -> PairStatistic:
        """The first sample's statistic, or else its form for untied values."""
        statistic = self.statistics[0]
        if isinstance(statistic, PairStatistic):
            return statistic
        choice = OneSampleChoice(
            omnibus=np.ones(1, dtype=bool),
            alternative=self.alternative,
            fitted=bool(self.free),
        )
        return choice.on_values(True, int(self.n[0]))

    @property
    def scale(self) -> str:
        """The units of `x`: "uniform" if each observation has its own null."""
        return "uniform" if self.per_observation else "data"

    @property
    def randomized(self) -> Bools:
        """For each sample, whether any uniform was drawn."""
        if self.shares is not None:  # any draws had a fixed seed
            return np.zeros(len(self.n), dtype=bool)
        return np.asarray(self.drawn & (self.n > 0))

    def resolution(self, layout: Layout | None = None) -> Any:
        """Return one step for each sample, or else one for each value."""
        if self.steps is None:
            return None
        layout = layout or Layout(self.steps.shape[1:], (0,))
        if is_constant(self.steps):
            return self.steps[:, 0].reshape(layout.result_shape).copy()[()]
        return layout.unrows(self.steps).copy()

    def take(self, row: int) -> Self:
        """Return the record of one sample, with no padding."""
        entries = np.count_nonzero(self.counts[row])
        widths: dict[str, int | None] = dict.fromkeys(
            ["x", "folded", "top", "mass", "counts"], int(entries)
        )
        widths |= dict.fromkeys(["drawn", "origins", "steps", "distance", "parameters"])
        widths["pvalue_without_duplicates"] = None
        return self._take(row, widths)

    def fields(self) -> dict[str, Any]:
        """Return what a pickle holds."""
        bins = self.bins and tuple(self.bins)
        counts = self.counts if self.has_repeats else None
        return Record.fields(self) | {"bins": bins, "counts": counts}

    @property
    def has_repeats(self) -> bool:
        """Whether any entry stands for several values."""
        return bool(self.counts.max(initial=0) > 1)

    def without_duplicates(self) -> Self:
        """Return the record of one sample, with each of its values taken once."""
        _, once = np.unique(without_noise(self.x[0]), return_index=True)
        return attrs.evolve(
            self,
            x=self.x[:, once],
            n=np.array([len(once)]),
            folded=self.folded[:, once],
            top=None,
            mass=None,
            counts=np.ones((1, len(once)), dtype=np.int64),
            steps=None,
            distance=None,
            pvalue_without_duplicates=None,
        )

    def with_each_value(self) -> Self:
        """Return the record of one sample, with an entry for each of its values."""
        if not self.has_repeats:
            return self
        merged = OrderStatistics(
            x=self.x,
            folded=self.folded,
            n=np.count_nonzero(self.counts, axis=1),
            sizes=self.n,
            refuted=np.zeros(1, dtype=bool),
            top=self.top,
            mass=self.mass,
            counts=self.counts,
        )
        full = spread(merged, self.n > merged.n)
        return attrs.evolve(
            self,
            x=full.x,
            folded=full.folded,
            top=full.top,
            mass=full.mass,
            counts=full.counts,
        )


@attrs.frozen(eq=False, slots=False, kw_only=True)
class TwoSampleRecord(Record):
    """The record of a test of two samples. `x` holds the distinct values of both."""

    n_second: Ints
    # Each sample's counts of those values.
    first: NDArray[np.integer[Any]]
    second: NDArray[np.integer[Any]]
    edges: Floats | None = None  # if the values stand for the bins between these

    @property
    def pair_statistic(self) -> PairStatistic:
        """The statistic for ranks, at the sizes of the first row."""
        smaller = int(min(self.n[0], self.n_second[0]))
        return TwoSampleChoice(self.alternative).on_ranks(smaller)

    def take(self, row: int) -> Self:
        """Return the record of one pair of samples, with no padding."""
        entries = int(np.count_nonzero(self.first[row] + self.second[row]))
        widths: dict[str, int | None] = dict.fromkeys(["x", "first", "second"], entries)
        return self._take(row, widths | {"n_second": None})


@attrs.frozen(eq=False, slots=False, kw_only=True)
class TableRecord(Record):
    """The record of two tables, whose columns were tested singly or in batches."""

    columns: list[tuple[TwoSampleRecord, int]]  # each is a row of some record

    @classmethod
    def of(
        cls, columns: list[tuple[TwoSampleRecord, int]], alternative: str
    ) -> "TableRecord":
        """Put the columns' rows side by side."""
        width = max((each.components.shape[1] for each, _ in columns), default=1)
        components = np.full((len(columns), width), np.nan)
        for own, (each, row) in zip(components, columns, strict=True):
            own[: each.components.shape[1]] = each.components[row]
        return cls(
            x=np.empty((len(columns), 0)),
            n=np.array([each.n[row] for each, row in columns], dtype=np.int64),
            alternative=alternative,
            names=[each.names[row] for each, row in columns],
            statistics=[each.statistics[row] for each, row in columns],
            methods=[each.methods[row] for each, row in columns],
            weight=np.array([each.weight[row] for each, row in columns]),
            components=components,
            notes=[],
            shares=[each.shares[row] if each.shares else None for each, row in columns],
            labels=[each.labels[row] for each, row in columns if each.labels],
            columns=columns,
        )

    @property
    def pair_statistic(self) -> PairStatistic:
        """That of the first column."""
        return cast(TwoSampleRecord, self.take(0)).pair_statistic

    def take(self, row: int) -> Any:
        """Return the record of one column."""
        record, own_row = self.columns[row]
        return record.take(own_row)

    def fields(self) -> dict[str, Any]:
        """Return what a pickle holds."""
        return {
            "columns": [record.take(row).fields() for record, row in self.columns],
            "alternative": self.alternative,
        }


def is_constant(steps: Floats) -> bool:
    """Tell whether each row has one step throughout."""
    return steps.shape[1] > 0 and bool((steps == steps[:, :1]).all())
