"""The habits of a named tuple, for results that cannot be tuples and still unpickle."""

import collections.abc
import operator
from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np


def _same(one: Any, other: Any) -> bool:
    # SciPy's FitResult has no equality of its own.
    return np.array_equal(getattr(one, "params", one), getattr(other, "params", other))


class Tuplelike(collections.abc.Sequence[Any]):
    """Unpacks, indexes, compares and adds as the tuple of its `_fields`."""

    __slots__ = ()
    # The members that unpack, and those that `repr` and `_asdict` show.
    _fields: ClassVar[tuple[str, ...]]
    _shown: ClassVar[tuple[str, ...]]

    def __iter__(self) -> Iterator[Any]:
        return (getattr(self, name) for name in self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __getitem__(self, index: int | slice) -> Any:
        return tuple(self)[index]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tuplelike | tuple):
            return NotImplemented
        return len(self) == len(other) and all(map(_same, self, other))

    def _as_tuples(self, other: object, operation: Callable[..., Any]) -> Any:
        if not isinstance(other, Tuplelike | tuple):
            return NotImplemented
        return operation(tuple(self), tuple(other))

    def __lt__(self, other: object) -> Any:
        return self._as_tuples(other, operator.lt)

    def __le__(self, other: object) -> Any:
        return self._as_tuples(other, operator.le)

    def __gt__(self, other: object) -> Any:
        return self._as_tuples(other, operator.gt)

    def __ge__(self, other: object) -> Any:
        return self._as_tuples(other, operator.ge)

    def __add__(self, other: object) -> Any:
        return self._as_tuples(other, operator.add)

    def __radd__(self, other: object) -> Any:
        return self._as_tuples(other, lambda own, theirs: theirs + own)

    def __mul__(self, count: int) -> Any:
        return tuple(self) * count if isinstance(count, int) else NotImplemented

    __rmul__ = __mul__

    def __repr__(self) -> str:
        shown = ", ".join(f"{key}={value!r}" for key, value in self._asdict().items())
        return f"{type(self).__name__}({shown})"

    def __hash__(self) -> int:
        return hash(tuple(self))

    def _asdict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._shown}
