"""The forms that a test's data come in: one by one, counted, binned or censored."""

from typing import Any, Protocol, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from .._columns import (
    Column,
    Table,
    as_numbers,
    computed,
    in_one_unit,
    is_container,
    point_to_frequencies,
    read,
)
from .._common import Ints, per_call
from .cells import Cells
from .frequencies import Frequencies
from .layout import Axis


class _Censored(Protocol):
    """`scipy.stats.CensoredData`, as far as a type checker needs to know."""

    def num_censored(self) -> Any:
        """Return the number of censored values."""


# What a test of one sample takes as its data.
Data: TypeAlias = ArrayLike | _Censored


@per_call(eq=False)
class Values:
    """A data argument. Unless it is of a class below, each value was seen once."""

    source: Column | Table

    @property
    def argument(self) -> str:
        """What to call it in messages."""
        return self.source.argument

    def sample_names(self, axis: Axis) -> list[Any] | None:
        """Return each sample's name: its label along the other axis, or its own."""
        source = self.source
        if len(source.index) == 2 and axis in (0, 1, -1, -2, (0,), (1,), (-1,), (-2,)):
            (along,) = np.ravel(axis)
            labels = source.index[1 - along % 2].labels
            return None if labels is None else list(labels)
        if isinstance(source, Column) and source.name not in (None, ""):
            return [source.name]
        return None


@attrs.frozen(eq=False)
class FrequencyTable(Values):
    """What a `Frequencies` holds: counts of values, or counts in bins."""

    counts: Ints


class CountedValues(FrequencyTable):
    """Values with how often each was seen."""


@attrs.frozen(eq=False)
class BinnedValues(FrequencyTable):
    """The counts in some bins, whose edges are the `source`."""

    truncated: bool


@attrs.frozen(eq=False)
class CensoredValues(Values):
    """The cell of each value. The `source` has a point of each."""

    cells: Cells


def is_data(candidate: object) -> bool:
    """Tell values from what is not, such as a distribution or its name."""
    if isinstance(candidate, str) or callable(candidate):
        return False
    if callable(getattr(candidate, "cdf", None)):
        return False
    is_ours = isinstance(candidate, Frequencies | stats.CensoredData)
    return is_ours or np.iterable(candidate) or is_container(candidate)


def read_values(data: Any, argument: str) -> Values:
    """Read the data that were passed as the argument of this name."""
    if type(data) is np.ndarray:
        return Values(read(data, argument))
    if isinstance(data, stats.CensoredData):
        return _read_censored(data, argument)
    if not isinstance(data, Frequencies):
        data = computed(data)
        point_to_frequencies(data, argument)
        return Values(read(data, argument))
    if data.edges is None:
        return CountedValues(read(data.values, argument), data.counts)
    edges = data.edges if data._edges_with_unit is None else data._edges_with_unit
    return BinnedValues(read(edges, argument), data.counts, data.truncated)


def _read_censored(data: stats.CensoredData, argument: str) -> CensoredValues:
    """Return the exact values, then the left-, right- and interval-censored ones."""
    try:  # SciPy has no public way to give them
        given = data._uncensored, data._left, data._right, data._interval
    except AttributeError as error:
        raise TypeError(
            f"`{argument}` is a CensoredData that this release cannot read. Upgrade "
            "pitos_gof, or install an earlier SciPy."
        ) from error
    parts = [as_numbers(read(each, argument)) for each in given]
    # SciPy keeps the unit of some parts, and drops that of others.
    with_units = [k for k, part in enumerate(parts) if part.unit is not None]
    unit = parts[with_units[0]].unit if with_units else None
    for k in with_units[1:]:
        _, parts[k] = in_one_unit([parts[with_units[0]], parts[k]])
    exact, left, right, interval = (part.floats() for part in parts)
    low = [exact, np.full(len(left), -np.inf), right, interval[:, 0]]
    high = [exact, left, np.full(len(right), np.inf), interval[:, 1]]
    cells = Cells.between(np.concatenate(low), np.concatenate(high))
    return CensoredValues(Column(argument, cells.centres, unit=unit), cells)
