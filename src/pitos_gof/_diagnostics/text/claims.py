"""Words for each kind of departure, with the plain figures that bear it out.

Each method returns None unless its claim follows from figures that a user could compute
from the data. The fitted descriptions only suggest which claim to try.
"""

import math
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from ..table import Comparison, Law, Stretch
from .words import percent, percents, place_in_words, values_in_words

_LISTED_OUTLIERS = 3
_STANDARD_ERRORS = 2.0  # by which a count must bear out a claim
_LEAST_MISSING = 2.0  # values expected beyond a tail that is said to stop short
_LEAST_SKEW = 0.05  # a smaller difference would hardly show in two decimals
_DIP = 0.9  # the count between two modes, over that around the lower one


def interquartile_range(law: Law) -> float:
    """Return it, or NaN."""
    return float(np.ptp(law.quantile([0.25, 0.75])))


@attrs.frozen(eq=False)
class Claims:
    """Checks claims against a table, and words those that hold."""

    table: Comparison
    # Not if the table's shares differ from those that a user would count.
    quotes_shares: bool

    @property
    def _is_coarse(self) -> bool:
        """Whether ties would make a quantile jump."""
        table = self.table
        return bool(table.n > 40 and np.diff(table.below).max() > 0.05 * table.n)

    def _lengths(self, *lengths: float) -> list[str]:
        units = self.table.variable.units
        return [units.length_in_words(each, digits=3) for each in lengths]

    def _figures(
        self, moment: int, of_quantiles: Callable[[Law], float], names: tuple[str, str]
    ) -> list[tuple[str, float, float]]:
        """Return a statistic of both sides, by quantiles and by moments, if known."""
        data, reference = self.table.data, self.table.reference
        if data is None:
            return []
        figures = [(names[1], data.moments()[moment], reference.moments()[moment])]
        if not self._is_coarse:
            figures.insert(0, (names[0], of_quantiles(data), of_quantiles(reference)))
        return [each for each in figures if not math.isnan(each[2])]

    def _by_shares(self, words: str, start: int, stop: int, sign: int) -> str | None:
        """Back some words by the shares of a run, if they clearly differ this way."""
        if not sign * self.table.deviate(start, stop) > _STANDARD_ERRORS:
            return None
        if not self.quotes_shares:
            return words
        stretch = self.table.stretch(start, stop)
        if sign * (stretch.shares[0] - stretch.shares[1]) <= 0:
            return None
        ours, theirs = percents(*stretch.shares)
        place = place_in_words(stretch.low, stretch.high, self.table)
        return f"{words} ({ours} lie {place}, against {theirs})"

    def _middle(self, tail: float) -> tuple[int, int]:
        """Return the cuts that best leave `tail` of the reference on each side."""
        levels = self.table.levels
        from_top = int(abs(levels[::-1] - 1 + tail).argmin())
        return int(abs(levels - tail).argmin()), self.table.last - from_top

    def location_and_scale(self, kinds: Sequence[str]) -> str | None:
        """Claim that the values are too "high", "low", "wide" or "narrow"."""
        # Beside a shift, a change of spread of under a tenth is not worth a clause.
        least = 0.02 if len(kinds) == 1 else 0.1
        clauses = [
            self._shift(kind) if kind in ("low", "high") else self._spread(kind, least)
            for kind in kinds
        ]
        words = ", and ".join(filter(None, clauses))
        return f"values {words}" if words else None

    def _shift(self, kind: str) -> str | None:
        table = self.table
        sign = 1 if kind == "high" else -1
        words = f"lie too {kind}"
        names = "median", "mean"
        figures = self._figures(0, lambda law: float(law.quantile(0.5)), names)
        for name, ours, theirs in figures:
            if 0 < sign * (ours - theirs) < math.inf:
                amount = table.variable.units.length_in_words(abs(ours - theirs))
                own, other = values_in_words(table, ours, theirs)
                return f"{words}, by about {amount} ({name} {own}, against {other})"
        cut = int((sign * (table.levels - table.below / table.n)).argmax())
        start, stop = (cut, table.last) if sign > 0 else (0, cut)
        return None if figures else self._by_shares(words, start, stop, 1)

    def _spread(self, kind: str, least: float) -> str | None:
        sign = 1 if kind == "wide" else -1
        words = "are too spread out" if kind == "wide" else "are too close together"
        names = "interquartile range", "standard deviation"
        figures = self._figures(1, interquartile_range, names)
        for name, ours, theirs in figures:
            if least < sign * np.log(np.divide(ours, theirs)) < math.inf:
                digits = 2 if abs(ours / theirs - 1) > 0.15 else 3
                own, other = self._lengths(ours, theirs)
                ratio = f"{float(f'{ours / theirs:.{digits}g}'):g}"
                return (
                    f"{words}, about {ratio} times as wide ({name} {own}, against "
                    f"{other})"
                )
        return None if figures else self._by_shares(words, *self._middle(0.25), -sign)

    def skew(self, side: str) -> str | None:
        """Claim a skew to the "right" or the "left", beside the reference."""
        sign = 1 if side == "right" else -1
        data, reference = self.table.data, self.table.reference
        if data is None:
            return None
        own, other = data.moments()[2], reference.moments()[2]
        if not _LEAST_SKEW < sign * (own - other) < math.inf:
            return None
        words = f"values are skewed to the {side}"
        if sign * own < 0:
            whose = "second sample" if self.table.n_second else "null"
            words += f" of the {whose}'s shape"
        return f"{words}: their skewness is {own:.2f}, against {other:.2f}"

    def tails(self, kind: str) -> str | None:
        """Claim "heavy" or "light" tails, by the share outside a middle range."""
        table = self.table
        sign = 1 if kind == "heavy" else -1
        best = None
        strongest = 0.0
        for start, stop in map(self._middle, [0.0001, 0.001, 0.005, 0.02, 0.05]):
            # Neither tail may clearly say the opposite.
            ends = table.deviate(0, start), table.deviate(stop, table.last)
            agree = min(sign * each for each in ends) > -_STANDARD_ERRORS
            clear = -sign * table.deviate(start, stop) > _STANDARD_ERRORS
            if 0 < start < stop < table.last and agree and clear:
                middle = table.stretch(start, stop)
                ours, theirs = np.sqrt(np.maximum(1 - np.array(middle.shares), 0))
                if sign * (ours - theirs) > strongest:
                    best, strongest = middle, sign * (ours - theirs)
        if best is None:
            return None
        words = f"the tails are too {kind}"
        if not self.quotes_shares:
            return words
        outside, expected = percents(1 - best.shares[0], 1 - best.shares[1])
        place = place_in_words(best.low, best.high, table)
        return (
            f"{words}: {outside} of the values do not lie {place}, against {expected}"
        )

    def outliers(self, lower_share: float, upper_share: float) -> str | None:
        """List the outliers, or say how far they reach."""
        data = self.table.data
        if data is None:
            return None
        n = round(data.n)
        below, above = (math.ceil(n * x - 1e-6) for x in (lower_share, upper_share))
        if below + above <= _LISTED_OUTLIERS and not self.table.weighted:
            ranks = [*range(below), *range(n - above, n)]
            words = f"are {len(ranks)} outliers" if len(ranks) > 1 else "is an outlier"
            return f"there {words}, at {self._listed(data.at_ranks(ranks))}"
        ends = data.values[[0, -1]][[below > 0, above > 0]]
        return f"there are outliers, as far out as {self._listed(ends)}"

    def _listed(self, values: Sequence[float] | np.ndarray) -> str:
        return " and ".join(values_in_words(self.table, each)[0] for each in values)

    def short_tail(self, lower: bool, upper: bool) -> str | None:
        """Say where the values end, if the reference expects some beyond."""
        table = self.table
        if table.data is None:
            return None
        first = int(table.below.searchsorted(0, "right")) - 1
        last = int(table.below.searchsorted(table.below[-1]))
        least = _LEAST_MISSING / table.precision.sizes[0]
        lower &= bool(table.masses(0, first) >= least)
        upper &= bool(table.masses(last, table.last) >= least)
        ends = self._listed(table.data.values[[0, -1]][[lower, upper]])
        if lower and upper:
            return f"both tails stop short at {ends}"
        if lower or upper:
            return f"the {'lower' if lower else 'upper'} tail stops short at {ends}"
        return None

    def two_modes(self, low: float, high: float) -> str | None:
        """Claim two modes, if fewer values lie between them than around each."""
        table = self.table
        centres = np.linspace(low, high, 7)[[0, 2, 3, 4, 6], None]
        windows = centres + np.array([-1, 1]) * (high - low) / 6
        counts = np.diff(np.interp(windows, table.places[1:-1], table.below[1:-1]))
        if not counts[1:-1].min() < _DIP * counts[[0, -1]].min():
            return None
        modes = " and ".join(values_in_words(table, low, high))
        return f"there are two modes, near {modes}"

    def interval(self, region: Stretch) -> str:
        """Describe a gap, a bump or a heap."""
        where = place_in_words(region.low, region.high, self.table)
        share = f"{percent(abs(region.shares[0] - region.shares[1]))} of the values"
        if region.kind == "deficit":
            return f"there is a gap {where}, which lacks about {share}"
        kind = "heap" if region.low == region.high else "bump"
        return f"there is a {kind} {where}, with an extra {share}"
