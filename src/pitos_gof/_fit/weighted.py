"""Fits a sample that has weights, by the weighted likelihood."""

import attrs
import numpy as np
from scipy import optimize

from .._common import Floats, RngFactory, any_true
from .._null import families
from .._sample import Sample
from .family_fit import FamilyFit
from .model import Model

# The family's own estimator is run on this many values, at even weighted quantiles.
# Their fit is then within a tenth of a standard error of the weighted one, or so.
_FEWEST_PICKED = 2000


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
    family = model.family
    names = families.parameter_names(family)
    free = [names.index(name) for name in model.free]
    units = np.maximum(abs(start), 1e-3)
    if "scale" in names:
        units[-2:] = start[-1]
    log_density = family.logpmf if families.is_discrete(family) else family.logpdf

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
