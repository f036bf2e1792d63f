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
    DrawnNull,
    Draws,
    Null,
    Simulator,
    as_null,
    as_one_null,
    families,
    from_family,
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
_MOST_REPLAYS = 200  # in search of a failure to quote
_FEWEST_DRAWS = 19  # which allow a p-value of 0.05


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

    def fit(self, sample: Sample, placement: Placement | None = None) -> "UsersFit":
        """Return the fit to the response, or to other values in its place."""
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
        return moved.fit(sample)

    def like_response(self, values: Floats) -> Any:
        """Return flat values in a new container like the response."""
        array = _in_dtype(values.reshape(self.shape), self.dtype)
        return with_values(self.response, array)

    def null_of(self, law: Any) -> Null:
        """Return the null of the flat values, from what the function returned."""
        if isinstance(law, Draws):
            return self._of_draws(DrawnNull.of(law))
        is_a_law = hasattr(law, "cdf") and (hasattr(law, "rvs") or hasattr(law, "icdf"))
        if not is_a_law or isinstance(law, type) or families.is_family(law):
            raise TypeError(
                f"`dist` is a function, and returned {type(law).__name__}. It must fit "
                "the model to its argument, and return the fitted distribution, as in "
                "scipy.stats.poisson(means), or an object with `cdf` and `rvs`, or "
                "simulated responses as Draws."
            )
        null = as_null(law, (), "dist")
        if not isinstance(null, ContinuousFamily | DistributionObject):
            return Simulator(law, self.shape)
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

    def _of_draws(self, null: DrawnNull) -> Null:
        count, *shape = null.rows.shape
        if tuple(shape) != self.shape:
            raise ValueError(
                f"`dist` returned {count:,} Draws of shape {tuple(shape)}, and `data` "
                f"has shape {self.shape}. Make each draw a whole response, and name "
                "the axis that they lie along, as in Draws(values, axis=1)."
            )
        if count < _FEWEST_DRAWS:
            raise ValueError(
                f"`dist` returned Draws of {count} responses. They are the resamples, "
                f"and fewer than {_FEWEST_DRAWS} could never reject at level 0.05. "
                "Simulate 199 or more."
            )
        return null if len(shape) == 1 else DrawnNull(null.rows.reshape(count, -1))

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
    def size(self) -> int:
        draws = self.most_resamples
        return super().size * (int(draws) if draws < np.inf else 1)

    @property
    def most_resamples(self) -> float:
        return self.null.most_responses

    def draw(self, numbers: range, rng: np.random.Generator) -> Floats:
        """Return rows of values, with NaN where the response has none."""
        return self.null.responses(numbers, ~np.isnan(self.sample.values), rng)

    def simulated(self, number: int, rng: np.random.Generator) -> Floats:
        """Return one response, recorded as the data were."""
        drawn = self.draw(range(number, number + 1), rng)
        return np.asarray(
            Sample.recorded(drawn, self.sample.cells, lambda: rng).values[0]
        )

    def _refit_one(self, values: Floats, number: int) -> Null | None:
        checkpoint()
        try:
            null = self.function.refit(values)
        except Warning:  # which the user's filters make an error
            raise
        except Exception as error:  # the user's code may raise anything
            if not self.errors:
                self.errors.append(error)
            return None
        # With a seed of its own, the function would simulate this very response again.
        return null.without(number) if null.discrete == self.null.discrete else None

    def refit(self, resamples: Sample, numbers: range) -> tuple[Ints, Null]:
        fits = list(map(self._refit_one, resamples.values, numbers))
        rows = np.flatnonzero([each is not None for each in fits])
        layout = self.sample.layout
        width = layout.n if self.null.varies_within(layout) else 1
        return rows, as_one_null([each for each in fits if each] or [self.null], width)

    def release(self, order_stats: OrderStatistics, null: Null) -> OrderStatistics:
        if null.discrete or self.null.varies_within(self.sample.layout):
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
        for number in range(int(min(_SAME_FITS, self.most_resamples))):
            drawn = self.simulated(number, rng)
            try:
                other = self.function.refit(drawn).folded_cdf(values)
            except Exception:  # the user's code may raise anything
                return False
            if not np.array_equal(other, own, equal_nan=True):
                return False
        return True
