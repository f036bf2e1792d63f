"""What the search for a fit needs to know of a family in its standard form."""

import contextlib
import functools
import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats
from scipy.optimize import elementwise

from .._common import Floats
from .._null import Family, families
from . import edges
from .closed_forms import Parameters
from .densities import FAST_DENSITIES

# Shapes to start from, on the scale where each is unbounded: the commonest first,
# and then a factor of two or three apart, from which Newton's method converges.
_ON_A_HALF_LINE = np.log([1.5, 0.7, 4, 0.3, 10, 40])
_ELSEWHERE = np.arcsinh([0.4, -0.4, 1.2, -1.2, 0.1, -0.1, 4, -4])
_MOST_STARTS = 36  # six values for each of two shapes
QUARTILES = np.array([0.25, 0.5, 0.75])


class Domain(NamedTuple):
    """The values that a shape can take, and a map from them onto the whole line."""

    low: float
    high: float
    whole: bool = False  # whether it must be an integer

    def unbound(self, value: Any) -> Any:
        """Map a shape onto the line."""
        if self.high < np.inf:
            if self.low > -np.inf:
                return special.logit((value - self.low) / (self.high - self.low))
            return np.log(self.high - value)
        return np.log(value - self.low) if self.low > -np.inf else np.arcsinh(value)

    def bound(self, t: Any) -> Any:
        """Undo `unbound`."""
        if self.high < np.inf:
            if self.low > -np.inf:
                return self.low + (self.high - self.low) * special.expit(t)
            return self.high - np.exp(t)
        return self.low + np.exp(t) if self.low > -np.inf else np.sinh(t)


def domains(family: Family) -> list[Domain]:
    """Return the domain of each shape."""
    if name := families.scipy_name(family):
        # SciPy lists these for its own `fit` function, under a private name. The two
        # families here are valid for any positive shape.
        with contextlib.suppress(AttributeError), np.errstate(all="ignore"):
            return [
                Domain(
                    round(info.domain[0], 12),
                    round(info.domain[1], 12),
                    info.integrality and name not in ("erlang", "nbinom"),
                )
                for info in family._shape_info()
            ]
    found = []
    for signs in 1 - 2 * np.eye(family.numargs):
        with np.errstate(all="ignore"):
            positive = np.isnan(family.support(*signs / 2)[0])
        found.append(Domain(0.0 if positive else -np.inf, np.inf))
    return found


class StandardForm:
    """A family with its known parameters. Shapes are arrays that broadcast."""

    def __init__(self, family: Family, known: Parameters) -> None:
        self.family = family
        self.known = known
        self.names = names = families.parameter_names(family)
        self.discrete = families.is_discrete(family)
        self.domains = domains(family)
        self.free_shapes = [
            k for k in range(len(self.domains)) if names[k] not in known
        ]
        self.free_loc = "loc" not in known
        self.free_scale = not self.discrete and "scale" not in known
        self.known_ends = edges.known_ends(family, known)
        self._fast = FAST_DENSITIES.get(families.scipy_name(family))
        self.has_fast_density = self._fast is not None
        self._constant_ends = self.has_fast_density and not families.defines(
            family, "_get_support"
        )

    def log_density(
        self, z: Floats, shapes: list[Floats]
    ) -> tuple[Floats, Floats | float]:
        """Return the log density, as a part that varies with `z` and the rest."""
        if self._fast:
            return self._fast.density(z, *shapes)
        if self.discrete:
            return self.family.logpmf(z, *shapes), 0.0
        return self.family.logpdf(z, *shapes), 0.0

    @functools.cached_property
    def grid(self) -> tuple[Floats, Floats]:
        """Rows of shapes to start from, and their quartiles."""
        each = int(_MOST_STARTS ** (1 / max(len(self.free_shapes), 1)) + 1e-9)
        choices = []
        for name, domain in zip(self.names, self.domains, strict=False):
            if name in self.known:
                choices.append([self.known[name]])
            elif math.isinf(domain.low) != math.isinf(domain.high):
                choices.append(domain.bound(_ON_A_HALF_LINE[:each]))
            else:
                choices.append(domain.bound(_ELSEWHERE[:each]))
        shapes = np.array(list(itertools.product(*choices)), dtype=float)
        return shapes, self.quartiles(shapes)

    def ends(self, shapes: list[Floats]) -> tuple[Any, Any]:
        """Return the ends of the support, which may depend on the shapes."""
        if self._constant_ends:  # spares SciPy's checks, and the density is NaN anyway
            return self.family.a, self.family.b
        return families.support(self.family, [*shapes, 0.0, 1.0][: len(self.names)])

    def frame(self, shapes: list[Floats]) -> tuple[Any, Any]:
        """Return a centre and a width. To hold these still straightens the ridges."""
        if not (self.free_loc and self.free_scale and self.free_shapes):
            return 0.0, 1.0
        if self._fast:
            return self._fast.frame(*shapes)
        if not families.defines(self.family, "_ppf"):
            return 0.0, 1.0
        low, high = (self.family.ppf(level, *shapes) for level in (0.25, 0.75))
        return (low + high) / 2, high - low

    def quartiles(self, shapes: Floats) -> Floats:
        """Return the three quartiles for each row of shapes."""
        if self.discrete or not (self.free_loc or self.free_scale):
            return np.tile(QUARTILES, (len(shapes), 1))  # nothing is matched to them
        found = quantiles(self.family, QUARTILES, [*shapes.T[..., None], 0.0, 1.0])
        return np.broadcast_to(found, (len(shapes), 3))


def form_of(family: Family, known: Parameters) -> StandardForm:
    """Return the form, which for SciPy's own families is kept between batches."""
    name = families.scipy_name(family)
    return (
        _scipy_form(name, tuple(known.items())) if name else StandardForm(family, known)
    )


@functools.lru_cache(maxsize=32)
def _scipy_form(name: str, known: tuple[tuple[str, float], ...]) -> StandardForm:
    return StandardForm(getattr(stats, name), dict(known))


def quantiles(family: Family, levels: Floats, parameters: Any) -> Floats:
    """Return the quantiles. SciPy's general `ppf` solves for one level at a time."""
    if families.defines(family, "_ppf"):
        return np.asarray(family.ppf(levels, *parameters))

    def excess(x: Floats, level: Floats, *parameters: Floats) -> Floats:
        return np.asarray(family.cdf(x, *parameters) - level)

    *_, loc, scale = parameters
    arguments = np.broadcast_arrays(levels, *parameters)
    bracket = elementwise.bracket_root(
        excess, loc - scale, loc + scale, args=arguments, maxiter=60
    )
    found = elementwise.find_root(
        excess, bracket.bracket, args=arguments, tolerances={"fatol": 1e-9}
    )
    return np.asarray(found.x)
