"""What comes through the door: a `Column` of one kind, or a `Table` of columns."""

import enum
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import Bools, Floats, per_call

EXACT_INTEGERS = 2**53  # float64 holds every integer up to here


class Kind(enum.Enum):
    """What a column holds, with its name in messages."""

    NUMBERS = "numbers"
    DATES = "dates"
    ZONED_DATES = "dates with a time zone"  # held in UTC
    DURATIONS = "durations"
    TEXT = "strings"  # alone, or mixed with numbers
    CATEGORIES = "categories"
    ORDERED_CATEGORIES = "ordered categories"
    OBJECTS = "objects"  # anything else

    @property
    def has_labels(self) -> bool:
        """Whether each value is the place of a label."""
        return self in (Kind.TEXT, Kind.CATEGORIES, Kind.ORDERED_CATEGORIES)


class Index(NamedTuple):
    """What a container says of one of its axes."""

    labels: Any = None  # a list, or pandas's index, which may be too long to list
    dimension: Hashable = None  # xarray's name for the axis

    def agrees_with(self, other: "Index") -> bool:
        """Tell whether two axes have the same labels, in the same order."""
        if isinstance(self.labels, list) or isinstance(other.labels, list):
            return list(self.labels) == list(other.labels)
        return bool(self.labels.equals(other.labels))


@attrs.frozen(eq=False)
class Unit:
    """A physical unit, from Astropy or pint."""

    unit: Any
    quantity: type  # the class that joins values to such a unit

    def __str__(self) -> str:
        return str(self.unit)

    def is_same(self, other: "Unit | None") -> bool:
        """Tell whether values need no conversion to the `other` unit."""
        if other is None:
            return False
        try:
            return bool(self.unit == other.unit)
        except ValueError:  # pint will not compare the units of two registries
            return str(self) == str(other)

    def convert(self, values: Floats, target: "Unit") -> Floats:
        """Return values of this unit in another. The library raises if it cannot."""
        converted = self.quantity(values, self.unit).to(target.unit)
        return np.asarray(getattr(converted, "magnitude", converted))


@per_call(eq=False)
class Column:
    """Values of one kind, in an array of any shape. It may be the caller's own."""

    argument: str  # what to call it in messages
    values: NDArray[Any]
    kind: Kind = Kind.NUMBERS
    labels: tuple[Any, ...] = ()
    # Marks the entries that count as NaN does, for the types that have none.
    missing: Bools | None = None
    mask: Bools | None = None  # marks those that are left out under any `nan_policy`
    unit: Unit | None = None
    name: Hashable = None
    index: tuple[Index, ...] = ()  # one for each axis, or none at all

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the values."""
        return self.values.shape

    @property
    def columns(self) -> Sequence["Column"]:
        """Itself, as a table has its columns."""
        return [self]

    @property
    def absent(self) -> Bools:
        """Marks the entries with no value: NaN, NaT, missing or masked."""
        absent = np.zeros(self.shape, dtype=bool)
        if self.values.dtype.kind in "fMm":
            absent |= np.isnan(self.values)
        for marks in self.missing, self.mask:
            if marks is not None:
                absent |= marks
        return absent

    @property
    def is_huge(self) -> bool:
        """Whether it has integers that float64 may not hold."""
        dtype = self.values.dtype
        if self.kind is not Kind.NUMBERS or dtype.kind not in "iuO":
            return False
        if dtype.itemsize < 8 or not self.values.size:
            return False
        return max(int(self.values.max()), -int(self.values.min())) > EXACT_INTEGERS

    def floats(self) -> Floats:
        """Return numbers, or labels' places, in a new array with NaN where absent."""
        floats = np.array(self.values, dtype=np.float64, order="C")
        for marks in self.missing, self.mask:
            if marks is not None:
                floats[marks] = np.nan
        return floats

    def holding(self, numbers: NDArray[Any]) -> "Column":
        """Return the column with these numbers, or NaN, in place of its values."""
        return attrs.evolve(
            self, values=numbers, kind=Kind.NUMBERS, labels=(), missing=None
        )

    def reshaped(self, shape: tuple[int, ...]) -> "Column":
        """Return the column in this shape. A new shape has no index."""
        if shape == self.shape:
            return self
        return attrs.evolve(
            self,
            values=self.values.reshape(shape),
            missing=None if self.missing is None else self.missing.reshape(shape),
            mask=None if self.mask is None else self.mask.reshape(shape),
            index=(),
        )


@attrs.frozen(eq=False)
class Table:
    """Named columns of one length, which may differ in kind."""

    argument: str
    columns: Sequence[Column]
    shape: tuple[int, int]
    index: tuple[Index, Index]  # of the rows, and of the columns
