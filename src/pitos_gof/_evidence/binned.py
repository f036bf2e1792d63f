"""One sample in cells, with its weights, its groups and its order in time."""

import functools
import math
from typing import NamedTuple

import attrs
import numpy as np
from scipy import fft, special

from .._common import Floats, Ints, places_in_runs
from .._sample import Design

_MOST_SEARCHED = 2**15  # that are searched, which is enough for 4,096 chains
_FEWEST_CYCLES = 8  # a choice: how often a season must recur
_FALSE_ALARMS = 0.01  # at most, in a series that has no season

# Series are cut into about n^(2/3) blocks in all, the rate of Lazarus, Lewis, Stock and
# Watson (2018). More than these cost time, and add no power.
_MOST_BLOCKS = 128
_FEWEST_BLOCKS = 3  # of each series, or else it is taken as a plain group
_MOST_OF_ALL_SERIES = 4096  # which bounds the memory, if most series are very short
# Sums of equal weights often fall just on a cut. A nudge that is far above their
# rounding error puts them on the same side on every machine.
_NUDGE = 1e-9


class Season(NamedTuple):
    """A lag at which values are much more alike than at the lags beside it."""

    period: int
    is_alone: bool  # whether no shorter lag has half as large a correlation


def find_season(scores: Ints) -> Season | None:
    """Return the sharpest peak of the autocorrelations, if it is beyond chance."""
    x = scores[:_MOST_SEARCHED] - scores[:_MOST_SEARCHED].mean()
    longest = len(x) // _FEWEST_CYCLES
    if longest < 2 or not x.any():
        return None
    x /= math.sqrt(x @ x)
    padded = fft.next_fast_len(len(x) + longest + 1, real=True)
    spectra = abs(fft.rfft([x, x * x], padded)) ** 2
    correlations, squared_terms = fft.irfft(spectra, padded)[:, : longest + 2]

    beside = (correlations[1:-2] + correlations[3:]) / 2
    peaks = correlations[2:-1] - np.maximum(beside, 0)
    period = 2 + int(peaks.argmax())
    # If a few rare values make up the correlation, its own terms give the larger error.
    error = (math.sqrt(abs(squared_terms[period])) + 1 / math.sqrt(len(x))) / 2
    if len(peaks) * special.ndtr(-peaks.max() / error) > _FALSE_ALARMS:
        return None
    shorter = abs(correlations[1:period]).max()
    return Season(period, is_alone=bool(shorter < correlations[period] / 2))


@attrs.frozen(eq=False, slots=False, kw_only=True)
class BinnedSample:
    """One sample in cells, in the order passed.

    Its units are independent. They are its groups, or its series, or else its values.
    """

    cell: Ints
    cells: int
    ordered: bool  # whether the cells have an order
    weights: Floats  # they sum to 1
    units: Ints
    times: Floats | None  # for series, as `_times` gives them
    season: Season | None

    @classmethod
    def of(
        cls, cell: Ints, cells: int, design: Design, *, ordered: bool = True
    ) -> "BinnedSample":
        """Return the values of one sample, given their own design."""
        units = design.groups
        if units is None:
            units = np.zeros_like(cell) if design.serial else np.arange(len(cell))
        times = None
        season = None
        if design.serial:
            times = _times(units)
            # A category is scored by how common it is, so that its name cannot matter.
            scores = cell if ordered else np.bincount(cell)[cell]
            season = find_season(scores[units.argsort(kind="stable")])
        return cls(
            cell=cell,
            cells=cells,
            ordered=ordered,
            weights=unit_weights(design, len(cell)),
            units=units,
            times=times,
            season=season,
        )

    @functools.cached_property
    def shares(self) -> Floats:
        """Each cell's share of the weight."""
        return np.bincount(self.cell, self.weights, self.cells).astype(float)

    @functools.cached_property
    def squares(self) -> Floats:
        """Each cell's sum of squared weights."""
        return np.bincount(self.cell, self.weights**2, self.cells).astype(float)

    @functools.cached_property
    def counts(self) -> Ints:
        """Each cell's number of values."""
        return np.bincount(self.cell, minlength=self.cells)

    @functools.cached_property
    def unit_shares(self) -> Floats:
        """Each unit's share of the weight."""
        return np.bincount(self.units, self.weights).astype(float)

    @functools.cached_property
    def unit_count(self) -> float:
        """The effective number of units."""
        return effective_count(self.unit_shares)

    @functools.cached_property
    def blocks(self) -> int:
        """The number of stretches of time into which each unit is cut."""
        if self.times is None:
            return 1
        n = len(self.cell)
        in_all = min(n ** (2 / 3), _MOST_BLOCKS)
        if self.season is not None:  # whose harmonics would hide the memory
            in_all = min(in_all, n / self.season.period)
        most = _MOST_OF_ALL_SERIES // np.count_nonzero(self.unit_shares)
        blocks = min(round(in_all / self.unit_count), int(most))
        return blocks if blocks >= _FEWEST_BLOCKS else 1

    @property
    def interleaved(self) -> int | None:
        """The number of series that seem to take turns in what is declared as one."""
        if self.season is None or not self.season.is_alone or self.unit_count > 1:
            return None
        return self.season.period

    def block_of(self, blocks: int) -> Ints:
        """Return each value's block within its unit, if that is cut into so many."""
        if self.times is None:
            return np.zeros_like(self.units)
        return (self.times * blocks).astype(np.int64)

    def as_several_series(self, count: int) -> "BinnedSample":
        """Return the values as so many series, which take turns."""
        return attrs.evolve(self, units=np.arange(len(self.cell)) % count, season=None)

    def at_own_ranks(self, keys: Floats, cuts: Floats) -> "BinnedSample":
        """Return the values in cells that end at their own quantiles."""
        order = keys.argsort()
        ordered = keys[order]
        below = np.append(0, self.weights[order].cumsum())
        starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
        stops = np.append(starts[1:], len(keys))
        midranks = (below[starts] + below[stops]) / 2
        cell = np.empty_like(self.cell)
        cell[order] = cuts.searchsorted(midranks - _NUDGE).repeat(stops - starts)
        return attrs.evolve(self, cell=cell)


def unit_weights(design: Design, n: int) -> Floats:
    """Return one sample's weights, scaled to sum to 1."""
    if design.weights is None:
        return np.full(n, 1 / n)
    weights = design.weights / design.weights.max()  # whose sum cannot overflow
    return np.asarray(weights / weights.sum())


def effective_count(weights: Floats) -> float:
    """Return Kish's number of equal weights that these are worth, or 0 for none."""
    count = weights.sum() ** 2 / max(weights @ weights, 1e-300)
    return round(float(count), 9)  # so that equal weights give a whole number


def _times(units: Ints) -> Floats:
    """Return how far along its unit each value is, from 0 to 1."""
    order = units.argsort(kind="stable")
    place, length = places_in_runs(np.diff(units[order], prepend=-1)[None] > 0)
    times = np.empty(len(units))
    times[order] = (place[0] + 0.5) / length[0]
    return times
