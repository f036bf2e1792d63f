"""A model that the user's own function fits."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from .._columns import copy_of, with_values
from .._common import Bools, FirstWarnings, Floats, callers_error_state
from .._null import (
    ContinuousFamily,
    DistributionObject,
    Null,
    as_null,
    families,
    from_family,
)
from .._sample import Sample, Shape, broadcasts_to

# A fit to counts can repeat by chance, but hardly this many times in a row.
_SAME_FITS = 20


def is_fitting_function(dist: object) -> bool:
    """Tell a function from the families and distributions that can also be called."""
    return callable(dist) and not isinstance(dist, type) and not hasattr(dist, "cdf")


def _in_dtype(values: Floats, dtype: np.dtype[Any]) -> Any:
    """Return values in the response's kind of number, or a wider one if need be."""
    if dtype.kind == "f":
        return values.astype(dtype)
    if dtype.kind not in "iub" or np.isnan(values).any():
        return values.copy()
    whole = values.round()
    for candidate in dtype, np.dtype(np.int64):
        cast = whole.astype(candidate)
        if np.array_equal(cast, whole):
            return cast
    return whole


@attrs.define(eq=False)
class UsersFit:
    """The function, and the response whose form it expects."""

    function: Callable[[Any], Any]
    response: Any
    shape: Shape
    dtype: np.dtype[Any]
    # Unlike ours, the function's warnings are the user's business.
    error_state: dict[str, Any] = attrs.field(factory=callers_error_state)
    warnings: FirstWarnings = attrs.field(factory=FirstWarnings)
    # Kept by hand: in Python 3.11, one lock serves a cached_property of all instances.
    _fitted: tuple[Any, Null] | None = attrs.field(default=None, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # Many of SciPy's newer objects cannot be pickled, so a worker fits its own.
        given = [field.name for field in attrs.fields(UsersFit) if field.init]
        return UsersFit, tuple(getattr(self, name) for name in given)

    def _call(self, response: Any) -> Any:
        with self.warnings.only(), np.errstate(**self.error_state):
            return self.function(response)

    def _fit_to_response(self) -> tuple[Any, Null]:
        if self._fitted is None:
            law = self._call(copy_of(self.response))
            self._fitted = law, self.null_of(law)
        return self._fitted

    @property
    def law(self) -> Any:
        """What the function returns for the response."""
        return self._fit_to_response()[0]

    @property
    def null(self) -> Null:
        """The null of the response's flat values."""
        return self._fit_to_response()[1]

    def with_response(self, values: Floats) -> "UsersFit":
        """Return the fit to other flat values, as floats if they need that."""
        fit = self
        if self.dtype.kind != "f" and not np.array_equal(values, values.round(), True):
            fit = attrs.evolve(self, dtype=np.dtype(float))
        return attrs.evolve(fit, response=fit.like_response(values))

    def like_response(self, values: Floats) -> Any:
        """Return flat values in a new container like the response."""
        array = _in_dtype(values.reshape(self.shape), self.dtype)
        return with_values(self.response, array)

    def null_of(self, law: Any) -> Null:
        """Return the null of the flat values, from what the function returned."""
        modern = hasattr(law, "icdf") and not isinstance(law, type)
        if not (families.is_frozen(law) or modern):
            raise TypeError(
                f"`dist` is a function, and returned {type(law).__name__}. It must fit "
                "the model to its argument, and return the fitted distribution, as in "
                "scipy.stats.poisson(means)."
            )
        null = as_null(law, (), "dist")
        if not isinstance(null, ContinuousFamily | DistributionObject):
            raise TypeError(
                "`dist` returned a distribution with a `cdf` method of its own. Define "
                "`_cdf` instead, as SciPy's families do."
            )
        own = null.parameter_shape(self.shape)
        if not broadcasts_to(own, self.shape):
            raise ValueError(
                f"`dist` returned parameters of shape {own}, and `data` has shape "
                f"{self.shape}. Give each one value, or one for each observation."
            )
        if len(self.shape) == 1 or not own:
            return null
        if not isinstance(null, ContinuousFamily):
            raise ValueError(
                "`dist` returned one of SciPy's newer objects, with parameters on "
                "several axes. Flatten `data` and the parameters."
            )
        flat = [np.broadcast_to(each, self.shape).ravel() for each in null.parameters]
        return from_family(null.family, flat)

    def refit(self, values: Floats) -> Null:
        """Fit the model to flat values."""
        return self.null_of(self._call(self.like_response(values)))

    def ignores_its_argument(self, sample: Sample) -> bool:
        """Tell whether responses drawn from the data's fit all get that same fit."""
        null = self.null
        rng = np.random.default_rng(0)
        values = sample.values
        own = null.folded_cdf(values)
        for _ in range(_SAME_FITS):
            draws = draw_from(null, ~np.isnan(values), 1, rng)
            (drawn,) = Sample.recorded(draws, sample.cells, lambda: rng).values
            try:
                other = self.refit(drawn).folded_cdf(values)
            except Exception:  # the user's code may raise anything
                return False
            if not np.array_equal(other, own, equal_nan=True):
                return False
        return True


def draw_from(
    null: Null, present: Bools, count: int, rng: np.random.Generator
) -> Floats:
    """Return `count` rows of values, with NaN where the response has none."""
    shape = count, len(present)
    if isinstance(null, DistributionObject):
        return np.where(present, null.draw(shape, rng), np.nan)
    assert isinstance(null, ContinuousFamily)
    parameters = null.parameters
    if not present.all():  # where the parameters may be missing too
        parameters = [
            each[present] if each.shape == present.shape else each
            for each in parameters
        ]
    draws = np.full(shape, np.nan)
    draws[:, present] = families.draw(
        null.family, parameters, (count, int(present.sum())), rng
    )
    return draws
