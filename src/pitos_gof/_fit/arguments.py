"""The arguments of `goodness_of_fit`, checked."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._common import Floats
from .._data import as_array, as_floats, check_size
from .._null import families
from .estimators import Known

_FITTED_DISCRETE = ("poisson", "geom", "nbinom", "binom")


def read_parameters(family: Any, given: Any, name: str) -> dict[str, float]:
    """Return one of the dicts of parameters, with its keys and values checked."""
    names = families.parameter_names(family)
    if not isinstance(given, Mapping | None):
        raise TypeError(f"`{name}` must be a dict with keys among {names}.")
    values = {}
    for key, value in (given or {}).items():
        if key not in names:
            raise ValueError(
                f"`{name}` has the key {key!r}, but the parameters of {family.name} "
                f"are {names}. Use those names."
            )
        number = as_floats(value, f"{name}[{key!r}]")
        if number.size != 1 or np.isnan(number).any():
            raise ValueError(
                f"`{name}` gives {key} as {value!r}. Give one number; for a null for "
                "each observation, use `pitos`."
            )
        values[key] = number.item()
    return values


def read_family(dist: Any, known_params: Any) -> tuple[Any, dict[str, float]]:
    """Return the family and its known parameters."""
    if families.is_frozen(dist):
        if known_params:
            raise ValueError(
                "`known_params` was given, but `dist` is frozen, so all its parameters "
                "are known. Pass the unfrozen family."
            )
        family, names = dist.dist, families.parameter_names(dist.dist)
        values = families.bind(family, dist.args, dist.kwds)
        return family, read_parameters(
            family, dict(zip(names, values, strict=True)), "dist"
        )
    family = families.by_name(dist, "dist") if isinstance(dist, str) else dist
    if not families.is_family(family):
        raise TypeError(
            "`dist` must be a family such as scipy.stats.norm, frozen or not. For any "
            "other null, use pitos(data, dist, method=scipy.stats.MonteCarloMethod())."
        )
    known = read_parameters(family, known_params, "known_params")
    if families.is_discrete(family):
        known.setdefault("loc", 0.0)
        name = families.stock_name(family)
        if set(families.parameter_names(family)) - set(known) and (
            name not in _FITTED_DISCRETE or (name == "binom" and "n" not in known)
        ):
            raise ValueError(
                f"`dist` is {family.name}, but the discrete families that can be "
                "fitted are poisson, geom, nbinom, and binom with n known. Give the "
                "other parameters in `known_params`."
            )
    return family, known


def read_data(data: Any, free: list[str]) -> Floats:
    """Return the data, if the `free` parameters can be fitted to them."""
    array = as_array(data, "data")
    if array.ndim != 1:
        raise ValueError(
            f"`data` must be one-dimensional, but has shape {array.shape}. Test one "
            "sample at a time."
        )
    check_size(len(array), "data")
    x = as_floats(np.ma.compressed(array), "data")
    if not np.isfinite(x).all():
        raise ValueError(
            f"`data` has {np.sum(~np.isfinite(x))} NaN or infinite values. Remove them."
        )
    if len(x) <= len(free):
        raise ValueError(
            f"`data` has too few values: {len(x)}, for {len(free)} fitted parameters. "
            f"Give at least {len(free) + 1}, or fix some in `known_params`."
        )
    if free and x.min() == x.max():
        raise ValueError(
            f"`data` is constant at {x[0]:g}, so {', '.join(free)} cannot be fitted. "
            "Give all the parameters in `known_params`."
        )
    return x


def read_rng(rng: Any, random_state: Any) -> Any:
    """Return the seed from either of its two names."""
    if random_state is None:
        return rng
    if rng is not None:
        raise TypeError("`random_state` is the older name of `rng`. Pass only one.")
    return random_state


def describe_fixed(known: Known) -> str:
    """Return text such as " with loc=0", or nothing."""
    texts = ", ".join(f"{key}={value:g}" for key, value in known.items())
    return f" with {texts}" if texts else ""
