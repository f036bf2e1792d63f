"""Reads the record of a histogram, of which only the counts between edges are known."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._common import Floats, folding
from ..._evidence import ks_distance
from ..._sample import points_in
from ..records import OneSampleRecord
from .cuts import Cuts, Stretch
from .empirical import Empirical
from .one_sample import OneSampleView


class HistogramView(OneSampleView):
    """A view of one binned sample. Its `data` stand at the middles of their bins."""

    has_values = False

    def __init__(self, record: OneSampleRecord) -> None:
        super().__init__(record)
        assert record.bins is not None
        edges, cdf, counts, _ = record.bins
        # The classes beyond the outer edges are empty.
        self.edges, first = np.unique([*edges, -np.inf, np.inf], return_index=True)
        self.levels = np.append(cdf, [0, 1])[first]
        self.below = np.concatenate([[0], counts.cumsum(), [0, self.n]])[first]
        self.data = Empirical.of(points_in(edges[:-1], edges[1:]), counts)
        self.breaks = self.edges[1:-1]
        self.on_points = self.discrete
        self.discrete = False  # its bars are bins, whatever the null

    def description(self) -> dict[str, str]:
        """Return the summary's lines on what was tested."""
        assert self.record.bins is not None
        lines = super().description()
        return lines | {"n": f"{lines['n']} in {len(self.record.bins.counts):,} bins"}

    @property
    def regions_end_on_values(self) -> bool:
        """Whether values can lie on the very ends of a region."""
        return self.on_points

    def cdf(self, at: Floats) -> Floats:
        """Return the null's CDF, which is exact at the edges."""
        return np.asarray(np.interp(at, self.edges[1:-1], self.levels[1:-1]))

    def counts(self, edges: Floats) -> tuple[NDArray[Any], Floats]:
        """Return the observed and expected counts between some of the edges."""
        below = np.interp(edges, self.edges[1:-1], self.below[1:-1])
        return np.diff(below), self.n * np.diff(self.cdf(edges))

    def distance(self) -> float:
        """Return the largest gap between the CDFs at the edges."""
        gaps = self.below / self.n - self.levels
        return float(ks_distance(gaps, -gaps, self.record.side))

    def _cuts(self) -> Cuts:
        return EdgeCuts(self)


class EdgeCuts(Cuts):
    """The edges of the bins."""

    in_classes = True

    def __init__(self, view: HistogramView) -> None:
        self._view = view
        self.n = view.n
        self.count = view.below.astype(float)
        self.cdf = folding.fold(view.levels, 1 - view.levels)
        self.impossible = np.flatnonzero(
            (np.diff(view.levels) <= 0) & (np.diff(view.below) > 0)
        )

    def places(self) -> Floats:
        """Return the edges."""
        return np.asarray(self._view.edges)

    def describe(self, start: int, stop: int) -> Stretch:
        """Return some bins: under a discrete null, from first point to last."""
        view = self._view
        low, high = view.edges[[start, stop]].tolist()
        low = max(low, min(view.support[0], high))
        high = min(high, max(view.support[1], low))
        if view.on_points and view.record.points is None:
            anchor = view.support_points()[0] % 1 if view.null else 0.0
            low = min(np.ceil(low - anchor), np.floor(high - anchor)) + anchor
            high = np.floor(high - anchor) + anchor
        observed = int(view.below[stop] - view.below[start])
        return Stretch(
            float(low), float(high), observed, self.n * self.mass(start, stop)
        )
