"""What the search for a fit needs to know of a family in its standard form."""

import functools
import itertools
import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from scipy import stats
from scipy.optimize import elementwise

from .._common import Floats
from .._null import Family, families
from . import edges
from .closed_forms import Parameters
from .densities import FAST_DENSITIES
from .domains import shape_domains

# Shapes to start from, on the scale where each is unbounded: the commonest first,
# and then a factor of two or three apart, from which Newton's method converges.
_ON_A_HALF_LINE = np.log([1.5, 0.7, 4, 0.3, 10, 40])
_ELSEWHERE = np.arcsinh([0.4, -0.4, 1.2, -1.2, 0.1, -0.1, 4, -4])
_MOST_STARTS = 36  # six values for each of two shapes
QUARTILES = np.array([0.25, 0.5, 0.75])


class StandardForm:
    """A family with its known parameters. Shapes are arrays that broadcast."""

    def __init__(self, family: Family, known: Parameters, guess: Parameters) -> None:
        self.family = family
        self.known = known
        self.names = names = families.parameter_names(family)
        self.discrete = families.is_discrete(family)
        self.domains = shape_domains(family, {**guess, **known})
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

    @functools.cached_property
    def grid(self) -> tuple[Floats, Floats]:
        """Rows of shapes to start from, and their quartiles."""
        each = int(_MOST_STARTS ** (1 / max(len(self.free_shapes), 1)) + 1e-9)
        choices: list[Iterable[float]] = []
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


def form_of(family: Family, known: Parameters, guess: Parameters) -> StandardForm:
    """Return the form, which is kept between batches."""
    name = families.scipy_name(family)
    if name is not None:
        return _remembered_form(getattr(stats, name), tuple(known.items()), ())
    return _remembered_form(family, tuple(known.items()), tuple(guess.items()))


_Items: TypeAlias = tuple[tuple[str, float], ...]


@functools.lru_cache(maxsize=64)
def _remembered_form(family: Family, known: _Items, guess: _Items) -> StandardForm:
    return StandardForm(family, dict(known), dict(guess))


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
