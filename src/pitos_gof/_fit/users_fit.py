"""A model that the user's own function fits."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from scipy import stats

from .._columns import copy_of, with_values
from .._common import (
    FirstWarnings,
    Floats,
    Ints,
    callers_error_state,
    checkpoint,
)
from .._evidence import OrderStatistics, Placement
from .._null import (
    ContinuousFamily,
    DistributionObject,
    Null,
    as_null,
    families,
    from_family,
    stacked,
)
from .._sample import Sample, Shape, broadcasts_to
from . import edges
from .base import Fit

# A fit to counts can repeat by chance, but hardly this many times in a row.
_SAME_FITS = 20
# A fit counts as this much work, so that a task has about 25 resamples. Fewer would not
# spread our own overhead, and more would leave workers idle under "auto".
_FIT_PAIRS = 40_000
# Resamples whose fit fails are drawn again, unless there are more than a few, and more
# than this share. Those left would then be no fair sample of the model.
_FEW_FAILURES = 10
_MOST_FAILED = 0.1
_MOST_REPLAYS = 200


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
class UsersFunction:
    """The function, and the response whose form it expects."""

    function: Callable[[Any], Any]
    response: Any
    values: Floats  # of the response, flat
    shape: Shape
    dtype: np.dtype[Any]
    # Unlike ours, the function's warnings are the user's business.
    error_state: dict[str, Any] = attrs.field(factory=callers_error_state)
    warnings: FirstWarnings = attrs.field(factory=FirstWarnings)
    # Kept by hand: in Python 3.11, one lock serves a cached_property of all instances.
    _fitted: tuple[Any, Null] | None = attrs.field(default=None, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        # Many of SciPy's newer objects cannot be pickled, so a worker fits its own.
        given = [field.name for field in attrs.fields(UsersFunction) if field.init]
        return UsersFunction, tuple(getattr(self, name) for name in given)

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

    def fit(self, sample: Sample, placement: Placement) -> "UsersFit":
        """Return the fit to the response, or to another reading that has moved it."""
        values = sample.values
        if values is self.values:
            return UsersFit(sample=sample, function=self, warnings=self.warnings)
        moved = self
        if self.dtype.kind != "f" and not np.array_equal(values, values.round(), True):
            moved = attrs.evolve(self, dtype=np.dtype(float))
        moved = attrs.evolve(moved, response=moved.like_response(values), values=values)
        try:
            moved._fit_to_response()
        except Exception as error:  # the user's code may raise anything
            raise stats.FitError from error
        return moved.fit(sample, placement)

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


@attrs.frozen(eq=False, kw_only=True)
class UsersFit(Fit):
    """The fit of the user's function, which is called on one resample at a time."""

    function: UsersFunction
    # What went wrong with the resamples that were fitted in this process.
    errors: list[Exception] = attrs.field(factory=list)

    @property
    def null(self) -> Null:
        return self.function.null

    @property
    def free(self) -> list[str]:
        return ["by your function"]

    @property
    def fits_location(self) -> bool:
        """A guess: a model with an edge is taken to fit its scale instead."""
        return not any(np.isfinite(end).any() for end in self.null.support())

    @property
    def cost(self) -> int:
        return _FIT_PAIRS

    @property
    def _per_observation(self) -> bool:
        layout = self.sample.layout
        return layout.varies_within_sample(self.null.parameter_shape(layout.shape))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """Return `count` rows of values, with NaN where the response has none."""
        null = self.null
        present = ~np.isnan(self.sample.values)
        shape = count, len(present)
        if isinstance(null, DistributionObject):
            return np.where(present, null.draw(shape, rng), np.nan)
        assert isinstance(null, ContinuousFamily)
        parameters = [  # which may be missing where the response is
            each[present] if each.shape == present.shape else each
            for each in null.parameters
        ]
        draws = np.full(shape, np.nan)
        draws[:, present] = families.draw(
            null.family, parameters, (count, int(present.sum())), rng
        )
        return draws

    def _refit_one(self, values: Floats) -> Null | None:
        checkpoint()
        try:
            null = self.function.refit(values)
        except Warning:  # which the user's filters make an error
            raise
        except Exception as error:  # the user's code may raise anything
            if not self.errors:
                self.errors.append(error)
            return None
        return null if null.discrete == self.null.discrete else None

    def refit(self, resamples: Sample) -> tuple[Ints, Null]:
        fits = [self._refit_one(values) for values in resamples.values]
        rows = np.flatnonzero([each is not None for each in fits])
        width = self.sample.layout.n if self._per_observation else 1
        return rows, stacked([each for each in fits if each] or [self.null], width)

    def release(self, order_stats: OrderStatistics, null: Null) -> OrderStatistics:
        if null.discrete or self._per_observation:
            return order_stats
        low, high = (np.ravel(end) for end in null.support())
        return edges.release(order_stats, low, high)

    def replaces_failures(
        self, failed: int, tried: int, replay: Callable[[], object]
    ) -> bool:
        """Raise if too many resamples have failed for others to take their place."""
        if failed <= max(_FEW_FAILURES, _MOST_FAILED * tried):
            return True
        for _ in range(_MOST_REPLAYS):  # if they all failed in other processes
            if not self.errors:
                replay()
        first = self.errors[0] if self.errors else None
        cause = f"{type(first).__name__}: {first}" if first else "its CDF was NaN"
        raise stats.FitError(
            f"`dist` failed on {failed:,} of {tried:,} responses simulated from its "
            f"own fit. Make it work on any such response. The first failure: {cause}"
        ) from first

    def ignores_its_argument(self) -> bool:
        """Tell whether responses drawn from the data's fit all get that same fit."""
        rng = np.random.default_rng(0)
        values = self.sample.values
        own = self.null.folded_cdf(values)
        for _ in range(_SAME_FITS):
            drawn = Sample.recorded(self.draw(1, rng), self.sample.cells, lambda: rng)
            try:
                other = self.function.refit(drawn.values[0]).folded_cdf(values)
            except Exception:  # the user's code may raise anything
                return False
            if not np.array_equal(other, own, equal_nan=True):
                return False
        return True
