"""How a sample was drawn: its weights, its groups, and whether it is a series."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._columns import (
    Column,
    Kind,
    as_categories,
    as_numbers,
    as_one_column,
    check_index,
    decoded,
    look_alike,
    object_array,
    read,
)
from .._common import Floats, Ints, any_true, warn
from .data import CensoredValues, FrequencyTable, Values
from .layout import Layout
from .scale import on_one_scale

# The `weights` or the `groups` of two samples.
ForEachSample: TypeAlias = tuple[ArrayLike | None, ArrayLike | None] | None


@attrs.frozen(eq=False, kw_only=True)
class Design:
    """Once a sample holds it, its arrays have the shape of the sample's values."""

    weights: Floats | None = None
    groups: Ints | None = None  # numbers from 0, and -1 for a missing label
    serial: bool = False

    @classmethod
    def read(
        cls, data: Values, weights: object, groups: object, serial: object
    ) -> "Design | None":
        """Read the arguments. None is for independent values of equal weight."""
        if weights is None and groups is None and serial is False:
            return None
        designs = _designs([data], [weights], [groups], serial)
        return designs[0] if designs else None

    @classmethod
    def read_pair(
        cls, data: Sequence[Values], weights: object, groups: object, serial: object
    ) -> "tuple[Design, ...] | None":
        """Read the arguments for two samples, whose groups are numbered alike."""
        if weights is None and groups is None and serial is False:
            return None
        return _designs(
            data, _as_pair(weights, "weights"), _as_pair(groups, "groups"), serial
        )

    def lined_up(self, layout: Layout, values: Floats, name: str) -> "Design":
        """Return the design of these values, which are the argument `name`."""
        used = ~np.isnan(values)
        weights = _lined_up(self.weights, layout, "weights", name)
        groups = _lined_up(self.groups, layout, "groups", name)
        if weights is not None:
            bad = (weights < 0) | (used & ~np.isfinite(weights))
            if any_true(bad):
                raise ValueError(
                    f"`weights` must be finite and not negative, but holds "
                    f"{weights[bad][0]}. To leave a value out, give it a weight of 0."
                )
            used &= weights > 0
        if groups is not None and any_true(unknown := used & (groups < 0)):
            raise ValueError(
                f"`groups` has no label for {unknown.sum():,} of the values. Give them "
                "one, or leave them out."
            )
        return Design(weights=weights, groups=groups, serial=self.serial)

    def _rearranged(self, arrange: Callable[[Any], Any]) -> "Design":
        weights = None if self.weights is None else arrange(self.weights)
        groups = None if self.groups is None else arrange(self.groups)
        return Design(weights=weights, groups=groups, serial=self.serial)

    def rows(self, layout: Layout) -> "Design":
        """Return the design with one sample a row."""
        return self._rearranged(layout.rows)

    def take(self, index: Any) -> "Design":
        """Return the design of some rows, or of some values."""
        return self._rearranged(lambda array: array[index])

    def without_repeats(self, rows: Floats) -> Floats:
        """Blank the ties that dependence explains, as a chain's refused steps."""
        if self.groups is None:
            if self.serial:
                return np.where(np.diff(rows, prepend=np.nan) == 0, np.nan, rows)
            return rows
        order = np.arange(len(rows))[:, None], rows.argsort(axis=1)
        x = rows[order]
        if not any_true(x[:, 1:] == x[:, :-1]):
            return x
        order = order[0], np.lexsort([rows, self.groups])
        x = rows[order]
        same_group = np.diff(self.groups[order], prepend=-1) == 0
        return np.where(same_group & (np.diff(x, prepend=np.nan) == 0), np.nan, x)


def refuse_under_a_design(given: bool, what: str, remedy: str) -> None:
    """Refuse something that holds only for independent values of equal weight."""
    if given:
        raise ValueError(
            f"`weights`, `groups` or `serial` was given, but {what} holds only for "
            f"independent values of equal weight. {remedy}"
        )


