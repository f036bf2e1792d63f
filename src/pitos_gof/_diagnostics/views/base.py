"""The one interface through which diagnostics read a sample, or a pair of them."""

import abc
import functools
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special, stats

from ..._common import Floats
from ..._sample import MAX_N
from ..._statistic import PairSequence
from ..records import Record
from .cuts import Cuts
from .empirical import Empirical

_LARGEST_BINOMIAL = 10**7  # beyond this its quantiles are slow, and the normal is exact


class Law(Protocol):
    """What a sentence may quote of a sample or a null. NaN is for what is unknown."""

    def quantile(self, probability: ArrayLike) -> Floats:
        """Return these quantiles."""

    def moments(self) -> tuple[float, float, float]:
        """Return the mean, the standard deviation and the skewness."""


class Counted(Protocol):
    """A `Stretch`, or a region."""

    @property
    def low(self) -> float:
        """Its lower end."""

    @property
    def high(self) -> float:
        """Its upper end."""

    @property
    def observed(self) -> int:
        """The number of values in it."""

    @property
    def expected(self) -> float:
        """The number that the reference expects."""


class SampleView(abc.ABC):
    """A view of one row of a record. The reference is what it is tested against.

    Only the pairs need each value of a tied sample. All else takes their counts.
    """

    title: ClassVar[str] = "PITOS goodness-of-fit test"
    data_name: ClassVar[str] = "data"
    reference_name: ClassVar[str] = "null"
    expected_from: ClassVar[str] = ""  # follows "expected" in a region's line
    # Whether `data` holds the values themselves, and not points of their intervals.
    has_values = True
    weighted = False

    record: Record
    n: int  # the number of values, of the first sample if there are two
    size: int  # the number of ranks
    data: Empirical  # the sample under test
    discrete = False  # whether the reference lives on points
    breaks: Floats | None = None  # the only places where a bin may end, if any

    @property
    @abc.abstractmethod
    def label(self) -> str:
        """The reference, for the title of a plot."""

    @abc.abstractmethod
    def description(self) -> dict[str, str]:
        """Return the summary's lines on what was tested, by their headings."""

    @property
    @abc.abstractmethod
    def reference(self) -> Law:
        """The null, or the second sample."""

    @property
    def seen(self) -> Empirical:
        """All the values that were seen, in either sample."""
        return self.data

    @property
    def sequence(self) -> PairSequence:
        """The pairs that were tested."""
        return self.record.pair_statistic.sequence(self.size)

    @abc.abstractmethod
    def _each_rank(self) -> tuple[Floats, Floats]: ...

    @functools.cached_property
    def ranked(self) -> tuple[Floats, Floats]:
        """Each rank's value, or NaN if it is censored; and the row for the kernel."""
        if self.size > 2 * MAX_N:
            raise ValueError(
                f"Pairs need each of the {self.size:,} values, which are too many. Use "
                "`regions()`, which takes their counts."
            )
        return self._each_rank()

    @property
    def support(self) -> tuple[float, float]:
        """The ends of the reference's support."""
        return -np.inf, np.inf

    @property
    def step(self) -> float:
        """The width of the values' cells if they form one grid, and otherwise 0."""
        return 0.0

    @property
    def grid_point(self) -> float:
        """The centre of one of those cells."""
        return float(self.seen.at_ranks(self.seen.n // 2))

    @property
    def regions_end_on_values(self) -> bool:
        """Whether values can lie on the very ends of a region."""
        return self.discrete

    @property
    def has_one_null(self) -> bool:
        """Whether there is one distribution for the data to have a distance from."""
        return True

    def support_points(self) -> Floats:
        """Return a discrete null's listed points, or two neighbours of its lattice."""
        return np.empty(0)

    @abc.abstractmethod
    def cdf(self, at: Floats) -> Floats:
        """Return the reference's CDF."""

    def counts(self, edges: Floats) -> tuple[NDArray[Any], Floats]:
        """Return each bin's observed count, and its expected count."""
        return np.diff(self.data.up_to(edges)), self.n * np.diff(self.cdf(edges))

    def shares(self, stretch: Counted) -> tuple[float, float]:
        """Return the data's share of a stretch or a region, and the reference's."""
        weight = self.mean_weight(stretch.low, stretch.high) / self.n
        return stretch.observed * weight, stretch.expected * weight

    def mean_weight(self, low: float, high: float) -> float:
        """Return the mean weight of the values in an interval, over that of all."""
        return 1.0

    def inflation(self, levels: Floats, deviates: float) -> Floats:
        """Return how much wider a band of so many `deviates` is, for the design."""
        return np.ones(len(levels))

    def ecdf_gap(self, at: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the ECDF less the reference's CDF, and a 95% pointwise band."""
        null = self.cdf(at).clip(0, 1)
        gap = self.data.up_to(at) / self.n - null
        if self.n > _LARGEST_BINOMIAL:
            reach = special.ndtri(0.975) * np.sqrt(null * (1 - null) / self.n)
            return gap, -reach, reach
        lower, upper = stats.binom.ppf([[0.025], [0.975]], self.n, null) / self.n
        return gap, lower - null, upper - null

    @abc.abstractmethod
    def distance(self) -> float:
        """Return the Kolmogorov-Smirnov D."""

    @abc.abstractmethod
    def _cuts(self) -> Cuts: ...

    @functools.cached_property
    def cuts(self) -> Cuts:
        """The places where a region can end."""
        return self._cuts()
