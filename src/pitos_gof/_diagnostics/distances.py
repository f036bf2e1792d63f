"""How far the true distribution can be from the reference."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np
from scipy import special

from .._common import Floats, Ints, stored
from .._evidence import ks_distance
from .order_bounds import runs_between, sparse_family
from .table import Comparison, Independent, Stretch

# Intervals end on about this many ranks, so that the cost does not grow with n.
_MOST_ENDS = 2048
_HALVES_FROM = 200  # below this n, half of a sample seldom picks anything
# Of the smoothed sign in `distance_beyond_chance`. Among 0.5, 1, 2, 4 and a plain sign,
# this erred least on 5 and on 30 categories whose shares differ.
_SHARPNESS = 2
_ENDLESS = 1e30  # the size of a second sample that is as good as known shares
_TAIL = 0.1  # the most that a tail holds of the reference, or of the sample
_TAIL_RATIO = 2  # from which a tail is too heavy, and from whose inverse too light
_TAIL_LENGTHS = 200  # on a log scale, so that they are 7% apart at n = 10^6
_TAIL_LOOKS = 50  # about how many independent looks all the tails of a sample give


@stored
class ConfidenceInterval(NamedTuple):
    """The ends of an interval. For a batch, each is an array."""

    low: Any
    high: Any


def _of_categories(table: Comparison, alpha: float) -> tuple[float, float]:
    """Bound the total variation, by Hoeffding's inequality for every set of rows."""
    size = table.precision.size
    reach = math.sqrt((table.last * math.log(2) + math.log(2 / alpha)) / (2 * size))
    single = math.sqrt(math.log(4 * table.last / alpha) / (2 * size))
    distance = table.distance()
    low = max(0.0, distance - reach, float(abs(table.surpluses).max()) - single)
    return low, min(1.0, distance + reach)


def distance_beyond_chance(table: Comparison) -> float:
    """Estimate the total variation of categories, less its noise.

    Each value counts for the side that the other values of its category favour. So the
    mean is 0 if nothing differs, however sparse the categories are.
    """
    n = table.precision.sizes[0]
    m = table.precision.sizes[1] if table.n_second else _ENDLESS
    first = n * np.diff(table.below) / table.n
    second = m * np.diff(table.levels)

    def favour(first: Floats, second: Floats) -> Floats:
        error = np.sqrt(np.maximum(first + second, 1) / (n * m))
        return np.asarray(np.tanh(_SHARPNESS * (first / n - second / m) / error))

    of_first = first @ favour(np.maximum(first - 1, 0), second) / n
    of_second = second @ favour(first, np.maximum(second - 1, 0)) / m
    return max(0.0, float(of_first - of_second) / 2)


def ks_interval(
    table: Comparison, alpha: float, *, at_cuts: bool = False
) -> tuple[float, float]:
    """Bound the largest gap between the CDFs, by a confidence band for the true one.

    Censoring can hide a gap between two cuts, which `at_cuts` leaves out.
    """
    if not table.ordered:
        return _of_categories(table, alpha)
    least, most = (each / table.n for each in table.count_range)
    levels = table.levels
    shown = hidden = ks_distance(least - levels, levels - most, side=0)
    if table.is_censored and not at_cuts:
        hidden = ks_distance(most[1:] - levels[:-1], levels[1:] - least[:-1], side=0)
    reach = table.precision.reach(alpha) + table.slack
    low, high = np.clip([shown - reach, hidden + reach], 0, 1)
    return float(low), float(high)


def _best_disjoint(starts: Ints, stops: Ints, gains: Floats) -> Ints:
    """Return which runs have the largest total gain, with no overlap."""
    ends, places = np.unique(np.append(starts, stops), return_inverse=True)
    starts, stops = np.split(places, 2)
    order = stops.argsort()
    groups = np.split(order, stops[order].searchsorted(np.arange(1, len(ends))))
    best = np.zeros(len(ends))  # using the ends up to each
    latest = np.full(len(ends), -1)  # the last run of that choice
    for k in range(1, len(ends)):
        totals = best[starts[groups[k]]] + gains[groups[k]]
        best[k] = totals.max(initial=best[k - 1])
        latest[k] = latest[k - 1]
        if best[k] > best[k - 1]:
            latest[k] = groups[k][totals.argmax()]
    chosen = []
    last = latest[-1] if len(ends) else -1
    while last >= 0:
        chosen.append(last)
        last = latest[starts[last]]
    return np.array(chosen, dtype=np.int64)


def _clopper_pearson(count: Floats, n: float, level: Any, upper: bool) -> Floats:
    if upper:
        return np.where(count < n, special.betainccinv(count + 1, n - count, level), 1)
    return np.where(count > 0, special.betaincinv(count, n + 1 - count, level), 0)


