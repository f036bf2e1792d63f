"""What SciPy's newer distribution objects keep under private names.

If those names change, nothing here finds anything, and the objects serve as they are.
"""

import copy
from collections.abc import Iterator
from typing import Any

from scipy import stats


def _parts(law: Any) -> Iterator[Any]:
    """Yield the distributions that one is made of, and then itself."""
    fields = getattr(law, "__dict__", {})
    if "_original_parameters" in fields:
        if "_dist" in fields:  # it was shifted, truncated or the like
            yield from _parts(law._dist)
        yield law
    elif isinstance(law, stats.Mixture):
        for component in law.components:
            yield from _parts(component)


def parameters_of(law: Any) -> list[Any]:
    """Return the parameters. Those that needed no broadcasting are plain arrays."""
    return [x for part in _parts(law) for x in part._original_parameters.values()]


def _was_copied(part: Any) -> bool:
    """Tell it by the mark for "no tolerance", which a pickle turns into another."""
    return type(part.tol) is object and part.tol is not _NO_TOLERANCE


_NO_TOLERANCE = stats.Normal().tol


def mended(law: Any) -> Any:
    """Return the law that was pickled or copied, without changing the one given.

    SciPy rebuilds ``Normal(mu=5, sigma=3)`` as the standard normal with these two
    parameters, which that ignores. A rebuilt object of any class also fails wherever it
    must integrate, or in a process that has not made one of its class.
    """
    if not any(map(_was_copied, _parts(law))):
        return law
    law = copy.deepcopy(law)
    for part in filter(_was_copied, _parts(law)):
        if isinstance(part, stats.Normal) and "mu" in part._original_parameters:
            part.__class__ = stats.Normal
        part._tol = _NO_TOLERANCE
        part._update_parameters()
    return law
