"""Values that carry a physical unit, from Astropy or pint."""

from collections.abc import Iterable, Mapping
from typing import Any


def unit_of(values: Any) -> Any:
    """Return a quantity's unit, or None for plain values."""
    kind = type(values)
    if hasattr(kind, "magnitude") and hasattr(kind, "units"):
        return values.units
    if hasattr(kind, "to_value") or (
        hasattr(kind, "quantity") and hasattr(kind, "unit")
    ):
        return values.unit
    return None


def magnitude_of(quantity: Any) -> Any:
    """Return a quantity's plain values."""
    return (
        quantity.magnitude if hasattr(type(quantity), "magnitude") else quantity.value
    )


def in_one_unit(data: Mapping[str, Any]) -> dict[str, Any]:
    """Return two arguments, with the second converted to the first's unit."""
    (first_name, first), (second_name, second) = data.items()
    unit = unit_of(first)
    other = unit_of(second)
    if unit is None and other is None:
        return dict(data)
    if unit is None or other is None:
        plain, quantity = (
            (first_name, second_name) if unit is None else (second_name, first_name)
        )
        raise TypeError(
            f"`{quantity}` has a unit, and `{plain}` has none. Give both a unit, or "
            "pass both as plain numbers in one unit."
        )
    try:
        return {
            first_name: first,
            second_name: getattr(second, "quantity", second).to(unit),
        }
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"`{second_name}` is in {other}, which cannot be converted to the {unit} "
            f"of `{first_name}`. Pass two quantities of one kind."
        ) from error


def require_unit_of(data: Any, others: Mapping[str, Iterable[Any]]) -> None:
    """Refuse parameters in another unit than the data's, as units are dropped."""
    for name, values in others.items():
        for unit in map(unit_of, values):
            if unit is not None and unit != unit_of(data):
                raise ValueError(
                    f"`{name}` holds a quantity in {unit}, and the data have "
                    f"{unit_of(data) or 'no unit'}. SciPy's distributions drop units, "
                    "so convert all to the unit of the data."
                )
