"""The `against` argument: the columns along which a test looks for trends."""

import enum
from collections.abc import Callable, Hashable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from .._columns import (
    Column,
    Table,
    as_numbers,
    check_index,
    computed,
    read,
    unstacked,
)
from .._common import Bools, Floats, any_true, warn
from .data import Values
from .layout import Along, Layout
from .scale import on_one_scale
from .units import Units, UnorderedLabels

Against: TypeAlias = ArrayLike | Mapping[Any, ArrayLike] | Literal[False] | None

# Of a column's categories, the commonest are told apart, and the rest are pooled. Each
# costs a bootstrap 16 bytes for every resample.
MOST_CATEGORIES = 200


class CovariateScale(enum.Enum):
    """What kind of covariate it is, which decides the contrasts along it."""

    CATEGORIES = enum.auto()
    ORDERED = enum.auto()
    # The null's own chances for 0/1 data. A bias that is the same at all of them counts
    # as well, since the test of all the values together hardly sees it.
    FORECAST = enum.auto()


@attrs.frozen(eq=False)
class Covariate:
    """A number or a category for each entry of a sample, or NaN."""

    name: Hashable  # its own, or else its number
    words: str  # for the summary
    values: Floats
    units: Units = attrs.field(factory=Units)
    scale: CovariateScale = CovariateScale.ORDERED

    def rearranged(self, arrange: Callable[[Floats], Floats]) -> "Covariate":
        """Return it after some indexing or reshaping of its values."""
        return attrs.evolve(self, values=arrange(self.values))


class Covariates(NamedTuple):
    """The columns that can be used, and what the summary must say of any."""

    columns: tuple[Covariate, ...] = ()
    remarks: tuple[str, ...] = ()


def has_columns(against: Against) -> bool:
    """Tell whether the argument has any columns."""
    return against is not None and against is not False


def refuse_with_columns(given: bool, what: str, remedy: str) -> None:
    """Refuse something that the search for trends cannot take."""
    if given:
        raise ValueError(f"`against` was given, but {what}. {remedy}")


def read_against(against: Against, data: Values, along: Along) -> Covariates:
    """Return the covariates, in the shape of the data."""
    if not has_columns(against):
        return Covariates()
    refuse_with_columns(
        type(data) is not Values,
        f"`{data.argument}` is counted or censored, and has no rows to line up with it",
        "Pass the values one by one, or leave `against` out.",
    )
    response = as_numbers(data.source).floats().reshape(data.source.shape or (1,))
    layout = Layout.of(response.shape, along.axis)
    columns = []
    remarks = []
    named = _named_columns(against, data, layout)
    for name, column in named:
        argument = f"against[{name!r}]" if len(named) > 1 else "against"
        scaled = on_one_scale([attrs.evolve(column, argument=argument)])
        values = _in_full(scaled.columns[0].floats(), layout)
        words = str(name)
        if isinstance(name, int):
            words = f"column {name}" if len(named) > 1 else "the covariate"
        unordered = isinstance(scaled.units, UnorderedLabels)
        scale = CovariateScale.CATEGORIES if unordered else CovariateScale.ORDERED
        covariate = Covariate(name, words, values, scaled.units, scale)
        masked = np.zeros(column.shape, bool) if column.mask is None else column.mask
        gaps = np.isnan(values) & ~np.isnan(response)
        if along.nan_policy != "omit":
            _refuse_gaps(gaps & ~_in_full(masked, layout), words)
        if fault := _why_useless(covariate, response):
            remarks.append(f"{words} {fault}, and was left out")
            continue
        if any_true(gaps):
            remarks.append(f"{words} is missing for {gaps.sum():,} of the values")
        if unordered and len(_repeated(values)) > MOST_CATEGORIES:
            remarks.append(f"{words} has its rarer categories pooled")
        columns.append(covariate)
    if not columns:
        causes = "; ".join(remarks) or "it is empty"
        warn(
            f"`against` has no column to look along: {causes}. "
            "Pass columns that vary, or leave `against` out.",
            UserWarning,
        )
    return Covariates(tuple(columns), tuple(remarks))


def _named_columns(
    against: Any, data: Values, layout: Layout
) -> list[tuple[Hashable, Column]]:
    """Return each column with its name. Its shape is the data's, or one sample's."""
    if isinstance(against, Mapping):
        return [
            (name, _one_column(_read(each, data), data, layout))
            for name, each in against.items()
        ]
    given = _read(against, data)
    if isinstance(given, Table):
        named = list(zip(given.index[1].labels, given.columns, strict=True))
    elif given.shape in _shapes_of_a_column(layout):
        named = [(0 if given.name in (None, "") else given.name, given)]
    elif given.shape[:-1] in _shapes_of_a_column(layout):
        labels = given.index[-1].labels if given.index else None
        names = range(given.shape[-1]) if labels is None else labels
        named = list(zip(names, unstacked(given), strict=True))
    else:
        raise _wrong_shape(given, data, layout)
    return [(name, _one_column(each, data, layout)) for name, each in named]


def _read(given: Any, data: Values) -> Column | Table:
    if np.isscalar(given):
        raise TypeError(
            f"`against` must hold columns, not {given!r}. Pass the values themselves, "
            'as in against=frame[["age", "dose"]], or False to look along none.'
        )
    found = read(computed(given), "against")
    check_index(data.source, found)
    return found


def _shapes_of_a_column(layout: Layout) -> list[tuple[int, ...]]:
    return [layout.shape, tuple(layout.shape[k] for k in layout.axes)]


def _one_column(given: Column | Table, data: Values, layout: Layout) -> Column:
    if isinstance(given, Table) or given.shape not in _shapes_of_a_column(layout):
        raise _wrong_shape(given, data, layout)
    return given


def _wrong_shape(given: Column | Table, data: Values, layout: Layout) -> ValueError:
    return ValueError(
        f"`against` has shape {given.shape}, and `{data.argument}` has shape "
        f"{layout.shape}. Give it a row for each value, and a column for each "
        "covariate, as numpy.column_stack does."
    )


def _in_full(array: Any, layout: Layout) -> Any:
    return array if array.shape == layout.shape else layout.for_every_sample(array)


def _refuse_gaps(gaps: Bools, words: str) -> None:
    if any_true(gaps):
        raise ValueError(
            f"`against` has {gaps.sum():,} NaN or missing values in {words}. Fill "
            "them, or pass nan_policy='omit' to look along it without those rows."
        )


def _repeated(codes: Floats) -> Floats:
    """Return the categories that occur more than once."""
    categories, counts = np.unique(codes[~np.isnan(codes)], return_counts=True)
    return np.asarray(categories[counts > 1])


def _why_useless(covariate: Covariate, response: Floats) -> str | None:
    """Tell why no trend along a column could count against a model, if that is so."""
    used = ~np.isnan(covariate.values) & ~np.isnan(response)
    values = covariate.values[used]
    if not any_true(values != values[:1]):
        return "is constant"
    if covariate.scale is CovariateScale.CATEGORIES:
        return None if len(_repeated(values)) else "has no category twice"
    if np.array_equal(values, response[used]):
        return "is the data themselves"
    return None
