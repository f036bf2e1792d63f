"""Fits the data themselves, where a failure is an error, and transforms them."""

import attrs
import numpy as np

from .._common import Floats, RngFactory, any_true, warn
from .._data import (
    Cells,
    Resolution,
    Samples,
    look_rounded,
    opened_at_edges,
    read_cells,
)
from .._null import families, from_family, has_many_digits
from .._transform import Placement, Transformed, transform
from . import arguments, estimators
from .closed_forms import Parameters
from .domains import listed_domains
from .likelihood import log_likelihoods
from .model import Model
from .rounding_bias import before_rounding, is_biased
from .standard_form import form_of

# In log likelihood: what optimisers differ by, and a miss of two standard errors.
_SAME_LIKELIHOOD = 1e-3
_CLEAR_GAIN = 2.0
# Each fitted shape of a user's family is also tried this far off, relatively.
_MOVES = np.array([-1, -0.5, -0.2, -0.05, 0, 0.05, 0.2, 0.5, 1, 3])


@attrs.frozen(eq=False, kw_only=True)
class DataFit:
    """The data's fit, and what the bootstrap needs to repeat it."""

    model: Model
    cells: Cells | None
    parameters: Floats  # that the data are tested against
    values: Floats  # that were fitted
    reported: Floats  # these heed `fit_params`
    true_parameters: Floats  # at which resamples are drawn

    @classmethod
    def of(
        cls,
        model: Model,
        samples: Samples,
        cells: Cells | None,
        *,
        fitted: Parameters,
        new_rng: RngFactory,
    ) -> "DataFit":
        """Fit the data. As in SciPy, `fitted` sets the resamples' law alone."""
        x = samples.values
        parameters, values = _fit_data(model, x, cells)
        if _own_fit_loses_to_guess(model, parameters, values):
            searching = attrs.evolve(model, own_fit=False)
            return cls.of(searching, samples, cells, fitted=fitted, new_rng=new_rng)
        drawing_model = model
        reported = parameters
        if fitted:
            drawing_model = attrs.evolve(model, known={**model.known, **fitted})
            reported, _ = _fit_data(drawing_model, x, cells)
        true_parameters = reported
        needs_cells = model.has_edge_in_end_cell(parameters, cells)
        if not needs_cells:
            true_parameters = before_rounding(drawing_model, reported, cells, new_rng)
        if needs_cells or is_biased(model, reported, true_parameters, x):
            grouped = attrs.evolve(model, grouped=True)
            return cls.of(grouped, samples, cells, fitted=fitted, new_rng=new_rng)
        return cls(
            model=model,
            cells=cells,
            parameters=parameters,
            values=values,
            reported=reported,
            true_parameters=true_parameters,
        )

    def transform(self, samples: Samples, placement: Placement) -> Transformed:
        """Transform the data by their fit."""
        model = self.model
        null = from_family(model.family, [np.asarray(v) for v in self.parameters])
        transformed = transform(samples, null, self.cells, placement)
        if any_true(transformed.undefined):
            raise ValueError(f"`dist` has a CDF of NaN on the data at {null.label}.")
        if not model.free:
            null.computed = [has_many_digits(v) for v in self.parameters.tolist()]
        order_stats = model.release(transformed.order_stats, self.parameters[None])
        return attrs.evolve(transformed, order_stats=order_stats, released=True)


def cells_for(
    model: Model, samples: Samples, resolution: Resolution, *, infer: bool
) -> Cells | None:
    """Return the cells to fit `model` to. With `infer`, ties need no option."""
    discrete = families.is_discrete(model.family)
    if samples.censoring is not None:
        low, high = model.known_ends
        # A discrete interval leaves out its lower end.
        support = (low - 1 if discrete else low), high
        samples = attrs.evolve(
            samples, censoring=opened_at_edges(samples.censoring, support)
        )
    if discrete:
        return read_cells(samples, resolution, support=None)
    return read_cells(
        samples,
        resolution,
        support=lambda: model.known_ends,
        inferred_for=look_rounded(samples, model.known_ends) if infer else None,
        infer_limits=infer,
    )


