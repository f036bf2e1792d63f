"""How a sample was censored, so that each resample can be censored alike."""

import math
from typing import NamedTuple

import attrs
import numpy as np
from scipy import stats

from .._common import SAME_EDGE, Bools, Floats, RngFactory, any_true
from .._sample import Cells, Shape, points_in

# Bins of one width are taken as a grid if their edges are this near to it, in widths,
# and it has few enough bins to list.
_EDGE_ON_GRID = 1e-3
_MOST_LISTED_BINS = 1e6
_CELLS_BESIDE = 2  # the cells beside a limit, whose counts say what a whole one holds


class LimitLaw(NamedTuple):
    """The law of a censoring limit: its values, and their cumulative probabilities.

    The last value is infinite, for no limit.
    """

    values: Floats
    cumulative: Floats

    @classmethod
    def above(cls, limits: Floats, others: Floats) -> "LimitLaw":
        """Return the Kaplan-Meier estimate, given `others` below their limits."""
        values = np.unique(limits)
        if not len(values):
            return cls(np.array([np.inf]), values)
        # A value that equals a limit does not show that its own limit was higher.
        just_below = np.nextafter(others, np.finfo(float).min)
        seen = stats.CensoredData(limits, right=just_below)
        cumulative = stats.ecdf(seen).cdf.evaluate(values)
        return cls(np.append(values, np.inf), cumulative)

    def draw(self, shape: Shape, new_rng: RngFactory) -> Floats:
        """Return a limit for each value."""
        if not len(self.cumulative) or self.cumulative[0] == 1:
            return np.full(shape, self.values[0])
        return self.values[self.cumulative.searchsorted(new_rng().random(shape))]


def _bins_beyond(x: Floats, edge: float, width: float) -> tuple[Floats, Floats]:
    """Return the ends of each value's bin, where bins of one width start at `edge`."""
    if width == 0:
        return x, x
    if np.isinf(width):
        above = x > edge
        return np.where(above, edge, -np.inf), np.where(above, np.inf, edge)
    count = np.ceil((x - edge) / width)
    return edge + (count - 1) * width, edge + count * width


@attrs.frozen(eq=False, kw_only=True)
class BinningRule:
    """Intervals between `edges`, and beyond them bins of the two outer widths.

    An outer width is infinite for an open class, and 0 for exact values.
    """

    edges: Floats
    used: Bools  # for each interval, whether it is a bin or holds exact values
    width_below: float
    width_above: float

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the ends of each value's bin."""
        edges = self.edges
        k = edges.searchsorted(x).clip(1, len(edges) - 1)
        low = np.where(self.used[k - 1], edges[k - 1], x)
        high = np.where(self.used[k - 1], edges[k], x)
        below = x <= edges[0]
        low[below], high[below] = _bins_beyond(x[below], edges[0], self.width_below)
        above = x > edges[-1]
        low[above], high[above] = _bins_beyond(x[above], edges[-1], self.width_above)
        return low, high


def _refuse(reason: str) -> ValueError:
    return ValueError(
        f"`data` are censored in a way that resamples cannot reproduce: {reason}. "
        "Supported are fixed limits, random limits, and one set of bins. Pass "
        "non-detects as left-censored. If the parameters come from other data, use "
        "`pitos`, which takes any pattern."
    )


def _any_inside(points: Floats, start: Floats, stop: Floats) -> bool:
    """Tell whether any of the points lies well within any interval."""
    points = np.sort(points)
    noise = SAME_EDGE * (stop - start)
    before_stop = points.searchsorted(stop - noise)
    before_start = points.searchsorted(start + noise)
    return any_true(before_stop > before_start)


def _find_bins(
    intervals: Cells, exact: Floats, floors: Floats, ceilings: Floats
) -> BinningRule:
    """Return the bins that the intervals are from, given the sorted limits."""
    start, stop = np.unique([intervals.low, intervals.high], axis=1)
    noise = SAME_EDGE * (stop - start).min()
    distinct = np.append(True, (np.diff(start) > noise) | (abs(np.diff(stop)) > noise))
    start = start[distinct]
    stop = stop[distinct]
    widths = stop - start
    if any_true(start[1:] < stop[:-1] - noise) or _any_inside(exact, start, stop):
        raise _refuse("their intervals overlap each other, or hold exact values")
    if _any_inside(np.append(floors, ceilings), start, stop):
        raise _refuse("a limit falls inside one of their intervals")

    def without_noise(edges: Floats) -> Floats:
        edges = np.sort(edges)
        return np.asarray(edges[np.append(True, np.diff(edges) > noise)])

    if len(exact):
        edges = without_noise(np.append(start, stop))
        used = np.isin(np.arange(len(edges) - 1), edges.searchsorted(start + noise) - 1)
        return BinningRule(edges=edges, used=used, width_below=0.0, width_above=0.0)

    # An open class that overlaps no bin is one more.
    open_below = floors[floors <= start[0]][:1]
    open_above = ceilings[ceilings >= stop[-1]][-1:]
    edges = without_noise(np.concatenate([start, stop, open_below, open_above]))
    places = (edges - edges[0]) / widths[0]
    on_grid = (
        np.ptp(widths) <= noise and abs(places - places.round()).max() < _EDGE_ON_GRID
    )
    if on_grid and places[-1] < _MOST_LISTED_BINS:  # then the empty bins are known too
        edges = np.linspace(edges[0], edges[-1], round(places[-1]) + 1)
    return BinningRule(
        edges=edges,
        used=np.ones(len(edges) - 1, dtype=bool),
        width_below=np.inf if len(open_below) else widths[0],
        width_above=np.inf if len(open_above) else widths[-1],
    )


