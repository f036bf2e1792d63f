"""What `goodness_of_fit` is to test: a sample with its cells, and what fits it."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from .._columns import as_numbers, check_parameters, read, repeated
from .._common import Floats, ignore_scipy_warnings, warn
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
    with_cells_for_resamples,
)
from .._sample import (
    Along,
    BinnedValues,
    CensoredValues,
    CountedValues,
    Covariate,
    Histogram,
    Sample,
    Tabulated,
    Values,
)
from .._statistic import OneSampleChoice
from . import edges
from .arguments import usable_values
from .base import Fit, Fitter
from .closed_forms import Parameters
from .family_fit import fit_weighted
from .model import Model
from .table_fit import fit_table
from .users_fit import UsersFunction

# A table with no more values than this is repeated, and so gives their very result.
_MOST_REPEATED = 5000
# At this total, each of a function's resamples takes about a second.
_MOST_FOR_A_FUNCTION = 10**6


class Problem(NamedTuple):
    """What is to be fitted and tested, and how."""

    fitter: Fitter
    recorded: Recorded
    choice: OneSampleChoice


def for_a_family(
    model: Model, passed: Sample, resolution: Resolution, name: str | None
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
    if not discrete and np.isfinite(ends).any():
        recorded = with_cells_for_resamples(recorded, ends)
    if isinstance(recorded.readings.get(0), AtAnEdge):  # no point can stand for those
        model = attrs.evolve(model, grouped=True)
    choice = OneSampleChoice(
        omnibus=np.array([omnibus]), by_default=name is None, fitted=bool(model.free)
    )
    return Problem(functools.partial(_fit_family, model), recorded, choice)


def _fit_family(model: Model, sample: Sample, placement: Placement) -> Fit:
    with ignore_scipy_warnings():
        if isinstance(sample, Tabulated):
            fit = fit_table(model, sample, placement)
            if fit is not None:
                return fit
        return fit_weighted(model, sample.repeated("data"), placement.new_rng)


def for_a_function(
    function: Any,
    data: Any,
    values: Values,
    covariates: Sequence[Covariate],
    nan_policy: str,
    resolution: Resolution,
    name: str | None,
) -> Problem:
    """Return the problem of fitting the user's model, to a response of any shape."""
    response = _response(data, values)
    column = as_numbers(read(response, "data"))
    flat = Values(column.reshaped((column.values.size,)))
    if (n := usable_values(flat, nan_policy)[0].layout.n) < 2:
        raise ValueError(f"`data` has too few values to fit: {n}. Give more.")
    passed = Sample.read(flat, Along(nan_policy="omit"))
    passed = passed.along(each.rearranged(np.ravel) for each in covariates)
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


def _response(data: Any, values: Values) -> Any:
    """Return the values one by one, as the function takes them."""
    if isinstance(values, CensoredValues | BinnedValues):
        raise TypeError(
            "`data` is censored or a histogram, but `dist` is a function, which is "
            "given plain values. Pass a SciPy family, or the values themselves."
        )
    if isinstance(values, CountedValues):
        if (total := values.counts.sum()) > _MOST_FOR_A_FUNCTION:
            raise ValueError(
                f"`data` is a Frequencies of {total:,} values, but `dist` is a "
                "function, which needs them one by one and is given at most "
                f"{_MOST_FOR_A_FUNCTION:,}. Pass a SciPy family, which is fitted to "
                "the counts, or thin them with "
                "numpy.random.Generator.binomial(counts, share)."
            )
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
