"""What the path needs of a hypothesis."""

from typing import Protocol, TypeVar

from .._common import Floats, Ints, Runner
from .._evidence import Evidence


class Reduction(Protocol):
    """A batch, reduced to evidence. A sample that cannot be tested is in none."""

    @property
    def evidence(self) -> list[Evidence]:
        """The samples, in groups that have one null law."""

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
