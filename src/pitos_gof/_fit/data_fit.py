"""Fits the data themselves, where a failure is an error."""

import attrs
import numpy as np

from .._common import Floats, RngFactory, any_true
from .._null import families
from .._reading import (
    Recorded,
    Resolution,
    beyond_ends,
    opened_at_edges,
    read_resolution,
)
from .._sample import Cells, Sample, Tabulated
from . import arguments, estimators
from .cell_fit import CellModel
from .closed_forms import Parameters
from .likelihood import log_likelihoods
from .model import Model
from .rounding_bias import before_rounding, is_biased

# What optimisers differ by, in log likelihood.
_SAME_LIKELIHOOD = 1e-3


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
        samples: Sample,
        *,
        fitted: Parameters,
        new_rng: RngFactory,
    ) -> "DataFit":
        """Fit the data. As in SciPy, `fitted` sets the resamples' law alone."""
        x = samples.values
        cells = samples.cells
        parameters, values = _fit_data(model, x, cells)
        if _own_fit_loses_to_guess(model, parameters, values):
            searching = attrs.evolve(model, own_fit=False)
            return cls.of(searching, samples, fitted=fitted, new_rng=new_rng)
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
            return cls.of(grouped, samples, fitted=fitted, new_rng=new_rng)
        return cls(
            model=model,
            cells=cells,
            parameters=parameters,
            values=values,
            reported=reported,
            true_parameters=true_parameters,
        )

    def slopes(self, cuts: Floats) -> Floats:
        """Return the derivatives of the masses of the cells between these quantiles."""
        family = self.model.family
        # For a discrete family, each cut is the CDF at one of its points.
        levels = cuts * (1 - 1e-9) if families.is_discrete(family) else cuts
        cells = CellModel(self.model, family.ppf(levels, *self.parameters))
        return np.asarray(cells.slopes(self.parameters[None])[1][0])


def read_for_fit(
    model: Model, samples: Sample, resolution: Resolution, *, guess: bool
) -> Recorded:
    """Give the values their cells. With `guess`, ties need no `resolution`."""
    discrete = families.is_discrete(model.family)
    if samples.cells is not None and not isinstance(samples, Tabulated):
        low, high = model.known_ends
        # A discrete interval leaves out its lower end.
        support = (low - 1 if discrete else low), high
        samples = samples.with_cells(opened_at_edges(samples.cells, support))
    return read_resolution(
        samples,
        resolution,
        support=None if discrete else lambda: model.known_ends,
        guess_for=samples.tied | beyond_ends(samples, model.known_ends)
        if guess
        else None,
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
