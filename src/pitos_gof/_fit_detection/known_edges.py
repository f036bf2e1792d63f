"""Finds a parameter in `known_params` that was set from an extreme value."""

import numpy as np

from .._common import FittedParametersWarning, Floats, warn
from .._data import Resolution
from .._fit import Parameters, edges
from .._null import Family, families, has_many_digits
from . import signs
from .advice import spell_call


def free_fitted_edge(
    family: Family, known: Parameters, x: Floats, *, resolution: Resolution
) -> Parameters:
    """Return `known`, less a parameter that puts an edge on an extreme value.

    To fit such a parameter is valid whether or not it came from the data, and to hold
    it is not.
    """
    if families.is_discrete(family):
        return known
    extremes = x.min(), x.max()
    for edge, value in zip(edges.known_ends(family, known), extremes, strict=True):
        if not abs(edge - value) <= signs.SAME_NUMBER * abs(value):
            continue
        if _is_threshold(edge, resolution):
            continue
        for name in "scale", "loc":
            others = {key: number for key, number in known.items() if key != name}
            sets_edge = name in known and edge not in edges.known_ends(family, others)
            if sets_edge and known[name] != 0:
                warn(
                    f"`known_params` gives {name}={known[name]:.6g}, which puts the "
                    "edge of the support on an extreme value, so it looks fitted to "
                    "these data. It was treated as fitted. If it is a known threshold "
                    "that rounded values reach, pass their step as `resolution`. "
                    + spell_call(family, others, resolution),
                    FittedParametersWarning,
                )
                known = others
                break
    return known


def _is_threshold(edge: float, resolution: Resolution) -> bool:
    """Tell whether an edge is a round one that recorded values may well reach."""
    if edge in (0, 1):  # the ends of positive values and of proportions
        return True
    if resolution is None or has_many_digits(edge):
        return False
    return isinstance(resolution, str) or bool(np.any(resolution))
