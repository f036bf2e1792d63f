"""The kinds of evidence: all that a statistic may see of some samples of a batch."""

import abc
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Self, TypeAlias

import numpy as np

from .._common import Bools, Floats, Ints, per_call
from .strata import Totals

# These many floats stay in the processor's cache.
BATCH_VALUES = 2**17

# Draws that many samples from a null law. It is small, so that workers can be sent it.
Sampler: TypeAlias = Callable[[int, np.random.Generator], "Evidence"]


@per_call(eq=False, kw_only=True)
class Evidence:
    """Some samples of a batch, which go through the statistic together."""

    rows: Ints  # their places in the batch
    # Marks the pairs of samples that were exchanged, which reverses every sign.
    swapped: Bools | None = None
    refuted: Bools | None = None  # marks those with a value that the null cannot give
    trends: Sequence[Totals] = ()  # along each covariate, if any are searched


@per_call(eq=False, kw_only=True)
class Drawable(Evidence, abc.ABC):
    """Evidence whose null law is known, and so can be simulated."""

    def by_law(self) -> Iterator[tuple[Ints, Self]]:
        """Yield the rows that share each null law, and evidence with that law alone."""
        yield np.arange(len(self.rows)), self

    @property
    @abc.abstractmethod
    def sampler(self) -> Sampler:
        """Draws evidence of this kind, from the null law of the first row."""

    @property
    def noise(self) -> Floats | float:
        """The relative error of a statistic, if it grows with the samples' size."""
        return 0

    @property
    @abc.abstractmethod
    def batch(self) -> int:
        """How many samples to draw at once."""


@per_call(eq=False, kw_only=True)
class Ordered(Drawable):
    """Evidence that the kernel takes, with a row for each sample."""

    kernel_rows: Floats
    n: int  # the number of ranks


@per_call(eq=False, kw_only=True)
class SortedUniforms(Ordered):
    """Folded uniforms, in order. NaN marks a value that the null cannot give."""

    # Marks those that were spread over overlapping cells, and so are a little too even.
    overlapping: Bools | None = None

    @classmethod
    def draw(cls, n: int, count: int, rng: np.random.Generator) -> "SortedUniforms":
        """Return `count` samples of `n` uniforms."""
        u = rng.random((count, n))
        u.sort(axis=1)
        return cls(rows=np.arange(count), kernel_rows=np.where(u > 0.5, u - 1, u), n=n)

    @property
    def sampler(self) -> Sampler:
        return functools.partial(SortedUniforms.draw, self.n)

    @property
    def batch(self) -> int:
        return BATCH_VALUES // self.n
