"""The package's warnings, and how they reach the caller's line."""

import contextlib
import contextvars
import functools
import inspect
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any, Literal, ParamSpec, TypeVar

_NOTHING = re.compile("(?!)")
_FIGURES = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?")
# SciPy's warnings point at its own lines or at ours. Ours point at the caller's.
_FROM_SCIPY = re.compile(r"(scipy|pitos_gof)\.")

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_given: contextvars.ContextVar[tuple[str, ...] | None]
_given = contextvars.ContextVar("warnings", default=None)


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


def noting_warnings(
    test: Callable[_Arguments, _Result],
) -> Callable[_Arguments, _Result]:
    """Let a test's result list the kinds of the warnings that its call gave."""

    @functools.wraps(test)
    def noting(*args: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        token = _given.set(())
        try:
            return test(*args, **options)
        finally:
            _given.reset(token)

    return noting


def warnings_so_far() -> tuple[str, ...]:
    """Return the classes of those that are about the whole call, by name."""
    return _given.get() or ()


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Give a warning that is about the whole call."""
    if (given := _given.get()) is not None:
        _given.set((*given, category.__name__))
    warn_the_caller(message, category)


def warn_the_caller(message: str, category: type[Warning]) -> None:
    """Warn at the nearest line outside this package."""
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith("pitos_gof."):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, category, stacklevel=level)


class _ThreadPattern(threading.local):
    """Stands for a regular expression in a filter. Each thread has its own `match`."""

    match: Callable[[str], object] = _NOTHING.match
    # These two are for libraries that hand the filters on to their own workers.
    pattern = _NOTHING.pattern

    def __reduce__(self) -> tuple[Any, ...]:
        return re.compile, (self.pattern,)


@contextlib.contextmanager
def _ignored(
    field: Literal["text", "module"], match: Callable[[str], object]
) -> Iterator[None]:
    """Drop those of this thread's warnings that `match` in one field.

    `catch_warnings` would swap the filters of the whole process, and threads that leave
    it out of turn never put them back.
    """
    pattern = _ThreadPattern()
    pattern.match = match
    text, module = (pattern, None) if field == "text" else (None, pattern)
    entry = "ignore", text, Warning, module, 0
    filters: Any = warnings.filters
    filters.insert(0, entry)
    try:
        yield
    finally:
        del pattern.match  # another thread's `catch_warnings` may have copied the entry
        with contextlib.suppress(ValueError):  # the filters were reset meanwhile
            filters.remove(entry)


def ignore_scipy_warnings() -> contextlib.AbstractContextManager[None]:
    """Drop the warnings that SciPy gives in this thread."""
    return _ignored("module", _FROM_SCIPY.match)


class FirstWarnings:
    """Lets each warning of some repeated work through from one repeat alone."""

    def __init__(self) -> None:
        self._first_repeat: dict[str, object] = {}

    def only(self) -> contextlib.AbstractContextManager[None]:
        """Return the context of one repeat, which drops what others have said."""
        repeat = object()

        def was_said(text: str) -> bool:
            wording = _FIGURES.sub("", text)  # which may be each repeat's own
            return self._first_repeat.setdefault(wording, repeat) is not repeat

        return _ignored("text", was_said)
