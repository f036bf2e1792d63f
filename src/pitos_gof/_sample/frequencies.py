"""Frequency tables and histograms, as users pass them."""

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._columns import Column, Table, as_numbers, check_index, computed, copy_of, read
from .._common import Floats, Ints, quietly, read_only, stored

# Past this, float64 cannot hold the probabilities of the outermost cells.
_MOST_VALUES = 10**13


@quietly
def _read_counts(counts: Column | Table) -> Ints:
    given = as_numbers(counts).floats()
    if given.ndim != 1:
        raise ValueError(f"`counts` has shape {given.shape}. Pass one list of counts.")
    bad = ~(np.isfinite(given) & (given >= 0) & (given == np.round(given)))
    if bad.any():
        raise ValueError(
            f"`counts` must be whole numbers that are not negative, but holds "
            f"{given[bad][0]:g}. Pass the counts themselves, and not shares or "
            "densities. For sampling weights, pass the values to the test with "
            "`weights`."
        )
    if given.sum() > _MOST_VALUES:
        raise ValueError(
            f"`counts` sum to {given.sum():.3g}, over the limit of 10^13. Test a "
            "random subsample, as numpy.random.Generator.binomial(counts, share) gives."
        )
    return read_only(given.astype(np.int64))


@stored
class Frequencies:
    """A sample that is given as its distinct values, and how often each occurs.

    It goes wherever data go in the tests, and gives the result of the repeated values
    without making them. The default statistic for it is the omnibus.

    Parameters
    ----------
    values : array_like
        The values, in any order. They may be dates or categories, if the test takes
        those.
    counts : array_like
        How often each was seen: whole numbers, up to 10^13 in all.

    Attributes
    ----------
    values : array_like or None
        As given, or None for a histogram.
    counts : ndarray
        The count of each value, or of each bin.
    edges : ndarray or None
        A histogram's edges.
    truncated : bool
        Whether a histogram leaves out the values that lay outside its edges.

    Examples
    --------
    >>> from scipy import stats
    >>> from pitos_gof import Frequencies, pitos
    >>> throws = Frequencies([1, 2, 3, 4, 5, 6], [480, 470, 575, 490, 495, 490])
    >>> print(round(pitos(throws, stats.randint(1, 7)).pvalue, 2))
    0.02
    """

    values: Any
    counts: Ints
    edges: Floats | None = None
    truncated: bool = False
    _edges_with_unit: Any = None  # as given, if they have one

    def __init__(self, values: ArrayLike, counts: ArrayLike) -> None:
        values = computed(values)
        listed = read(values, "values")
        counted = read(counts, "counts")
        self.counts = _read_counts(counted)
        if listed.shape != counted.shape:
            raise ValueError(
                f"`values` has shape {listed.shape}, and `counts` {counted.shape}. "
                "Give one count for each value. For bins, use "
                "Frequencies.from_histogram."
            )
        check_index(listed, counted)
        self.values = copy.copy(values)

    @classmethod
    def from_histogram(
        cls, counts: ArrayLike, edges: ArrayLike, *, truncated: bool = False
    ) -> "Frequencies":
        """Return the sample of which only these counts in bins are known.

        Parameters
        ----------
        counts : array_like
            The count in each bin.
        edges : array_like
            The edges, rising, and one more than the bins. The outer two may be
            infinite. As in `numpy.histogram`, a bin includes its lower edge and not
            its upper one, but the last includes both.
        truncated : bool, optional
            Whether values outside the edges went uncounted. By default there were none,
            and that counts against a null which expects some.

        Returns
        -------
        Frequencies
            The binned sample.

        Examples
        --------
        Counts of 0, 1, 2, 3, and "4 or more":

        >>> import numpy as np
        >>> from scipy import stats
        >>> from pitos_gof import Frequencies, pitos
        >>> edges = [0, 1, 2, 3, 4, np.inf]
        >>> kicks = Frequencies.from_histogram([109, 65, 22, 3, 1], edges)
        >>> print(pitos(kicks, stats.poisson(0.6)).pvalue > 0.5)
        True
        """
        table = cls.__new__(cls)
        table.values = None
        table.counts = _read_counts(read(counts, "counts"))
        edges = computed(edges)
        column = as_numbers(read(edges, "edges"))
        table.edges = read_only(column.floats())
        if column.unit is not None:
            table._edges_with_unit = copy_of(edges)
        table.truncated = bool(truncated)
        if table.edges.shape != (len(table.counts) + 1,) or not len(table.counts):
            raise ValueError(
                f"`edges` has shape {table.edges.shape}, for {len(table.counts)} "
                "counts. Give the counts first, and then one more edge than there are "
                "bins."
            )
        if not (table.edges[1:] > table.edges[:-1]).all():
            raise ValueError(
                "`edges` must rise from each to the next, with no NaN. Sort the bins, "
                "and merge any that have no width."
            )
        if np.isinf(table.edges).all():
            raise ValueError(
                "`edges` give one bin that holds everything. Give a finite edge."
            )
        return table

    def __repr__(self) -> str:
        if self.edges is None:
            return f"Frequencies({self.values!r}, {self.counts!r})"
        return (
            f"Frequencies.from_histogram({self.counts!r}, {self.edges!r}, "
            f"truncated={self.truncated})"
        )

    def _store(self) -> dict[str, Any]:
        return dict(vars(self))

    @classmethod
    def _restore(cls, fields: dict[str, Any]) -> "Frequencies":
        table = cls.__new__(cls)
        vars(table).update(fields)
        return table
