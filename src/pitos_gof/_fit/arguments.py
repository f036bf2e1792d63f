"""The arguments of `goodness_of_fit`, checked."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._common import Floats, Seed, warn
from .._null import Family, families
from .._sample import Along, Sample, as_array, as_floats, check_size, is_censored_data
from .closed_forms import Parameters
from .domains import listed_domains


def read_parameters(
    family: Family, given: Parameters | None, name: str
) -> dict[str, float]:
    """Return one of the dicts of parameters, with its keys and values checked."""
    names = families.parameter_names(family)
    if not isinstance(given, Mapping | None):
        raise TypeError(f"`{name}` must be a dict with keys among {names}.")
    values = {}
    for key, value in (given or {}).items():
        if value is None and key in names:  # as in SciPy, this leaves it free
            continue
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


def read_family(
    dist: Any, known_params: Parameters | None
) -> tuple[Family, dict[str, float]]:
    """Return the family and its known parameters."""
    if families.is_frozen(dist):
        if known_params:
            raise ValueError(
                "`known_params` was given, but `dist` is frozen, so all its parameters "
                "are known. Pass the unfrozen family."
            )
        names = families.parameter_names(dist.dist)
        values = families.in_order(dist.dist, dist.args, dist.kwds)
        given = dict(zip(names, values, strict=True))
        return dist.dist, read_parameters(dist.dist, given, "dist")

    family = families.by_name(dist, "dist") if isinstance(dist, str) else dist
    if not families.is_family(family):
        raise TypeError(
            "`dist` must be a family such as scipy.stats.norm, frozen or not. For any "
            "other null, use pitos(data, dist, method=scipy.stats.MonteCarloMethod())."
        )
    known = read_parameters(family, known_params, "known_params")
    if families.is_discrete(family):
        known.setdefault("loc", 0.0)
    names = families.parameter_names(family)
    for name, domain in zip(names, listed_domains(family) or (), strict=False):
        if domain.whole and name not in known:
            raise ValueError(
                f"`dist` is {family.name}, whose {name} is a whole number, and is not "
                f"fitted. Give it in `known_params`, to fit {family.name} with {name} "
                "known."
            )
    return family, known


def with_known_turn(family: Family, known: Parameters, x: Floats) -> Parameters:
    """Return `known`, with angles taken as radians unless their scale is given."""
    name = families.scipy_name(family)
    if name not in families.CIRCLE_STARTS or "scale" in known:
        return known
    if np.ptp(x) > 4 * np.pi:
        if name == "wrapcauchy":  # which has edges, so that a scale can be fitted
            return known
        warn(
            f"`data` span {np.ptp(x):.4g}, but are taken as angles in radians. For "
            "degrees, pass known_params={'scale': 180 / np.pi}."
        )
    return {**known, "scale": 1.0}


def read_data(data: object, free: list[str]) -> Sample:
    """Return the data, if the `free` parameters can be fitted to them."""
    if not is_censored_data(data):
        data = as_array(data, "data")
        if data.ndim != 1:
            raise ValueError(
                f"`data` must be one-dimensional, but has shape {data.shape}. Test one "
                "sample at a time."
            )
        check_size(len(data), "data")
        data = np.ma.compressed(data)
    samples = Sample.read(data, "data", Along(nan_policy="omit"))
    x = samples.values
    if not np.isfinite(x).all():
        raise ValueError(
            f"`data` has {np.sum(~np.isfinite(x))} NaN or infinite values. Remove them."
        )
    if len(x) <= len(free):
        raise ValueError(
            f"`data` has too few values: {len(x)}, for {len(free)} fitted parameters. "
            f"Give at least {len(free) + 1}, or fix some in `known_params`."
        )
    if free and x.min() == x.max() and not samples.cells:
        raise ValueError(
            f"`data` is constant at {x[0]:g}, so {', '.join(free)} cannot be fitted. "
            "Give all the parameters in `known_params`."
        )
    return samples


def read_rng(rng: Seed, random_state: Seed) -> Seed:
    """Return the seed from either of its two names."""
    if random_state is None:
        return rng
    if rng is not None:
        raise TypeError("`random_state` is the older name of `rng`. Pass only one.")
    return random_state


def describe_fixed(known: Parameters) -> str:
    """Return text such as " with loc=0", or nothing."""
    texts = ", ".join(f"{key}={value:g}" for key, value in known.items())
    return f" with {texts}" if texts else ""
