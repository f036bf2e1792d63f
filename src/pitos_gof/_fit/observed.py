"""Samples as a likelihood takes them: distinct values and cells, with counts."""

from typing import Any, Literal, NamedTuple

import attrs
import numpy as np

from .._common import Bools, Floats, places_in_runs, some
from .._data import Cells
from .forms import QUARTILES, Form

# A fit's edge is kept about this share of the first gap away from the extreme value.
_STANDOFF = 1e-3
_BITS = 28


class Group(NamedTuple):
    """Observations of one kind, a row for each sample. Padding has a count of 0."""

    kind: Literal["exact", "left", "right", "interval"]
    low: Floats  # the value, or the finite end if there is only one
    high: Floats
    counts: Floats | None  # None if all are 1

    def take(self, rows: Any) -> "Group":
        """Return some rows."""
        low, counts = self.low[rows], None if self.counts is None else self.counts[rows]
        return Group(
            self.kind, low, self.high[rows] if self.kind == "interval" else low, counts
        )


def shortened(x: Floats) -> Floats:
    """Drop the last bits, in which the same data in other units would differ."""
    fraction, exponent = np.frexp(x)
    return np.asarray(np.ldexp(np.rint(fraction * 2.0**_BITS), exponent - _BITS))


def _merged(kind: Any, low: Floats, high: Floats, members: Bools) -> Group:
    """Gather each row's members at its start, with equal ones merged."""
    keys = np.sort(np.where(members, low + 1j * high, np.inf), axis=1)
    opens = np.insert(keys[:, 1:] != keys[:, :-1], 0, True, axis=1)
    sizes, kept = places_in_runs(opens)[1], opens & np.isfinite(keys)
    width = kept.sum(axis=1)
    slots = np.arange(width.max()) < width[:, None]
    packed, counts = np.zeros(slots.shape, dtype=complex), np.zeros(slots.shape)
    packed[slots], counts[slots] = keys[kept], sizes[kept]
    return Group(kind, packed.real.copy(), packed.imag.copy(), counts)


@attrs.frozen(eq=False)
class Observed:
    """The samples, less each one's `origin` and over its `unit`."""

    groups: list[Group]
    origin: Floats
    unit: Floats
    quartiles: Floats
    # The support must reach past these. The columns are the lower end and the upper.
    extremes: Floats
    gaps: Floats  # from each extreme to the next value
    piles: Floats  # how many exact values are on each

    @classmethod
    def of(cls, form: Form, x: Floats, cells: Cells | None) -> "Observed":
        """Read rows of values. With `cells`, a value that has one is not exact."""
        ordered, discrete = np.sort(x), form.discrete
        # With the least value at 0, an edge can come very near it.
        first = x.shape[1] // 2 if form.fixed_ends[0] == -np.inf else 0
        origin, unit = ordered[:, first, None] * (not discrete), np.ones((len(x), 1))
        if form.free_scale:
            reach = ordered[:, -1:] - origin
            unit = np.where(reach > 0, reach, origin - ordered[:, :1])

        def standard(values: Floats) -> Floats:
            values = (values - origin) / unit
            return shortened(values) if form.free_scale else values

        x = standard(ordered)
        low, high = map(standard, cells.bounds()) if cells else (x, x)
        if cells or discrete:
            left, right, exact = np.isinf(low), np.isinf(high), low == high
            groups = [
                _merged(*kind)
                for kind in [
                    ("exact", low, low, exact),
                    ("left", high, high, left),
                    ("right", low, low, right),
                    ("interval", low, high, ~(exact | left | right)),
                ]
                if some(kind[-1])
            ]
        else:
            groups = [Group("exact", x, x, None)]
        extremes = np.stack([high.min(axis=1), low.max(axis=1)], axis=1)
        quartiles = x[:, (QUARTILES * x.shape[1]).astype(int)]
        span = x[:, -1:] - x[:, :1]
        flat = quartiles[:, 2:] == quartiles[:, :1]
        quartiles = quartiles + flat * span * [-0.25, 0, 0.25]
        gaps, piles = np.empty((2, len(x), 2))
        for end, inward in enumerate((1, -1)):
            away = inward * (x - extremes[:, end, None])
            gaps[:, end] = np.where(away > 0, away, span).min(axis=1)
            piles[:, end] = ((low == high) & (low == extremes[:, end, None])).sum(
                axis=1
            )
        return cls(groups, origin[:, 0], unit[:, 0], quartiles, extremes, gaps, piles)

    def standard(self, form: Form, loc: Any, scale: Any) -> tuple[Floats, Floats]:
        """Return a loc and a scale in each sample's own units."""
        loc, scale = (loc - self.origin) / self.unit, scale / self.unit
        return (shortened(loc), shortened(scale)) if form.free_scale else (loc, scale)

    @property
    def width(self) -> Floats:
        """A measure of each sample's spread."""
        return self.quartiles[:, 2] - self.quartiles[:, 0]

    @property
    def standoff(self) -> Floats:
        """How near to each extreme an edge may come before it is penalised."""
        # The lower extreme is about 0. The upper one has only so many digits.
        return np.maximum(_STANDOFF * self.gaps, 1e-10 * abs(self.extremes))

    def take(self, rows: Any) -> "Observed":
        """Return some rows."""
        arrays = (
            self.origin,
            self.unit,
            self.quartiles,
            self.extremes,
            self.gaps,
            self.piles,
        )
        return Observed([g.take(rows) for g in self.groups], *(a[rows] for a in arrays))
