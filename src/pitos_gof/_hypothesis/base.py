"""What the path needs of a hypothesis."""

from typing import Protocol, TypeVar

from .._common import Floats, Ints, Runner
from .._evidence import Evidence, SampleShares


class Reduction(Protocol):
    """A batch, reduced to evidence. A sample that cannot be tested is in none."""

    @property
    def evidence(self) -> list[Evidence]:
        """The samples, in groups that go through the statistic together."""

    @property
    def shares(self) -> dict[int, SampleShares]:
        """What a result keeps of each sample that was tested under a design."""

    @property
    def count(self) -> int:
        """The number of samples in the batch."""

    def values_at(self, ranks: Ints) -> Floats:
        """Return each sample's value of one rank, from 0."""


_Data = TypeVar("_Data", contravariant=True)
_Reduction = TypeVar("_Reduction", bound=Reduction, covariant=True)


class Hypothesis(Protocol[_Data, _Reduction]):
    """What is claimed of the data."""

    def reduce(self, sample: _Data, runner: Runner) -> _Reduction:
        """Return the evidence that a batch holds against the claim."""
