"""Samples as a likelihood takes them: distinct values and cells, with counts."""

from typing import Any, Literal, NamedTuple, TypeAlias

import attrs
import numpy as np

from .._common import Bools, Floats, Index, any_true, places_in_runs
from .._sample import Cells
from .standard_form import QUARTILES, StandardForm

# A fit's edge is kept about this share of the first gap away from the extreme value.
_STANDOFF = 1e-3
_BITS = 28  # 8 digits: far more than a fit resolves, and far fewer than units disturb


_Kind: TypeAlias = Literal["exact", "left", "right", "interval"]


class Group(NamedTuple):
    """Observations of one kind, a row for each sample. Padding has a count of 0."""

    kind: _Kind
    low: Floats  # the value, or the finite end if there is only one
    high: Floats
    counts: Floats | None  # None if all are 1

    def take(self, rows: Index) -> "Group":
        """Return some rows."""
        low = self.low[rows]
        high = self.high[rows] if self.kind == "interval" else low
        counts = None if self.counts is None else self.counts[rows]
        return Group(self.kind, low, high, counts)


def shortened(x: Floats) -> Floats:
    """Drop the last bits, in which the same data in other units would differ."""
    fraction, exponent = np.frexp(x)
    return np.asarray(np.ldexp(np.rint(fraction * 2.0**_BITS), exponent - _BITS))


def _merged(kind: _Kind, low: Floats, high: Floats, members: Bools) -> Group:
    """Gather each row's members at its start, with equal ones merged."""
    # Complex numbers sort by one end and then by the other.
    keys = np.sort(np.where(members, low + 1j * high, np.inf), axis=1)
    opens = np.insert(keys[:, 1:] != keys[:, :-1], 0, True, axis=1)
    _, copies = places_in_runs(opens)
    kept = opens & np.isfinite(keys)
    distinct = kept.sum(axis=1)
    slots = np.arange(distinct.max()) < distinct[:, None]
    packed = np.zeros(slots.shape, dtype=complex)
    packed[slots] = keys[kept]
    counts = np.zeros(slots.shape)
    counts[slots] = copies[kept]
    return Group(kind, packed.real.copy(), packed.imag.copy(), counts)


def _groups(low: Floats, high: Floats) -> list[Group]:
    """Sort values with these ends into their kinds."""
    left = np.isinf(low)
    right = np.isinf(high)
    exact = low == high
    kinds: list[tuple[_Kind, Floats, Floats, Bools]] = [
        ("exact", low, low, exact),
        ("left", high, high, left),
        ("right", low, low, right),
        ("interval", low, high, ~(exact | left | right)),
    ]
    # A constant resample has no unit, and so only NaN. Its fit fails.
    return [
        _merged(kind, start, stop, members)
        for kind, start, stop, members in kinds
        if any_true(members & np.isfinite(start + stop))
    ]


@attrs.frozen(eq=False, kw_only=True)
class LikelihoodData:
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
    def of(cls, form: StandardForm, x: Floats, cells: Cells | None) -> "LikelihoodData":
        """Read rows of values. With `cells`, a value that has one is not exact."""
        ordered = np.sort(x)
        n = x.shape[1]
        if form.discrete:
            origin = np.zeros((len(x), 1))
        elif form.known_ends[0] == -np.inf:
            origin = ordered[:, n // 2, None]
        else:  # with the least value at 0, an edge can come very near it
            origin = ordered[:, :1]
        unit = np.ones((len(x), 1))
        if form.free_scale:
            reach = ordered[:, -1:] - origin
            unit = np.where(reach > 0, reach, origin - ordered[:, :1])

        def standard(values: Floats) -> Floats:
            values = (values - origin) / unit
            return shortened(values) if form.free_scale else values

        x = standard(ordered)
        low = x if cells is None else standard(cells.low)
        high = x if cells is None else standard(cells.high)
        if cells is not None or form.discrete:
            groups = _groups(low, high)
        else:
            groups = [Group("exact", x, x, None)]

        span = x[:, -1:] - x[:, :1]
        quartiles = x[:, (QUARTILES * n).astype(int)]
        tied = quartiles[:, 2:] == quartiles[:, :1]
        quartiles = np.where(tied, quartiles + span * [-0.25, 0, 0.25], quartiles)
        extremes = np.stack([high.min(axis=1), low.max(axis=1)], axis=1)
        gaps = np.empty((len(x), 2))
        piles = np.empty((len(x), 2))
        for end, inward in enumerate((1, -1)):
            extreme = extremes[:, end, None]
            away = inward * (x - extreme)
            gaps[:, end] = np.where(away > 0, away, span).min(axis=1)
            piles[:, end] = ((low == high) & (low == extreme)).sum(axis=1)
        return cls(
            groups=groups,
            origin=origin[:, 0],
            unit=unit[:, 0],
            quartiles=quartiles,
            extremes=extremes,
            gaps=gaps,
            piles=piles,
        )

    def take(self, rows: Index) -> "LikelihoodData":
        """Return some rows."""
        return LikelihoodData(
            groups=[group.take(rows) for group in self.groups],
            origin=self.origin[rows],
            unit=self.unit[rows],
            quartiles=self.quartiles[rows],
            extremes=self.extremes[rows],
            gaps=self.gaps[rows],
            piles=self.piles[rows],
        )

    def standard(
        self, form: StandardForm, loc: Any, scale: Any
    ) -> tuple[Floats, Floats]:
        """Return a loc and a scale in each sample's own units."""
        loc = (loc - self.origin) / self.unit
        scale = scale / self.unit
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
