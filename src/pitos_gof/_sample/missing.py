"""Which of the values passed were NaN or masked, whether or not they were omitted."""

import functools

import numpy as np

from .._common import Bools, Floats, Index, Ints, per_call


@per_call(eq=False, slots=False)
class Missing:
    """The entries of some samples as they were passed, with one sample a row."""

    absent: Bools
    copies: Ints  # how many values each stands for: 0 if it has a weight of 0
    propagated: Bools  # marks the samples that are not used, for a NaN among them

    @classmethod
    def unknown(cls, count: int) -> "Missing":
        """Return that of samples with no entries as passed, such as a histogram."""
        nothing = np.empty((count, 0), dtype=np.int64)
        return cls(nothing.astype(bool), nothing, np.zeros(count, dtype=bool))

    @functools.cached_property
    def counts(self) -> Ints:
        """How many of each sample's values are missing."""
        return np.asarray(np.add.reduce(self.copies, axis=1, where=self.absent))

    @functools.cached_property
    def totals(self) -> Ints:
        """How many values each sample has, with the missing ones."""
        return np.asarray(np.add.reduce(self.copies, axis=1))

    @property
    def shares(self) -> Floats:
        """Each sample's share of missing values."""
        return np.asarray(self.counts / np.maximum(self.totals, 1))

    def take(self, rows: Index) -> "Missing":
        """Return that of some samples."""
        return Missing(self.absent[rows], self.copies[rows], self.propagated[rows])

    def in_words(self, row: int) -> str:
        """Return text such as "3 of 200"."""
        return f"{self.counts[row]:,} of {self.totals[row]:,}"
