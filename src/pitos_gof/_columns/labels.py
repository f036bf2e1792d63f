"""When two columns' labels are the same, and when they only look it."""

import contextlib
import datetime
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from .column import Column, Kind
from .objects import REAL

# Fewer than float64 has, so that 0.1 + 0.2 is the label 0.3.
_DIGITS = 14


def _time_key(label: Any) -> Any:
    """Return Python's own datetime or timedelta, where one can hold the label."""
    if isinstance(label, np.datetime64 | np.timedelta64):
        if np.datetime_data(label.dtype)[0] == "ns" and label.item() % 1000 == 0:
            label = label.astype(f"{label.dtype.kind}8[us]")
        if not isinstance(label.item(), int):
            label = label.item()
    if type(label) is datetime.date:
        return datetime.datetime.combine(label, datetime.time())
    return label


def _key(label: Any) -> Any:
    """Return one thing for a label, whichever type of text, number or time holds it."""
    if isinstance(label, str):
        return label
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    if isinstance(label, datetime.date | np.datetime64 | np.timedelta64):
        return _time_key(label)
    if (
        not isinstance(label, REAL)
        or isinstance(label, int)
        or float(label).is_integer()
    ):
        return label
    number = float(label)
    single = np.float32(number)
    if float(single) == number:
        return float(str(single))
    return float(f"{number:.{_DIGITS}g}")


def _shared_order(columns: Sequence[Column], keys: list[list[Any]]) -> list[Any]:
    """Return one order of ordered categories, if the longest list holds the others."""
    longest = max(keys, key=len)
    for k, own in enumerate(keys):
        known = set(own)
        if [key for key in longest if key in known] != own:
            first, second = (columns[i] for i in sorted([k, keys.index(longest)]))
            raise TypeError(
                f"`{first.argument}` and `{second.argument}` order their "
                "categories differently. Give both the same list of categories, or "
                "leave them unordered."
            )
    return longest


def on_shared_labels(columns: Sequence[Column]) -> list[Column]:
    """Return columns of labels with one list of them, in order if they all have one."""
    keys = [[_key(label) for label in column.labels] for column in columns]
    labels: dict[Any, Any] = {}
    for column, own in zip(columns, keys, strict=True):
        labels = dict(zip(own, column.labels, strict=True)) | labels
    if all(column.kind is Kind.ORDERED_CATEGORIES for column in columns):
        kind = Kind.ORDERED_CATEGORIES
        order = _shared_order(columns, keys)
    else:  # sorted, so that no result depends on the order of the rows
        kind = Kind.CATEGORIES
        try:
            order = sorted(labels)
        except TypeError:
            order = sorted(labels, key=repr)
    places = {key: k for k, key in enumerate(order)}
    shared = tuple(labels[key] for key in order)
    found = []
    for column, own in zip(columns, keys, strict=True):
        codes = np.array([*(places[key] for key in own), -1])[column.values]
        found.append(
            attrs.evolve(column, values=np.asarray(codes), kind=kind, labels=shared)
        )
    return found


def parsed(label: Any) -> float | datetime.datetime | str:
    """Return the number or the date that a label's text spells, or else that text."""
    text = str(_key(label)).strip()
    if text[:1].isalpha():
        return text
    for parse in int, float, datetime.datetime.fromisoformat:
        with contextlib.suppress(ValueError):
            return parse(text)
    return text


def look_alike(first: Iterable[Any], second: Iterable[Any]) -> tuple[Any, Any] | None:
    """Return a label of each list that the other lacks, if the two read the same."""
    firsts, seconds = ({_key(label): label for label in own} for own in (first, second))
    lone = {parsed(key): label for key, label in firsts.items() if key not in seconds}
    for key, label in seconds.items() if lone else ():
        if key not in firsts and parsed(key) in lone:
            return lone[parsed(key)], label
    return None
