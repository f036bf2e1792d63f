"""The arguments of `goodness_of_fit`, read into a sample and what fits it."""

import functools
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from .._columns import as_floats, as_numbers, check_parameters, read, repeated
from .._common import Bools, Floats, any_true, ignore_scipy_warnings, warn
from .._evidence import Placement
from .._null import Family, families, parameters_of
from .._reading import (
    AtAnEdge,
    Recorded,
    Resolution,
    beyond_ends,
    check_table_resolution,
    opened_at_edges,
    read_resolution,
    read_under,
)
from .._sample import (
    Along,
    BinnedValues,
    CensoredValues,
    CountedValues,
    Design,
    Histogram,
    Sample,
    Tabulated,
    Values,
    check_size,
    refuse_under_a_design,
)
from .._statistic import OneSampleChoice, is_ours
from . import edges
from .base import Fit, Fitter
from .closed_forms import Parameters
from .domains import listed_domains
from .model import Model
from .table_fit import fit_table
from .users_fit import UsersFunction
from .weighted import fit_weighted

# A table with no more values than this is repeated, and so gives their very result.
_MOST_REPEATED = 5000
_CLASSIC_NAMES = {"Normal": "norm", "Uniform": "uniform", "Logistic": "logistic"}


class GivenParameters(NamedTuple):
    """SciPy's three dicts of parameters, as passed."""

    known_params: Parameters | None
    fit_params: Parameters | None
    guessed_params: Parameters | None


class Problem(NamedTuple):
    """What is to be fitted and tested, and how."""

    fitter: Fitter
    recorded: Recorded
    choice: OneSampleChoice


def read_model(dist: Any, given: GivenParameters, values: Values) -> Model:
    """Return the family, with the parameters that were given for it."""
    family, known = _read_family(dist, given.known_params)
    fitted = _read_parameters(family, given.fit_params, "fit_params")
    guess = _read_parameters(family, given.guessed_params, "guessed_params")
    as_passed = {name: (each or {}).values() for name, each in given._asdict().items()}
    check_parameters(values.source, {"dist": parameters_of(dist), **as_passed})
    return Model(family, known, guess=guess, fit_params=fitted)


def for_a_family(
    model: Model,
    passed: Sample,
    resolution: Resolution,
    name: str | None,
) -> Problem:
    """Return the problem of fitting a family. The test's `name` may be left to ties."""
    family = model.family
    discrete = families.is_discrete(family)
    if isinstance(passed, Tabulated):
        passed = _read_table(passed, model, resolution, as_counts=name == "omnibus")
    omnibus = name == "omnibus"
    if name is None and not discrete:
        omnibus = bool(passed.tied[0])
    known = _with_known_turn(family, model.known, passed.values)
    held = edges.free_fitted_edge(family, known, passed.values, resolution=resolution)
    model = attrs.evolve(
        model,
        known=held,
        guess={**model.fit_params, **model.guess},
        freed={key: value for key, value in known.items() if key not in held},
        edges_in_cells=omnibus,
    )

    low, high = ends = model.known_ends
    if passed.cells is not None and not isinstance(passed, Tabulated):
        # A discrete interval leaves out its lower end.
        reach = (low - 1 if discrete else low), high
        passed = passed.with_cells(opened_at_edges(passed.cells, reach))
    recorded = read_resolution(
        passed,
        resolution,
        support=None if discrete else ends,
        suspects=passed.tied | beyond_ends(passed, ends),
        rounded=np.array([omnibus]),
    )
    if isinstance(recorded.readings.get(0), AtAnEdge):  # no point can stand for those
        model = attrs.evolve(model, grouped=True)
    choice = OneSampleChoice(
        omnibus=np.array([omnibus]), by_default=name is None, fitted=bool(model.free)
    )
    return Problem(functools.partial(_fit_family, model), recorded, choice)


