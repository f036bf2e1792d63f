"""The one interface to a null distribution, and what its kinds share."""

import abc
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._common import SAME_NUMBER, Bools, Floats, folding
from .._sample import Layout, Shape, Support, broadcasts_to

# A CDF built from sums or integrals may overshoot [0, 1] by this much.
CDF_NOISE = 1e-6
# A larger upper tail is good to 1e-13 as 1 - F, so it needs no survival function.
FAR_TAIL = 1e-3

# A jump is a rise that hardly grows over a much longer step. A CDF as steep as x^0.1
# grows by 64^0.1 > 1.5, so it has none.
_LONGER_STEP = 64
_MOST_GROWTH = 1.5


class Null(abc.ABC):
    """A null distribution.

    Its methods take data in the shape passed, so that parameter arrays line up.
    They return NaN where the parameters are invalid.
    """

    discrete = False
    # Whether the CDF is a plain function: unchecked, and with an unknown support.
    is_function = False
    may_jump = False  # whether it may have atoms, though it is not known as discrete
    # The width of a value's interval of probability, off any atom. It is 0, except that
    # a rank among M draws stands for 1 / (M + 1).
    least_mass: Floats | float = 0.0
    never_falls = False  # whether the computed CDF rises with x, but for its last bit
    has_edges = True  # or may have, where its support ends
    # A discrete null's support points, unless they are one unit apart.
    points: Floats | None = None
    # The name in scipy.stats and the parameters, if these are all there is to it.
    scipy_spec: tuple[str, list[Floats]] | None = None
    # For a law on the circle: the angle at which its CDF starts, and the full turn.
    circle: tuple[Floats, Floats] | None = None

    @property
    @abc.abstractmethod
    def label(self) -> str:
        """A short description."""

    @abc.abstractmethod
    def parameter_shape(self, data_shape: Shape) -> Shape:
        """Return the shape of the parameters, broadcast together."""

    def check_layout(self, layout: Layout) -> None:
        """Refuse data that the parameters do not line up with."""
        try:
            shape = self.parameter_shape(layout.shape)
        except ValueError as error:
            raise ValueError(
                "The parameters of `cdf` have shapes that do not broadcast together. "
                "Give each one value, or one value for each observation."
            ) from error
        if not broadcasts_to(shape, layout.shape):
            raise ValueError(
                f"The parameters of `cdf` have shape {shape}, which does not broadcast "
                f"to the data's {layout.shape}. Give each one value, or one for each "
                "observation."
            )

    def varies_within(self, layout: Layout) -> bool:
        """Tell whether the values of one sample have different nulls."""
        return layout.varies_within_sample(self.parameter_shape(layout.shape))

    @abc.abstractmethod
    def folded_cdf(self, x: Floats) -> Floats:
        """Return the folded CDF."""

    def limits(self, x: Floats) -> tuple[Floats, Floats | None]:
        """Return the folded CDF and its jump at `x`, or None if it has no jumps."""
        return self.folded_cdf(x), None

    def folded_cdf_off_data(self, x: Floats) -> Floats:
        """Return the folded CDF at points of our choosing, not the data."""
        return self.folded_cdf(x)

    def support(self) -> Support:
        """Return the ends of the support; infinite where they are unknown."""
        return -np.inf, np.inf

    def nearest_atoms(self, x: Floats) -> Floats:
        """Return the nearest points that may be atoms: by default, whole numbers."""
        return np.round(x)

    def turns(self, x: Floats) -> Floats | None:
        """Return the whole turns to add to angles, or None if these are not angles."""
        if self.circle is None:
            return None
        start, period = self.circle
        count = np.ceil((x - start) / period - SAME_NUMBER) - 1
        return np.where(np.isfinite(count), -period * count, 0.0)

    def safe_range(self) -> tuple[float, float] | None:
        """Return the range in which the CDF is cheap and sound at any point, if any."""
        return -np.inf, np.inf

    def of_sample(self, row: int, layout: Layout) -> "Null | None":
        """Return one sample's own null, if it can be made."""
        return None if self.parameter_shape(layout.shape) else self

    @abc.abstractmethod
    def may_be_fitted(self) -> bool:
        """Tell, cheaply, whether any parameter looks computed and not chosen."""

    def holes(self, x: Floats) -> Bools | None:
        """Mark the values with no density, if the support can have gaps."""
        return None

    def variance(self) -> Floats | float:
        """Return the variance, or NaN where no formula gives it."""
        return np.nan

    def mean(self) -> Floats | float:
        """Return the mean if that is quick, and otherwise NaN."""
        return np.nan

    @property
    def most_responses(self) -> float:
        """How many different responses it can simulate."""
        return np.inf

    def responses(
        self, numbers: range, present: Bools, rng: np.random.Generator
    ) -> Floats:
        """Return a row for each of these simulations, with NaN where not `present`."""
        raise NotImplementedError("Only what a fitting function returns can simulate.")

    def without(self, number: int) -> "Null":
        """Return the null less one simulated response, if it is made of such."""
        return self


def check_probabilities(values: Floats) -> None:
    """Refuse CDF values outside [0, 1]."""
    bad = (values < -CDF_NOISE) | (values > 1 + CDF_NOISE)
    if bad.any():
        raise ValueError(
            f"`cdf` returned {values[bad][0]:.6g}, which is outside [0, 1]. Pass the "
            "cumulative distribution function, not a density, and clip it to [0, 1] "
            "beyond its support."
        )


def both_tails(
    cdf: ArrayLike, survival: Callable[[], ArrayLike], trusted: bool = True
) -> Floats:
    """Fold CDF values, calling `survival` for the upper tail if that is needed."""
    lower = np.asarray(cdf, dtype=float)
    check_probabilities(lower)
    upper = 1 - lower
    far = upper < FAR_TAIL
    if far.any():
        direct = np.asarray(survival(), dtype=float)
        used = far & np.isfinite(direct)
        if not trusted:  # a subclass may have inherited the tail of another law
            error = abs(direct - upper)
            agrees = error <= 1e-12 + 1e-3 * upper
            used &= agrees & ~(error > CDF_NOISE).any()
        upper = np.where(used, direct, upper)
    return folding.fold(lower, upper)


def falls(x: Floats, lower: Floats) -> Bools:
    """Mark the values whose CDF is below that of a smaller value."""
    order = x.argsort(axis=None)
    fallen = np.empty(x.size, dtype=bool)
    ordered = lower.ravel()[order]
    fallen[order] = ordered < np.fmax.accumulate(ordered) - CDF_NOISE
    return fallen.reshape(x.shape)


def snap(x: Floats, nearest: Floats, size: Floats) -> Floats:
    """Return `nearest` where `x` differs from it by float noise alone."""
    return np.where(abs(x - nearest) <= SAME_NUMBER * size, nearest, x)


def least_steps(x: Floats) -> Floats:
    """Return a step from each value that is just more than float noise."""
    size = np.where(np.isfinite(x), abs(x), 0)
    # At 0 there is no relative step, so the nearest other value lends its scale.
    return SAME_NUMBER * np.where(x == 0, size[size > 0].min(initial=1), size)


def jumps_at(x: Floats, top: Floats, cdf: Callable[[Floats], Floats]) -> Floats | None:
    """Return by how much a CDF jumps to its `top` at each value, or None if never."""
    step = least_steps(x)
    rise = top - cdf(x - step)
    jumps = rise > CDF_NOISE * top
    if jumps.any():
        jumps &= top - cdf(x - _LONGER_STEP * step) < _MOST_GROWTH * rise
    return np.where(jumps, rise, 0.0) if jumps.any() else None
