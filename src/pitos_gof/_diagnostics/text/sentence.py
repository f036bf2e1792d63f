"""Says in one sentence how the data depart from the null, and by how much."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ..._common import Bools, Floats, folding
from ..locating import Region
from ..views import Cuts, OneSampleView, SampleView, binomial_ratio
from .score_bins import Binned, extended
from .shapes import Departure, simplest_departure
from .words import numbers_in_words, percent, place_in_words

NOTHING_SPECIFIC = "no one simple description stands out; see the regions"
# With CDFs this far apart the bins hardly overlap, and quartiles say it all.
_FAR_APART = 0.6
_CLEAR_RATIO = 1.5  # of two spreads, to be worth a mention beside such a shift
_HEAP_EVIDENCE = 10  # a log likelihood ratio, which chance reaches once in 100,000
_QUARTILES = np.array([0.25, 0.5, 0.75])
_SKEW_POINTS = np.array([0.05, 0.5, 0.95])
_LISTED_OUTLIERS = 3
ROUND_MULTIPLES = (2, 3, 4, 5, 6, 7, 10, 12, 15, 20, 25, 30, 50, 60, 100)


def _heaps(view: SampleView) -> str | None:
    """Look for too many values on the multiples of some round number."""
    step = view.step or float(view.discrete)
    x = view.x[np.isfinite(view.x)]
    if type(view) is not OneSampleView or not step or not len(x):
        return None
    places = np.round(x / step)
    width = np.ptp(np.quantile(x, [0.1, 0.9])) / step
    best_evidence = float(_HEAP_EVIDENCE)
    words = None
    for k in (k for k in ROUND_MULTIPLES if 1 < k <= width / 2):
        on = places[abs(x / step - k * np.round(x / step / k)) < 0.1]
        # Without the fullest multiple, since one heap is no pattern.
        fullest = np.unique(on, return_counts=True)[1].max(initial=0)
        observed = len(on) - fullest
        n = len(x) - fullest
        evidence = float(binomial_ratio(observed, n / k, n))
        if observed > n / k and evidence > best_evidence:
            best_evidence = evidence
            words = (
                f"values heap on multiples of {k * step:.6g}: {len(on) / len(x):.0%} "
                f"lie on them, against {1 / k:.0%}"
            )
    return words


class _Writer:
    """Puts a departure into words, in the data's units."""

    def __init__(self, view: SampleView, binned: Binned) -> None:
        self.view = view
        self.binned = binned
        self.values = view.values
        finite = self.values[np.isfinite(self.values)]
        self.width = (
            float(np.ptp(np.quantile(finite, [0.1, 0.9]))) if len(finite) else 0.0
        )

    def value(self, x: float) -> str:
        """Write a value, with enough digits to place it among the rest."""
        if self.view.record.units.dtype and math.isfinite(x):
            return self.view.record.units.in_words(x)
        return numbers_in_words([x], self.width)[0]

    def reference_quantiles(self, probability: Floats) -> Floats:
        """Return the reference's quantiles: its own, or else read from the bins."""
        exact = self.view.quantile(probability)
        coarse = self.view.regions_end_on_values  # whose own quantiles jump
        if not (coarse or np.isnan(exact).any()):
            return exact
        found = self.binned.quantiles(special.ndtr(self.binned.scores), probability)
        return np.where(np.isnan(found), exact, found)

    def location_and_scale(
        self, kinds: Sequence[str], data: Floats, null: Floats
    ) -> str:
        """Describe a shift, a change of spread or both, given two sets of quartiles."""
        shift = data[1] - null[1]
        ratio = (data[2] - data[0]) / (null[2] - null[0])
        clauses = []
        for kind in kinds:
            if kind in ("low", "high"):
                clause = f"lie too {kind}"
                if shift > 0 if kind == "high" else shift < 0:
                    length = self.view.record.units.length_in_words(abs(shift))
                    clause += f", by about {length}"
            else:
                clause = (
                    "are too spread out" if kind == "wide" else "are too close together"
                )
                if 1 < ratio < np.inf if kind == "wide" else 0 < ratio < 1:
                    digits = 2 if abs(ratio - 1) > 0.15 else 3
                    clause += f", about {ratio:.{digits}g} times as wide"
            clauses.append(clause)
        return "values " + ", and ".join(clauses)

    def far_apart(self, cuts: Cuts) -> str:
        """Describe data that hardly overlap their reference."""
        gaps = cuts.count / cuts.n - folding.unfold(cuts.cdf)
        kinds = ["low" if gaps.max() > -gaps.min() else "high"]
        data = np.quantile(self.values, _QUARTILES)
        null = self.view.quantile(_QUARTILES)
        if not cuts.ranks_known:
            null = np.full(3, np.nan)
        ratio = (data[2] - data[0]) / (null[2] - null[0])
        if len(self.values) >= 30 and not self.view.regions_end_on_values:
            if ratio > _CLEAR_RATIO:
                kinds.append("wide")
            elif ratio < 1 / _CLEAR_RATIO:
                kinds.append("narrow")
        return self.location_and_scale(kinds, data, null)

    def skew(self, departure: Departure) -> str:
        """Compare the two halves of the middle 90%."""
        side = departure.kinds[0].split()[0]
        words = f"values are skewed to the {side}"
        data = np.diff(np.quantile(self.values, _SKEW_POINTS))
        null = np.diff(self.reference_quantiles(_SKEW_POINTS))
        if self.binned.spans is not None or not np.isfinite([data, null]).all():
            return words
        if (data[1] * null[0] > data[0] * null[1]) != (side == "right"):
            return words  # the skew lies further out than these figures reach
        down, up, null_down, null_up = map(
            self.view.record.units.length_in_words, [*data, *null]
        )
        return (
            f"{words}: the middle 90% reach about {down} below their median and {up} "
            f"above, against {null_down} and {null_up}"
        )

    def tails(self, kind: str) -> str:
        """Compare the range with that to be expected."""
        words = f"the tails are too {kind.split()[0]}"
        n = self.view.n
        extremes = np.array([1, n]) / (n + 1)
        null = self.view.quantile(extremes)
        if np.isnan(null).any():
            null = self.reference_quantiles(extremes)
        if self.binned.spans is not None or np.isnan(null).any():
            return words
        low, high, null_low, null_high = map(self.value, [*self.values[[0, -1]], *null])
        expected = f"about {null_low} to {null_high}"
        return f"{words}: values run from {low} to {high}, against {expected}"

    def outliers(self, bins: Bools) -> str:
        """List the outliers, or say how far they reach."""
        binned = self.binned
        lower = np.append(-np.inf, binned.scores) < 0
        below = math.ceil(binned.observed[bins & lower].sum())
        above = math.ceil(binned.observed[bins & ~lower].sum())
        wild = np.append(self.values[:below], self.values[binned.n - above :])
        if len(wild) == 1:
            return f"there is an outlier, at {self.value(wild[0])}"
        if len(wild) <= _LISTED_OUTLIERS:
            listed = " and ".join(map(self.value, wild))
            return f"there are {len(wild)} outliers, at {listed}"
        ends = [wild[0]] if below else []
        if above:
            ends.append(wild[-1])
        reach = " and ".join(map(self.value, ends))
        return f"there are about {len(wild):,} outliers, as far out as {reach}"

    def short_tail(self, bins: Bools) -> str:
        """Say where the values end."""
        low, high = map(self.value, self.values[[0, -1]])
        if bins[0] and bins[-1]:
            return f"both tails stop short at {low} and {high}"
        if bins[0]:
            return f"the lower tail stops short at {low}"
        return f"the upper tail stops short at {high}"

    def interval(self, region: Region) -> str:
        """Describe a gap, a bump or a heap."""
        where = place_in_words(region, self.view)
        amount = abs(region.observed - region.expected) / self.view.n
        share = f"{percent(amount)} of the values"
        if region.kind == "deficit":
            return f"there is a gap {where}, which lacks about {share}"
        kind = "heap" if where.startswith("at ") else "bump"
        return f"there is a {kind} {where}, with an extra {share}"

    def describe(self, departure: Departure) -> str:
        """Return the sentence."""
        kind = departure.kinds[0]
        binned = self.binned
        if departure.region is not None:
            return self.interval(departure.region)
        if departure.bins is not None:
            return (self.outliers if kind == "outliers" else self.short_tail)(
                departure.bins
            )
        if departure.modes:
            modes = extended(np.array(departure.modes), binned.scores, binned.places)
            return f"there are two modes, near {' and '.join(map(self.value, modes))}"
        if kind.endswith("skew"):
            return self.skew(departure)
        if kind.endswith("tails"):
            return self.tails(kind)
        data = binned.quantiles(departure.cdf, _QUARTILES)
        null = binned.quantiles(special.ndtr(binned.scores), _QUARTILES)
        return self.location_and_scale(departure.kinds, data, null)


