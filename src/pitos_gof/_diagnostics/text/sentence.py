"""Says in one sentence how the data depart from the null, and by how much.

Fitted descriptions suggest a claim, and `Claims` words it if the data bear it out.
Ties, heaps and an atom are taken out first, so that they do not hide the shape.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import LEVEL
from ..._common import Floats
from ..._sample import Tally
from ..locating import Region
from ..views import CategoryView, Cuts, OneSampleView, SampleView, binomial_ratio
from .claims import Claims
from .comparison import Comparison
from .score_bins import Binned, extended
from .shapes import simplest_departure
from .words import percents, place_in_words

NOTHING_SPECIFIC = "no one simple description stands out; see the regions"
# With CDFs this far apart the bins hardly overlap, and the shift says it all.
_FAR_APART = 0.6
_CLEAR_RATIO = 1.5  # of two spreads, to be worth a mention beside such a shift
_HEAP_EVIDENCE = 10  # a log likelihood ratio, which chance reaches once in 100,000
_MULTIPLES = (2, 3, 4, 5, 6, 7, 10, 12, 15, 20, 25, 30, 50, 60, 100)
_FEWEST_FOR_SPREAD = 30  # with fewer values, quartiles are too noisy to go by alone
_ON_A_MULTIPLE = 1e-4  # float32 keeps this for values of up to 3 recorded digits
_MOST_POINTS = 200_000  # of a grid, whose probabilities are summed
_MOST_HEAPS = 3  # more tied values than these are no heaps, but rounding or duplicates


class _Heaping(NamedTuple):
    step: float
    words: str


def _heaping(view: SampleView) -> _Heaping | None:
    """Look for too many values on the multiples of some round number."""
    step = view.step or float(view.discrete)
    if not isinstance(view, OneSampleView) or not view.has_values or not step:
        return None
    finite = np.isfinite(view.data.values)
    places = view.data.values[finite] / step
    counts = view.data.counts[finite]
    low, high = view.data.quantile([0.1, 0.9]) / step
    first, last = np.round(view.data.quantile([0.0, 1.0]) / step)
    if not last - first < _MOST_POINTS:
        return None
    points = np.arange(first - (last - first) // 2, last + (last - first) // 2 + 2)
    masses = np.diff(view.cdf((points - 0.5) * step))

    found = None
    most = float(_HEAP_EVIDENCE)
    for k in (k for k in _MULTIPLES if k <= (high - low) / 2):
        multiples = places * step / float(f"{k * step:.6g}")  # as it will be written
        on = abs(multiples - np.round(multiples)) < _ON_A_MULTIPLE
        if not on.any():
            continue
        # The null may favour those points itself, and any smooth law has 1 in k there.
        null_share = masses[points[:-1] % k == 0].sum()
        share = max(null_share, 1 / k)
        # Without the fullest multiple, since one heap is no pattern.
        fullest = np.bincount(
            np.unique(np.round(places[on]), return_inverse=True)[1], counts[on]
        ).max()
        observed = counts[on].sum() - fullest
        n = counts.sum() - fullest
        evidence = (
            float(binomial_ratio(observed, n * share, n)) / view.cuts.design_effect
        )
        if observed > n * share and evidence > most:
            most = evidence
            ours, theirs = percents(counts[on].sum() / counts.sum(), null_share)
            words = (
                f"values heap on multiples of {k * step:.6g}: {ours} lie on them, "
                f"against {theirs}"
            )
            found = _Heaping(k * step, words)
    return found


def unexplained_ties(view: SampleView) -> str | None:
    """Describe many ties among values that were tested as exact."""
    if type(view) is not OneSampleView or view.blurred or view.record.per_observation:
        return None
    x, counts, _, mass = view.entries
    exact = (mass == 0) & np.isfinite(x)
    copies = Tally.of(x[exact], counts[exact]).counts
    if np.count_nonzero(copies > 1) <= _MOST_HEAPS:
        return None
    return (
        f"the values have ties, which a continuous null cannot give: "
        f"{copies.sum() - len(copies):,} of {view.n:,} repeat another"
    )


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


def _far_apart(claims: Claims) -> str | None:
    """Describe data that hardly overlap their reference."""
    compared = claims.compared
    gaps = compared.below - compared.null_below
    kinds = ["low" if gaps.max() > -gaps.min() else "high"]
    if (
        compared.data is not None
        and compared.n >= _FEWEST_FOR_SPREAD
        and not claims.view.regions_end_on_values
    ):
        ours, theirs = (
            np.ptp(law.quantile([0.25, 0.75]))
            for law in (compared.data, compared.reference)
        )
        if ours > _CLEAR_RATIO * theirs:
            kinds.append("wide")
        elif _CLEAR_RATIO * ours < theirs:
            kinds.append("narrow")
    return _location_and_scale(claims, kinds)


def _plainly_wider(claims: Claims) -> str | None:
    """Name a gross excess of spread, which holds whatever the shape is."""
    data = claims.compared.data
    if data is None or claims.compared.effective_size < _FEWEST_FOR_SPREAD:
        return None
    ours, theirs = (
        np.array([np.ptp(law.quantile([0.25, 0.75])), law.moments()[1]])
        for law in (data, claims.compared.reference)
    )
    if not np.all(ours > _CLEAR_RATIO * theirs):
        return None
    return _location_and_scale(claims, ["wide"])


def _location_and_scale(claims: Claims, kinds: Sequence[str]) -> str | None:
    # Beside a shift, a change of spread of under a tenth is not worth a clause.
    least = 0.02 if len(kinds) == 1 else 0.1
    clauses = [
        claims.shift(kind) if kind in ("low", "high") else claims.spread(kind, least)
        for kind in kinds
    ]
    if not any(clauses):
        return None
    return "values " + ", and ".join(clause for clause in clauses if clause)


def _shape(
    view: SampleView, compared: Comparison, located: list[tuple[Region, int, int]]
) -> str | None:
    """Return the simplest description that accounts for a comparison, if it holds."""
    claims = Claims(compared, view)
    free = len(view.record.free)
    gaps = abs(compared.below - compared.null_below)
    if not free and compared.value_ends is None and gaps.max() > _FAR_APART:
        return _far_apart(claims)
    binned = Binned.of(compared, [cut for _, *ends in located for cut in ends])
    departure = (
        simplest_departure(binned, located, free) if len(binned.scores) else None
    )
    if departure is None:
        return None

    kind = departure.kinds[0]
    if departure.region is not None:
        return claims.interval(departure.region)
    if departure.bins is not None and kind == "outliers":
        return claims.outliers(binned, departure.bins)
    if departure.bins is not None:
        return claims.short_tail(departure.bins)
    if departure.modes:
        modes = extended(np.array(departure.modes), binned.scores, binned.places)
        return claims.two_modes(*modes)
    if kind in ("left skew", "right skew"):
        return claims.skew(kind)
    if kind in ("heavy tails", "light tails"):
        return claims.tails(kind)
    return _location_and_scale(claims, departure.kinds)


def _with_an_atom(view: SampleView, compared: Comparison, k: int) -> list[str | None]:
    """Describe the share of an atom, and then the other values."""
    stretch = view.cuts.describe(k, k + 1)
    share, null_share = view.shares(stretch)
    value = view.data.at_ranks(view.data.n * compared.below[k : k + 2].mean())
    place = place_in_words(float(value), float(value), view)
    rest = _shape(view, compared.without(k), []) if max(share, null_share) < 1 else None
    clauses = [rest and f"apart from those {place}, {rest}"]
    error = math.sqrt(null_share * (1 - null_share) / compared.effective_size)
    if abs(share - null_share) > 2.5 * error:  # as at level 0.01
        ours, theirs = percents(share, null_share)
        amount = "many" if share > null_share else "few"
        clauses.insert(0, f"too {amount} values are {place}: {ours}, against {theirs}")
    return clauses


def _between_heaps(compared: Comparison, step: float) -> Comparison:
    """Keep only the cuts that lie about half way between two heaps."""
    inner = compared.places[1:-1]
    halves = (np.unique(np.floor(inner[np.isfinite(inner)] / step)) + 0.5) * step
    nearest = ((inner[1:] + inner[:-1]) / 2).searchsorted(halves)
    return compared.at(np.unique(nearest[abs(inner[nearest] - halves) < step / 3]) + 1)


def _categories(view: CategoryView, regions: list[Region]) -> str:
    """Give the shares of the category that differs most, if it is clear."""
    if not regions[0].pvalue <= LEVEL:
        return "the categories' shares differ, though no one category stands out"
    clauses = []
    for region in regions[:2]:
        ours, theirs = percents(*view.shares(region))
        clauses.append(
            f"{ours} are {place_in_words(region.low, region.high, view)}, against "
            f"{theirs}"
        )
    by_weight = "by weight, " if view.weighted else ""
    return f"in the first sample, {by_weight}{'; '.join(clauses)}"


def in_words(view: SampleView, regions: list[Region]) -> str:
    """Return the simplest description of the data that they bear out."""
    if isinstance(view, CategoryView):
        return _categories(view, regions)
    if ties := unexplained_ties(view):
        return ties
    compared = Comparison.of(view)
    if (atom := compared.atom()) is not None:
        clauses = _with_an_atom(view, compared, atom)
    elif heaping := _heaping(view):
        clauses = [
            _shape(view, _between_heaps(compared, heaping.step), []),
            heaping.words,
        ]
    else:
        located = [_cuts_of(region, view.cuts, compared.places) for region in regions]
        clauses = [
            _shape(view, compared, located) or _plainly_wider(Claims(compared, view))
        ]

    words = "; ".join(clause for clause in clauses if clause)
    if not words:
        return NOTHING_SPECIFIC
    if view.record.scale == "uniform":
        words = f"as normal scores, {words}"
    if view.weighted:
        words = f"by weight, {words}"
    return f"in the first sample, {words}" if compared.n_second else words
