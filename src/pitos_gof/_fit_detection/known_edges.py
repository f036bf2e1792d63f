"""Finds a parameter in `known_params` that was set from an extreme value."""

from collections.abc import Mapping

import numpy as np

from .._common import FittedParametersWarning, Floats, warn
from .._data import Resolution
from .._fit import Parameters, edges
from .._null import Family, families, has_many_digits
from . import signs
from .advice import spell_call


def free_fitted_edge(
    family: Family,
    known: Parameters,
    x: Floats,
    *,
    as_passed: Mapping[str, object],
    resolution: Resolution,
) -> Parameters:
    """Return `known`, less a parameter that was set from an extreme value."""
    if families.is_discrete(family):
        return known
    extremes = x.min(), x.max()
    for edge, value in zip(edges.known_ends(family, known), extremes, strict=True):
        if not abs(edge - value) <= signs.SAME_NUMBER * abs(value):
            continue
        for name in "scale", "loc":
            others = {key: number for key, number in known.items() if key != name}
            sets_edge = name in known and edge not in edges.known_ends(family, others)
            if sets_edge and _is_datum(known[name], as_passed.get(name)):
                warn(
                    f"`known_params` gives {name}={known[name]:.6g}, which puts the "
                    "edge of the support on an extreme value, so it looks fitted to "
                    "these data. It was treated as fitted. "
                    + spell_call(family, others, resolution),
                    FittedParametersWarning,
                )
                known = others
                break
    return known


def _is_datum(value: float, as_passed: object) -> bool:
    # A typed threshold that rounded data happen to reach is a known one.
    from_numpy = isinstance(as_passed, np.generic) and value not in (0, 1)
    return has_many_digits(value) or from_numpy
