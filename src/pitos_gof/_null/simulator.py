"""A fitted model of the user's own class, which has a `cdf` and an `rvs`."""

import contextlib
import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._columns import as_floats
from .._common import Bools, Floats
from .._sample import Shape, broadcasts_to
from .function import PlainFunction

_NAMES_OF_SEED = "rng", "seed", "random_state"


def _in_shape(method: Callable[[Any], Any], shape: Shape, x: Floats) -> Any:
    return np.ravel(method(x.reshape(shape)))


class Simulator(PlainFunction):
    """The null of a flat response. The model's methods get it in its own shape."""

    def __init__(self, model: Any, shape: Shape) -> None:
        survival = None
        if callable(getattr(model, "sf", None)):
            survival = functools.partial(_in_shape, model.sf, shape)
        super().__init__(functools.partial(_in_shape, model.cdf, shape), (), survival)
        self._model = model
        self._shape = shape

    @property
    def label(self) -> str:
        return f"a fitted {type(self._model).__name__}"

    def parameter_shape(self, data_shape: Shape) -> Shape:
        # Its parameters cannot be seen, so each value is taken to have its own.
        return (math.prod(self._shape),)

    def mean(self) -> Floats | float:
        method = getattr(self._model, "mean", None)
        if callable(method):
            with contextlib.suppress(TypeError, NotImplementedError):
                means = np.asarray(method(), dtype=float)
                if broadcasts_to(means.shape, self._shape):
                    return np.broadcast_to(means, self._shape).ravel()
        return super().mean()

    def responses(
        self, numbers: range, present: Bools, rng: np.random.Generator
    ) -> Floats:
        """Call `rvs` once for each, with those of SciPy's arguments that it takes."""
        rvs = self._model.rvs
        parameters = inspect.signature(rvs).parameters
        takes = set(parameters)
        if any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
            takes |= {"size", "random_state"}
        seeds = [name for name in _NAMES_OF_SEED if name in takes]
        options: dict[str, Any] = dict.fromkeys(seeds[:1], rng)
        if "size" in takes:
            options["size"] = self._shape[0] if len(self._shape) == 1 else self._shape
        found = np.empty((len(numbers), len(present)))
        for row in found:
            drawn = as_floats(rvs(**options), "rvs")
            if drawn.shape != self._shape:
                raise ValueError(
                    f"`dist` returned an object whose `rvs` gave shape {drawn.shape}, "
                    f"and `data` has shape {self._shape}. Let rvs(size, random_state) "
                    "return one whole response, whose shape is `size`."
                )
            row[:] = drawn.ravel()
        return np.where(present, found, np.nan)
