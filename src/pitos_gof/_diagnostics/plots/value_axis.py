"""The axis along which a plot shows the values: its scale, its range and its bins."""

import itertools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._common import Floats, require
from ..._reading import find_grid
from ..._sample import Integers, Tally, Times
from ..table import Comparison, Empirical, Stretch, Variable
from ..text import on_one_line

# Values more interquartile ranges than this from the quartiles would squash the rest.
_FENCE = 8
# Values that are not negative get a log axis if they reach this many times as far above
# their median as below, and if the largest is so many medians. An exponential sample
# of under 1,000 values seldom does, and one of wages or of claims mostly does.
_LOG_SKEW = 3
_LOG_REACH = 12
_LOG_STEPS = 200  # small counts read better one to a bar
# With its margins, the legend's room and the ticks past its ends, a log axis can reach
# 12 times as far as its data. It must end within the floats: 50 + 12 * 20 < 308.
_FURTHEST_DECADE = 50
_MOST_DECADES = 20
_LARGEST_DRAWN = 1e305  # Matplotlib overflows in finding margins and ticks beyond it
_MOST_NARROWING = 4  # of a bin, to fit a region
_TIME_UNITS = [np.timedelta64(1, each) for each in ("D", "h", "m", "s", "ms", "us")]
_DRAWABLE_DATES = "0001-01-01T00:00:01", "9999-12-31T23:59:58"  # in Matplotlib


def fits_a_log_axis(x: Floats) -> bool:
    """Tell whether one could hold these values, of which some are positive."""
    decades = np.log10(x[x > 0])
    is_near = abs(decades).max() <= _FURTHEST_DECADE
    return bool(x.min() >= 0 and is_near and np.ptp(decades) <= _MOST_DECADES)


def needs_log(variable: Variable) -> bool:
    """Tell whether a linear axis would squash most values against 0."""
    seen = variable.seen
    is_number = variable.units.are_floats and not variable.in_scores
    if not is_number or not (seen.values[-1] > 0 and fits_a_log_axis(seen.values)):
        return False
    low, median, high, most = seen.without(0).quantile([0.01, 0.5, 0.99, 1])
    is_long = high - median > _LOG_SKEW * (median - low) and most > _LOG_REACH * median
    gaps = np.diff(seen.values)
    return bool(is_long and most > _LOG_STEPS * gaps[gaps > 0].min())


def show_dates(axis: Any) -> None:
    """Write an axis's ticks as dates, and keep it to those that Matplotlib can draw."""
    dates = require("matplotlib.dates", "plot", "plot()")
    drawable = dates.date2num(np.array(_DRAWABLE_DATES, dtype="datetime64[s]"))
    low, high = np.clip(axis.get_view_interval(), *drawable)
    if low == high:
        raise ValueError(
            "Matplotlib draws only the years 1 to 9999. To plot these dates, test them "
            "as integers."
        )
    axis.axes.set(**{f"{axis.axis_name}lim": (low, high)})
    axis.axis_date()
    axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator()))