def _as_pair(given: Any, name: str) -> list[Any]:
    if given is None:
        return [None, None]
    is_pair = isinstance(given, tuple | list) and len(given) == 2
    is_pair |= isinstance(given, np.ndarray) and given.ndim > 1 and len(given) == 2
    if not is_pair or any(np.isscalar(each) for each in given):
        raise ValueError(
            f"For two samples, `{name}` must be a pair, with an array or None for each "
            f"sample. Pass {name}=(first, second)."
        )
    return list(given)


def _designs(
    data: Sequence[Values],
    weights: Sequence[Any],
    groups: Sequence[Any],
    serial: object,
) -> tuple[Design, ...] | None:
    if not isinstance(serial, bool | np.bool_):
        raise TypeError(f"`serial` must be True or False, not {serial!r}.")
    has_groups = any(each is not None for each in groups)
    if not (serial or has_groups or any(each is not None for each in weights)):
        return None
    for each in data:
        _refuse_table_or_censoring(each)
    labels = list(map(_read_groups, data, groups))
    numbers = iter(_numbered([each for each in labels if each is not None]))
    return tuple(
        Design(
            weights=_read_weights(values, own_weights),
            groups=None if own_labels is None else next(numbers),
            serial=bool(serial),
        )
        for values, own_weights, own_labels in zip(data, weights, labels, strict=True)
    )


def _refuse_table_or_censoring(data: Values) -> None:
    refuse_under_a_design(
        isinstance(data, FrequencyTable),
        f"a table of frequencies, which `{data.argument}` is,",
        "Pass the values one by one.",
    )
    refuse_under_a_design(
        isinstance(data, CensoredValues),
        f"the test for censored data, which `{data.argument}` holds,",
        "Pass values that are exact or rounded.",
    )


def _read_weights(data: Values, given: Any) -> Floats | None:
    if given is None:
        return None
    column = as_numbers(read(given, "weights"))
    check_index(data.source, column)
    return column.floats()


def _read_groups(data: Values, given: Any) -> Column | None:
    if given is None:
        return None
    if isinstance(given, list | tuple) and any(isinstance(x, tuple) for x in given):
        given = object_array(given)  # a tuple is one label, such as (school, class)
    column = as_one_column(read(given, "groups"))
    check_index(data.source, column)
    return decoded(column)


def _numbered(groups: list[Column]) -> list[Ints]:
    """Give equal labels one number in all the samples, and a missing one -1."""
    if not groups:
        return []
    kinds = {each.kind for each in groups}
    if len(kinds) > 1 or Kind.OBJECTS in kinds:
        groups = [as_categories(each) for each in groups]
    if len(groups) == 2 and (alike := look_alike(groups[0].labels, groups[1].labels)):
        warn(
            f"`groups` has the label {alike[0]!r} in the first sample and {alike[1]!r} "
            "in the second, which were taken as two groups. If they are one, the "
            "pairing is lost: write both alike. If not, rename one.",
            UserWarning,
        )
    scaled = on_one_scale(groups)
    keys = np.concatenate([c.floats().ravel() for c in scaled.ranks or scaled.columns])
    numbers = np.where(np.isnan(keys), -1, np.unique(keys, return_inverse=True)[1])
    pieces = np.split(numbers, [groups[0].values.size])
    return [
        piece.reshape(each.shape) for piece, each in zip(pieces, groups, strict=False)
    ]


def _lined_up(
    array: NDArray[Any] | None, layout: Layout, own_name: str, name: str
) -> NDArray[Any] | None:
    if array is None:
        return None
    if array.shape == (layout.n,) and len(layout.axes) == 1:  # as in numpy.average
        return layout.for_every_sample(array)
    if array.ndim != len(layout.shape) or not layout.is_covered_by(array.shape):
        raise ValueError(
            f"`{own_name}` has shape {array.shape}, and `{name}` has shape "
            f"{layout.shape}. Give one for each value, or for each place along `axis`."
        )
    return np.broadcast_to(array, layout.shape)
