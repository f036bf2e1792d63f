"""Finds a parameter in `known_params` that was set from an extreme value."""

import numpy as np

from .._common import SAME_NUMBER, Floats
from .._fit import Parameters, edges
from .._null import Family, families, has_many_digits
from .._reading import Resolution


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
        if not abs(edge - value) <= SAME_NUMBER * abs(value):
            continue
        if _is_threshold(edge, resolution):
            continue
        for name in "scale", "loc":
            others = {key: number for key, number in known.items() if key != name}
            sets_edge = name in known and edge not in edges.known_ends(family, others)
            if sets_edge and known[name] != 0:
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
