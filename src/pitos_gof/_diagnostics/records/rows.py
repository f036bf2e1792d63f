"""Many objects of one class, held so that a batch costs no object for each sample."""

from collections.abc import Iterator, Sequence
from typing import Any, Generic, TypeVar

import attrs
import numpy as np

from ..._common import per_call

_Row = TypeVar("_Row")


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
