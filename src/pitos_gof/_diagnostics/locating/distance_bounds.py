"""Confidence intervals for the distance between the true distribution and the null."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ..._common import Floats, Ints, stored
from ..records import Record
from ..views import CategoryView, Cuts, SampleView, sparse_family, view_of

METRICS = ("ks", "tv")
# Intervals end on about this many ranks, so that the cost does not grow with n.
_MOST_ENDS = 2048
# Draws are dependent if clearly more than this share pass its critical value of D.
_STRAY = 0.2
_CLEARLY = 1e-3
_HALVES_TO = 10**6  # for counts, whose cost must not grow with n
_HALVES_FROM = 200  # below this n, half of a sample seldom picks anything


@stored
class ConfidenceInterval(NamedTuple):
    """The ends of an interval. For a batch, each is an array."""

    low: Any
    high: Any

    def _store(self) -> dict[str, Any]:
        return self._asdict()

    @classmethod
    def _restore(cls, fields: dict[str, Any]) -> "ConfidenceInterval":
        return cls(**fields)


def ks_interval(cuts: Cuts, alpha: float) -> tuple[float, float]:
    """Bound the largest gap between the CDFs, by a confidence band for the true one."""
    least, most = cuts.distance_range()
    reach = cuts.ks_reach(alpha) + cuts.slack
    return max(0.0, least - reach), min(1.0, most + reach)


def _best_disjoint(starts: Ints, stops: Ints, gains: Floats) -> Ints:
    """Return which intervals have the largest total gain, with no overlap."""
    ends, places = np.unique(np.append(starts, stops), return_inverse=True)
    starts, stops = np.split(places, 2)
    order = stops.argsort()
    groups = np.split(order, stops[order].searchsorted(np.arange(1, len(ends))))
    best = np.zeros(len(ends))  # using the ends up to each
    latest = np.full(len(ends), -1)  # the last interval of that choice
    for k in range(1, len(ends)):
        totals = best[starts[groups[k]]] + gains[groups[k]]
        best[k] = totals.max(initial=best[k - 1])
        latest[k] = (
            groups[k][totals.argmax()] if best[k] > best[k - 1] else latest[k - 1]
        )
    chosen = []
    last = latest[-1] if len(ends) else -1
    while last >= 0:
        chosen.append(last)
        last = latest[starts[last]]
    return np.array(chosen, dtype=np.int64)


def _certain(
    cuts: Cuts, ranks: Ints | None, alpha: float | None, excess: bool
) -> tuple[Ints, Ints, Floats]:
    """Return disjoint excesses or deficits, with the least size of each.

    Only the values of these `ranks` are used, or else all. With no `alpha` they are
    merely likely.
    """
    n = cuts.n if ranks is None else len(ranks)
    family = sparse_family(n, n // _MOST_ENDS)
    first = family.first
    last = first + family.lengths[family.group]
    if ranks is not None:
        ranks = np.concatenate([[0], ranks, [cuts.n + 1]])
        first = ranks[first]
        last = ranks[last]
    starts, stops = cuts.between_ranks(first, last, closed=excess)
    levels = np.maximum(family.shares, 1 / n)
    if alpha is not None:
        levels = alpha * family.shares / cuts.samples
    quantile = special.betaincinv if excess else special.betainccinv
    bound = quantile(family.lengths, n + 1 - family.lengths, levels)[family.group]
    sign = 1 if excess else -1
    mass = cuts.masses(starts, stops)
    hopeful = np.flatnonzero((sign * (bound - mass) > 0) & (stops > starts))
    reference = cuts.mass_bound(
        mass[hopeful], levels[family.group[hopeful]], upper=excess
    )
    gains = sign * (bound[hopeful] - reference)
    starts = starts[hopeful][gains > 0]
    stops = stops[hopeful][gains > 0]
    gains = gains[gains > 0]
    chosen = _best_disjoint(starts, stops, gains)
    return starts[chosen], stops[chosen], gains[chosen]


def _by_halves(cuts: Cuts, alpha: float, excess: bool) -> float:
    """Let half of the values pick a set, and bound its probability by the others.

    That pays for no search, so it is the better bound where the set has many pieces.
    """
    picks = np.random.default_rng(0).permutation(cuts.n) < cuts.n // 2
    starts, stops, _ = _certain(cuts, np.flatnonzero(picks) + 1, None, excess)
    others_below = np.append(0, np.cumsum(~picks))
    n = int(others_below[-1])
    # The ends are values that picked, so no other value is halved by them.
    ends = np.floor(cuts.count[[starts, stops]]).astype(np.int64)
    inside = int(np.diff(others_below[ends], axis=0).sum())
    mass = float(cuts.masses(starts, stops).sum())
    if not excess:  # then the rest of the line is an excess
        inside = n - inside
        mass = 1 - mass
    if not inside or not len(starts):
        return 0.0
    bound = special.betaincinv(inside, n + 1 - inside, alpha)
    return float(bound - mass - cuts.slack * len(starts))


def tv_interval(cuts: Cuts, alpha: float) -> tuple[float, float]:
    """Bound the total variation distance. No sample bounds it from above."""
    if not cuts.ranks_known:  # it is at least the largest gap between the CDFs
        return ks_interval(cuts, alpha)[0], 1.0
    bounds = [0.0]
    if cuts.samples == 1 and _HALVES_FROM <= cuts.n <= max(_HALVES_TO, 2 * cuts.last):
        alpha /= 2
        bounds += [_by_halves(cuts, alpha / 2, excess) for excess in (True, False)]
    for excess in True, False:
        *_, gains = _certain(cuts, None, alpha, excess)
        bounds.append(float(gains.sum()))
    return max(bounds), 1.0


def _simulated_reach(view: SampleView, alpha: float) -> float:
    assert view.record.simulated_distances is not None
    distances = np.append(view.record.simulated_distances[0], 1.0)
    return float(distances[math.ceil((1 - alpha) * len(distances)) - 1])


def sampler_is_dependent(view: SampleView) -> bool:
    """Tell whether the user's own draws stray further than independent ones would."""
    simulated = view.record.simulated_distances
    if simulated is None:
        return False
    count = simulated.shape[1]
    beyond = np.count_nonzero(simulated > view.cuts.ks_reach(_STRAY))
    return bool(special.bdtrc(beyond - 1, count, _STRAY) < _CLEARLY)


def distance_interval(
    view: SampleView, alpha: float, metric: str = "ks"
) -> tuple[float, float]:
    """Return the interval for one sample."""
    if isinstance(view, CategoryView):
        return view.distance_interval(alpha)
    if not view.has_one_null:
        return math.nan, math.nan
    if sampler_is_dependent(view):
        least, most = view.cuts.distance_range()
        reach = _simulated_reach(view, alpha)
        return max(0.0, least - reach), min(
            1.0, most + reach
        ) if metric == "ks" else 1.0
    return (ks_interval if metric == "ks" else tv_interval)(view.cuts, alpha)


def distance_intervals(record: Record, alpha: float, metric: str) -> Floats:
    """Return a row of lower ends and a row of upper ones, with a column per sample."""
    found = np.full((2, len(record.n)), np.nan)
    for row in np.flatnonzero(record.n).tolist():
        view = view_of(record.take(row))
        found[:, row] = distance_interval(view, alpha, metric)
    return found
