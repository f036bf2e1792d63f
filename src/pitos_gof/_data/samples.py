"""The data of a one-sample test, under SciPy's rules for axes, NaN and masks."""

import functools
from typing import TypeAlias

import attrs
import numpy as np

from .._common import Bools, Floats, Ints, any_true
from .cells import Cells
from .censored_data import bounds_of, is_censored_data
from .conversion import as_array, as_floats, check_size
from .float_noise import Tally
from .layout import Axis, Layout, Shape
from .units import float64_blurs

# The two ends of a null's support. Arrays line up with the data.
Support: TypeAlias = tuple[Floats | float, Floats | float]


# Merging ties repays its fixed cost from about this many values, if it leaves no more
# than this share of them.
_MERGED_FROM = 2048
_MOST_DISTINCT = 0.25


def describe_missing(counts: str) -> str:
    """Return the summary's line for a sample whose NaN made its result NaN."""
    return f"missing values: {counts}. To leave them out, pass nan_policy='omit'"


@attrs.frozen(eq=False, slots=False)
class Samples:
    """A float64 copy of the data, in the shape passed, with NaN where unused."""

    values: Floats  # for a censored value, a point of its cell
    layout: Layout
    # How many NaN each sample holds that are not to be omitted. If any, so are all.
    nans: Ints
    censoring: Cells | None = None
    blurred: bool = False  # whether they were integers that float64 visibly rounds
    # After `merged_ties`: how often each value occurs, and the samples as passed.
    copies: Ints | None = None
    unmerged: "Samples | None" = None

    @classmethod
    def of(cls, values: Floats, axes: Shape = (1,)) -> "Samples":
        """Return values that need no checks, such as simulated ones."""
        layout = Layout(values.shape, axes)
        return cls(values, layout, np.zeros(layout.count, dtype=np.int64))

    @classmethod
    def read(
        cls,
        data: object,
        name: str,
        *,
        axis: Axis,
        nan_policy: str,
        keepdims: bool = False,
    ) -> "Samples":
        """Read the argument called `name`."""
        if nan_policy not in ("propagate", "omit", "raise"):
            raise ValueError(
                "`nan_policy` must be 'propagate', 'omit' or 'raise', not "
                f"{nan_policy!r}."
            )
        censoring = None
        if is_censored_data(data):
            cells = Cells.between(*bounds_of(data, name))
            data = cells.centres
            if any_true(cells.wide):
                censoring = cells
        array = np.atleast_1d(as_array(data, name))
        layout = Layout.of(array.shape, axis, keepdims)
        check_size(layout.n, name)
        values = as_floats(array, name)
        nan = np.isnan(values)
        if isinstance(array, np.ma.MaskedArray):
            nan &= ~np.ma.getmaskarray(array)
        nans = np.zeros(layout.count, dtype=np.int64)
        if nan_policy != "omit" and any_true(nan):
            if nan_policy == "raise":
                raise ValueError(
                    f"The input contains nan values: `{name}` has {nan.sum()}. Remove "
                    "them, or pass nan_policy='omit'."
                )
            nans = layout.rows(nan).sum(axis=1)
            values = layout.blank(values, nans > 0)
        blurred = array.dtype.kind in "iu" and float64_blurs(array)
        return cls(values, layout, nans, censoring=censoring, blurred=blurred)

    def missing(self) -> list[str]:
        """Return what to say of each sample's NaN, if any propagate."""
        if not any_true(self.nans):
            return []
        n = (self.unmerged or self).layout.n
        return [describe_missing(f"{k:,} of {n:,}") if k else "" for k in self.nans]

    @property
    def exact(self) -> Floats:
        """The values, with NaN for the censored ones."""
        if self.censoring is None:
            return self.values
        return np.where(self.censoring.wide, np.nan, self.values)

    @functools.cached_property
    def sorted_rows(self) -> Floats:
        """Each sample's exact values in order, and then NaN."""
        return np.sort(self.layout.rows(self.exact))

    def tally(self, row: int) -> Tally:
        """Return one sample's distinct exact values, with their counts."""
        copies = None if self.copies is None else self.layout.rows(self.copies)[row]
        return Tally.of(self.sorted_rows[row], copies)

    def total(self, terms: Floats) -> Floats:
        """Return the sum of a term for each of a sample's values, copies included."""
        if self.copies is not None:
            terms = terms * self.copies
        return np.asarray(self.layout.rows(terms).sum(axis=1))

    def count(self, marked: Bools) -> Ints:
        """Return how many of each sample's values are marked, copies included."""
        return self.total(marked.astype(float)).astype(np.int64)

    def merged_ties(self) -> "Samples":
        """Return each sample's distinct values in order, if that saves much work."""
        layout = self.layout
        if layout.n < _MERGED_FROM or not layout.count or self.censoring is not None:
            return self
        ordered = self.sorted_rows
        opens = np.ones(ordered.shape, dtype=bool)
        np.not_equal(ordered[:, 1:], ordered[:, :-1], out=opens[:, 1:])
        sizes = [row.searchsorted(np.nan) for row in ordered]
        present = [row[:n] for row, n in zip(opens, sizes, strict=True)]
        width = int(max(map(np.count_nonzero, present)))
        if not 0 < width <= _MOST_DISTINCT * layout.n:
            return self
        starts = map(np.flatnonzero, present)
        values = np.full((layout.count, width), np.nan)
        copies = np.zeros((layout.count, width), dtype=np.int64)
        for row, start in enumerate(starts):
            values[row, : len(start)] = ordered[row, start]
            copies[row, : len(start)] = np.diff(start, append=sizes[row])
        merged = layout.with_size(width)
        return Samples(
            values=merged.unrows(values),
            layout=merged,
            nans=self.nans,
            blurred=self.blurred,
            copies=merged.unrows(copies),
            unmerged=self,
        )

    def rows_as_passed(self, rows: Floats) -> Floats:
        """Return a number for each value as passed, given one for each of ours."""
        if self.unmerged is None:
            return rows
        passed = self.unmerged.layout.rows(self.unmerged.values)
        found = np.empty(passed.shape)
        for k, distinct in enumerate(self.sorted_rows):
            found[k] = rows[k].take(distinct.searchsorted(passed[k]), mode="clip")
        return found
