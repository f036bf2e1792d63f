"""Takes apart an argument that holds several samples."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from .column import Table
from .containers import computed, is_container, library_of, read


def _groups(grouped: Any) -> Iterator[tuple[Any, Any]]:
    """Yield the groups of a groupby, less any columns that they were grouped by."""
    keys = list(getattr(grouped, "exclusions", []))
    for name, group in grouped:
        own_keys = [key for key in keys if key in getattr(group, "columns", [])]
        is_wrapped = isinstance(name, tuple) and len(name) == 1
        yield (
            name[0] if is_wrapped else name,
            group.drop(columns=own_keys) if own_keys else group,
        )


def named_samples(samples: Any, argument: str) -> Iterable[tuple[Any, Any]]:
    """Return each sample with its name, which in a sequence is its place."""
    samples = computed(samples)
    if library_of(samples) and type(samples).__name__.endswith(
        ("GroupBy", "Resampler")
    ):
        return _groups(samples)
    if is_container(samples) and isinstance(table := read(samples, argument), Table):
        return zip(table.index[1].labels, table.columns, strict=True)
    if hasattr(samples, "items"):
        return ((name, sample) for name, sample in samples.items())
    if isinstance(samples, str | bytes) or not np.iterable(samples):
        raise TypeError(
            f"`{argument}` must be a sequence of samples, a mapping of names to "
            f"samples, or a groupby, not {type(samples).__name__}."
        )
    return enumerate(samples)