def _fit_family(model: Model, sample: Sample, placement: Placement) -> Fit:
    with ignore_scipy_warnings():
        if isinstance(sample, Tabulated) and (
            fit := fit_table(model, sample, placement)
        ):
            return fit
        return fit_weighted(model, sample.repeated("data"), placement.new_rng)


def for_a_function(
    function: Any,
    data: Any,
    values: Values,
    nan_policy: str,
    resolution: Resolution,
    name: str | None,
) -> Problem:
    """Return the problem of fitting the user's model, to a response of any shape."""
    response = _response(data, values)
    column = as_numbers(read(response, "data"))
    flat = Values(column.reshaped((column.values.size,)))
    if (n := _read_data(flat, nan_policy)[0].layout.n) < 2:
        raise ValueError(f"`data` has too few values to fit: {n}. Give more.")
    passed = Sample.read(flat, Along(nan_policy="omit"))
    dtype = column.values.dtype
    users = UsersFunction(function, response, passed.values, column.shape, dtype)
    check_parameters(column, {"dist": parameters_of(users.law)})

    if not isinstance(resolution, str | None) and np.ndim(resolution) > 1:
        resolution = np.broadcast_to(resolution, column.shape).ravel()
    omnibus = np.array([name == "omnibus"])
    recorded = read_under(users.null, passed, resolution, guess=omnibus)
    # Integers are rounded even if none are tied, and so their resamples must be.
    if dtype.kind in "iu" and recorded.sample.cells is None and not users.null.discrete:
        in_cells = read_under(users.null, passed, 1.0, guess=omnibus)
        recorded = recorded._replace(sample=in_cells.sample)
    return Problem(users.fit, recorded, OneSampleChoice(omnibus=omnibus, fitted=True))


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


def _response(data: Any, values: Values) -> Any:
    """Return the values one by one, as the function takes them."""
    if isinstance(values, CensoredValues | BinnedValues):
        raise TypeError(
            "`data` is censored or a histogram, but `dist` is a function, which is "
            "given plain values. Pass a SciPy family, or the values themselves."
        )
    if isinstance(values, CountedValues):
        check_size(int(values.counts.sum()), "data")
        return repeated(data.values, values.counts)
    return data


def _read_table(
    table: Sample, model: Model, resolution: Resolution, *, as_counts: bool
) -> Sample:
    """Return a table as it is to be fitted: by its counts, or value by value."""
    check_table_resolution(table, resolution)
    if not isinstance(table, Histogram):
        small = table.count(~np.isnan(table.values))[0] <= _MOST_REPEATED
        return table if as_counts and not small else table.repeated("data")
    if table.truncated and not as_counts:
        raise ValueError(
            "`data` is a truncated histogram, which only statistic='omnibus' can fit. "
            "Leave out `statistic` and `pairs`."
        )
    if families.is_discrete(model.family):  # whose loc is known, and places the atoms
        names = families.parameter_names(model.family)
        null = model.null(np.array([model.known.get(name, np.nan) for name in names]))
        table = table.closed_below(null.nearest_atoms(table.edges))
    return table if as_counts else table.repeated("data")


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


def _with_known_turn(family: Family, known: Parameters, x: Floats) -> Parameters:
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


def _read_data(
    data: Values, nan_policy: str, design: Design | None = None
) -> tuple[Sample, Bools]:
    """Return the values to test, and mark their places among those passed."""
    if nan_policy not in ("raise", "omit"):
        raise ValueError(
            f"`nan_policy` must be 'raise' or 'omit', not {nan_policy!r}: nothing can "
            "be fitted to NaN."
        )
    if isinstance(data, CountedValues | BinnedValues):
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
    nan_policy: str,
    design: Design | None,
    resolution: Resolution,
    free: list[str],
) -> tuple[Sample, Resolution]:
    """Return the values to which a family is to be fitted, and their `resolution`."""
    sample, kept = _read_data(data, nan_policy, design)
    _check_fittable(sample, free)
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
