"""Words for each kind of departure, with the plain figures that bear it out.

Each method returns None unless its claim follows from figures that a user could compute
from the data. The fitted descriptions only suggest which claim to try.
"""

import math
from collections.abc import Callable, Iterator

import attrs
import numpy as np

from ..._common import Bools
from ..locating import Region
from ..views import Law, SampleView
from .comparison import Comparison
from .score_bins import Binned
from .words import numbers_in_words, percent, percents, place_in_words

_LISTED_OUTLIERS = 3
# In standard errors: how clearly a count must bear out a claim.
_CLEARLY = 2.0
_LEAST_MISSING = 2.0  # values expected beyond a tail that is said to stop short
_DIP = 0.9  # the count between two modes, over that around the lower one


@attrs.frozen(eq=False)
class Claims:
    """Checks claims against one comparison, and words those that hold."""

    compared: Comparison
    view: SampleView

    @property
    def _is_coarse(self) -> bool:
        """Whether ties would make a quantile jump."""
        return bool(np.diff(self.compared.below).max() > 0.05 and self.compared.n > 40)

    def _values(self, *values: float) -> list[str]:
        """Write values, with enough digits to tell them apart and to place them."""
        units = self.view.record.units
        if not units.are_floats:
            return [
                units.in_words(each) if math.isfinite(each) else str(each)
                for each in values
            ]
        width = float(np.ptp(self.view.data.quantile([0.1, 0.9])))
        if len(values) > 1 and 0 < max(values) - min(values) < width:
            width = max(values) - min(values)
        return numbers_in_words(values, width)

    def _lengths(self, *lengths: float) -> list[str]:
        return [
            self.view.record.units.length_in_words(each, digits=3) for each in lengths
        ]

    def _figures(
        self, moment: int, quantiles: Callable[[Law], float], names: tuple[str, str]
    ) -> Iterator[tuple[str, float, float]]:
        """Yield a statistic of both sides: from their quantiles, then their moments."""
        data = self.compared.data
        if data is None:
            return
        reference = self.compared.reference
        if not self._is_coarse:
            yield names[0], quantiles(data), quantiles(reference)
        yield names[1], data.moments()[moment], reference.moments()[moment]

    def _shares(self, start: int, stop: int) -> tuple[str, float, float] | None:
        """Return the place between two cuts as printed, and each side's share there."""
        compared = self.compared
        whole = compared.data is None or compared.data is self.view.data
        if compared.value_ends is not None or not whole:
            return None
        stretch = self.view.cuts.describe(*compared.numbers[[start, stop]])
        return place_in_words(stretch.low, stretch.high, self.view), *self.view.shares(
            stretch
        )

    def _is_clear(self, share: float, null_share: float, sign: int) -> bool:
        pooled = max(share, null_share) if self.compared.n_second else null_share
        error = math.sqrt(max(pooled * (1 - pooled), 0) / self.compared.effective_size)
        return sign * (share - null_share) > _CLEARLY * error

    def _by_shares(self, start: int, stop: int, sign: int) -> str | None:
        """Return the shares between two cuts, if they clearly differ with this sign."""
        compared = self.compared
        share = compared.below[stop] - compared.below[start]
        null_share = compared.null_below[stop] - compared.null_below[start]
        if not self._is_clear(share, null_share, sign):
            return None
        found = self._shares(start, stop)
        if found is None:
            return ""
        place, share, null_share = found
        if sign * (share - null_share) <= 0:
            return None
        ours, theirs = percents(share, null_share)
        return f" ({ours} lie {place}, against {theirs})"

    def shift(self, kind: str) -> str | None:
        """Claim that the values lie too "high", or too "low"."""
        sign = 1 if kind == "high" else -1
        words = f"lie too {kind}"
        for name, ours, theirs in self._figures(
            0, lambda law: float(law.quantile(0.5)), ("median", "mean")
        ):
            if 0 < sign * (ours - theirs) < math.inf:
                amount = self.view.record.units.length_in_words(abs(ours - theirs))
                own, other = self._values(ours, theirs)
                return f"{words}, by about {amount} ({name} {own}, against {other})"
        cut = int((sign * (self.compared.null_below - self.compared.below)).argmax())
        ends = (cut, len(self.compared.below) - 1) if sign > 0 else (0, cut)
        figures = self._by_shares(*ends, 1)
        return None if figures is None else words + figures

    def spread(self, kind: str, least: float) -> str | None:
        """Claim that the values are too "wide" or too "narrow", by a `least` share."""
        sign = 1 if kind == "wide" else -1
        words = "are too spread out" if kind == "wide" else "are too close together"
        names = "interquartile range", "standard deviation"
        for name, ours, theirs in self._figures(
            1, lambda law: float(np.ptp(law.quantile([0.25, 0.75]))), names
        ):
            if (
                min(ours, theirs) > 0
                and least < sign * math.log(ours / theirs) < math.inf
            ):
                digits = 2 if abs(ours / theirs - 1) > 0.15 else 3
                own, other = self._lengths(ours, theirs)
                ratio = f"{float(f'{ours / theirs:.{digits}g}'):g}"
                return (
                    f"{words}, about {ratio} times as wide ({name} {own}, against "
                    f"{other})"
                )
        start, stop = self._middle(0.25)
        figures = self._by_shares(start, stop, -sign)
        return None if figures is None else words + figures

    def _middle(self, tail: float) -> tuple[int, int]:
        """Return the cuts that best leave `tail` of the reference on each side."""
        null = self.compared.null_below
        return int(abs(null - tail).argmin()), len(null) - 1 - int(
            abs(null[::-1] - 1 + tail).argmin()
        )

    def skew(self, kind: str) -> str | None:
        """Claim a "right skew" or a "left skew", beside the reference."""
        sign = 1 if kind == "right skew" else -1
        words = f"values are skewed to the {kind.split()[0]}"
        data = self.compared.data
        reference = self.compared.reference
        if data is None:
            return None
        if not self._is_coarse:
            points = [0.05, 0.5, 0.95]
            down, up = np.diff(data.quantile(points))
            null_down, null_up = np.diff(reference.quantile(points))
            if (
                min(down, up, null_down, null_up) > 0
                and sign * math.log(up * null_down / (down * null_up)) > 0.1
            ):
                lengths = self._lengths(down, up, null_down, null_up)
                words = self._skew_words(words, sign * (up - down) > 0)
                return (
                    f"{words}: the middle 90% reach {lengths[0]} below their median "
                    f"and {lengths[1]} above, against {lengths[2]} and {lengths[3]}"
                )
        ours, theirs = data.moments()[2], reference.moments()[2]
        if 0.05 < sign * (ours - theirs) < math.inf:
            words = self._skew_words(words, sign * ours > 0)
            return f"{words}: their skewness is {ours:.2f}, against {theirs:.2f}"
        return None

    def _skew_words(self, words: str, in_itself: bool) -> str:
        """Say so if the values are skewed that way only beside the reference."""
        return (
            words if in_itself else f"{words} of the {self.view.reference_name}'s shape"
        )

    def tails(self, kind: str) -> str | None:
        """Claim "heavy tails" or "light tails", by the share outside a middle range."""
        sign = 1 if kind == "heavy tails" else -1
        compared = self.compared
        best = None
        strongest = 0.0
        for tail in 0.0001, 0.001, 0.005, 0.02, 0.05:
            start, stop = self._middle(tail)
            ours = compared.below[start], 1 - compared.below[stop]
            theirs = compared.null_below[start], 1 - compared.null_below[stop]
            # Neither tail may clearly say the opposite.
            inner = 0 < start < stop < len(compared.below) - 1
            if not inner or any(map(self._is_clear, ours, theirs, [-sign, -sign])):
                continue
            strength = sign * (
                math.sqrt(max(sum(ours), 0)) - math.sqrt(max(sum(theirs), 0))
            )
            if strength > strongest and self._is_clear(sum(ours), sum(theirs), sign):
                best = start, stop
                strongest = strength
        if best is None:
            return None
        words = f"the tails are too {kind.split()[0]}"
        found = self._shares(*best)
        if found is None:
            return words
        place, share, null_share = found
        if sign * (null_share - share) <= 0:
            return None
        outside, expected = percents(1 - share, 1 - null_share)
        return (
            f"{words}: {outside} of the values do not lie {place}, against {expected}"
        )

    def outliers(self, binned: Binned, bins: Bools) -> str | None:
        """List the outliers, or say how far they reach."""
        data = self.compared.data
        if data is None:
            return None
        lower = np.append(-np.inf, binned.scores) < 0
        scale = data.n / binned.n
        below = math.ceil(scale * binned.observed[bins & lower].sum() - 1e-6)
        above = math.ceil(scale * binned.observed[bins & ~lower].sum() - 1e-6)
        if below + above <= _LISTED_OUTLIERS and not self.view.weighted:
            ranks = [*range(below), *range(round(data.n) - above, round(data.n))]
            listed = " and ".join(
                self._values(each)[0] for each in data.at_ranks(ranks)
            )
            if len(ranks) == 1:
                return f"there is an outlier, at {listed}"
            return f"there are {len(ranks)} outliers, at {listed}"
        ends = [data.values[0]] if below else []
        if above:
            ends.append(data.values[-1])
        reach = " and ".join(self._values(each)[0] for each in ends)
        return f"there are outliers, as far out as {reach}"

    def short_tail(self, bins: Bools) -> str | None:
        """Say where the values end, if the reference expects some beyond."""
        compared = self.compared
        if compared.data is None:
            return None
        null = compared.null_below
        first = np.flatnonzero(compared.below * compared.n < 0.75)[-1]
        last = np.flatnonzero((1 - compared.below) * compared.n < 0.75)[0]
        lower = bins[0] and compared.n * null[first] >= _LEAST_MISSING
        upper = bins[-1] and compared.n * (1 - null[last]) >= _LEAST_MISSING
        low, high = (self._values(each)[0] for each in compared.data.values[[0, -1]])
        if lower and upper:
            return f"both tails stop short at {low} and {high}"
        if lower:
            return f"the lower tail stops short at {low}"
        return f"the upper tail stops short at {high}" if upper else None

    def two_modes(self, low: float, high: float) -> str | None:
        """Claim two modes, if fewer values lie between them than around each."""
        compared = self.compared
        finite = np.isfinite(compared.places)
        centres = np.linspace(low, high, 7)[[0, 2, 3, 4, 6], None]
        windows = centres + np.array([-1, 1]) * (high - low) / 6
        shares = np.diff(
            np.interp(windows, compared.places[finite], compared.below[finite])
        )
        if not shares[1:-1].min() < _DIP * shares[[0, -1]].min():
            return None
        return f"there are two modes, near {' and '.join(self._values(low, high))}"

    def interval(self, region: Region) -> str:
        """Describe a gap, a bump or a heap."""
        where = place_in_words(region.low, region.high, self.view)
        ours, theirs = self.view.shares(region)
        share = f"{percent(abs(ours - theirs))} of the values"
        if region.kind == "deficit":
            return f"there is a gap {where}, which lacks about {share}"
        kind = "heap" if region.low == region.high else "bump"
        return f"there is a {kind} {where}, with an extra {share}"
