"""Censors each resample as the data were, or says why that cannot be done."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from .._common import Bools, Floats, Stream, some
from .cells import Cells, censor
from .samples import Shape

_SAME_EDGE = 1e-6  # float noise, in widths of a bin
_INSTEAD = (
    "If the parameters come from other data, use `pitos`, which takes any pattern."
)


class LimitLaw(NamedTuple):
    """The law of a censoring limit: its values, and their cumulative probabilities.

    The last value is infinite, for no limit.
    """

    values: Floats
    cumulative: Floats

    @classmethod
    def above(cls, limits: Floats, others: Floats) -> "LimitLaw":
        """Return the Kaplan-Meier estimate, given `others` below their limits."""
        values, counts = np.unique(limits, return_counts=True)
        at_risk = (
            counts[::-1].cumsum()[::-1]
            + len(others)
            - np.sort(others).searchsorted(values, "right")
        )
        return cls(np.append(values, np.inf), 1 - np.cumprod(1 - counts / at_risk))

    def draw(self, shape: Shape, stream: Stream) -> Any:
        """Return a limit for each value."""
        if not len(self.cumulative) or self.cumulative[0] == 1:
            return self.values[0]
        return self.values[self.cumulative.searchsorted(stream().random(shape))]


@attrs.frozen(eq=False)
class Bins:
    """Intervals between `edges`. Beyond those they go on with the `outer` widths."""

    edges: Floats
    outer: tuple[float, float]  # infinite for an open class, and 0 for exact values
    used: Bools  # for each interval, whether it is a bin or holds exact values

    def __call__(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the ends of each value's bin."""
        edges, k = self.edges, self.edges.searchsorted(x).clip(1, len(self.edges) - 1)
        low, high = (np.where(self.used[k - 1], edges[side], x) for side in (k - 1, k))
        for width, edge, beyond in zip(
            self.outer, edges[[0, -1]], (x <= edges[0], x > edges[-1]), strict=True
        ):
            count = np.ceil((x - edge) / width)
            start, stop = edge + (count - 1) * width, edge + count * width
            if np.isinf(width):
                start, stop = (
                    np.where(x > edge, *ends)
                    for ends in ((edge, -np.inf), (np.inf, edge))
                )
            low, high = (
                np.where(beyond, start if width else x, low),
                np.where(beyond, stop if width else x, high),
            )
        return low, high


def _refuse(reason: str) -> ValueError:
    return ValueError(
        f"`data` are censored in a way that resamples cannot reproduce: {reason}. "
        f"Supported are fixed limits, random limits, and one set of bins. {_INSTEAD}"
    )


def _any_inside(points: Floats, start: Floats, stop: Floats) -> bool:
    """Tell whether any of the sorted points lies well within any interval."""
    noise = _SAME_EDGE * (stop - start)
    return some(points.searchsorted(stop - noise) > points.searchsorted(start + noise))


def _bins(
    low: Floats, high: Floats, exact: Floats, floors: Floats, ceilings: Floats
) -> Bins | None:
    """Return the bins that the intervals are from, if there are any."""
    if not len(low):
        return None
    start, stop = np.unique(np.stack([low, high], axis=1), axis=0).T
    widths = stop - start
    noise = _SAME_EDGE * widths.min()
    fresh = np.append(True, (np.diff(start) > noise) | (abs(np.diff(stop)) > noise))
    start, stop, widths = start[fresh], stop[fresh], widths[fresh]
    if some(start[1:] < stop[:-1] - noise) or _any_inside(np.sort(exact), start, stop):
        raise _refuse("their intervals overlap each other, or hold exact values")
    # An open class that overlaps no bin is one more.
    ends = floors[floors <= start[0]][:1], ceilings[ceilings >= stop[-1]][-1:]
    edges = np.sort(np.concatenate([start, stop, *(() if len(exact) else ends)]))
    edges = edges[np.append(True, np.diff(edges) > noise)]
    if len(exact):
        used = np.isin(np.arange(len(edges) - 1), edges.searchsorted(start + noise) - 1)
        return Bins(edges, (0.0, 0.0), used)
    steps = (edges - edges[0]) / widths[0]
    if (
        np.ptp(widths) <= noise
        and abs(steps - steps.round()).max() < 1e-3
        and steps[-1] < 1e6
    ):
        edges = np.linspace(
            edges[0], edges[-1], round(steps[-1]) + 1
        )  # with empty bins
    outer = [
        np.inf if len(end) else widths[k] for k, end in zip((0, -1), ends, strict=True)
    ]
    return Bins(edges, (outer[0], outer[1]), np.ones(len(edges) - 1, dtype=bool))


@attrs.frozen(eq=False)
class Censoring:
    """A `Rule`: limits below and above, then bins, then rounding for what is exact."""

    floors: LimitLaw  # negated
    ceilings: LimitLaw
    bins: Bins | None
    rounding: Cells | None

    def __call__(self, x: Floats, stream: Stream) -> Cells:
        """Censor the simulated values."""
        low, high = self.bins(x) if self.bins else (x, x)
        floor, ceiling = (
            -self.floors.draw(x.shape, stream),
            self.ceilings.draw(x.shape, stream),
        )
        left, right = x <= floor, x > ceiling
        low = np.where(left, -np.inf, np.where(right, ceiling, low))
        high = np.where(left, floor, np.where(right, np.inf, high))
        return censor(self.rounding and self.rounding.record(x, stream), low, high)


def with_censoring_rule(cells: Cells) -> Cells:
    """Return one sample's `cells`, with the rule that censors resamples alike."""
    (low, high), x, censored = cells.bounds(), cells.centres, cells.censored
    assert censored is not None
    left, right = np.isinf(low), np.isinf(high)
    inner = censored & ~left & ~right
    floors, ceilings = np.sort(high[left]), np.sort(low[right])
    if floors.max(initial=-np.inf) > ceilings.min(initial=np.inf):
        raise _refuse(
            "some lower limits lie above upper ones, as in current-status data"
        )
    bins = _bins(low[inner], high[inner], x[~censored], floors, ceilings)
    if bins:
        start, stop = np.unique([low[inner], high[inner]], axis=1)
        if _any_inside(np.sort(np.append(floors, ceilings)), start, stop):
            raise _refuse("a limit falls inside one of their intervals")
    rounding, steps = None, np.broadcast_to(cells.steps, x.shape)[~censored]
    if some(steps):  # the censored values' places borrow the others' grids
        lent = np.resize(x[~censored], len(x)), np.resize(steps, len(x))
        rounding = Cells(*lent, cells.declared, rule=cells.rule)
    limits = LimitLaw.above(-floors, -x[~left]), LimitLaw.above(ceilings, x[~right])
    return attrs.evolve(cells, rule=Censoring(*limits, bins, rounding))
