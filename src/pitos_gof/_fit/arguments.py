"""The arguments of `goodness_of_fit`, checked."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._columns import as_floats, as_numbers, check_parameters
from .._common import Bools, any_true
from .._null import Family, families, parameters_of
from .._reading import Resolution
from .._sample import (
    Along,
    CountedValues,
    Covariate,
    Design,
    FrequencyTable,
    Sample,
    Values,
    refuse_under_a_design,
)
from .._statistic import is_ours
from .closed_forms import Parameters
from .domains import listed_domains
from .model import Model

_CLASSIC_NAMES = {"Normal": "norm", "Uniform": "uniform", "Logistic": "logistic"}


class GivenParameters(NamedTuple):
    """SciPy's three dicts of parameters, as passed."""

    known_params: Parameters | None
    fit_params: Parameters | None
    guessed_params: Parameters | None


def read_model(dist: Any, given: GivenParameters, values: Values) -> Model:
    """Return the family, with the parameters that were given for it."""
    family, known = _read_family(dist, given.known_params)
    fitted = _read_parameters(family, given.fit_params, "fit_params")
    guess = _read_parameters(family, given.guessed_params, "guessed_params")
    as_passed = {name: (each or {}).values() for name, each in given._asdict().items()}
    check_parameters(values.source, {"dist": parameters_of(dist), **as_passed})
    return Model(family, known, guess=guess, fit_params=fitted)


def refuse_for_a_function(
    given: GivenParameters, statistic: object, design: Design | None
) -> None:
    """Refuse the arguments that only a family can take."""
    for name, parameters in given._asdict().items():
        if parameters:
            raise ValueError(
                f"`{name}` was given, but `dist` is a function, which sets all the "
                "parameters itself. Fix them or start them inside it."
            )
    if statistic is not None and not is_ours(statistic):
        raise ValueError(
            f"`statistic` is {statistic!r}, but SciPy's statistics need a family, and "
            "`dist` is a function. Leave `statistic` out."
        )
    refuse_under_a_design(
        design is not None,
        "the simulation from a fitted model",
        "Put the dependence into the model, or test its parameters as fixed with "
        "pitos.",
    )


def _read_parameters(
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


def _read_family(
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
        return dist.dist, _read_parameters(dist.dist, given, "dist")

    family = families.by_name(dist, "dist") if isinstance(dist, str) else dist
    if not families.is_family(family):
        raise TypeError(
            f"`dist` must be a family such as scipy.stats.norm. {_instead(dist)}"
        )
    known = _read_parameters(family, known_params, "known_params")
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


def _instead(dist: object) -> str:
    """Say what to pass in place of something that is no classic family."""
    if not isinstance(dist, type):
        return (
            "Or pass a function that fits a model to the data, and returns its "
            "distribution. To test a null that has all its parameters, call "
            "pitos(data, dist)."
        )
    if dist.__name__ in _CLASSIC_NAMES:
        classic = _CLASSIC_NAMES[dist.__name__]
        return f"In place of {dist.__name__}, pass scipy.stats.{classic}."
    return (
        "Or pass a function that fits this class to a sample, and returns the result."
    )


def usable_values(
    data: Values, nan_policy: str, design: Design | None = None
) -> tuple[Sample, Bools]:
    """Return the values to test, and mark their places among those passed."""
    if nan_policy not in ("raise", "omit"):
        raise ValueError(
            f"`nan_policy` must be 'raise' or 'omit', not {nan_policy!r}: nothing can "
            "be fitted to NaN."
        )
    if isinstance(data, FrequencyTable):
        table = Sample.read(data, Along(nan_policy=nan_policy))
        if isinstance(data, CountedValues) and np.isinf(table.values).any():
            raise ValueError("`data` has infinite values. Remove them.")
        return table, np.ones(len(table.values), dtype=bool)
    column = as_numbers(data.source)
    if len(column.shape) != 1:
        raise ValueError(
            f"`data` must be one-dimensional, but has shape {column.shape}. Test one "
            "sample at a time."
        )
    samples = Sample.read(data, Along(nan_policy="omit"), design)
    kept = ~np.isnan(samples.values)
    unusable = np.isinf(samples.values)
    if nan_policy == "raise":
        unusable |= ~kept
    if column.mask is not None:
        unusable &= ~column.mask
    if samples.design is not None and samples.design.weights is not None:
        unusable &= samples.design.weights != 0
    if any_true(unusable):
        raise ValueError(
            f"`data` has {unusable.sum()} NaN or infinite values. Remove them, or for "
            "NaN pass nan_policy='omit'."
        )
    if kept.all():
        return samples, kept
    return samples.pick(np.flatnonzero(kept)), kept


def read_data(
    data: Values,
    covariates: Sequence[Covariate],
    nan_policy: str,
    design: Design | None,
    resolution: Resolution,
    free: list[str],
) -> tuple[Sample, Resolution]:
    """Return the values to which a family is to be fitted, and their `resolution`."""
    sample, kept = usable_values(data, nan_policy, design)
    _check_fittable(sample, free)
    sample = sample.along(each.rearranged(lambda x: x[kept]) for each in covariates)
    return sample, _of_kept(resolution, kept)


def _of_kept(option: Any, kept: Bools) -> Any:
    """Return an option for the kept values, if it has one for each value passed."""
    if kept.all() or np.shape(option) != kept.shape:
        return option
    return np.asanyarray(option)[kept]


def _check_fittable(samples: Sample, free: list[str]) -> None:
    """Refuse data to which the `free` parameters cannot be fitted."""
    x = samples.values.repeat(np.minimum(samples.counts, len(free) + 1))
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
