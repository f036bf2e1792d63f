"""What a sentence compares: the sample and its reference, at a row of cuts."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ..._common import Floats, Ints, folding
from ..views import CensoredCuts, Empirical, Law, SampleView

# A value that holds this share of a sample of many distinct ones is described apart.
_ATOM_SHARE = 0.25
_MANY_VALUES = 30


@attrs.frozen(eq=False, kw_only=True)
class Comparison:
    """The share of the data, and of the reference, below each of some places."""

    places: Floats  # from -inf to inf
    numbers: Ints  # of those places, among the view's cuts
    below: Floats
    cdf: Floats  # folded
    n: float  # how many independent values the sample is worth
    n_second: float = 0  # likewise, if the reference is a sample
    data: Empirical | None  # unless only the intervals of the values are known
    reference: Law
    # For censored data: the first and last cut of each value.
    value_ends: tuple[Ints, Ints] | None = None

    @classmethod
    def of(cls, view: SampleView) -> "Comparison":
        """Return the comparison that a view shows."""
        cuts = view.cuts
        return cls(
            places=cuts.places(),
            numbers=np.arange(cuts.last + 1),
            below=cuts.count / cuts.n,
            cdf=cuts.cdf,
            n=cuts.n / cuts.design_effect,
            n_second=(view.size - view.n) / cuts.design_effect,
            data=view.data if view.has_values else None,
            reference=view.reference,
            value_ends=cuts.value_ends if isinstance(cuts, CensoredCuts) else None,
        )

    @property
    def null_below(self) -> Floats:
        """The reference's share below each cut."""
        return folding.unfold(self.cdf)

    @property
    def effective_size(self) -> float:
        """The size of one sample that would be as informative."""
        if not self.n_second:
            return self.n
        return self.n * self.n_second / (self.n + self.n_second)

    def at(self, cuts: Ints) -> "Comparison":
        """Return the comparison at some of the inner cuts only."""
        kept = np.concatenate([[0], cuts, [len(self.places) - 1]])
        return attrs.evolve(
            self,
            places=self.places[kept],
            numbers=self.numbers[kept],
            below=self.below[kept],
            cdf=self.cdf[kept],
        )

    def atom(self) -> int | None:
        """Return the cut below a value that has much of the mass, if there is one."""
        if self.data is None or self.data.values[0] == self.data.values[-1]:
            return None
        shares = np.diff(self.below)
        k = int(shares.argmax())
        null_share = self.null_below[k + 1] - self.null_below[k]
        value = float(self.data.at_ranks(self.data.n * self.below[k : k + 2].mean()))
        if not np.isclose(self.data.between(value, value), self.data.n * shares[k]):
            return None  # it is a cell with several values
        # The first of some counts is no atom, since the next is nearly as common.
        least = max(_ATOM_SHARE, 4 * np.delete(shares, k).max(initial=0))
        in_both = (
            len(self.places) >= _MANY_VALUES and min(shares[k], null_share) >= least
        )
        in_data_alone = max(least, 0.5, 2 * null_share) <= shares[k]
        return k if in_both or (in_data_alone and self.n >= _MANY_VALUES) else None

    def without(self, k: int) -> "Comparison":
        """Return the comparison of the values other than the atom above cut `k`."""
        assert self.data is not None
        value = float(self.data.at_ranks(self.data.n * self.below[k : k + 2].mean()))
        share = self.below[k + 1] - self.below[k]
        null_share = self.null_below[k + 1] - self.null_below[k]
        past = np.arange(len(self.places)) > k
        null_below = (self.null_below - np.where(past, null_share, 0)) / (
            1 - null_share
        )
        reference: Law = _Unknown()
        if isinstance(self.reference, Empirical):
            reference = self.reference.without(value)
        return attrs.evolve(
            self,
            below=(self.below - np.where(past, share, 0)) / (1 - share),
            cdf=folding.fold(null_below, 1 - null_below),
            n=self.n * (1 - share),
            n_second=self.n_second * (1 - null_share),
            data=self.data.without(value),
            reference=reference,
        )


class _Unknown:
    """A reference of which only the CDF at the cuts is known."""

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.full(np.shape(probability), np.nan)

    def moments(self) -> tuple[float, float, float]:
        return np.nan, np.nan, np.nan
