"""How two arguments go together: by their names, their indexes and their units."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from .._common import warn
from .column import Column, Table
from .containers import is_container, read
from .conversion import as_numbers


def order_by_name(
    first: Column | Table, second: Column | Table, axis: int
) -> list[int]:
    """Return where each label along an axis of `first` is among those of `second`."""
    own = list(first.index[axis].labels)
    others = list(second.index[axes_order(first, second)[axis]].labels)
    names = first.argument, second.argument
    if own == others:
        return list(range(len(own)))
    if len(own) == len(others) and set(own).isdisjoint(others):
        warn(
            f"`{names[0]}` and `{names[1]}` have no label in common, so they were "
            f"compared by position, starting with {own[0]!r} against {others[0]!r}. If "
            "that is meant, pass their `to_numpy()`.",
            UserWarning,
        )
        return list(range(len(own)))
    for labels, known, (has, lacks) in (
        (own, set(others), names),
        (others, set(own), names[::-1]),
    ):
        if lone := [label for label in labels if label not in known]:
            raise ValueError(
                f"`{has}` has {', '.join(map(repr, lone[:5]))}, which `{lacks}` lacks, "
                "and tables are matched by name. Select the same labels from both, or "
                "pass their `to_numpy()` to compare them by position."
            )
    if len(set(own)) < max(len(own), len(others)):
        raise ValueError(
            f"`{names[0]}` and `{names[1]}` have repeated labels in different places, "
            "and cannot be matched by name. Give each its own name."
        )
    places = {label: k for k, label in enumerate(others)}
    return [places[label] for label in own]


def axes_order(first: Column | Table, second: Column | Table) -> list[int]:
    """Return the axis of `second` for each of `first`: by name, if they share all."""
    own = [index.dimension for index in first.index]
    others = [index.dimension for index in second.index]
    if own and None not in own and set(own) == set(others):
        return [others.index(dimension) for dimension in own]
    return list(range(len(first.shape)))


def _indexes_disagree(data: Column | Table, other: Column | Table) -> bool:
    order = axes_order(data, other)
    if order != sorted(order):
        return True
    for k, index in enumerate(other.index):
        length = other.shape[k]
        # With fewer axes than the data, it may lie along any that has its length.
        axes = [k] if len(other.index) == len(data.index) else range(len(data.index))
        beside = [
            data.index[axis]
            for axis in axes
            if data.shape[axis] == length and data.index[axis].labels is not None
        ]
        if index.labels is None or length < 2 or not beside:
            continue
        if not any(index.agrees_with(each) for each in beside):
            return True
    return False


def check_index(data: Column | Table, other: Column | Table) -> None:
    """Warn if something that goes with the data by position has other labels."""
    if data.index and other.index and _indexes_disagree(data, other):
        warn(
            f"The index of `{other.argument}` differs from that of `{data.argument}`, "
            "and they were lined up by position. To line them up by label, give one "
            "the other's index first, with `reindex_like`. If position is meant, pass "
            "its `to_numpy()`.",
            UserWarning,
        )


def check_parameters(data: Column | Table, given: Mapping[str, Iterable[Any]]) -> None:
    """Check the unit and the index of each parameter, as both are then dropped."""
    for argument, parameters in given.items():
        for parameter in filter(is_container, parameters):
            column = read(parameter, argument)
            check_index(data, column)
            if isinstance(column, Table) or column.unit is None:
                continue
            for own in data.columns:
                if not column.unit.is_same(own.unit):
                    raise ValueError(
                        f"`{argument}` holds a quantity in {column.unit}, and the data "
                        f"have {own.unit or 'no unit'}. SciPy's distributions drop "
                        "units, so convert all to the unit of the data."
                    )


def in_one_unit(columns: Sequence[Column]) -> list[Column]:
    """Return the columns in the unit of the first."""
    first, *others = columns
    return [first, *(_in_unit_of(first, each) for each in others)]


def _in_unit_of(first: Column, second: Column) -> Column:
    if first.unit is None and second.unit is None:
        return second
    if first.unit is None or second.unit is None:
        plain, quantity = (first, second) if first.unit is None else (second, first)
        raise TypeError(
            f"`{quantity.argument}` has a unit, and `{plain.argument}` has none. Give "
            "both a unit, or pass both as plain numbers in one unit."
        )
    if first.unit.is_same(second.unit):
        return second
    values = as_numbers(second).floats()
    try:
        converted = second.unit.convert(values, first.unit)
    except (AttributeError, TypeError, ValueError) as error:
        raise ValueError(
            f"`{second.argument}` is in {second.unit}, which cannot be converted to "
            f"the {first.unit} of `{first.argument}`. Pass two quantities of one kind."
        ) from error
    return attrs.evolve(second.holding(converted), unit=first.unit)
