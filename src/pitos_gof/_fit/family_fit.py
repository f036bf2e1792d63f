"""A family's fit to the data themselves, where a failure is an error."""

import attrs
import numpy as np
from scipy import optimize

from .._common import Floats, Ints, RngFactory, any_true, ignore_scipy_warnings
from .._evidence import OrderStatistics
from .._null import Null, families, has_many_digits
from .._sample import Cells, Sample, Support
from . import estimators
from .base import Fit
from .cell_fit import CellModel
from .closed_forms import Parameters
from .likelihood import log_likelihoods
from .model import Model
from .rounding_bias import before_rounding, is_biased, is_too_coarse

# What optimisers differ by, in log likelihood.
_SAME_LIKELIHOOD = 1e-3
_SCIPY_FIT_PAIRS = 500_000  # one call of SciPy's `fit` takes about as long as these
# With weights, the estimator is run on this many values at even weighted quantiles.
# Their fit is then within a tenth of a standard error of the weighted one, or so.
_FEWEST_PICKED = 2000


@attrs.frozen(eq=False, kw_only=True)
class FamilyFit(Fit):
    """A family's fit. Its estimator takes a whole batch of resamples at once."""

    model: Model
    parameters: Floats  # that the data are tested against
    values: Floats  # that were fitted
    reported: Floats  # these heed `fit_params`
    true_parameters: Floats  # at which resamples are drawn

    @classmethod
    def of(cls, model: Model, sample: Sample, new_rng: RngFactory) -> "FamilyFit":
        """Fit values that weigh the same."""
        x = sample.values
        cells = sample.cells
        parameters, values = _fit_data(model, x, cells)
        if _own_fit_loses_to_guess(model, parameters, values):
            return cls.of(attrs.evolve(model, own_fit=False), sample, new_rng)
        reported = parameters
        if model.fit_params:
            reported, _ = _fit_data(model.at_fit_params, x, cells)
        true_parameters = reported
        hides_an_edge = model.has_edge_in_end_cell(parameters, cells)
        needs_cells = hides_an_edge or is_too_coarse(model, cells)
        if not needs_cells:
            drawn = model.at_fit_params
            true_parameters = before_rounding(drawn, reported, cells, new_rng)
        if needs_cells or is_biased(model, reported, true_parameters, x):
            return cls.of(attrs.evolve(model, grouped=True), sample, new_rng)
        return cls(
            sample=sample,
            model=model,
            parameters=parameters,
            values=values,
            reported=reported,
            true_parameters=true_parameters,
        )

    @property
    def null(self) -> Null:
        null = self.model.null(self.parameters)
        if not self.free:  # the user's own parameters, which may have been fitted
            null.computed = [has_many_digits(each) for each in self.parameters.tolist()]
        return null

    @property
    def free(self) -> list[str]:
        return self.model.free

    @property
    def fits_location(self) -> bool:
        return "loc" in self.free

    @property
    def known_ends(self) -> Support:
        return self.model.known_ends

    @property
    def cost(self) -> int:
        if self.free and estimators.has_own_fit(self.model.family):
            return _SCIPY_FIT_PAIRS
        return 0

    def draw(self, numbers: range, rng: np.random.Generator) -> Floats:
        shape = len(numbers), self.sample.layout.n
        return self.model.draw(self.true_parameters, shape, rng)

    def refit(self, resamples: Sample, numbers: range) -> tuple[Ints, Null]:
        with ignore_scipy_warnings():
            parameters, _ = self.model.fit(
                resamples.values, resamples.cells, start=self.true_parameters
            )
        rows = np.flatnonzero(~np.isnan(parameters[:, 0]))
        return rows, self.model.null(parameters[rows])

    def release(self, order_stats: OrderStatistics, null: Null) -> OrderStatistics:
        return self.model.release(order_stats, null)

    def slopes(self, cuts: Floats) -> Floats:
        family = self.model.family
        # For a discrete family, each cut is the CDF at one of its points.
        levels = cuts * (1 - 1e-9) if families.is_discrete(family) else cuts
        cells = CellModel(self.model, family.ppf(levels, *self.parameters))
        return np.asarray(cells.slopes(self.parameters[None])[1][0])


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
        f"{_describe_fixed(model.known)}: {cause} Check that the data lie in "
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


def _describe_fixed(known: Parameters) -> str:
    """Return text such as " with loc=0", or nothing."""
    texts = ", ".join(f"{key}={value:g}" for key, value in known.items())
    return f" with {texts}" if texts else ""


def fit_weighted(model: Model, sample: Sample, new_rng: RngFactory) -> FamilyFit:
    """Fit the sample, with any weights that it has."""
    if sample.design is None or sample.design.weights is None:
        return FamilyFit.of(model, sample, new_rng)
    weights = sample.design.weights / sample.design.weights.max()
    picked = sample.evenly_picked(max(_FEWEST_PICKED, 2 * len(weights)), weights)
    fit = FamilyFit.of(model, picked, new_rng)
    parameters = fit.parameters
    if model.free and (sample.cells is None or not any_true(sample.cells.wide)):
        parameters = _polished(
            model, parameters, sample.values, weights / weights.sum()
        )
    return attrs.evolve(
        fit,
        parameters=parameters,
        reported=fit.reported if model.fit_params else parameters,
        values=sample.values,
        sample=sample,
    )


def _polished(model: Model, start: Floats, x: Floats, weights: Floats) -> Floats:
    """Climb the weighted likelihood. With a fitted edge it has no smooth top."""
    free = model.free_columns
    units = model.units(start)
    log_density = families.log_density(model.family)

    def moved(steps: Floats) -> Floats:
        parameters = start.copy()
        parameters[free] += steps * units[free]
        return parameters

    def loss(steps: Floats) -> float:
        return float(-weights @ log_density(x, *moved(steps)))

    origin = np.zeros(len(free))
    nearby = [
        loss(sign * 1e-3 * step) for step in np.eye(len(free)) for sign in (1, -1)
    ]
    if not np.isfinite(nearby).all():
        return start
    found = optimize.minimize(
        loss, origin, jac="3-point", options={"gtol": 1e-8, "maxiter": 20}
    )
    return moved(found.x) if found.fun < loss(origin) else start
