"""Takes apart an argument that holds several samples."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .column import Column, Table
from .containers import computed, is_container, library_of, read


def _groups(grouped: Any, argument: str) -> Iterator[tuple[Any, Column | Table]]:
    """Read the groups of a groupby, less any columns that they were grouped by."""
    keys = getattr(grouped, "exclusions", [])
    for name, group in grouped:
        if isinstance(name, tuple) and len(name) == 1:
            (name,) = name
        if own_keys := [key for key in keys if key in getattr(group, "columns", [])]:
            group = group.drop(columns=own_keys)
        yield _plain(name), read(group, f"{argument}[{_plain(name)!r}]")


def _plain(name: Any) -> Any:
    return name.item() if isinstance(name, np.number | np.str_ | np.bool_) else name


def named_samples(samples: Any, argument: str) -> Iterable[tuple[Any, Any]]:
    """Return each sample with its name, which in a sequence is its place.

    Those that are parts of one table come already read.
    """
    samples = computed(samples)
    is_grouped = type(samples).__name__.endswith(("GroupBy", "Resampler"))
    if is_grouped and library_of(samples):
        return _groups(samples, argument)
    if is_container(samples) and isinstance(table := read(samples, argument), Table):
        return zip(table.index[1].labels, table.columns, strict=True)
    if hasattr(samples, "items"):
        return ((_plain(name), sample) for name, sample in samples.items())
    if isinstance(samples, str | bytes) or not np.iterable(samples):
        raise TypeError(
            f"`{argument}` must be a sequence of samples, a mapping of names to "
            f"samples, or a groupby, not {type(samples).__name__}."
        )
    return enumerate(samples)
