"""The package's warnings, and how they reach the caller's line."""

import contextlib
import inspect
import re
import warnings
from collections.abc import Iterator
from typing import Any

# SciPy's warnings point at its own lines or at ours. Ours point at the caller's.
_FROM_SCIPY = re.compile(r"(scipy|pitos_gof)\.")


class TiesWarning(UserWarning):
    """The data have ties, and how they are read matters.

    By default, ties that the null cannot explain make the omnibus take the place of
    the paper's test, which one tie can give a p-value of 0. Pass
    ``statistic="omnibus"`` to ask for that, or ``resolution=0`` if the values are
    exact. This warning also tells of a verdict that depends on a guess at the rounding,
    of duplicates, and of a CDF that gives distinct values one probability.

    Examples
    --------
    >>> import warnings
    >>> from pitos_gof import TiesWarning, pitos
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = pitos([0.11, 0.42, 0.42, 0.87])
    >>> caught[0].category is TiesWarning
    True
    """


class SupportWarning(UserWarning):
    """Some values are impossible under the null, or on the edge of its support.

    Such a value makes the p-value 0. The usual causes are wrong parameters, and
    rounding that was not declared with ``resolution``.

    Examples
    --------
    >>> import warnings
    >>> from pitos_gof import SupportWarning, pitos
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = pitos([0.2, 0.6, 1.3])
    >>> caught[0].category is SupportWarning
    True
    """


class FittedParametersWarning(UserWarning):
    """The null's parameters appear to have been fitted to the data under test.

    The p-value is then not valid, and is mostly far too large. The message spells
    out the call of `goodness_of_fit` that gives a valid one.

    Examples
    --------
    >>> import warnings
    >>> import numpy as np
    >>> from pitos_gof import FittedParametersWarning, pitos
    >>> x = np.random.default_rng(0).normal(size=50)
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = pitos(x, "norm", (x.mean(), x.std()))
    >>> caught[0].category is FittedParametersWarning
    True
    """


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn at the nearest line outside this package."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("pitos_gof."):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, category, stacklevel=level)


@contextlib.contextmanager
def ignore_scipy_warnings() -> Iterator[None]:
    """Drop SciPy's warnings. Unlike `catch_warnings`, this is safe among threads."""
    filters: Any = warnings.filters
    entry = "ignore", None, Warning, _FROM_SCIPY, 0
    filters.insert(0, entry)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):  # the filters were reset meanwhile
            filters.remove(entry)


@contextlib.contextmanager
def each_warning_once() -> Iterator[None]:
    """Hold warnings back until the end, and then give the first from each place."""
    held: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as held:
            warnings.simplefilter("always")
            yield
    finally:
        first: dict[tuple[object, ...], warnings.WarningMessage] = {}
        for each in held:
            # Its text may hold figures of each resample's own.
            text = re.sub(r"[-+]?[\d.]+(e[-+]?\d+)?", "", str(each.message))
            first.setdefault((each.category, each.filename, each.lineno, text), each)
        for each in first.values():
            warnings.warn_explicit(
                each.message, each.category, each.filename, each.lineno
            )
