"""What SciPy's newer distribution objects keep under private names.

If those names change, nothing here finds anything, and the objects serve as they are.
"""

import copy
from collections.abc import Iterator
from typing import Any

from scipy import stats

_STANDARD_NORMAL = stats.Normal()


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


def _is_misnamed(part: Any) -> bool:
    has_mean = isinstance(part, stats.Normal) and "mu" in part._original_parameters
    return has_mean and type(part) is type(_STANDARD_NORMAL)


def _lost_its_mark(part: Any) -> bool:
    """Tell whether its mark for "no tolerance" is a copy, which SciPy does not know."""
    return type(part.tol) is object and part.tol is not _STANDARD_NORMAL.tol


def mended(law: Any) -> Any:
    """Return the law that was pickled or copied, without changing the one given.

    SciPy rebuilds ``Normal(mu=5, sigma=3)`` as the standard normal with these two
    parameters, which that ignores. A rebuilt object of any class also fails wherever it
    must integrate, or in a process that has not made one of its class.
    """
    if not any(_is_misnamed(part) or _lost_its_mark(part) for part in _parts(law)):
        return law
    law = copy.deepcopy(law)
    for part in _parts(law):
        if _is_misnamed(part):
            part.__class__ = stats.Normal
        if _lost_its_mark(part):
            part._tol = _STANDARD_NORMAL.tol
        part._update_parameters()
    return law
