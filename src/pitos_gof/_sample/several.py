"""The data of a test of several samples."""

from typing import Any

import attrs
import numpy as np

from .._columns import Column, Table, in_one_unit, named_samples
from .._common import Bools, Floats, Ints, once_each
from .data import BinnedValues, CensoredValues, CountedValues, Values, read_values
from .layout import Along, Layout
from .missing import Missing
from .sample import Sample
from .sample_pairs import CountedPairs, SamplePairs, column_of
from .scale import on_one_scale
from .units import Units, restore_units


def _read_one(given: Any, argument: str) -> Values:
    is_read = isinstance(given, Column | Table)
    data = Values(given) if is_read else read_values(given, argument)
    if isinstance(data, BinnedValues | CensoredValues):
        raise TypeError(
            f"`{argument}` holds intervals, which this test does not take. For "
            "histograms with the same edges, pass Frequencies(edges[:-1], counts)."
        )
    shape = data.source.shape
    if not shape:
        raise TypeError(
            f"`{argument}` is one value, and not a sample. Pass a list of samples, or "
            "split a column by its groups, as in frame.groupby('site')['length']."
        )
    if shape[1:] not in [(), (1,)]:
        raise ValueError(
            f"`{argument}` has shape {shape}, and a sample is one column. Pick the "
            "column to compare, as in frame.groupby('site')['length']."
        )
    return data


def _common_name(data: list[Values]) -> Any:
    """Return the name that all the samples' columns have, or else None."""
    first, *others = (each.sample_names(axis=0) for each in data)
    if first is None or any(each != first for each in others):
        return None
    return first[0]


def _end_to_end(columns: list[Column]) -> Column:
    """Join columns of numbers."""
    masks = [
        np.zeros(each.shape, dtype=bool) if each.mask is None else each.mask
        for each in columns
    ]
    values = np.concatenate([each.floats() for each in columns])
    return Column("samples", values, mask=np.concatenate(masks))


@attrs.frozen(eq=False, kw_only=True)
class SeveralSamples:
    """The entries of all the samples, one sample after another, each as it was passed.

    A result keeps this, so the fields' names are in users' pickles.
    """

    labels: list[Any]
    lengths: Ints  # each sample's number of entries
    values: Floats  # NaN for one that is not used
    ranks: Floats | None  # as in `SamplePairs`
    copies: Ints | None  # how many values each stands for, if any sample is a table
    absent: Bools
    propagated: bool  # whether no value is used, for a NaN among them
    units: Units
    name: Any  # of the column that the samples are parts of, or None

    @classmethod
    def read(
        cls, samples: Any, nan_policy: str
    ) -> tuple["SeveralSamples", list[Column]]:
        """Return the samples that the argument holds, and each as it was read."""
        along = Along(nan_policy=nan_policy)
        along.check_nan_policy()
        labels = []
        data = []
        for label, given in named_samples(samples, "samples"):
            labels.append(label)
            data.append(_read_one(given, f"samples[{label!r}]"))
        if len(data) < 2:
            raise ValueError(
                f"`samples` must hold at least two samples, but holds {len(data)}. To "
                "test one sample against a distribution, use pitos."
            )
        columns = [column_of(each).reshaped(each.source.shape[:1]) for each in data]
        copies = [
            each.counts
            if isinstance(each, CountedValues)
            else once_each(each.source.shape[:1])
            for each in data
        ]
        for column in columns:
            _refuse_empty(column, nan_policy)

        scaled = on_one_scale(in_one_unit(columns))
        counted = any(isinstance(each, CountedValues) for each in data)
        all_copies = np.concatenate(copies) if counted else None
        sample = Sample.of_numbers(_end_to_end(scaled.columns), along, None, all_copies)
        ranks = None
        if scaled.ranks is not None:
            ranks = _end_to_end(scaled.ranks).values
            ranks[np.isnan(sample.values)] = np.nan
        several = cls(
            labels=labels,
            lengths=np.array([len(each) for each in copies]),
            values=sample.values,
            ranks=ranks,
            copies=all_copies,
            absent=sample.missing.absent[0],
            propagated=bool(sample.missing.propagated[0]),
            units=scaled.units,
            name=_common_name(data),
        )
        return several, columns

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def everyone(self) -> Bools:
        """Marks all the samples, in a new array."""
        return np.ones(len(self), dtype=bool)

    def _sums(self, entries: Ints | Bools) -> Ints:
        starts = self.lengths.cumsum() - self.lengths
        return np.add.reduceat(entries, starts, dtype=np.int64)

    @property
    def entries_used(self) -> Ints:
        """How many entries of each sample are used."""
        return self._sums(~np.isnan(self.values))

    @property
    def sizes(self) -> Ints:
        """How many values those stand for."""
        if self.copies is None:
            return self.entries_used
        return self._sums(np.where(np.isnan(self.values), 0, self.copies))

    def pair(self, row: int, others: Bools) -> SamplePairs:
        """Return one sample, and as a second all the `others` but itself."""
        own = (np.arange(len(self)) == row).repeat(self.lengths)
        sides = own, others.repeat(self.lengths) & ~own

        def split(entries: Any) -> tuple[Any, Any]:
            return entries[None, sides[0]], entries[None, sides[1]]

        first, second = split(self.values)
        copies = split(once_each(own.shape) if self.copies is None else self.copies)
        propagated = np.array([self.propagated])
        absent = split(self.absent)
        names = f"samples[{self.labels[row]!r}]", "the rest"
        pairs = SamplePairs(
            first=first,
            second=second,
            ranks=None if self.ranks is None else split(self.ranks),
            missing=(
                Missing(absent[0], copies[0], propagated),
                Missing(absent[1], copies[1], propagated),
            ),
            layout=Layout.of((1,), 0),
            columns=[Column(name, np.empty(0)) for name in names],
            units=self.units,
        )
        return pairs if self.copies is None else CountedPairs.of(pairs)

    def fields(self) -> dict[str, Any]:
        """Return what a pickle holds."""
        return attrs.asdict(self, recurse=False) | {"units": self.units.fields()}

    @classmethod
    def of_fields(cls, fields: dict[str, Any]) -> "SeveralSamples":
        """Undo `fields`."""
        fields = fields | {"units": restore_units(*fields["units"])}
        return cls(**fields)


def _refuse_empty(column: Column, nan_policy: str) -> None:
    left_out = column.absent if nan_policy == "omit" else column.mask
    if not column.values.size or (left_out is not None and left_out.all()):
        raise ValueError(
            f"`{column.argument}` has no values, so it cannot be compared. Leave it "
            "out. A groupby leaves out unused categories if given observed=True."
        )
