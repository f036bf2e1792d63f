"""The package's warnings, and how they reach the caller's line."""

import inspect
import warnings


class TiesWarning(UserWarning):
    """The data have ties that a continuous null cannot produce.

    One tie on a tested pair makes the p-value 0. If the ties come from rounding,
    pass the ``resolution`` that the message names. If the values are exact, pass
    ``resolution=0``.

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


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn at the nearest line outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("pitos_gof."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
