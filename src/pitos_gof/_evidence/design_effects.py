"""How many independent values a sample is worth, for each contrast of its cells.

That is n over the design effect of Kish, and of Rao and Scott. The constants were set
on `TUNING` of tests/scenarios/designs.py.
"""

import functools

import attrs
import numpy as np
from scipy import fft, sparse

from .._common import Floats, Ints
from .._sample import Design
from .cell_table import Precision
from .contrasts import variances

# A cell's mean weight takes in at least this many values on each side, since the few
# in a thin cell say little of the weights that it could have had.
_NEIGHBOURS = 6
# A series is cut into blocks, and the first v cosine coefficients of their totals give
# a variance with v degrees of freedom (Lazarus, Lewis, Stock and Watson 2018).
_BLOCKS = 128
_FEWEST_TERMS = 3
_MOST_TERMS = 100
_TERMS_PER_VALUE = 0.07  # v, over the effective number of values
_TERMS_FACTOR = 0.6  # v is at most this times n^(2/3)
_LEAST_DF = 0.1  # with one group, or one value, nothing is significant
# Pairing may shrink a count's variance, but not below that of so many values.
_LEAST_DISCORDANT = 10


@attrs.frozen(eq=False, slots=False, kw_only=True)
class Binned:
    """One sample in cells, in the order passed."""

    cell: Ints
    cells: int
    weights: Floats  # they sum to 1
    groups: Ints | None
    serial: bool
    ordered: bool  # whether the cells have an order

    @classmethod
    def of(
        cls, cell: Ints, cells: int, design: Design, *, ordered: bool = True
    ) -> "Binned":
        """Return the values of one sample, given their own design."""
        return cls(
            cell=cell,
            cells=cells,
            weights=unit_weights(design, len(cell)),
            groups=design.groups,
            serial=design.serial,
            ordered=ordered,
        )

    @functools.cached_property
    def shares(self) -> Floats:
        """Each cell's share of the weight."""
        return np.bincount(self.cell, self.weights, self.cells).astype(float)

    @functools.cached_property
    def counts(self) -> Ints:
        """Each cell's number of values."""
        return np.bincount(self.cell, minlength=self.cells)

    @functools.cached_property
    def units(self) -> Ints:
        """Each value's group, or its block of a series."""
        n = len(self.cell)
        if self.serial:
            return np.arange(n) * min(n, _BLOCKS) // n
        return np.arange(n) if self.groups is None else self.groups

    @functools.cached_property
    def unit_shares(self) -> Floats:
        """Each unit's share of the weight."""
        return np.bincount(self.units, self.weights).astype(float)

    @property
    def df(self) -> float:
        """The effective number of groups, less one."""
        return max(1 / float(self.unit_shares @ self.unit_shares) - 1, _LEAST_DF)

    def at_own_ranks(self, keys: Floats, cuts: Floats) -> "Binned":
        """Return the values in cells that end at their own quantiles."""
        order = keys.argsort()
        ordered = keys[order]
        below = np.append(0, self.weights[order].cumsum())
        starts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
        stops = np.append(starts[1:], len(keys))
        cell = np.empty_like(self.cell)
        cell[order] = cuts.searchsorted((below[starts] + below[stops]) / 2).repeat(
            stops - starts
        )
        return attrs.evolve(self, cell=cell)

    def _mean_weights(self) -> Floats:
        """Return the weighted mean of the weights in and about each cell."""
        squares = np.bincount(self.cell, self.weights**2, self.cells)
        if not self.ordered:  # a category has no neighbours, so average values stand in
            borrowed = 2 * _NEIGHBOURS / len(self.cell)
            squares = squares + borrowed * squares.sum()
            return np.asarray(squares / (self.shares + borrowed))
        below = np.append(0, self.counts.cumsum())
        first = (below.searchsorted(below[:-1] - _NEIGHBOURS, "right") - 1).clip(0)
        last = below.searchsorted(below[1:] + _NEIGHBOURS)
        cell = np.arange(self.cells)
        near = (cell >= first[:, None]) & (cell < last[:, None])
        return np.asarray(near @ squares / np.maximum(near @ self.shares, 1e-300))

    def by_weights_alone(self, contrasts: Floats, masses: Floats) -> Floats:
        """Return 1 / the effective size, if the values were independent."""
        mean_weight = self._mean_weights()
        terms = (contrasts - (contrasts @ masses)[:, None]) ** 2 * masses
        return _ratio(
            terms @ mean_weight, terms.sum(axis=1), float(self.weights @ self.weights)
        )

    def leveraged_totals(self, units: int) -> tuple[sparse.csr_array, Floats]:
        """Return each unit's weight in each cell and in all, allowing for leverage."""
        own = np.pad(self.unit_shares, (0, units - len(self.unit_shares)))
        factor = 1 / np.sqrt(np.maximum(1 - own, 1e-6))
        entries = self.weights * factor[self.units], (self.units, self.cell)
        return sparse.csr_array(entries, shape=(units, self.cells)), own * factor

    def as_a_series(self, contrasts: Floats) -> tuple[Floats, Floats]:
        """Return 1 / the effective size, and the number of cosine terms behind it."""
        blocks = len(self.unit_shares)
        if blocks < 2:
            return np.ones(len(contrasts)), np.full(len(contrasts), _LEAST_DF)
        flat = self.units * self.cells + self.cell
        totals = np.bincount(flat, self.weights, blocks * self.cells).reshape(
            blocks, -1
        )
        residuals = totals - np.outer(self.unit_shares, self.shares)
        most = int(_TERMS_FACTOR * len(self.cell) ** (2 / 3))
        most = min(max(most, _FEWEST_TERMS), _MOST_TERMS, blocks - 1)
        coefficients = fft.dct(residuals, axis=0)[1 : most + 1] / np.sqrt(2)
        squares = ((coefficients @ contrasts.T) ** 2).cumsum(axis=0)
        own = variances(contrasts, self.shares)
        # A long memory calls for few terms, and is best measured by few.
        terms = np.full(len(contrasts), most)
        column = np.arange(len(contrasts))
        for _ in range(3):
            factor = _ratio(squares[terms - 1, column] / terms, own, 0.0)
            wanted = _TERMS_PER_VALUE / np.maximum(factor, 1 / len(self.cell))
            terms = np.minimum(np.maximum(wanted.round(), _FEWEST_TERMS), terms).astype(
                np.int64
            )
        return _ratio(squares[terms - 1, column] / terms, own, 0.0), terms.astype(float)

    def as_measured(self, contrasts: Floats) -> tuple[Floats, Floats]:
        """Return 1 / the effective size that the values show, with its df."""
        if self.serial:
            return self.as_a_series(contrasts)
        variance = _sandwich([self], contrasts)
        factor = _ratio(variance, variances(contrasts, self.shares), 0.0)
        return factor, np.full(len(contrasts), self.df)