def _certain(
    table: Comparison, alpha: float | None, excess: bool
) -> tuple[Ints, Ints, Floats]:
    """Return disjoint excesses or deficits, with the least size of each.

    With no `alpha` they are merely likely.
    """
    n = table.n
    family = sparse_family(n, n // _MOST_ENDS)
    last = family.first + family.lengths[family.group]
    starts, stops = runs_between(table.below, family.first, last, closed=excess)
    levels = np.maximum(family.shares, 1 / n)
    if alpha is not None:
        levels = alpha * family.shares / len(table.precision.sizes)
    quantile = special.betaincinv if excess else special.betainccinv
    bound = quantile(family.lengths, n + 1 - family.lengths, levels)[family.group]
    sign = 1 if excess else -1
    mass = table.masses(starts, stops) + sign * table.slack
    if table.n_second:  # whose count is binomial, since the first sample set the run
        hopeful = sign * (bound - mass) > 0
        count = np.round(mass[hopeful] * table.n_second)
        level = levels[family.group[hopeful]]
        mass[hopeful] = _clopper_pearson(count, table.n_second, level, upper=excess)
    gains = sign * (bound - mass)
    kept = np.flatnonzero((gains > 0) & (stops > starts))
    kept = kept[_best_disjoint(starts[kept], stops[kept], gains[kept])]
    return starts[kept], stops[kept], gains[kept]


def _by_halves(table: Comparison, alpha: float, excess: bool) -> float:
    """Let half of the values pick a set, and bound its probability by the others.

    That pays for no search, so it is the better bound where the set has many pieces.
    """
    below = table.below.round().astype(np.int64)
    picked = np.append(0, np.random.default_rng(0).binomial(np.diff(below), 0.5))
    picked = picked.cumsum()
    half = attrs.evolve(table, below=picked, n=int(picked[-1]))
    starts, stops, _ = _certain(half, None, excess)
    others = below - picked
    inside = np.sum(others[stops] - others[starts])
    mass = table.masses(starts, stops).sum()
    bound = _clopper_pearson(inside, others[-1], alpha, upper=not excess)
    gain = bound - mass if excess else mass - bound
    return float(gain - table.slack * len(starts))


def tv_interval(table: Comparison, alpha: float) -> tuple[float, float]:
    """Bound the total variation distance. No sample of numbers bounds it from above."""
    if not isinstance(table.precision, Independent) or table.is_censored:
        low, high = ks_interval(table, alpha)  # it is at least the largest gap
        return low, (1.0 if table.ordered and not math.isnan(high) else high)
    bounds = [0.0]
    if not table.n_second and table.n >= _HALVES_FROM:
        alpha /= 2
        bounds += [_by_halves(table, alpha / 2, excess) for excess in (True, False)]
    for excess in True, False:
        *_, gains = _certain(table, alpha, excess)
        bounds.append(float(gains.sum()))
    return max(bounds), 1.0


def _tails(table: Comparison) -> tuple[Ints, Ints, Floats]:
    """Return lower and upper tails of many lengths, and the level of each one's cut."""
    rows = np.geomspace(1, table.last, _TAIL_LENGTHS).astype(np.int64)
    cuts = np.unique(np.append(rows, table.last - rows))
    starts = np.append(np.zeros_like(cuts), cuts)
    stops = np.append(cuts, np.full_like(cuts, table.last))
    return starts, stops, np.tile(table.levels[cuts], 2)


def wrong_tail(table: Comparison, alpha: float) -> Stretch | None:
    """Return a tail that is clearly twice or half as heavy as it should be.

    Each tail's count gets a binomial test against both of those probabilities.
    """
    if not table.ordered:
        return None
    level = alpha / _TAIL_LOOKS
    starts, stops, at = _tails(table)
    mass = table.masses(starts, stops)
    surely, possibly = table.count_range
    least = np.maximum(surely[stops] - possibly[starts], 0)
    most = np.maximum(possibly[stops] - surely[starts], 0)
    is_tail = np.minimum(mass, most / table.n) <= _TAIL

    heavy: Floats | float
    light: Floats | float
    if table.n_second:  # given both samples' count, the first's is binomial
        trials = least + table.n_second * mass
        heavy = table.n / (table.n + table.n_second / _TAIL_RATIO)
        light = table.n / (table.n + table.n_second * _TAIL_RATIO)
    else:
        trials = np.full(len(mass), table.n)
        heavy = np.minimum((mass + table.slack) * _TAIL_RATIO, 1)
        light = np.maximum((mass - table.slack) / _TAIL_RATIO, 0)

    worth = 1 / table.design_effect(at, -special.ndtri(level))  # of one value
    least, most, trials = worth * least, worth * most, worth * trials
    too_heavy = special.betainc(least, trials - least + 1, heavy)
    too_light = special.betainc(trials - most, most + 1, 1 - light)
    pvalues = np.fmin(
        np.where(is_tail & (least > 0), too_heavy, 1),
        np.where(is_tail & (most < trials), too_light, 1),
    )
    k = np.nan_to_num(pvalues, nan=1).argmin()
    return table.stretch(starts[k], stops[k]) if pvalues[k] <= level else None
