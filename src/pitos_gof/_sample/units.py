"""What our floats stand for: numbers, categories, huge integers or times."""

import contextlib
from typing import Any, ClassVar, TypeAlias, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from .._common import Floats

# The units that dates are written in, coarsest first.
_TIME_UNITS = "D", "h", "m", "s", "ms", "us", "ns"

_Stored: TypeAlias = tuple[str, int, float, bool, tuple[Any, ...]]


@attrs.frozen
class Units:
    """Turns our floats back into the user's values, which here are floats too."""

    are_floats: ClassVar[bool] = True  # whether our floats are the user's own values

    def restore(self, x: Floats) -> NDArray[Any]:
        """Return values in the user's type."""
        return x

    def length_in_words(self, length: float, digits: int = 2) -> str:
        """Write the difference of two values."""
        return _rounded(length, digits)

    def in_words(self, x: float) -> str:
        """Write one finite value in full."""
        return str(self.restore(np.array([x]))[0])

    def fields(self) -> _Stored:
        """Return what a pickle holds."""
        return "", 0, 1.0, False, ()


@attrs.frozen
class Labels(Units):
    """Each float is the place of a label."""

    labels: tuple[Any, ...]
    are_floats = False

    def restore(self, x: Floats) -> NDArray[Any]:
        """Return the labels, and None for a value that is not finite."""
        labels = np.fromiter([*self.labels, None], dtype=object)
        return np.asarray(labels[np.where(np.isfinite(x), np.round(x), -1).astype(int)])

    def fields(self) -> _Stored:
        return "ordered", 0, 1.0, False, self.labels


@attrs.frozen
class UnorderedLabels(Labels):
    """Categories whose places mean nothing."""

    def fields(self) -> _Stored:
        return "unordered", 0, 1.0, False, self.labels


@attrs.frozen
class Integers(Units):
    """Each float `x` stands for the integer ``origin + x * scale``."""

    origin: int
    scale: float = 1.0
    are_floats = False

    def _integers(self, x: Floats) -> list[int]:
        return [self.origin + round(each * self.scale) for each in x.tolist()]

    def restore(self, x: Floats) -> NDArray[Any]:
        """Return Python's integers, and any value that is not finite as it is."""
        finite = np.isfinite(x)
        restored = x.astype(object)
        restored[finite] = self._integers(x[finite])
        return restored

    def length_in_words(self, length: float, digits: int = 2) -> str:
        return _rounded(length * self.scale, digits)

    def fields(self) -> _Stored:
        return "int", self.origin, self.scale, False, ()


@attrs.frozen
class Times(Integers):
    """Dates or durations, whose integers count the ticks of a NumPy type."""

    # Marked one by one, since older attrs gives a class's kw_only to inherited fields.
    dtype: str = attrs.field(kw_only=True)
    zoned: bool = attrs.field(kw_only=True)  # whether the dates are in UTC

    @property
    def are_dates(self) -> bool:
        """Whether the values are dates, and not durations."""
        return self.dtype.startswith("datetime64")

    def restore(self, x: Floats) -> NDArray[Any]:
        """Return dates or durations, and NaT for a value that is not finite."""
        finite = np.isfinite(x)
        ticks = np.array(self._integers(x[finite]), dtype=np.int64)
        restored = np.full(x.shape, "NaT", dtype=self.dtype)
        restored[finite] = ticks.astype(self.dtype)
        return restored

    def length_in_words(self, length: float, digits: int = 2) -> str:
        tick, count = np.datetime_data(np.dtype(self.dtype))
        length = length * self.scale * count
        if tick in "YM":
            return f"{_rounded(length, digits)} {'years' if tick == 'Y' else 'months'}"
        seconds = length * (np.timedelta64(1, cast(Any, tick)) / np.timedelta64(1, "s"))
        for name, size in ("days", 86_400), ("hours", 3_600), ("minutes", 60):
            if seconds >= 2 * size:
                return f"{_rounded(seconds / size, digits)} {name}"
        return f"{_rounded(seconds, digits)} seconds"

    def in_words(self, x: float) -> str:
        """Write one finite value, in the coarsest unit that holds it."""
        value = self.restore(np.array([x]))[0]
        kind = self.dtype.partition("[")[0]
        for unit in _TIME_UNITS:
            # Months are no whole number of any of these.
            with contextlib.suppress(TypeError, OverflowError):
                coarser = value.astype(f"{kind}[{unit}]")
                if coarser == value:
                    value = coarser.astype(f"{kind}[m]") if unit == "h" else coarser
                    break
        return f"{value} UTC" if self.zoned else str(value)

    def fields(self) -> _Stored:
        return self.dtype, self.origin, self.scale, self.zoned, ()


def restore_units(
    kind: str = "",
    origin: int = 0,
    scale: float = 1.0,
    zoned: bool = False,
    labels: tuple[Any, ...] = (),
) -> Units:
    """Return the units with these stored fields. Earlier formats have fewer."""
    match kind:
        case "":
            return Units()
        case "ordered":
            return Labels(labels)
        case "unordered":
            return UnorderedLabels(labels)
        case "int":
            return Integers(origin, scale)
    return Times(origin, scale, dtype=kind, zoned=zoned)


def _rounded(number: float, digits: int) -> str:
    return f"{float(f'{number:.{digits}g}'):g}"