@attrs.frozen(eq=False, kw_only=True)
class Censoring:
    """A `RecordingRule`: limits, then bins, then rounding for what is exact."""

    negated_floors: LimitLaw
    ceilings: LimitLaw
    bins: BinningRule | None
    rounding: Cells | None

    def __call__(self, x: Floats, new_rng: RngFactory) -> Cells:
        """Censor the simulated values."""
        low, high = (x, x) if self.bins is None else self.bins(x)
        floor = -self.negated_floors.draw(x.shape, new_rng)
        ceiling = self.ceilings.draw(x.shape, new_rng)
        sides = [x <= floor, x > ceiling]
        low = np.select(sides, [-np.inf, ceiling], low)
        high = np.select(sides, [floor, np.inf], high)
        cells = Cells.between(low, high)
        if self.rounding is None:
            return cells
        return cells.with_rounding(self.rounding.record(x, new_rng))


def with_censoring_rule(cells: Cells) -> Cells:
    """Return one sample's `cells`, with the rule that censors resamples alike."""
    assert cells.censored is not None
    x = cells.centres
    exact = ~cells.censored
    left = np.isinf(cells.low)
    right = np.isinf(cells.high)
    in_interval = ~(exact | left | right)
    floors = np.sort(cells.high[left])
    ceilings = np.sort(cells.low[right])
    if floors.max(initial=-np.inf) > ceilings.min(initial=np.inf):
        raise _refuse(
            "some lower limits lie above upper ones, as in current-status data"
        )
    bins = None
    if any_true(in_interval):
        bins = _find_bins(cells.take(in_interval), x[exact], floors, ceilings)
    rounding = None
    if any_true(cells.steps[exact]):
        # The places of the censored values borrow the grids of the others.
        rounding = cells.take(np.resize(np.flatnonzero(exact), len(x)))
    rule = Censoring(
        negated_floors=LimitLaw.above(-floors, -x[~left]),
        ceilings=LimitLaw.above(ceilings, x[~right]),
        bins=bins,
        rounding=rounding,
    )
    return attrs.evolve(cells, rule=rule)


def require_order(censoring: Cells, need: str, remedy: str) -> None:
    """Refuse censored data if `CensoredData` may have changed their order."""
    kinds = np.stack(
        [censoring.wide, np.isinf(censoring.low), np.isinf(censoring.high)]
    )
    if (kinds != kinds[:, :1]).any():
        raise ValueError(
            f"{need}, but CensoredData groups its values by kind and loses their "
            f"order, so the two cannot be lined up. {remedy}"
        )


def opened_at_edges(cells: Cells, support: tuple[float, float]) -> Cells:
    """Return censored cells in which an interval that reaches an edge is one-sided.

    A non-detect given as (0, limit) is left-censored. A set of bins stays as it is.
    """
    assert cells.censored is not None
    bounded = cells.censored & np.isfinite(cells.high - cells.low)
    at_bottom = bounded & (cells.low <= support[0]) & (cells.high > support[0])
    at_top = (
        bounded & (cells.high >= support[1]) & (cells.low < support[1]) & ~at_bottom
    )
    one_limit = len(np.unique(cells.high[at_bottom])) <= 1
    one_limit &= len(np.unique(cells.low[at_top])) <= 1
    if cells.censored.all() and one_limit:
        return cells
    low = np.where(at_bottom, -np.inf, cells.low)
    high = np.where(at_top, np.inf, cells.high)
    centres = np.where(at_bottom | at_top, points_in(low, high), cells.centres)
    return attrs.evolve(cells, centres=centres, low=low, high=high)


def _effective_floor(limit: float, rounding: Cells) -> float:
    """Return a lower limit where the counts put it, given the exact values' cells."""
    nearest = rounding.centres.argmin()
    step = rounding.steps[nearest]
    if step == 0 or rounding.high[nearest] <= limit:
        return limit
    # The cell that the limit is in, and the share of it that lies above the limit.
    bottom = rounding.low[nearest]
    bottom -= step * math.ceil((bottom - limit) / step - SAME_EDGE)
    share = 1 - (limit - bottom) / step
    if not SAME_EDGE < share < 1 - SAME_EDGE:
        return limit
    cell = np.floor((rounding.centres - bottom) / step)
    own = np.count_nonzero(cell == 0)
    total = np.count_nonzero(cell <= _CELLS_BESIDE)
    shares = np.array([share, 1, 0])
    log_likelihood = stats.binom.logpmf(own, total, shares / (shares + _CELLS_BESIDE))
    # A limit stays where the user put it unless the counts lean the other way.
    log_likelihood[0] += 0.5
    return [limit, bottom, bottom + step][int(log_likelihood.argmax())]


def with_limits_on_cells(censoring: Cells, rounding: Cells) -> Cells:
    """Return censored cells whose one limit on each side is where the counts put it.

    A limit that came before the rounding cuts through a cell. If it came after, that
    cell is censored whole or not at all, so the limit in effect is one of its edges.
    """
    exact = rounding.take(~censoring.wide)
    if not len(exact.centres):
        return censoring
    low = censoring.low
    high = censoring.high
    left = np.isinf(low)
    right = np.isinf(high)
    if len(floors := np.unique(high[left])) == 1:
        high = np.where(left, _effective_floor(floors[0], exact), high)
    if len(ceilings := np.unique(low[right])) == 1:
        mirrored = Cells(
            centres=-exact.centres, low=-exact.high, high=-exact.low, steps=exact.steps
        )
        low = np.where(right, -_effective_floor(-ceilings[0], mirrored), low)
    return Cells.between(low, high)
