"""NumPy's floating-point warnings, which are off in all of the package's own code.

Infinities and NaN are ordinary values here. So each way in is marked `quietly`: the
public functions, the methods of results, and the tasks that workers run. No other code
needs an `errstate`, but for the NumPy back end, which stands in for C.
"""

import contextvars
import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_state_outside: contextvars.ContextVar[Any] = contextvars.ContextVar("errstate")


def quietly(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run a function with those warnings off."""

    @functools.wraps(function)
    def quiet(*args: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        token = _state_outside.set(np.geterr())
        try:
            with np.errstate(all="ignore"):
                return function(*args, **options)
        finally:
            _state_outside.reset(token)

    return quiet


def callers_error_state() -> Any:
    """Return the state outside the innermost quiet function, for the user's code."""
    return _state_outside.get()
