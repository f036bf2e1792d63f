"""The values that each shape of a family can take."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._common import Bools, Floats, any_true, ignore_scipy_warnings
from .._null import Family, families
from .closed_forms import Parameters

# Shapes to try for a first valid point, the likeliest first, and how many sets of them.
_TRIED = (1.0, 2.0, 0.5, 3.0, 1.5, 0.1, 5.0, -1.0, 10.0, -0.5, 0.0, 50.0, -5.0, 1000.0)
_MOST_TRIED = 20_000
# From there a shape is moved by these amounts, each way, until it is invalid.
_OFFSETS = np.geomspace(1e-3, 1e9, 121)
_BISECTIONS = 60  # as many as a float has bits


class Domain(NamedTuple):
    """The values that a shape can take, and a map from them onto the whole line."""

    low: float
    high: float
    whole: bool = False  # whether it must be an integer
    has_holes: bool = False  # whether some values between those ends are invalid

    def unbound(self, value: Floats) -> Floats:
        """Map a shape onto the line."""
        if self.low > -np.inf and self.high < np.inf:
            return np.asarray(
                special.logit((value - self.low) / (self.high - self.low))
            )
        if self.high < np.inf:
            return np.log(self.high - value)
        if self.low > -np.inf:
            return np.log(value - self.low)
        return np.arcsinh(value)

    def bound(self, t: Floats) -> Floats:
        """Undo `unbound`."""
        if self.low > -np.inf and self.high < np.inf:
            return np.asarray(self.low + (self.high - self.low) * special.expit(t))
        if self.high < np.inf:
            return self.high - np.exp(t)
        if self.low > -np.inf:
            return self.low + np.exp(t)
        return np.sinh(t)


def listed_domains(family: Family) -> list[Domain] | None:
    """Return the domains that SciPy lists, under a private name, for its own family."""
    name = families.scipy_name(family)
    if name is None:
        return None
    try:
        return [
            Domain(
                low=round(info.domain[0], 12),
                high=round(info.domain[1], 12),
                # These two are valid for any positive shape.
                whole=info.integrality and name not in ("erlang", "nbinom"),
            )
            for info in family._shape_info()
        ]
    except AttributeError:  # tests/fit/test_own_families.py fails if SciPy drops it
        return None


def _are_valid(family: Family, shapes: Floats) -> Bools:
    """Mark the rows of shapes that the family accepts."""
    with ignore_scipy_warnings():
        try:
            low = np.broadcast_to(family.support(*shapes.T)[0], len(shapes))
        except (TypeError, ValueError):  # its check takes one set at a time
            low = np.array([family.support(*row)[0] for row in shapes])
    return np.asarray(~np.isnan(low))


def valid_shapes(family: Family, given: Parameters) -> Floats:
    """Return a row of valid shapes, with the `given` ones if they can be."""
    names = families.parameter_names(family)[: family.numargs]
    for hints in given, {}:
        choices = [[hints[name]] if name in hints else _TRIED for name in names]
        tried = np.array(
            list(itertools.islice(itertools.product(*choices), _MOST_TRIED))
        )
        if any_true(valid := _are_valid(family, tried)):
            return np.asarray(tried[valid.argmax()])
    raise ValueError(
        f"`dist` accepts none of the values of {', '.join(names)} that were tried. "
        "Give valid ones in `guessed_params`."
    )


def _probe(family: Family, point: Floats, k: int) -> Domain:
    """Return the domain of shape `k`, with the others held at a valid `point`."""

    def are_valid(values: ArrayLike) -> Bools:
        shapes = np.tile(point, (np.size(values), 1))
        shapes[:, k] = values
        return _are_valid(family, shapes)

    start = point[k]
    whole = (
        start == round(start)
        and not are_valid(start + np.array([-0.3, 0.3, 1e-3, -1e-3])).any()
    )
    ends = []
    has_holes = False
    for side in -1, 1:
        offsets = np.append(0, np.ceil(_OFFSETS) if whole else _OFFSETS)
        valid = are_valid(start + side * offsets)
        last = int(np.flatnonzero(valid)[-1])
        has_holes |= not valid[:last].all()
        if last == len(offsets) - 1:
            ends.append(side * np.inf)
            continue
        inside, outside = start + side * offsets[last : last + 2]
        for _ in range(_BISECTIONS):
            middle = round((inside + outside) / 2) if whole else (inside + outside) / 2
            if are_valid(middle)[0]:
                inside = middle
            else:
                outside = middle
        ends.append(round(float(inside), 10))
    return Domain(ends[0], ends[1], whole=bool(whole), has_holes=has_holes)


def shape_domains(family: Family, given: Parameters) -> list[Domain]:
    """Return the domain of each shape. `given` has any that are known or guessed."""
    listed = listed_domains(family)
    if listed is not None:
        return listed
    if not family.numargs:
        return []
    point = valid_shapes(family, given)
    found = []
    for k in range(len(point)):
        domain = _probe(family, point, k)
        # An end that moves with another shape, as in a < b, is no end of the domain.
        for other, factor in itertools.product(range(len(point)), (2, 0.5)):
            moved = point.copy()
            moved[other] = point[other] * factor or factor
            if other != k and _are_valid(family, moved[None])[0]:
                again = _probe(family, moved, k)
                low = domain.low if again.low == domain.low else -np.inf
                high = domain.high if again.high == domain.high else np.inf
                domain = domain._replace(low=low, high=high)
        found.append(domain)
    return found