def _cuts_of(region: Region, cuts: Cuts, places: Floats) -> tuple[Region, int, int]:
    """Return a region with the cuts at its ends."""
    start = int(places.searchsorted(np.nextafter(region.low, -np.inf)))
    stop = int(places.searchsorted(np.nextafter(region.high, np.inf), "right")) - 1
    # A region ends on a cut, or else on a value between two.
    if start > cuts.last or places[start] > region.low or cuts.samples == 2:
        start -= 1
    if places[stop] < region.high or cuts.samples == 2:
        stop += 1
    return region, max(start, 0), min(stop, cuts.last)


def in_words(view: SampleView, cuts: Cuts, regions: list[Region]) -> str:
    """Return the simplest description that accounts for the data."""
    if heaps := _heaps(view):
        return heaps
    places = cuts.places()
    located = [_cuts_of(region, cuts, places) for region in regions]
    binned = Binned.of(view, cuts, [cut for _, *ends in located for cut in ends])
    writer = _Writer(view, binned)
    free = len(view.record.free)
    words = NOTHING_SPECIFIC
    if not free and cuts.distance_range()[0] > _FAR_APART:
        words = writer.far_apart(cuts)
    elif len(binned.scores) and (
        found := simplest_departure(binned, cuts, located, free)
    ):
        words = writer.describe(found)
    if cuts.samples == 2 and words != NOTHING_SPECIFIC:
        return f"in the first sample, {words}"
    return words