class ValueAxis:
    """Puts the table's values on one axis of a plot."""

    def __init__(self, table: Comparison, axis: Any, *, log: bool) -> None:
        self.table = table
        self.axis = axis
        variable = table.variable
        self.step, self.origin = variable.step, variable.origin
        seen = variable.seen
        if table.n_second and variable.points is not None and seen.n > len(seen.values):
            grid = find_grid(Tally.of(seen.values, seen.counts))
            self.step = grid.step if grid else 0.0
            self.origin = float(seen.at_ranks(seen.n // 2))

        # A value x is drawn at (x - zero) / unit.
        self.zero, self.unit, self.unit_name = 0.0, 1.0, ""
        if isinstance(variable.units, Times):
            self._count_time(variable.units)
        self.is_log = log
        set_scale = getattr(axis.axes, f"set_{axis.axis_name}scale")
        if log and seen.values[0] > self.step / 2:
            set_scale("log")
        elif log:  # which is straight near 0
            least = max(float(seen.without(0).quantile(0.05)), self.step)
            straight_to = 10.0 ** round(math.log10(least))
            set_scale("symlog", linthresh=straight_to, linscale=0.5)

    def _count_time(self, units: Times) -> None:
        """Count dates as Matplotlib does, and durations in a readable unit."""
        ends = self.table.variable.seen.values[[0, -1]]
        if units.are_dates:
            dates = require("matplotlib.dates", "plot", "plot()")
            first, last = dates.date2num(units.restore(ends))
            self.unit = np.ptp(ends) / (last - first) if last > first else 1.0
            self.zero = ends[0] - first * self.unit
            self.unit_name = "days"
            return
        longest = abs(units.restore(ends)).max()
        tick: Any = np.ones((), dtype=longest.dtype)[()]
        unit = tick
        if np.datetime_data(longest.dtype)[0] not in "YM":
            unit = next((each for each in _TIME_UNITS if longest >= 3 * each), tick)
        self.unit = float(unit / tick) / units.scale
        self.zero = -units.origin / units.scale
        self.unit_name = str(unit).split()[1]

    def at(self, x: ArrayLike) -> Floats:
        """Return the axis's own coordinates."""
        return np.asarray(np.subtract(x, self.zero) / self.unit)

    def even(self, x: ArrayLike) -> Floats:
        """Return coordinates in which equal lengths look equal."""
        x = np.asarray(x, dtype=float)
        return np.reshape(self.axis.get_transform().transform(x.ravel()), x.shape)

    def uneven(self, u: ArrayLike) -> Floats:
        """Undo `even`."""
        u = np.asarray(u, dtype=float)
        inverse = self.axis.get_transform().inverted()
        return np.reshape(inverse.transform(u.ravel()), u.shape)

    @property
    def name(self) -> str:
        """What the values are."""
        variable = self.table.variable
        units = variable.units
        if variable.in_scores:
            return "normal score (each value through its own null)"
        kind = ""
        if isinstance(units, Times) and units.are_dates:
            kind = "date (UTC)" if units.zoned else "date"
        elif isinstance(units, Times):
            kind = f"duration in {self.unit_name}"
        elif isinstance(units, Integers):
            kind = f"value less {units.origin}"
        name = "" if variable.name is None else on_one_line(variable.name)
        return ": ".join(filter(None, [name, kind])) or "value"

    def finish(self) -> None:
        """Write the ticks of dates as dates, and those of counts as integers."""
        variable = self.table.variable
        axis = self.axis
        if isinstance(variable.units, Times) and variable.units.are_dates:
            show_dates(axis)
        elif self.step == 1 and not self.is_log and variable.units.are_floats:
            axis.get_major_locator().set_params(integer=True)

    def inside_fences(self, sample: Empirical) -> tuple[float, float]:
        """Return the `even` range of the values that are not wild."""
        u = self.even(sample.values)
        finite = np.isfinite(u)
        if not finite.any():
            return 0.0, 0.0
        u = u[finite]
        first, third = Empirical(u, sample.counts[finite]).quantile([0.25, 0.75])
        if third > first and not self.is_log:
            u = u[abs(u - (first + third) / 2) <= (_FENCE + 0.5) * (third - first)]
        if not max(abs(u[0]), abs(u[-1])) < _LARGEST_DRAWN:
            raise ValueError(
                f"The data reach beyond {_LARGEST_DRAWN:g}, which is too far for a "
                "plot's axis. Rescale them, or leave out any that stand for no value."
            )
        return float(u[0]), float(u[-1])

    def _range(self, regions: list[Stretch]) -> tuple[float, float]:
        """Return the `even` range of the data, the regions and most of the null."""
        table = self.table
        low, high = inside = self.inside_fences(table.variable.seen)
        span = high - low or max(abs(low), 1.0) / 2
        # Reach out to the null's own tails, so that a missing one shows.
        reach = span * np.linspace(0, 0.2 if self.is_log else 2, 81)
        rare = 1 if table.n_second else min(0.01, 3 / table.n)
        below = table.reference.cdf(self.uneven(low - reach))
        above = 1 - table.reference.cdf(self.uneven(high + reach))
        low -= reach[(below <= max(rare, below[-1])).argmax()]
        high += reach[(above <= max(rare, above[-1])).argmax()]
        if any(region.low == -np.inf for region in regions):
            low -= span / 20
        if any(region.high == np.inf for region in regions):
            high += span / 20
        least, most = self.even(table.variable.support)
        low = max(low, min(inside[0], least))
        high = min(high, max(inside[1], most))
        return (low, high) if high > low else (low - span, high + span)

    def _breaks(self, regions: list[Stretch], count: int) -> Floats:
        """Return the edges of about so many bins, of nearly one `even` width.

        They also break at the regions' ends, since a bin across one would hide a gap.
        """
        low, high = self._range(regions)
        width = (high - low) / count
        least = width / _MOST_NARROWING
        marks = [low, high]
        for region in regions:
            start, stop = self.even(self.table.places[[region.start, region.stop]])
            pad = max(0, least - (stop - start)) / 2
            for end in start - pad, stop + pad:
                nearest = abs(np.subtract(marks, end)).min()
                if low < end < high and nearest > 0.99 * least:
                    marks.append(end)
        pieces = [
            np.linspace(start, stop, max(1, round((stop - start) / width)) + 1)
            for start, stop in itertools.pairwise(sorted(marks))
        ]
        edges = np.unique(self.uneven(np.hstack(pieces)))
        # The outer values must not be lost to rounding, and bins are open below.
        edges[[0, -1]] += 1e-12 * abs(edges[[0, -1]]) * [-1, 1] + [-1e-300, 0]
        return edges

    def bins(self, regions: list[Stretch], count: int) -> Floats:
        """Return the edges of about so many bins, which split no cell or class."""
        table = self.table
        classes = table.places[1:-1]
        if table.data is None and len(classes) < 2:
            raise ValueError(
                "These data lie in classes that all have an infinite edge, so none can "
                "be drawn. Read `summary()` instead."
            )
        edges = self._breaks(regions, count)
        if table.data is None:
            edges = classes[((classes[1:] + classes[:-1]) / 2).searchsorted(edges)]
            return np.unique(edges if np.ptp(edges) else classes)
        if not self.step:
            return edges
        cells = (edges - self.origin) / self.step - 0.5
        cells[[0, -1]] = np.floor(cells[0]), np.ceil(cells[-1])
        if not self.is_log and cells[-1] - cells[0] <= 1.5 * count:
            cells = np.arange(cells[0], cells[-1] + 1)
        edges = self.origin + self.step * (np.unique(cells.round()) + 0.5)
        return np.asarray(edges[edges > 0] if self.axis.get_scale() == "log" else edges)
