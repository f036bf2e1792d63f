"""Nulls in the user's own code, which may have jumps or may be no CDF at all."""

import contextlib
import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._columns import as_floats, without_index
from .._common import Bools, Floats, folding
from .._sample import Shape, broadcasts_to
from .base import CDF_NOISE, Null, both_tails, falls, jumps_at

_BISECTIONS = 53  # as many as a float has bits

_NAMES_OF_SEED = "rng", "seed", "random_state"


def _shape(arg: ArrayLike) -> Shape:
    try:
        return tuple(np.shape(arg))
    except ValueError:  # ragged, so not a value per observation
        return ()


class PlainFunction(Null):
    """A callable ``cdf(x, *args)``, with its survival function if it has one."""

    is_function = True
    may_jump = True

    def __init__(
        self,
        cdf: Callable[..., Any],
        args: tuple[Any, ...],
        survival: Callable[..., Any] | None = None,
    ) -> None:
        self._cdf = cdf
        self._survival = survival
        self._args = tuple(map(without_index, args))

    @property
    def label(self) -> str:
        return f"the CDF {getattr(self._cdf, '__name__', type(self._cdf).__name__)}"

    def parameter_shape(self, data_shape: Shape) -> Shape:
        # Other arrays in `args` are the function's own business: knots, weights.
        shapes = [_shape(arg) for arg in self._args]
        return np.broadcast_shapes(*(s for s in shapes if broadcasts_to(s, data_shape)))

    def may_be_fitted(self) -> bool:
        # Its parameters cannot be seen, so only its values can tell.
        return True

    def _fold(self, x: Floats, lower: Floats) -> Floats:
        def survival() -> Floats:
            if self._survival is None:
                return 1 - lower
            return self._call(self._survival, x)

        return both_tails(lower, survival, trusted=False)

    def _check_rising(self, x: Floats, lower: Floats) -> None:
        if self.parameter_shape(x.shape):
            at_greatest = self._call(self._cdf, np.full_like(x, np.nanmax(x)))
            fallen = at_greatest < lower - CDF_NOISE
        else:
            fallen = falls(x, lower)
        if fallen.any():
            raise ValueError(
                "`cdf` decreases as x grows, so it is not a CDF. Pass the cumulative "
                "distribution function, not a density or a survival function. If its "
                "parameters differ between observations, pass those arrays in `args`."
            )

    def limits(self, x: Floats) -> tuple[Floats, Floats | None]:
        folded = self.folded_cdf(x)
        return folded, jumps_at(x, folding.unfold(folded), self._just_below(x))

    def safe_range(self) -> None:
        # A formula need not hold away from the data.
        return None

    def _call(self, function: Callable[..., Any], x: Floats) -> Floats:
        # Code written for kstest expects one dimension, and may write to its input.
        given = x.copy() if self.parameter_shape(x.shape) else x.flatten()
        try:
            returned = function(given, *self._args)
        except (TypeError, ValueError) as error:
            error.add_note(
                f"`cdf` was called with an array of shape {given.shape}, then `args`. "
                "If it takes one number at a time, wrap it in numpy.vectorize."
            )
            raise
        values = np.asarray(returned)
        if values.dtype.kind not in "biufO" or returned is None:
            raise TypeError(
                f"`cdf` must return probabilities, not {values.dtype} values."
            )
        if values.shape != given.shape and not values.size == given.size == 1:
            raise ValueError(
                f"`cdf` returned shape {values.shape} for input of shape "
                f"{given.shape}. It must give one probability for each value: wrap a "
                "scalar function in numpy.vectorize."
            )
        return values.astype(float).reshape(x.shape)

    def folded_cdf(self, x: Floats) -> Floats:
        lower = self._call(self._cdf, x)
        folded = self._fold(x, lower)
        self._check_rising(x, lower)
        return folded

    def folded_cdf_off_data(self, x: Floats) -> Floats:
        # A formula such as `lambda x: x` need not be clipped where no data lie.
        try:
            lower = self._call(self._cdf, x)
        except ValueError:  # a table that refuses to look beyond its range
            x = self._clipped_to_range(x)
            lower = self._call(self._cdf, x)
        return self._fold(x, lower.clip(0, 1))

    def _clipped_to_range(self, x: Floats) -> Floats:
        """Find by bisection how far the function will go, and stop the points there."""
        shape = x.shape if self.parameter_shape(x.shape) else (1,)

        def accepts(point: float) -> bool:
            try:
                self._call(self._cdf, np.full(shape, point))
            except ValueError:
                return False
            return True

        points = np.sort(x[np.isfinite(x)])
        middle = points[len(points) // 2 :][:1].tolist() + points[[0, -1]].tolist()
        start = next(filter(accepts, middle), None) if len(points) else None
        if start is None:
            return x
        ends = []
        for outside in points[[0, -1]].tolist():
            inside = outside if accepts(outside) else start
            for _ in range(_BISECTIONS if inside != outside else 0):
                between = (inside + outside) / 2
                if accepts(between):
                    inside = between
                else:
                    outside = between
            ends.append(inside)
        return np.asarray(x.clip(ends[0], ends[1]))

    def _just_below(self, x: Floats) -> Callable[[Floats], Floats]:
        def cdf(near: Floats) -> Floats:
            try:
                return self._call(self._cdf, near).clip(0, 1)
            except ValueError:  # a table that refuses to look below the lowest value
                return self._call(self._cdf, np.maximum(near, np.nanmin(x))).clip(0, 1)

        return cdf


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
