"""The one interface through which diagnostics read a sample, or a pair of them."""

import abc
from typing import ClassVar

import numpy as np

from ..._common import Floats, Ints
from ..._statistic import PairSequence
from ..records import Record
from .cuts import Cuts


class SampleView(abc.ABC):
    """A view of one row of a record. The reference is what it is tested against."""

    title: ClassVar[str] = "PITOS goodness-of-fit test"
    data_name: ClassVar[str] = "data"
    reference: ClassVar[str] = "null"
    expected_from: ClassVar[str] = ""  # follows "expected" in a region's line

    record: Record
    n: int  # the number of values, of the first sample if there are two
    size: int  # the number of ranks
    x: Floats  # the values that have those ranks
    kernel_row: Floats  # a batch of one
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
    def sequence(self) -> PairSequence:
        """The pairs that were tested."""
        return self.record.pair_statistic.sequence(self.size)

    @property
    def ranked(self) -> Floats:
        """The value of each rank, or NaN if it is censored."""
        return self.record.x[0] if self.record.x.shape[1] == self.size else self.x

    @property
    def support(self) -> tuple[float, float]:
        """The ends of the reference's support."""
        return -np.inf, np.inf

    @property
    @abc.abstractmethod
    def step(self) -> float:
        """The width of the values' cells if they form one grid, and otherwise 0."""

    @property
    def regions_end_on_values(self) -> bool:
        """Whether values can lie on the very ends of a region."""
        return self.discrete

    @property
    def has_one_null(self) -> bool:
        """Whether there is one distribution for the data to have a distance from."""
        return True

    @property
    def values(self) -> Floats:
        """The values under test, in order: the first sample's, if there are two."""
        return np.sort(self.x)

    @abc.abstractmethod
    def quantile(self, probability: Floats) -> Floats:
        """Return the reference's quantiles, or NaN if the record cannot tell."""

    def support_points(self) -> Floats:
        """Return a discrete null's listed points, or two neighbours of its lattice."""
        return np.empty(0)

    @abc.abstractmethod
    def cdf(self, at: Floats) -> Floats:
        """Return the reference's CDF."""

    @abc.abstractmethod
    def counts(self, edges: Floats) -> tuple[Ints, Floats]:
        """Return each bin's observed count, and its expected count."""

    @abc.abstractmethod
    def ecdf_gap(self, at: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the ECDF less the reference's CDF, and a 95% pointwise band."""

    @abc.abstractmethod
    def distance(self) -> float:
        """Return the Kolmogorov-Smirnov D."""

    @abc.abstractmethod
    def cuts(self) -> Cuts:
        """Return the places where a region can end."""