def _fit_data(model: Model, x: Floats, cells: Cells | None) -> tuple[Floats, Floats]:
    """Return the parameters and the values that they were fitted to, or raise."""
    on_edge = np.isin(x, model.known_ends)
    if cells is not None:
        if cells.censored is not None:
            _check_informative(cells, model.free, model.known_ends)
        x = cells.centres
        on_edge &= ~cells.wide
        cells = cells.rearranged(np.atleast_2d)
    parameters, values = model.fit(x[None], cells)
    if not np.isnan(parameters).any():
        return parameters[0], values[0]

    cause = (
        "the parameters come out invalid, or ignore the known ones, or leave values "
        "outside the support."
    )
    if model.free and estimators.has_own_fit(model.family):
        try:
            with np.errstate(all="ignore"):
                estimators.fit_one(model.family, values[0], model.known, model.guess)
        except estimators.FIT_ERRORS as error:
            cause = str(error)
    if any_true(on_edge) and not families.is_discrete(model.family):
        cause += (
            f" The value {x[on_edge][0]:g} is on the edge of the support: if the data "
            "are rounded, pass `resolution`."
        )
    raise ValueError(
        f"`data` cannot be fitted by {model.family.name}"
        f"{arguments.describe_fixed(model.known)}: {cause} Check that the data lie in "
        "its support, check the known parameters, or give `guessed_params`."
    )


def _own_fit_loses_to_guess(model: Model, parameters: Floats, x: Floats) -> bool:
    """Tell whether a family's own `fit` is less likely than the user's guess."""
    if not (model.guess and model.own_fit and estimators.has_own_fit(model.family)):
        return False
    names = families.parameter_names(model.family)
    guess = {**model.guess, **model.known}
    guessed = [guess.get(*item) for item in zip(names, parameters, strict=True)]
    own, users = log_likelihoods(model.family, np.array([parameters, guessed]), x, None)
    return bool(users > own + _SAME_LIKELIHOOD)


def check_fit(fit: DataFit, samples: Samples) -> None:
    """Warn if the search for a user's own family may have missed the maximum."""
    model = fit.model
    family = model.family
    if not model.free or listed_domains(family) is not None:
        return
    if model.own_fit and estimators.has_own_fit(family):
        return
    form = form_of(family, model.known, model.guess)
    in_cells = model.grouped or samples.censoring is not None
    for k in form.free_shapes:
        tried = np.tile(fit.parameters, (1 + 2 * len(_MOVES), 1))
        value = fit.parameters[k]
        tried[1:, k] = np.append(
            value + max(abs(value), 1) * _MOVES, -value * (1 + _MOVES)
        )
        found = log_likelihoods(
            family, tried, fit.values, fit.cells if in_cells else None
        )
        if found.max() > found[0] + _CLEAR_GAIN:
            cause = f"{form.names[k]}={tried[found.argmax(), k]:.4g} is likelier"
        elif form.domains[k].has_holes and form.names[k] not in model.guess:
            cause = f"the valid values of {form.names[k]} are not one interval"
        else:
            continue
        warn(
            f"The search for the fit of {family.name} cannot be trusted: {cause}. A "
            "poor fit makes the p-value too small. Give a start near the best values "
            f"in `guessed_params`, or fix {form.names[k]} in `known_params`."
        )
        return


def _check_informative(
    cells: Cells, free: list[str], ends: tuple[float, float]
) -> None:
    """Refuse censored data that cannot determine the free parameters."""
    low, high = cells.low, cells.high
    if any_true(empty := ((high <= ends[0]) | (low >= ends[1])) & (low < high)):
        k = empty.argmax()
        raise ValueError(
            f"`data` has a value between {low[k]:g} and {high[k]:g}, which has "
            "probability 0 under every member of the family. Check the known "
            "parameters."
        )
    bounded = np.isfinite(low) & np.isfinite(high)
    distinct = len(np.unique(cells.centres[bounded]))
    if free and distinct <= len(free):
        raise ValueError(
            f"`data` has too few values that are exact or in an interval: {distinct} "
            f"distinct, for {len(free)} fitted parameters. Give at least "
            f"{len(free) + 1}, or fix some in `known_params`."
        )