def unit_weights(design: Design, n: int) -> Floats:
    """Return one sample's weights, scaled to sum to 1."""
    if design.weights is None:
        return np.full(n, 1 / n)
    weights = design.weights / design.weights.max()  # whose sum cannot overflow
    return np.asarray(weights / weights.sum())


def _ratio(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    return np.where(bottom > 1e-13, top / np.maximum(bottom, 1e-13), otherwise)


def _sandwich(samples: list[Binned], contrasts: Floats) -> Floats:
    """Return the variance of one sample's contrasts, or of two's differences."""
    units = max(len(each.unit_shares) for each in samples)
    first, *others = (each.leveraged_totals(units) for each in samples)
    totals = first[0] - others[0][0] if others else first[0]
    sizes = np.array([first[1], *(-each[1] for each in others)])
    shares = np.array([each.shares for each in samples])
    # The residuals, totals - sizes' shares, are dense, so their square is multiplied
    # out.
    cross = (totals.T @ sizes.T) @ shares
    covariance = (totals.T @ totals).toarray() - cross - cross.T
    covariance += shares.T @ (sizes @ sizes.T) @ shares
    return np.asarray(np.maximum(np.sum(contrasts @ covariance * contrasts, axis=1), 0))


def precision_of(views: list[Binned], contrasts: Floats, masses: Floats) -> Precision:
    """Return the precision of one sample: the least that any view of it gives.

    A run that is empty by chance shows no dependence, but does at the same ranks.
    """
    factors, df = np.array([each.as_measured(contrasts) for each in views]).swapaxes(
        0, 1
    )
    factor = np.maximum(
        factors.max(axis=0), views[0].by_weights_alone(contrasts, masses)
    )
    return Precision(1 / factor[None, None], df.min(axis=0))


def precision_of_independent(first: Precision, second: Precision) -> Precision:
    """Return the precision of two samples, with Welch's degrees of freedom."""
    sizes = np.vstack([first.sizes[0], second.sizes[0]])
    terms = 1 / sizes**2 / np.array([first.df, second.df])
    return Precision(sizes[:, None], (1 / sizes).sum(axis=0) ** 2 / terms.sum(axis=0))


def precision_of_paired(
    samples: list[Binned], contrasts: Floats, masses: Floats
) -> Precision:
    """Return the precision of two samples that have groups in common."""
    alone = np.array([each.by_weights_alone(contrasts, masses) for each in samples])
    variance = variances(contrasts, masses)
    factor = _ratio(_sandwich(samples, contrasts), variance, 0.0)
    # For a run, this is about the number of values that it expects.
    informative = (
        variance / alone.max(axis=0) / np.ptp(contrasts, axis=1).clip(1e-9) ** 2
    )
    least = _LEAST_DISCORDANT / np.maximum(informative, _LEAST_DISCORDANT)
    effect = np.maximum(factor / alone.sum(axis=0), least)
    df = min(each.df for each in samples)
    return Precision(1 / (alone * effect)[:, None], np.full(len(contrasts), df))
